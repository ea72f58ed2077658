"""What a member is given."""

from dimasa.deploy.agent_configs import DispatcherConfig, VehicleConfig, vehicle_config_text
from dimasa.deploy.folder import DeploymentFolder
from dimasa.deploy.server_folder import new_password
from dimasa.formats.errors import InputError
from dimasa.formats.files import write_text
from dimasa.routing.model import Vehicle
from dimasa.xmpp.transport.accounts import Login, vehicle_address


def write_bundle(
    layout: DeploymentFolder,
    vehicle: Vehicle,
    dispatcher: DispatcherConfig,
    fleet_key: bytes,
    *,
    blank: bool = False,
) -> Login:
    """Returns the member's new login. It finds the fleet where the dispatcher does."""
    path = layout.bundle(vehicle.id)
    if path.exists():
        raise InputError(str(path), f'is in the way of the bundle of "{vehicle.id}"')
    address = vehicle_address(vehicle.id, dispatcher.coordinator.partition("@")[2])
    login = Login(address, new_password(), dispatcher.login.endpoint)
    config = VehicleConfig(
        login=login,
        coordinator=dispatcher.coordinator,
        dispatcher=dispatcher.login.address,
        frame=dispatcher.frame,
        record=path.with_suffix(".record"),
        vehicle=vehicle,
        fleet_key=fleet_key,
    )
    write_text(path, vehicle_config_text(config, blank=blank), secret=True)
    return login

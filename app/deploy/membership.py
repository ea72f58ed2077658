"""Who belongs to a deployment: an account on the server, a place in the coordinator's problem, a bundle."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from dimasa.deploy import agent_configs
from dimasa.deploy.agent_configs import DispatcherConfig, VehicleConfig, vehicle_config_text
from dimasa.deploy.folder import DeploymentFolder
from dimasa.deploy.server_config import read_server_config
from dimasa.deploy.server_folder import ServerFolder, new_password
from dimasa.formats.errors import InputError
from dimasa.formats.files import read_bytes, rename_durably, write_bytes, write_text
from dimasa.formats.parsing import values
from dimasa.formats.problem.files import read_roster, write_roster
from dimasa.routing.model import Problem, Vehicle
from dimasa.xmpp.transport.accounts import Login


def write_bundle(
    path: Path,
    vehicle: Vehicle,
    address: str,
    dispatcher: DispatcherConfig,
    fleet_key: bytes,
    osrm: str | None,
    *,
    blank: bool = False,
) -> Login:
    """Returns the member's new login. It finds the fleet where the dispatcher does."""
    if path.exists():
        raise InputError(str(path), f'is in the way of the bundle of "{vehicle.id}"')
    login = Login(address, new_password(), dispatcher.login.endpoint)
    config = VehicleConfig(
        login=login,
        coordinator=dispatcher.coordinator,
        dispatcher=dispatcher.login.address,
        frame=dispatcher.frame,
        record=path.with_suffix(".record"),
        vehicle=vehicle,
        fleet_key=fleet_key,
        osrm=osrm,
    )
    write_text(path, vehicle_config_text(config, blank=blank), secret=True)
    return login


class Membership:
    """Changes the files, and waits for a running server to follow. The caller tells the coordinator."""

    def __init__(self, deployment: DeploymentFolder) -> None:
        self.server = read_server_config(deployment.config("server"))
        self.dispatcher = agent_configs.read_dispatcher_config(deployment.config("dispatcher"))
        self._deployment = deployment
        self._folder = ServerFolder(self.server.folder)
        self.accounts_file = self._folder.accounts_file
        # Two changes at once would each write back the accounts without the other's.
        self._lock = FileLock(f"{self.accounts_file}.lock")
        self._config = deployment.config("coordinator")
        self._problem = agent_configs.read_coordinator_config(self._config).problem

    def roster(self) -> Problem:
        return read_roster(self._problem)

    def enrol(self, vehicle: Vehicle) -> bool:
        """True when a running server has made the account, and False when none runs."""
        with self._lock:
            accounts = self._folder.read_accounts()
            config = agent_configs.read_coordinator_config(self._config)
            if (address := config.addresses_with([vehicle.id])[vehicle.id]) in accounts:
                raise InputError(str(self._deployment.folder), f'"{vehicle.id}" is a member already')
            roster = read_roster(self._problem)
            members = (member.id for member in roster.vehicles if member.id != vehicle.id)
            bundle = self._deployment.bundle(vehicle.id, members)
            login = write_bundle(
                bundle, vehicle, address, self.dispatcher, self._fleet_key(), config.maps.osrm, blank=True
            )
            with ExitStack() as on_failure:
                on_failure.callback(bundle.unlink)
                if config.addresses is not None:
                    before = read_bytes(self._config)
                    agent_configs.list_address(self._config, vehicle.id, address)
                    on_failure.callback(write_bytes, self._config, before, secret=True)
                self._update_roster(vehicle.id, vehicle)
                on_failure.callback(write_roster, roster, self._problem)
                self._folder.write_accounts(accounts := {**accounts, login.address: login.password})
                on_failure.pop_all()
            return self._folder.await_in_force(accounts)

    def revoke(self, vehicle_id: str) -> bool:
        """True when a running server has ended the vehicle's session, and False when none runs."""
        with self._lock:
            accounts = dict(self._folder.read_accounts())
            addresses = agent_configs.read_coordinator_config(self._config).addresses_with([vehicle_id])
            if accounts.pop(addresses[vehicle_id], None) is None:
                raise InputError(str(self._deployment.folder), f'"{vehicle_id}" is not a member')
            self._update_roster(vehicle_id, None)
            # It may hold the only copy of the member's figures.
            if (bundle := self._deployment.bundle(vehicle_id)).exists():
                rename_durably(bundle, bundle.with_suffix(".revoked"))
            self._folder.write_accounts(accounts)
            return self._folder.await_in_force(accounts)

    def _update_roster(self, vehicle_id: str, entry: Vehicle | None) -> None:
        problem = read_roster(self._problem)
        others = tuple(vehicle for vehicle in problem.vehicles if vehicle.id != vehicle_id)
        if not (others or entry):
            raise InputError(
                str(self._deployment.folder), f'"{vehicle_id}" is the last member; enrol another first'
            )
        write_roster(replace(problem, vehicles=(*others, entry) if entry else others), self._problem)

    def _fleet_key(self) -> bytes:
        path = self._deployment.fleet_key
        text = read_bytes(path).decode(errors="replace").strip()
        return values.argument(str(path), text, agent_configs.fleet_key)

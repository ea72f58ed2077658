"""`dimasa enrol` and `dimasa revoke`."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from dimasa.cli import options
from dimasa.cli.terminal import AsJson, ExitCode, complain, print_json, say, tell

if TYPE_CHECKING:
    from dimasa.deploy.membership import Membership
    from dimasa.routing.day.events import NewVehicle, Revocation

VehicleId = Annotated[str, typer.Argument(metavar="ID", help="The vehicle's id.")]


def enrol(
    folder: options.FleetFolder,
    vehicle_id: VehicleId,
    owner: Annotated[str | None, typer.Option(metavar="NAME", help="Whose vehicle it is.")] = None,
    type_: Annotated[
        str | None,
        typer.Option("--type", metavar="NAME", help="Its type, which chooses its rates in a tariff."),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="Under a tariff, where it starts.")
    ] = None,
    end: Annotated[
        str | None, typer.Option(metavar="LAT,LON|anywhere", help="Under a tariff, where it ends.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Add a member, also while the fleet runs: make its account and its bundle."""
    from dimasa.deploy.folder import DeploymentFolder
    from dimasa.deploy.membership import Membership
    from dimasa.deploy.newcomer import newcomer
    from dimasa.formats.parsing import values
    from dimasa.routing.day.events import NewVehicle
    from dimasa.routing.model import Vehicle

    vehicle_id, deployment = values.argument("ID", vehicle_id, values.name), DeploymentFolder(folder)
    owner = None if owner is None else values.argument("--owner", owner, values.name)
    type_ = None if type_ is None else values.argument("--type", type_, values.name)
    membership = Membership(deployment)
    vehicle = newcomer(Vehicle(vehicle_id, type_, owner=owner), membership.roster(), start, end)
    told = _change(membership, partial(membership.enrol, vehicle), NewVehicle(vehicle))
    bundle = deployment.bundle(vehicle_id)
    if as_json:
        print_json({"vehicle": vehicle_id, "bundle": str(bundle), "coordinator_told": told})
    else:
        say(f"Enrolled {vehicle_id}. Give {bundle} to its member, who writes the vehicle's figures into it.")


def revoke(folder: options.FleetFolder, vehicle_id: VehicleId, as_json: AsJson = False) -> None:
    """Remove a member, also while the fleet runs: its session ends, and its password stops working."""
    from dimasa.deploy.folder import DeploymentFolder
    from dimasa.deploy.membership import Membership
    from dimasa.routing.day.events import Revocation

    membership = Membership(DeploymentFolder(folder))
    told = _change(membership, partial(membership.revoke, vehicle_id), Revocation(vehicle_id))
    if as_json:
        print_json({"vehicle": vehicle_id, "coordinator_told": told})
    else:
        say(f"Revoked {vehicle_id}.")


def _change(membership: "Membership", change: Callable[[], bool], event: "NewVehicle | Revocation") -> bool:
    """Returns whether the day at hand was told. The files and the account change either way."""
    import asyncio
    import logging

    from dimasa.cli.foreground import log_to_stderr
    from dimasa.fleet import FleetError, send_event
    from dimasa.routing.day.events import EventRefused
    from dimasa.xmpp.servers.settings import ServerError, ServerKind

    log_to_stderr(logging.ERROR)
    try:
        server_runs = change()
    except ServerError as error:
        complain(str(error))
        raise typer.Exit(ExitCode.FAILED) from None
    if membership.server.kind is ServerKind.EXTERNAL:
        tell(f"Have the server's administrator bring its accounts into line with {membership.accounts_file}")
    elif not server_runs:
        tell(
            "No server runs from this folder, so this counts from its next start, and from the next new day."
        )
        return False
    try:
        asyncio.run(send_event(membership.dispatcher.login, membership.dispatcher.coordinator, event))
    except (FleetError, EventRefused) as error:
        tell(f"This counts from the next new day; today's coordinator did not take it: {error}")
        return False
    return True

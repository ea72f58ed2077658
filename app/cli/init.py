"""`dimasa init`."""

from pathlib import Path
from typing import Annotated

import typer

import dimasa
from dimasa.cli import options
from dimasa.cli.problem_files import ProblemFiles, takes_problem
from dimasa.cli.terminal import AsJson, print_json, say
from dimasa.formats.errors import InputError
from dimasa.routing.wording import counted
from dimasa.xmpp.servers.settings import ServerKind


@takes_problem
def init(
    files: ProblemFiles,
    folder: options.FleetFolder,
    kind: Annotated[
        ServerKind,
        typer.Option("--server", help="embedded works on one host only; external is somebody else's."),
    ] = ServerKind.EMBEDDED,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where the agents find the server.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(metavar="P", help="The server's port. By default 5222, or the next free one."),
    ] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="Time units a second. Without it, the wall clock.")
    ] = None,
    domain: Annotated[
        str | None, typer.Option(metavar="NAME", help="The XMPP domain, when the server has one already.")
    ] = None,
    authority: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", readable=False, help="The CA of an external server, if it is a private one."
        ),
    ] = None,
    daily: Annotated[
        bool, typer.Option("--daily", help="The agents stay up, and take one day's orders after another.")
    ] = False,
    events_path: options.EventsPath = None,
    plan_path: options.FirstPlanPath = None,
    as_json: AsJson = False,
) -> None:
    """Write the files of a fleet whose server, coordinator and vehicles each run on their own."""
    from shlex import quote

    from dimasa.deploy.agent_configs import Daily
    from dimasa.deploy.creation import create_deployment
    from dimasa.deploy.folder import DeploymentFolder
    from dimasa.deploy.server_config import choose_server, read_authority
    from dimasa.fleet.pairs import require_pairs_plannable
    from dimasa.formats.day.settings import validated_settings
    from dimasa.formats.problem.roster import BareVehicle, MayLack
    from dimasa.formats.problem.scenario import with_newcomers
    from dimasa.routing.day.settings import WALL_CLOCK

    if daily and (events_path or plan_path):
        flag = "--events" if events_path else "--plan"
        raise InputError(flag, "is for one day, and a fleet with --daily begins no day by itself")
    may_lack = MayLack.FIGURES | MayLack.CUSTOMERS if daily else MayLack.FIGURES
    day, deployment = files.read_day(events_path, plan_path, may_lack), DeploymentFolder(folder)
    if daily:
        day = dimasa.Scenario(day.problem)
    else:
        require_pairs_plannable(day.problem, day.events, source=str(files.problem))
    server = choose_server(deployment, kind, host, port, domain)
    settings = WALL_CLOCK if speed is None else validated_settings(dimasa.DaySettings(speed=speed))
    create_deployment(
        day, deployment, server, settings, read_authority(authority, kind), Daily() if daily else None
    )

    configs = {role: str(deployment.config(role)) for role in ("server", "coordinator", "dispatcher")}
    bundles = {vehicle.id: str(deployment.bundle(vehicle.id)) for vehicle in with_newcomers(day).vehicles}
    if as_json:
        timeouts = {
            name: getattr(settings, name) for name in ("heartbeat", "silence", "offline_silence", "grace")
        }
        print_json(
            {**configs, "vehicles": bundles, "host": server.host, "port": server.port, "timeouts": timeouts}
        )
        return
    say(f"Wrote a fleet whose server is at {server.host}, port {server.port}. Start these, in any order:")
    if kind is not ServerKind.EXTERNAL:
        say(f"  dimasa server {quote(configs['server'])}")
    say(f"  dimasa coordinator {quote(configs['coordinator'])}")
    for bundle in bundles.values():
        say(f"  dimasa vehicle {quote(bundle)}")
    say(f"Watch it with: dimasa status {quote(configs['dispatcher'])}")
    if bare := [vehicle.id for vehicle in day.problem.vehicles if isinstance(vehicle, BareVehicle)]:
        say(f"These members must first write their figures into their bundles: {', '.join(bare)}")
    if daily:
        say(f"Hand in each day's orders with: dimasa day submit {quote(configs['dispatcher'])} ORDERS")
        say(f"Only the fleet and the depot were taken from {files.problem}.")
    if day.plan:
        say("The day begins from the given plan.")
    if day.events:
        say(f"The coordinator plays {counted(len(day.events), 'event')} by itself.")
    if speed is None:
        _say_timeouts(settings, configs["coordinator"])
    if kind is ServerKind.EXTERNAL:
        say(f"First have the administrator make the accounts in {deployment.server / 'accounts.toml'}")


def _say_timeouts(settings: "dimasa.DaySettings", config: str) -> None:
    say("On the wall clock, a restart or a dead spot of a minute is no breakdown. The timeouts, in seconds:")
    say(f"  heartbeat = {settings.heartbeat:g}: a vehicle that is quiet for this long is pinged")
    say(f"  silence = {settings.silence:g}: one that is quiet for this long has broken down")
    say(f"  offline_silence = {settings.offline_silence:g}: the same, once the server says that it is gone")
    say(f"  grace = {settings.grace:g}: a service that begins later than this is a delay")
    say(f"To find a breakdown sooner, shorten them under [day] in {config}")

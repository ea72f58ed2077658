"""Writes a new deployment. This is where a problem is split by who may know what."""

import secrets
import shutil
from dataclasses import replace

from dimasa.deploy.agent_configs import (
    FLEET_KEY_BYTES,
    CoordinatorConfig,
    Daily,
    DispatcherConfig,
    coordinator_config_text,
    dispatcher_config_text,
)
from dimasa.deploy.folder import DeploymentFolder
from dimasa.deploy.membership import write_bundle
from dimasa.deploy.scripted_day import write_script
from dimasa.deploy.server import admin_address, write_native_configuration
from dimasa.deploy.server_config import ServerConfig, server_config_text
from dimasa.deploy.server_folder import ServerFolder, new_password
from dimasa.formats.errors import InputError
from dimasa.formats.files import write_text
from dimasa.formats.problem.files import write_roster
from dimasa.formats.problem.geography import Frame
from dimasa.formats.problem.local_time import in_hosts_timezone
from dimasa.formats.problem.roster import without_the_day
from dimasa.formats.problem.scenario import Scenario, with_newcomers
from dimasa.formats.roads.own_places import without_own_rows
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import Territory
from dimasa.xmpp.servers.certificates import issue_credentials
from dimasa.xmpp.servers.settings import ServerKind
from dimasa.xmpp.transport.accounts import (
    Endpoint,
    Login,
    coordinator_address,
    dispatcher_address,
    with_addresses,
)


def create_deployment(
    day: Scenario,
    deployment: DeploymentFolder,
    server: ServerConfig,
    settings: DaySettings,
    authority: str | None = None,
    daily: Daily | None = None,
) -> None:
    """Whole or not at all. `authority` vouches for an external server that the system does not trust."""
    folder = deployment.folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Only our own files are in the way: the folder may well hold the problem.
        if taken := [entry.name for entry in deployment.entries if entry.exists() or entry.is_symlink()]:
            raise InputError(
                str(folder), f"already holds {taken[0]}; name a new folder, or remove the old fleet"
            )
        try:
            _write(day, deployment, server, settings, authority, daily)
        except BaseException:
            for entry in deployment.entries:
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink(missing_ok=True)
            raise
    except (FileExistsError, NotADirectoryError):
        raise InputError(str(folder), "this is not a directory") from None
    except OSError as error:
        raise InputError(str(folder), f"cannot be written: {error.strerror}") from None


def _write(
    day: Scenario,
    deployment: DeploymentFolder,
    server: ServerConfig,
    settings: DaySettings,
    authority: str | None,
    daily: Daily | None,
) -> None:
    problem = in_hosts_timezone(without_own_rows(day.problem))
    day = Scenario(without_the_day(problem)) if daily else replace(day, problem=problem)
    problem, vehicles = day.problem, with_newcomers(day).vehicles
    for folder in (server.folder, deployment.problem.parent, deployment.vehicles):
        folder.mkdir(mode=0o700)
    endpoint = Endpoint(server.host, server.port, _write_server(deployment, server, authority))
    coordinator = Login(coordinator_address(server.domain), new_password(), endpoint)
    frame = _frame_of(problem.territory)
    dispatcher = DispatcherConfig(
        Login(dispatcher_address(server.domain), new_password(), endpoint),
        coordinator.address,
        frame.lasting,
    )
    write_text(deployment.config("dispatcher"), dispatcher_config_text(dispatcher), secret=True)

    write_roster(problem, deployment.problem)
    problem_path = deployment.problem.relative_to(deployment.folder)
    journal = problem_path.with_name("journal.sqlite")
    addresses = with_addresses({}, (vehicle.id for vehicle in vehicles), server.domain)
    plan, events = (
        path and path.relative_to(deployment.folder) for path in write_script(day, deployment.problem.parent)
    )
    config = CoordinatorConfig(
        coordinator,
        dispatcher.login.address,
        problem_path,
        journal,
        settings,
        addresses,
        plan,
        events,
        problem.maps,
        daily,
    )
    write_text(deployment.config("coordinator"), coordinator_config_text(config), secret=True)

    fleet_key = secrets.token_bytes(FLEET_KEY_BYTES)
    write_text(deployment.fleet_key, f"{fleet_key.hex()}\n", secret=True)
    members = [
        write_bundle(
            deployment.bundle(vehicle.id),
            vehicle,
            addresses[vehicle.id],
            dispatcher if daily else replace(dispatcher, frame=frame),
            fleet_key,
            problem.maps.osrm,
        )
        for vehicle in vehicles
    ]

    accounts = {login.address: login.password for login in (coordinator, dispatcher.login, *members)}
    if server.kind is ServerKind.EJABBERD:
        accounts = {admin_address(server.domain): new_password(), **accounts}
    ServerFolder(server.folder).write_accounts(accounts)


def _frame_of(territory: Territory) -> Frame:
    """Without the time zone, which only the coordinator needs, and an agent of the first release refuses."""
    return Frame.of(replace(territory, clock=territory.clock and replace(territory.clock, timezone=None)))


def _write_server(deployment: DeploymentFolder, server: ServerConfig, authority: str | None) -> str | None:
    """Returns the authority that the agents are to trust."""
    write_text(deployment.config("server"), server_config_text(server), secret=True)
    if server.kind is ServerKind.EXTERNAL:
        return authority
    credentials = issue_credentials(server.domain)
    ServerFolder(server.folder).write_credentials(credentials)
    write_native_configuration(server)
    return credentials.authority

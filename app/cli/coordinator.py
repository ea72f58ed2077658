"""`dimasa coordinator`."""

import logging
import sys
from functools import partial
from typing import Annotated

import typer

from dimasa.cli import options
from dimasa.cli.terminal import tell


def coordinator(
    config_path: options.ConfigPath,
    new_day: Annotated[
        bool, typer.Option("--new-day", help="Start afresh, instead of resuming the day in the journal.")
    ] = False,
    outputs: options.Outputs = None,
    verbose: options.Verbose = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the report as JSON on a terminal too.")
    ] = False,
    web: Annotated[bool, typer.Option(help="Serve the dashboard, and print its address.")] = True,
    web_address: options.WebAddress = None,
) -> None:
    """Run a deployment's coordinator until the day ends, and print the day report."""
    from dimasa.cli.foreground import log_to_stderr, until_signalled
    from dimasa.cli.pages import beside_page, page_address
    from dimasa.cli.progress import compile_with_progress, progress_log
    from dimasa.cli.saving import Destinations
    from dimasa.cli.story import Narrator, print_report
    from dimasa.deploy.agent_configs import read_coordinator_config
    from dimasa.fleet import serve_coordinator
    from dimasa.formats.problem.files import read_roster
    from dimasa.kernels import Needs
    from dimasa.web import Dashboard, lasting_token
    from dimasa.xmpp.transport.accounts import vehicle_address

    config = read_coordinator_config(config_path)
    problem = read_roster(config.problem)
    destinations = Destinations(outputs)
    destinations.require(problem, {"problem": config.problem, "configuration": config_path}, of_a_day=True)
    domain = config.login.address.partition("@")[2]
    address = page_address(web, web_address) if web else None
    dashboard, token = Dashboard(problem.name, problem.territory), lasting_token(config.login.password)
    narrator = Narrator(sys.stderr, problem.territory.clock)
    log_to_stderr(logging.DEBUG if verbose else logging.INFO)
    compile_with_progress(Needs(vehicles=()))
    coordinate = partial(
        serve_coordinator,
        config.login,
        problem.territory,
        {vehicle_address(vehicle.id, domain): vehicle.member for vehicle in problem.vehicles},
        dispatcher=config.dispatcher,
        journal=config.journal,
        settings=config.settings,
        new_day=new_day,
        open_fleet=problem.open_fleet,
        on_start=dashboard.follow,
        on_update=progress_log(),
        on_plan=narrator.on_plan,
        on_incident=narrator.on_incident,
        on_replan=narrator.on_replan,
    )
    report, _ = until_signalled(
        lambda stop: beside_page(dashboard, address, token, partial(coordinate, stop=stop)),
        "Stopping the coordinator.",
    )
    if not report.finished:
        tell("The day is not over. Start the coordinator again, without --new-day, to resume it.")
        return
    table = (lambda: print_report(report)) if sys.stdout.isatty() and not as_json else None
    destinations.deliver(report, problem, table)

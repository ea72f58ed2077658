"""`dimasa coordinator`."""

import logging
import sys
from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, TypeVar

import typer

from dimasa.cli import options
from dimasa.cli.terminal import tell

_Result = TypeVar("_Result")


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
    trace_path: options.TracePath = None,
) -> None:
    """Run a deployment's coordinator. Unless it is a standing fleet's, it ends with the day's report."""
    from dimasa.cli.foreground import log_to_stderr, until_signalled
    from dimasa.cli.pages import beside_page, page_address
    from dimasa.cli.progress import compile_with_progress, progress_log
    from dimasa.cli.saving import Destinations
    from dimasa.cli.story import Narrator, print_report
    from dimasa.cli.tracing import tracing
    from dimasa.deploy.agent_configs import read_coordinator_config
    from dimasa.deploy.daily import daily_spec
    from dimasa.deploy.scripted_day import read_script
    from dimasa.fleet import serve_coordinator
    from dimasa.fleet.console import Listeners
    from dimasa.fleet.deployed import serve_days
    from dimasa.formats.errors import InputError
    from dimasa.formats.problem.files import read_roster
    from dimasa.kernels import Needs
    from dimasa.routing.day.events import details_in
    from dimasa.routing.ownership import owners_of
    from dimasa.routing.tariff import fleet_tariff
    from dimasa.web import AgentsPage, Dashboard, lasting_token

    config = read_coordinator_config(config_path)
    problem = replace(read_roster(config.problem), maps=config.maps)
    destinations = Destinations(outputs)
    inputs = {"problem": config.problem, "configuration": config_path, "journal": config.journal}
    destinations.require(problem, inputs | {"plan": config.plan, "events": config.events}, of_a_day=True)
    if config.daily and (new_day or outputs):
        cause = 'is for one day; a standing fleet has "dimasa day close" and "dimasa day report"'
        raise InputError("--new-day" if new_day else "--output", cause)
    spec = daily_spec(config_path, config) if config.daily else None
    first_plan, events = read_script(config, problem)
    addresses = config.addresses_with(vehicle.id for vehicle in problem.vehicles)
    address = page_address(web, web_address) if web else None
    dashboard, token = (
        Dashboard(problem.name, problem.territory, problem.maps, problem.units),
        lasting_token(config.login.password),
    )
    narrator = Narrator(sys.stderr, problem.territory.clock)
    log_to_stderr(logging.DEBUG if verbose else logging.INFO)
    compile_with_progress(Needs(vehicles=()))
    agents = AgentsPage(problem.name) if address else None

    def serve(coordinate: Callable[..., Awaitable[_Result]]) -> _Result:
        with tracing(trace_path, destinations.files, agents, append=True) as on_trace:
            result, _ = until_signalled(
                lambda stop: beside_page(
                    dashboard, agents, address, token, partial(coordinate, on_trace=on_trace, stop=stop)
                ),
                "Stopping the coordinator.",
                lasting=True,
            )
        return result

    if spec:
        listeners = Listeners(dashboard.follow, None, None, narrator.on_incident, narrator.on_replan)
        serve(partial(serve_days, config.login, spec, listeners))
        return
    coordinate = partial(
        serve_coordinator,
        config.login,
        problem.territory,
        {addresses[vehicle.id]: vehicle.member for vehicle in problem.vehicles},
        dispatcher=config.dispatcher,
        journal=config.journal,
        settings=config.settings,
        new_day=new_day,
        open_fleet=problem.open_fleet,
        owners=owners_of(problem.vehicles),
        tariff=fleet_tariff(problem),
        details=details_in(problem),
        addresses=None if config.addresses is None else addresses,
        events=events,
        first_plan=first_plan,
        osrm=config.maps.osrm,
        on_start=dashboard.follow,
        on_update=progress_log(),
        on_plan=narrator.on_plan,
        on_incident=narrator.on_incident,
        on_replan=narrator.on_replan,
    )
    report = serve(coordinate)
    if not report.finished:
        tell("The day is not over. Start the coordinator again, without --new-day, to resume it.")
        return
    table = (
        (lambda: print_report(report, problem.territory.clock))
        if sys.stdout.isatty() and not as_json
        else None
    )
    destinations.deliver(report, problem, table)

"""`dimasa run`."""

import logging
import sys
from functools import partial
from typing import Annotated, Literal

import typer

import dimasa
from dimasa.cli import options
from dimasa.cli.problem_files import ProblemFiles, takes_problem
from dimasa.cli.terminal import AsJson, tell
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.plan import FairTo, Method, Objective


@takes_problem
def run(
    files: ProblemFiles,
    events_path: options.EventsPath = None,
    plan_path: options.FirstPlanPath = None,
    speed: Annotated[
        float | None,
        typer.Option(metavar="X", help="Time units a second. Without it, time jumps from event to event."),
    ] = None,
    rescue: Annotated[
        Literal["fair", "first"],
        typer.Option(help="first serves as many of a broken vehicle's customers as can be, before fairness."),
    ] = "fair",
    rescue_bonus: Annotated[
        float, typer.Option(metavar="AMOUNT", help="Extra revenue for each customer that is rescued.")
    ] = 0,
    outputs: options.Outputs = None,
    sheets: options.Sheets = None,
    ledger_path: options.LedgerPath = None,
    day_name: options.Day = None,
    as_json: AsJson = False,
    time_limit: options.TimeLimit = DaySettings.time_limit,
    replan_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="The time limit of each re-plan.")
    ] = DaySettings.replan_limit,
    objective: options.ObjectiveChoice = Objective.LEXIMIN,
    fair_to: options.FairToChoice = FairTo.VEHICLE,
    pool: options.Pool = False,
    margin: options.Margin = 0,
    lateness: options.Lateness = 0,
    jitter: options.Jitter = 0,
    transport: options.TransportChoice = "xmpp",
    processes: options.Processes = False,
    seed: options.Seed = 0,
    method: options.MethodChoice = Method.THRESHOLD,
    model_path: options.ModelPath = None,
    web: Annotated[bool, typer.Option("--web", help="Serve a live dashboard, at a speed to watch.")] = False,
    web_address: options.WebAddress = None,
    verbose: options.Verbose = False,
    faults_path: options.FaultsPath = None,
    trace_path: options.TracePath = None,
    strategies: options.Strategies = None,
) -> None:
    """Play a whole day with simulated driving, and re-plan after each event."""
    from dimasa.cli.booking import ledger_day
    from dimasa.cli.foreground import log_to_stderr, until_signalled
    from dimasa.cli.pages import beside_page, page_address, watchable_speed
    from dimasa.cli.progress import compile_with_progress, progress_log
    from dimasa.cli.saving import Destinations
    from dimasa.cli.story import Narrator, print_report
    from dimasa.cli.strategies import load_strategies
    from dimasa.cli.tracing import tracing
    from dimasa.fleet.central import require_statable
    from dimasa.fleet.console import NOTICES
    from dimasa.fleet.gossiping import require_only_new_orders
    from dimasa.fleet.pairs import require_pairs_plannable
    from dimasa.fleet.simulation import everything_in, needs_of_day
    from dimasa.formats.problem.scenario import with_newcomers
    from dimasa.web import AgentsPage, Dashboard, random_token

    day = files.read_day(events_path, plan_path)
    booked_as = ledger_day(ledger_path, day_name, files.problem, day, fair_to)
    day = booked_as.carried() if booked_as else day
    destinations = Destinations(outputs, sheets, booked_as)
    inputs = {**files.paths, "plan": plan_path, "events": events_path, "script of faults": faults_path}
    destinations.require(day.problem, inputs, of_a_day=True)
    faults = dimasa.read_faults(faults_path, with_newcomers(day)) if faults_path else ()
    own = load_strategies(strategies)
    address = page_address(web, web_address)
    if address and speed is None:
        speed = watchable_speed(day.problem.territory)
        tell(f"The day runs at {speed:g} time units a second. --speed changes that.")
    settings = DaySettings(
        speed=speed,
        time_limit=time_limit,
        replan_limit=replan_limit,
        objective=objective,
        fair_to=fair_to,
        pool=pool,
        margin=margin,
        lateness=lateness,
        jitter=jitter,
        seed=seed,
        method=method,
        rescue_first=rescue == "first",
        rescue_bonus=rescue_bonus,
    )
    require_pairs_plannable(day.problem, day.events, method, str(files.problem))
    if method is Method.MILP:
        require_statable(everything_in(day.problem, day.events))
        tell("The method milp needs everybody's private figures, so here the coordinator reads them.")
    if method is Method.GOSSIP:
        require_only_new_orders(day.events, faults, jitter, bool(own))
    log_to_stderr(logging.DEBUG if verbose else logging.ERROR)
    NOTICES.setLevel(logging.WARNING)
    compile_with_progress(
        needs_of_day(day.problem, day.events, takes_events=address is not None, method=method)
    )
    narrator = Narrator(
        sys.stderr if as_json else sys.stdout,
        day.problem.territory.clock,
        promising=method is not Method.GOSSIP,
    )
    dashboard = Dashboard(day.problem.name, day.problem.territory, day.problem.maps, day.problem.units)
    play = partial(
        dimasa.run_async,
        day.problem,
        events=day.events,
        first_plan=day.plan,
        settings=settings,
        transport=transport,
        processes=processes,
        faults=faults,
        strategies=own,
        save_model=model_path,
        on_start=dashboard.follow_simulation if address else None,
        on_update=progress_log(),
        on_plan=narrator.on_plan,
        on_incident=narrator.on_incident,
        on_replan=narrator.on_replan,
    )
    agents = AgentsPage(day.problem.name) if address else None
    with tracing(trace_path, destinations.files, agents) as on_trace:
        report, interrupted = until_signalled(
            lambda stop: beside_page(
                dashboard, agents, address, random_token(), partial(play, on_trace=on_trace, stop=stop)
            ),
            "Stopping with the day so far. Press Ctrl-C again to go without it.",
        )
    table = None if as_json else lambda: print_report(report, day.problem.territory.clock)
    destinations.deliver(report, with_newcomers(day), table, interrupted=interrupted)

"""`dimasa plan`."""

from functools import partial

import dimasa
from dimasa.cli import options
from dimasa.cli.problem_files import ProblemFiles, takes_problem
from dimasa.cli.terminal import AsJson, tell
from dimasa.formats.errors import InputError
from dimasa.routing.plan import FairTo, Method, Objective, Plan


@takes_problem
def plan(
    files: ProblemFiles,
    outputs: options.Outputs = None,
    sheets: options.Sheets = None,
    compare: options.Compare = False,
    ledger_path: options.LedgerPath = None,
    day_name: options.Day = None,
    as_json: AsJson = False,
    time_limit: options.TimeLimit = 60,
    objective: options.ObjectiveChoice = Objective.LEXIMIN,
    fair_to: options.FairToChoice = FairTo.VEHICLE,
    pool: options.Pool = False,
    margin: options.Margin = 0,
    transport: options.TransportChoice = "xmpp",
    processes: options.Processes = False,
    seed: options.Seed = 0,
    method: options.MethodChoice = Method.THRESHOLD,
    plan_path: options.StartPath = None,
    model_path: options.ModelPath = None,
    trace_path: options.TracePath = None,
    strategies: options.Strategies = None,
) -> None:
    """Start the agents, and print the fairest plan that they agree on."""
    if compare and objective is Objective.TOTAL:
        raise InputError("--compare", "needs a fair plan to compare, so not --objective total")
    day = dimasa.Scenario(files.read_problem())

    import asyncio

    from dimasa.arguments import first_routes
    from dimasa.cli.booking import ledger_day
    from dimasa.cli.foreground import until_signalled
    from dimasa.cli.progress import compile_with_progress, shown_progress
    from dimasa.cli.report import print_plan
    from dimasa.cli.saving import Destinations, require_other_file
    from dimasa.cli.strategies import load_strategies
    from dimasa.cli.tracing import tracing
    from dimasa.fleet.central import require_milp, require_statable
    from dimasa.fleet.pairs import require_pairs_plannable
    from dimasa.fleet.planning import needs_of_plan, require_fairness
    from dimasa.formats.problem.tariff import require_tariff_for_pool
    from dimasa.routing.comparison import Comparison
    from dimasa.routing.tariff import has_tariff

    booked_as = ledger_day(ledger_path, day_name, files.problem, day, fair_to)
    problem = (booked_as.carried() if booked_as else day).problem
    destinations = Destinations(outputs, sheets, booked_as)
    destinations.require(problem, {**files.paths, "plan": plan_path}, of_a_day=False)
    require_milp(method, plan=plan_path, save_model=model_path)
    if model_path:
        require_other_file(model_path, destinations.files)
    first_plan = dimasa.read_plan(plan_path, problem) if plan_path else None
    if first_plan:
        first_routes(str(plan_path), first_plan, problem)
    own = load_strategies(strategies)
    pool_alone = pool and not compare
    if pool:
        require_tariff_for_pool(problem)
    if not pool_alone:
        require_fairness(method, fair_to)
    require_pairs_plannable(problem, (), method, str(files.problem))
    if method is Method.MILP:
        require_statable(problem)
        tell("The method milp needs everybody's private figures: one solver reads them, and no agent runs.")
    for used in (method, Method.THRESHOLD) if compare else (method,):
        compile_with_progress(needs_of_plan(problem, used))
    search = partial(
        dimasa.plan_async,
        problem,
        time_limit=time_limit,
        fair_to=fair_to,
        margin=margin,
        seed=seed,
        transport=transport,
        processes=processes,
        strategies=own,
    )

    async def searches(stop: asyncio.Event) -> Plan | Comparison:
        with shown_progress() as show:
            fair = await search(
                objective=objective,
                pool=pool_alone,
                method=method,
                first_plan=first_plan,
                save_model=model_path,
                on_update=show,
                on_trace=on_trace,
                stop=stop,
            )
        if not compare or (stop.is_set() and not pool):
            return fair
        tell("Searching for the most profitable plan.")
        for_total = await search(objective=Objective.TOTAL, on_trace=on_trace, stop=stop)
        return Comparison(fair, for_total, has_tariff(problem), pool)

    with tracing(trace_path, destinations.files) as on_trace:
        result, interrupted = until_signalled(
            searches, "Stopping with the best plan so far. Press Ctrl-C again to go without it."
        )
    table = None if as_json else lambda: print_plan(problem, result)
    destinations.deliver(result, problem, table, interrupted=interrupted)

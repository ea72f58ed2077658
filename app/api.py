"""Planning, playing a day with simulated driving, checking and generating.

`plan` and `run` block. They also work where a loop is already running, as in a notebook.
"""

import asyncio
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from dimasa import arguments
from dimasa.behaviours.vehicle.strategy import Strategy
from dimasa.blocking import blocking
from dimasa.fleet import SimulationConsole, Transport, Update, plan_with_fleet, run_with_fleet
from dimasa.fleet.central import require_milp
from dimasa.formats.day.events import validated_event
from dimasa.formats.day.faults import validated_faults
from dimasa.formats.day.settings import validated_settings
from dimasa.formats.errors import Fault, warn
from dimasa.formats.files import FilePath
from dimasa.formats.limits import MAX_CUSTOMERS, MAX_VEHICLES
from dimasa.formats.parsing import values
from dimasa.formats.problem.files import validated
from dimasa.formats.problem.geography import Frame
from dimasa.formats.problem.scenario import Scenario, with_newcomers
from dimasa.formats.roads.own_places import with_rows_of_a_day
from dimasa.routing.checking.day import check_day
from dimasa.routing.checking.plan import check_plan
from dimasa.routing.day.events import Event
from dimasa.routing.day.faults import ScriptedFault
from dimasa.routing.day.report import DayReport, Incident, Replanning
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.status import DayStatus
from dimasa.routing.generate import generate_problem
from dimasa.routing.margin import MarginLadder
from dimasa.routing.model import Problem
from dimasa.routing.plan import FairTo, Method, Objective, Plan
from dimasa.routing.stated import StatedPlan
from dimasa.routing.verdict import Verdict
from dimasa.xmpp.trace.records import OnTrace


async def plan_async(
    problem: Problem,
    *,
    time_limit: float = 60,
    objective: Objective | str = Objective.LEXIMIN,
    fair_to: FairTo | str = FairTo.VEHICLE,
    pool: bool = False,
    margin: float = 0,
    method: Method | str = Method.THRESHOLD,
    seed: int = 0,
    transport: Transport | str = Transport.XMPP,
    processes: bool = False,
    strategies: Mapping[str, Strategy] | None = None,
    first_plan: Plan | StatedPlan | None = None,
    save_model: FilePath | None = None,
    on_update: Callable[[Update], None] | None = None,
    on_trace: OnTrace | None = None,
    stop: asyncio.Event | None = None,
) -> Plan:
    """Start a fleet of agents, and return the best plan that they agree on within `time_limit` seconds.

    Setting `stop` ends the search early, with the best plan so far. Raises `InputError` for a faulty problem
    or argument, and `FleetError` when the agents cannot run. With `gossip` there is no coordinator. A `pool`
    has the highest total, whatever the `objective`, and shares it equally. Each service starts a `margin`
    before its window closes, unless a mandatory customer would be lost by that.

    The method `milp` starts no agents: one solver reads every vehicle's private figures. It alone can start
    from a `first_plan`, and `save_model` as an LP or MPS file.
    """
    problem, method = validated(problem), arguments.choice("method", method, Method)
    if problem.open_fleet and method is not Method.THRESHOLD:
        warn("problem", Fault(f"the method {method} uses every vehicle that helps", ("open_fleet",)))
    require_milp(method, first_plan=first_plan)
    time_limit = arguments.seconds("time limit", time_limit)
    ladder = MarginLadder(values.argument("margin", margin, values.amount), problem.territory.customers)
    search = partial(
        plan_with_fleet,
        objective=arguments.choice("objective", objective, Objective),
        fair_to=arguments.choice("fair to", fair_to, FairTo),
        pool=values.argument("pool", pool, values.flag),
        method=method,
        seed=arguments.seed(seed),
        transport=arguments.transport(transport, processes),
        processes=processes,
        strategies=arguments.strategies(strategies, problem),
        first_plan=arguments.first_routes("first plan", first_plan, problem) if first_plan else None,
        model_path=arguments.model_path(save_model, method),
        on_update=on_update,
        on_trace=on_trace,
        stop=stop,
    )
    for kept in ladder:
        found = await search(kept.kept_in(problem), time_limit=ladder.share_of(time_limit))
        if ladder.record(entry.customer for entry in found.unserved if entry.mandatory):
            best = found
        if not margin or (stop and stop.is_set()):
            break
    return ladder.noted_in(best)


plan = blocking(plan_async)


class RunningDay:
    """A hold on a simulated day, for use on the loop that runs it."""

    def __init__(self, console: SimulationConsole, frame: Frame) -> None:
        self._console = console
        self._frame = frame

    async def status(self) -> DayStatus:
        return await self._console.status()

    async def send(self, event: Event) -> None:
        """Raises `InputError` for a malformed event, and `EventRefused` for one that makes no sense."""
        await self._console.send(validated_event(event, self._frame))

    async def kill(self, vehicle: str) -> None:
        """End a vehicle's agent and tell nobody, so that its silence has to give it away."""
        await self._console.kill(vehicle)


async def run_async(
    problem: Problem,
    *,
    events: Iterable[Event] = (),
    first_plan: Plan | StatedPlan | None = None,
    settings: DaySettings | None = None,
    transport: Transport | str = Transport.XMPP,
    processes: bool = False,
    faults: Iterable[ScriptedFault] = (),
    strategies: Mapping[str, Strategy] | None = None,
    save_model: FilePath | None = None,
    on_trace: OnTrace | None = None,
    on_start: Callable[[RunningDay], None] | None = None,
    on_update: Callable[[Update], None] | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    on_incident: Callable[[Incident], None] | None = None,
    on_replan: Callable[[Replanning], None] | None = None,
    stop: asyncio.Event | None = None,
) -> DayReport:
    """Start a fleet, plan unless there is a `first_plan`, drive the day, and re-plan after each event.

    Setting `stop` returns the report so far. Raises `InputError` for a faulty problem or argument, and
    `FleetError` when the agents cannot run. The method is among the `settings`. With `milp`, `save_model`
    saves an LP or MPS file for each plan, with the plan's number added to the name.
    """
    problem, settings = validated(problem), validated_settings(settings or DaySettings())
    if problem.open_fleet and settings.method is not Method.THRESHOLD and not first_plan:
        warn("problem", Fault(f"the method {settings.method} uses every vehicle that helps", ("open_fleet",)))
    frame = Frame.of_problem(problem)
    events = arguments.events(events, problem)
    everybody = with_newcomers(Scenario(problem, events=events))
    return await run_with_fleet(
        problem,
        events=events,
        faults=validated_faults(faults, everybody),
        strategies=arguments.strategies(strategies, everybody),
        on_trace=on_trace,
        first_plan=arguments.first_routes("first plan", first_plan, problem) if first_plan else None,
        settings=settings,
        model_path=arguments.model_path(save_model, settings.method),
        transport=arguments.transport(transport, processes),
        processes=processes,
        on_start=(lambda console: on_start(RunningDay(console, frame))) if on_start else None,
        on_update=on_update,
        on_plan=on_plan,
        on_incident=on_incident,
        on_replan=on_replan,
        stop=stop,
    )


run = blocking(run_async)


def check(
    problem: Problem,
    plan: Plan | StatedPlan,
    *,
    events: Sequence[Event] | None = None,
    first_plan: Plan | StatedPlan | None = None,
) -> Verdict:
    """Find every rule that a plan or a day report breaks, and what each vehicle really earns by it.

    Without `events`, a report is judged by those that it tells of itself. With the `first_plan` that its day
    began with, it must also keep the past.
    """
    problem, stated = validated(problem), arguments.stated(plan)
    absent = stated.absent.difference(route.vehicle for route in stated.routes)
    problem = replace(problem, vehicles=tuple(v for v in problem.vehicles if v.id not in absent))
    if not (stated.is_report or events):
        return check_plan(problem, stated)
    told = arguments.events(stated.told if events is None else events, problem)
    stated = replace(stated, found=arguments.events(stated.found, problem))
    problem = with_rows_of_a_day(problem, stated.rows, told)
    return check_day(problem, stated, told, arguments.stated(first_plan) if first_plan else None)


def generate(customers: int, vehicles: int, *, seed: int = 0, mixed: bool = False) -> Problem:
    """A random problem that has a full plan. With `mixed`, every vehicle is different."""
    return generate_problem(
        arguments.integer("customers", customers, 0, MAX_CUSTOMERS),
        arguments.integer("vehicles", vehicles, 1, MAX_VEHICLES),
        arguments.seed(seed),
        mixed,
    )

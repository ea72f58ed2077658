"""Plan files, and the reading of day reports, which are plans with more fields."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from functools import partial

from dimasa.formats.day.events import parse_event
from dimasa.formats.errors import Faults
from dimasa.formats.files import FilePath, read_bytes
from dimasa.formats.instances.vrplib_solution import is_solution, parse_solution
from dimasa.formats.limits import MAX_CUSTOMERS, MAX_EVENTS, MAX_VEHICLES
from dimasa.formats.parsing import values
from dimasa.formats.parsing.json_text import parse_json
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.parsing.times import NUMBERS, Times, is_clock_time
from dimasa.formats.problem.geography import Frame, Places
from dimasa.formats.roads.rows_document import parse_rows
from dimasa.formats.tables.edited_plan import edited_plan
from dimasa.formats.tables.row_reader import FaultLocator
from dimasa.formats.tables.table_file import is_table
from dimasa.routing.clock_face import written_time
from dimasa.routing.day.events import Event, EventType
from dimasa.routing.day.stops import StatedStop, StopKind
from dimasa.routing.margin import Margin
from dimasa.routing.model import ClockTimes, Problem
from dimasa.routing.plan import FairTo, OwnerProfit, Plan, Route
from dimasa.routing.stated import StatedPlan, StatedRoute
from dimasa.routing.steps import Step, StepKind
from dimasa.routing.verdict import DrivenRoute, Verdict, Violation, as_plan

PLAN_VERSION = 1
_MAX_STOPS = 3 * MAX_CUSTOMERS


def read_plan(path: FilePath, problem: Problem | None = None) -> StatedPlan:
    """Read what a plan says, for `check` to judge. Raises `InputError` only when its form is wrong.

    It is JSON, a table or a VRPLIB solution. The `problem` gives clock times their day, and tells which
    vehicles a table or a solution leaves idle.
    """
    times = Frame.of(problem.territory).times if problem else NUMBERS
    content, locator = read_bytes(path), FaultLocator(source := str(path))
    with locator.traced():
        if is_solution(content, path):
            return parse_plan(parse_solution(content, source, problem), source)
        if is_table(content, path):
            return parse_plan(edited_plan(content, path, problem, locator), source)
        return parse_plan(parse_json(content, source), source, times)


def parse_plan(document: object, source: str, times: Times = NUMBERS) -> StatedPlan:
    """Other fields are passed over: unlike a problem's, they cannot change what is allowed."""
    faults = Faults(source)
    reader = ObjectReader.top(document, faults, PLAN_VERSION)
    unserved = reader.children("unserved", MAX_CUSTOMERS, required=False)
    told, found = _stated_events(reader, times)
    plan = StatedPlan(
        routes=tuple(_stated_route(route, times) for route in reader.children("routes", MAX_VEHICLES)),
        unserved=tuple(entry.identity("customer") for entry in unserved),
        worst_profit=reader.optional("worst_profit", values.any_number, None),
        worst_bound=reader.optional("worst_bound", values.any_number, None),
        total_profit=reader.optional("total_profit", values.any_number, None),
        told=tuple(told),
        found=tuple(found),
        finished=reader.optional("finished", values.flag, True),
        rows=parse_rows(reader),
        fair_to=reader.optional("fair_to", values.one_of(FairTo), FairTo.VEHICLE),
        owners=tuple(map(_stated_owner, reader.children("owners", MAX_VEHICLES, required=False))),
        refused=frozenset(_refused_customers(reader)),
        margin=Margin(
            reader.optional("margin", values.amount, 0.0),
            frozenset(reader.optional("margin_waived", partial(values.names, most=MAX_CUSTOMERS), ())),
        ),
        absent=frozenset(reader.optional("absent", partial(values.names, most=MAX_VEHICLES), ())),
        lateness=reader.optional("lateness", values.amount, 0.0),
        stranded=tuple(
            (goods.identity("customer"), goods.identity("vehicle"))
            for goods in reader.children("stranded", MAX_CUSTOMERS, required=False)
        ),
    )
    if (
        stops := sum(max(len(route.stops or route.customers), len(route.sequence)) for route in plan.routes)
    ) > _MAX_STOPS:
        reader.fault(f"have {stops:,} stops in all; the limit is {_MAX_STOPS:,}", "routes")
    faults.raise_if_any()
    return plan


def plan_document(plan: Plan) -> dict[str, object]:
    return {
        "version": PLAN_VERSION,
        "status": plan.status.value,
        "worst_profit": plan.worst_profit,
        "worst_bound": plan.worst_bound,
        "levels_proved": plan.levels_proved,
        "total_profit": plan.total_profit,
        **({} if plan.total_bound is None else {"total_bound": plan.total_bound}),
        **owners_document(plan.fair_to, plan.owners),
        **({"margin": plan.margin, "margin_waived": list(plan.margin_waived)} if plan.margin else {}),
        "routes": [_route_document(route) for route in plan.routes],
        "unserved": [asdict(entry) for entry in plan.unserved],
        "warnings": list(plan.warnings),
        "stats": asdict(plan.stats),
    }


def verdict_document(verdict: Verdict) -> dict[str, object]:
    written = partial(_written, clock=verdict.problem.territory.clock)
    return {
        "version": PLAN_VERSION,
        "valid": verdict.valid,
        "violations": list(map(_violation_document, verdict.violations)),
        "worst_profit": verdict.worst_profit,
        "total_profit": verdict.total_profit,
        **owners_document(verdict.fair_to, verdict.owners),
        "routes": [
            _driven_document(route, verdict.problem.territory.clock)
            | {"starts": list(map(written, route.starts))}
            | {name: written(getattr(route, name)) for name in ("departs", "break_start", "returns")}
            | {"unloadings": unloadings_document(route, verdict.problem.territory.clock)}
            | (settlement_document(paid) if route.profit is not None else {})
            for route, paid in zip(verdict.routes, as_plan(verdict).routes, strict=True)
        ],
        "unserved": [{"customer": customer} for customer in verdict.unserved],
    }


def _violation_document(violation: Violation) -> dict[str, object]:
    return {name: value for name, value in asdict(violation).items() if name != "step" or value}


def _driven_document(route: DrivenRoute, clock: ClockTimes | None) -> dict[str, object]:
    figures = {name: value for name, value in asdict(route).items() if name not in ("steps", "step_starts")}
    if route.steps is None:
        return figures
    timed = zip(steps_document(route.steps), route.step_starts, strict=True)
    return figures | {"steps": [step | {"start": _written(start, clock)} for step, start in timed]}


def steps_document(steps: Iterable[Step]) -> list[dict[str, object]]:
    return [{"customer": step.customer, "kind": step.kind.value} for step in steps]


def owners_document(fair_to: FairTo, owners: Sequence[OwnerProfit]) -> dict[str, object]:
    """The fields that only the result of a fleet with owners has."""
    with_carried = any(entry.carried for entry in owners)
    entries = [
        {"owner": entry.owner, "vehicles": list(entry.vehicles), "profit": entry.profit}
        | ({"carried": entry.carried} if with_carried else {})
        for entry in owners
    ]
    return {"fair_to": fair_to.value, "owners": entries} if owners else {}


def unloadings_document(route: DrivenRoute, clock: ClockTimes | None) -> list[dict[str, object]]:
    return [asdict(stop) | {"start": _written(stop.start, clock)} for stop in route.unloadings]


def _written(time: float | None, clock: ClockTimes | None) -> float | str | None:
    return None if time is None else written_time(time, clock)


def _stated_route(reader: ObjectReader, times: Times) -> StatedRoute:
    stops = (_stated_stop(stop, times) for stop in reader.children("stops", _MAX_STOPS))
    steps = tuple(map(_stated_step, reader.children("steps", _MAX_STOPS, required=False)))
    delivered = tuple(step.customer for step in steps if step.kind is StepKind.SERVICE)
    read = reader.optional if reader.has("steps") else reader.required
    return StatedRoute(
        vehicle=reader.identity("vehicle"),
        customers=read("customers", partial(values.names, most=MAX_CUSTOMERS), delivered),
        profit=reader.optional("profit", values.any_number, None),
        broken=reader.optional("broken", values.flag, False),
        stops=tuple(stops) if reader.has("stops") else None,
        carried=reader.optional("carried", values.number, None),
        transfer=reader.optional("transfer", values.number, None),
        payout=reader.optional("payout", values.any_number, None),
        real_times=reader.optional("real_times", values.flag, False),
        steps=steps if reader.has("steps") else None,
    )


def _stated_step(reader: ObjectReader) -> Step:
    return Step(
        reader.identity("customer"), reader.required("kind", values.one_of(StepKind), StepKind.SERVICE)
    )


def _stated_owner(reader: ObjectReader) -> OwnerProfit:
    return OwnerProfit(
        reader.required("owner", values.text, ""),
        reader.required("vehicles", partial(values.names, most=MAX_VEHICLES), ()),
        reader.required("profit", values.any_number, 0.0),
    )


def _stated_stop(reader: ObjectReader, times: Times) -> StatedStop:
    def time(value: object) -> float:
        """An impossible number is for the judge to name."""
        return times.time(value) if is_clock_time(value) else values.any_number(value)

    kind = reader.required("kind", values.one_of(StopKind), StopKind.END)
    is_at_a_customer = kind in (StopKind.SERVICE, StopKind.PICKUP, StopKind.VISIT, StopKind.BREAK)
    unloading = None
    if kind is StopKind.UNLOAD or (kind in (StopKind.VISIT, StopKind.BREAK) and not reader.has("at")):
        unloading = reader.optional("place", values.whole_number, None)
    read = reader.optional if kind is StopKind.BREAK or unloading is not None else reader.required
    return StatedStop(
        kind,
        at=read("at", values.name, None) if is_at_a_customer else None,
        start=reader.required("start", time, 0.0),
        leaves=reader.optional("leaves", time, None),
        unloading=unloading,
        ended=reader.optional("ended", time, None),
        paid=reader.optional("paid", values.number, None) if kind is StopKind.VISIT else None,
        at_pickup=reader.optional("at_pickup", values.flag, False),
        moved=reader.optional("moved", values.flag, False),
        left=reader.optional("left", lambda value: values.names(value, MAX_CUSTOMERS), ()),
    )


def _stated_events(report: ObjectReader, times: Times) -> tuple[list[Event], list[Event]]:
    """Those that the coordinator was told, and those with a note on how it found out."""
    told: list[Event] = []
    found: list[Event] = []
    for replan in report.children("replans", MAX_EVENTS, required=False):
        for reader in replan.children("events", MAX_EVENTS, required=False):
            if event := parse_event(reader, Places(None, times), bare_vehicles=True):
                (found if reader.has("note") else told).append(event)
    return told, found


def _refused_customers(report: ObjectReader) -> Iterator[str]:
    """Only their ids are read, since an event may have been refused for its very figures."""
    for reader in report.children("refused", MAX_EVENTS, required=False):
        customer = reader.peek("customer")
        if reader.peek("type") in (EventType.NEW_CUSTOMER, EventType.CHANGE):
            yield str(customer.get("id") if isinstance(customer, dict) else customer)


def _route_document(route: Route) -> dict[str, object]:
    broken = {"broken": True} if route.broken else {}
    steps = {} if route.steps is None else {"steps": steps_document(route.steps)}
    plain = {"vehicle": route.vehicle, "customers": list(route.customers), **steps, "profit": route.profit}
    return plain | settlement_document(route) | broken


def settlement_document(route: Route) -> dict[str, object]:
    return {} if route.transfer is None else {"transfer": route.transfer, "payout": route.payout}

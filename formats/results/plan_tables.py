"""The tables of a result. That of the routes is also a plan, which a dispatcher may edit and hand back."""

from collections.abc import Collection, Iterator, Mapping

from dimasa.formats.results import wording
from dimasa.formats.results.story import incident_line, replanning_lines
from dimasa.formats.results.table import Cell, Difference, Money, ResultTable, Time
from dimasa.formats.results.view import Half, ResultView
from dimasa.routing.comparison import Comparison
from dimasa.routing.day.report import DayReport
from dimasa.routing.day.stops import StopKind
from dimasa.routing.model import Amount, ClockTimes, dimensions
from dimasa.routing.plan import Plan
from dimasa.routing.route_schedule import RouteSchedule, ScheduledStop

_Row = dict[str, Cell]

_THE_PLAN = ("vehicle", "stop", "customer", "kind")
_ABOUT_A_STOP = (
    "arrives",
    "starts",
    "ends",
    "planned",
    "late",
    "window",
    "distance",
    "demand",
    "on board",
    "needs",
    "revenue",
    "remark",
)
_POSITION = ("lat", "lon")
_TAKEN_WITH_PAIRS = {*_THE_PLAN, *_ABOUT_A_STOP, *_POSITION}
_TAKEN = _TAKEN_WITH_PAIRS - {"on board"}


def routes_table(view: ResultView) -> ResultTable:
    """Only a service, a pickup and an unserved order name a `customer`. The other rows are there to be read.

    An unserved pair has a row for each half, so that a dispatcher can give both to a vehicle.
    """
    rows = [row for schedule in view.schedules for row in _route_rows(schedule, view)]
    for entry in view.plan.unserved:
        customer = view.customers[entry.customer]
        if view.awaits_pickup(customer):
            rows.append({"kind": "unserved pickup", **_order(view.half(customer, at_pickup=True), view)})
        rows.append({"kind": "unserved", "remark": entry.reason, **_order(view.half(customer), view)})
    taken = _taken(view)
    details = dict.fromkeys(heading for row in rows for heading in row if heading not in taken)
    about = (heading for heading in _ABOUT_A_STOP if heading in taken)
    return ResultTable.of("Routes", _THE_PLAN, (*about, *details, *_POSITION), rows)


def members_table(view: ResultView) -> ResultTable:
    def row(schedule: RouteSchedule) -> _Row:
        route, carried = schedule.route, schedule.vehicle.carried
        return {
            "vehicle": route.vehicle,
            "customers": len(route.customers),
            "revenue": Money(schedule.revenue),
            "costs": Money(schedule.costs),
            "profit": Money(route.profit),
            "transfer": None if route.transfer is None else Difference(route.transfer),
            "payout": None if route.transfer is None else Money(route.payout),
            "bonus": Money(schedule.bonus) if schedule.bonus else None,
            "with earlier days": Money(carried + route.payout) if view.with_carried else None,
            "distance": _rounded(schedule.distance),
            "leaves": None if schedule.departs is None else Time(schedule.departs),
            "back": None if schedule.returns is None else Time(schedule.returns),
            "remark": "broken down" if route.broken else None,
        }

    always = ("vehicle", "customers", "revenue", "costs", "profit")
    if_used = ("transfer", "payout", "bonus", "with earlier days", "distance", "leaves", "back", "remark")
    return ResultTable.of("Members", always, if_used, map(row, view.schedules))


def comparison_table(comparison: Comparison) -> ResultTable:
    """The last row is the fleet's."""
    fair, other = comparison.fair, comparison.most_profitable
    profits = {route.vehicle: route.profit for route in other.routes}
    pairs = [(route.vehicle, route.profit, profits.get(route.vehicle, 0.0)) for route in fair.routes]
    pairs.append(("The fleet", fair.total_profit, other.total_profit))
    rows = tuple((name, Money(one), Money(two), Difference(one - two)) for name, one, two in pairs)
    headings = ("vehicle", "fair plan", "most profitable", "difference")
    if not (pool := comparison.pool):
        return ResultTable("Comparison", headings, rows)
    payouts = {route.vehicle: route.payout for route in pool.routes}
    column = [*(payouts.get(route.vehicle, 0.0) for route in fair.routes), pool.total_profit]
    with_pool = tuple((*row, Money(payout)) for row, payout in zip(rows, column, strict=True))
    return ResultTable("Comparison", (*headings, "pool"), with_pool)


def pool_table(plan: Plan) -> ResultTable:
    rows = ((r.vehicle, Money(r.profit), Difference(r.transfer or 0.0), Money(r.payout)) for r in plan.routes)
    return ResultTable("Pool", ("vehicle", "profit", "transfer", "payout"), tuple(rows))


def summary_table(view: ResultView) -> ResultTable:
    lines = [view.problem.name, *_verdicts(view), wording.costs_used(view.problem), *view.plan.warnings]
    if view.plan.owners:
        lines.append(wording.fairness_used(view.plan.fair_to))
    if view.plan.is_pooled:
        lines.append(wording.pool_summary(view.plan))
    if view.comparison:
        lines += wording.what_fairness_costs(view.comparison, view.problem)
    for events, effects in event_groups(view.report, view.clock) if view.report else ():
        lines += events + effects
    return ResultTable("Summary", ("summary",), tuple((line,) for line in lines if line))


def _verdicts(view: ResultView) -> list[str]:
    if view.report:
        return [wording.day_summary(view.report)]
    plan, orders = view.plan, len(view.customers)
    served = orders - len(plan.unserved)
    return [
        wording.summary(served, orders, plan, view.with_carried),
        wording.what_is_proved(plan),
    ]


def event_groups(report: DayReport, clock: ClockTimes | None) -> list[tuple[list[str], list[str]]]:
    """The events of each moment, and what the re-plan made of them, in the order of time."""
    moments = [(replan.time, replan.incidents, list(replanning_lines(replan))) for replan in report.replans]
    moments += [(incident.time, (incident,), []) for incident in report.refused]
    return [
        ([incident_line(incident, clock) for incident in incidents], effects)
        for _, incidents, effects in sorted(moments, key=lambda moment: moment[0])
    ]


def _route_rows(schedule: RouteSchedule, view: ResultView) -> Iterator[_Row]:
    vehicle: _Row = {"vehicle": schedule.route.vehicle}
    if schedule.departs is not None:
        yield vehicle | {"kind": "start", "ends": Time(schedule.departs)}
    for stop in schedule.stops:
        row = vehicle | _stop_row(stop, view)
        remark = f"{row.get('remark') or ''} {wording.left_behind(stop)}".strip()
        yield row | {"remark": remark} if stop.left else row
    if schedule.route.broken or not schedule.stops:
        yield vehicle | {"kind": "broken" if schedule.route.broken else "idle"}


def _stop_row(stop: ScheduledStop, view: ResultView) -> _Row:
    row: _Row = {"kind": stop.kind.value, "distance": _rounded(stop.distance)}
    span = {"starts": Time(stop.start), "ends": Time(stop.ends)}
    if stop.kind is StopKind.BREAK:
        return row | span | {"remark": f"At {stop.name}." if stop.customer else None}
    if stop.customer is None and not stop.unloading_name:
        return row | {"arrives": Time(stop.start)}
    row["arrives"] = Time(stop.arrives)
    if stop.kind is StopKind.UNLOAD:
        return row | span | {"remark": f"At {stop.unloading_name}."}
    span |= {} if stop.planned is None else {"planned": Time(stop.planned)}
    if stop.customer and stop.paid is not None:
        failed = f"The {wording.work_at(stop)} {stop.customer.id} failed."
        return row | span | {"revenue": Money(stop.paid), "remark": failed}
    row["late"] = _rounded(stop.late or None)
    if stop.customer and stop.kind is not StopKind.VISIT:
        row |= {} if stop.load is None else {"on board": _load(stop.load)}
        return row | span | {"stop": stop.number} | _order(view.half_at(stop), view)
    return row | {"remark": f"Drove to {stop.name} in vain."}


def _order(half: Half, view: ResultView) -> _Row:
    customer, at_pickup, details = half
    return {
        "customer": customer.id,
        "window": ", ".join(wording.windows_of(customer, lambda time: wording.moment(time, view.clock))),
        "demand": _load(customer.demand) if any(dimensions(customer.demand)) else None,
        "needs": ", ".join(sorted(customer.needs)),
        "revenue": None if at_pickup else Money(customer.revenue),
        "lat": customer.place.lat,
        "lon": customer.place.lon,
        **_details(details, _taken(view)),
    }


def _load(load: Amount) -> Cell:
    figures = dimensions(load)
    return figures[0] if len(figures) == 1 else wording.quantity(figures)


def _taken(view: ResultView) -> Collection[str]:
    return _TAKEN_WITH_PAIRS if view.has_pairs else _TAKEN


def _details(details: Mapping[str, str], taken: Collection[str]) -> _Row:
    """A user's own column called "Vehicle" must not be taken for the plan's."""
    return {
        f"order {heading}" if heading.strip().lower() in taken else heading: text
        for heading, text in details.items()
    }


def _rounded(distance: float | None) -> float | None:
    return None if distance is None else round(distance, 2)

"""The tables of a result. That of the routes is also a plan, which a dispatcher may edit and hand back."""

from collections.abc import Iterator, Mapping

from dimasa.formats.results import wording
from dimasa.formats.results.outcome import Outcome
from dimasa.formats.results.story import incident_line, replanning_lines
from dimasa.formats.results.table import Cell, Difference, Money, Table, Time
from dimasa.routing.comparison import Comparison
from dimasa.routing.day.report import DayReport
from dimasa.routing.day.stops import StopKind
from dimasa.routing.itinerary import Call, Itinerary
from dimasa.routing.model import ClockTimes, Customer, dimensions

_Row = dict[str, Cell]

_THE_PLAN = ("vehicle", "stop", "customer", "kind")
_ABOUT_A_STOP = ("arrives", "starts", "ends", "window", "distance", "demand", "needs", "revenue", "remark")
_POSITION = ("lat", "lon")
_TAKEN = {*_THE_PLAN, *_ABOUT_A_STOP, *_POSITION}


def routes_table(outcome: Outcome) -> Table:
    """Only a service and an unserved order name a `customer`. The other rows are there to be read."""
    rows = [row for itinerary in outcome.itineraries for row in _route_rows(itinerary, outcome)]
    for entry in outcome.plan.unserved:
        order = _order(outcome.customers[entry.customer], outcome)
        rows.append({"kind": "unserved", "remark": entry.reason, **order})
    details = dict.fromkeys(heading for row in rows for heading in row if heading not in _TAKEN)
    return Table.of("Routes", _THE_PLAN, (*_ABOUT_A_STOP, *details, *_POSITION), rows)


def members_table(outcome: Outcome) -> Table:
    def row(itinerary: Itinerary) -> _Row:
        route, carried = itinerary.route, itinerary.vehicle.carried
        return {
            "vehicle": route.vehicle,
            "customers": len(route.customers),
            "revenue": Money(itinerary.revenue),
            "costs": Money(itinerary.costs),
            "profit": Money(route.profit),
            "bonus": Money(itinerary.bonus) if itinerary.bonus else None,
            "with earlier days": Money(carried + route.profit) if outcome.with_carried else None,
            "distance": _rounded(itinerary.distance),
            "leaves": None if itinerary.departs is None else Time(itinerary.departs),
            "back": None if itinerary.returns is None else Time(itinerary.returns),
            "remark": "broken down" if route.broken else None,
        }

    always = ("vehicle", "customers", "revenue", "costs", "profit")
    if_used = ("bonus", "with earlier days", "distance", "leaves", "back", "remark")
    return Table.of("Members", always, if_used, map(row, outcome.itineraries))


def comparison_table(comparison: Comparison) -> Table:
    """The last row is the fleet's."""
    fair, other = comparison.fair, comparison.most_profitable
    profits = {route.vehicle: route.profit for route in other.routes}
    pairs = [(route.vehicle, route.profit, profits.get(route.vehicle, 0.0)) for route in fair.routes]
    pairs.append(("The fleet", fair.total_profit, other.total_profit))
    rows = tuple((name, Money(one), Money(two), Difference(one - two)) for name, one, two in pairs)
    return Table("Comparison", ("vehicle", "fair plan", "most profitable", "difference"), rows)


def summary_table(outcome: Outcome) -> Table:
    lines = [outcome.problem.name, *_verdicts(outcome), *outcome.plan.warnings]
    if outcome.comparison:
        lines += wording.what_fairness_costs(outcome.comparison, outcome.problem)
    if outcome.report:
        lines += (
            line for events, effects in chapters(outcome.report, outcome.clock) for line in events + effects
        )
    return Table("Summary", ("summary",), tuple((line,) for line in lines if line))


def _verdicts(outcome: Outcome) -> list[str]:
    if outcome.report:
        return [wording.day_summary(outcome.report)]
    plan, orders = outcome.plan, len(outcome.customers)
    served = orders - len(plan.unserved)
    return [
        wording.summary(served, orders, plan.worst_profit, plan.total_profit, outcome.with_carried),
        wording.what_is_proved(plan),
    ]


def chapters(report: DayReport, clock: ClockTimes | None) -> list[tuple[list[str], list[str]]]:
    """The events of each moment, and what the re-plan made of them, in the order of time."""
    moments = [(replan.time, replan.incidents, list(replanning_lines(replan))) for replan in report.replans]
    moments += [(incident.time, (incident,), []) for incident in report.refused]
    return [
        ([incident_line(incident, clock) for incident in incidents], effects)
        for _, incidents, effects in sorted(moments, key=lambda moment: moment[0])
    ]


def _route_rows(itinerary: Itinerary, outcome: Outcome) -> Iterator[_Row]:
    vehicle: _Row = {"vehicle": itinerary.route.vehicle}
    if itinerary.departs is not None:
        yield vehicle | {"kind": "start", "ends": Time(itinerary.departs)}
    yield from (vehicle | _call_row(call, outcome) for call in itinerary.calls)
    if itinerary.route.broken or not itinerary.calls:
        yield vehicle | {"kind": "broken" if itinerary.route.broken else "idle"}


def _call_row(call: Call, outcome: Outcome) -> _Row:
    row: _Row = {"kind": call.kind.value, "distance": _rounded(call.distance)}
    span = {"starts": Time(call.start), "ends": Time(call.ends)}
    if call.kind is StopKind.BREAK:
        return row | span | {"remark": f"At {call.customer.id}." if call.customer else None}
    if place := call.unloading_name:
        work = (
            span | {"remark": f"At {place}."}
            if call.kind is StopKind.UNLOAD
            else {"remark": f"Drove to {place} in vain."}
        )
        return row | {"arrives": Time(call.arrives)} | work
    if call.customer is None:
        return row | {"arrives": Time(call.start)}
    row["arrives"] = Time(call.arrives)
    if call.kind is StopKind.VISIT:
        return row | {"remark": f"Drove to {call.customer.id} in vain."}
    return row | span | {"stop": call.number} | _order(call.customer, outcome)


def _order(customer: Customer, outcome: Outcome) -> _Row:
    demand = dimensions(customer.demand)
    return {
        "customer": customer.id,
        "window": ", ".join(wording.windows_of(customer, lambda time: wording.moment(time, outcome.clock))),
        "demand": None if not any(demand) else demand[0] if len(demand) == 1 else wording.quantity(demand),
        "needs": ", ".join(sorted(customer.needs)),
        "revenue": Money(customer.revenue),
        "lat": customer.place.lat,
        "lon": customer.place.lon,
        **_details(outcome.problem.details.get(customer.id, {})),
    }


def _details(details: Mapping[str, str]) -> _Row:
    """A user's own column called "Vehicle" must not be taken for the plan's."""
    return {
        f"order {heading}" if heading.strip().lower() in _TAKEN else heading: text
        for heading, text in details.items()
    }


def _rounded(distance: float | None) -> float | None:
    return None if distance is None else round(distance, 2)

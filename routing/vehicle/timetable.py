"""A vehicle's own reckoning of its day: how far it has come, and when it would make the stops of a route."""

from collections.abc import Sequence
from dataclasses import replace

from dimasa.routing.day.stops import Origin, Stop, StopKind
from dimasa.routing.model import Territory, Vehicle
from dimasa.routing.vehicle.rules import Progress, cost_of, drive, first_progress, rules_of, serve
from dimasa.routing.vehicle.schedule import schedule


def progress_at(origin: Origin, vehicle: Vehicle, territory: Territory) -> Progress:
    """`territory` gives only the map."""
    first = first_progress(vehicle, territory)
    first = replace(first, time=max(first.time, origin.ready), may_be_late=origin.may_be_late)
    if not origin.behind:
        return first
    customers = tuple(waypoint.customer for waypoint in origin.behind if waypoint.customer)
    rules = rules_of(vehicle, replace(territory, customers=customers))
    state, positions = rules.start, iter(range(len(customers)))
    for waypoint in origin.behind:
        node = next(positions) if waypoint.customer else rules.limits.end
        state = (
            serve(rules, state, node)[0] if waypoint.kind is StopKind.SERVICE else drive(rules, state, node)
        )
    last = origin.behind[-1].customer
    place = last.place if last else vehicle.end or territory.depot
    return replace(
        first, place=place, load=state.load, distance=state.distance, revenue=state.revenue, used=True
    )


def timetable(
    vehicle: Vehicle, territory: Territory, origin: Origin, route: Sequence[str]
) -> tuple[Stop, ...]:
    """Raises `ValueError` for a route that the vehicle cannot drive."""
    rules = rules_of(vehicle, territory, progress_at(origin, vehicle, territory), origin.barred)
    positions = {customer.id: index for index, customer in enumerate(territory.customers)}
    if not positions.keys() >= set(route):
        raise ValueError("a customer is not in the territory")
    laid_out = schedule(rules, [positions[customer] for customer in route])
    if laid_out.broken:
        raise ValueError("the route breaks a rule")
    state, stops = rules.start, []
    for customer, visit in zip(route, laid_out.visits, strict=True):
        arrival = drive(rules, state, visit.after.node)
        cost = cost_of(rules.limits, arrival)
        stops.append(Stop(StopKind.SERVICE, customer, visit.start, state.time, arrival.time, cost))
        state = visit.after
    is_out = route or (origin.behind and origin.behind[-1].kind is not StopKind.END)
    home = drive(rules, state, rules.limits.end)
    # With no road home, the vehicle is stranded where it is.
    if is_out and home.distance < float("inf"):
        stops.append(Stop(StopKind.END, None, home.time, state.time, home.time, cost_of(rules.limits, home)))
    return tuple(stops)

"""A vehicle's own account of its day: how far it has come, and when it would make the stops of a route."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from dimasa.routing.day.stops import Origin, Stop, StopKind, Waypoint, trips_in
from dimasa.routing.model import ANYWHERE, Customer, Place, Territory, Vehicle, total_of
from dimasa.routing.steps import Step, steps_in
from dimasa.routing.travel import travel_matrices
from dimasa.routing.vehicle.rules.building import cost_of, rules_of
from dimasa.routing.vehicle.rules.progress import Cargo, Progress, first_progress
from dimasa.routing.vehicle.rules.schedule import Pause, Visit, schedule


def progress_at(origin: Origin, vehicle: Vehicle, territory: Territory) -> Progress:
    """`territory` gives only the map. Raises `ValueError` for an unloading place that it lacks."""
    first = first_progress(vehicle, territory)
    first = replace(
        first,
        time=max(first.time, origin.ready),
        may_be_late=origin.may_be_late,
        rested=first.rested or origin.rested,
        # Sorted, because the fingerprint is made from it.
        own=tuple(sorted(origin.own)) if origin.may_be_late and origin.own is not None else None,
    )
    if not origin.behind:
        return first
    passed = (_place_of(waypoint, vehicle, territory) for waypoint in origin.behind)
    places = [first.place, *(place for place in passed if place != ANYWHERE)]
    unloaded = max((at for at, w in enumerate(origin.behind) if w.kind is StopKind.UNLOAD), default=0)
    served, trips = _served(origin.behind), trips_in(origin.behind)
    distances, durations = (matrix.diagonal(1).tolist() for matrix in travel_matrices(territory, places))
    trip_time = None
    if trips and trips[-1].last is None:
        trip_time = _trip_time(origin, trips[-1].first, first.time, [d / vehicle.speed for d in durations])
    return replace(
        first,
        place=places[-1],
        load=_plain_load(served),
        distance=sum(distances),
        revenue=sum(w.customer.revenue for w in origin.behind if w.customer and w.kind.is_work),
        used=True,
        departed=origin.departed,
        returned=origin.idle_since if origin.behind[-1].kind is StopKind.END else None,
        idle_since=origin.idle_since,
        stops=len(served),
        aboard=_plain_load(_served(origin.behind[unloaded:])),
        trips=len(trips),
        trip_time=trip_time,
        cargo=cargo_after(origin.behind),
    )


def _plain_load(served: Sequence[Customer]) -> tuple[float, ...]:
    return total_of(customer.demand for customer in served if not customer.pickup)


def cargo_after(behind: Sequence[Waypoint]) -> Cargo:
    goods: dict[str, Customer] = {}
    fetched, peak = [], total_of(())
    for waypoint in behind:
        if (pair := waypoint.customer) and waypoint.kind is StopKind.PICKUP:
            goods[pair.id] = pair
            fetched.append(pair.demand)
            load = total_of(each.demand for each in goods.values())
            peak = tuple(map(max, zip_longest(peak, load, fillvalue=0.0)))
        elif pair and pair.pickup and waypoint.kind is StopKind.SERVICE:
            goods.pop(pair.id, None)
        for order in waypoint.left:
            goods.pop(order, None)
    if not fetched:
        return Cargo()
    return Cargo(tuple(goods), total_of(each.demand for each in goods.values()), peak, total_of(fetched))


def _trip_time(origin: Origin, first: int, time: float, legs: Sequence[float]) -> float:
    """Of the trip from waypoint `first` on. Of one that was held up, only the driving and the work count."""
    if not origin.may_be_late:
        return time - (origin.departed if origin.trip_departed is None else origin.trip_departed)
    trip = origin.behind[first:]
    return sum(legs[-len(trip) :]) + sum(w.half.service for w in trip if w.half and w.kind.is_work)


def barred_at(origin: Origin, vehicle: Vehicle, territory: Territory) -> frozenset[str]:
    """The coordinator takes every end for a base where goods can be loaded, but an open route's is none."""
    if vehicle.end == ANYWHERE and origin.behind and origin.behind[-1].kind is StopKind.END:
        return origin.barred.union(c.id for c in territory.customers if c.locked and not c.pickup)
    return origin.barred


def _served(waypoints: Sequence[Waypoint]) -> list[Customer]:
    return [w.customer for w in waypoints if w.customer and w.kind is StopKind.SERVICE]


def _place_of(waypoint: Waypoint, vehicle: Vehicle, territory: Territory) -> Place:
    if half := waypoint.half:
        return half.place
    if waypoint.unloading is None:
        return vehicle.end or territory.depot
    if not 0 <= waypoint.unloading < len(vehicle.unload):
        raise ValueError("the vehicle has no such unloading place")
    return vehicle.unload[waypoint.unloading].place


def timetable(
    vehicle: Vehicle, territory: Territory, origin: Origin, route: Sequence[str]
) -> tuple[Stop, ...]:
    """`route` is a sequence. Raises `ValueError` for one that the vehicle cannot drive."""
    progress = progress_at(origin, vehicle, territory)
    rules = rules_of(vehicle, territory, progress, barred_at(origin, vehicle, territory))
    positions = {customer.id: index for index, customer in enumerate(territory.customers)}
    if not positions.keys() >= set(route):
        raise ValueError("a customer is not in the territory")
    laid_out = schedule(rules, [positions[customer] for customer in route])
    if laid_out.broken:
        raise ValueError("the route breaks a rule")
    spent = progress.revenue - rules.limits.idle_profit
    if not route and progress.returned is not None:
        # A delay on the way home has changed what the day cost, and only the vehicle knows by how much.
        time = progress.time
        end = Stop(StopKind.END, None, time, time, time, spent, distance=progress.distance)
        return (end,) if vehicle.cost_per_time else ()
    # With no road home, the vehicle is stranded where it is.
    if not route and (not progress.used or laid_out.home.start == math.inf):
        return ()
    visits = (*laid_out.visits, laid_out.home)
    departed = progress.departed if progress.used else visits[0].leaves
    steps = iter(steps_in(route))
    stops = [
        _stop(vehicle, visit, next(steps, None) if visit.unloading is None else None, departed)
        for visit in visits
    ]
    if pause := laid_out.pause:
        previous = stops[pause.position - 1] if pause.position else _standing(vehicle, origin, progress)
        stops.insert(
            pause.position, _break(pause, previous, stops[pause.position], rules.hours.break_duration)
        )
    return tuple(stops)


def _stop(vehicle: Vehicle, visit: Visit, step: Step | None, departed: float) -> Stop:
    times = visit.start, visit.leaves, visit.arrives
    cost = cost_of(vehicle, visit.after.distance, visit.arrives - departed)
    kind, customer = (StopKind(step.kind), step.customer) if step else (StopKind.END, None)
    stop = Stop(kind, customer, *times, cost, distance=float(visit.after.distance))
    if visit.unloading is None:
        return stop
    duration = vehicle.unload[visit.unloading].service
    return replace(stop, kind=StopKind.UNLOAD, duration=duration, unloading=visit.unloading)


def _standing(vehicle: Vehicle, origin: Origin, progress: Progress) -> Stop:
    """The stop that a route goes on from."""
    last, time = origin.behind[-1] if origin.behind else Waypoint(StopKind.VISIT, None), progress.idle_since
    cost = cost_of(vehicle, progress.distance, time - progress.departed) if progress.used else 0.0
    stop = Stop(StopKind.VISIT, last.at, time, time, time, cost, distance=progress.distance)
    return replace(stop, unloading=last.unloading, at_pickup=last.at_pickup)


def _break(pause: Pause, previous: Stop, following: Stop, duration: float) -> Stop:
    if pause.on_arrival:
        return replace(following, kind=StopKind.BREAK, start=pause.start, duration=duration)
    time = pause.start
    return replace(previous, kind=StopKind.BREAK, start=time, leaves=time, arrives=time, duration=duration)

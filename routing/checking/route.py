"""Drives one route through its vehicle's rules, and puts into words those that it breaks."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from dimasa.routing.checking.figures import if_finite, times_apart
from dimasa.routing.checking.load import excesses, trips_of
from dimasa.routing.checking.trips import Drive, broken_by_trips
from dimasa.routing.day.stops import StatedStop, StopKind
from dimasa.routing.model import TOLERANCE, ClockTimes, Customer, Territory, Vehicle, total_of
from dimasa.routing.questions import Rule
from dimasa.routing.stated import StatedRoute
from dimasa.routing.tools import lacking_tools
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.schedule import Schedule, schedule
from dimasa.routing.verdict import DrivenRoute, Unloading, Violation


def drive_as_planned(
    territory: Territory, vehicle: Vehicle, route: StatedRoute
) -> tuple[DrivenRoute, list[Violation]]:
    customers = {customer.id: customer for customer in territory.customers}
    stops = [customers[id_] for id_ in route.customers if id_ in customers]
    timetable = lay_out(vehicle, territory, stops)
    home, loads = timetable.home, total_of(stop.demand for stop in stops)
    unloadings: list[Unloading] = []
    calls = list(stops)
    for position, visit in enumerate(timetable.visits):
        if visit.unloading is not None:
            unloadings.append(Unloading(position - len(unloadings), visit.unloading, if_finite(visit.start)))
            calls.insert(position, unloading_call(vehicle, visit.unloading))
    driven = DrivenRoute(
        vehicle=vehicle.id,
        customers=tuple(stop.id for stop in stops),
        profit=if_finite(timetable.profit),
        distance=if_finite(home.after.distance) if stops else 0.0,
        load=loads[0],
        starts=tuple(if_finite(visit.start) for visit in timetable.services),
        returns=if_finite(home.start) if stops else None,
        broken=route.broken,
        loads=loads,
        departs=timetable.visits[0].leaves if stops else None,
        break_start=timetable.pause.start if stops and timetable.pause else None,
        unloadings=tuple(unloadings),
    )
    at_stops = broken_at_stops(vehicle, calls, timetable, territory.clock)
    in_all = broken_in_all(vehicle, territory, driven, stops, timetable.broken)
    return driven, [*at_stops, *in_all, *_broken_by_trips(vehicle, calls, timetable)]


def _broken_by_trips(vehicle: Vehicle, calls: Sequence[Customer], timetable: Schedule) -> Iterator[Violation]:
    stops = [
        StatedStop(StopKind.SERVICE, call.id)
        if visit.unloading is None
        else StatedStop(StopKind.UNLOAD, None)
        for call, visit in zip(calls, timetable.visits, strict=True)
    ]
    drives = [Drive(v.leaves, v.start, v.after.time) for v in (*timetable.visits, timetable.home)]
    is_too_long = Rule.DURATION in timetable.broken
    return broken_by_trips(
        vehicle, [*stops, StatedStop(StopKind.END, None)], drives * is_too_long, TOLERANCE / 2
    )


def unloading_call(vehicle: Vehicle, position: int) -> Customer:
    """An unloading, as a stop that is named in messages."""
    at = vehicle.unload[position]
    return Customer(f"unloading place {position + 1}", at.place, 0.0, service=at.service, window=at.window)


def lay_out(vehicle: Vehicle, territory: Territory, stops: Sequence[Customer]) -> Schedule:
    # A territory of just these stops keeps the matrices small, however large the problem.
    return schedule(rules_of(vehicle, replace(territory, customers=tuple(stops))), range(len(stops)))


def broken_at_stops(
    vehicle: Vehicle, stops: Sequence[Customer], timetable: Schedule, clock: ClockTimes | None
) -> Iterator[Violation]:
    previous = "its start"
    for stop, visit in zip(stops, timetable.visits, strict=True):
        if Rule.TOOLS in visit.broken:
            lacking = ", ".join(lacking_tools(stop.needs, vehicle.tools))
            message = f"{vehicle.id} lacks a tool that {stop.id} needs: {lacking}"
            yield Violation(Rule.TOOLS, message, vehicle.id, stop.id)
        if Rule.LOCKED in visit.broken:
            message = f"{vehicle.id} serves {stop.id}, which is given to {stop.vehicle}"
            yield Violation(Rule.LOCKED, message, vehicle.id, stop.id)
        if Rule.ROAD in visit.broken:
            message = f"{vehicle.id} has no road from {previous} to {stop.id}"
            yield Violation(Rule.ROAD, message, vehicle.id, stop.id)
        # Past a missing road every time is infinite, which is no further fault.
        if Rule.WINDOW in visit.broken and math.isfinite(visit.start):
            start, closes = times_apart(visit.start, stop.window.closes, clock)
            window = "last window" if stop.windows else "window"
            message = f"{vehicle.id} reaches {stop.id} at {start}, after its {window} closes at {closes}"
            yield Violation(Rule.WINDOW, message, vehicle.id, stop.id)
        previous = stop.id
    if Rule.ROAD in timetable.home.broken:
        yield Violation(Rule.ROAD, f"{vehicle.id} has no road from {previous} to its end", vehicle.id)


def broken_in_all(
    vehicle: Vehicle,
    territory: Territory,
    driven: DrivenRoute,
    served: Sequence[Customer],
    broken: Collection[Rule],
) -> Iterator[Violation]:
    shift, trips = vehicle.shift or territory.hours, trips_of(served, driven.unloadings)
    duration = None if driven.returns is None or driven.departs is None else driven.returns - driven.departs
    for rule, figure, limit, wording in (
        *((Rule.CAPACITY, load, most, wording) for wording, load, most in excesses(vehicle, trips)),
        (Rule.RANGE, driven.distance, vehicle.max_distance, "drives {}, more than its max_distance of {}"),
        (Rule.SHIFT, driven.returns, shift.closes, "returns at {}, after its shift ends at {}"),
        (Rule.DURATION, duration, vehicle.max_duration, "is out for {}, more than its max_duration of {}"),
    ):
        if figure is not None and rule in broken and figure > limit:
            figures = times_apart(figure, limit, territory.clock if rule is Rule.SHIFT else None)
            yield Violation(rule, f"{vehicle.id} {wording.format(*figures)}", vehicle.id)
    if Rule.BREAK in broken:
        message = f"{vehicle.id} has no time for its break, wherever on the route it stops"
        yield Violation(Rule.BREAK, message, vehicle.id)

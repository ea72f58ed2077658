"""Drives one route through its vehicle's rules, and puts into words those that it breaks."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from dimasa.routing.checking.figures import if_finite, times_apart
from dimasa.routing.checking.load import excesses, overfills, room_taken, trips_of
from dimasa.routing.checking.trips import Drive, broken_by_trips
from dimasa.routing.day.stops import StatedStop, StopKind
from dimasa.routing.model import TOLERANCE, ClockTimes, Customer, Territory, Vehicle
from dimasa.routing.questions import Rule
from dimasa.routing.stated import StatedRoute
from dimasa.routing.steps import Step, StepKind
from dimasa.routing.tools import lacking_tools
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.schedule import Schedule, schedule
from dimasa.routing.verdict import DrivenRoute, Unloading, Violation
from dimasa.routing.wording import stop_name


def drive_as_planned(
    territory: Territory, vehicle: Vehicle, route: StatedRoute
) -> tuple[DrivenRoute, list[Violation]]:
    """Each half of a pair is driven as a plain customer, so that halves in any order can be judged."""
    customers = {customer.id: customer for customer in territory.customers}
    steps = _drivable_steps(route, customers)
    orders = [customers[step.customer] for step in steps]
    halves = [step.kind if order.pickup else None for step, order in zip(steps, orders, strict=True)]
    stops = list(map(_as_plain, orders, halves))
    served = [order for order, half in zip(orders, halves, strict=True) if half is not StepKind.PICKUP]
    timetable = lay_out(_without_load_rule(vehicle, halves), territory, stops)
    home, loads = timetable.home, room_taken(zip(orders, halves, strict=True))
    starts = tuple(if_finite(visit.start) for visit in timetable.services)
    unloadings: list[Unloading] = []
    calls = list(stops)
    for position, visit in enumerate(timetable.visits):
        if visit.unloading is not None:
            unloadings.append(Unloading(position - len(unloadings), visit.unloading, if_finite(visit.start)))
            calls.insert(position, unloading_call(vehicle, visit.unloading))
            halves.insert(position, None)
    driven = DrivenRoute(
        vehicle=vehicle.id,
        customers=tuple(order.id for order in served),
        profit=if_finite(timetable.profit),
        distance=if_finite(home.after.distance) if stops else 0.0,
        load=loads[0],
        starts=tuple(at for at, step in zip(starts, steps, strict=True) if step.kind is StepKind.SERVICE),
        returns=if_finite(home.start) if stops else None,
        broken=route.broken,
        loads=loads,
        departs=timetable.visits[0].leaves if stops else None,
        break_start=timetable.pause.start if stops and timetable.pause else None,
        unloadings=tuple(unloadings),
    )
    if territory.has_pairs:
        driven = replace(driven, steps=tuple(steps), step_starts=starts)
    at_stops = broken_at_stops(vehicle, calls, timetable, territory.clock, halves)
    in_all = broken_in_all(vehicle, territory, driven, served, timetable.broken)
    return driven, [*at_stops, *in_all, *_broken_by_trips(vehicle, calls, timetable)]


def _drivable_steps(route: StatedRoute, customers: Mapping[str, Customer]) -> list[Step]:
    """The others are left to the bookkeeping."""
    steps = map(Step, route.customers) if route.steps is None else route.steps
    known = (step for step in steps if step.customer in customers)
    return [step for step in known if step.kind is StepKind.SERVICE or customers[step.customer].pickup]


def _as_plain(order: Customer, half: StepKind | None) -> Customer:
    """What holds of the whole order is judged once, at its delivery."""
    if half is StepKind.PICKUP:
        return replace(order.at_pickup, demand=0.0, needs=frozenset(), vehicle=None)
    return replace(order, pickup=None) if half else order


def _without_load_rule(vehicle: Vehicle, halves: Sequence[StepKind | None]) -> Vehicle:
    """With pairs, `broken_in_all` judges the capacity. A pickup does not count towards `max_stops`."""
    if not any(halves):
        return vehicle
    capacity = vehicle.capacity if vehicle.unload else math.inf
    return replace(vehicle, capacity=capacity, max_stops=vehicle.max_stops + halves.count(StepKind.PICKUP))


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
    vehicle: Vehicle,
    stops: Sequence[Customer],
    timetable: Schedule,
    clock: ClockTimes | None,
    halves: Sequence[StepKind | None] = (),
) -> Iterator[Violation]:
    """`halves` tell of each stop which half of a pair it is, if any."""
    previous = "its start"
    for stop, visit, half in zip(stops, timetable.visits, halves or [None] * len(stops), strict=True):
        name = stop_name(stop.id, half)
        if Rule.TOOLS in visit.broken:
            lacking = ", ".join(lacking_tools(stop.needs, vehicle.tools))
            message = f"{vehicle.id} lacks a tool that {stop.id} needs: {lacking}"
            yield Violation(Rule.TOOLS, message, vehicle.id, stop.id)
        if Rule.LOCKED in visit.broken:
            message = f"{vehicle.id} serves {stop.id}, which is given to {stop.vehicle}"
            yield Violation(Rule.LOCKED, message, vehicle.id, stop.id)
        if Rule.ROAD in visit.broken:
            message = f"{vehicle.id} has no road from {previous} to {name}"
            yield Violation(Rule.ROAD, message, vehicle.id, stop.id, step=half)
        # Past a missing road every time is infinite, which is no further fault.
        if Rule.WINDOW in visit.broken and math.isfinite(visit.start):
            start, closes = times_apart(visit.start, stop.window.closes, clock)
            window = "last window" if stop.windows else "window"
            message = f"{vehicle.id} reaches {name} at {start}, after its {window} closes at {closes}"
            yield Violation(Rule.WINDOW, message, vehicle.id, stop.id, step=half)
        previous = name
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
    room = None if driven.steps is None or vehicle.unload else driven.loads
    if room and overfills(vehicle, room):
        broken = {*broken, Rule.CAPACITY}
    for rule, figure, limit, wording in (
        *((Rule.CAPACITY, load, most, wording) for wording, load, most in excesses(vehicle, trips, room)),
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

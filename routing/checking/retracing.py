"""Drives a vehicle's reported day again, to learn its true figures."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from dimasa.routing.checking.figures import TIME_TOLERANCE, if_finite
from dimasa.routing.checking.history import History
from dimasa.routing.checking.load import room_taken
from dimasa.routing.checking.route import unloading_call
from dimasa.routing.checking.trips import Drive, with_any_trips
from dimasa.routing.day.stops import StatedStop, StopKind, drives, spot_of
from dimasa.routing.margin import widened
from dimasa.routing.model import ANYWHERE, TOLERANCE, Customer, Territory, Vehicle, Window
from dimasa.routing.stated import StatedRoute
from dimasa.routing.steps import Step, StepKind, steps_in
from dimasa.routing.tariff import costing_in
from dimasa.routing.vehicle.rules.building import cost_of, rules_of
from dimasa.routing.vehicle.rules.schedule import Schedule, schedule
from dimasa.routing.verdict import DrivenRoute, Unloading

END_NAME = "its end"


class Retraced:
    """One vehicle's day. Every stop is driven as a customer whose window opens at the reported time.

    That leaves no choice of timing, so the break and the duration are judged as they are reported. A
    person drives faster or more slowly than any timetable, so with real times it is driven with no windows.
    """

    def __init__(self, vehicle: Vehicle, history: History, route: StatedRoute) -> None:
        self.vehicle = vehicle
        self.history = history
        self.route = route
        self.territory = history.problem.territory
        stops = stops_as_planned(route.sequence) if route.stops is None else route.stops
        self.all_stops = [_at_the_only_place(stop, vehicle) for stop in stops]
        self.with_break = list(filter(self.is_known, self.all_stops))
        self.stops = drives(self.with_break)
        self.calls = list(self._as_customers())
        self.halves = list(map(self.half_at, self.stops))
        pinned = [_opening_at(call, stop.start) for call, stop in zip(self.calls, self.stops, strict=True)]
        if route.real_times:
            pinned = [replace(call, window=Window(), windows=()) for call in self.calls]
        # With pairs, the capacity is judged from the figures.
        unbounded = replace(vehicle, capacity=math.inf) if any(self.halves) else vehicle
        self.timetable, self.legs = _drive(unbounded, self.territory, self.stops, pinned)
        self.starts = [
            stop.start if route.real_times and stop.start is not None else visit.start
            for stop, visit in zip(self.stops, self.timetable.visits, strict=True)
        ]

    def is_known(self, stop: StatedStop) -> bool:
        if stop.unloading is not None:
            return stop.unloading < len(self.vehicle.unload)
        return stop.kind is not StopKind.UNLOAD if stop.at is None else self.history.knows(stop.at)

    def half_at(self, stop: StatedStop) -> StepKind | None:
        if (
            not (stop.at and self.history.knows(stop.at))
            or not self.history.customer(stop.at, math.inf).pickup
        ):
            return None
        return StepKind.PICKUP if stop.at_pickup else StepKind.SERVICE

    def _room_taken(self) -> tuple[float, ...]:
        moves: list[tuple[Customer, StepKind | None]] = []
        for stop, call, half in zip(self.stops, self.calls, self.halves, strict=True):
            if half is None:
                moves.append((call, None))
            elif stop.kind.is_work:
                moves.append((self.history.customer(call.id, math.inf), half))
            moves += [(replace(call, id=customer), StepKind.SERVICE) for customer in stop.left]
        return room_taken(moves)

    def figures(self) -> DrivenRoute:
        services = [position for position, stop in enumerate(self.stops) if stop.kind is StopKind.SERVICE]
        visits, vehicle = self.timetable.visits, self.vehicle
        profit, distance, returns, departs = 0.0, 0.0, math.inf, self._departure()
        work = [position for position, stop in enumerate(self.stops) if stop.kind.is_work]
        loads = self._room_taken()
        if visits:
            last = visits[-1].after
            distance = last.distance
            ends = self.starts[-1] if self.route.real_times else last.time
            profit = last.revenue - cost_of(vehicle, distance, ends - departs)
            if costing := costing_in(self.history.problem, vehicle):
                profit -= sum(costing.service_cost(self.calls[position]) for position in work)
            returns = ends if self.stops[-1].kind is StopKind.END else math.inf
        if self.route.broken and self.route.profit is not None:
            # How far it got beyond its last stop, and so what that cost, is known only to the vehicle.
            profit = self.route.profit
        steps = tuple(Step(self.calls[at].id, StepKind(self.stops[at].kind)) for at in work)
        has_pairs = self.territory.has_pairs
        return DrivenRoute(
            vehicle=vehicle.id,
            customers=tuple(self.calls[position].id for position in services),
            profit=if_finite(profit),
            distance=if_finite(distance),
            load=loads[0],
            starts=tuple(if_finite(self.starts[position]) for position in services),
            returns=if_finite(returns),
            broken=self.route.broken,
            loads=loads,
            departs=if_finite(departs),
            break_start=next((s.start for s in self.with_break if s.kind is StopKind.BREAK), None),
            unloadings=tuple(
                Unloading(sum(earlier < position for earlier in services), stop.unloading, stop.start)
                for position, stop in enumerate(self.stops)
                if stop.kind is StopKind.UNLOAD and stop.unloading is not None
            ),
            steps=steps if has_pairs else None,
            step_starts=tuple(if_finite(self.starts[position]) for position in work if has_pairs),
        )

    def times(self) -> list[Drive]:
        """Of each drive. A vehicle that was held up answers only for its driving and its work."""
        visits, time, times = self.timetable.visits, 0.0, []
        for stop, call, leg, visit in zip(self.stops, self.calls, self.legs, visits, strict=True):
            if self.history.was_held_up(self.vehicle.id):
                times.append(Drive(time, time + leg, time := time + leg + call.service))
            else:
                leaves = min(visit.start - leg, math.inf if stop.leaves is None else stop.leaves)
                times.append(Drive(leaves, visit.start, visit.after.time))
        return times

    def _departure(self) -> float:
        """As reported, or else as late as the first arrival allows."""
        if not self.stops:
            return math.inf
        first = next(
            stop for stop in self.with_break if spot_of(stop) is not None or stop.kind is not StopKind.BREAK
        )
        if self.route.real_times and first.leaves is not None:
            return first.leaves
        latest = (self.timetable.visits[0].start if first.start is None else first.start) - self.legs[0]
        return latest if first.leaves is None else min(first.leaves, latest)

    def _as_customers(self) -> Iterator[Customer]:
        """A service finds the customer as it is when the work begins; a visit, as it was on setting out."""
        free, place = -math.inf, self.vehicle.start or self.territory.depot
        for stop in self.stops:
            if stop.start is None:
                moment = math.inf
            elif stop.kind.is_work or (stop.paid is not None and self.half_at(stop)):
                moment = stop.start - TOLERANCE
                # A change at this very time comes too late, unless it opened the window or the day took it.
                opens = _in_window(self.call(stop, moment), stop.start).window.opens
                is_taken = stop.at is not None and self.history.evidence.changed_at(stop.at, stop.start)
                if is_taken or opens > stop.start + TIME_TOLERANCE:
                    moment = stop.start + TOLERANCE
            else:
                moment = (free if stop.leaves is None else stop.leaves) + TOLERANCE
            call = _in_window(self.call(stop, moment), stop.start)
            place = place if call.place == ANYWHERE else call.place
            yield replace(call, place=place)
            free = free if stop.start is None else stop.start + call.service

    def call(self, stop: StatedStop, moment: float) -> Customer:
        if stop.unloading is not None:
            call = unloading_call(self.vehicle, stop.unloading)
            if stop.kind is not StopKind.UNLOAD:
                return Customer(call.id, call.place, revenue=0.0)
            return (
                replace(call, window=Window(call.window.opens))
                if self.history.was_held_up(self.vehicle.id)
                else call
            )
        if stop.at is None:
            return Customer(END_NAME, self.vehicle.end or self.territory.depot, revenue=0.0)
        if stop.kind is StopKind.PICKUP or (stop.at_pickup and stop.paid is not None):
            moment = self.history.handovers.moment_of(self.vehicle.id, stop, moment)
        if stop.moved:
            # A person's time of leaving may have slipped past the change.
            moment = min(moment, self.history.before_last_move(stop))
        customer = self.history.customer(stop.at, moment)
        half = as_plain(customer, stop)
        if stop.kind.is_work:
            return widened(half, self.history.lateness)
        return Customer(
            stop.at, half.place, stop.paid or 0.0, half.demand if stop.paid and not customer.pickup else 0.0
        )


def as_plain(customer: Customer, stop: StatedStop) -> Customer:
    """The half at that stop. Who may take a pair is judged at its pickup, and it counts at its delivery."""
    if not customer.pickup:
        return customer
    if stop.at_pickup:
        return replace(customer.at_pickup, demand=0.0, locked=False)
    return replace(customer, pickup=None, needs=frozenset(), vehicle=None, locked=False)


def stops_as_planned(sequence: Sequence[str]) -> tuple[StatedStop, ...]:
    services = [StatedStop(StopKind(step.kind), step.customer) for step in steps_in(sequence)]
    return (*services, StatedStop(StopKind.END, None)) if services else ()


def _at_the_only_place(stop: StatedStop, vehicle: Vehicle) -> StatedStop:
    is_unsaid = stop.kind is StopKind.UNLOAD and stop.unloading is None
    return replace(stop, unloading=0) if is_unsaid and len(vehicle.unload) == 1 else stop


def _in_window(customer: Customer, start: float | None) -> Customer:
    """With only the window that `start` is in, or else the next, or else the last."""
    if start is None:
        return customer
    last = max(customer.all_windows, key=lambda window: window.closes)
    window = next((w for w in customer.all_windows if start <= w.closes + TIME_TOLERANCE), last)
    return replace(customer, window=window, windows=())


def _opening_at(customer: Customer, start: float | None) -> Customer:
    """A start counts as on time when only its own rounding, or an earlier one, puts it past the close."""
    if start is None:
        return customer
    opens, closes = customer.window
    start = min(start, closes) if start <= closes + TIME_TOLERANCE else start
    return replace(customer, window=Window(max(opens, start), closes + TIME_TOLERANCE))


def _drive(
    vehicle: Vehicle, territory: Territory, stops: Sequence[StatedStop], calls: Sequence[Customer]
) -> tuple[Schedule, list[float]]:
    """The timetable, with no way home after the last call, and how long each leg takes."""
    vehicle = replace(with_any_trips(vehicle), break_=None, max_duration=math.inf, cost_per_time=0.0)
    if vehicle.unload:
        vehicle = replace(vehicle, unload=(), capacity=math.inf)
    # Only services count as stops.
    others = sum(stop.kind is not StopKind.SERVICE for stop in stops)
    vehicle = replace(vehicle, max_stops=vehicle.max_stops + others)
    rules = rules_of(vehicle, replace(territory, customers=tuple(calls)))
    nodes = range(len(calls))
    legs = [rules.durations[node - 1 if node else rules.start.node, node] / vehicle.speed for node in nodes]
    timetable = schedule(rules, nodes)
    return replace(timetable, home=replace(timetable.home, broken=())), legs

"""Judges a day report: its stops at their reported times, against the problem as the events changed it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from dimasa.routing.checking.figures import TIME_TOLERANCE, times_apart
from dimasa.routing.checking.goods import goods_faults
from dimasa.routing.checking.history import History
from dimasa.routing.checking.load import trips_of
from dimasa.routing.checking.plan import drive_in, judge
from dimasa.routing.checking.rest import Leg, RestingTrip
from dimasa.routing.checking.retracing import END_NAME, Retraced, as_plain, stops_as_planned
from dimasa.routing.checking.route import (
    broken_at_stops,
    broken_in_all,
    lay_out,
    unloading_call,
)
from dimasa.routing.checking.trips import broken_by_trips, with_any_trips
from dimasa.routing.day.events import Event
from dimasa.routing.day.stops import PickupOf, Spot, StatedStop, StopKind, drives, spot_of
from dimasa.routing.margin import Margin
from dimasa.routing.model import TOLERANCE, Customer, Problem, Vehicle, dimensions
from dimasa.routing.questions import Rule
from dimasa.routing.stated import StatedPlan, StatedRoute
from dimasa.routing.steps import StepKind
from dimasa.routing.verdict import Bookkeeping, DrivenRoute, Verdict, Violation
from dimasa.routing.wording import stop_name

Findings = Iterator[Violation]


def check_day(
    problem: Problem, report: StatedPlan, events: Sequence[Event], first_plan: StatedPlan | None = None
) -> Verdict:
    """With the `first_plan` that the day began with, what came before the first event must agree with it."""
    history = History(problem, events, report)
    planned = {route.vehicle: route.sequence for route in first_plan.routes} if first_plan else None

    def drive(vehicle: Vehicle, route: StatedRoute) -> tuple[DrivenRoute, list[Violation]]:
        day = Retraced(vehicle, history, route)
        found = _Judge(day)
        if route.real_times and route.stops is not None:
            faults = [*found.against_limits(), *found.against_real_times(), *found.against_failures()]
            return day.figures(), [*faults, *found.against_itself(report.finished)]
        chooses_times = vehicle.break_ or vehicle.counts_time or vehicle != with_any_trips(vehicle)
        if route.stops is None and (chooses_times or vehicle.unload):
            driven, violations = drive_in(history.problem, vehicle, route)
        else:
            driven, violations = day.figures(), [*found.against_rules(), *found.against_break()]
        violations += [*found.against_events(), *found.against_hours(), *found.against_goods()]
        violations += [*found.against_failures(), *found.against_itself(report.finished)]
        if planned is not None:
            violations += found.against_past(planned.get(vehicle.id, ()), report.margin)
        return driven, violations

    verdict = judge(history.problem, report, drive)
    return replace(verdict, violations=(*verdict.violations, *goods_faults(history, report)))


class _Judge:
    def __init__(self, day: Retraced) -> None:
        self._day, self._vehicle, self._route = day, day.vehicle, day.route
        self._history, self._territory = day.history, day.territory

    def against_break(self) -> Findings:
        vehicle, visits = self._vehicle, zip(self._day.legs, self._day.timetable.visits, strict=True)
        legs = [Leg(leg, visit.start, visit.after.time) for leg, visit in visits]
        trip = RestingTrip(
            self._day.with_break, legs, self._history.was_held_up(vehicle.id), self._territory.clock
        )
        for deed in trip.faults(vehicle.break_, vehicle.shift or self._territory.hours):
            yield self._fault(Rule.BREAK, deed)

    def against_rules(self) -> Findings:
        yield from self.against_limits()
        yield from self._mistimed()

    def against_limits(self) -> Findings:
        """How long a person's day has been is not held against them."""
        clock = self._territory.clock
        yield from broken_at_stops(
            self._vehicle, self._day.calls, self._day.timetable, clock, self._day.halves
        )
        driven, broken = self._day.figures(), set(self._day.timetable.broken)
        if driven.returns is not None and driven.departs is not None and not self._route.real_times:
            too_long = driven.returns - driven.departs > self._vehicle.max_duration + 2 * TIME_TOLERANCE
            if too_long and not self._history.was_held_up(self._vehicle.id):
                broken.add(Rule.DURATION)
        served = [
            c
            for stop, c in zip(self._day.stops, self._day.calls, strict=True)
            if stop.kind is StopKind.SERVICE
        ]
        if self._vehicle.unload:
            if any(map(self._overloads, trips_of(served, driven.unloadings))):
                broken.add(Rule.CAPACITY)
            yield from self._ending_loaded()
        yield from broken_in_all(self._vehicle, self._territory, driven, served, broken)
        times = () if self._route.real_times else self._day.times()
        yield from broken_by_trips(self._vehicle, self._day.stops, times, 2 * TIME_TOLERANCE)

    def against_real_times(self) -> Findings:
        """They must be in order, and each service inside a window or the lateness after one."""
        clock, free = self._territory.clock, -math.inf
        for stop, call, start in zip(self._day.stops, self._day.calls, self._day.starts, strict=True):
            if start < free - TIME_TOLERANCE:
                said, before = times_apart(start, free, clock)
                deed = f"is at {self._name(stop, call)} at {said}, but was at its stop before until {before}"
                yield self._fault(Bookkeeping.TIME, deed, stop)
            opens, closes = call.window
            if stop.kind.is_work and not opens - TIME_TOLERANCE <= start <= closes + TIME_TOLERANCE:
                said, limit = times_apart(start, opens if start < opens else closes, clock)
                when = "before its window opens" if start < opens else "after the latest start"
                yield self._fault(
                    Rule.WINDOW, f"serves {self._name(stop, call)} at {said}, {when} at {limit}", stop
                )
            free = max(start, stop.ended or start) if stop.kind.is_work or stop.paid is not None else free

    def against_failures(self) -> Findings:
        told = [(failure.customer, failure.revenue) for failure in self._history.failures]
        for stop in self._day.stops:
            if stop.paid is not None and (stop.at, stop.paid) not in told:
                deed = f"is paid {stop.paid:g} for a failed try at {stop.at}, but no event says so"
                yield self._fault(Bookkeeping.EVENT, deed, stop)

    def _overloads(self, trip: Sequence[Customer]) -> bool:
        one_trip = Vehicle("", capacity=self._vehicle.capacity)
        return Rule.CAPACITY in lay_out(one_trip, self._territory, trip).broken

    def _mistimed(self) -> Findings:
        clock, closes = self._territory.clock, (self._vehicle.shift or self._territory.hours).closes
        for stop, call, visit in zip(
            self._day.stops, self._day.calls, self._day.timetable.visits, strict=True
        ):
            if not math.isfinite(visit.start):
                return
            if stop.start is not None and stop.start < call.window.opens - TIME_TOLERANCE:
                start, opens = times_apart(stop.start, call.window.opens, clock)
                yield self._fault(
                    Rule.WINDOW,
                    f"serves {self._name(stop, call)} at {start}, before its window opens at {opens}",
                    stop,
                )
            elif stop.start is not None and stop.start < visit.start - TIME_TOLERANCE:
                start, earliest = times_apart(stop.start, visit.start, clock)
                yield self._fault(
                    Bookkeeping.TIME,
                    f"is at {self._name(stop, call)} at {start}, but cannot be before {earliest}",
                    stop,
                )
            late = stop.kind is StopKind.END and visit.start > closes + TIME_TOLERANCE
            if late and not self._history.was_held_up(self._vehicle.id):
                returns, ends = times_apart(visit.start, closes, clock)
                yield self._fault(Rule.SHIFT, f"returns at {returns}, after its shift ends at {ends}", stop)

    def _ending_loaded(self) -> Findings:
        is_loaded = False
        for stop, call in zip(self._day.stops, self._day.calls, strict=True):
            is_loaded = (is_loaded and stop.kind is not StopKind.UNLOAD) or any(dimensions(call.demand))
            if is_loaded and stop.kind is StopKind.END:
                yield self._fault(Bookkeeping.UNLOAD, "comes to its end without having unloaded")

    def against_events(self) -> Findings:
        history, vehicle = self._history, self._vehicle.id
        for stop, call, leg in zip(self._day.stops, self._day.calls, self._day.legs, strict=True):
            if stop.start is None or not math.isfinite(leg):
                continue
            if stop.start - leg < history.joins(vehicle) - TIME_TOLERANCE:
                yield self._fault(
                    Bookkeeping.EVENT, f"sets out for {call.id} before it joins the fleet", stop
                )
            if stop.at and stop.start - leg < history.ordered(stop.at) - TIME_TOLERANCE:
                yield self._fault(Bookkeeping.EVENT, f"sets out for {call.id} before it is ordered", stop)
            if stop.at and stop.kind.is_work:
                if stop.start > history.cancelled(stop.at) + TIME_TOLERANCE:
                    yield self._fault(
                        Bookkeeping.EVENT, f"serves {self._name(stop, call)} after it is cancelled", stop
                    )
                for cause, span in history.standstills(vehicle):
                    if span.opens + TIME_TOLERANCE < stop.start < span.closes - TIME_TOLERANCE:
                        yield self._fault(
                            Bookkeeping.EVENT, f"serves {self._name(stop, call)} during its {cause}", stop
                        )

    def against_hours(self) -> Findings:
        """A hold-up excuses only the customers that the vehicle had then. This finds those that are new."""
        history, vehicle = self._history, self._vehicle
        if not history.was_held_up(vehicle.id) or (departs := self._day.figures().departs) is None:
            return
        closes = (vehicle.shift or self._territory.hours).closes
        for stop, call in zip(self._day.stops, self._day.calls, strict=True):
            if stop.kind is not StopKind.SERVICE or stop.start is None:
                continue
            held_up = history.last_held_up(vehicle.id, stop.start + TIME_TOLERANCE)
            is_new = held_up is None or history.ordered(call.id) > held_up + TIME_TOLERANCE
            for rule, limit, is_sure in (
                (Rule.SHIFT, closes, is_new or history.earliest_end(call.id) > closes + TIME_TOLERANCE),
                (Rule.DURATION, departs + vehicle.max_duration, is_new),
            ):
                if is_sure and stop.start + call.service > limit + 2 * TIME_TOLERANCE:
                    done, ends = times_apart(stop.start + call.service, limit, self._territory.clock)
                    deed = f"takes on {call.id} and works there until {done}, after its {rule} ends at {ends}"
                    yield self._fault(rule, deed, stop)

    def against_goods(self) -> Findings:
        """The goods of a locked order that comes in mid-day are fetched from the start or the end place."""
        vehicle, day, history = self._vehicle, self._day, self._history
        place = vehicle.start or self._territory.depot
        bases, loaded = (place, vehicle.end or self._territory.depot), -math.inf
        for stop, call, leg in zip(day.stops, day.calls, day.legs, strict=True):
            if stop.start is None or not math.isfinite(leg):
                return
            if place in bases:
                loaded = min(stop.start - leg, math.inf if stop.leaves is None else stop.leaves)
            place = call.place
            if stop.kind is StopKind.SERVICE and call.locked and place not in bases:
                ordered = history.ordered(call.id)
                if history.customer(call.id, ordered).locked and loaded < ordered - TIME_TOLERANCE:
                    deed = f"serves {call.id}, which is locked, but has not fetched its goods since the order"
                    yield self._fault(Rule.LOCKED, deed, stop)

    def against_itself(self, day_finished: bool) -> Findings:
        stops = self._route.stops
        if stops is None:
            return
        if tuple(stop.at for stop in stops if stop.kind is StopKind.SERVICE) != self._route.customers:
            yield self._fault(Bookkeeping.STOPS, "lists other customers than its stops serve")
        for stop in self._day.all_stops:
            if stop.at is None and not self._day.is_known(stop):
                yield self._fault(Bookkeeping.UNLOAD, "has a stop that names none of its unloading places")
            elif stop.kind is not StopKind.SERVICE and not self._day.is_known(stop):
                yield self._fault(Bookkeeping.UNKNOWN, f"visits {stop.at}, which is no customer", stop)
        is_out = any(stop.kind is not StopKind.END for stop in drives(stops)[-1:])
        if is_out and day_finished and not self._route.broken:
            yield self._fault(Bookkeeping.STOPS, "never returns, and has not broken down")

    def against_past(self, planned: Sequence[str], margin: Margin) -> Findings:
        """It keeps what it had served or set out for at the first event, and turns off only after that."""
        history, moment = self._history, self._history.first_event
        stops = stops_as_planned([id_ for id_ in planned if history.knows(id_)])
        calls = [as_plain(margin.kept_at(history.customer(str(s.at), -math.inf)), s) for s in stops[:-1]]
        first = lay_out(self._vehicle, self._territory, calls)
        # A breakdown, even a later one, may keep it from the stop that it was driving to.
        interrupted = self._route.broken or history.broke_down(self._vehicle.id)
        ids = map(spot_of, stops)
        kept = [
            next(ids, None) if visit.unloading is None else visit.unloading
            for visit in ((*first.visits, first.home) if stops else ())
            if visit.leaves < moment - TOLERANCE and (visit.start <= moment + TOLERANCE or not interrupted)
        ]
        if list(map(spot_of, self._day.stops[: len(kept)])) != kept:
            way = ", ".join(map(self._spot_name, kept))
            yield self._fault(Bookkeeping.PAST, f"changes the past: by the first plan it goes to {way}")
        elif not interrupted and len(self._day.stops) > len(kept):
            day, turn = self._day, len(kept)
            stop, leg = day.stops[turn], day.legs[turn]
            if stop.start is not None and stop.start - leg < moment - TIME_TOLERANCE:
                message = f"changes the past: it sets out for {day.calls[turn].id} before the first event"
                yield self._fault(Bookkeeping.PAST, message, stop)

    def _spot_name(self, spot: Spot) -> str:
        if isinstance(spot, PickupOf):
            return stop_name(spot.customer, StepKind.PICKUP)
        return unloading_call(self._vehicle, spot).id if isinstance(spot, int) else spot or END_NAME

    def _name(self, stop: StatedStop, call: Customer) -> str:
        return stop_name(call.id, self._day.half_at(stop))

    def _fault(self, rule: Rule | Bookkeeping, deed: str, stop: StatedStop | None = None) -> Violation:
        customer, step = (stop.at, self._day.half_at(stop)) if stop else (None, None)
        return Violation(rule, f"{self._vehicle.id} {deed}", self._vehicle.id, customer, step=step)

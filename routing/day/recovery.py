"""A day whose journal was found to be behind the vehicles' records, or was missing.

Until a vehicle has testified, it may have served anybody. So while one is unheard, a plan may only use the
customers that the others hold by the latest plan that any of them knows, and orders that have come since.

A record also tells whose goods are on board, even of a pair whose order was lost with the journal.
"""

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.goods import leave
from dimasa.routing.day.stops import Stop, StopKind, on_board_after, spot_of
from dimasa.routing.day.tour import Condition, Permit, is_try_at_pickup, served_at, worked_at
from dimasa.routing.day.witness import Testimony
from dimasa.routing.model import TOLERANCE


class Recovery:
    def __init__(self, assignments: Assignments) -> None:
        self._assignments = assignments
        self._planned = -math.inf
        self._held: set[str] = set()
        self._new: set[str] = set()
        self._strays: dict[str, tuple[Stop, ...]] = {}

    @property
    def unheard(self) -> list[str]:
        return [vehicle for vehicle, tour in self._assignments.tours.items() if tour.unheard]

    def withheld(self) -> set[str]:
        return self._assignments.customers.keys() - self._held - self._new if self.unheard else set()

    def begin(self, planned: float) -> None:
        """The journal's own last plan was written at `planned`. Its timetables can no longer be trusted."""
        self._planned, self._held, self._new = planned, set(), set()
        tours = self._assignments.tours
        for vehicle, tour in tours.items():
            unheard = tour.condition is not Condition.REVOKED
            tours[vehicle] = replace(
                tour,
                ahead=(),
                loose=tour.customers_ahead,
                loosened=(),
                interrupted=(),
                offline=False,
                unheard=unheard,
            )

    def add_order(self, customer: str) -> None:
        self._new.add(customer)

    def unknown_goods(self, vehicle: str) -> tuple[str, ...]:
        """On board by its record, of pairs that the journal lacks."""
        return on_board_after(self._strays.get(vehicle, ()))

    def recall_stops(self, customer: str, time: float) -> None:
        """A pair that is sent again is as far as the records had it."""
        assignments = self._assignments
        for vehicle, strays in self._strays.items() if assignments.customers[customer].pickup else ():
            if stops := [stop for stop in strays if stop.at == customer]:
                self._strays[vehicle] = tuple(stop for stop in strays if stop.at != customer)
                tour = assignments.tours[vehicle]
                made = sorted((*tour.made, *stops), key=lambda stop: stop.start)
                assignments.tours[vehicle] = replace(tour, made=tuple(made))
                assignments.doubts.pop(customer, None)
                self._settle_goods(customer, time)

    def excuse(self, vehicle: str) -> None:
        """Go on without its word."""
        self._assignments.tours[vehicle] = replace(self._assignments.tours[vehicle], unheard=False)

    def take(self, vehicle: str, record: str, testimony: Testimony, time: float) -> None:
        assignments = self._assignments
        assignments.freeze(time)
        self.excuse(vehicle)
        if permit := assignments.tours[vehicle].permit:
            begun = self._fetched if permit.stop.at_pickup else self.served
            is_served = permit.stop.at in begun(vehicle, testimony)
            assignments.settle(vehicle, is_served if permit.record == record else None)
        self._add_stops(vehicle, testimony)
        self._take_goods(vehicle, testimony, time)
        self._resume_service(vehicle, record, testimony)
        for customer in self.served(vehicle, testimony):
            assignments.reservations.pop(customer, None)
            assignments.withdraw(customer, time)
            if customer not in assignments.claimed():
                assignments.doubts[customer] = vehicle
        if (checkpoint := testimony.checkpoint) and checkpoint.planned >= self._planned:
            if checkpoint.planned > self._planned:
                self._planned, self._held = checkpoint.planned, set()
            self._held.update(checkpoint.customers)
            self._hand_back(vehicle, checkpoint.customers, time)

    def served(self, vehicle: str, testimony: Testimony) -> list[str]:
        """A record has every try. These are the ones that are not known to have failed."""
        journal, record = (
            Counter(str(stop.at) for stop in stops if stop.is_failed and not stop.at_pickup)
            for stops in (self._assignments.tours[vehicle].made, testimony.stops)
        )
        return list(Counter(testimony.served) - (journal | record))

    def _fetched(self, vehicle: str, testimony: Testimony) -> list[str]:
        """The pickups in its record that the journal lacks."""
        tour = self._assignments.tours[vehicle]
        return [c for c, count in Counter(testimony.fetched).items() if count > tour.pickups_of(c)]

    def _take_goods(self, vehicle: str, testimony: Testimony, time: float) -> None:
        """After its stops are added."""
        assignments = self._assignments
        unknown = {c for c in testimony.fetched if c not in assignments.customers}
        self._strays[vehicle] = tuple(s for s in testimony.stops if s.at in unknown and s.kind.is_work)
        for stop in testimony.checkpoint.left if testimony.checkpoint else ():
            for customer in stop.left:
                made = assignments.tours[vehicle].made
                count = sum(s.start <= stop.start + TOLERANCE for s in made)
                later = (s.kind for s in made[count:] if s.at == customer and s.kind.is_work)
                if customer in on_board_after(made[:count]) and next(later, None) is not StopKind.SERVICE:
                    leave(assignments, customer, vehicle, stop.start)
        for customer in dict.fromkeys(c for c in testimony.fetched if c in assignments.customers):
            self._settle_goods(customer, time)
        for customer in self._fetched(vehicle, testimony):
            if customer in assignments.customers and assignments.last_worker(customer) is None:
                assignments.withdraw(customer, time)
                assignments.doubts[customer] = vehicle

    def _settle_goods(self, customer: str, time: float) -> None:
        """Whoever fetched them last has them, so any vehicle before must have left them."""
        assignments = self._assignments
        pickups = sorted(
            (stop.start, vehicle)
            for vehicle, tour in assignments.tours.items()
            for stop in tour.made
            if (stop.kind, stop.at) == (StopKind.PICKUP, customer)
        )
        for (start, vehicle), (taken, other) in pairwise(pickups):
            if other == vehicle:
                self._fail_unless_left(vehicle, customer, start, taken)
            elif customer in assignments.tours[vehicle].on_board:
                leave(assignments, customer, vehicle, max(start, taken - 2 * TOLERANCE))
        if (holder := assignments.last_worker(customer)) != assignments.holders.get(customer) and holder:
            assignments.reservations.pop(customer, None)
            assignments.withdraw(customer, time)
            assignments.holders[customer] = holder

    def _fail_unless_left(self, vehicle: str, customer: str, start: float, again: float) -> None:
        """A vehicle that was granted the pickup again had not fetched the goods, unless it had left them."""
        tour = self._assignments.tours[vehicle]
        if any(customer in stop.left for stop in tour.made if start <= stop.start <= again):
            return
        made, first = list(tour.made), (StopKind.PICKUP, customer, start)
        position = next(at for at, stop in enumerate(made) if (stop.kind, stop.at, stop.start) == first)
        ended = self._assignments.done_at(made[position])
        made[position] = replace(made[position], kind=StopKind.VISIT, paid=0.0, ended=ended)
        self._assignments.tours[vehicle] = replace(tour, made=tuple(made))

    def add_drive(self, vehicle: str, heading: Stop, time: float) -> None:
        """After its testimony. It has kept driving to its next customer, and is re-planned from there."""
        assignments = self._assignments
        tour = assignments.tours[vehicle]
        is_own = heading.kind.is_work and heading.at in tour.loose
        if (
            is_own
            and not tour.ahead
            and assignments.could_follow(tour, heading)
            and heading.leaves < time - TOLERANCE
        ):
            assignments.tours[vehicle] = replace(tour, ahead=(heading,)).only_visiting(time)

    def _add_stops(self, vehicle: str, testimony: Testimony) -> None:
        """Those after the journal's last. A stop at an order that the journal lacks cannot be counted."""
        assignments = self._assignments
        tour = assignments.tours[vehicle]
        made = list(tour.made)
        unclaimed = (
            assignments.customers.keys() & set(self.served(vehicle, testimony))
        ) - assignments.claimed().keys()
        pickups = Counter(stop.at for stop in made if is_try_at_pickup(stop))
        for stop in testimony.stops:
            if is_try_at_pickup(stop):
                pickups[stop.at] -= 1
                self._add_pickup(made, stop, is_new=pickups[stop.at] < 0)
                continue
            if any(
                s.is_failed and spot_of(s) == spot_of(stop) and stop.start <= s.start + TOLERANCE
                for s in made
            ):
                continue
            if stop.kind is StopKind.SERVICE:
                is_news = stop.at in unclaimed
                unclaimed.discard(stop.at)
            elif stop.is_failed and stop.at in assignments.customers:
                # The journal may have it as a service, if it lost only the failure.
                made, is_news = [s for s in made if served_at((s,)) != (stop.at,)], True
                self._deduct(stop)
            else:
                is_known = stop.at is None or assignments.knows_spot(stop)
                as_told = (replace(s, left=(), place=None) for s in made)
                is_news = (
                    is_known and stop not in as_told and all(stop.start >= last.start for last in made[-1:])
                )
            if is_news:
                made.append(stop)
        assignments.tours[vehicle] = replace(tour, made=tuple(made), ahead=(), loose=tour.customers_ahead)

    def _add_pickup(self, made: list[Stop], stop: Stop, *, is_new: bool) -> None:
        """The journal may also have lost only its failure."""
        if not self._assignments.knows_spot(stop):
            return
        tries = [at for at, known in enumerate(made) if known.at == stop.at and is_try_at_pickup(known)]
        if is_new:
            made.append(stop)
        elif (
            stop.is_failed
            and stop.at in on_board_after(made)
            and made[tries[-1]].start <= (stop.ended or stop.start)
        ):
            made[tries[-1]] = stop
        else:
            return
        self._deduct(stop)

    def _deduct(self, stop: Stop) -> None:
        """What a failed try has paid is no longer to earn."""
        customer = self._assignments.customers[str(stop.at)]
        self._assignments.customers[customer.id] = replace(
            customer, revenue=customer.revenue - (stop.paid or 0.0)
        )

    def _resume_service(self, vehicle: str, record: str, testimony: Testimony) -> None:
        """A person may still be at their last."""
        tour = self._assignments.tours[vehicle]
        at_work = tuple(s for s in testimony.stops[-1:] if s.began is not None and s.ended is None)
        if (
            at_work
            and worked_at(tour.made[-1:]) == worked_at(at_work)
            and tour.made
            and tour.made[-1].at_pickup == at_work[0].at_pickup
        ):
            tour = replace(tour, made=tour.made[:-1], permit=Permit(tour.made[-1], "", record))
        is_driven = tour.has_real_times or any(stop.began is not None for stop in testimony.stops)
        self._assignments.tours[vehicle] = replace(tour, has_real_times=is_driven)

    def _hand_back(self, vehicle: str, customers: tuple[str, ...], time: float) -> None:
        assignments = self._assignments
        kept = (customer for tour in assignments.tours.values() for customer in worked_at(tour.ahead))
        closed = {*assignments.claimed(), *assignments.dropped, *kept}
        known = (c for c in customers if c in assignments.customers and c not in closed)
        route = tuple(c for c in known if assignments.carrier(c) in (None, vehicle))
        for customer in route:
            assignments.withdraw(customer, time)
            assignments.holders[customer] = vehicle
        if (tour := assignments.tours[vehicle]).works:
            assignments.tours[vehicle] = replace(tour, loose=route)

"""A day whose journal was found to be behind the vehicles' records, or was missing.

Until a vehicle has testified, it may have served anybody. So while one is unheard, a plan may only use the
customers that the others hold by the latest plan that any of them knows, and orders that have come since.
"""

import math
from collections import Counter
from dataclasses import replace

from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.day.tour import Condition, Permit, served_at
from dimasa.routing.day.witness import Testimony
from dimasa.routing.model import TOLERANCE


class Recovery:
    def __init__(self, assignments: Assignments) -> None:
        self._assignments = assignments
        self._planned = -math.inf
        self._held: set[str] = set()
        self._new: set[str] = set()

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

    def excuse(self, vehicle: str) -> None:
        """Go on without its word."""
        self._assignments.tours[vehicle] = replace(self._assignments.tours[vehicle], unheard=False)

    def take(self, vehicle: str, record: str, testimony: Testimony, time: float) -> None:
        assignments = self._assignments
        assignments.freeze(time)
        self.excuse(vehicle)
        if permit := assignments.tours[vehicle].permit:
            is_served = permit.stop.at in self.served(vehicle, testimony)
            assignments.settle(vehicle, is_served if permit.record == record else None)
        self._add_stops(vehicle, testimony)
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
            Counter(str(stop.at) for stop in stops if stop.is_failed)
            for stops in (self._assignments.tours[vehicle].made, testimony.stops)
        )
        return list(Counter(testimony.served) - (journal | record))

    def add_drive(self, vehicle: str, heading: Stop, time: float) -> None:
        """After its testimony. It has kept driving to its next customer, and is re-planned from there."""
        assignments = self._assignments
        tour = assignments.tours[vehicle]
        is_own = heading.kind is StopKind.SERVICE and heading.at in tour.loose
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
        for stop in testimony.stops:
            if any(s.is_failed and s.at == stop.at and stop.start <= s.start + TOLERANCE for s in made):
                continue
            if stop.kind is StopKind.SERVICE:
                is_news = stop.at in unclaimed
                unclaimed.discard(stop.at)
            elif stop.is_failed and stop.at in assignments.customers:
                # The journal may have it as a service, if it lost only the failure.
                made, is_news = [s for s in made if served_at((s,)) != (stop.at,)], True
                customer = assignments.customers[str(stop.at)]
                assignments.customers[customer.id] = replace(
                    customer, revenue=customer.revenue - (stop.paid or 0.0)
                )
            else:
                is_known = stop.at is None or stop.at in assignments.customers
                is_news = (
                    is_known and stop not in made and all(stop.start >= last.start for last in made[-1:])
                )
            if is_news:
                made.append(stop)
        assignments.tours[vehicle] = replace(tour, made=tuple(made), ahead=(), loose=tour.customers_ahead)

    def _resume_service(self, vehicle: str, record: str, testimony: Testimony) -> None:
        """A person may still be at their last."""
        tour = self._assignments.tours[vehicle]
        at_work = tuple(s for s in testimony.stops[-1:] if s.began is not None and s.ended is None)
        if at_work and served_at(tour.made[-1:]) == served_at(at_work):
            tour = replace(tour, made=tour.made[:-1], permit=Permit(tour.made[-1], "", record))
        is_driven = tour.has_real_times or any(stop.began is not None for stop in testimony.stops)
        self._assignments.tours[vehicle] = replace(tour, has_real_times=is_driven)

    def _hand_back(self, vehicle: str, customers: tuple[str, ...], time: float) -> None:
        assignments = self._assignments
        kept = (customer for tour in assignments.tours.values() for customer in served_at(tour.ahead))
        closed = {*assignments.claimed(), *assignments.dropped, *kept}
        route = tuple(c for c in customers if c in assignments.customers and c not in closed)
        for customer in route:
            assignments.withdraw(customer, time)
            assignments.holders[customer] = vehicle
        if (tour := assignments.tours[vehicle]).works:
            assignments.tours[vehicle] = replace(tour, loose=route)

"""A day whose journal was found to be behind the vehicles' records, or was missing.

Until a vehicle has testified, it may have served anybody. So while one is unheard, a plan may only use the
customers that the others hold by the latest plan that any of them knows, and orders that have come since.
"""

import math
from dataclasses import replace

from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.day.tour import Condition, served_at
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
                tour, ahead=(), loose=tour.customers_ahead, interrupted=(), offline=False, unheard=unheard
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
            assignments.settle(
                vehicle, permit.stop.at in testimony.served if permit.record == record else None
            )
        self._add_stops(vehicle, testimony)
        for customer in testimony.served:
            assignments.withdraw(customer, time)
            if customer not in assignments.claimed():
                assignments.doubts[customer] = vehicle
        if (checkpoint := testimony.checkpoint) and checkpoint.planned >= self._planned:
            if checkpoint.planned > self._planned:
                self._planned, self._held = checkpoint.planned, set()
            self._held.update(checkpoint.customers)
            self._hand_back(vehicle, checkpoint.customers, time)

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
        unclaimed = (assignments.customers.keys() & set(testimony.served)) - assignments.claimed().keys()
        for stop in testimony.stops:
            if stop.kind is StopKind.SERVICE:
                is_news = stop.at in unclaimed
                unclaimed.discard(stop.at)
            else:
                is_known = stop.at is None or stop.at in assignments.customers
                is_news = (
                    is_known and stop not in made and all(stop.start >= last.start for last in made[-1:])
                )
            if is_news:
                made.append(stop)
        assignments.tours[vehicle] = replace(tour, made=tuple(made), ahead=(), loose=tour.customers_ahead)

    def _hand_back(self, vehicle: str, customers: tuple[str, ...], time: float) -> None:
        assignments = self._assignments
        kept = (customer for tour in assignments.tours.values() for customer in served_at(tour.ahead))
        closed = {*assignments.claimed(), *assignments.cancelled, *kept}
        route = tuple(c for c in customers if c in assignments.customers and c not in closed)
        for customer in route:
            assignments.withdraw(customer, time)
            assignments.holders[customer] = vehicle
        if (tour := assignments.tours[vehicle]).works:
            assignments.tours[vehicle] = replace(tour, loose=route)

"""Who has which customer.

A customer is in one tour at most, so the tours are the table of ownership. They also tell whose goods are on
which vehicle.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dimasa.routing.day import events as e
from dimasa.routing.day.stops import Stop, StopKind, drives, shares_drive, spot_of
from dimasa.routing.day.tour import Condition, Permit, Tour, served_at, worked_at
from dimasa.routing.margin import lateness_at, widened
from dimasa.routing.model import TOLERANCE, Customer, Member, Territory
from dimasa.routing.tariff import FleetTariff


class Reservation(NamedTuple):
    """A customer's grant to a person. Each `number` is higher than all before it."""

    vehicle: str
    number: float


@dataclass
class Assignments:
    """`territory` gives the map, and `customers` are as the events have left them.

    By customer: `holders` were given it last, `released` names the broken vehicle that gave it up, `doubts` a
    vehicle that cannot tell whether it served it, and `reasons` why the last search left it out. A released
    customer is `reclaimed` once that vehicle is back, and then pays no bonus. One that is `given_up` has
    failed for good, and one that is `assigned` was given to a vehicle by an event.
    """

    territory: Territory
    rescue_bonus: float
    customers: dict[str, Customer]
    tours: dict[str, Tour]
    holders: dict[str, str] = field(default_factory=dict)
    released: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    cancelled: set[str] = field(default_factory=set)
    reclaimed: set[str] = field(default_factory=set)
    tariff: FleetTariff | None = None
    margin: float = 0.0
    lateness: float = 0.0
    details: dict[str, e.Details] = field(default_factory=dict)
    reservations: dict[str, Reservation] = field(default_factory=dict)
    given_up: set[str] = field(default_factory=set)
    assigned: set[str] = field(default_factory=set)

    def copy(self) -> "Assignments":
        tables = {name: value.copy() for name, value in vars(self).items() if isinstance(value, dict | set)}
        return replace(self, **tables)  # type: ignore[arg-type]

    @property
    def working(self) -> dict[str, Tour]:
        return {vehicle: tour for vehicle, tour in self.tours.items() if tour.works}

    @property
    def planned_lateness(self) -> float:
        """As much of the lateness as a re-plan may use without need. The rest is room for the driver."""
        return self.lateness - min(self.margin, self.lateness) / 2

    @property
    def dropped(self) -> set[str]:
        return self.cancelled | self.given_up

    def tries(self, customer: str) -> int:
        """How often its service has failed."""
        return sum(s.is_failed and s.at == customer for tour in self.tours.values() for s in tour.made)

    def half_at(self, stop: Stop) -> Customer:
        return stop.half_of(self.customers[str(stop.at)])

    def is_to_fetch(self, customer: str) -> bool:
        """Whether it is a pair whose pickup has not begun."""
        return self.customers[customer].pickup is not None and self.carrier(customer) is None

    def next_half(self, customer: str) -> Customer:
        order = self.customers[customer]
        return order.at_pickup if self.is_to_fetch(customer) else order

    def start_at(self, stop: Stop, arrival: float) -> float:
        """Infinity for one who is later than the lateness allows."""
        return widened(self.half_at(stop), self.lateness).earliest_start(arrival)

    def start_for(self, customer: str, arrival: float) -> float:
        """Of its next half. Infinity for one who is later than the lateness allows at either."""
        if self.customers[customer].window.closes + self.lateness + TOLERANCE < arrival:
            return math.inf
        return widened(self.next_half(customer), self.lateness).earliest_start(arrival)

    def with_lateness(self, stop: Stop) -> Stop:
        return replace(stop, late=lateness_at(self.half_at(stop), stop.start)) if worked_at((stop,)) else stop

    def carrier(self, customer: str) -> str | None:
        """The vehicle that has a pair's goods on board, or was granted its pickup."""
        for vehicle, tour in self.tours.items() if self.customers[customer].pickup else ():
            if customer in tour.on_board or (tour.permit and tour.permit.stop.at == customer):
                return vehicle
        return None

    def claimed(self) -> dict[str, str]:
        """The customers that are served or may be, with their vehicles. No plan can offer these again.

        That also holds of a pair whose pickup was granted to a vehicle that has gone out without a report.
        """
        claimed = dict(self.doubts)
        for vehicle, tour in self.tours.items():
            granted = (tour.permit.stop,) if tour.permit else ()
            claimed |= dict.fromkeys(served_at(tour.made), vehicle)
            claimed |= dict.fromkeys(served_at(granted) if tour.works else worked_at(granted), vehicle)
        return claimed

    def is_fetched_in_doubt(self, customer: str) -> bool:
        """Whether it is claimed for a pickup that was never reported."""
        vehicle = self.claimed().get(customer) if self.customers[customer].pickup else None
        if vehicle is None:
            return False
        tour = self.tours[vehicle]
        return customer not in (*tour.on_board, *served_at(tour.made))

    def last_worker(self, customer: str) -> str | None:
        """The vehicle that has begun the customer's latest half."""
        return self.claimed().get(customer) or self.carrier(customer)

    def owners(self) -> dict[str, str]:
        return self.claimed() | {c: v for v, tour in self.tours.items() for c in tour.customers_ahead}

    def locked_to(self, customer: str) -> str | None:
        return self.holders.get(customer) if self.customers[customer].locked else None

    def bound_to(self, customer: str) -> set[str]:
        """No vehicle but each of these may serve it: by its goods, a grant, or the dispatcher's word."""
        reservation = self.reservations.get(customer)
        vehicles = (
            self.locked_to(customer),
            self.carrier(customer),
            reservation and reservation.vehicle,
            self.customers[customer].vehicle,
        )
        return set(filter(None, vehicles))

    def revenue(self, stops: tuple[Stop, ...]) -> float:
        revenue = sum(self.customers[c].revenue for c in served_at(stops))
        return revenue + sum(stop.paid or 0.0 for stop in stops)

    def profit(self, stops: tuple[Stop, ...]) -> float:
        revenue = self.revenue(stops) - sum(stop.service_cost for stop in stops if stop.kind.is_work)
        return revenue - driven[-1].cost if (driven := drives(stops)) else 0.0

    def bonus(self, vehicle: str, stops: tuple[Stop, ...]) -> float:
        rescued = (c for c in served_at(stops) if self.released.get(c, vehicle) != vehicle)
        return self.rescue_bonus * sum(customer not in self.reclaimed for customer in rescued)

    def open_customers(self, time: float) -> list[Customer]:
        """Those on no route that could still be served."""
        closed = {*self.dropped, *self.owners()}
        left = (customer for customer in self.customers.values() if customer.id not in closed)
        return [
            c
            for c in left
            if min(c.window.closes, self.next_half(c.id).window.closes) + self.lateness >= time
        ]

    def needs_a_row(self, event: e.PublicEvent) -> Customer | None:
        """The customer or the pickup to which `event` gives an address that the matrices lack.

        It may also be a vehicle's public place.
        """
        if self.territory.rows and self.tariff and isinstance(event, e.Enrolment) and event.figures:
            added = {place.point for place in self.territory.added}
            lacking = (place for place in event.figures.places if place.index is None and place not in added)
            return next((Customer(f"a place of {event.vehicle}", place, 0.0) for place in lacking), None)
        if not (self.territory.rows and isinstance(event, e.NewCustomer | e.Change)):
            return None
        customer = e.after_event(event, self.customers, self.territory)
        before = self.customers.get(customer.id)
        # A pickup that was made gives up its row when the goods are sent for.
        kept = () if before is None else (before.place,) if self.carrier(before.id) else before.places
        known = (*self.territory.added, *kept)
        lacking_halves = (half for half in e.addressed(event, customer) if half.place not in known)
        return next(lacking_halves, None)

    def done_at(self, stop: Stop) -> float:
        if stop.ended is not None:
            return stop.ended
        return stop.start + stop.duration + (self.half_at(stop).service if worked_at((stop,)) else 0.0)

    def ready(self, tour: Tour, time: float) -> float:
        """When a frozen tour can leave its last stop."""
        return max(time, tour.held_until, *map(self.done_at, tour.stops[-1:]))

    def freeze(self, time: float) -> None:
        self.tours = {vehicle: tour.frozen(time) for vehicle, tour in self.tours.items()}

    def stop(self, vehicle: str, condition: Condition) -> None:
        """A person who is only silent keeps their grants, since they may be using them."""
        tour = self.tours[vehicle]
        if condition is not Condition.AWAITED:
            held = [c for c, reservation in self.reservations.items() if reservation.vehicle == vehicle]
            for customer in held:
                del self.reservations[customer]
                if self.holders.get(customer) == vehicle:
                    self.release(customer, vehicle)
        self.tours[vehicle] = replace(
            tour,
            condition=condition,
            ahead=(),
            loose=(),
            loosened=(),
            own=tour.own.union(tour.customers_ahead),
            interrupted=tour.ahead if tour.works else tour.interrupted,
            drives_on=condition is Condition.AWAITED and not tour.offline,
            offline=False,
        )
        for customer in tour.customers_ahead:
            self.release(customer, vehicle)

    def rejoin(
        self, member: Member, time: float, heading: Stop | None = None, *, reclaims: bool = False
    ) -> None:
        """With `reclaims`, one that was only silent has driven to the stop that it was `heading` for."""
        tour = self.tours[member.id]
        drive = (
            self._drive_made(tour, heading, time)
            if reclaims and tour.drives_on and tour.interrupted and not tour.permit
            else None
        )
        # One that can still keep its timetable needs no excuse.
        if tour.interrupted:
            first = tour.interrupted[0]
            is_late = time > (first.start if drive == first else first.leaves) + TOLERANCE
        else:
            is_late = bool(tour.own) or not tour.is_at_base
        tour = replace(
            tour,
            member=member,
            condition=Condition.WORKING,
            newcomer=False,
            held_until=-math.inf,
            may_be_late=tour.may_be_late or is_late,
            ahead=(drive,) if drive else (),
            loose=tuple(c for c in self.reservations if self.holders.get(c) == member.id),
            interrupted=(),
        )
        self.tours[member.id] = tour.only_visiting(time) if drive and drive.kind is not StopKind.END else tour
        if reclaims:
            kept = {c for tour in self.tours.values() for c in worked_at(tour.frozen(time).stops)}
            self.reclaimed.update(c for c, v in self.released.items() if v == member.id and c not in kept)

    def _drive_made(self, tour: Tour, heading: Stop | None, time: float) -> Stop | None:
        """By its own word, since it may have missed an itinerary, and otherwise by the journal."""
        stop, *rest = tour.interrupted
        if stop.kind is StopKind.BREAK and rest and spot_of(stop) is not None and shares_drive(stop, rest[0]):
            stop = rest[0]
        if heading and spot_of(heading) != spot_of(stop) and self.could_follow(tour, heading):
            stop = heading
        if tour.has_real_times and stop.leaves < max(map(self.done_at, tour.made[-1:]), default=-math.inf):
            return None
        return stop if stop.kind is not StopKind.BREAK and stop.leaves < time - TOLERANCE else None

    def could_follow(self, tour: Tour, stop: Stop) -> bool:
        """Whether a stop that a vehicle tells of fits after those that it has made."""
        free = max(map(self.done_at, tour.made[-1:]), default=-math.inf)
        spent = max((made.cost for made in tour.made), default=0.0)
        is_in_order = free <= stop.leaves <= stop.arrives < math.inf and spent <= stop.cost < math.inf
        return self.knows_spot(stop) and is_in_order

    def knows_spot(self, stop: Stop) -> bool:
        """Whether a stop that a vehicle tells of is at a customer, or at a pickup that there is."""
        customer = self.customers.get(stop.at or "")
        return customer is not None and not (stop.at_pickup and customer.pickup is None)

    def grant(self, vehicle: str, life: str, record: str, began: float | None = None) -> None:
        tour = self.tours[vehicle]
        permit = Permit(replace(tour.ahead[0], began=began), life, record)
        self.tours[vehicle] = replace(tour, permit=permit, ahead=tour.ahead[1:])

    def reserve(self, vehicle: str, customer: str, number: float) -> None:
        tour = self.tours[vehicle]
        self.tours[vehicle] = replace(tour, reserved=tour.reserved | {customer}, has_real_times=True)
        self.reservations[customer] = Reservation(vehicle, number)

    def settle(self, vehicle: str, served: bool | None, time: float | None = None) -> None:
        """`served` is None when the vehicle cannot tell. A person's service has ended at that `time`."""
        tour = self.tours[vehicle]
        assert tour.permit and tour.permit.stop.at is not None
        stop, customer, tour = tour.permit.stop, tour.permit.stop.at, replace(tour, permit=None)
        stop = stop if served else replace(stop, began=None)
        if served:
            ended = None if stop.began is None or time is None else max(time, stop.start)
            tour = replace(tour, made=(*tour.made, replace(stop, ended=ended)))
        elif served is None:
            self.doubts[customer] = vehicle
            # Goods that may not be on board are not delivered.
            tour = replace(tour, made=(*tour.made, replace(stop, kind=StopKind.VISIT))).without_delivery(
                customer
            )
        elif tour.works:
            tour = replace(tour, ahead=(stop, *tour.ahead))
        else:
            tour = replace(tour, own=tour.own | {customer}, interrupted=(stop, *tour.interrupted))
        self.tours[vehicle] = tour
        if served is False and not tour.works:
            self.release(customer, vehicle)

    def reach(self, vehicle: str) -> None:
        tour = self.tours[vehicle]
        self.tours[vehicle] = replace(tour, made=(*tour.made, tour.ahead[0]), ahead=tour.ahead[1:])

    def withdraw(self, customer: str, time: float) -> None:
        """Take it off the route that has it ahead. The tours are frozen."""
        if vehicle := self.holders.pop(customer, None):
            tour = self.tours[vehicle].without_service(customer, time)
            loosened = tuple(stop for stop in tour.loosened if worked_at((stop,)) != (customer,))
            loose = tuple(other for other in tour.loose if other != customer)
            self.tours[vehicle] = replace(tour, loose=loose, loosened=loosened)

    def commit(self, routes: dict[str, tuple[Stop, ...]], reasons: dict[str, str]) -> bool:
        """`routes` go on from the frozen tours of all working vehicles.

        Tells whether one has given up the pickup that it was driving to, which the others were not offered.
        """
        is_freed = False
        for vehicle, stops in routes.items():
            tour = self.tours[vehicle].extended(tuple(map(self.with_lateness, stops)))
            self.tours[vehicle] = tour.without_vain_pickups()
            is_freed |= self.tours[vehicle].ahead != tour.ahead
        owners = self.owners()
        locked = {c: v for c, v in self.holders.items() if self.stays_with(c, v)}
        # A vehicle may have testified to an order that the journal lacks.
        self.holders = locked | {c: v for c, v in owners.items() if c in self.customers}
        self.reasons = {c: reason for c, reason in (self.reasons | reasons).items() if c not in owners}
        return is_freed

    def is_held_in_silence(self, customer: str, vehicle: str) -> bool:
        """Whether it is granted to that vehicle, which is out of touch."""
        reservation = self.reservations.get(customer)
        return reservation is not None and reservation.vehicle == vehicle and not self.tours[vehicle].works

    def stays_with(self, customer: str, vehicle: str) -> bool:
        """Whether it is that vehicle's even while it is on no route."""
        has_goods = self.customers[customer].locked or self.carrier(customer) == vehicle
        return has_goods or self.is_held_in_silence(customer, vehicle)

    def release(self, customer: str, vehicle: str) -> None:
        if not self.stays_with(customer, vehicle):
            self.released[customer] = vehicle
            self.reclaimed.discard(customer)
            self.holders.pop(customer, None)

"""Who has which customer, and what each event does to that.

A customer is in one tour at most, so the tours are the table of ownership.
"""

import math
from dataclasses import dataclass, field, replace

from dimasa.routing.day import events as e
from dimasa.routing.day.stops import Stop, StopKind, drives, shares_drive, spot_of
from dimasa.routing.day.tour import Condition, Permit, Tour, served_at
from dimasa.routing.model import TOLERANCE, Customer, Member, Territory
from dimasa.routing.tariff import FleetTariff


@dataclass
class Assignments:
    """`territory` gives the map, and `customers` are as the events have left them.

    By customer: `holders` were given it last, `released` names the broken vehicle that gave it up, `doubts` a
    vehicle that cannot tell whether it served it, and `reasons` why the last search left it out. A released
    customer is `reclaimed` once that vehicle is back, and then pays no bonus.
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

    def copy(self) -> "Assignments":
        tables = {name: value.copy() for name, value in vars(self).items() if isinstance(value, dict | set)}
        return replace(self, **tables)  # type: ignore[arg-type]

    @property
    def working(self) -> dict[str, Tour]:
        return {vehicle: tour for vehicle, tour in self.tours.items() if tour.works}

    def claimed(self) -> dict[str, str]:
        """The customers that are served or may be, with their vehicles. No plan can offer these again."""
        claimed = dict(self.doubts)
        for vehicle, tour in self.tours.items():
            stops = (*tour.made, tour.permit.stop) if tour.permit else tour.made
            claimed |= dict.fromkeys(served_at(stops), vehicle)
        return claimed

    def owners(self) -> dict[str, str]:
        return self.claimed() | {c: v for v, tour in self.tours.items() for c in tour.customers_ahead}

    def locked_to(self, customer: str) -> str | None:
        return self.holders.get(customer) if self.customers[customer].locked else None

    def profit(self, stops: tuple[Stop, ...]) -> float:
        revenue = sum(self.customers[c].revenue for c in served_at(stops))
        revenue -= sum(stop.service_cost for stop in stops if stop.kind is StopKind.SERVICE)
        return revenue - driven[-1].cost if (driven := drives(stops)) else 0.0

    def bonus(self, vehicle: str, stops: tuple[Stop, ...]) -> float:
        rescued = (c for c in served_at(stops) if self.released.get(c, vehicle) != vehicle)
        return self.rescue_bonus * sum(customer not in self.reclaimed for customer in rescued)

    def open_customers(self, time: float) -> list[Customer]:
        """Those on no route that could still be served."""
        closed = {*self.cancelled, *self.owners()}
        return [c for c in self.customers.values() if c.id not in closed and c.window.closes >= time]

    def needs_a_row(self, event: e.PublicEvent) -> Customer | None:
        """The customer to whom `event` gives an address that the matrices lack, or such a public place."""
        if self.territory.rows and self.tariff and isinstance(event, e.Enrolment) and event.figures:
            added = {place.point for place in self.territory.added}
            lacking = (place for place in event.figures.places if place.index is None and place not in added)
            return next((Customer(f"a place of {event.vehicle}", place, 0.0) for place in lacking), None)
        if not (self.territory.rows and isinstance(event, e.NewCustomer | e.Change)):
            return None
        given = event.customer.place if isinstance(event, e.NewCustomer) else event.place
        customer = e.after_event(event, self.customers, self.territory)
        known = (*self.territory.added, *(c.place for c in self.customers.values() if c.id == customer.id))
        return customer if given and given.index is None and customer.place not in known else None

    def done_at(self, stop: Stop) -> float:
        return stop.start + stop.duration + sum(self.customers[c].service for c in served_at((stop,)))

    def ready(self, tour: Tour, time: float) -> float:
        """When a frozen tour can leave its last stop."""
        return max(time, tour.held_until, *map(self.done_at, tour.stops[-1:]))

    def freeze(self, time: float) -> None:
        self.tours = {vehicle: tour.frozen(time) for vehicle, tour in self.tours.items()}

    def undergo(self, event: e.PublicEvent, time: float, address: str = "") -> None:
        """`event` has passed `refusal`. `address` is that of a vehicle that is enrolled."""
        self._wake_for(event)
        if self.tariff and isinstance(event, e.Enrolment) and event.figures:
            self.tariff = self.tariff.with_vehicle(event.vehicle, event.figures)
        self.freeze(time)
        match event:
            case e.Breakdown(vehicle):
                self.stop(vehicle, Condition.BROKEN)
            case e.Revocation(vehicle):
                self.stop(vehicle, Condition.REVOKED)
            case e.Enrolment(vehicle) if vehicle not in self.tours:
                self.tours[vehicle] = Tour(address, Member(vehicle), Condition.AWAITED, newcomer=True)
            case e.Enrolment(vehicle) | e.Repair(vehicle):
                self.tours[vehicle] = replace(
                    self.tours[vehicle], condition=Condition.AWAITED, drives_on=False
                )
            case e.Delay(vehicle, duration):
                self._delay(vehicle, duration, time)
            case e.NewCustomer(customer):
                self.customers[customer.id] = e.after_event(event, self.customers, self.territory)
            case e.Cancel(customer):
                self.cancelled.add(customer)
                self.withdraw(customer, time)
            case e.Change():
                self._change(event, time)

    def stop(self, vehicle: str, condition: Condition) -> None:
        tour = self.tours[vehicle]
        self.tours[vehicle] = replace(
            tour,
            condition=condition,
            ahead=(),
            loose=(),
            own=tour.own.union(tour.customers_ahead),
            interrupted=tour.ahead if tour.works else tour.interrupted,
            drives_on=condition is Condition.AWAITED and not tour.offline,
            offline=False,
        )
        for customer in tour.customers_ahead:
            self._release(customer, vehicle)

    def rejoin(
        self, member: Member, time: float, heading: Stop | None = None, *, reclaims: bool = False
    ) -> None:
        """With `reclaims`, one that was only silent has driven to the stop that it was `heading` for."""
        tour = self.tours[member.id]
        drive = (
            self._drive_made(tour, heading, time)
            if reclaims and tour.drives_on and tour.interrupted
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
            interrupted=(),
        )
        self.tours[member.id] = tour.only_visiting(time) if drive and drive.kind is not StopKind.END else tour
        if reclaims:
            kept = {c for tour in self.tours.values() for c in served_at(tour.frozen(time).stops)}
            self.reclaimed.update(c for c, v in self.released.items() if v == member.id and c not in kept)

    def _drive_made(self, tour: Tour, heading: Stop | None, time: float) -> Stop | None:
        """By its own word, since it may have missed an itinerary, and otherwise by the journal."""
        stop, *rest = tour.interrupted
        if stop.kind is StopKind.BREAK and rest and spot_of(stop) is not None and shares_drive(stop, rest[0]):
            stop = rest[0]
        if heading and spot_of(heading) != spot_of(stop) and self.could_follow(tour, heading):
            stop = heading
        return stop if stop.kind is not StopKind.BREAK and stop.leaves < time - TOLERANCE else None

    def could_follow(self, tour: Tour, stop: Stop) -> bool:
        """Whether a stop that a vehicle tells of fits after those that it has made."""
        free = max(map(self.done_at, tour.made[-1:]), default=-math.inf)
        spent = max((made.cost for made in tour.made), default=0.0)
        is_in_order = free <= stop.leaves <= stop.arrives < math.inf and spent <= stop.cost < math.inf
        return stop.at in self.customers and is_in_order

    def grant(self, vehicle: str, life: str, record: str) -> None:
        tour = self.tours[vehicle]
        self.tours[vehicle] = replace(tour, permit=Permit(tour.ahead[0], life, record), ahead=tour.ahead[1:])

    def settle(self, vehicle: str, served: bool | None) -> None:
        """`served` is None when the vehicle cannot tell."""
        tour = self.tours[vehicle]
        assert tour.permit and tour.permit.stop.at is not None
        stop, customer, tour = tour.permit.stop, tour.permit.stop.at, replace(tour, permit=None)
        if served:
            tour = replace(tour, made=(*tour.made, stop))
        elif served is None:
            self.doubts[customer] = vehicle
            tour = replace(tour, made=(*tour.made, replace(stop, kind=StopKind.VISIT)))
        elif tour.works:
            tour = replace(tour, ahead=(stop, *tour.ahead))
        else:
            tour = replace(tour, own=tour.own | {customer}, interrupted=(stop, *tour.interrupted))
            self._release(customer, vehicle)
        self.tours[vehicle] = tour

    def reach(self, vehicle: str) -> None:
        tour = self.tours[vehicle]
        self.tours[vehicle] = replace(tour, made=(*tour.made, tour.ahead[0]), ahead=tour.ahead[1:])

    def withdraw(self, customer: str, time: float) -> None:
        """Take it off the route that has it ahead. The tours are frozen."""
        if vehicle := self.holders.pop(customer, None):
            tour = self.tours[vehicle].without_service(customer, time)
            self.tours[vehicle] = replace(tour, loose=tuple(c for c in tour.loose if c != customer))

    def commit(self, routes: dict[str, tuple[Stop, ...]], reasons: dict[str, str]) -> None:
        """`routes` go on from the frozen tours of all working vehicles."""
        for vehicle, stops in routes.items():
            self.tours[vehicle] = self.tours[vehicle].extended(stops)
        owners = self.owners()
        locked = {c: v for c, v in self.holders.items() if self.customers[c].locked}
        # A vehicle may have testified to an order that the journal lacks.
        self.holders = locked | {c: v for c, v in owners.items() if c in self.customers}
        self.reasons = {c: reason for c, reason in (self.reasons | reasons).items() if c not in owners}

    def _release(self, customer: str, vehicle: str) -> None:
        if not self.customers[customer].locked:
            self.released[customer] = vehicle
            self.reclaimed.discard(customer)
            self.holders.pop(customer, None)

    def _delay(self, vehicle: str, duration: float, time: float) -> None:
        tour = self.tours[vehicle]
        tour = replace(tour, may_be_late=True, own=tour.own.union(tour.customers_ahead))
        if not tour.ahead or tour.ahead[-1].kind is StopKind.BREAK:
            self.tours[vehicle] = replace(tour, held_until=self.ready(tour, time) + duration)
            return
        *pauses, stop = tour.ahead
        arrives = max(stop.arrives, time) + duration
        start = max(stop.start, arrives)
        begins = self.customers[stop.at].earliest_start(start) if stop.at and served_at((stop,)) else start
        tour = replace(tour, ahead=(*pauses, replace(stop, arrives=arrives, start=begins)))
        # Only the vehicle knows where its break fits now, and when an unloading place closes.
        if stop.at is not None and (pauses or begins == math.inf):
            tour = tour.without_service(stop.at, time)
        elif stop.kind is StopKind.UNLOAD:
            tour = tour.only_visiting(time)
        self.tours[vehicle] = tour

    def _wake_for(self, event: e.PublicEvent) -> None:
        """An offline vehicle keeps its timetable only while nothing concerns it."""
        vehicle = self.holders.get(event.customer) if isinstance(event, e.Cancel | e.Change) else None
        vehicle = event.vehicle if isinstance(event, e.Delay) else vehicle
        if vehicle:
            self.tours[vehicle] = replace(self.tours[vehicle], offline=False)

    def _change(self, change: e.Change, time: float) -> None:
        customer = change.customer
        self.customers[customer] = e.after_event(change, self.customers, self.territory)
        self.reasons.pop(customer, None)
        for silent, tour in self.tours.items():
            if change.place and any(stop.at == customer for stop in tour.interrupted):
                # Its drive was to the old place, so it is planned from its last stop.
                self.tours[silent] = replace(tour, drives_on=False)
        if change.window or change.windows:
            # At another hour it is new work, which no delay excuses outside the shift.
            self.tours = {v: replace(tour, own=tour.own - {customer}) for v, tour in self.tours.items()}
        if vehicle := self.holders.get(customer):
            # Only the vehicle knows whether it can still serve it, so the search has to ask.
            self.tours[vehicle] = self.tours[vehicle].without_service(customer, time)
            if not self.tours[vehicle].works:
                self._release(customer, vehicle)

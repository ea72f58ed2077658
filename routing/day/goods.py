"""Goods on board that no plan delivers, and how another vehicle is sent for them.

A broken vehicle stands at its last stop. When the dispatcher sends for its goods, they are left there, and
that place becomes the order's pickup. From then on it is a pair like any other.
"""

import math
from dataclasses import replace

from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.events import Assign, Change, Details, PublicEvent
from dimasa.routing.day.report import Stranded
from dimasa.routing.day.stops import Stop, StopKind, drives, spot_of
from dimasa.routing.day.tour import Tour
from dimasa.routing.details import halves_of, pickup_heading
from dimasa.routing.model import TOLERANCE, Customer, Pickup, Place

FETCHED_FROM = pickup_heading("from")
"""The detail that tells a driver whose goods are to be fetched, in the place of the first pickup's."""

ON_BOARD_OF = "Goods on board of"
"""The detail that names the vehicle which has kept an order's goods from an earlier day."""


def as_kept(customer: Customer, details: Details, vehicle: str) -> tuple[Customer, Details]:
    """Goods that begin a day on board are a plain customer's, which that vehicle must serve."""
    _, of_delivery = halves_of(dict(details))
    kept = replace(customer, pickup=None, vehicle=vehicle, optional=False)
    return kept, tuple((of_delivery | {ON_BOARD_OF: vehicle}).items())


def keeper_of(assignments: Assignments, customer: str) -> str | None:
    """The vehicle that began the day with the order's goods on board."""
    return dict(assignments.details.get(customer, ())).get(ON_BOARD_OF)


def stranded_in(assignments: Assignments, *, is_over: bool = False) -> tuple[Stranded, ...]:
    """Those whose delivery is in doubt are not among them. Once the day `is_over`, no plan counts."""
    planned = assignments.claimed() if is_over else assignments.owners()
    goods = ((c, vehicle) for vehicle, tour in assignments.tours.items() for c in tour.on_board)
    return tuple(whereabouts(assignments, c, vehicle) for c, vehicle in goods if c not in planned)


def whereabouts(assignments: Assignments, customer: str, vehicle: str) -> Stranded:
    tour = assignments.tours[vehicle]
    return _at(assignments, customer, vehicle, tour.permit.stop if tour.permit else drives(tour.made)[-1])


def _at(assignments: Assignments, customer: str, vehicle: str, last: Stop) -> Stranded:
    tour = assignments.tours[vehicle]
    place = last.half_of(assignments.customers[last.at]).place if last.at else _end_of(assignments, vehicle)
    return Stranded(customer, vehicle, last.at, last.at_pickup, place, not tour.works)


def sent_for(assignments: Assignments, event: PublicEvent) -> Stranded | None:
    """The goods on a broken vehicle that `event` wants fetched."""
    if not isinstance(event, Assign | Change) or event.customer not in assignments.customers:
        return None
    carrier = assignments.carrier(event.customer)
    if carrier is None or assignments.tours[carrier].works or event.customer in assignments.claimed():
        return None
    return whereabouts(assignments, event.customer, carrier) if event.sends_for_goods_on(carrier) else None


def as_left(customer: Customer, place: Place | None) -> Customer:
    """Goods that wait at a `place` can be fetched at any time, and take as long to load as before."""
    assert customer.pickup
    return replace(customer, pickup=Pickup(place or Place(), customer.pickup.service), vehicle=None)


def before_event(assignments: Assignments, event: Change) -> Customer:
    """The customer that a change applies to."""
    customer, goods = assignments.customers[event.customer], sent_for(assignments, event)
    return as_left(customer, goods.place) if goods else customer


def leave(assignments: Assignments, name: str, vehicle: str, time: float = math.inf) -> None:
    """The goods stay at the last stop that the vehicle had made by that `time`."""
    tour = assignments.tours[vehicle]
    tour = _at_its_permit(tour) if time == math.inf else tour
    made, count = list(tour.made), sum(stop.start <= time + TOLERANCE for stop in tour.made)
    # A break is a stop of its own only if a drive led to it.
    is_a_drive = len(drives(made[:count])) > len(drives(made[: count - 1]))
    position = count - 1 if is_a_drive or made[count - 1].kind is not StopKind.BREAK else count - 2
    goods = _at(assignments, name, vehicle, made[position])
    made[position] = replace(made[position], left=(*made[position].left, name))
    # A silent vehicle must not be taken to have driven on, since the goods are where it stood.
    assignments.tours[vehicle] = replace(tour, made=tuple(made), drives_on=False)
    # The depot stands in for a vehicle's own end, until a change says where that is.
    customer = as_left(assignments.customers[name], goods.place or assignments.territory.depot)
    pin_stops(assignments, customer, time)
    assignments.customers[name] = customer
    _, of_delivery = halves_of(dict(assignments.details.get(name, ())))
    origin = {FETCHED_FROM: f"{goods.vehicle}, which broke down at {goods.where}"}
    assignments.details[name] = tuple((origin | of_delivery).items())
    assignments.reasons.pop(name, None)
    assignments.assigned.add(name)
    if assignments.last_worker(name) is None:
        assignments.reservations.pop(name, None)
        assignments.holders.pop(name, None)
        assignments.release(name, vehicle)


def _at_its_permit(tour: Tour) -> Tour:
    """A vehicle that has claimed a stop has got there, whatever became of the work."""
    if not tour.permit or spot_of(stop := tour.permit.stop) == spot_of(drives(tour.made)[-1]):
        return tour
    visit = replace(stop, kind=StopKind.VISIT, began=None, late=0.0)
    permit = replace(tour.permit, stop=replace(stop, leaves=stop.start, arrives=stop.start))
    return replace(tour, made=(*tour.made, visit), permit=permit)


def take_back(assignments: Assignments, vehicle: str, customer: str) -> None:
    """The vehicle has had the goods all along."""
    tour = assignments.tours[vehicle]
    made = (replace(stop, left=tuple(c for c in stop.left if c != customer)) for stop in tour.made)
    assignments.tours[vehicle] = replace(tour, made=tuple(made))


def pin_stops(assignments: Assignments, changed: Customer, until: float = math.inf) -> None:
    """Before a half of a pair moves: the stops that were made there, or set out for, stay where they are."""

    def pinned(stop: Stop) -> Stop:
        if stop.at != changed.id or stop.start > until + TOLERANCE:
            return stop
        place = assignments.half_at(stop).place
        return stop if place == stop.half_of(changed).place else replace(stop, place=place)

    for vehicle, tour in assignments.tours.items():
        made, ahead = tuple(map(pinned, tour.made)), tuple(map(pinned, tour.ahead))
        assignments.tours[vehicle] = replace(tour, made=made, ahead=ahead)


def _end_of(assignments: Assignments, vehicle: str) -> Place | None:
    """Only a tariff makes it public."""
    if not assignments.tariff or (figures := assignments.tariff.figures_of(vehicle)).ends_anywhere:
        return None
    return figures.end or assignments.territory.depot

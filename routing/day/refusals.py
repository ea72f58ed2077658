"""Why an event cannot happen."""

import math

from dimasa.routing.day import events as e
from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.goods import before_event, keeper_of, sent_for
from dimasa.routing.day.stops import StopKind, drives
from dimasa.routing.day.tour import Condition, Tour
from dimasa.routing.model import TOLERANCE, Customer, Place, Territory, dimensions
from dimasa.routing.tariff import FleetTariff


def refusal(assignments: Assignments, event: e.PublicEvent, time: float) -> str | None:
    """The reason in one line, or None when `event` can happen at `time`."""
    if event.time is not None and not math.isfinite(event.time):
        return "its time is not finite"
    match event:
        case e.NewCustomer(customer):
            if customer.id in assignments.customers:
                return f"there is already a customer {customer.id!r}"
            return _unknown_vehicle(assignments, customer.vehicle) or _flaw(customer, assignments.territory)
        case e.Cancel() | e.Change() | e.Failed() | e.Assign() | e.Restore():
            return _about_customer(assignments, event, time)
        case e.Withdraw():
            return None if event.time is None else "a withdrawal cannot be scheduled"
        case e.Enrolment(vehicle):
            tour = assignments.tours.get(vehicle)
            if tour and tour.condition is not Condition.REVOKED:
                return f"there is already a vehicle {vehicle!r}"
            if vehicle and assignments.tariff:
                return _against_tariff(event, assignments.tariff, assignments.territory)
            return None if vehicle else "its vehicle has no id"
    return _about_vehicle(assignments, event)


def changes_the_order(assignments: Assignments, change: e.Change) -> bool:
    """In more than its details."""
    customer = assignments.customers[change.customer]
    return change.applied_to(customer) != customer or sent_for(assignments, change) is not None


def _against_tariff(event: e.Enrolment, tariff: FleetTariff, territory: Territory) -> str | None:
    figures = event.figures or tariff.figures_of(event.vehicle)
    if tariff.rates_for(figures.type) is None:
        return f"the tariff has no rates for the type of vehicle {event.vehicle!r}"
    return next(filter(None, (_off_the_map(place, territory) for place in figures.places)), None)


def _about_vehicle(
    assignments: Assignments, event: e.Breakdown | e.Delay | e.Repair | e.Revocation
) -> str | None:
    tour, name = assignments.tours.get(event.vehicle), f"vehicle {event.vehicle!r}"
    if tour is None or tour.condition is Condition.REVOKED:
        return f"there is no {name}"
    match event:
        case e.Breakdown() if tour.condition is Condition.BROKEN and not tour.unheard:
            return f"{name} is broken already"
        case e.Repair() if tour.works:
            return f"{name} is not broken"
        case e.Delay() if not tour.works:
            return f"{name} is broken"
        case e.Delay(_, duration) if not 0 <= duration < math.inf:
            return "its duration must be finite, and not negative"
    return None


def _unknown_vehicle(assignments: Assignments, vehicle: str | None) -> str | None:
    tour = assignments.tours.get(vehicle or "")
    is_known = vehicle is None or (tour and tour.condition is not Condition.REVOKED)
    return None if is_known else f"there is no vehicle {vehicle!r}"


def _about_customer(assignments: Assignments, event: e.CustomerEvent, time: float) -> str | None:
    customer, name = assignments.customers.get(event.customer), f"customer {event.customer!r}"
    if customer is None:
        return f"there is no {name}"
    if isinstance(event, e.Restore):
        return None if customer.id in assignments.dropped else f"{name} is not cancelled or given up"
    if customer.id in assignments.cancelled:
        return f"{name} is cancelled"
    if isinstance(event, e.Failed):
        return _against_failure(assignments, event, customer)
    if isinstance(event, e.Change) and not changes_the_order(assignments, event):
        details = assignments.details.get(customer.id, ())
        return "it changes nothing" if event.details_after(details) == details else None
    if vehicle := assignments.claimed().get(customer.id):
        if assignments.is_fetched_in_doubt(customer.id):
            return f"nobody can tell whether vehicle {vehicle!r} has fetched the goods of {name}"
        return f"vehicle {vehicle!r} has already served {name}, or begun to"
    if reason := _against_goods(assignments, event, customer):
        return reason
    if isinstance(event, e.Cancel):
        return None
    if isinstance(event, e.Assign) or event.vehicle:
        force = isinstance(event, e.Assign) and event.force
        if (reason := _against_assignment(assignments, customer, event.vehicle, force, time)) or isinstance(
            event, e.Assign
        ):
            return reason
    if event.pickup and not (customer.pickup or event.pickup.place):
        return f"{name} has no pickup yet, so the change must give its place"
    changed = event.applied_to(customer := before_event(assignments, event))
    stops = (stop for tour in assignments.tours.values() for stop in tour.frozen(time).stops)
    is_driven_to = any(stop.at == customer.id and not stop.at_pickup for stop in stops)
    if changed.place != customer.place and is_driven_to and not customer.pickup:
        return f"a vehicle has already set out for {name}; cancel it, and add a customer at the new place"
    moved = e.with_addresses(event, changed, lambda place: place if place in customer.places else place.point)
    return _flaw(moved, assignments.territory)


def _against_goods(
    assignments: Assignments, event: e.Cancel | e.Change | e.Assign, customer: Customer
) -> str | None:
    """Goods on board stay with their vehicle, unless that is broken and another is sent for them."""
    if isinstance(event, e.Change) and event.applied_to(customer).demand != customer.demand:
        made = (stop for tour in assignments.tours.values() for stop in tour.made)
        if any(customer.id in stop.left for stop in made):
            return (
                f"the goods of customer {customer.id!r} have been carried, so its demand can no longer change"
            )
    if (carrier := assignments.carrier(customer.id)) is None:
        return _against_kept_goods(assignments, event)
    fact = f"the goods of customer {customer.id!r} are on board of vehicle {carrier!r}"
    if isinstance(event, e.Cancel):
        return f"{fact}; to send them back, change the place of the delivery"
    if goods := sent_for(assignments, event):
        held = assignments.reservations.get(customer.id)
        if assignments.tours[carrier].unheard:
            return f"{fact}, which has not said what its record holds, so it may have delivered them"
        if held and not (isinstance(event, e.Assign) and event.force):
            remedy = "to send for them all the same, assign it with force"
            return f"{fact}, which is out of touch and may be delivering them; {remedy}"
        is_placed = goods.place or (isinstance(event, e.Change) and event.pickup and event.pickup.place)
        return (
            None if is_placed else f"{fact}, at the end of its route; change the pickup to say where that is"
        )
    if event.vehicle not in (None, carrier) or (
        isinstance(event, e.Assign) and not (event.vehicle or customer.vehicle)
    ):
        return f"{fact}, and stay there unless it breaks down"
    if isinstance(event, e.Change) and not event.keeps_the_goods_of(customer):
        return f"{fact}, so its pickup, its demand and its needs can no longer change"
    return None


def _against_kept_goods(assignments: Assignments, event: e.Cancel | e.Change | e.Assign) -> str | None:
    """Another vehicle can deliver goods that one has kept overnight only if it fetches them."""
    keeper = keeper_of(assignments, event.customer)
    if keeper is None or isinstance(event, e.Cancel) or event.vehicle == keeper:
        return None
    if isinstance(event, e.Change) and (event.pickup or not event.vehicle):
        return None
    return (
        f"the goods of customer {event.customer!r} are on board of vehicle {keeper!r}; "
        "to have another fetch them, first change the order to give it a pickup where they are"
    )


def _against_failure(assignments: Assignments, failure: e.Failed, customer: Customer) -> str | None:
    if customer.id in assignments.doubts:
        return f"nobody can tell whether the service of customer {customer.id!r} began"
    if (vehicle := assignments.last_worker(customer.id)) is None:
        return f"no service of customer {customer.id!r} has begun"
    if customer.pickup and (reason := _against_failed_half(assignments.tours[vehicle], failure)):
        return reason
    if not 0 <= failure.revenue <= max(customer.revenue, 0.0):
        return f"its revenue must be from 0 to the job's {max(customer.revenue, 0.0):g}"
    return None if 0 <= failure.wait < math.inf else "its wait must be finite, and not negative"


def _against_failed_half(tour: Tour, failure: e.Failed) -> str | None:
    """It is the half that began last, and must not be mistaken for the other."""
    name = f"customer {failure.customer!r}"
    stops = drives((*tour.made, tour.permit.stop) if tour.permit else tour.made)
    position = max(at for at, stop in enumerate(stops) if stop.at == failure.customer and stop.kind.is_work)
    half, *since = stops[position:]
    if failure.time is not None and half.start > failure.time + TOLERANCE:
        return f"the last half of {name} began after the time of this event"
    if half.at_pickup:
        is_clear = failure.at_pickup or not since
        return None if is_clear else f"the goods of {name} are on their way, and its delivery has not begun"
    if failure.at_pickup:
        return f"the delivery of {name} has begun"
    if any(stop.kind is StopKind.PICKUP for stop in since):
        return f"the room of the goods of {name} has gone to others since; add a new order for what is left"
    return None


def _against_assignment(
    assignments: Assignments, customer: Customer, vehicle: str | None, force: bool, time: float
) -> str | None:
    """Whether the vehicle's own rules allow it, only the vehicle can say."""
    tours, name = assignments.tours, f"customer {customer.id!r}"
    if unknown := _unknown_vehicle(assignments, vehicle):
        return unknown
    if customer.id in assignments.given_up:
        return f"{name} has failed; restore it first"
    if vehicle and not tours[vehicle].works:
        return f"vehicle {vehicle!r} is broken"
    held = assignments.reservations.get(customer.id)
    if held and not tours[held.vehicle].works:
        warning = (
            f"vehicle {held.vehicle!r} was granted {name} and is out of touch, so it may be serving there"
        )
        return None if force else f"{warning}; to take it away all the same, assign it with force"
    if customer.pickup and (vehicle is not None or sent_for(assignments, e.Assign(customer.id, None))):
        return None
    carrier = assignments.locked_to(customer.id)
    if vehicle and carrier not in (None, vehicle) and not tours[str(carrier)].frozen(time).is_at_base:
        return f"the goods of {name} are on vehicle {carrier!r} (the locked rule)"
    return f"{name} is given to no vehicle" if vehicle is None and customer.vehicle is None else None


def _flaw(customer: Customer, territory: Territory) -> str | None:
    """An event need not come from a file, so its figures cannot be taken as checked."""
    if not customer.id:
        return "its customer has no id"
    if not math.isfinite(customer.revenue):
        return "its revenue is not finite"
    if not all(0 <= figure < math.inf for figure in (*dimensions(customer.demand), customer.service)):
        return "its demand and service must be finite, and not negative"
    if not all(opens <= closes and opens < math.inf for opens, closes in customer.all_windows):
        return "its window closes before it opens"
    if customer.pickup and (flaw := _flaw(customer.at_pickup, territory)):
        return f"at the pickup, {flaw}"
    return _off_the_map(customer.place, territory)


def _off_the_map(place: Place, territory: Territory) -> str | None:
    """A place without a row gets one, if it and the depot have coordinates."""
    has_row = place.index is not None and 0 <= place.index < territory.rows
    can_get_one = place.index is None and Place() not in (place.point, territory.depot.point)
    if territory.rows and not (has_row or can_get_one):
        return f"its place needs an index from 0 to {territory.rows - 1}, a row of the problem's matrices"
    if has_row and territory.distances is not None:
        return None
    on_globe = territory.depot.lat is not None
    own, other = (place.x, place.y), (place.lat, place.lon)
    if on_globe:
        own, other = other, own
    if other != (None, None) or not all(value is not None and math.isfinite(value) for value in own):
        return f"its place needs {'lat and lon' if on_globe else 'x and y'}, as the depot has"
    return None

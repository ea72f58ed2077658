"""What each event does to the tours and the customers."""

import math
from dataclasses import replace

from dimasa.routing.day import events as e
from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.goods import ON_BOARD_OF, leave, pin_stops, sent_for
from dimasa.routing.day.stops import StopKind
from dimasa.routing.day.tour import Condition, Tour, rested_at, served_at, worked_at
from dimasa.routing.model import Member, Window


def undergo(assignments: Assignments, event: e.PublicEvent, time: float, address: str = "") -> None:
    """`event` has passed `refusal`. `address` is that of a vehicle that is enrolled."""
    _wake_for(assignments, event)
    if assignments.tariff and isinstance(event, e.Enrolment) and event.figures:
        assignments.tariff = assignments.tariff.with_vehicle(event.vehicle, event.figures)
    assignments.freeze(time)
    if goods := sent_for(assignments, event):
        leave(assignments, goods.customer, goods.vehicle)
    match event:
        case e.Breakdown(vehicle):
            assignments.stop(vehicle, Condition.BROKEN)
        case e.Revocation(vehicle):
            assignments.stop(vehicle, Condition.REVOKED)
        case e.Enrolment(vehicle) if vehicle not in assignments.tours:
            assignments.tours[vehicle] = Tour(address, Member(vehicle), Condition.AWAITED, newcomer=True)
        case e.Enrolment(vehicle) | e.Repair(vehicle):
            assignments.tours[vehicle] = replace(
                assignments.tours[vehicle], condition=Condition.AWAITED, drives_on=False
            )
        case e.Delay():
            _delay(assignments, event, time)
        case e.NewCustomer(customer):
            assignments.customers[customer.id] = e.after_event(
                event, assignments.customers, assignments.territory
            )
            assignments.details[customer.id] = event.details
        case e.Failed():
            _fail(assignments, event, time)
        case e.Assign(customer, vehicle):
            _assign(assignments, customer, vehicle, time, force=event.force)
            # Goods that are sent for must be fetched, also if any vehicle may do it.
            assignments.assigned.update([customer] if goods else [])
        case e.Restore(customer):
            assignments.cancelled.discard(customer)
            assignments.given_up.discard(customer)
            assignments.reasons.pop(customer, None)
        case e.Cancel(customer):
            assignments.cancelled.add(customer)
            assignments.withdraw(customer, time)
        case e.Change():
            _change(assignments, event, time)


def _delay(assignments: Assignments, delay: e.Delay, time: float) -> None:
    vehicle, duration, tour = delay.vehicle, delay.duration, assignments.tours[delay.vehicle]
    left = max(tour.delayed_until - time, 0.0)
    tour = replace(tour, held_until=-math.inf) if delay.replaces else tour
    tour = replace(tour, may_be_late=True, own=tour.own.union(tour.customers_ahead))
    if not tour.ahead or tour.ahead[-1].kind is StopKind.BREAK:
        until = assignments.ready(tour, time) + duration
        assignments.tours[vehicle] = replace(
            tour, held_until=until, delayed_until=until if duration else time
        )
        return
    *pauses, stop = tour.ahead
    taken_back = left if delay.replaces else 0.0
    arrives = max(stop.arrives - taken_back, time) + duration
    start = max(arrives, rested_at(tuple(pauses))) if taken_back else max(stop.start, arrives)
    begins = assignments.start_at(stop, start) if worked_at((stop,)) else start
    planned = stop.start if stop.planned is None else stop.planned
    moved = assignments.with_lateness(replace(stop, arrives=arrives, start=begins, planned=planned))
    tour = replace(tour, ahead=(*pauses, moved), delayed_until=time + left - taken_back + duration)
    deliveries = (s for s in tour.loosened if stop.kind is StopKind.PICKUP and served_at((s,)) == (stop.at,))
    is_vain = any(assignments.start_at(s, s.arrives + begins - stop.start) == math.inf for s in deliveries)
    # Only the vehicle knows where its break fits now, and when an unloading place closes.
    if stop.at is not None and (pauses or begins == math.inf or is_vain):
        tour = tour.without_service(stop.at, time)
    elif stop.kind is StopKind.UNLOAD:
        tour = tour.only_visiting(time)
    assignments.tours[vehicle] = tour


def _wake_for(assignments: Assignments, event: e.PublicEvent) -> None:
    """An offline vehicle keeps its timetable only while nothing concerns it."""
    holder = assignments.holders.get(event.customer) if isinstance(event, e.CustomerEvent) else None
    named = event.vehicle if isinstance(event, e.Delay | e.Assign | e.Change) else None
    for vehicle in filter(None, (holder, named)):
        assignments.tours[vehicle] = replace(assignments.tours[vehicle], offline=False)


def _assign(
    assignments: Assignments, customer: str, vehicle: str | None, time: float, *, force: bool = False
) -> None:
    assignments.customers[customer] = replace(assignments.customers[customer], vehicle=vehicle)
    assignments.reasons.pop(customer, None)
    (assignments.assigned.add if vehicle else assignments.assigned.discard)(customer)
    held = assignments.reservations.get(customer)
    if force and held and assignments.is_held_in_silence(customer, held.vehicle):
        del assignments.reservations[customer]
        assignments.release(customer, held.vehicle)
    if vehicle and vehicle != assignments.holders.get(customer):
        assignments.withdraw(customer, time)
        # A person who was granted it has to give it back first.
        if assignments.bound_to(customer) == {vehicle} and not assignments.customers[customer].locked:
            assignments.holders[customer] = vehicle
            assignments.tours[vehicle] = replace(
                tour := assignments.tours[vehicle], loose=(*tour.loose, customer)
            )


def _fail(assignments: Assignments, failure: e.Failed, time: float) -> None:
    name = failure.customer
    kind = StopKind.of_work(name not in assignments.claimed() or assignments.is_fetched_in_doubt(name))
    tour = assignments.tours[vehicle := str(assignments.last_worker(name))]
    if tour.permit and tour.permit.stop.at == name:
        assignments.settle(vehicle, True, time)
        tour = assignments.tours[vehicle]
    made = list(tour.made)
    stop = made[position := max(at for at, stop in enumerate(made) if (stop.kind, stop.at) == (kind, name))]
    made[position] = replace(stop, kind=StopKind.VISIT, paid=failure.revenue, ended=assignments.done_at(stop))
    assignments.tours[vehicle] = replace(tour, made=tuple(made))
    if stop.at_pickup:
        assignments.withdraw(name, time)
        assignments.holders[name] = vehicle
    elif assignments.customers[name].pickup:
        # The goods stay on board, so there may be no room for those that it is driving to.
        for pickup in (stop for stop in tour.ahead if stop.kind is StopKind.PICKUP):
            assignments.tours[vehicle] = assignments.tours[vehicle].without_service(str(pickup.at), time)
    customer = replace(
        assignments.customers[name], revenue=assignments.customers[name].revenue - failure.revenue
    )
    earliest = time + failure.wait
    hours = stop.half_of(customer).all_windows
    windows = tuple(Window(max(opens, earliest), closes) for opens, closes in hours if closes >= earliest)
    if failure.wait and windows:
        later = e.Change(name, pickup=e.PickupChange(windows=windows))
        customer = later.applied_to(customer) if stop.at_pickup else replace(customer, windows=windows)
    assignments.customers[name] = customer
    if not (customer.locked or assignments.carrier(name)):
        assignments.holders.pop(name, None)
    if not failure.retry or (failure.wait and not windows):
        assignments.given_up.add(name)


def _change(assignments: Assignments, change: e.Change, time: float) -> None:
    customer, pickup = change.customer, change.pickup or e.PickupChange()
    changed = e.after_event(change, assignments.customers, assignments.territory)
    pin_stops(assignments, changed)
    assignments.customers[customer] = changed
    details = change.details_after(assignments.details.get(customer, ()))
    # A pickup says that goods which a vehicle had kept are elsewhere now.
    assignments.details[customer] = tuple(d for d in details if not (change.pickup and d[0] == ON_BOARD_OF))
    assignments.reasons.pop(customer, None)
    for silent, tour in assignments.tours.items():
        if (change.place or pickup.place) and any(stop.at == customer for stop in tour.interrupted):
            # Its drive was to the old place, so it is planned from its last stop.
            assignments.tours[silent] = replace(tour, drives_on=False)
    if change.window or change.windows or pickup.window or pickup.windows:
        # At another hour it is new work, which no delay excuses outside the shift.
        assignments.tours = {
            v: replace(tour, own=tour.own - {customer}) for v, tour in assignments.tours.items()
        }
    if vehicle := assignments.holders.get(customer):
        # Only the vehicle knows whether it can still serve it, so the search has to ask.
        assignments.tours[vehicle] = assignments.tours[vehicle].without_service(customer, time)
        if not assignments.tours[vehicle].works:
            assignments.release(customer, vehicle)
    if change.vehicle:
        _assign(assignments, customer, change.vehicle, time)

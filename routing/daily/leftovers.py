"""The orders that a day leaves to the next."""

from collections.abc import Iterable
from dataclasses import replace

from dimasa.routing.clock_face import MINUTES_PER_DAY
from dimasa.routing.daily.status import Leftover
from dimasa.routing.day.day import Day
from dimasa.routing.day.events import Change, Failed, NewCustomer, PublicEvent
from dimasa.routing.day.goods import FETCHED_FROM, as_kept
from dimasa.routing.day.report import DayReport, DayUnserved
from dimasa.routing.model import ClockTimes, Customer, Pickup, Window


def leftovers_of(day: Day, report: DayReport, name: str) -> list[Leftover]:
    """All that are unserved, unless they were cancelled, or failed for good."""
    assignments, clock = day.assignments, day.opened.territory.clock
    events = [incident.event for incident in day.log.incidents if not incident.refused]
    retries = {event.customer: event.retry for event in events if isinstance(event, Failed)}
    ordered = _as_ordered(day.opened.territory.customers, events)
    left = (
        entry
        for entry in report.unserved
        if not entry.cancelled and (not entry.failed or retries.get(entry.customer))
    )

    on_board = {c: vehicle for vehicle, tour in assignments.tours.items() for c in tour.on_board}

    def leftover(entry: DayUnserved) -> Leftover:
        customer = assignments.customers[entry.customer]
        # A failed try has cut its windows short, and has paid a part of its revenue.
        customer = replace(customer, windows=ordered[customer.id].all_windows)
        details = assignments.details.get(customer.id, ())
        if carrier := on_board.get(customer.id):
            customer, details = as_kept(customer, details, carrier)
        elif customer.pickup and (first := ordered[customer.id].pickup) and FETCHED_FROM not in dict(details):
            customer = replace(customer, pickup=replace(customer.pickup, windows=first.all_windows))
        return Leftover(_for_another_day(customer, clock), name, entry.reason, entry.in_doubt, details)

    return list(map(leftover, left))


def _as_ordered(first: Iterable[Customer], events: Iterable[PublicEvent]) -> dict[str, Customer]:
    customers = {customer.id: customer for customer in first}
    for event in events:
        if isinstance(event, NewCustomer):
            customers[event.customer.id] = event.customer
        elif isinstance(event, Change):
            customers[event.customer] = event.applied_to(customers[event.customer])
    return customers


def _for_another_day(customer: Customer, clock: ClockTimes | None) -> Customer:
    """It keeps its times of day, and loses its row in this day's matrices."""
    opens = customer.window.opens
    early = max(opens - clock.begins, 0.0) // MINUTES_PER_DAY * MINUTES_PER_DAY if clock else 0.0

    def moved(half: Customer | Pickup) -> tuple[Window, ...]:
        return tuple(Window(opens - early, closes - early) for opens, closes in half.all_windows)

    if pickup := customer.pickup:
        pickup = replace(pickup, place=pickup.place.point, windows=moved(pickup))
    return replace(customer, place=customer.place.point, windows=moved(customer), pickup=pickup)

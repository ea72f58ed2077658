"""The events by which the dispatcher changes the orders of a draft."""

from collections.abc import Collection
from dataclasses import replace

from dimasa.routing.daily.next_day import NextDay
from dimasa.routing.day import events as e
from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.effects import undergo
from dimasa.routing.day.refusals import refusal
from dimasa.routing.day.tour import Tour
from dimasa.routing.model import Member


def amended(day: NextDay, event: e.PublicEvent, members: Collection[str], absent: Collection[str]) -> NextDay:
    """Raises `EventRefused`, by the rules of a running day in which nobody has left yet."""
    if not isinstance(event, e.NewCustomer | e.Change | e.Cancel | e.Restore | e.Assign):
        raise e.EventRefused("no day is running, and a draft takes only changes to its orders")
    if isinstance(event, e.Assign | e.Change) and event.vehicle in absent:
        raise e.EventRefused(f"{event.vehicle} has the day off")
    orders = day.orders
    tours = {member: Tour("", Member(member)) for member in members if member not in absent}
    assignments = Assignments(
        orders.territory,
        0.0,
        orders.customers,
        tours,
        cancelled=set(day.dropped),
        details=dict(orders.details),
    )
    if reason := refusal(assignments, event, 0.0):
        raise e.EventRefused(reason)
    undergo(assignments, event, 0.0)
    customer = assignments.customers[
        event.customer.id if isinstance(event, e.NewCustomer) else event.customer
    ]
    if isinstance(event, e.Change):
        customer = e.with_addresses(event, customer, lambda place: place.point)
    return replace(
        day,
        orders=orders.with_customer(customer, assignments.details.get(customer.id)),
        dropped=frozenset(assignments.cancelled),
    )

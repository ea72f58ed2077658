"""What each instruction, and each event between days, makes of a standing fleet's state.

Each function raises `EventRefused`, and changes nothing itself.
"""

import math
from dataclasses import replace

from dimasa.behaviours.coordinator.daily_store import DailyStore
from dimasa.formats.problem.local_time import on_date
from dimasa.formats.problem.standing_fleet import misfit
from dimasa.routing.clock_face import MINUTES_PER_DAY
from dimasa.routing.daily.amendments import amended
from dimasa.routing.daily.dates import date_in, likely_date
from dimasa.routing.daily.draft import DraftedDay
from dimasa.routing.daily.instructions import Approve, Availability, Submit
from dimasa.routing.daily.next_day import NextDay, unused_name
from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.daily.state import DailyState
from dimasa.routing.day.events import Cancel, EventRefused, PublicEvent
from dimasa.routing.timezones import midnight
from dimasa.routing.wording import listed

NO_ORDERS = 'there is no draft; hand in a day\'s orders with "dimasa day submit"'
_MOST_MARKS_OF_A_MEMBER = 100


def submitted(store: DailyStore, submit: Submit) -> DailyState:
    for vehicle in sorted(submit.absent):
        _require_member(store, vehicle)
    if submit.absent >= store.roster.members.keys():
        raise EventRefused("every member would be absent")
    if cause := misfit(submit.orders.territory, store.roster.fleet):
        raise EventRefused(cause)
    name = submit.name and submit.name.strip()
    if name and store.has_day(name):
        raise EventRefused(f'there has been a day "{name}" already; give this one another name')
    orders, date = _dated(store, submit)
    number = store.latest.number + 1 if store.latest else 1
    day = NextDay(
        name or unused_name(date or f"day-{number}", store.has_day),
        orders,
        date,
        submit.absent,
        notes=_other_units(store, orders),
    )
    return store.state.with_next(day if store.running else day.offering(store.state.leftovers))


def marked(store: DailyStore, mark: Availability) -> DailyState:
    _require_member(store, mark.vehicle)
    clock = store.roster.fleet.territory.clock
    day_ends = clock.begins + MINUTES_PER_DAY if clock else math.inf
    if mark.hours and mark.off:
        raise EventRefused("a day off has no hours")
    if mark.hours and not 0 <= mark.hours.opens < mark.hours.closes <= day_ends:
        raise EventRefused("the hours must begin before they end, and lie within one day")
    day, running = store.state.next, store.running
    if mark.date is not None and not (day and day.date == mark.date):
        _require_date(store, mark.date)
        if running and running.date == mark.date:
            raise EventRefused(f"{mark.date} is under way already; report a delay or a breakdown instead")
    state = store.state.marked(mark)
    if sum(other.vehicle == mark.vehicle for other in state.marks) > _MOST_MARKS_OF_A_MEMBER:
        raise EventRefused(f"a member may mark up to {_MOST_MARKS_OF_A_MEMBER} days ahead")
    return state


def changed_by(store: DailyStore, event: PublicEvent) -> DailyState:
    """An event about an order changes the draft. A leftover that is in no draft can only be cancelled."""
    if event.time is not None:
        raise EventRefused("no day is running, and a draft is changed at once; leave the time out")
    state, day = store.state, store.state.next
    waiting = day.cannot_take(state.leftovers) if day else state.leftovers
    if isinstance(event, Cancel) and (gone := [one for one in waiting if one.customer.id == event.customer]):
        state = replace(state, leftovers=tuple(one for one in state.leftovers if one not in gone))
        return state.with_next(day.forgetting(event.customer)) if day else state
    if day is None:
        raise EventRefused(f"no day is running, and {NO_ORDERS}")
    return state.with_next(amended(day, event, store.roster.members, store.absent))


def redrafted(store: DailyStore, *, discard: bool = False) -> DailyState:
    if store.state.next is None:
        raise EventRefused(NO_ORDERS)
    return store.state.with_next(None if discard else store.state.next)


def approvable(store: DailyStore, approve: Approve) -> DraftedDay:
    state = store.state
    if state.next is None:
        raise EventRefused(NO_ORDERS)
    if store.running:
        raise EventRefused(f'"{store.running.name}" is still running, and the next is drafted when it ends')
    if state.drafted is None:
        raise EventRefused(
            f"there is no draft: {state.failure}" if state.failure else "the draft is being made"
        )
    if approve.revision not in (None, state.revision):
        raise EventRefused("the draft has changed meanwhile; look at the new one")
    return state.drafted


def is_overtaken(store: DailyStore, drafted: DraftedDay) -> bool:
    """Whether, by the wall clock, a vehicle should have left already."""
    clock, now = drafted.problem.territory.clock, store.unix_seconds()
    if store.settings.speed or clock is None or drafted.plan is None:
        return False
    departure = drafted.plan.first_departure
    return (
        now
        > midnight(clock, now) + 60 * (math.inf if departure is None else departure) + store.settings.grace
    )


def _dated(store: DailyStore, submit: Submit) -> tuple[PublicProblem, str | None]:
    """On the wall clock, clock times always get a date, so that the day can wait for it."""
    orders, clock = submit.orders, submit.orders.territory.clock
    own = clock.date if clock else None
    if own and submit.date not in (None, own):
        raise EventRefused(f"the orders are dated {own}, and not {submit.date}")
    date = own or submit.date or date_in(submit.name)
    if clock and not store.settings.speed:
        last = store.latest.date if store.latest else None
        date = date or likely_date(orders.territory, store.unix_seconds(), last)
        _require_date(store, date)
        orders = orders if own else PublicProblem.of(on_date(orders.problem(), date))
    return orders, date


def _other_units(store: DailyStore, orders: PublicProblem) -> tuple[str, ...]:
    """The members' figures have no units, so nothing else would tell of tonnes in the place of kilograms."""
    before = dict(store.beginning.problem.units) if store.beginning else {}
    return tuple(
        f"these orders give {quantity} in {unit}, and the last day's in "
        f"{before[quantity]}; the members' figures are not converted"
        for quantity, unit in orders.units
        if before.get(quantity, unit) != unit
    )


def _require_member(store: DailyStore, vehicle: str) -> None:
    if vehicle not in (members := store.roster.members):
        raise EventRefused(f'there is no member "{vehicle}"; the fleet has {listed(members, "and")}')


def _require_date(store: DailyStore, date: str) -> None:
    if not date_in(date):
        raise EventRefused("a date must have the form YYYY-MM-DD")
    if not store.settings.speed and date < store.today:
        raise EventRefused(f"{date} is over, for today is {store.today}")

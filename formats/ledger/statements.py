"""Reading a statement from a ledger, and working out a correction to it."""

import datetime
from contextlib import suppress

from dimasa.formats.errors import InputError
from dimasa.formats.ledger.storage import Storage
from dimasa.formats.limits import MAX_CORRECTIONS
from dimasa.formats.parsing import values
from dimasa.formats.parsing.times import calendar_date
from dimasa.routing.season import Booking, Correction, Earning
from dimasa.routing.statement import CorrectionRequest, Statement, StatementDay, StatementQuery, cents


def read_statement(storage: Storage, query: StatementQuery, source: str) -> Statement:
    name = query.vehicle or query.owner
    if not name or (query.vehicle and query.owner):
        raise InputError("statement", "name either a vehicle or an owner")
    span = _span(storage.dates(), query, source)
    wanted, days = set(span), []
    for settlement in storage.since(span[0]).settlements() if span else ():
        if (day := settlement.booking.day) in wanted:
            for vehicle, balance in settlement.closing.items():
                if name == ((balance.owner or vehicle) if query.owner else vehicle):
                    work = storage.work(day, vehicle) if settlement.booking.earning(vehicle) else None
                    days.append(StatementDay.of(vehicle, settlement, work))
    return Statement(name, bool(query.owner), tuple(days))


def not_booked(day: str, days: list[str], source: str) -> InputError:
    last = f'; the last is "{days[-1]}"' if days else ""
    return InputError(source, f'no day "{values.shorten(day)}" is booked{last}')


def correction_for(
    request: CorrectionRequest, booking: Booking, storage: Storage, source: str
) -> tuple[str, Correction]:
    """And the vehicle whose profit it changes."""
    reason = values.argument("reason", request.reason, values.name)
    if request.customer is not None and request.revenue is not None and request.amount is None:
        earning, paid = _job(request, booking, storage, source)
        amount = cents(values.argument("revenue", request.revenue, values.number), -paid)
    elif request.vehicle is not None and request.amount is not None and request.revenue is None:
        if (found := booking.earning(request.vehicle)) is None:
            raise InputError(source, f'"{values.shorten(request.vehicle)}" did not work on "{booking.day}"')
        earning, amount = found, cents(values.argument("amount", request.amount, values.number))
    else:
        raise InputError("correction", "give a vehicle and an amount, or a customer and its revenue")
    if not amount:
        raise InputError(source, "that would change nothing")
    if len(earning.corrections) >= MAX_CORRECTIONS:
        raise InputError(source, f"a vehicle's day can be corrected no more than {MAX_CORRECTIONS} times")
    made = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
    customer = request.customer and values.argument("customer", request.customer, values.name)
    return earning.vehicle, Correction(request.id, amount, reason, made, customer)


def _job(
    request: CorrectionRequest, booking: Booking, storage: Storage, source: str
) -> tuple[Earning, float]:
    """The earning that the customer's job is part of, and what that job pays so far."""
    found = []
    for earning in booking.earnings:
        work = storage.work(booking.day, earning.vehicle)
        paid = [job.revenue for job in (work.jobs if work else ()) if job.customer == request.customer]
        if paid and request.vehicle in (None, earning.vehicle):
            paid += [
                earlier.amount for earlier in earning.corrections if earlier.customer == request.customer
            ]
            found.append((earning, cents(*paid)))
    job = f'job "{values.shorten(request.customer or "")}" on "{booking.day}"'
    if len(found) > 1:
        raise InputError(source, f"several vehicles had the {job}; name one of them")
    if not found:
        raise InputError(source, f"it has no such {job}; give a vehicle and an amount instead")
    return found[0]


def _span(dates: dict[str, str | None], query: StatementQuery, source: str) -> list[str]:
    """An end is a day's name, or else a date."""
    names, dated = list(dates), {name: date_in(date or name) for name, date in dates.items()}
    if query.first in dates and query.last in dates and names.index(query.first) > names.index(query.last):
        raise InputError(source, f'"{query.first}" comes after "{query.last}"')
    span = set(names)
    for end, is_first in ((query.first, True), (query.last, False)):
        if end is None:
            continue
        if end in dates:
            span &= set(names[names.index(end) :] if is_first else names[: names.index(end) + 1])
        elif (date := date_in(end)) and all(dated.values()):
            span &= {name for name, own in dated.items() if (own >= date if is_first else own <= date)}
        else:
            raise not_booked(end, names, source)
    return [name for name in names if name in span]


def date_in(text: str) -> str:
    """As YYYY-MM-DD, or empty if it is none."""
    with suppress(values.BadValue):
        return calendar_date(text).isoformat()
    return ""

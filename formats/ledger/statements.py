"""Reading a statement from a ledger."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from dimasa.formats.errors import InputError
from dimasa.formats.ledger.storage import Storage
from dimasa.formats.limits import MAX_STATEMENT_DAYS
from dimasa.formats.parsing import values
from dimasa.formats.parsing.times import calendar_date
from dimasa.routing.season import Balance
from dimasa.routing.statement import Contents, Scope, Statement, StatementDay, StatementQuery


def read_contents(storage: Storage) -> Contents:
    days = tuple(storage.dates())
    balances = storage.since(days[-1]).balances() if days else {}
    owners = dict.fromkeys(balance.owner for balance in balances.values() if balance.owner)
    return Contents(days, tuple(balances), tuple(owners))


def read_statement(storage: Storage, query: StatementQuery, source: str) -> Statement:
    if query.vehicle is not None and query.owner is not None:
        raise InputError("statement", "name a vehicle or an owner, and not both")
    span = _span(storage.dates(), query, source)
    days = tuple(islice(_days(storage, query, span), MAX_STATEMENT_DAYS + 1))
    if len(days) > MAX_STATEMENT_DAYS:
        limit = f"{MAX_STATEMENT_DAYS:,} members' days"
        raise InputError(source, f"a statement holds no more than {limit}; choose a shorter span")
    if query.vehicle is not None:
        return Statement(query.vehicle, Scope.VEHICLE, days)
    return Statement(query.owner or "", Scope.FLEET if query.owner is None else Scope.OWNER, days)


def _days(storage: Storage, query: StatementQuery, span: list[str]) -> Iterator[StatementDay]:
    wanted = set(span)
    for settlement in storage.since(span[0]).settlements() if span else ():
        if (day := settlement.booking.day) in wanted:
            for vehicle, balance in settlement.closing.items():
                if _concerns(query, balance):
                    work = storage.work(day, vehicle) if settlement.booking.earning(vehicle) else None
                    yield StatementDay.of(vehicle, settlement, work)


def _concerns(query: StatementQuery, balance: Balance) -> bool:
    return query.vehicle in (None, balance.vehicle) and query.owner in (
        None,
        balance.owner or balance.vehicle,
    )


def not_booked(day: str, days: list[str], source: str) -> InputError:
    last = f'; the last is "{days[-1]}"' if days else ""
    return InputError(source, f'no day "{values.shorten(day)}" is booked{last}')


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

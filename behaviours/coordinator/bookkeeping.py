"""What the coordinator answers about its ledger, and to whom."""

from collections.abc import Sequence
from dataclasses import replace

from dimasa.formats.errors import InputError
from dimasa.formats.ledger import Ledger
from dimasa.formats.parsing.values import shorten
from dimasa.routing.day.events import EventRefused
from dimasa.routing.model import Vehicle
from dimasa.routing.statement import (
    BooksReply,
    BooksRequest,
    Contents,
    ContentsQuery,
    CorrectionRequest,
    StatementQuery,
)


def answer_from(
    ledger: Ledger, request: BooksRequest, fleet: Sequence[Vehicle] = (), member: str | None = None
) -> BooksReply:
    """For a `member`, or else for the dispatcher. It waits for the disk, and raises `EventRefused`."""
    try:
        contents = _seen_by(member, ledger.contents(), fleet)
        match request:
            case ContentsQuery():
                return contents
            case StatementQuery():
                return ledger.statement(_allowed(request, contents, member))
            case CorrectionRequest() if member is None:
                return ledger.correct(request)
    except InputError as error:
        raise EventRefused(_cause(error, ledger)) from None
    raise EventRefused("only the dispatcher may correct a day")


def _seen_by(member: str | None, booked: Contents, fleet: Sequence[Vehicle]) -> Contents:
    """The dispatcher sees those who have left, and those who have not worked yet."""
    if member is not None:
        return Contents(booked.days, (member,))
    vehicles = dict.fromkeys((*booked.vehicles, *(vehicle.id for vehicle in fleet)))
    owners = dict.fromkeys((*booked.owners, *(vehicle.owner for vehicle in fleet if vehicle.owner)))
    return Contents(booked.days, tuple(vehicles), tuple(owners))


def _allowed(query: StatementQuery, contents: Contents, member: str | None) -> StatementQuery:
    if member is not None:
        # The same answer for any other name, so that it does not tell who the members are.
        if query.owner is not None or query.vehicle not in (None, member):
            raise EventRefused(f'this login is that of "{member}", and gets no other statement')
        return replace(query, vehicle=member)
    if query.vehicle not in (None, *contents.vehicles):
        raise EventRefused(f'there is no vehicle "{shorten(query.vehicle or "")}"')
    if query.owner not in (None, *contents.owners, *contents.vehicles):
        raise EventRefused(f'there is no owner "{shorten(query.owner or "")}"')
    return query


def _cause(error: InputError, ledger: Ledger) -> str:
    """Without the ledger's path, which means nothing on another host."""
    return "; ".join(map(str, error.faults) if error.source == str(ledger.path) else error.lines)

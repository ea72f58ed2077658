"""Statements in a browser: the dispatcher's of anybody, with forms to correct a day, and a member's own."""

import asyncio
import json
from collections.abc import Mapping

from dimasa.fleet.books import Books
from dimasa.formats.errors import InputError
from dimasa.formats.parsing import values
from dimasa.formats.results.statement import statement_page, statement_workbook, title_of
from dimasa.routing.statement import Contents, CorrectionRequest, Scope, Statement, StatementQuery
from dimasa.web.bodies import reading
from dimasa.web.documents import Document
from dimasa.web.forms.entries import typed_figure

_USUAL_DAYS = 31
_Options = list[tuple[str, str]]


async def statement_file(books: Books, query: Mapping[str, str], member: str | None = None) -> Document:
    """On the page of a `member`, or else the dispatcher's. Without a span, it has the latest days."""
    contents, refusal = await books.contents(), None
    asked = _asked(query, contents, member)
    try:
        statement = await books.statement(asked)
    except ValueError as error:
        statement, refusal = Statement(member or "", Scope.VEHICLE if member else Scope.FLEET, ()), str(error)
    name = f"statement {title_of(statement)}"
    if (kind := query.get("format", "html")) not in ("html", "xlsx"):
        raise InputError("request", "the format must be html or xlsx")
    if kind == "xlsx" and not refusal:
        return Document(f"{name}.xlsx", await asyncio.to_thread(statement_workbook, statement))
    controls = {
        "span": {"token": query.get("token", ""), "from": asked.first or "", "to": asked.last or ""},
        "days": [
            (day, day) for day in dict.fromkeys(filter(None, (*contents.days, asked.first, asked.last)))
        ],
        "subjects": [] if member else _subjects(contents),
        "subject": f"{statement.scope}:{statement.name}",
        "refusal": refusal,
        **_targets(statement if not member and statement.scope is Scope.VEHICLE else None),
    }
    return Document(f"{name}.html", (await asyncio.to_thread(statement_page, statement, controls)).encode())


async def correct(books: Books, body: bytes) -> None:
    with reading(body) as reader:
        request = CorrectionRequest(
            id=reader.required("id", values.name, ""),
            day=reader.required("day", values.name, ""),
            reason=reader.required("reason", values.name, ""),
            vehicle=reader.optional("vehicle", values.name, None),
            amount=reader.optional("amount", _money, None),
            customer=reader.optional("customer", values.name, None),
            revenue=reader.optional("revenue", _money, None),
        )
    await books.correct(request)


def _money(entry: object) -> float:
    """As it was typed, since a browser's number field would drop a decimal comma."""
    return values.number(typed_figure(entry.strip(), "") if isinstance(entry, str) else entry)


def _asked(query: Mapping[str, str], contents: Contents, member: str | None) -> StatementQuery:
    """A link names the `vehicle` or the `owner`. The form has one choice for both, which is `of`."""
    scope, _, name = query.get("of", "").partition(":")
    named = {**query, scope: name}
    latest = contents.days[-_USUAL_DAYS:] or (None,)
    first = query.get("from") or (None if query.get("to") else latest[0])
    return StatementQuery(
        named.get("vehicle", member), named.get("owner"), first, query.get("to") or latest[-1]
    )


def _subjects(contents: Contents) -> _Options:
    return [
        (f"{Scope.FLEET}:", "All members"),
        *((f"{Scope.VEHICLE}:{vehicle}", vehicle) for vehicle in contents.vehicles),
        *((f"{Scope.OWNER}:{owner}", f"{owner} (owner)") for owner in contents.owners),
    ]


def _targets(statement: Statement | None) -> dict[str, _Options]:
    """What can be corrected, the latest first. Each choice holds its part of the request."""
    days = [day for day in reversed(statement.days if statement else ()) if not day.absent]
    worked = [(json.dumps({"day": day.day, "vehicle": day.vehicle}), day.day) for day in days]
    jobs = [
        (json.dumps({"day": day.day, "vehicle": day.vehicle, "customer": name}), f"{day.day}: {name}")
        for day in days
        for name in dict.fromkeys(job.customer for job in day.jobs)
    ]
    return {"worked": worked, "jobs": jobs}

"""A statement as a document, a page and a workbook. Each has the same figures."""

from collections.abc import Mapping
from dataclasses import asdict

from dimasa.formats.files import FilePath, require_writable, write_bytes, write_text
from dimasa.formats.parsing.json_text import format_json
from dimasa.formats.results.pages import render
from dimasa.formats.results.saving import known_suffix
from dimasa.formats.results.statement_tables import (
    MOVEMENTS,
    figures_of,
    statement_tables,
    totals_of,
    why_it_moved,
)
from dimasa.formats.results.table import ResultTable
from dimasa.routing.clock_face import written_time
from dimasa.routing.statement import Job, Scope, Statement, StatementDay
from dimasa.routing.wording import counted

STATEMENT_VERSION = 1
_SUFFIXES = (".html", ".xlsx", ".json")


def require_statement_destination(path: FilePath) -> None:
    known_suffix(path, _SUFFIXES)
    require_writable(path)


def write_statement(statement: Statement, path: FilePath) -> None:
    """Save it in the format that the extension names: HTML, Excel or JSON."""
    match known_suffix(path, _SUFFIXES):
        case ".html":
            write_text(path, statement_page(statement))
        case ".xlsx":
            write_bytes(path, statement_workbook(statement))
        case _:
            write_text(path, format_json(statement_document(statement)))


def statement_document(statement: Statement) -> dict[str, object]:
    return {"version": STATEMENT_VERSION, **_document(statement)}


def statement_workbook(statement: Statement) -> bytes:
    from dimasa.formats.results.workbook import workbook_bytes

    about = ResultTable("About", ("statement of", "span"), ((title_of(statement), span_words(statement)),))
    return workbook_bytes([*statement_tables(statement), about])


def statement_page(statement: Statement, controls: Mapping[str, object] | None = None) -> str:
    """With `controls` it is for a web site, and has the forms of `statement_controls.html`."""
    return render(
        "statement.html",
        statement=statement,
        title=title_of(statement),
        span=span_words(statement),
        totals=totals_of(statement),
        tables=statement_tables(statement),
        controls=controls,
    )


def title_of(statement: Statement) -> str:
    return "All members" if statement.scope is Scope.FLEET else statement.name


def span_words(statement: Statement) -> str:
    names = list(dict.fromkeys(day.day for day in statement.days))
    if len(names) < 2:
        return names[0] if names else "No day is booked"
    return f"{counted(len(names), 'day')}, {names[0]} to {names[-1]}"


def _document(statement: Statement) -> dict[str, object]:
    sums = {"total": statement.total, "totals": totals_of(statement)}
    standing = {"before": statement.opening, "after": statement.closing} if statement.days else None
    whose: dict[str, object]
    if statement.scope is Scope.VEHICLE:
        whose = {"vehicle": statement.name, "days": list(map(_day_document, statement.days))}
    else:
        whose = {"owner": statement.name} if statement.scope is Scope.OWNER else {}
        whose["vehicles"] = list(map(_document, statement.by_vehicle))
    return {**whose, **sums, "standing": standing}


def _day_document(day: StatementDay) -> dict[str, object]:
    clock = day.work.clock if day.work else None

    def job_document(job: Job) -> dict[str, object]:
        times = {"began": job.began, "ended": job.ended}
        return asdict(job) | {name: written_time(t, clock) for name, t in times.items() if t is not None}

    return {
        "day": day.day,
        "customers": [job.customer for job in day.jobs if not job.failed],
        **figures_of(day),
        "owner": day.owner,
        "absent": day.absent,
        "broken": bool(day.work and day.work.broken),
        "jobs": list(map(job_document, day.jobs)),
        "corrections": list(map(asdict, day.corrections)),
        "standing": {name: getattr(day, name) for name in ("before", *MOVEMENTS, "after")}
        | {"why": why_it_moved(day)},
    }

"""A statement as a document, a page and a workbook. Each has the same figures."""

from collections.abc import Iterator
from dataclasses import asdict
from operator import attrgetter

from dimasa.formats.files import FilePath, require_writable, write_bytes, write_text
from dimasa.formats.parsing.json_text import format_json
from dimasa.formats.results.pages import render
from dimasa.formats.results.saving import known_suffix
from dimasa.formats.results.table import Cell, Difference, Money, ResultTable
from dimasa.formats.results.wording import duration, moment, money
from dimasa.routing.clock_face import written_time
from dimasa.routing.model import ClockTimes
from dimasa.routing.statement import Job, Statement, StatementDay, sum_of
from dimasa.routing.wording import counted

STATEMENT_VERSION = 1
_SUFFIXES = (".html", ".xlsx", ".json")
_SUMMED = ("distance", "revenue", "costs", "corrected", "profit", "transfer", "payout", "bonus")
_MOVEMENTS = ("payout", "credit", "rounding")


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

    return workbook_bytes(_tables(statement))


def statement_page(statement: Statement) -> str:
    return render(
        "statement.html",
        statement=statement,
        span=span_words(statement),
        totals=_totals(statement),
        tables=_tables(statement),
    )


def span_words(statement: Statement) -> str:
    names = list(dict.fromkeys(day.day for day in statement.days))
    if len(names) < 2:
        return names[0] if names else "No day is booked"
    return f"{counted(len(names), 'day')}, {names[0]} to {names[-1]}"


def earnings_table(statement: Statement) -> ResultTable:
    """Its last row has the sums."""
    rows = [
        _named(statement, day) | {"jobs": len(day.jobs)} | _earned(_figures(day)) for day in statement.days
    ]
    jobs = sum(len(day.jobs) for day in statement.days)
    rows.append({"day": "Total", "jobs": jobs, **_earned(_totals(statement))})
    return _table("Earnings", rows, ["jobs", *_SUMMED])


def correction_lines(statement: Statement) -> Iterator[str]:
    for day in statement.days:
        for change in day.corrections:
            what = ", ".join(
                filter(None, [day.day, day.vehicle if statement.of_owner else None, change.customer])
            )
            yield f"{what}: {money(change.amount)}, {change.reason}"


def _document(statement: Statement) -> dict[str, object]:
    sums = {"total": statement.total, "totals": _totals(statement)}
    standing = {"before": statement.opening, "after": statement.closing} if statement.days else None
    if statement.of_owner:
        whose = {"owner": statement.name, "vehicles": list(map(_document, statement.by_vehicle))}
    else:
        whose = {"vehicle": statement.name, "days": list(map(_day_document, statement.days))}
    return {**whose, **sums, "standing": standing}


def _day_document(day: StatementDay) -> dict[str, object]:
    clock = day.work.clock if day.work else None

    def job_document(job: Job) -> dict[str, object]:
        times = {"began": job.began, "ended": job.ended}
        return asdict(job) | {name: written_time(t, clock) for name, t in times.items() if t is not None}

    return {
        "day": day.day,
        "customers": [job.customer for job in day.jobs if not job.failed],
        **_figures(day),
        "absent": day.absent,
        "broken": bool(day.work and day.work.broken),
        "jobs": list(map(job_document, day.jobs)),
        "corrections": list(map(asdict, day.corrections)),
        "standing": {name: getattr(day, name) for name in ("before", *_MOVEMENTS, "after")}
        | {"why": _why(day)},
    }


def _figures(day: StatementDay) -> dict[str, float | None]:
    return {name: getattr(day, name) for name in _SUMMED} | {"transfer": day.transfer or 0.0}


def _totals(statement: Statement) -> dict[str, float | None]:
    days = list(map(_figures, statement.days))
    return {name: sum_of(figures[name] for figures in days) for name in _SUMMED}


def _why(day: StatementDay) -> str:
    if day.absent:
        return "Absent, which counts as the day's average." if day.credit else "Absent."
    reasons = {
        "The first day, from the standing given to a newcomer.": day.newcomer and day.before,
        "Worked." if day.jobs or not day.work else "Available, with no jobs.": True,
        "Broke down.": day.work and day.work.broken,
        "Shared in the pool.": day.transfer is not None,
        "Corrected.": day.corrections,
    }
    return " ".join(reason for reason, holds in reasons.items() if holds)


def _tables(statement: Statement) -> list[ResultTable]:
    """The earnings, and those of the others that have anything to say. Each ends with its sums."""
    others = [_standing_table(statement), _jobs_table(statement), _corrections_table(statement)]
    vehicles = [_vehicles_table(statement)] if statement.of_owner else []
    return [*vehicles, earnings_table(statement), *(table for table in others if len(table.rows) > 1)]


def _vehicles_table(statement: Statement) -> ResultTable:
    rows = [
        {"vehicle": name, **_earned(_totals(own)), "standing": Money(own.closing)}
        for name, own in (*((own.name, own) for own in statement.by_vehicle), ("Total", statement))
    ]
    return _used(ResultTable.of("Vehicles", ["vehicle"], [*_SUMMED, "standing"], rows))


def _standing_table(statement: Statement) -> ResultTable:
    def row(before: float, days: tuple[StatementDay, ...], after: float) -> dict[str, Cell]:
        moves = {name: Difference(sum_of(map(attrgetter(name), days)) or 0.0) for name in _MOVEMENTS}
        return {"before": Money(before), **moves, "after": Money(after)}

    rows = [_named(statement, d) | row(d.before, (d,), d.after) | {"why": _why(d)} for d in statement.days]
    rows.append({"day": "Total"} | row(statement.opening, statement.days, statement.closing))
    return _table("Standing", rows, ["before", *_MOVEMENTS, "after", "why"])


def _jobs_table(statement: Statement) -> ResultTable:
    rows = [
        _named(statement, day) | _job_row(job, day.work.clock)
        for day in statement.days
        if day.work
        for job in day.jobs
    ]
    revenue = sum_of(job.revenue for day in statement.days for job in day.jobs)
    rows.append({"day": "Total", "revenue": Money(revenue or 0.0)})
    return _table("Jobs", rows, ["customer", "began", "ended", "note", "revenue"])


def _job_row(job: Job, clock: ClockTimes | None) -> dict[str, Cell]:
    """The times are text, because each day has a clock of its own."""
    times = {"began": job.began, "ended": job.ended}
    notes = ["failed" if job.failed else "", f"{duration(job.late, clock)} late" if job.late else ""]
    return {
        "customer": job.customer,
        **{name: moment(time, clock) for name, time in times.items() if time is not None},
        "note": ", ".join(filter(None, notes)),
        "revenue": Money(job.revenue),
    }


def _corrections_table(statement: Statement) -> ResultTable:
    rows = [
        _named(statement, day) | asdict(change) | {"amount": Difference(change.amount)}
        for day in statement.days
        for change in day.corrections
    ]
    rows.append({"day": "Total", "amount": Difference(_totals(statement)["corrected"] or 0.0)})
    return _table("Corrections", rows, ["customer", "made", "reason", "amount"])


def _named(statement: Statement, day: StatementDay) -> dict[str, Cell]:
    return {"day": day.day, "vehicle": day.vehicle if statement.of_owner else None}


def _earned(figures: dict[str, float | None]) -> dict[str, Cell]:
    signed = ("corrected", "transfer")
    return {
        name: None if amount is None else (Difference if name in signed else Money)(amount)
        for name, amount in figures.items()
    }


def _table(title: str, rows: list[dict[str, Cell]], headings: list[str]) -> ResultTable:
    return _used(ResultTable.of(title, ["day"], ["vehicle", *headings], rows))


def _used(table: ResultTable) -> ResultTable:
    """Without the columns that only some fleets need, where they are all zero."""
    columns = dict(zip(table.headings, zip(*table.rows, strict=True), strict=True))
    for heading in ("corrected", "transfer", "bonus", "credit", "rounding"):
        if not any(columns.get(heading, ())):
            columns.pop(heading, None)
    if "profit" in columns and "transfer" not in columns:
        del columns["payout"]
    return ResultTable(table.title, tuple(columns), tuple(zip(*columns.values(), strict=True)))

"""A statement as tables, for the terminal, the page and the workbook. Each table ends with its sums."""

from operator import attrgetter

from dimasa.formats.results.table import Cell, Difference, Money, ResultTable
from dimasa.formats.results.wording import duration, moment
from dimasa.routing.model import ClockTimes
from dimasa.routing.season import Correction
from dimasa.routing.statement import Job, Scope, Statement, StatementDay, cents, sum_of

MOVEMENTS = ("payout", "credit", "rounding")
_SUMMED = ("distance", "revenue", "costs", "corrected", "profit", "transfer", "payout", "bonus")


def statement_tables(statement: Statement) -> list[ResultTable]:
    """The first sums it up. Of the others, there are those that have anything to say."""
    corrections = _corrections_table(statement)
    if statement.scope is Scope.FLEET:
        owners = statement.by_owner if any(day.owner for day in statement.days) else ()
        first = _sums_table("vehicle", statement.by_vehicle, statement)
        others = [_sums_table("owner", owners, statement), _days_table(statement), corrections]
    else:
        first = _earnings_table(statement)
        others = [_jobs_table(statement), corrections, _standing_table(statement)]
    if statement.scope is Scope.OWNER:
        first, others = _sums_table("vehicle", statement.by_vehicle, statement), [first, *others]
    return [first, *(table for table in others if len(table.rows) > 1)]


def figures_of(day: StatementDay) -> dict[str, float | None]:
    return {name: getattr(day, name) for name in _SUMMED} | {"transfer": day.transfer or 0.0}


def totals_of(statement: Statement) -> dict[str, float | None]:
    days = list(map(figures_of, statement.days))
    return {name: sum_of(figures[name] for figures in days) for name in _SUMMED}


def why_it_moved(day: StatementDay) -> str:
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


def _earnings_table(statement: Statement) -> ResultTable:
    rows = [_named(statement, d) | {"jobs": len(d.jobs)} | _earned(figures_of(d)) for d in statement.days]
    return _table("Earnings", [*rows, {"day": "Total", **_sums(statement)}], ["jobs", *_SUMMED])


def _days_table(statement: Statement) -> ResultTable:
    rows = [{"day": part.name, **_sums(part)} for part in statement.by_day]
    return _table("Days", [*rows, {"day": "Total", **_sums(statement)}], ["jobs", *_SUMMED])


def _sums_table(heading: str, parts: tuple[Statement, ...], whole: Statement) -> ResultTable:
    rows = [
        {heading: name, **_sums(part), "standing": Money(part.closing)}
        for name, part in (*((part.name, part) for part in parts), ("Total", whole))
    ]
    return _used(ResultTable.of(f"{heading.capitalize()}s", [heading], ["jobs", *_SUMMED, "standing"], rows))


def _sums(statement: Statement) -> dict[str, Cell]:
    return {"jobs": sum(len(day.jobs) for day in statement.days), **_earned(totals_of(statement))}


def _standing_table(statement: Statement) -> ResultTable:
    def row(before: float, days: tuple[StatementDay, ...], after: float) -> dict[str, Cell]:
        moves = {name: Difference(sum_of(map(attrgetter(name), days)) or 0.0) for name in MOVEMENTS}
        return {"before": Money(before), **moves, "after": Money(after)}

    rows = [
        _named(statement, d) | row(d.before, (d,), d.after) | {"why": why_it_moved(d)} for d in statement.days
    ]
    rows.append({"day": "Total"} | row(statement.opening, statement.days, statement.closing))
    return _table("Standing", rows, ["before", *MOVEMENTS, "after", "why"])


def _jobs_table(statement: Statement) -> ResultTable:
    rows = [
        _named(statement, day) | _job_row(job, day.day, day.work.clock)
        for day in statement.days
        if day.work
        for job in day.jobs
    ]
    revenue = sum_of(job.revenue for day in statement.days for job in day.jobs)
    rows.append({"day": "Total", "revenue": Money(revenue or 0.0)})
    return _table("Jobs", rows, ["customer", "began", "ended", "note", "revenue"])


def _job_row(job: Job, day: str, clock: ClockTimes | None) -> dict[str, Cell]:
    """The times are text, because each day has a clock of its own. A date that names the day is left out."""
    times = {"began": job.began, "ended": job.ended}
    notes = ["failed" if job.failed else "", f"{duration(job.late, clock)} late" if job.late else ""]
    return {
        "customer": job.customer,
        **{
            name: moment(time, clock).removeprefix(f"{day} ")
            for name, time in times.items()
            if time is not None
        },
        "note": ", ".join(filter(None, notes)),
        "revenue": Money(job.revenue),
    }


def _corrections_table(statement: Statement) -> ResultTable:
    def amounts(*changes: Correction) -> dict[str, Cell]:
        transfer = cents(*(change.transfer or 0.0 for change in changes))
        return {"amount": Difference(cents(*(c.amount for c in changes))), "transfer": Difference(transfer)}

    rows = [
        _named(statement, day)
        | {"customer": change.customer, "made": change.made[:16].replace("T", " "), "reason": change.reason}
        | amounts(change)
        for day in statement.days
        for change in day.corrections
    ]
    rows.append({"day": "Total"} | amounts(*(change for day in statement.days for change in day.corrections)))
    return _table("Corrections", rows, ["customer", "made", "reason", "amount", "transfer"])


def _named(statement: Statement, day: StatementDay) -> dict[str, Cell]:
    return {"day": day.day, "vehicle": day.vehicle if statement.scope is not Scope.VEHICLE else None}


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

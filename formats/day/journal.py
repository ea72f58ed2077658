"""The coordinator's journal, and a vehicle's own record."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

from dimasa.formats.day.journal_file import Format, JournalFile
from dimasa.routing.day.deeds import Deed, Trouble
from dimasa.routing.day.facts import JournalEntry
from dimasa.routing.day.stops import Stop
from dimasa.routing.day.witness import Checkpoint, Testimony, day_of, is_pickup_key


def _journal_to_2(entries: list[Any]) -> list[Any]:
    """A day of version 1 continues no other, and its returners got nothing back."""
    for entry in entries:
        entry["fact"].get("Opened", {})["afresh"] = True
        entry["fact"].get("Rejoined", {})["reclaims"] = False
    return entries


def _record_to_2(services: list[Any]) -> list[Any]:
    return [{"day": row["day"], "note": {"Made": {"customer": row["customer"]}}} for row in services]


_JOURNAL = Format("journal", "restore it, or start afresh with --new-day", (_journal_to_2,))
_RECORD = Format("record", "restore it, or move it away to start with an empty one", (_record_to_2,))

_DAYS_KEPT = 3

Journal = JournalFile[JournalEntry]


def open_journal(path: Path | None, *, new_day: bool = False) -> Journal:
    """Its id is the day's. Raises `JournalError`."""
    return JournalFile(path, JournalEntry, _JOURNAL, afresh=new_day)


@dataclass(frozen=True)
class _Made:
    """A stop that the vehicle has begun. `customer` is whom it serves there, if anybody."""

    tag: ClassVar = "Made"
    customer: str | None
    stop: Stop | None = None


@dataclass(frozen=True)
class KeptReport:
    """A person's report on that `day`, `made` at that Unix time. `stop` is the one that it begins."""

    tag: ClassVar = "Kept"
    day: str
    report: Deed | Trouble
    made: float
    stop: Stop | None = None


@dataclass(frozen=True)
class _Answered:
    """The coordinator has the report with this `id`."""

    tag: ClassVar = "Answered"
    id: str
    refused: bool


@dataclass(frozen=True)
class _RecordRow:
    day: str
    note: _Made | Checkpoint | KeptReport | _Answered


class ServiceRecord:
    """One vehicle's stops, its driver's reports and the journal's checkpoints, on any day.

    `checkpoint` is the latest, `last_day` is that of the latest stop, and `latest_day` that of the latest
    row. A deed counts in a testimony only once it is answered, since until then it is still to be told.
    Raises `JournalError`.
    """

    def __init__(self, path: Path | None) -> None:
        self._file = JournalFile(path, _RecordRow, _RECORD)
        self.id = self._file.id
        self._read()

    def _read(self) -> None:
        self.last_day: str | None = None
        self.latest_day = ""
        self.checkpoint: Checkpoint | None = None
        self._days: dict[str | None, Testimony] = {}
        self._tries: set[tuple[str, str]] = set()
        self._deeds: defaultdict[str, dict[str, Deed]] = defaultdict(dict)
        self._unanswered: dict[str, KeptReport] = {}
        for row in self._file.read():
            self._take(row)

    def testimony(self, day: str | None) -> Testimony:
        return self._days.get(day, Testimony())

    def served(self, day: str | None) -> tuple[str, ...]:
        return self.testimony(day).served

    def has_try(self, key: str, customer: str) -> bool:
        """`key` is that of a grant."""
        return (key, customer) in self._tries

    def deeds(self, day: str) -> list[Deed]:
        """All that were not refused."""
        return list(self._deeds[day].values())

    def unanswered(self) -> list[KeptReport]:
        return list(self._unanswered.values())

    def add(self, key: str, customer: str | None, stop: Stop | None = None) -> None:
        self._append(_RecordRow(key, _Made(customer, stop)))

    def keep(self, checkpoint: Checkpoint) -> None:
        self._append(_RecordRow(checkpoint.mark.day, checkpoint))

    def keep_report(self, kept: KeptReport) -> None:
        self._append(_RecordRow(kept.day, kept))

    def note_answer(self, kept: KeptReport, *, refused: bool) -> None:
        self._append(_RecordRow(kept.day, _Answered(kept.report.id, refused)))

    def set_old_days_aside(self) -> None:
        """So that it does not grow for ever. The last days stay, for a journal that is found to be behind."""
        if len(self._days) > 2 * _DAYS_KEPT:
            kept = {*list(self._days)[-_DAYS_KEPT:], *(report.day for report in self._unanswered.values())}
            self._file.set_aside(lambda row: day_of(row.day) not in kept)
            self._read()

    def close(self) -> None:
        self._file.close()

    def _append(self, row: _RecordRow) -> None:
        self._file.append(row)
        self._take(row)

    def _take(self, row: _RecordRow) -> None:
        known = self.testimony(day := day_of(row.day))
        self.latest_day = self.latest_day if isinstance(row.note, _Answered) else day
        match note := row.note:
            case Checkpoint():
                self.checkpoint, self._days[day] = note, replace(known, checkpoint=note)
            case _Made(customer, stop):
                self._tries.update([(row.day, customer)] if customer else [])
                self.last_day, self._days[day] = day, known.with_stop(customer, stop, is_pickup_key(row.day))
            case KeptReport(_, report):
                self._unanswered[report.id] = note
                self._deeds[day].update({report.id: report} if isinstance(report, Deed) else {})
            case _Answered(report_id, refused):
                kept = self._unanswered.pop(report_id)
                if refused:
                    self._deeds[day].pop(report_id, None)
                elif isinstance(kept.report, Deed):
                    self.last_day, self._days[day] = day, known.after(kept.report, kept.stop)

"""The coordinator's journal, and a vehicle's own record."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

from dimasa.formats.day.journal_file import Format, JournalFile
from dimasa.routing.day.facts import JournalEntry
from dimasa.routing.day.stops import Stop
from dimasa.routing.day.witness import Checkpoint, Testimony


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
class _RecordRow:
    day: str
    note: _Made | Checkpoint


class ServiceRecord:
    """One vehicle's stops and the journal's checkpoints, on any day. Raises `JournalError`.

    `checkpoint` is the latest, and `last_day` is that of the latest stop.
    """

    def __init__(self, path: Path | None) -> None:
        self._file = JournalFile(path, _RecordRow, _RECORD)
        self.id = self._file.id
        self.last_day: str | None = None
        self.checkpoint: Checkpoint | None = None
        self._days: dict[str | None, Testimony] = {}
        for row in self._file.read():
            self._take(row)

    def testimony(self, day: str | None) -> Testimony:
        return self._days.get(day, Testimony())

    def served(self, day: str | None) -> tuple[str, ...]:
        return self.testimony(day).served

    def add(self, day: str, customer: str | None, stop: Stop | None = None) -> None:
        self._append(_RecordRow(day, _Made(customer, stop)))

    def keep(self, checkpoint: Checkpoint) -> None:
        self._append(_RecordRow(checkpoint.mark.day, checkpoint))

    def close(self) -> None:
        self._file.close()

    def _append(self, row: _RecordRow) -> None:
        self._file.append(row)
        self._take(row)

    def _take(self, row: _RecordRow) -> None:
        known, note = self.testimony(row.day), row.note
        if isinstance(note, Checkpoint):
            self.checkpoint, self._days[row.day] = note, replace(known, checkpoint=note)
        else:
            served, stops = (
                (*known.served, *filter(None, [note.customer])),
                (*known.stops, *filter(None, [note.stop])),
            )
            self.last_day, self._days[row.day] = row.day, replace(known, served=served, stops=stops)

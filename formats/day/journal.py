"""The coordinator's journal, and a vehicle's own record."""

from dataclasses import dataclass
from pathlib import Path

from dimasa.formats.day.journal_file import Format, JournalFile
from dimasa.routing.day.facts import JournalEntry

_JOURNAL = Format("journal", "restore it, or start afresh with --new-day")
_RECORD = Format("record", "restore it, or move it away to start with an empty one")

Journal = JournalFile[JournalEntry]


def open_journal(path: Path | None, *, new_day: bool = False) -> Journal:
    """Its id is the day's. Raises `JournalError`."""
    return JournalFile(path, JournalEntry, _JOURNAL, afresh=new_day)


@dataclass(frozen=True)
class _Service:
    day: str
    customer: str


class ServiceRecord:
    """The services that one vehicle has begun, on any day. Raises `JournalError`."""

    def __init__(self, path: Path | None) -> None:
        self._file = JournalFile(path, _Service, _RECORD)
        self._services = self._file.read()
        self.id = self._file.id

    @property
    def last_day(self) -> str | None:
        return self._services[-1].day if self._services else None

    def served(self, day: str | None) -> tuple[str, ...]:
        return tuple(service.customer for service in self._services if service.day == day)

    def add(self, day: str, customer: str) -> None:
        self._file.append(service := _Service(day, customer))
        self._services.append(service)

    def close(self) -> None:
        self._file.close()

"""A standing fleet's days in a folder: a SQLite index, and for each day its journal and its report.

Nothing here reads more than one day, apart from the list of their names.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

from filelock import FileLock, Timeout

from dimasa.formats.codec import MalformedError, decode, encode
from dimasa.formats.day.journal import open_journal
from dimasa.formats.day.journal_file import JournalError
from dimasa.formats.day.report import report_document
from dimasa.formats.files import file_stem, write_bytes, write_text
from dimasa.formats.parsing.json_text import format_json
from dimasa.formats.problem.geography import Frame
from dimasa.routing.daily.draft import DraftedDay
from dimasa.routing.daily.state import DailyState
from dimasa.routing.daily.status import DayEntry, DayState
from dimasa.routing.day.facts import JournalEntry
from dimasa.routing.day.report import DayReport
from dimasa.routing.day.status import DayStatus

_Value = TypeVar("_Value")
_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"dmsD")
_SCHEMA = f"""
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {_VERSION};
    CREATE TABLE state (body TEXT NOT NULL);
    CREATE TABLE days (
        number INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, date TEXT, folder TEXT NOT NULL,
        journal TEXT NOT NULL, finished INTEGER NOT NULL
    );
    CREATE TABLE beginnings (day INTEGER PRIMARY KEY, body TEXT NOT NULL);
    CREATE TABLE endings (day INTEGER PRIMARY KEY, body TEXT NOT NULL);
    INSERT INTO state VALUES ('{{}}');
"""
_LONGEST_NAME_IN_A_FOLDER = 40


class ArchivedDay(NamedTuple):
    """Its `folder` and its `journal` are relative to the archive."""

    number: int
    name: str
    date: str | None
    folder: str
    journal: str
    finished: bool

    @property
    def entry(self) -> DayEntry:
        return DayEntry(self.name, DayState.FINISHED if self.finished else DayState.RUNNING, self.date)


@dataclass(frozen=True)
class Ending:
    """`id` is the one by which the vehicles know the day."""

    id: str
    report: DayReport
    status: DayStatus


class Archive:
    """One process has it at a time. Each change is whole and on the disk, or raises `JournalError`."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._path = folder, folder / "days.sqlite"
        with ExitStack() as self._resources:
            with self._explaining():
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._resources.enter_context(FileLock(folder / "days.lock", timeout=0, thread_local=False))
                self._database = self._resources.enter_context(closing(self._connect()))
                self._sql = self._database.execute
                self._require_archive()
            self._resources = self._resources.pop_all()

    def close(self) -> None:
        self._resources.close()

    def state(self) -> DailyState:
        return self._read(DailyState, "SELECT body FROM state")

    def days(self) -> list[ArchivedDay]:
        return self._days("ORDER BY number")

    def find(self, name: str) -> ArchivedDay | None:
        return next(iter(self._days("WHERE name = ?", name)), None)

    def latest(self, *, finished: bool = False) -> ArchivedDay | None:
        return next(iter(self._days("WHERE finished >= ? ORDER BY number DESC LIMIT 1", finished)), None)

    def beginning(self, day: ArchivedDay) -> DraftedDay:
        return self._read(DraftedDay, "SELECT body FROM beginnings WHERE day = ?", day.number)

    def ending(self, day: ArchivedDay) -> Ending:
        return self._read(Ending, "SELECT body FROM endings WHERE day = ?", day.number)

    def keep(self, state: DailyState) -> None:
        with self._explaining(), self._database:
            self._sql("UPDATE state SET body = ?", (encode(state),))

    def begin(
        self,
        name: str,
        date: str | None,
        drafted: DraftedDay,
        journal: Iterable[JournalEntry] | str,
        state: DailyState,
    ) -> ArchivedDay:
        """`journal` is what to begin one with, or the path of one that is there.

        The index is written last, so after a crash the day either runs, or has not been approved.
        """
        number = latest.number + 1 if (latest := self.latest()) else 1
        folder = f"{number:04}-{file_stem(name[:_LONGEST_NAME_IN_A_FOLDER])}"
        path = journal if isinstance(journal, str) else f"{folder}/journal.sqlite"
        day = ArchivedDay(number, name, date, folder, path, False)
        if not isinstance(journal, str):
            with closing(open_journal(self.folder / path, new_day=True)) as file:
                for entry in journal:
                    file.append(entry)
        with self._explaining(), self._database:
            self._sql("INSERT INTO days VALUES (?, ?, ?, ?, ?, ?)", day)
            self._sql("INSERT INTO beginnings VALUES (?, ?)", (number, encode(drafted)))
            self._sql("UPDATE state SET body = ?", (encode(state),))
        return day

    def finish(self, day: ArchivedDay, ending: Ending, frame: Frame, state: DailyState) -> ArchivedDay:
        with self._explaining(), self._database:
            (folder := self.folder / day.folder).mkdir(mode=0o700, exist_ok=True)
            write_text(folder / "report.json", format_json(report_document(ending.report, frame.times)))
            self._sql("UPDATE days SET finished = 1 WHERE number = ?", (day.number,))
            self._sql("INSERT INTO endings VALUES (?, ?)", (day.number, encode(ending)))
            self._sql("UPDATE state SET body = ?", (encode(state),))
        return day._replace(finished=True)

    def _days(self, condition: str, *values: object) -> list[ArchivedDay]:
        with self._explaining():
            return [ArchivedDay(*row) for row in self._sql(f"SELECT * FROM days {condition}", values)]

    def _read(self, kind: type[_Value], query: str, *values: object) -> _Value:
        with self._explaining():
            if (row := self._sql(query, values).fetchone()) is None:
                raise MalformedError("a row is missing")
            return decode(kind, row[0])

    def _connect(self) -> sqlite3.Connection:
        if not self._path.exists():
            if any(self.folder.glob("*/journal.sqlite")):
                raise JournalError(f"the archive {self._path} is missing beside its days; restore it")
            # Whole or not at all, so that a file without tables can be taken for a damaged one.
            with closing(sqlite3.connect(":memory:")) as empty:
                empty.executescript(_SCHEMA)
                write_bytes(self._path, empty.serialize(), secret=True)
        return sqlite3.connect(self._path)

    def _require_archive(self) -> None:
        if self._sql("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
            raise MalformedError("it is no archive")
        (version,) = self._sql("PRAGMA user_version").fetchone()
        if version > _VERSION:
            raise JournalError(
                f"the archive {self._path} has version {version}, and this dimasa reads version {_VERSION}; "
                "upgrade dimasa"
            )
        # With a write-ahead log, a backup that is reading cannot hold a change up.
        self._database.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 1"
        )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except Timeout:
            raise JournalError(f"the archive {self.folder} is in use by another process") from None
        except (OSError, sqlite3.OperationalError) as error:
            cause = getattr(error, "strerror", None) or error
            raise JournalError(f"the archive {self._path} cannot be used: {cause}") from error
        except (sqlite3.DatabaseError, MalformedError) as error:
            raise JournalError(f"the archive {self._path} is damaged ({error}); restore it") from error

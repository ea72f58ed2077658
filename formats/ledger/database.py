"""A ledger in a SQLite file, with every job.

Each day is stored with the balances after it. So booking or planning the next day reads one row, however
many there are.
"""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from dimasa.formats.codec import MalformedError, decode, encode
from dimasa.formats.errors import InputError
from dimasa.formats.files import write_bytes
from dimasa.formats.ledger.storage import writers_lock
from dimasa.routing.season import Balance, Booking, Season
from dimasa.routing.statement import Work

DATABASE_SUFFIX = ".sqlite"
_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"dmsL")
_SCHEMA = f"""
    PRAGMA application_id = {_APPLICATION_ID};
    PRAGMA user_version = {_VERSION};
    CREATE TABLE days (
        position INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, date TEXT,
        booking TEXT NOT NULL, closing TEXT NOT NULL
    );
    CREATE TABLE work (
        day TEXT REFERENCES days (name) ON DELETE CASCADE, vehicle TEXT, body TEXT NOT NULL,
        PRIMARY KEY (day, vehicle)
    );
"""
_LOCK_WAIT_SECONDS = 30.0


class _Closing(NamedTuple):
    balances: tuple[Balance, ...]


class LedgerDatabase:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._sql = connection.execute

    @classmethod
    @contextmanager
    def opened(cls, path: Path, *, to_change: bool) -> Iterator["LedgerDatabase"]:
        """For one transaction, which is on the disk when the block has ended well."""
        if to_change and not path.exists():
            _create(path)
        try:
            with closing(_connect(path)) as connection, connection:
                connection.execute("PRAGMA foreign_keys = ON")
                connection.execute("PRAGMA synchronous = EXTRA")
                connection.execute("BEGIN IMMEDIATE" if to_change else "BEGIN")
                _require_ledger(connection, path)
                yield cls(connection)
        except sqlite3.OperationalError as error:
            raise InputError(str(path), f"the ledger cannot be used: {error}") from None
        except (sqlite3.DatabaseError, MalformedError) as error:
            raise InputError(
                str(path), f"the ledger is damaged ({error}); restore it from a backup"
            ) from None

    def dates(self) -> dict[str, str | None]:
        return dict(self._sql("SELECT name, date FROM days ORDER BY position"))

    def since(self, day: str | None) -> Season:
        (position,) = self._sql(
            "SELECT coalesce((SELECT position FROM days WHERE name = ?), max(position) + 1, 0) FROM days",
            (day,),
        ).fetchone()
        first = 0 if day is None else position
        earlier = "SELECT closing FROM days WHERE position < ? ORDER BY position DESC LIMIT 1"
        last = self._sql(earlier, (first,)).fetchone()
        rows = self._sql("SELECT booking FROM days WHERE position >= ? ORDER BY position", (first,))
        bookings = tuple(decode(Booking, body) for (body,) in rows)
        return Season(bookings, decode(_Closing, last[0]).balances if last else ())

    def work(self, day: str, vehicle: str) -> Work | None:
        row = self._sql("SELECT body FROM work WHERE day = ? AND vehicle = ?", (day, vehicle)).fetchone()
        return decode(Work, row[0]) if row else None

    def keep_work(self, day: str, date: str | None, work: Mapping[str, Work]) -> None:
        self._sql("UPDATE days SET date = ? WHERE name = ?", (date, day))
        self._sql("DELETE FROM work WHERE day = ?", (day,))
        for vehicle, own in work.items():
            self._sql("INSERT INTO work VALUES (?, ?, ?)", (day, vehicle, encode(own)))

    def replace(self, old: Season, new: Season) -> None:
        for day in {booking.day for booking in old.bookings} - {booking.day for booking in new.bookings}:
            self._sql("DELETE FROM days WHERE name = ?", (day,))
        for settlement in new.settlements():
            booking, balances = settlement.booking, _Closing(tuple(settlement.closing.values()))
            self._sql(
                "INSERT INTO days (name, booking, closing) VALUES (?, ?, ?)"
                " ON CONFLICT (name) DO UPDATE SET booking = excluded.booking, closing = excluded.closing",
                (booking.day, encode(booking), encode(balances)),
            )


def _empty() -> sqlite3.Connection:
    connection = sqlite3.connect(":memory:", isolation_level=None)
    connection.executescript(_SCHEMA)
    return connection


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path, _LOCK_WAIT_SECONDS, isolation_level=None) if path.exists() else _empty()


def _create(path: Path) -> None:
    """Whole and only once, so that a file without tables can be taken for a damaged one."""
    with writers_lock(path), closing(_empty()) as connection:
        if not path.exists():
            write_bytes(path, connection.serialize())


def _require_ledger(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
        raise InputError(str(path), "this is not a ledger, or it was emptied; restore it from a backup")
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > _VERSION:
        cause = f"the file is version {version}, but this dimasa reads version {_VERSION}; upgrade dimasa"
        raise InputError(str(path), cause)

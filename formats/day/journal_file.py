"""An append-only list of typed values in a SQLite file, which one process has at a time.

A file is either whole or an error. It appears under its name only once it is complete, each row is on the
disk before `append` returns, and each row's checksum covers all rows before it.

A row goes to SQLite's write-ahead log, so that no reader can hold it up, and from there into the file at
once, so that the file alone is the whole list. Only while another program is reading do rows wait in the log.
"""

import json
import os
import secrets
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from filelock import FileLock, Timeout

from dimasa.formats.codec import MalformedError, decode, encode
from dimasa.formats.files import rename_durably, write_bytes

_Row = TypeVar("_Row")
_SCHEMA = """
    CREATE TABLE head (format TEXT, version INTEGER, id TEXT, rows INTEGER);
    CREATE TABLE rows (number INTEGER PRIMARY KEY, body TEXT NOT NULL, checksum INTEGER NOT NULL);
"""
# The endings of SQLite's own files beside a database. The first release wrote a rollback journal.
_SIDE_FILES = ("-wal", "-shm", "-journal")
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_LOCK_WAIT_MILLISECONDS = 5_000


class JournalError(Exception):
    """The message is one line for the user."""


Migration = Callable[[list[Any]], list[Any]]
"""From the rows of one version, as JSON documents, to those of the next."""


class Format(NamedTuple):
    """`name` is how messages call the file, and `remedy` is the way out when it cannot be read."""

    name: str
    remedy: str
    migrations: tuple[Migration, ...] = ()

    @property
    def version(self) -> int:
        return len(self.migrations) + 1


class JournalFile(Generic[_Row]):
    """Without a `path` it lives in memory. `afresh` sets an existing file aside, as `PATH.previous`.

    `id` is random, and is the file's for life. A file of an older version N is migrated, and a copy of it is
    kept as `PATH.vN`.
    """

    def __init__(self, path: Path | None, kind: type[_Row], form: Format, *, afresh: bool = False) -> None:
        self._path, self._kind = path, kind
        self._form = form
        self._name = f"the {form.name} {path}" if path else f"the {form.name}"
        self._rows = self._checksum = 0
        with ExitStack() as self._resources:
            with self._explaining("opened"):
                self._database = self._resources.enter_context(closing(self._connect(path, afresh)))
            self.id, version = self._read_head()
            with self._explaining("opened"):
                self._database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
                self._checkpoint()
            if path and version < form.version:
                self._migrate(path, version)
            self.read()
            self._resources = self._resources.pop_all()

    def read(self) -> list[_Row]:
        with self._explaining("read"):
            return [decode(self._kind, body) for body in self._bodies()]

    def append(self, row: _Row) -> None:
        self._write([encode(row)], self._rows, self._checksum)

    def set_aside(self, is_old: Callable[[_Row], bool]) -> None:
        """Move these rows to the end of `PATH.old.jsonl`. After a crash, that may have some of them twice."""
        rows = [(is_old(row), encode(row)) for row in self.read()]
        if self._path:
            old = _beside(self._path, ".old.jsonl")
            with self._explaining("written"):
                old.touch(mode=0o600)
                with old.open("a", encoding="ascii") as file:
                    file.writelines(
                        f'{{"version":{self._form.version},"row":{body}}}\n' for goes, body in rows if goes
                    )
                    file.flush()
                    os.fsync(file.fileno())
        self._write([body for goes, body in rows if not goes], 0, 0)

    def close(self) -> None:
        self._resources.close()

    def _bodies(self) -> list[str]:
        (expected,) = self._database.execute("SELECT rows FROM head").fetchone()
        stored = self._database.execute("SELECT body, checksum FROM rows ORDER BY number").fetchall()
        if len(stored) != expected:
            raise MalformedError("rows are missing")
        running = 0
        for body, checksum in stored:
            if checksum != (running := zlib.crc32(str(body).encode(), running)):
                raise MalformedError("a checksum is wrong")
        self._rows, self._checksum = len(stored), running
        return [body for body, _ in stored]

    def _write(self, bodies: list[str], rows: int, checksum: int) -> None:
        """In one transaction, `bodies` take the place of all that follows the first `rows`."""
        with self._explaining("written"), self._database:
            self._database.execute("DELETE FROM rows WHERE number > ?", (rows,))
            for body in bodies:
                rows, checksum = rows + 1, zlib.crc32(body.encode(), checksum)
                self._database.execute("INSERT INTO rows VALUES (?, ?, ?)", (rows, body, checksum))
            self._database.execute("UPDATE head SET rows = ?, version = ?", (rows, self._form.version))
        self._rows, self._checksum = rows, checksum
        self._checkpoint()

    def _checkpoint(self) -> None:
        """Empty the log into the file, without waiting for readers. What stays in the log is safe there."""
        self._database.execute("PRAGMA busy_timeout = 0")
        with suppress(sqlite3.OperationalError):
            self._database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        self._database.execute(f"PRAGMA busy_timeout = {_LOCK_WAIT_MILLISECONDS}")

    def _migrate(self, path: Path, version: int) -> None:
        with self._explaining("read"):
            documents = list(map(json.loads, self._bodies()))
        for migration in self._form.migrations[version - 1 :]:
            documents = migration(documents)
        with self._explaining("migrated"):
            # Through SQLite, because closing the file in any other way would drop SQLite's locks on it.
            write_bytes(_beside(path, f".v{version}"), self._database.serialize(), secret=True)
        self._write(list(map(json.dumps, documents)), 0, 0)

    def _connect(self, path: Path | None, afresh: bool) -> sqlite3.Connection:
        if path is None:
            return self._initialised(sqlite3.connect(":memory:"))
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            lock = FileLock(_beside(path, ".lock"), timeout=0, mode=0o600, thread_local=False)
            self._resources.enter_context(lock)
        except Timeout:
            raise JournalError(f"{self._name} is in use by another process") from None
        if afresh and path.exists():
            _move(path, _beside(path, ".previous"))
        if not path.exists():
            self._create(path)
        return sqlite3.connect(path, timeout=_LOCK_WAIT_MILLISECONDS / 1000)

    def _create(self, path: Path) -> None:
        draft = _beside(path, ".new")
        _remove(draft)
        draft.touch(mode=0o600)
        with closing(sqlite3.connect(draft)) as database:
            self._initialised(database).execute("PRAGMA journal_mode = WAL")
        _move(draft, path)

    def _initialised(self, database: sqlite3.Connection) -> sqlite3.Connection:
        head = (self._form.name, self._form.version, secrets.token_hex(12))
        with database:
            database.executescript(f"BEGIN; {_SCHEMA}")
            database.execute("INSERT INTO head VALUES (?, ?, ?, 0)", head)
        return database

    def _read_head(self) -> tuple[str, int]:
        with self._explaining("read"):
            if self._database.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
                raise MalformedError("its pages disagree")
            head = self._database.execute("SELECT format, version, id FROM head").fetchone()
            if head is None or head[0] != self._form.name:
                raise MalformedError(f"it is no {self._form.name}")
        if head[1] not in range(1, self._form.version + 1):
            raise JournalError(
                f"{self._name} has version {head[1]}, and this dimasa reads version {self._form.version}; "
                "upgrade dimasa"
            )
        return str(head[2]), head[1]

    @contextmanager
    def _explaining(self, done: str) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error, MalformedError) as error:
            cause = " ".join(str(getattr(error, "strerror", None) or error).split())[:120]
            if done == "read" and _shows_damage(error):
                raise JournalError(f"{self._name} is damaged ({cause}); {self._form.remedy}") from error
            raise JournalError(f"{self._name} cannot be {done}: {cause}") from error


def _shows_damage(error: Exception) -> bool:
    """A lock or a failing disk says nothing about what the file holds."""
    extended_code = getattr(error, "sqlite_errorcode", None)
    return extended_code is None or extended_code & 0xFF in _DAMAGE_CODES


def _move(source: Path, target: Path) -> None:
    """With its own side files. SQLite would apply any others that it found there to the database."""
    _remove(target)
    for ending in ("", *_SIDE_FILES):
        if _beside(source, ending).exists():
            rename_durably(_beside(source, ending), _beside(target, ending))


def _remove(path: Path) -> None:
    for ending in ("", *_SIDE_FILES):
        _beside(path, ending).unlink(missing_ok=True)


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(path.name + ending)

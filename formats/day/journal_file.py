"""An append-only list of typed values in a SQLite file, which one process has at a time.

A file is either whole or an error. It appears under its name only once it is complete, each row is on the
disk before `append` returns, and each row's checksum covers all rows before it.
"""

import json
import os
import secrets
import shutil
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from filelock import FileLock, Timeout

from dimasa.formats.codec import MalformedError, decode, encode

_Row = TypeVar("_Row")
_SCHEMA = """
    CREATE TABLE head (format TEXT, version INTEGER, id TEXT, rows INTEGER);
    CREATE TABLE rows (number INTEGER PRIMARY KEY, body TEXT NOT NULL, checksum INTEGER NOT NULL);
"""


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
        self._kind = kind
        self._form = form
        self._name = f"the {form.name} {path}" if path else f"the {form.name}"
        self._rows = self._checksum = 0
        with ExitStack() as self._resources:
            with self._explaining("opened"):
                self._database = self._resources.enter_context(closing(self._connect(path, afresh)))
            self.id, version = self._read_head()
            if path and version < form.version:
                self._migrate(path, version)
            self.read()
            self._resources = self._resources.pop_all()

    def read(self) -> list[_Row]:
        with self._explaining("read"):
            return [decode(self._kind, body) for body in self._bodies()]

    def append(self, row: _Row) -> None:
        self._write([encode(row)], self._rows, self._checksum)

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

    def _migrate(self, path: Path, version: int) -> None:
        with self._explaining("read"):
            documents = list(map(json.loads, self._bodies()))
        for migration in self._form.migrations[version - 1 :]:
            documents = migration(documents)
        with self._explaining("migrated"):
            shutil.copy(path, _beside(path, f".v{version}"))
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
            path.replace(_beside(path, ".previous"))
        if not path.exists():
            self._create(path)
        return sqlite3.connect(path)

    def _create(self, path: Path) -> None:
        draft = _beside(path, ".new")
        # SQLite would roll an old file's unfinished write into the new one.
        for leftover in (draft, _beside(draft, "-journal"), _beside(path, "-journal")):
            leftover.unlink(missing_ok=True)
        draft.touch(mode=0o600)
        with closing(sqlite3.connect(draft)) as database:
            self._initialised(database)
        draft.replace(path)
        # Windows cannot open a folder to sync it.
        with suppress(PermissionError):
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _initialised(self, database: sqlite3.Connection) -> sqlite3.Connection:
        head = (self._form.name, self._form.version, secrets.token_hex(12))
        with database:
            database.executescript(f"BEGIN; {_SCHEMA}")
            database.execute("INSERT INTO head VALUES (?, ?, ?, 0)", head)
        return database

    def _read_head(self) -> tuple[str, int]:
        with self._explaining("read"):
            # No write-ahead log: with one, the loss of a second file would undo rows unseen.
            self._database.executescript("PRAGMA journal_mode = TRUNCATE; PRAGMA synchronous = FULL")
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
            if done == "read":
                raise JournalError(f"{self._name} is damaged ({cause}); {self._form.remedy}") from error
            raise JournalError(f"{self._name} cannot be {done}: {cause}") from error


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(path.name + ending)

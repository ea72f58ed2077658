"""An append-only list of typed values in a SQLite file, which one process has at a time.

A file is either whole or an error. It appears under its name only once it is complete, each row is on the
disk before `append` returns, and each row's checksum covers all rows before it.
"""

import fcntl
import os
import secrets
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from dimasa.formats.codec import MalformedError, decode, encode

_Row = TypeVar("_Row")
_SCHEMA = """
    CREATE TABLE head (format TEXT, version INTEGER, id TEXT, rows INTEGER);
    CREATE TABLE rows (number INTEGER PRIMARY KEY, body TEXT NOT NULL, checksum INTEGER NOT NULL);
"""


class JournalError(Exception):
    """The message is one line for the user."""


class Format(NamedTuple):
    """`name` is how messages call the file, and `remedy` is the way out when it cannot be read."""

    name: str
    version: int
    remedy: str


class JournalFile(Generic[_Row]):
    """Without a `path` it lives in memory. `afresh` sets an existing file aside, as `PATH.previous`.

    `id` is random, and is the file's for life.
    """

    def __init__(self, path: Path | None, kind: type[_Row], form: Format, *, afresh: bool = False) -> None:
        self._kind = kind
        self._form = form
        self._name = f"the {form.name} {path}" if path else f"the {form.name}"
        self._rows = self._checksum = 0
        with ExitStack() as self._resources:
            with self._explaining("opened"):
                self._database = self._resources.enter_context(closing(self._connect(path, afresh)))
            self.id = self._read_head()
            self.read()
            self._resources = self._resources.pop_all()

    def read(self) -> list[_Row]:
        with self._explaining("read"):
            (expected,) = self._database.execute("SELECT rows FROM head").fetchone()
            stored = self._database.execute("SELECT body, checksum FROM rows ORDER BY number").fetchall()
            if len(stored) != expected:
                raise MalformedError("rows are missing")
            running = 0
            for body, checksum in stored:
                if checksum != (running := zlib.crc32(str(body).encode(), running)):
                    raise MalformedError("a checksum is wrong")
            self._rows, self._checksum = len(stored), running
            return [decode(self._kind, body) for body, _ in stored]

    def append(self, row: _Row) -> None:
        body = encode(row)
        checksum = zlib.crc32(body.encode(), self._checksum)
        with self._explaining("written"), self._database:
            self._database.execute("INSERT INTO rows VALUES (?, ?, ?)", (self._rows + 1, body, checksum))
            self._database.execute("UPDATE head SET rows = rows + 1")
        self._rows, self._checksum = self._rows + 1, checksum

    def close(self) -> None:
        self._resources.close()

    def _connect(self, path: Path | None, afresh: bool) -> sqlite3.Connection:
        if path is None:
            return self._initialised(sqlite3.connect(":memory:"))
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._lock(_beside(path, ".lock"))
        if afresh and path.exists():
            path.replace(_beside(path, ".previous"))
        if not path.exists():
            self._create(path)
        return sqlite3.connect(path)

    def _lock(self, path: Path) -> None:
        lock = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        self._resources.callback(os.close, lock)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise JournalError(f"{self._name} is in use by another process") from None

    def _create(self, path: Path) -> None:
        draft = _beside(path, ".new")
        # SQLite would roll an old file's unfinished write into the new one.
        for leftover in (draft, _beside(draft, "-journal"), _beside(path, "-journal")):
            leftover.unlink(missing_ok=True)
        draft.touch(mode=0o600)
        with closing(sqlite3.connect(draft)) as database:
            self._initialised(database)
        draft.replace(path)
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

    def _read_head(self) -> str:
        with self._explaining("read"):
            # No write-ahead log: with one, the loss of a second file would undo rows unseen.
            self._database.executescript("PRAGMA journal_mode = TRUNCATE; PRAGMA synchronous = FULL")
            if self._database.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
                raise MalformedError("its pages disagree")
            head = self._database.execute("SELECT format, version, id FROM head").fetchone()
            if head is None or head[0] != self._form.name:
                raise MalformedError(f"it is no {self._form.name}")
        if head[1] != self._form.version:
            raise JournalError(
                f"{self._name} has version {head[1]}, and this dimasa reads version {self._form.version}; "
                f"{self._form.remedy}"
            )
        return str(head[2])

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

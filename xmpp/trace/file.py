"""A trace as JSON Lines: one for each message, with the changes of state that followed it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TextIO

from dimasa.formats.codec import MalformedError, decode, encode
from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.files import FilePath, read_bytes
from dimasa.formats.limits import MAX_TRACE_BYTES
from dimasa.formats.text import decode_text
from dimasa.xmpp.trace.records import StateChange, Traced, TracedMessage

TRACE_VERSION = 1


@dataclass(frozen=True)
class _TraceLine(TracedMessage):
    changes: tuple[StateChange, ...] = ()
    version: int = TRACE_VERSION


class TraceWriter:
    """A message is written when the next one comes, or at `flush`."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._message: TracedMessage | None = None
        self._changes: list[StateChange] = []

    def add(self, traced: Traced) -> None:
        if isinstance(traced, StateChange):
            self._changes.append(traced)
        else:
            self.flush()
            self._message = traced

    def flush(self) -> None:
        if self._message:
            line = _TraceLine(**vars(self._message), changes=tuple(self._changes))
            self._message, self._changes = None, []
            print(encode(line), file=self._file, flush=True)


def read_trace(path: FilePath) -> list[Traced]:
    """In the order of time. Raises `InputError`."""
    return sorted(_entries(path), key=lambda traced: traced.time)


def _entries(path: FilePath) -> Iterator[Traced]:
    lines = decode_text(read_bytes(path, most=MAX_TRACE_BYTES), str(path)).split("\n")
    for number, text in enumerate(lines, 1):
        if not text.strip():
            continue
        try:
            fields = dict(vars(decode(_TraceLine, text)))
        except MalformedError as error:
            if 1 < number == len(lines):
                warn(str(path), Fault(f"line {number} is cut short, and is left out"))
                return
            raise InputError(str(path), f"line {number}: this is no message of a trace: {error}") from None
        if (version := fields.pop("version")) != TRACE_VERSION:
            cause = f"the trace is version {version}, but this dimasa reads version {TRACE_VERSION}"
            raise InputError(str(path), f"line {number}: {cause}")
        changes = fields.pop("changes")
        yield TracedMessage(**fields)
        yield from changes

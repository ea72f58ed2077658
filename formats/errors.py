"""What is wrong with an input, and where."""

import logging
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

from dimasa.formats.limits import MAX_FAULTS

Location = tuple[str | int, ...]
"""The keys and list positions that lead to a value in a document."""


@dataclass(frozen=True)
class Fault:
    """`owner` is the id of the customer or vehicle at `location`, which is easier to find than a position.

    In a table, `cell` says where it is, and `heading` is its column's. It has a `source` of its own when an
    input has several files.
    """

    cause: str
    location: Location = ()
    owner: str | None = None
    line: int | None = None
    cell: str = ""
    source: str | None = None
    heading: str = field(default="", compare=False)

    def __str__(self) -> str:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.location)
        place = "".join(steps).removeprefix(".") + (f' (id "{self.owner}")' if self.owner else "")
        line = f"line {self.line}" if self.line else ""
        return ": ".join(part for part in (line, self.cell, place, self.cause) if part)


_TOO_MANY = Fault(f"there are more faults than these {MAX_FAULTS}")


class InputError(ValueError):
    """A file, a problem or an option cannot be used. `source` names it."""

    def __init__(self, source: str, faults: str | Sequence[Fault]) -> None:
        super().__init__(source, faults)
        self.source = source
        self.faults = (Fault(faults),) if isinstance(faults, str) else tuple(faults)

    @classmethod
    def of(cls, source: str, faults: Sequence[Fault]) -> "InputError":
        """With no more faults than anybody would read."""
        return cls(source, [*faults[:MAX_FAULTS], *([_TOO_MANY] if len(faults) > MAX_FAULTS else [])])

    @property
    def lines(self) -> list[str]:
        return [f"{fault.source or self.source}: {fault}" for fault in self.faults]

    def __str__(self) -> str:
        return "\n".join(self.lines)


def require_at_most(count: float, most: int, things: str, source: str) -> None:
    if count > most:
        raise InputError(source, f"there are more than the limit of {most:,} {things}")


class InputWarning(UserWarning):
    """An input was read, but maybe not as its author meant it."""


def warn(source: str, doubt: Fault) -> None:
    warnings.warn(f"{source}: {doubt}", InputWarning, stacklevel=2)


NOTES = logging.getLogger("dimasa.input")
"""How inputs were read, at the level INFO."""


def note(source: str, text: str) -> None:
    NOTES.info("%s: %s", source, text)


class Faults:
    """Collects the faults of one source, so that its author sees them all at once.

    A reader of a file with one document to a line keeps `line` up to date.
    """

    def __init__(self, source: str) -> None:
        self.line: int | None = None
        self._source = source
        self._found: list[Fault] = []

    def warn(self, doubt: Fault) -> None:
        warn(self._source, doubt)

    def add(self, fault: Fault) -> None:
        if len(self._found) == MAX_FAULTS:
            self.stop(_TOO_MANY)
        self._found.append(replace(fault, line=self.line))

    def stop(self, fault: Fault) -> NoReturn:
        """Give up on a fault that makes the rest unreadable."""
        raise InputError(self._source, [*self._found, replace(fault, line=self.line)])

    def raise_if_any(self) -> None:
        if self._found:
            raise InputError(self._source, self._found)

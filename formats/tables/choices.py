"""What the user says about columns, and the way back from a synonym that turns out to be a note."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import TypeVar

from dimasa.formats.errors import Fault, InputError
from dimasa.formats.parsing.values import shorten
from dimasa.formats.tables.names import loosely

IGNORE = "ignore"
_Result = TypeVar("_Result")
_READ_TOGETHER = ({"demand", "capacity"}, {"window", "shift", "break"})
"""One of these can make a sheet fail elsewhere, as a clock time does by calling for a speed."""


def field_of(key: str) -> str:
    """The window, shift or break of which a column may be one part."""
    return next((field for field in _READ_TOGETHER[1] if key.startswith(f"{field}_")), key)


class ColumnChoices:
    """`fields` has, for a heading, the field that it is to be read as, or "ignore".

    Tables enter the `synonyms` that they take, as heading and field. The synonyms of a field in `notes` are
    not taken, because of that fault. While it `spares_cells`, a synonym's few unreadable cells are notes. A
    problem that `needs_synonyms`, as for its ids, keeps its errors.
    """

    def __init__(self, fields: Mapping[str, str] | None = None) -> None:
        self.synonyms: set[tuple[str, str]] = set()
        self.needs_synonyms = False
        self.spares_cells = False
        self.notes: dict[str, Fault] = {}
        self._fields = {loosely(heading): (heading, field) for heading, field in (fields or {}).items()}
        self._used: set[str] = set()

    def field_for(self, heading: str) -> str | None:
        return next((self._fields[look][1] for look in _looks(heading) if look in self._fields), None)

    def use(self, heading: str) -> None:
        self._used.update(_looks(heading))

    def require_used(self) -> None:
        for look, (heading, field) in self._fields.items():
            if look not in self._used:
                lack = "" if field == IGNORE else f' and a field "{shorten(field)}"'
                raise InputError("--column", f'no table has a column "{shorten(heading)}"{lack}')

    def read(self, tables: Callable[[], _Result]) -> _Result:
        """If `tables` fails, it is tried again with ever more of the synonyms as notes."""
        self.synonyms, self.needs_synonyms, self.spares_cells, self.notes = set(), False, False, {}
        try:
            return tables()
        except InputError:
            if self.needs_synonyms or not self.synonyms:
                raise
            with suppress(InputError):
                return self._read_with_notes(tables)
            raise

    def _read_with_notes(self, tables: Callable[[], _Result]) -> _Result:
        self.spares_cells = True
        try:
            return tables()
        except InputError as error:
            for notes in list(self._notes_to_try(error)):
                self.notes = notes
                with suppress(InputError):
                    return tables()
            raise

    def _notes_to_try(self, error: InputError) -> Iterator[dict[str, Fault]]:
        """The fields that are at fault, then those that may have caused a fault, and then all."""
        faults = {fault.heading: fault for fault in reversed(error.faults)}
        blamed = {field: faults[heading] for heading, field in sorted(self.synonyms) if heading in faults}
        taken = {field for _, field in self.synonyms}
        tried = [set[str]()]
        for suspects in (set(), *_READ_TOGETHER, taken):
            if (fields := (taken & suspects) | set(blamed)) not in tried:
                tried.append(fields)
                yield dict.fromkeys(fields, error.faults[0]) | blamed


def _looks(heading: str) -> tuple[str, str]:
    """A choice may leave out the heading's brackets."""
    return loosely(heading), loosely(re.split(r"[(\[]", heading)[0])

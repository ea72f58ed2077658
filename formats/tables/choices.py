"""What the user says about columns, and the way back from a synonym that turns out to be a note."""

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import TypeVar

from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.parsing.values import shorten
from dimasa.formats.tables.names import loosely

IGNORE = "ignore"
_Result = TypeVar("_Result")


class ColumnChoices:
    """`fields` has, for a heading, the field that it is to be read as, or "ignore".

    Tables tell it of the `synonyms` that they take, by heading and with a fault that says where each is. A
    problem that `needs_synonyms` for its ids or revenues, or lacks a column or row, gets its errors instead.
    """

    def __init__(self, fields: Mapping[str, str] | None = None) -> None:
        self.synonyms: dict[str, Fault] = {}
        self.needs_synonyms = False
        self.notes: Collection[str] = ()
        self._fields = {loosely(heading): (heading, field) for heading, field in (fields or {}).items()}
        self._used: set[str] = set()

    def field_for(self, heading: str) -> str | None:
        return next((self._fields[look][1] for look in self._looks(heading) if look in self._fields), None)

    def use(self, heading: str) -> None:
        """A choice may leave out the heading's brackets."""
        self._used.update(self._looks(heading))

    def _looks(self, heading: str) -> tuple[str, str]:
        return loosely(heading), loosely(re.split(r"[(\[]", heading)[0])

    def require_used(self) -> None:
        for look, (heading, field) in self._fields.items():
            if look not in self._used:
                lack = "" if field == IGNORE else f' and a field "{shorten(field)}"'
                raise InputError("--column", f'no table has a column "{shorten(heading)}"{lack}')

    def read(self, tables: Callable[[], _Result]) -> _Result:
        """If `tables` fails, it is tried without the synonyms that are at fault, and then without any."""
        self.synonyms, self.needs_synonyms, self.notes = {}, False, ()
        try:
            return tables()
        except InputError as error:
            taken = {} if self.needs_synonyms else dict(self.synonyms)
            causes = {fault.heading: fault for fault in reversed(error.faults)}
            blamed = tuple(heading for heading in taken if shorten(heading) in causes)
            for self.notes in filter(None, dict.fromkeys([blamed, tuple(taken)])):
                with suppress(InputError):
                    result = tables()
                    for heading in self.notes:
                        _warn_of_note(taken[heading], causes.get(shorten(heading), error.faults[0]))
                    return result
            raise


def _warn_of_note(column: Fault, failure: Fault) -> None:
    cause = f"plays no part in the plan, because it cannot be read as {column.cause} ({failure})"
    warn(column.source or "", Fault(f"{cause}; correct that, or choose with --column", cell=column.cell))

"""Leads the faults of a document back to the cells that it was made of."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from dimasa.formats.errors import Fault, InputError, Location
from dimasa.formats.tables.row_reader import RowReader

_OTHER_ENTRY = re.compile(r"(customers|vehicles)\[(\d+)\]")


class FaultLocator:
    """`faults` are those found before the document is validated. `sources` name the files of its fields."""

    def __init__(self, source: str) -> None:
        self.faults: list[Fault] = []
        self.sources: dict[str | int, str] = {}
        self._source = source
        self._readers: dict[Location, RowReader] = {}

    def add(self, reader: RowReader, *location: str | int) -> None:
        self._readers[location] = reader

    @contextmanager
    def traced(self) -> Iterator[None]:
        """Raises one `InputError` with the faults of the cells and of the block, in the order of the rows."""
        later: tuple[Fault, ...] = ()
        try:
            yield
        except InputError as error:
            later = error.faults
        by_reader = {reader: list(reader.faults) for reader in self._readers.values()}
        others = list(self.faults)
        for fault in later:
            if found := self._reader_of(fault):
                reader, within = found
                by_reader[reader] += filter(None, [reader.fault(self._reworded(fault.cause), within)])
            else:
                source = self.sources.get(fault.location[0]) if fault.location else None
                others.append(replace(fault, source=fault.source or source))
        if faults := [*others, *(fault for faults in by_reader.values() for fault in faults)]:
            raise InputError.of(self._source, faults)

    def located(self, cause: str, *location: str | int) -> Fault:
        fault = Fault(cause, location)
        found = self._reader_of(fault)
        return (found[0].fault(cause, found[1]) if found else None) or fault

    def _reader_of(self, fault: Fault) -> tuple[RowReader, Location] | None:
        """An event is known by its line."""
        location = (fault.line, *fault.location) if fault.line else fault.location
        for depth in (2, 1):
            if reader := self._readers.get(location[:depth]):
                return reader, location[depth:]
        return None

    def _reworded(self, cause: str) -> str:
        def row(other: re.Match[str]) -> str:
            reader = self._readers.get((other[1], int(other[2])))
            return f"row {reader.row.number}" if reader else other[0]

        return (
            "does not apply to this row"
            if cause.startswith("unknown field")
            else _OTHER_ENTRY.sub(row, cause)
        )

"""Rows as the customers and vehicles of a document, whose faults are led back to the cells they came from."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from dimasa.formats.errors import Fault, InputError, Location, warn
from dimasa.formats.fields import AXES, BREAK_END, PICKUP_FIELD, PICKUP_PLACE, Field, FieldKind, Unit
from dimasa.formats.parsing.values import BadValue
from dimasa.formats.tables.cells import Cells, is_span
from dimasa.formats.tables.columns import Column
from dimasa.formats.tables.dates import earlier, time_between
from dimasa.formats.tables.halves import PICKUP, pair_details
from dimasa.formats.tables.loads import load_columns
from dimasa.formats.tables.sheet import UNCALCULATED, Cell, Row, as_text
from dimasa.routing.model import TOLERANCE

_Value = TypeVar("_Value")
Fields = dict[str, Any]
_DASHES = ("-", "\u2013", "\u2014")
"""People write one for nothing. As a name, it is a name."""
_OWN_AXES = re.compile(rf"\b({'|'.join(AXES)})\b")
_ADDRESS = re.compile(r"(?i)addr|street|post[\W_]?code|zip")
_OTHER_ENTRY = re.compile(r"(customers|vehicles)\[(\d+)\]")


class RowReader:
    """A cell that cannot be read is left out of the fields, and is among the `faults`."""

    def __init__(self, cells: Cells, row: Row) -> None:
        self.cells, self.row, self.table = cells, row, cells.table
        self.faults: list[Fault] = []
        self._columns: dict[Location, Column] = {}
        self._unread: set[Location] = set()
        self._notes: list[Column] = []

    def read(
        self, key: str, parse: Callable[[Cell, Column], _Value], *location: str | int, part: str = ""
    ) -> _Value | None:
        """`location` is the field's, where it is not `key`."""
        if not (column := self.table.column(key, part)):
            return None
        location, cell = location or (key,), self.row.cell(column.position)
        if cell in _DASHES and parse != self.cells.text:
            cell = ""
        for known in (location[:depth] for depth in range(1, len(location) + 1)):
            if cell != "" or known not in self._columns:
                self._columns[known] = column
        try:
            return None if cell == "" else parse(cell, column)
        except BadValue as error:
            if self.table.spares(column, fault := self.table.fault(str(error), self.row, column)):
                self._notes.append(column)
            else:
                self.faults.append(fault)
                self._unread.add(location)
            return None

    def fault(self, cause: str, location: Location) -> Fault | None:
        """Of the field at `location`. None if it only follows from a cell that could not be read."""
        if any(unread[: len(location)] == location for unread in self._unread):
            return None
        if location[:1] == (PICKUP_FIELD.name,):
            cause = _about_a_pickup(cause)
        depths = range(len(location), 0, -1)
        depth = next((depth for depth in depths if location[:depth] in self._columns), 0)
        if not depth or any(isinstance(step, str) for step in location[depth:]):
            return self.table.fault(f"{_key(*location)} {cause}".strip(), self.row)
        return self.table.fault(cause, self.row, self._columns[location[:depth]])

    def fields(self, fields: Iterable[Field], *within: str | int) -> Fields:
        """Those that the row gives. `within` is their location, if they are the parts of another field."""
        found: Fields = {}
        for field in fields:
            if field.kind is FieldKind.COORDINATES:
                found |= self._place(*within)
            elif field.kind is FieldKind.WINDOWS:
                spans = self._spans(_key(*within, field.name), *within, field.name)
                found |= {"window": spans[0]} if len(spans) == 1 else {"windows": spans or None}
            else:
                found[field.name] = self._value(field, *within, field.name)
        return given(**found)

    def details(self, *, of_a_pair: bool = False) -> dict[str, str]:
        details: dict[str, str] = {}
        for column in (
            *self.table.extras,
            *self._notes,
            *filter(None, [self.table.column(PICKUP_PLACE.name)]),
        ):
            if (cell := self.row.cell(column.position)) not in ("", UNCALCULATED):
                heading = column.heading[:100]
                details[heading] = "; ".join(filter(None, (details.get(heading), as_text(cell))))
        return pair_details(details) if of_a_pair else details

    def refuse_pickup_by_address(self) -> None:
        """For a row that has no pickup, in a table in which others have one."""
        for column in self.table.extras if self.table.has_pickups else ():
            is_an_address = PICKUP.search(column.heading) and _ADDRESS.search(column.heading)
            is_open = not (self._unread or self.table.schema.chosen(column.heading))
            if is_an_address and is_open and self.row.cell(column.position) not in ("", *_DASHES):
                cause = "addresses are not looked up; give the pickup's coordinates, or clear this cell"
                self.faults.append(self.table.fault(cause, self.row, column))
                return

    def _value(self, field: Field, *location: str | int) -> object:
        key = _key(*location)
        match field.kind:
            case FieldKind.DEMAND | FieldKind.CAPACITY:
                return self._load(key)
            case FieldKind.WINDOW:
                if len(spans := self._spans(key, *location)) > 1:
                    self.refuse("may be only one span of time", *location)
                return next(iter(spans), None)
            case FieldKind.PLACE:
                # A name is that of a customer, of the depot, or of a row of the matrices.
                named = self.read(key, self.cells.text)
                return self._place(key) or named
            case FieldKind.BREAK:
                return self._break(field)
            case FieldKind.UNLOADING_PLACES:
                return self._unloading_places(field)
            case FieldKind.PICKUP:
                return self._pickup(field)
        if field.unit is Unit.MONEY_PER_TIME:
            rates = [self.read(name, self.cells.rate, key) for name in (key, field.hourly_column)]
            if None not in rates:
                self.refuse(f"give {key} or {field.hourly_column}, not both", key)
            return rates[0] or rates[1]
        return self.read(key, self.cells.parser(field), *location)

    def refuse(self, cause: str, *location: str | int) -> None:
        self.faults += filter(None, [self.fault(cause, location)])

    def _place(self, *within: str | int) -> Fields:
        prefix = f"{within[0]}_" if within else ""
        return given(**{a: self.read(prefix + a, self.cells.coordinate, *within, a) for a in AXES})

    def _unloading_places(self, field: Field) -> list[Fields] | None:
        """One by its coordinates, and any by name. They share the other parts."""
        places = [place for place in [self._place(field.name, 0)] if place]
        places += ({"at": name} for name in self.read(field.name, self.cells.names) or ())
        shared = self.fields(field.parts[1:], field.name, 0)
        return [place | shared for place in places] or None

    def _pickup(self, field: Field) -> Fields | None:
        """A time of 0 alone is no pickup, since people fill it into the rows that have none."""
        pickup = self.fields(field.parts, field.name)
        if (name := self.read(PICKUP_PLACE.name, self.cells.text, field.name)) not in (None, *_DASHES):
            pickup["at"] = name
        return None if pickup in ({}, {"service": 0}) else pickup

    def _load(self, key: str) -> object:
        loads = [
            column and self.read(key, partial(self.cells.load, dimension=at), key, at, part=column.part)
            for at, column in enumerate(load_columns(self.table, key, self.cells.units.load_names))
        ]
        if all(load is None for load in loads):
            return None
        return loads[0] if len(loads) == 1 else loads

    def _break(self, field: Field) -> Fields | None:
        """`break_end` is when the rest is over, and the model wants its latest start."""
        if (length := self.table.column("break_duration")) and is_span(self.row.cell(length.position)):
            return self._break_from_to(field)
        fields = self.fields(field.parts, field.name)
        if (ends := self.read(BREAK_END.name, self.cells.time, field.name, "window", 1)) is None:
            return fields or None
        opens, latest = fields.get("window", [None, None])
        span = math.inf if opens is None else time_between(opens, ends)
        duration = fields.setdefault("duration", span if span < math.inf else None)
        if latest is not None:
            self.refuse("give break_end or break_latest, not both", field.name, "window", 1)
        elif duration and duration > span + TOLERANCE:
            cause = "leaves less time than the break takes, so it is read as the break's latest start"
            warn(
                self.table.sheet.source, self.table.fault(cause, self.row, self.table.column(BREAK_END.name))
            )
            duration = 0.0
        return fields | {"window": [opens, opens if duration == span else earlier(ends, duration or 0.0)]}

    def _break_from_to(self, field: Field) -> Fields | None:
        """One cell has both of its ends, as in 12:00-13:00."""
        opens, ends = next(
            iter(self.read("break_duration", self.cells.spans, field.name) or ()), (None, None)
        )
        if opens is None or ends is None:
            return None
        return {"duration": time_between(opens, ends), "window": [opens, opens]}

    def _spans(self, key: str, *location: str | int) -> list[list[Any]]:
        spans: list[list[Any]] = []
        location = location or (key,)
        for part in self.table.parts(key, f"{key}_start", f"{key}_end"):
            spans += self.read(key, self.cells.spans, *location, part=part) or []
            ends = [
                self.read(f"{key}_{end}", self.cells.time, *location, at, part=part)
                for at, end in enumerate(("start", "end"))
            ]
            spans += [ends] if ends != [None, None] else []
            if (column := self._columns.get(location)) and spans:
                self._columns.setdefault((*location[:-1], "windows", len(spans) - 1), column)
        return spans


def _about_a_pickup(cause: str) -> str:
    """Its fields stand among the order's own, so a fault must say whose it means."""
    if cause.startswith(("needs ", "is required ")):
        cause = _OWN_AXES.sub(rf"{PICKUP_FIELD.name}_\1", cause)
    return f"the pickup {cause}" if cause.startswith(("needs ", "has ")) else cause


def _key(*location: str | int) -> str:
    return "_".join(step for step in location if isinstance(step, str))


def given(**fields: object) -> Fields:
    return {name: value for name, value in fields.items() if value is not None}


def listed(document: Fields, name: str) -> Iterator[tuple[int, Fields]]:
    """The customers or the vehicles, by position. What is malformed is left to validation."""
    entries = document.get(name)
    found = entries if isinstance(entries, list) else []
    return ((position, entry) for position, entry in enumerate(found) if isinstance(entry, dict))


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

        is_unknown = cause.startswith("unknown field")
        return "does not apply to this row" if is_unknown else _OTHER_ENTRY.sub(row, cause)

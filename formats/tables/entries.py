"""Rows as the customers and vehicles of a document, each remembering which cell a field came from."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from dimasa.formats.errors import Fault, Location
from dimasa.formats.parsing.values import BadValue
from dimasa.formats.tables.cells import Cells
from dimasa.formats.tables.layouts import AXES
from dimasa.formats.tables.sheet import UNCALCULATED, Cell, Row, as_text
from dimasa.formats.tables.table import Column

_Value = TypeVar("_Value")
Fields = dict[str, Any]
_DASHES = ("-", "\u2013", "\u2014")
"""People write one for nothing. As a name, it is a name."""


class Entry:
    """A cell that cannot be read is left out of the fields, and is among the `faults`."""

    def __init__(self, cells: Cells, row: Row) -> None:
        self.cells, self.row, self.table = cells, row, cells.table
        self.faults: list[Fault] = []
        self._columns: dict[Location, Column] = {}
        self._unread: set[Location] = set()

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
            self.faults.append(self.table.fault(str(error), self.row, column))
            self._unread.add(location)
            return None

    def fault(self, cause: str, location: Location) -> Fault | None:
        """Of the field at `location`. None if it only follows from a cell that could not be read."""
        if any(unread[: len(location)] == location for unread in self._unread):
            return None
        depths = range(len(location), 0, -1)
        depth = next((depth for depth in depths if location[:depth] in self._columns), 0)
        if not depth or any(isinstance(step, str) for step in location[depth:]):
            name = "_".join(step for step in location if isinstance(step, str))
            return self.table.fault(f"{name} {cause}".strip(), self.row)
        return self.table.fault(cause, self.row, self._columns[location[:depth]])

    def customer(self) -> Fields:
        cells, windows = self.cells, self._spans("window")
        return given(
            id=self.read("id", cells.text),
            **self._place(),
            revenue=self.read("revenue", cells.number),
            demand=self._load("demand"),
            service=self.read("service", cells.duration),
            window=windows[0] if len(windows) == 1 else None,
            windows=windows if len(windows) > 1 else None,
            optional=self.read("optional", cells.flag),
            needs=self.read("needs", cells.names),
            locked=self.read("locked", cells.flag),
        )

    def details(self) -> dict[str, str]:
        details: dict[str, str] = {}
        for column in self.table.extras:
            if (cell := self.row.cell(column.position)) not in ("", UNCALCULATED):
                heading = column.heading[:100]
                details[heading] = "; ".join(filter(None, (details.get(heading), as_text(cell))))
        return details

    def vehicle(self, type_key: str = "type") -> Fields:
        cells = self.cells
        plain = ("carried", "max_distance", "cost_per_distance", "fixed_cost", "max_stops")
        rates = [self.read(key, cells.rate, "cost_per_time") for key in ("cost_per_time", "cost_per_hour")]
        if None not in rates:
            self._refuse("give cost_per_time or cost_per_hour, not both", "cost_per_time")
        pause = given(
            duration=self.read("break_duration", cells.duration, "break", "duration"),
            window=self._one_span("break_window", "break", "window"),
        )
        return given(
            id=self.read("id", cells.text),
            type=self.read(type_key, cells.text, "type"),
            **{key: self.read(key, cells.number) for key in plain},
            speed=self.read("speed", cells.speed),
            capacity=self._load("capacity"),
            max_duration=self.read("max_duration", cells.duration),
            cost_per_time=rates[0] or rates[1],
            start=self._own_place("start"),
            end=self._own_place("end"),
            shift=self._one_span("shift", "shift"),
            tools=self.read("tools", cells.names),
            unload=self._unloading_places(),
            max_daily_load=self.read("max_daily_load", cells.load),
            **{"break": pause or None},
        )

    def _refuse(self, cause: str, *location: str | int) -> None:
        self.faults += filter(None, [self.fault(cause, location)])

    def _place(self, *within: str | int) -> Fields:
        prefix = f"{within[0]}_" if within else ""
        return given(**{a: self.read(prefix + a, self.cells.coordinate, *within, a) for a in AXES})

    def _unloading_places(self) -> list[Fields] | None:
        """One by its coordinates, and any by name. They share a service and a window."""
        places = [place for place in [self._place("unload", 0)] if place]
        places += ({"at": name} for name in self.read("unload", self.cells.names) or ())
        hours = given(
            service=self.read("unload_service", self.cells.duration, "unload", 0, "service"),
            window=self._one_span("unload_window", "unload", 0, "window"),
        )
        return [place | hours for place in places] or None

    def _own_place(self, name: str) -> Fields | str | None:
        """A name is that of a customer, of the depot, or of a row of the matrices."""
        named = self.read(name, self.cells.text)
        return self._place(name) or named

    def _load(self, key: str) -> object:
        parts = self.table.parts(key)
        loads = [self.read(key, self.cells.load, key, at, part=part) for at, part in enumerate(parts)]
        if all(load is None for load in loads):
            return None
        return loads[0] if len(loads) == 1 else loads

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
                self._columns.setdefault(("windows", len(spans) - 1), column)
        return spans

    def _one_span(self, key: str, *location: str | int) -> list[Any] | None:
        if len(spans := self._spans(key, *location)) > 1:
            self._refuse("may be only one span of time", *location)
        return next(iter(spans), None)


def given(**fields: object) -> Fields:
    return {name: value for name, value in fields.items() if value is not None}


def listed(document: Fields, name: str) -> Iterator[tuple[int, Fields]]:
    """The customers or the vehicles, by position. What is malformed is left to validation."""
    entries = document.get(name)
    found = entries if isinstance(entries, list) else []
    return ((position, entry) for position, entry in enumerate(found) if isinstance(entry, dict))

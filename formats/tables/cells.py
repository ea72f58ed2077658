"""One table's cells as the values of a document, each read in the style that the whole table shows."""

import re
from collections.abc import Callable, Iterator

from dimasa.formats.errors import warn
from dimasa.formats.fields import COLUMNS, Field, FieldKind, Unit
from dimasa.formats.parsing.times import parse_time
from dimasa.formats.parsing.values import BadValue
from dimasa.formats.tables import numbers
from dimasa.formats.tables.columns import Column
from dimasa.formats.tables.dates import TimeStyle, from_serial
from dimasa.formats.tables.sheet import UNCALCULATED, Cell, as_text
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.units import CENTS, MINUTES_IN, SPEEDS, Units, kind_of, per_unit, spelt_out_speed
from dimasa.routing.clock_face import MINUTES_PER_HOUR, face

_NAMING = (FieldKind.ID, FieldKind.TEXT, FieldKind.TOOLS, FieldKind.PLACE)
_SPANS = [key for key, field in COLUMNS.items() if field.kind in (FieldKind.WINDOW, FieldKind.WINDOWS)]
_TIMES = ["time", *(key for key, field in COLUMNS.items() if field.kind is FieldKind.TIME)]
_TEXTS = [key for key, field in COLUMNS.items() if field.kind in _NAMING]
_TEXTS += ["event", "vehicle", "customer", "vehicle_type"]
_YES = {"true", "yes", "y", "x", "1", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "verdadero", "✓"}
_NO = {"false", "no", "n", "0", "nein", "falsch", "non", "faux", "falso"}
_LIST_SEPARATOR = re.compile(r"[,;|\n]")
_BETWEEN_TIMES = re.compile(r" to |\.\.|[\u2013\u2014]| - |(?<=:\d\d)-(?=\d\d?:)")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")


class Cells:
    """Whoever knows the whole problem sets `has_clock`. Each method raises `BadValue`."""

    def __init__(self, table: Table, units: Units) -> None:
        self.table, self.units = table, units
        spans = (end for cell in self._in(*_SPANS) for span in _split_spans(cell) for end in span)
        self.times = [*self._in(*_TIMES), *filter(None, spans)]
        self._style = TimeStyle(self.times)
        self.has_clock = self._style.has_clock or (not self.times and self._counts_hours())
        # Coordinates are pasted from maps, with points, into sheets of any country.
        pasted = () if table.sheet.separator == "," else ("lat", "lon")
        keys = {key for key, _ in table.columns if key not in _TEXTS}
        own = [key for key in keys if not key.endswith(pasted)]
        commas = (cell for cell in self._in(*keys.difference(own)) if "," in str(cell))
        self._mark = numbers.decimal_mark([*self._in(*own), *commas])

    def parser(self, field: Field) -> Callable[[Cell, Column], object]:
        """For a field that takes one cell."""
        match field.kind:
            case FieldKind.ID | FieldKind.TEXT:
                return self.text
            case FieldKind.TOOLS:
                return self.names
            case FieldKind.FLAG:
                return self.flag
            case FieldKind.SPEED:
                return self.speed
        if field.unit is Unit.MONEY_PER_DISTANCE:
            return self.distance_rate
        return self.duration if field.unit is Unit.TIME else self.number

    def text(self, cell: Cell, _: Column) -> str:
        if cell == UNCALCULATED or _SPREADSHEET_ERROR.fullmatch(text := as_text(cell)):
            raise BadValue(f"must be a name, not {numbers.described(cell)}")
        return text

    def names(self, cell: Cell, column: Column) -> list[str]:
        names = (name.strip(" '\"") for name in _LIST_SEPARATOR.split(self.text(cell, column).strip("[]")))
        return [name for name in names if name not in ("", "-")]

    def flag(self, cell: Cell, _: Column) -> bool:
        if (word := as_text(cell).casefold().removesuffix(".0")) not in _YES | _NO:
            raise BadValue(f"must be yes or no, not {numbers.described(cell)}")
        return word in _YES

    def number(self, cell: Cell, column: Column, dimension: int = 0) -> float:
        quantity = COLUMNS[column.key].unit if column.key in COLUMNS else None
        if quantity is Unit.MONEY:
            return self._money(cell, column)
        figure, unit = self._with_unit(cell, column)
        if quantity not in (Unit.LOAD, Unit.DISTANCE):
            return figure
        # The heading's unit goes before that of any one cell.
        self.units.meet(quantity, column.unit, column.heading, dimension)
        return _tidy(figure, self.units.factor(quantity, unit, column.heading, dimension))

    def coordinate(self, cell: Cell, column: Column) -> float:
        return numbers.degrees(cell) if column.key.endswith(("lat", "lon")) else self.number(cell, column)

    def load(self, cell: Cell, column: Column, dimension: int = 0) -> float | list[float]:
        """One cell may hold every dimension, each with a unit of its own."""
        if isinstance(cell, str) and (cell.startswith("[") or re.search("[;|]", cell)):
            parts = re.split("[;|]" if re.search("[;|]", cell) else ",", cell.strip("[]"))
            return [self.number(part.strip(), column._replace(unit=""), at) for at, part in enumerate(parts)]
        return self.number(cell, column, dimension)

    def duration(self, cell: Cell, column: Column) -> float:
        if isinstance(cell, str) and ":" in cell:
            if (found := parse_time(cell)).date or found.minutes is None or found.utc_offset is not None:
                raise BadValue(f"must be a duration, such as 45 or 0:45, not {numbers.described(cell)}")
            return found.minutes
        figure, unit = self._with_unit(cell, column)
        return _tidy(figure, self._time_factor(unit, column))

    def speed(self, cell: Cell, column: Column) -> float:
        """With clock times, it is for an hour."""
        figure, unit = self._with_unit(cell, column)
        if not (measures := SPEEDS.get(unit) or (spelt_out_speed(unit) if self._knows_time else None)):
            if self._knows_time:
                self.units.meet(Unit.DISTANCE, unit, column.heading)
            return figure
        distance, time = measures
        if not self._knows_time:
            raise BadValue(f"is in {unit}, which needs clock times such as 07:30, but the times are numbers")
        span = self._time_factor(time, column) / (MINUTES_PER_HOUR if self.has_clock else 1)
        return _tidy(figure, self.units.factor(Unit.DISTANCE, distance, column.heading) / span)

    def distance_rate(self, cell: Cell, column: Column) -> float:
        count, unit = self._per(column, "length")
        return _tidy(
            self._money(cell, column), 1 / (count * self.units.factor(Unit.DISTANCE, unit, column.heading))
        )

    def rate(self, cell: Cell, column: Column) -> float:
        """Money for a unit of time."""
        count, unit = (1.0, "h") if column.key.endswith("hour") else self._per(column, "time")
        if column.key.endswith("hour") and not self._knows_time:
            raise BadValue("needs clock times such as 07:30; with times as numbers, use cost_per_time")
        return self._money(cell, column) / (count * self._time_factor(unit, column))

    def time(self, cell: Cell, column: Column) -> str | float:
        if clock_time := self._style.clock_time(cell):
            parse_time(clock_time)
            return clock_time
        try:
            figure, unit = self._with_unit(cell, column)
        except BadValue:
            if not self.has_clock:
                raise
        else:
            if not self.has_clock:
                return _tidy(figure, self._time_factor(unit, column))
            if clock_time := from_serial(figure):
                return clock_time
            if 0 <= (minutes := figure * MINUTES_IN.get(unit, -1)) <= 48 * MINUTES_PER_HOUR:
                return face(minutes)
        raise BadValue(f"must be a clock time such as 07:30, not {numbers.described(cell)}")

    def spans(self, cell: Cell, column: Column) -> list[list[str | float | None]]:
        if not (spans := _split_spans(cell)) or any(len(span) != 2 for span in spans):
            raise BadValue(f"must be two times, such as 07:30-09:00, not {numbers.described(cell)}")
        return [[self.time(end, column) if end else None for end in span] for span in spans]

    def settle_units(self, *, has_distances: bool) -> None:
        """The places and the windows set the units into which the other columns are converted."""
        for column in self.table.columns.values():
            origin, is_filled = f'"{column.heading}"', any(self._in(column.key))
            if column.key in (*_TIMES, *_SPANS) and is_filled and not self.has_clock:
                self.units.settle(Unit.TIME, column.unit, origin)
            elif column.key in ("x", "lat") and is_filled and not has_distances:
                self.units.settle(Unit.DISTANCE, column.unit if column.key == "x" else "km", origin)

    @property
    def _knows_time(self) -> bool:
        return self.has_clock or Unit.TIME in self.units.settled

    def _time_factor(self, unit: str, column: Column) -> float:
        if self.has_clock:
            if unit and unit not in (*MINUTES_IN, "m") and ":" not in unit:
                cause = f'"{unit}" is no known unit of time, so this is read in minutes'
                warn(self.table.sheet.source, self.table.fault(cause, self.table.header, column))
            return MINUTES_IN.get(unit, 1)
        return self.units.factor(Unit.TIME, unit, column.heading)

    def _per(self, column: Column, kind: str) -> tuple[float, str]:
        count, unit = per_unit(f"{column.heading} {column.unit}", kind)
        return count, unit or (column.unit if kind_of(column.unit) == kind else "")

    def _money(self, cell: Cell, column: Column) -> float:
        figure, unit = self._with_unit(cell, column)
        currency = re.split("/| per ", unit)[0].strip()
        if kind_of(currency) not in ("length", "time"):
            self.units.factor(Unit.MONEY, currency, column.heading)
        return figure / 100 if currency in CENTS else figure

    def _with_unit(self, cell: Cell, column: Column) -> tuple[float, str]:
        figure, unit = numbers.number(cell, self._mark, self.table.sheet.separator)
        return figure, unit or column.unit

    def _in(self, *keys: str) -> Iterator[Cell]:
        positions = [column.position for column in self.table.columns.values() if column.key in keys]
        return (cell for row in self.table.rows for at in positions if (cell := row.cell(at)) != "")

    def _counts_hours(self) -> bool:
        speed = self.table.column("speed")
        return any(self._in("cost_per_hour")) or (speed is not None and speed.unit in SPEEDS)


def _tidy(figure: float, factor: float) -> float:
    """Without the noise of the conversion, which could put a full load over its limit."""
    return figure if factor == 1 else float(f"{figure * factor:.14g}")


def is_span(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.count(":") > 1 and len(_ends(cell[:100])) == 2


def _split_spans(cell: Cell) -> list[list[str]]:
    spans = (span.strip() for span in re.split(r"[;|\n]|, |(?<=:\d\d),", as_text(cell)[:2000]))
    return [_ends(span) for span in spans if span]


def _ends(span: str) -> list[str]:
    ends = span.split("-") if span.count("-") == 1 else _BETWEEN_TIMES.split(span)
    return [end.strip() for end in ends]

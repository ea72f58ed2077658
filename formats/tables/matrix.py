"""A matrix as a table: the ids of the places down its left, and across its top."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from dimasa.formats.errors import Fault
from dimasa.formats.limits import MAX_CELLS, MAX_FAULTS, MAX_MAGNITUDE
from dimasa.formats.parsing import values
from dimasa.formats.parsing.times import parse_time
from dimasa.formats.tables import numbers
from dimasa.formats.tables.names import Names
from dimasa.formats.tables.sheet import Cell, Row, Sheet, as_text
from dimasa.formats.tables.table import rows_to_read
from dimasa.formats.tables.units import MINUTES_IN
from dimasa.routing.arrays import Floats

MATRIX_ROWS = rows_to_read(math.isqrt(MAX_CELLS))
_NO_ROAD = {"-", "x", "inf", "infinity", "null", "none", "\u2013", "\u221e"}


@dataclass(frozen=True)
class LabelledMatrix:
    """Rows and columns are both in the order of `labels`."""

    sheet: Sheet
    labels: Sequence[str]
    cells: Floats


def parse_matrix(sheet: Sheet, *, in_minutes: bool = False) -> LabelledMatrix:
    """Raises `InputError`. `in_minutes` allows cells such as 0:45 and 2 h."""
    header, rows, left = _frame(sheet)
    places = _places(sheet, header, rows, left)
    rows, columns = [row for _, row, _ in places], [column for _, _, column in places]
    mark = numbers.decimal_mark({row.cell(column) for row in rows for column in columns})
    figures: dict[Cell, float] = {"": np.nan}
    faults: list[Fault] = []
    cells = np.empty((len(rows), len(rows)))
    for position, row in enumerate(rows):
        given = [row.cell(column) for column in columns]
        for column, cell in zip(columns, given, strict=True):
            if cell not in figures and len(faults) <= MAX_FAULTS:
                try:
                    figures[cell] = _figure(cell, mark, sheet.separator, in_minutes)
                except values.BadValue as error:
                    faults.append(sheet.fault(str(error), row.number, column, as_text(header.cell(column))))
        cells[position] = [figures.get(cell, 0.0) for cell in given]
    if faults:
        sheet.refuse(*faults)
    return LabelledMatrix(sheet, [label for label, _, _ in places], _filled(cells))


def _frame(sheet: Sheet) -> tuple[Row, Sequence[Row], int]:
    """The header, the rows below it, and the column of their ids. The depot is named in both."""

    def depot_in(row: Row) -> int | None:
        texts = ((at, cell) for at, cell in enumerate(row.cells) if isinstance(cell, str))
        return next((at for at, text in texts if text.casefold() == "depot"), None)

    naming = ((row, at) for row in sheet.rows if (at := depot_in(row)) is not None)
    if len(found := list(islice(naming, 2))) < 2:
        cause = 'a matrix needs the ids of the places, "depot" among them, across its top and down its left'
        sheet.refuse(sheet.fault(cause))
    (header, _), (_, left) = found
    return header, [row for row in sheet.rows if row.number > header.number and row.cell(left) != ""], left


def _places(sheet: Sheet, header: Row, rows: Sequence[Row], left: int) -> list[tuple[str, Row, int]]:
    """Each label that has a row and a column. Others, such as totals, are passed over."""
    labels = [as_text(row.cell(left)) for row in rows]
    names, faults = Names(labels), list[Fault]()
    columns: dict[str, int] = {}
    for column, cell in enumerate(header.cells):
        label = None if column == left else names.find(as_text(cell))
        if label and columns.setdefault(label, column) != column:
            faults.append(sheet.fault(f'"{values.shorten(label)}" is there twice', header.number, column))
    places: dict[str, Row] = {}
    for label, row in zip(labels, rows, strict=True):
        if label in columns and places.setdefault(label, row) is not row:
            faults.append(sheet.fault(f'"{values.shorten(label)}" is there twice', row.number, left))
        elif sheet.separator and len(row.cells) > len(header.cells):
            faults.append(sheet.fault("has more cells than the header", row.number))
    if len(places) ** 2 > MAX_CELLS or len(sheet.rows) >= MATRIX_ROWS:
        faults.append(sheet.fault(f"has more than the limit of {math.isqrt(MAX_CELLS):,} places"))
    if faults:
        sheet.refuse(*faults)
    return [(label, row, columns[label]) for label, row in places.items()]


def _figure(cell: Cell, mark: str | None, separator: str | None, in_minutes: bool) -> float:
    if isinstance(cell, str) and cell.casefold() in _NO_ROAD:
        return np.inf
    if in_minutes and isinstance(cell, str) and ":" in cell and not (found := parse_time(cell)).date:
        return found.minutes or 0.0
    figure, unit = numbers.number(cell, mark, separator)
    if unit and not (in_minutes and unit in MINUTES_IN) and unit != "km":
        raise values.BadValue(f"is in {unit}; give plain numbers, in the problem's unit")
    return values.number(figure * MINUTES_IN.get(unit, 1), 0, MAX_MAGNITUDE)


def _filled(cells: Floats) -> Floats:
    """An empty half mirrors the other, as in a road atlas. Any other empty cell is no road."""
    empty = np.isnan(cells)
    above = np.triu(np.ones_like(empty), 1)
    if len(cells) > 2 and (empty[above].all() or empty.T[above].all()):
        cells = np.where(empty, cells.T, cells)
    np.fill_diagonal(cells, np.nan_to_num(cells.diagonal(), posinf=0))
    return np.where(np.isnan(cells), np.inf, cells)

"""A grid of cells, whatever file it came from."""

import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from dimasa.formats.errors import Fault, InputError, require_at_most
from dimasa.formats.limits import MAX_CELLS

Cell = str | float | bool
"""An empty one is "". Times and dates are text, as JSON has them."""

UNCALCULATED = "#UNCALCULATED"
"""Stands for a formula whose value was not saved."""


class Row(NamedTuple):
    """`number` counts from 1, as a spreadsheet shows it. No row is empty, and none ends in an empty cell."""

    number: int
    cells: Sequence[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


class MergedCell(NamedTuple):
    """Its value is in the row numbered `first`, and counts down to the row `last`."""

    column: int
    first: int
    last: int


@dataclass(frozen=True)
class Sheet:
    """A workbook's has a `name`, and a text file's a `separator`."""

    source: str
    rows: Sequence[Row]
    name: str | None = None
    separator: str | None = None
    merged: Sequence[MergedCell] = ()

    def fault(
        self, cause: str, row: int | None = None, column: int | None = None, heading: str = ""
    ) -> Fault:
        parts = (
            f'sheet "{self.name}"' if self.name else "",
            f"row {row}" if row else "",
            "" if column is None else f"column {letters(column)}" + (f" ({heading})" if heading else ""),
        )
        return Fault(cause, cell=", ".join(filter(None, parts)), source=self.source, heading=heading)

    def refuse(self, *faults: Fault) -> NoReturn:
        raise InputError.of(self.source, faults)

    def unmerged(self, rows: Sequence[Row]) -> list[Row]:
        """These rows, with the value of a merged cell that begins in one of them in all of its rows."""
        numbers, grid, filled = [row.number for row in rows], [list(row.cells) for row in rows], 0
        for column, first, last in self.merged:
            top, end = bisect_left(numbers, first), bisect_right(numbers, last)
            if top < end and numbers[top] == first and column < len(grid[top]):
                require_at_most(filled := filled + end - top, MAX_CELLS, "merged cells", self.source)
                for cells in grid[top + 1 : end]:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = grid[top][column]
        return [Row(number, trimmed(cells)) for number, cells in zip(numbers, grid, strict=True)]


def letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def cleaned(text: str) -> str:
    """Without what nobody sees: spaces around it, and the two ways to store an accent."""
    return unicodedata.normalize("NFC", text.replace("\0", "")).strip().strip("\ufeff\u200b\u200e\u200f")


def trimmed(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def as_text(cell: Cell) -> str:
    if isinstance(cell, str | bool):
        return str(cell)
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)

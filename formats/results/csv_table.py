"""A table as CSV that a spreadsheet opens as it is meant."""

import csv
import io
import re

from dimasa.formats.results.table import Cell, Money, ResultTable, Time
from dimasa.routing.clock_face import shown_time
from dimasa.routing.model import ClockTimes

# Text that has such an apostrophe of its own gets another, so that a reader can always take one off.
_LIKE_A_FORMULA = re.compile(r"['\s]*[-=+@]")
_DECIMALS = 6


def csv_bytes(table: ResultTable, clock: ClockTimes | None = None) -> bytes:
    text = io.StringIO()
    # With all text in quotes, a spreadsheet that also splits at semicolons finds no formula inside a cell.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([_field(cell, clock) for cell in row] for row in (table.headings, *table.rows))
    # Without the byte-order mark, Excel reads the file in the system's own encoding.
    return text.getvalue().encode("utf-8-sig")


def _field(cell: Cell, clock: ClockTimes | None) -> Cell:
    match cell:
        case None:
            return None
        case str():
            return f"'{cell}" if _LIKE_A_FORMULA.match(cell) else cell
        case Time() if clock:
            return shown_time(cell, clock)
    figure = round(cell, 2 if isinstance(cell, Money | Time) else _DECIMALS)
    return int(figure) if figure == int(figure) else figure

"""Tables as an Excel workbook, with real numbers and times, and text that no program takes for a formula."""

import datetime
import io
import re
from collections.abc import Iterable

from openpyxl import Workbook
from openpyxl.cell import Cell as SheetCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from dimasa.formats.results.table import Cell, Difference, Money, ResultTable, Time, as_text
from dimasa.routing.clock_face import MINUTES_PER_DAY, shown_time
from dimasa.routing.model import ClockTimes

# What XML cannot hold is written _xHHHH_, and so is the underscore of text that already looks like that.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_TEXT_FORMAT = "@"
_WIDEST_COLUMN, _WIDEST_SHEET = 50, 120
_HEADING_FONT = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
_HEADING_FILL = PatternFill("solid", fgColor="17705A")
_LEFT = Alignment(horizontal="left", indent=1)
_WRAPPED = Alignment(horizontal="left", indent=1, wrap_text=True)
_RIGHT = Alignment(horizontal="right")


def workbook_bytes(tables: Iterable[ResultTable], clock: ClockTimes | None = None) -> bytes:
    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    workbook.properties.creator = "dimasa"
    for table in tables:
        _fill(workbook.create_sheet(table.title), table, clock)
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _fill(sheet: Worksheet, table: ResultTable, clock: ClockTimes | None) -> None:
    widest = _WIDEST_SHEET if len(table.headings) == 1 else _WIDEST_COLUMN
    for number, column in enumerate(zip(table.headings, *table.rows, strict=True), 1):
        is_text = all(value is None or isinstance(value, str) for value in column)
        width = max(len(_displayed(value, clock)) for value in column) + 4
        sheet.column_dimensions[get_column_letter(number)].width = min(width, widest)
        for row, value in enumerate(column, 1):
            cell = sheet.cell(row, number)
            assert isinstance(cell, SheetCell), "nothing is merged"
            _put(cell, value, clock)
            if is_text:
                # An id such as 007 then stays what it is when it is typed in.
                cell.number_format = _TEXT_FORMAT
            cell.alignment = _WRAPPED if width > widest else _LEFT if is_text else _RIGHT
            if row == 1:
                cell.font, cell.fill = _HEADING_FONT, _HEADING_FILL
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    if setup := sheet.sheet_properties.pageSetUpPr:
        setup.fitToPage = True


def _put(cell: SheetCell, value: Cell, clock: ClockTimes | None) -> None:
    match value:
        case None | "":
            pass
        case str():
            cell.value = _NEEDS_ESCAPE.sub(lambda unfit: f"_x{ord(unfit[0]):04X}_", value)
            # openpyxl has guessed a formula from "=" and an error from "#N/A".
            cell.data_type = "s"
        case Time() if clock and clock.date:
            moment = datetime.datetime.fromisoformat(shown_time(value, clock))
            cell.value, cell.number_format = moment, "yyyy-mm-dd hh:mm"
        case Time() if clock:
            cell.value, cell.number_format = round(value) / MINUTES_PER_DAY, "hh:mm"
        case Difference():
            cell.value, cell.number_format = float(value), "+#,##0.00;-#,##0.00;0.00"
        case Money() | Time():
            cell.value, cell.number_format = float(value), "#,##0.00"
        case _:
            cell.value = value


def _displayed(value: Cell, clock: ClockTimes | None) -> str:
    if isinstance(value, Time) and clock:
        return shown_time(value, clock)
    return as_text(value) if isinstance(value, Money) else str(value or "")

"""A small day, filled in, for a dispatcher to overwrite."""

import csv
import datetime
import io
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files

from dimasa.formats.fields import CUSTOMER_FIELDS, SETTING_FIELDS, TARIFF_FIELDS, VEHICLE_FIELDS, columns_of
from dimasa.formats.tables.synonyms import SYNONYMS

Rows = Sequence[Sequence[str]]

_SHEETS = {"Customers": CUSTOMER_FIELDS, "Vehicles": VEHICLE_FIELDS, "Settings": SETTING_FIELDS}
_ADVICE = (
    "Overwrite the examples, then run: dimasa plan THIS_FILE.xlsx -o sheets.html",
    "An empty cell means no limit. Delete the columns that you do not need, and add any of those below.",
    "The customer named depot is where the vehicles start and end. Durations are minutes.",
    "For a second window, add window_2_start and window_2_end.",
    "For goods that are fetched first, add pickup_lat and pickup_lon, and any other pickup column below.",
    "Any other column of the customers is printed on the driver's sheet.",
    "To plan by the cooperative's agreed rates, and not by the members' own costs, add a sheet Tariff.",
    "To read a column of yours as one of these, add to the command: --column Gewicht=demand",
)
_NUMBER = re.compile(r"[0-9.]+")
_TIME = re.compile(r"\d\d:\d\d")
_TEXT_HEADINGS = ("id", "phone")
_WIDEST = 90


def template_csv(name: str) -> bytes:
    # Without the byte-order mark, Excel would save the file in a local encoding.
    return _text(name).encode("utf-8-sig")


def template_workbook() -> bytes:
    guide = [["sheet", "column", "other headings", "what to write"]]
    guide += (["", "", "", line] for line in _ADVICE)
    for sheet, fields in (_SHEETS | {"Tariff": TARIFF_FIELDS}).items():
        guide += (
            [sheet, key, ", ".join((*f.headings, *SYNONYMS.get(key, ()))), f.help or f.label]
            for key, f in columns_of(fields)
        )
    examples = {name: list(csv.reader(io.StringIO(_text(name)))) for name in _SHEETS}
    return workbook_bytes(examples | {"Guide": guide})


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font, PatternFill

    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "B2"
        for row in rows:
            sheet.append(list(map(_typed, row)))
        for heading, *cells in sheet.columns:
            heading.font, heading.fill = Font(bold=True), PatternFill("solid", fgColor="DDE8D5")
            # The column's format reaches new rows too, where it keeps an id such as 007 whole.
            is_time = any(cell.is_date for cell in cells)
            form = "hh:mm" if is_time else "@" if heading.value in _TEXT_HEADINGS else "General"
            column = sheet.column_dimensions[heading.column_letter]
            column.width = min(_WIDEST, 3 + max(len(str(cell.value or "")) for cell in (heading, *cells)))
            for formatted in (column, *cells):
                formatted.number_format = form
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def _text(name: str) -> str:
    return (files("dimasa.formats.tables") / "templates" / f"{name.lower()}.csv").read_text("utf-8")


def _typed(text: str) -> str | float | datetime.time | None:
    if _TIME.fullmatch(text):
        return datetime.time.fromisoformat(text)
    return float(text) if _NUMBER.fullmatch(text) else text or None

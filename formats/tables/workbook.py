"""Excel workbooks, through openpyxl. Formulas are never run: their saved values are read."""

import datetime
import io
import re
import warnings
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import islice
from typing import IO, Any
from xml.parsers import expat

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.utils.escape import unescape
from openpyxl.worksheet.cell_range import CellRange

from dimasa.formats import limits
from dimasa.formats.errors import InputError
from dimasa.formats.tables.sheet import UNCALCULATED, Cell, MergedCell, Row, Sheet, cleaned, trimmed
from dimasa.routing.clock_face import MINUTES_PER_DAY, face

_PADDED = re.compile("00+")
_SHOWS_HOURS = re.compile("h", re.IGNORECASE)
_DAYS_AS_HOURS = 40
"""A time cell that passed 24:00 is a day at the start of the calendar."""
_TAGS_PER_CELL = 4
_CHUNK_BYTES = 2**18


class Workbook:
    def __init__(self, content: bytes, source: str) -> None:
        self._content, self._source = content, source
        with self._explained():
            self._merged = _require_modest_size(content, source)
            self._values = self._open(data_only=True)
            self.names: list[str] = [sheet.title for sheet in self._values.worksheets]

    def sheet(self, name: str, most_rows: int) -> Sheet:
        """It stops after `most_rows`."""
        with self._explained():
            return Sheet(self._source, self._rows(name, most_rows), name, merged=self._merged_in(name))

    def _merged_in(self, name: str) -> list[MergedCell]:
        # In read-only mode openpyxl does not tell of merged cells, so they are taken from the sheet's XML.
        ranges = map(CellRange, self._merged[self._values[name]._worksheet_path])
        return [MergedCell(cells.min_col - 1, cells.min_row, cells.max_row) for cells in ranges]

    def _open(self, *, data_only: bool) -> Any:
        file = io.BytesIO(self._content)
        return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return self._open(data_only=False)

    def _rows(self, name: str, most: int) -> list[Row]:
        rows: dict[int, list[Cell]] = {}
        valueless: set[tuple[int, int]] = set()
        # The empty cells that come before a far one cost time too.
        cells_left = limits.MAX_CELLS
        for number, cells in _numbered(self._values[name]):
            if len(rows) == most:
                break
            cells_left -= len(cells)
            if cells_left < 0 or number > limits.MAX_LINES:
                most_read = f"{limits.MAX_LINES:,} rows or {limits.MAX_CELLS:,} cells, with the empty ones"
                raise InputError(self._source, f'sheet "{name}" is past the limit of {most_read}')
            if found := trimmed([_cell(cell, self._values.epoch) for cell in cells]):
                rows[number] = found
            valueless.update((number, at) for at, cell in enumerate(cells) if _is_valueless(cell))
        for number, cells in islice(_numbered(self._formulas[name]), max(valueless)[0]) if valueless else ():
            for at, cell in enumerate(cells):
                if cell.data_type == "f" and (number, at) in valueless:
                    row = rows.setdefault(number, [])
                    row += [""] * (at + 1 - len(row))
                    row[at] = UNCALCULATED
        return [Row(*row) for row in sorted(rows.items())]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # They are about what openpyxl could not save again.
                warnings.filterwarnings("ignore", module="openpyxl")
                yield
        except InputError:
            raise
        except Exception:
            # On a damaged file, zipfile, the XML parser and openpyxl raise errors of every class.
            cause = "this is not an Excel workbook, or it is damaged; save it again as .xlsx"
            raise InputError(self._source, cause) from None


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    # Some programs state a wrong size, to which the rows would be cut.
    sheet.reset_dimensions()
    return enumerate(sheet.iter_rows(), 1)


def _is_valueless(cell: Any) -> bool:
    """A formula that gave an empty text has the type of a text."""
    return cell is not EMPTY_CELL and cell.value is None and cell.data_type == "n"


def _cell(cell: Any, epoch: datetime.datetime) -> Cell:
    match value := cell.value:
        case None:
            return ""
        case str():
            return cleaned(unescape(value))
        case bool():
            return value
        case int() if _PADDED.fullmatch(cell.number_format):
            return str(value).zfill(len(cell.number_format))
        case datetime.time():
            return _face(datetime.datetime.combine(epoch, value) - epoch)
        case datetime.timedelta():
            return _face(value)
        case datetime.datetime() if (days := (value - epoch).days) < _DAYS_AS_HOURS:
            # Excel counts a 29 February 1900, for which openpyxl makes up by a day.
            return _face(value - epoch - datetime.timedelta(days > 0 and epoch.year < 1900))
        case datetime.datetime():
            return _dated(value, cell.number_format)
        case datetime.date():
            return value.isoformat()
    return value if abs(value) < 2**63 else str(value)


def _dated(value: datetime.datetime, number_format: str) -> str:
    days, time = divmod(_minutes(value - datetime.datetime.combine(value, datetime.time())), MINUTES_PER_DAY)
    date = value.date() + datetime.timedelta(days)
    return f"{date} {face(time)}" if time or _SHOWS_HOURS.search(number_format) else str(date)


def _face(time: datetime.timedelta) -> str:
    return ("-" if time.days < 0 else "") + face(_minutes(abs(time)))


def _minutes(time: datetime.timedelta) -> float:
    """To the second, because a cell holds a fraction of a day."""
    return round(time.total_seconds()) / 60


def _require_modest_size(content: bytes, source: str) -> dict[str, list[str]]:
    """Hold it to the limits before openpyxl, which is far slower, loads it.

    Returns each part's merged ranges.
    """

    def require(count: int, most: int, things: str) -> None:
        if count > most:
            raise InputError(source, f"the workbook has more than the limit of {most:,} {things}")

    # Listing a million parts would itself take seconds, so their signatures are counted first.
    require(content.count(b"PK\x01\x02"), limits.MAX_WORKBOOK_PARTS, "parts")
    archive = zipfile.ZipFile(io.BytesIO(content))
    # A part that understates its size fails its checksum, for no more than that size is ever unpacked.
    if sum(part.file_size for part in archive.infolist()) > (most := limits.MAX_UNPACKED_BYTES):
        raise InputError(source, f"the workbook unpacks to more than the limit of {most >> 20} MiB")
    in_sheets, elsewhere, merged = Counter[str](), 0, defaultdict[str, list[str]](list)
    for part in archive.infolist():
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile("no spreadsheet compresses like this")
        rows, filled_rows = 0, set[int]()
        for tags in _tags(archive.open(part), merged[part.filename]):
            if "worksheets/" not in part.filename:
                elsewhere += len(tags)
                require(elsewhere, limits.MAX_WORKBOOK_OVERHEAD, "XML tags for its texts and styles")
                continue
            in_sheets.update(tags)
            for tag in tags:
                rows += tag == "row"
                if tag in ("v", "is"):
                    filled_rows.add(rows)
            cells = max(in_sheets["c"], in_sheets.total() // _TAGS_PER_CELL)
            require(cells, limits.MAX_WORKBOOK_CELLS, "cells")
            require(rows, limits.MAX_LINES, "rows in a sheet, with the empty ones")
            require(len(filled_rows), limits.MAX_TABLE_ROWS, "rows in a sheet")
            require(in_sheets["mergeCell"], limits.MAX_CONTAINERS, "merged ranges")
    return merged


def _tags(file: IO[bytes], merged: list[str]) -> Iterator[list[str]]:
    """Their names, chunk by chunk. A part that is no XML is a picture, or is for openpyxl to refuse."""
    tags: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        tags.append(name.rpartition(":")[2])
        if tags[-1] == "mergeCell":
            merged.append(attributes["ref"])

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    # With a default handler, entities are not expanded.
    parser.DefaultHandler = len
    with file, suppress(expat.ExpatError):
        while chunk := file.read(_CHUNK_BYTES):
            parser.Parse(chunk)
            yield tags
            tags.clear()

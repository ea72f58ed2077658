"""Holds a workbook to the limits on size before openpyxl, which is far slower, loads it."""

import io
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import IO
from xml.parsers import expat

from dimasa.formats import limits
from dimasa.formats.errors import InputError

_TAGS_PER_CELL = 4
_CHUNK_BYTES = 2**18


def require_modest_workbook(content: bytes, source: str) -> None:
    def require(count: int, most: int, things: str) -> None:
        if count > most:
            raise InputError(source, f"the workbook has more than the limit of {most:,} {things}")

    # Listing a million parts would itself take seconds, so their signatures are counted first.
    require(content.count(b"PK\x01\x02"), limits.MAX_WORKBOOK_PARTS, "parts")
    archive = zipfile.ZipFile(io.BytesIO(content))
    # A part that understates its size fails its checksum, for no more than that size is ever unpacked.
    if sum(part.file_size for part in archive.infolist()) > (most := limits.MAX_UNPACKED_BYTES):
        raise InputError(source, f"the workbook unpacks to more than the limit of {most >> 20} MiB")
    in_sheets, elsewhere = Counter[str](), 0
    for part in archive.infolist():
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile("no spreadsheet compresses like this")
        rows, filled_rows = 0, set[int]()
        for tags in _tags(archive.open(part)):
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


def _tags(file: IO[bytes]) -> Iterator[list[str]]:
    """Their names, chunk by chunk. A part that is no XML is a picture, or is for openpyxl to refuse."""
    tags: list[str] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, _: tags.append(name.rpartition(":")[2])
    # With a default handler, entities are not expanded.
    parser.DefaultHandler = len
    with file, suppress(expat.ExpatError):
        while chunk := file.read(_CHUNK_BYTES):
            parser.Parse(chunk)
            yield tags
            tags.clear()

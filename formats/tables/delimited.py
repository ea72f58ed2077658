"""CSV, with any of the usual separators."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from dimasa.formats.errors import InputError, require_at_most
from dimasa.formats.limits import MAX_CELLS, MAX_COLUMNS, MAX_LINES
from dimasa.formats.tables.sheet import Row, Sheet, cleaned, trimmed
from dimasa.formats.text import decode_text

_SEPARATORS = ";\t,|"
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[\r\n]', re.IGNORECASE)
_SAMPLE_ROWS, _SAMPLE_LENGTH = 60, 100_000


def parse_delimited(
    content: bytes, source: str, is_heading: Callable[[str], object], most_rows: int
) -> Sheet:
    """It stops after `most_rows`."""
    text = decode_text(content, source, may_guess=True)
    require_at_most(max(text.count("\n"), text.count("\r")), MAX_LINES, "lines", source)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _best_header(text, candidate, is_heading))
    require_at_most(text.count(separator), MAX_CELLS, "cells", source)
    return Sheet(source, list(islice(_rows(text, separator, source), most_rows)), separator=separator)


def _best_header(text: str, separator: str, is_heading: Callable[[str], object]) -> tuple[int, int]:
    """Its known headings, and its width. `csv.Sniffer` is misled by titles and by decimal commas."""
    rows = islice(csv.reader(io.StringIO(text[:_SAMPLE_LENGTH], None), delimiter=separator), _SAMPLE_ROWS)
    scores = ((sum(bool(is_heading(cell)) for cell in row[:MAX_COLUMNS]), len(row)) for row in rows)
    return max(scores, default=(0, 0))


def _rows(text: str, separator: str, source: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline="").readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number, first_line = 1, 0
    try:
        for texts in reader:
            if reader.line_num > first_line + 1:
                # A stray quote would swallow the rows below it.
                next(csv.reader(lines[first_line : reader.line_num], reader.dialect, strict=True))
            # Text that was pasted from a chat ends with the fence of a code block.
            if any(texts) and (cells := trimmed(list(map(cleaned, texts)))) not in ([], ["```"]):
                yield Row(number, cells)
            number, first_line = number + 1, reader.line_num
    except csv.Error:
        cause = f'a quote (") is not closed, or a cell has over {csv.field_size_limit():,} characters'
        raise InputError(source, f"row {number}: {cause}") from None

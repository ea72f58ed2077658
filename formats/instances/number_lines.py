"""What the text formats of the field's benchmarks have in common: lines of numbers."""

import math
from typing import NamedTuple, NoReturn

import numpy as np

from dimasa.formats.errors import InputError, require_at_most
from dimasa.formats.limits import MAX_CELLS, MAX_TABLE_ROWS
from dimasa.formats.parsing.values import shorten
from dimasa.formats.text import decode_text


class Line(NamedTuple):
    source: str
    number: int
    words: list[str]

    def figures(self, count: int, what: str) -> list[float]:
        """The first `count`. `what` says what the line should hold."""
        if len(self.words) < count:
            self.refuse(f"must have {what}")
        return [self.figure(position) for position in range(count)]

    def figure(self, position: int) -> float:
        try:
            figure = float(self.words[position])
        except ValueError:
            figure = math.nan
        if not math.isfinite(figure):
            self.refuse(f'"{shorten(self.words[position])}" is not a number')
        return figure

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(self.source, f"line {self.number}: {cause}")


def bounded_text(content: bytes, source: str) -> str:
    text = decode_text(content, source)
    require_at_most(max(text.count("\n"), text.count("\r")), 2 * MAX_TABLE_ROWS, "lines", source)
    spaces = np.frombuffer(content, np.uint8) <= ord(" ")
    require_at_most(int(np.count_nonzero(spaces[1:] > spaces[:-1])), MAX_CELLS, "numbers", source)
    return text


def lines_of(content: bytes, source: str) -> list[Line]:
    """Those that are not blank."""
    numbered = enumerate(bounded_text(content, source).replace("\x1a", "").splitlines(), 1)
    return [Line(source, number, words) for number, line in numbered if (words := line.split())]

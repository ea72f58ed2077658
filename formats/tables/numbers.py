"""Numbers as any country writes them, and the units beside them.

Only 1,250 and 1.250 can mean two things, and their table decides.
"""

import re
import unicodedata
from collections.abc import Iterable

from dimasa.formats.parsing.values import BadValue, describe
from dimasa.formats.tables.sheet import UNCALCULATED, Cell
from dimasa.formats.tables.units import UNIT_WORDS

_WITH_UNIT = re.compile(
    r"([-+]?)([€$£¥]?) ?([-+]?[.,]?\d(?:[\d.,' ]*\d)?(?:e[-+]?\d+)?)(?:[.,]-?)? ?(.*)", re.ASCII
)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_BY_DECIMAL_MARK = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group}' ]\d{{3}})+)([{mark}]\d+)?(e[-+]?\d+)?")
    for mark, group in (".,", ",.")
}
_PLAIN_SIGNS = str.maketrans({"\u2212": "-", "\u2019": "'"})
_LONGEST = 60


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The one that the cells show beyond doubt, if they show one only."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and (parts := _parts(cell)):
            fitting = _fitting_marks(parts[0])
            marks.update(fitting if len(fitting) == 1 else ())
    return marks.pop() if len(marks) == 1 else None


def number(cell: Cell, mark: str | None, separator: str | None = None) -> tuple[float, str]:
    """With the unit that stands beside it, if any. `mark` is the table's decimal mark."""
    if not isinstance(cell, str | bool):
        return cell, ""
    parts = _parts(cell) if isinstance(cell, str) else None
    if not parts or not (fitting := _fitting_marks(parts[0])):
        raise BadValue(f"must be a number, not {described(cell)}")
    digits, unit = parts
    if len(fitting) == 1:
        mark = fitting[0]
    elif mark is None and _AMBIGUOUS.fullmatch(digits) and not (separator == "," and "." in digits):
        whole = re.sub("[.,]", "", digits)
        raise BadValue(f'"{digits}" could have decimals or thousands; write {whole}, or {digits}0')
    mark = mark or "."
    return float(re.sub(f"[^-+e0-9{mark}]", "", digits).replace(",", ".")), unit


def degrees(cell: Cell) -> float:
    """These have no thousands."""
    return number(cell, "," if isinstance(cell, str) and "," in cell else ".")[0]


def described(cell: Cell) -> str:
    if cell == UNCALCULATED:
        return "a formula without a saved value; open the workbook in a spreadsheet, and save it"
    return describe(cell)


def _parts(text: str) -> tuple[str, str] | None:
    plain = unicodedata.normalize("NFKC", text[:_LONGEST]).translate(_PLAIN_SIGNS).lower()
    parts = _WITH_UNIT.fullmatch(plain) if len(text) < _LONGEST else None
    if not parts or (parts[4] and (parts[2] or parts[4] not in UNIT_WORDS)):
        return None
    return parts[1] + parts[3], parts[2] or parts[4]


def _fitting_marks(digits: str) -> list[str]:
    return [mark for mark, form in _BY_DECIMAL_MARK.items() if form.fullmatch(digits)]

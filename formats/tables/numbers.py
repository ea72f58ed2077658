"""Numbers as any country writes them, and the units beside them or in their headings.

Only 1,250 and 1.250 can mean two things, and their table decides. Only units of time are converted; the
others must agree.
"""

import re
import unicodedata
from collections.abc import Iterable

from dimasa.formats.fields import Unit
from dimasa.formats.parsing.values import BadValue, describe
from dimasa.formats.tables.sheet import UNCALCULATED, Cell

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
MINUTES_IN = {
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
}
PER_HOUR = {"km/h": "km", "kmh": "km", "kph": "km", "mph": "mi"}
_OTHERS = "km m mi miles kg g t lb lbs l m2 m3 ha ac pcs € $ £ ¥ eur usd gbp chf °"
UNIT_WORDS = {*MINUTES_IN, *PER_HOUR, *_OTHERS.split()}

_CHECKED = (Unit.MONEY, Unit.LOAD, Unit.DISTANCE, Unit.TIME)
_SAME = {"eur": "€", "usd": "$", "gbp": "£", "miles": "mi", "lbs": "lb"} | {
    unit: {1: "min", 60: "h"}.get(int(minutes), "s") for unit, minutes in MINUTES_IN.items()
}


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


class Units:
    """The first unit that a problem's tables give for each quantity."""

    def __init__(self) -> None:
        self._first: dict[tuple[str, str], str] = {}

    def require_same(self, quantity: Unit | None, unit: str, part: str = "") -> None:
        if quantity in _CHECKED and unit in UNIT_WORDS:
            unit = _SAME.get(unit, unit)
            if (first := self._first.setdefault((quantity, part), unit)) != unit:
                raise BadValue(f"is in {unit}, but {quantity} is in {first} elsewhere; use one unit")

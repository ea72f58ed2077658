"""Units beside numbers and in headings. Only those of time are converted; the others must agree."""

from dimasa.formats.fields import Unit
from dimasa.formats.parsing.values import BadValue

_MINUTES_IN = {
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
}
PER_HOUR = {"km/h": "km", "kmh": "km", "kph": "km", "mph": "mi"}
_OTHERS = "km m mi miles kg g t lb lbs l m2 m3 ha ac pcs € $ £ ¥ eur usd gbp chf °"
UNIT_WORDS = {*_MINUTES_IN, *PER_HOUR, *_OTHERS.split()}

_CHECKED = (Unit.MONEY, Unit.LOAD, Unit.DISTANCE, Unit.TIME)
_SAME = {"eur": "€", "usd": "$", "gbp": "£", "miles": "mi", "lbs": "lb"} | {
    unit: {1: "min", 60: "h"}.get(int(minutes), "s") for unit, minutes in _MINUTES_IN.items()
}


def minutes_in(unit: str) -> float | None:
    return _MINUTES_IN.get(unit)


class Units:
    """The first unit that a problem's tables give for each quantity."""

    def __init__(self) -> None:
        self._first: dict[tuple[str, str], str] = {}

    def require_same(self, quantity: Unit | None, unit: str, part: str = "") -> None:
        if quantity in _CHECKED and unit in UNIT_WORDS:
            unit = _SAME.get(unit, unit)
            if (first := self._first.setdefault((quantity, part), unit)) != unit:
                raise BadValue(f"is in {unit}, but {quantity} is in {first} elsewhere; use one unit")

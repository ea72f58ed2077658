"""The units that headings and cells name, and the one in which a problem counts each quantity."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from dimasa.formats.fields import Unit
from dimasa.formats.parsing.values import BadValue, shorten
from dimasa.routing.model import Problem


class Measure(NamedTuple):
    """Measures of one `kind` convert by their `size`."""

    name: str
    kind: str
    size: float = 1.0


def _measures(kind: str, sizes: Mapping[str, float]) -> dict[str, Measure]:
    """Each key has all the spellings of one measure."""
    return {
        word: Measure(words.split()[0], kind, size) for words, size in sizes.items() for word in words.split()
    }


# fmt: off
MEASURES = {
    **_measures("time", {"min mins minute minutes minuten": 1, "h hr hrs hour hours std stunden": 60,
                         "d day days": 1440,
                         "s sec secs second seconds": 1 / 60}),
    **_measures("length", {"km kms kilometre kilometres kilometer kilometers": 1, "ft feet": 0.0003048,
                           "m metre metres meter meters": 0.001, "mi mile miles": 1.609344,
                           "yd yard yards": 0.0009144, "nmi": 1.852}),
    **_measures("weight", {"kg kgs kilo kilos kilogram kilograms": 1, "g gram grams": 0.001, "dt": 100,
                           "t tonne tonnes tonnen": 1000, "lb lbs pound pounds": 0.45359237,
                           "oz ounce ounces": 0.028349523125}),
    **_measures("volume", {"l litre litres liter liters": 1, "hl": 100, "m3 cbm": 1000,
                           "ft3 cuft": 28.316846592}),
    **_measures("area", {"m2": 1, "ha hectare hectares": 10_000, "ac acre acres": 4046.8564224}),
}
# A ton and a gallon differ from country to country, and money has no fixed rate, so none of these converts.
# Only beside "t" is a ton plainly the metric one.
for _words in ("ton tons", "gal gallon gallons", "pcs pieces", "pallets", "€ eur euro", "$ usd", "£ gbp",
               "¥", "chf"):
    MEASURES |= _measures(_words.split()[0], {_words: 1})
# fmt: on
SPEEDS = {
    **dict.fromkeys(("km/h", "kmh", "kph", "km/hr", "kmph"), ("km", "h")),
    **dict.fromkeys(("mph", "mi/h"), ("mi", "h")),
    **{"m/s": ("m", "s"), "km/min": ("km", "min")},
}
MINUTES_IN = {word: measure.size for word, measure in MEASURES.items() if measure.kind == "time"}
UNIT_WORDS = {*MEASURES, *SPEEDS, "°"}
CENTS = ("ct", "cent", "cents")
_PER = re.compile(r"(?:/|per)[\s_]*([1-9]\d{0,3})?[\s_]*([a-z]+)")


def per_unit(heading: str, kind: str) -> tuple[float, str]:
    """So much of which unit a rate is for, as in "€/100 km" or "cost_per_hour". The unit may be empty."""
    found = [(count, word) for count, word in _PER.findall(heading.casefold()) if kind_of(word) == kind]
    return (float(found[-1][0] or 1), found[-1][1]) if found else (1.0, "")


def spelt_out_speed(unit: str) -> tuple[str, str] | None:
    """The units of distance and of time in one such as "miles per hour"."""
    distance, _, time = (word.strip() for word in unit.replace(" per ", "/").partition("/"))
    return (distance, time) if (kind_of(distance), kind_of(time)) == ("length", "time") else None


def kind_of(unit: str) -> str:
    return MEASURES[unit].kind if unit in MEASURES else ""


class Units:
    """`named` has the problem's unit of each quantity: the one that is settled, or else the first met.

    A load converts to any other of its kind. A distance or a time converts only to a settled unit, since the
    places and the windows might otherwise be in either.
    """

    def __init__(self, settled: Mapping[str, str] | None = None, load_names: tuple[str, ...] = ()) -> None:
        self.named = dict(settled or {})
        self.load_names = load_names
        self.settled = set(self.named)
        self._origins = dict.fromkeys(self.named, "the problem")
        self._met: defaultdict[str, dict[str, str]] = defaultdict(dict)

    def settle(self, quantity: Unit, unit: str, origin: str) -> None:
        if unit in MEASURES and quantity not in self.settled:
            self.named[quantity], self._origins[quantity] = MEASURES[unit].name, origin
            self.settled.add(quantity)

    def meet(self, quantity: Unit, unit: str, heading: str, dimension: int = 0) -> None:
        """A column has this `unit`, which may be empty or unknown."""
        key, heading = _key(quantity, dimension), f'"{shorten(heading)}"'
        self._met[key][heading] = self._met[key].get(heading) or unit
        if measure := _measure(quantity, unit):
            self.named.setdefault(key, measure.name)
            self._origins.setdefault(key, heading)

    def factor(self, quantity: Unit, unit: str, heading: str, dimension: int = 0) -> float:
        """By which a figure in `unit` becomes one in the problem's. Raises `BadValue`."""
        self.meet(quantity, unit, heading, dimension)
        key, given = _key(quantity, dimension), _measure(quantity, unit)
        if not given or given == (own := MEASURES[self.named[key]]) or {given.name, own.name} == {"t", "ton"}:
            return 1.0
        if given.kind == own.kind and (quantity is Unit.LOAD or key in self.settled):
            return given.size / own.size
        raise BadValue(
            f"is in {given.name}, but {quantity} is in {own.name} in {self._origins[key]}; use one unit"
        )

    def doubts(self) -> Iterator[str]:
        """About the columns whose figures were taken as they stand, beside others in other units."""
        for key in (key for key in self.named if key != Unit.MONEY):
            own, met = self.named[key], self._met[key]
            converted = [
                heading for heading, unit in met.items() if unit in MEASURES and MEASURES[unit].name != own
            ]
            for heading, unit in met.items():
                if unit and unit not in MEASURES:
                    yield f"the unit of {heading} is not known, so it is read in {own}"
                elif converted and not unit:
                    yield f"{heading} names no unit, so it is read in {own}, unlike {converted[0]}"


def units_of(problem: Problem) -> Units:
    """For a table that is read after the problem."""
    units, territory = Units(problem.units, problem.load_names), problem.territory
    if territory.depot.lat is not None and (territory.distances is None or problem.maps.osrm):
        units.settle(Unit.DISTANCE, "km", "the problem")
    return units


def _key(quantity: Unit, dimension: int) -> str:
    return f"{quantity} {dimension + 1}" if dimension else quantity


def _measure(quantity: Unit, unit: str) -> Measure | None:
    return MEASURES.get("min" if quantity is Unit.TIME and unit == "m" else unit)

"""From figures to positions on a chart, and from vehicles to colours."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dimasa.routing.model import TOLERANCE

_COLOURS = (
    "#17705a",
    "#2f63c4",
    "#b35c00",
    "#8a3fb0",
    "#0a7d99",
    "#b8327c",
    "#667a00",
    "#6b4a2e",
    "#3b3f8f",
    "#55636b",
)


@dataclass(frozen=True)
class Scale:
    least: float
    most: float

    @classmethod
    def over(cls, figures: Iterable[float]) -> "Scale":
        figures = list(figures) or [0.0]
        least, most = min(figures), max(figures)
        return cls(least, most if most > least + TOLERANCE else least + 1)

    @property
    def length(self) -> float:
        return self.most - self.least

    def padded(self) -> "Scale":
        return Scale(self.least - self.length / 12, self.most + self.length / 12)

    def percent(self, figure: float) -> float:
        return round(100 * (figure - self.least) / self.length, 2)

    def span(self, one: float, other: float) -> str:
        """The CSS that lays a box between two figures."""
        left, right = sorted((self.percent(one), self.percent(other)))
        return f"left:{left}%;width:{right - left:.2f}%"

    def ticks(self, most: int, steps: Sequence[float] = ()) -> list[float]:
        """Multiples of the first of `steps` that gives few enough, or else of a round number."""
        least_step = self.length / most
        step = next((step for step in steps if step >= least_step), None) or round_above(least_step)
        return [n * step for n in range(math.ceil(self.least / step), math.floor(self.most / step) + 1)]


def round_above(figure: float) -> float:
    """The least of ..., 1, 2, 5, 10, 20, ... that is not below `figure`."""
    power = 10.0 ** math.floor(math.log10(figure))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= figure)


def colour(index: int) -> str:
    """A vehicle's. Each is dark enough to bear white text, and red is kept for trouble."""
    return _COLOURS[index % len(_COLOURS)]

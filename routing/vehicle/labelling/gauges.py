"""Turns terms into costs that add up along a path, each with the most that a wanted route can cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.questions import Band
from dimasa.routing.vehicle.labelling.network import SLACK
from dimasa.routing.vehicle.rules.resources import Rules


class Gauges(NamedTuple):
    """By gauge k, an arc costs `tolls[k]` for each unit of distance, and `fees[k]` of its head."""

    fees: Floats
    tolls: Floats
    allowances: Floats

    def only(self, gauge: int) -> "Gauges":
        return Gauges(*(column[gauge : gauge + 1] for column in self))

    def unlimited(self) -> "Gauges":
        return self._replace(allowances=np.full(len(self.tolls), np.inf))


def stacked(parts: Sequence[Gauges]) -> Gauges:
    return Gauges(*map(np.concatenate, zip(*parts, strict=True)))


def hull_of(bands: Sequence[Band]) -> Band:
    """One band that has no upper end and does not fall, and values no profit less than `bands` do."""
    slope = max(max(bands, key=lambda band: band.high).slope, 0.0)
    offsets = (
        band.offset + ((band.slope - slope) * end if band.slope != slope else 0.0)
        for band in bands
        for end in (band.low, band.high)
    )
    return Band(min(band.low for band in bands), np.inf, slope, max(offsets))


class Appraisal:
    """The value of routes over `candidates` by one hull."""

    def __init__(self, rules: Rules, candidates: Ints, prices: Floats, hull: Band) -> None:
        start, limits = rules.start, rules.limits
        self.hull = hull
        self.prices = prices
        self._prices = np.append(prices[candidates], 0.0)
        self._revenues = np.append(rules.customers[candidates, 4], 0.0)
        self._cost_per_distance = limits.cost_per_distance
        self._earned = start.revenue - start.distance * limits.cost_per_distance - limits.fixed_cost

    @property
    def has_floor(self) -> bool:
        return self.hull.low > -np.inf

    @property
    def price_of_revenue(self) -> float:
        """The scale of the weights that are worth trying."""
        return float(np.abs(self._prices).sum() / max(self._revenues.sum(), SLACK)) or 1.0

    def value(self, least: float, weight: float = 0.0) -> Gauges:
        """Passed by the routes of a value above `least`, counting `weight` for each unit above the floor."""
        slope = self.hull.slope + weight
        allowance = self.hull.offset + self.hull.slope * self._earned - least
        if weight:
            allowance += weight * self._headroom
        return self._gauge(self._prices - slope * self._revenues, slope, allowance)

    def floor(self) -> Gauges:
        return self._gauge(-self._revenues, 1.0, self._headroom)

    def gauges(self, least: float, weight: float) -> Gauges:
        """The value; with a floor, the Lagrangian blend of value and floor, the value, and the floor."""
        if not self.has_floor:
            return self.value(least)
        return stacked([self.value(least, weight), self.value(least), self.floor()])

    @property
    def _headroom(self) -> float:
        return self._earned - self.hull.low + SLACK

    def _gauge(self, fees: Floats, slope: float, allowance: float) -> Gauges:
        return Gauges(fees[None], np.array([slope * self._cost_per_distance]), np.array([allowance]))

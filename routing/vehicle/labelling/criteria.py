"""Turns terms into costs that add up along a path, each with the most that a wanted route can cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.questions import Band
from dimasa.routing.vehicle.labelling.network import ROUNDING
from dimasa.routing.vehicle.rules.resources import REVENUE, Rules

LEADING, VALUE = range(2)
"""Labels are sorted by the leading criterion. Where there are more, the next is the value."""


class Criteria(NamedTuple):
    """By criterion k, an arc costs its length times `distance_costs[k]`, and its head's `node_costs[k]`."""

    node_costs: Floats
    distance_costs: Floats
    cost_limits: Floats

    def only(self, criterion: int) -> "Criteria":
        return Criteria(*(column[criterion : criterion + 1] for column in self))

    def unlimited(self) -> "Criteria":
        return self._replace(cost_limits=np.full(len(self.distance_costs), np.inf))


def stacked(parts: Sequence[Criteria]) -> Criteria:
    return Criteria(*map(np.concatenate, zip(*parts, strict=True)))


def hull_of(bands: Sequence[Band]) -> Band:
    """One band that has no upper end and does not fall, and values no profit less than `bands` do."""
    slope = max(max(bands, key=lambda band: band.high).slope, 0.0)
    offsets = (
        band.offset + ((band.slope - slope) * end if band.slope != slope else 0.0)
        for band in bands
        for end in (band.low, band.high)
    )
    return Band(min(band.low for band in bands), np.inf, slope, max(offsets))


class ReducedCosts:
    """The value of routes over `candidates` by one hull."""

    def __init__(self, rules: Rules, candidates: Ints, prices: Floats, hull: Band) -> None:
        start, limits = rules.start, rules.limits
        self.hull = hull
        self.prices = prices
        self._prices = np.append(prices[candidates], 0.0)
        self._revenues = np.append(rules.customers[candidates, REVENUE], 0.0)
        self._cost_per_distance = limits.cost_per_distance
        self._earned = start.revenue - start.distance * limits.cost_per_distance - limits.fixed_cost

    @property
    def has_floor(self) -> bool:
        return self.hull.low > -np.inf

    @property
    def price_of_revenue(self) -> float:
        """The scale of the weights that are worth trying."""
        return float(np.abs(self._prices).sum() / max(self._revenues.sum(), ROUNDING)) or 1.0

    def value(self, least: float, weight: float = 0.0) -> Criteria:
        """Passed by the routes of a value above `least`, counting `weight` for each unit above the floor."""
        slope = self.hull.slope + weight
        cost_limit = self.hull.offset + self.hull.slope * self._earned - least
        if weight:
            cost_limit += weight * self._floor_limit
        return self._criterion(self._prices - slope * self._revenues, slope, cost_limit)

    def floor(self) -> Criteria:
        return self._criterion(-self._revenues, 1.0, self._floor_limit)

    def criteria(self, least: float, weight: float) -> Criteria:
        """The value; with a floor, the Lagrangian blend of value and floor, the value, and the floor."""
        if not self.has_floor:
            return self.value(least)
        return stacked([self.value(least, weight), self.value(least), self.floor()])

    @property
    def _floor_limit(self) -> float:
        return self._earned - self.hull.low + ROUNDING

    def _criterion(self, node_costs: Floats, slope: float, cost_limit: float) -> Criteria:
        return Criteria(node_costs[None], np.array([slope * self._cost_per_distance]), np.array([cost_limit]))

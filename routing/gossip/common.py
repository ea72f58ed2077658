"""What every vehicle works out alike from the common problem, so that nobody need tell it."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from dimasa.routing.model import Territory
from dimasa.routing.projection import Projection
from dimasa.routing.search.heuristics.nearness import Nearness


class Common:
    """In a re-plan, each customer that was `planned` counts for more than all other mandatory ones."""

    def __init__(self, territory: Territory, planned: tuple[int, ...] = ()) -> None:
        customers = territory.customers
        self.territory = territory
        self.nearness = Nearness(territory)
        self.revenues = np.array([customer.revenue for customer in customers], np.float64)
        self.mandatory = np.array([not customer.optional for customer in customers], np.float64)
        self.mandatory[list(planned)] = len(customers) + 1
        _, ((x, y), *points) = Projection(territory).points([territory.depot, *(c.place for c in customers)])
        self._bearings = [math.atan2(north - y, east - x) for east, north in points]

    def sector(self, customers: Iterable[int], seat: int, seats: int) -> Sequence[int]:
        """A seat's equal share of `customers`, by their bearing from the depot."""
        around = sorted(customers, key=lambda customer: (self._bearings[customer], customer))
        return around[seat * len(around) // seats : (seat + 1) * len(around) // seats]

    def count_mandatory(self, customers: Iterable[int]) -> int:
        return int(self.mandatory[list(customers)].sum())


@lru_cache(maxsize=1)
def common_of(territory: Territory, planned: tuple[int, ...] = ()) -> Common:
    """Vehicles that share a process share the matrices."""
    return Common(territory, planned)

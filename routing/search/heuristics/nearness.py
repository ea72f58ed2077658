"""How near customers are to each other and to routes. It only steers heuristics, from public facts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.model import Territory
from dimasa.routing.travel import travel_matrices

_NEIGHBOURS = 96
_WEIGHT_OF_TIME = 0.4


class Nearness:
    """`distances` are either way, with the depot last. Each of `neighbours` lists the nearest customers to
    every customer, itself first: by distance alone, and by distance and the time between the windows.
    """

    def __init__(self, territory: Territory, random: np.random.Generator) -> None:
        places = [*(customer.place for customer in territory.customers), territory.depot]
        one_way = travel_matrices(territory, places)[0].astype(np.float32)
        either_way = np.minimum(one_way, one_way.T)
        roads = either_way[np.isfinite(either_way)]
        self.distances = np.minimum(either_way, 2 * roads.max(initial=1.0))
        self.typical = float(roads.mean()) if roads.any() else 1.0
        in_space = self.distances[:-1, :-1]
        in_time = np.float32(_WEIGHT_OF_TIME * self.typical) * _relative_waits(territory)
        self.neighbours = np.array([_nearest_first(in_space), _nearest_first(in_space + in_time)])
        self._random = random

    def to_route(self, route: Sequence[int]) -> Floats:
        """Each customer's distance from the nearest stop, blurred anew on every call."""
        count = len(self.distances) - 1
        nearest = self.distances[list(route), :-1].min(axis=0) if route else np.zeros(count)
        blurred: Floats = (nearest + 0.05 * self.typical) * self._random.lognormal(0.0, 0.5, count)
        return blurred

    def nearest(self, route: Sequence[int], customers: Ints, count: int) -> Ints:
        return customers[np.argsort(self.to_route(route)[customers])[:count]]


def _relative_waits(territory: Territory) -> NDArray[np.float32]:
    """The time from the close of one window to the opening of the other, where 1 is usual."""
    opens, closes = (
        np.array([customer.window for customer in territory.customers], np.float32).reshape(-1, 2).T
    )
    waits: NDArray[np.float32] = np.maximum(opens[:, None] - closes, 0)
    waits = np.maximum(waits, waits.T)
    return waits / waits[waits > 0].mean() if waits.any() else waits


def _nearest_first(remoteness: NDArray[np.float32]) -> Ints:
    remoteness = remoteness.copy()
    np.fill_diagonal(remoteness, -1.0)
    return np.argsort(remoteness, axis=1)[:, :_NEIGHBOURS].astype(np.int64)

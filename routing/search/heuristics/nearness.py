"""How near customers are to each other and to routes. It only steers heuristics, from public facts."""

from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.model import Territory
from dimasa.routing.search.instance import Asking
from dimasa.routing.travel import travel_matrices

_NEIGHBOURS = 96
_ROWS_PER_STEP = 250
_WEIGHT_OF_TIME = 0.4


class Nearness:
    """Each matrix has the depot last, and is made when it is first needed: a large one takes a second."""

    def __init__(self, territory: Territory) -> None:
        self.territory = territory
        self._neighbours: Ints | None = None

    @property
    def one_way(self) -> Floats:
        """With pairs, it is the way between the pickups and that between the deliveries together."""
        return self._between_pairs if self.territory.has_pairs else self._between(-1)

    @cached_property
    def _between_pairs(self) -> Floats:
        return self._between(0) + self._between(-1)

    def _between(self, half: int) -> Floats:
        places = [*(customer.places[half] for customer in self.territory.customers), self.territory.depot]
        return travel_matrices(self.territory, places)[0]

    @property
    def distances(self) -> NDArray[np.float32]:
        """The shorter of the two ways. A missing road is twice the longest."""
        return self._either_way[0]

    @property
    def typical(self) -> float:
        return self._either_way[1]

    @property
    def neighbours(self) -> Ints:
        """The nearest to each customer, itself first: in space, and in space and time."""
        if self._neighbours is None:
            list(self.prepare())
        return cast(Ints, self._neighbours)

    def prepare(self) -> Asking[None]:
        """Find the neighbours, in steps between which a search can be stopped."""
        if self._neighbours is not None:
            return
        yield {}
        in_space = self.distances[:-1, :-1]
        yield {}
        waits, weight = _relative_waits(self.territory), np.float32(_WEIGHT_OF_TIME * self.typical)
        neighbours = np.empty((2, len(in_space), min(len(in_space), _NEIGHBOURS)), np.int64)
        for first in range(0, len(in_space), _ROWS_PER_STEP):
            yield {}
            rows = slice(first, first + _ROWS_PER_STEP)
            remoteness = np.array([in_space[rows], in_space[rows] + weight * waits[rows]])
            for each in remoteness:
                np.fill_diagonal(each[:, rows], -1.0)
            neighbours[:, rows] = np.argsort(remoteness)[..., :_NEIGHBOURS]
        self._neighbours = neighbours

    def to_route(self, route: Sequence[int], random: np.random.Generator) -> Floats:
        """Each customer's distance from the nearest stop, blurred anew on every call."""
        count = len(self.distances) - 1
        nearest = self.distances[list(route), :-1].min(axis=0) if route else np.zeros(count)
        blurred: Floats = (nearest + 0.05 * self.typical) * random.lognormal(0.0, 0.5, count)
        return blurred

    @cached_property
    def _either_way(self) -> tuple[NDArray[np.float32], float]:
        one_way = self.one_way.astype(np.float32)
        either_way = np.minimum(one_way, one_way.T)
        roads = either_way[np.isfinite(either_way)]
        typical = float(roads.mean()) if roads.any() else 1.0
        return np.minimum(either_way, 2 * roads.max(initial=1.0), out=either_way), typical


def _relative_waits(territory: Territory) -> NDArray[np.float32]:
    """The time from the close of one window to the opening of the other, where 1 is usual."""
    opens, closes = np.array([c.window for c in territory.customers], np.float32).reshape(-1, 2).T
    waits: NDArray[np.float32] = opens[:, None] - closes
    np.maximum(waits, opens - closes[:, None], out=waits).clip(min=0, out=waits)
    if waits.any():
        waits /= waits[waits > 0].mean()
    return waits

"""How near customers are to routes. It only steers the heuristics, so it uses public facts and chance."""

from collections.abc import Sequence

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.model import Territory
from dimasa.routing.travel import travel_matrices


class Nearness:
    def __init__(self, territory: Territory, random: np.random.Generator) -> None:
        places = [*(customer.place for customer in territory.customers), territory.depot]
        distances = travel_matrices(territory, places)[0][:-1, :-1]
        either_way = np.minimum(distances, distances.T)
        roads = either_way[np.isfinite(either_way)]
        self._distances = np.minimum(either_way, 2 * roads.max(initial=1.0)).astype(np.float32)
        self.typical = float(roads.mean()) if len(roads) and roads.any() else 1.0
        self._random = random

    def to_route(self, route: Sequence[int]) -> Floats:
        """Each customer's distance from the nearest stop, blurred anew on every call."""
        count = len(self._distances)
        nearest = self._distances[list(route)].min(axis=0) if route else np.zeros(count)
        blurred: Floats = (nearest + 0.05 * self.typical) * self._random.lognormal(0.0, 0.5, count)
        return blurred

    def nearest(self, route: Sequence[int], customers: Ints, count: int) -> Ints:
        return customers[np.argsort(self.to_route(route)[customers])[:count]]

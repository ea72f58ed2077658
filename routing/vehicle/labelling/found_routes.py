"""What a search for the answer to `Price` looks for, and what it has found."""

from collections.abc import Sequence

import numpy as np

from dimasa.routing.proposals import Proposals, join, pack
from dimasa.routing.questions import Band, Price
from dimasa.routing.valuation import best_of, wanted_values
from dimasa.routing.vehicle.labelling.criteria import hull_of
from dimasa.routing.vehicle.labelling.feasible_routes import best_orders

FEWEST_JOINED, _MOST_JOINED = 100, 50_000
_ENOUGH = 5
TIE = 1e-10


def hulls_of(bands: Sequence[Band]) -> list[Band]:
    """The top band is the floor's, and most routes lie in it. The levels below must not blur its value."""
    ranked = sorted(bands, key=lambda band: -band.high)
    return [hull_of(part) for part in (ranked[:1], ranked[1:]) if part]


class FoundRoutes:
    """The routes met so far that answer a question. `best` is their highest value, or else `least`."""

    def __init__(self, question: Price, routes: Proposals) -> None:
        self._question = question
        self._routes = pack([])
        self.least = self.best = question.least
        self.wanted = min(max(2 * question.limit, FEWEST_JOINED), _MOST_JOINED)
        self.add(routes)

    @property
    def are_enough(self) -> bool:
        """Whether the coordinator has so much to go on with that a bound would be wasted."""
        return self._question.limit > 0 and self._routes.size >= _ENOUGH

    def add(self, routes: Proposals) -> None:
        scores = wanted_values(routes, self._question.terms)
        if (scores > self.least).any():
            self.best = max(self.best, float(scores.max()))
            routes = join([self._routes, routes.take(np.flatnonzero(scores > self.least))])
            self._routes = best_orders(routes, wanted_values(routes, self._question.terms))

    def proposals(self) -> Proposals:
        scores = wanted_values(self._routes, self._question.terms)
        return self._routes.take(best_of(scores, self.least, self._question.limit))

"""A first plan in two or three rounds, for slow links, where the routes are short and the vehicles unlike.

Each vehicle proposes a few hundred routes with as many customers as it can take. The coordinator looks for
one route of each that together cover everybody, which is far easier than a partition, and then strikes out
what is served twice. A customer that stays uncovered weighs ever more, there and in the next round's prices.
"""

from collections.abc import Mapping
from typing import cast

import numpy as np
from numpy.typing import NDArray

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.proposals import Proposals, join, pack
from dimasa.routing.questions import Band, Improve, Improved, Price, Priced, Skill, Terms
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, Instance, PricedRoute

_MOST_CUSTOMERS, _MOST_STOPS = 150, 10
"""With more, a vehicle takes longer to price than the rounds that it saves."""
_MOST_ROUNDS, _ROUTES, _STEPS = 4, 400, 1000
_ESCALATION, _NOISE = 0.2, 0.1
_SHARE_WHEN_COVERED = 0.5
"""Of its weight, for a customer that another vehicle covers."""


def has_short_routes(instance: Instance) -> bool:
    """Whether every vehicle can price quickly, and cut a route down."""
    customers, vehicles = len(instance.customers), len(instance.group_of)
    return customers <= min(_MOST_CUSTOMERS, _MOST_STOPS * vehicles) and instance.all_can(Skill.IMPROVE)


def cover(best: Incumbent, random: np.random.Generator) -> Asking[None]:
    """Of the mandatory customers."""
    instance, vehicles = best.instance, list(best.instance.group_of)
    search = _CoverSearch(len(vehicles), instance.mandatory.astype(np.float64), random)
    for _ in range(_MOST_ROUNDS):
        if not len(search.uncovered()):
            break
        terms = (Terms(search.prices(index), (Band(-np.inf, np.inf),)) for index in range(len(vehicles)))
        questions = {v: Price(its_terms, 0.0, _ROUTES) for v, its_terms in zip(vehicles, terms, strict=True)}
        answers = cast(Mapping[str, Priced], (yield questions))
        search.add([answers[vehicle].proposals for vehicle in vehicles])
        search.run()
    routes = _without_repeats(search.routes.take(search.chosen), instance)
    drivable = cast(Mapping[str, Improved], (yield {v: Improve(route) for v, route in routes.items()}))
    best.consider({v: PricedRoute.among(drivable[v].proposals, 0) for v in vehicles})


class _CoverSearch:
    """Vehicle `v` has the route `chosen[v]`. It begins with an empty one."""

    def __init__(self, vehicles: int, weights: Floats, random: np.random.Generator) -> None:
        self.routes, self.chosen = pack([((), 0.0)] * vehicles), np.arange(vehicles)
        self._weights, self._random = weights, random
        self._proposers = np.arange(vehicles)
        self._serves: NDArray[np.float32] = np.zeros((vehicles, len(weights)), np.float32)

    def uncovered(self) -> Ints:
        return np.flatnonzero((self._serves[self.chosen].sum(axis=0) == 0) & (self._weights > 0))

    def prices(self, vehicle: int) -> Floats:
        held = self._serves[self.chosen]
        shares = np.where(held.sum(axis=0) > held[vehicle], _SHARE_WHEN_COVERED, 1.0)
        return -self._weights * shares * self._random.uniform(1 - _NOISE, 1 + _NOISE, len(shares))

    def add(self, proposals: list[Proposals]) -> None:
        """One for each vehicle."""
        proposers = np.repeat(np.arange(len(proposals)), [each.size for each in proposals])
        self.routes, self._proposers = join([self.routes, *proposals]), np.append(self._proposers, proposers)
        self._serves = np.zeros((self.routes.size, len(self._weights)), np.float32)
        self._serves[
            np.repeat(np.arange(self.routes.size), np.diff(self.routes.offsets)), self.routes.stops
        ] = 1

    def run(self) -> None:
        """Again and again, give an uncovered customer the route that gains most weight. Keep the best."""
        self._weights = np.sign(self._weights) + self._weights / self._weights.mean()
        serving = [np.flatnonzero(column) for column in self._serves.T]
        fewest, best, last = len(self._weights) + 1, self.chosen, -1
        for _ in range(_STEPS):
            if len(left := self.uncovered()) < fewest:
                fewest, best = len(left), self.chosen.copy()
            self._weights[left] += _ESCALATION
            if not (within_reach := [customer for customer in left if len(serving[customer])]):
                break
            routes, held = serving[self._random.choice(within_reach)], self._serves[self.chosen]
            worth = (self._weights * (held.sum(axis=0) == held)).astype(np.float32)
            proposers = self._proposers[routes]
            gains = np.einsum("ij,ij->i", self._serves[routes], worth[proposers])
            gains -= np.einsum("ij,ij->i", held, worth)[proposers]
            # The vehicle that changed last would only change back.
            route = routes[np.where(proposers == last, -np.inf, gains).argmax()]
            self.chosen[last := self._proposers[route]] = route
        self.chosen = best


def _without_repeats(chosen: Proposals, instance: Instance) -> dict[str, tuple[int, ...]]:
    """A customer that is on several routes stays with the poorest of their vehicles."""
    routes = [list(chosen.route(index)) for index in range(chosen.size)]
    incomes = chosen.profits + np.repeat(instance.carried, instance.sizes)
    for customer in np.flatnonzero(np.bincount(chosen.stops) > 1).tolist():
        holders = (index for index, route in enumerate(routes) if customer in route)
        for richer in sorted(holders, key=incomes.__getitem__)[1:]:
            routes[richer] = [step for step in routes[richer] if step != customer]
            incomes[richer] -= instance.revenues[customer]
    return dict(zip(instance.group_of, map(tuple, routes), strict=True))

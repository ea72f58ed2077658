"""Simulated annealing: how hot and how fair each round is, and who leads it."""

from collections.abc import Callable, Iterable
from itertools import count, islice

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Skill
from dimasa.routing.search.exact.columns import Columns, routes_of
from dimasa.routing.search.heuristics.cooling import Stage
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.rearrangement import Rearrangement
from dimasa.routing.search.heuristics.ruin_rounds import RuinRounds
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, Solution

_HOTTEST, _COLDEST, _WHILE_STUCK = 0.8, 0.02, 0.3
"""Times what a customer costs to serve."""
_SOFTEST, _HARDEST, _FAR_BELOW = 100.0, 0.025, 0.5
"""Times what a customer pays."""
_SHORT_ROUTE = 7
_ROUNDS_WITHOUT_PLACING = 4
_ESCALATION = 0.02

# Times what a customer pays, and far enough apart to keep the order of the goals.
_TIER_PENALTIES, _RESCUE_PENALTY = (1e9, 1e7, 1e5), 1e2


class Annealing:
    """`collect` is given the routes of every outcome that passes, applied or not."""

    def __init__(
        self,
        best: Incumbent,
        nearness: Nearness,
        random: np.random.Generator,
        collect: Callable[[Columns], None] = lambda _: None,
    ) -> None:
        self.best, instance, revenues = best, best.instance, best.instance.revenues
        self._revenues, self._collect = revenues, collect
        self._mean_revenue = float(np.abs(revenues).mean()) if revenues.any() else nearness.typical
        classes = [*instance.tiers, instance.rescue]
        self._penalties = self._mean_revenue * np.select(classes, [*_TIER_PENALTIES, _RESCUE_PENALTY])
        self._times_left_out = np.zeros(len(revenues))
        self._ruins = RuinRounds(instance, nearness, self._mean_revenue, random, collect)
        self._rearrangement = Rearrangement(instance, nearness, random)
        self._follow_best()

    @property
    def needs_few_rounds(self) -> bool:
        """Whether the vehicles make nearly all moves themselves."""
        return self._rearrangement.spans_the_fleet

    @property
    def _is_possible(self) -> bool:
        return bool(self.best.instance.who_can(Skill.IMPROVE)) and bool(len(self._revenues))

    def fill(self, patience: int = 0, most_rounds: int | None = None) -> Asking[None]:
        """Place customers while that succeeds, and for `patience` more rounds if they are mandatory."""
        self._follow_best()
        fewest, stalled = len(self._revenues) + 1, 0
        for _ in islice(count(), most_rounds if self._is_possible else 0):
            left = len(self.best.instance.unserved(self._solution))
            fewest, stalled = min(fewest, left), 0 if left < fewest else stalled + 1
            most_stalled = _ROUNDS_WITHOUT_PLACING + patience * (not self.best.serves_all_mandatory())
            if not left or stalled >= most_stalled:
                return
            # When stalled, room is made by shortening and shaking the routes, whoever gains by it.
            temperature = self._cost_per_customer() * _WHILE_STUCK if stalled else 0.0
            softness = np.inf if stalled else self._softness(0.0)
            yield from self._round(temperature, softness, self._next_penalties(escalating=True))
            yield {}

    def cool(self, stages: Iterable[Stage]) -> Asking[None]:
        """From the best solution, first shorten the routes, and then even them out."""
        self._follow_best()
        self._times_left_out[:] = 0
        # Long routes are moved in larger pieces, whose places settle at a higher temperature.
        unit_cost, hottest = self._cost_per_customer(), _HOTTEST * self._route_scale() ** 0.5
        # The shorter the routes, the more the coordinator's ruins add to the vehicles' own.
        interval = max(1, int(self._route_length()) - 2) if self._rearrangement.spans_the_fleet else 1
        for done, (cooled, effort) in enumerate(stages if self._is_possible else ()):
            temperature = unit_cost * hottest * (_COLDEST / hottest) ** cooled
            softness, penalties = self._softness(cooled), self._next_penalties(escalating=cooled < 0.5)
            changed = yield from self._rearrangement.round(
                self._solution, penalties, temperature, softness, effort
            )
            self._adopt(changed)
            if not (changed and (done + 1) % interval) or self._poorest_needs_far_routes(softness):
                yield from self._round(temperature, softness, penalties, dispensable=True)
            yield {}

    def _poorest_needs_far_routes(self, softness: float) -> bool:
        """A large fleet is rearranged in parts, and what would lift a very low income may lie in another."""
        if not self.best.instance.is_large:
            return False
        incomes = np.array([*self.best.instance.incomes(self._solution).values()])
        return bool(incomes.mean() - incomes.min() > softness + _FAR_BELOW * self._mean_revenue)

    def _round(
        self, temperature: float, softness: float, penalties: Floats, dispensable: bool = False
    ) -> Asking[None]:
        yield from self._ruins.round(self._solution, penalties, temperature, softness, dispensable)
        self.best.consider(dict(self._solution))

    def _adopt(self, changed: Solution) -> None:
        if changed:
            self._solution.update(changed)
            self._collect(routes_of(self.best.instance, self._solution))
            self.best.consider(dict(self._solution))

    def _next_penalties(self, escalating: bool) -> Floats:
        """`escalating`: customers that stay out weigh ever more, and so push out easier ones."""
        self._times_left_out[self.best.instance.unserved(self._solution)] += 1
        penalties: Floats = self._penalties * (1 + _ESCALATION * self._times_left_out * escalating)
        return penalties

    def _follow_best(self) -> None:
        self._solution = dict(self.best.solution)

    def _softness(self, cooled: float) -> float:
        if self.best.instance.objective is Objective.TOTAL:
            return np.inf
        # The longer the routes, the more a move that shortens them may shift profit between them.
        softest = min(self._route_scale() ** 3, _SOFTEST)
        return float(self._mean_revenue * softest * (_HARDEST / softest) ** cooled)

    def _route_scale(self) -> float:
        """How many times a short route's customers a vehicle has, at least 1."""
        return max(1.0, self._route_length() / _SHORT_ROUTE)

    def _route_length(self) -> float:
        """On average. Before there are routes, it is what an even share would be."""
        lengths = [len(priced.route) for priced in self._solution.values() if priced.route]
        return max(len(self._revenues) / len(self._solution), sum(lengths) / max(len(lengths), 1))

    def _cost_per_customer(self) -> float:
        """What it costs to serve a customer, on average."""
        routes = pack(self._solution.values())
        costs = np.maximum(routes.sums(self._revenues) - routes.profits, 0.0)
        return max(float(costs.sum()) / max(1, len(routes.stops)), 0.01 * self._mean_revenue)

"""Runs of PyVRP, each with other weights and from the best that is known for them.

Every feasible plan that a run passes is offered to the front, so it fills in between the runs' optima.
"""

import time
import warnings
from collections.abc import Callable, Iterator, Mapping

import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import OPERATORS, LocalSearch, compute_neighbours

from dimasa.routing.model import Customer, Problem
from dimasa.routing.tradeoffs.front import Counts, Front
from dimasa.routing.tradeoffs.translation import Translation, Weights

Routes = Mapping[str, tuple[Customer, ...]]

MOST_FOR_EACH_FLEET = 8

_RUNS = (
    (Weights(0, False), 2),
    (Weights(0, True), 2),
    (Weights(1, True), 2),
    (Weights(4, True), 2),
    (Weights(30, True), 3),
    (Weights(1, False), 1),
    (Weights(4, False), 1),
    (Weights(30, False), 2),
    (Weights(0, True), 1),
    (Weights(0, False), 1),
)
"""Each with its share of the time. The first two come again, since later runs often overtake them."""

_PATIENCE_PER_CUSTOMER = 100
_FIRST_PENALTY = 10.0
_PENALTIES = pyvrp.PenaltyParams(solutions_between_updates=100, max_penalty=1e6)


def search_front(problem: Problem, until: float, seed: int, stopped: Callable[[], bool]) -> list[Routes]:
    """`until` is by `time.monotonic`. The routes are by vehicle, for those that are used."""
    if all(customer.optional for customer in problem.territory.customers):
        return []
    search = _FrontSearch(Translation(problem), seed, stopped)
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        for done, (weights, share) in enumerate(_RUNS):
            seconds = (until - time.monotonic()) * share / sum(share for _, share in _RUNS[done:])
            search.run(weights, time.monotonic() + seconds)
    return [dict(search.routes_of(solution)) for solution in search.front.thinned(MOST_FOR_EACH_FLEET)]


class _FrontSearch(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[misc]
    def __init__(self, translation: Translation, seed: int, stopped: Callable[[], bool]) -> None:
        self.front: Front[pyvrp.Solution] = Front()
        self._translation, self._stopped = translation, stopped
        self._random = pyvrp.RandomNumberGenerator(seed)
        self._latest: pyvrp.Solution | None = None
        self._weights: Weights
        self._fruitless = 0

    def run(self, weights: Weights, until: float) -> None:
        """Where no plan for everybody has been found, half of the time goes to serving as many as can be."""
        if not self._serves_all:
            self._run(weights, (time.monotonic() + until) / 2, all_required=True)
        self._run(weights, until, all_required=self._serves_all)

    def routes_of(self, solution: pyvrp.Solution) -> Iterator[tuple[str, tuple[Customer, ...]]]:
        unused, customers = [iter(kind) for kind in self._translation.kinds], self._translation.customers
        for route in solution.routes():
            yield next(unused[route.vehicle_type()]).id, tuple(customers[c] for c in _clients(route))

    def on_iteration(
        self,
        current: pyvrp.Solution,
        candidate: pyvrp.Solution,
        best: pyvrp.Solution,
        cost_evaluator: pyvrp.CostEvaluator,
    ) -> None:
        self._fruitless += 1
        self._consider(candidate)
        if candidate.is_complete() and not self._serves_all and not candidate.unplanned():
            self._latest = current

    def on_best(self, best: pyvrp.Solution) -> None:
        self._fruitless = 0
        self._consider(best)

    @property
    def _serves_all(self) -> bool:
        return any(counts.unserved == 0 for counts in self.front.items)

    def _consider(self, solution: pyvrp.Solution) -> None:
        if solution.is_feasible():
            self.front.consider(self._translation.counts(solution, self._weights), solution)

    def _run(self, weights: Weights, until: float, all_required: bool) -> None:
        patience = _PATIENCE_PER_CUSTOMER * len(self._translation.customers)

        def is_over(best_cost: int = 0) -> bool:
            return self._stopped() or time.monotonic() >= until or self._fruitless >= patience

        self._weights, self._fruitless = weights, 0
        if is_over():
            return
        data = self._translation.data(weights, all_required=all_required)
        moves = LocalSearch(data, self._random, compute_neighbours(data))
        for operator in OPERATORS:
            if operator.supports(data):
                moves.add_operator(operator(data))
        penalty = _FIRST_PENALTY * (1 + weights.waiting)
        penalties = pyvrp.PenaltyManager(([penalty] * data.num_load_dimensions, penalty, penalty), _PENALTIES)
        start = self._start(data, all_required)
        if not start.is_feasible() or not start.num_clients():
            start = moves(start, penalties.cost_evaluator(), exhaustive=True)
        self._consider(start)
        settings = pyvrp.IteratedLocalSearchParams(callbacks=self)
        pyvrp.IteratedLocalSearch(data, penalties, moves, start, settings).run(is_over, collect_stats=False)

    def _start(self, data: pyvrp.ProblemData, all_required: bool) -> pyvrp.Solution:
        def cost(counts: Counts) -> tuple[int, float]:
            waiting, fewest_vehicles = self._weights
            return counts.vehicles * fewest_vehicles, counts.distance + waiting * counts.waiting

        known = self.front.items[min(self.front.items, key=cost)] if self.front.items else None
        if all_required and not self._serves_all:
            known = self._latest
        routes = known.routes() if known else []
        return pyvrp.Solution(data, [pyvrp.Route(data, _clients(r), r.vehicle_type()) for r in routes])


def _clients(route: pyvrp.Route) -> list[int]:
    return [activity.idx for activity in route if activity.is_client()]

"""Answers `Price` and `Complete` by labelling: rough passes first, and exact ones when those find little."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.proposals import Proposals, join, pack
from dimasa.routing.questions import Band, Complete, Price, Priced, Sieve
from dimasa.routing.valuation import values
from dimasa.routing.vehicle.labelling.criteria import LEADING, Criteria, ReducedCosts, hull_of, stacked
from dimasa.routing.vehicle.labelling.feasible_routes import best_orders, feasible_routes
from dimasa.routing.vehicle.labelling.found_routes import FEWEST_JOINED, TIE, FoundRoutes, hulls_of
from dimasa.routing.vehicle.labelling.neighbours import nearest_neighbours
from dimasa.routing.vehicle.labelling.network import Networks, networks_of
from dimasa.routing.vehicle.labelling.passes import OutOfWork, Passes, Paths
from dimasa.routing.vehicle.rules.resources import Rules

_ROUGH_STEPS, _EXACT_STEPS = 30_000_000, 150_000_000
_CHEAP_STEPS = 1_000_000
_FIRST_NEIGHBOURS, _FEW_NEIGHBOURS = 6, 3
_ROUGH_ARCS = 12_000
_COARSENESSES = (0.5, 0.1)
_WEIGHTS = np.append(0.0, np.geomspace(1 / 64, 16, 61))
_WEIGHTS_TRIED = 4
_SIEVES_BOUNDED = 3


class Labeller:
    """It learns from question to question: the neighbours, the floor's weight, and whether capacity binds."""

    def __init__(self, rules: Rules, candidates: Ints, effort: float = 1.0) -> None:
        self._candidates = candidates
        self._effort = effort
        self._rules = rules
        distances = rules.distances[np.ix_(candidates, candidates)]
        self._neighbours = nearest_neighbours(distances, _FIRST_NEIGHBOURS)
        self._few_neighbours = nearest_neighbours(distances, _FEW_NEIGHBOURS)
        self._networks = networks_of(rules, candidates)
        self._relative_weight = 1.0
        self._capacity_binds = False
        self._steps_of_last_bound = np.inf
        self._floor_completions: Floats | float | None = None

    def price(self, question: Price) -> Priced:
        found = FoundRoutes(question, pack([((), self._rules.limits.idle_profit)]))
        hulls = hulls_of(question.terms.bands)
        all_costs = [self._reduced_costs(question.terms.prices, hull) for hull in hulls]
        bound = None
        if all(hull.offset < np.inf for hull in hulls):
            weights = [self._search_roughly(costs, found) for costs in all_costs]
            if not found.are_enough:
                exact = self._exact_passes()
                bounds = [self._bound(exact, *each, found) for each in zip(all_costs, weights, strict=True)]
                bound = max([found.best, *bounds])
                self._steps_of_last_bound = self._effort * _EXACT_STEPS - exact.steps
        return Priced(found.proposals(), None if bound == np.inf else bound)

    def routes(self, question: Complete) -> Proposals | None:
        """Routes in their best order, among them all that are wanted. None: there are too many."""
        terms, idle = question.terms, pack([((), self._rules.limits.idle_profit)])
        own = Sieve(terms.prices, terms.bands, question.least)
        sieves = [*reversed(terms.sieves[-_SIEVES_BOUNDED:]), own]
        if not all(sieve.bands for sieve in sieves):
            return pack([])
        rough, exact = self._rough_passes(np.inf), self._exact_passes()
        all_costs = [self._reduced_costs(sieve.prices, hull_of(sieve.bands)) for sieve in sieves]
        parts = []
        for sieve, costs in zip(sieves, all_costs, strict=True):
            weight = self._weigh(rough, costs)[0] if costs.has_floor and sieve.prices.any() else 0.0
            parts += [costs.value(sieve.least, weight), costs.value(sieve.least)]
        try:
            criteria = stacked([*parts, all_costs[-1].floor()])
            listed = self._enumerate(exact, criteria, self._completions(exact, criteria))
        except OutOfWork:
            return None
        return best_orders(join([idle, listed]))

    def _search_roughly(self, costs: ReducedCosts, found: FoundRoutes) -> float:
        """Find good routes quickly, with ever finer dominance. Returns the weight of the floor."""
        roughest = self._rough_passes(np.inf)
        weight = costs.price_of_revenue * self._relative_weight
        found.add(self._search(roughest, costs.criteria(found.least, weight), found.wanted))
        if found.are_enough or not costs.has_floor or self._steps_of_last_bound < _CHEAP_STEPS:
            return weight
        weight, met = self._weigh(roughest, costs)
        found.add(met)
        criteria = costs.criteria(found.least, weight)
        ahead = roughest.completions(criteria.only(LEADING))
        for coarseness in _COARSENESSES:
            if not found.are_enough:
                found.add(self._search(self._rough_passes(coarseness), criteria, found.wanted, ahead))
        return weight

    def _weigh(self, rough: Passes, costs: ReducedCosts) -> tuple[float, Proposals]:
        """The weight of the floor that gives about the lowest Lagrangian bound, and the routes met.

        Each route is a line under the bound as a function of the weight, and the next weight to try is where
        the highest of the lines is lowest.
        """
        scale, hull, met = costs.price_of_revenue, costs.hull, pack([])
        tried: list[float] = []
        while self._relative_weight not in tried and len(tried) < _WEIGHTS_TRIED:
            tried.append(self._relative_weight)
            criterion = costs.value(0.0, scale * self._relative_weight).unlimited()
            met = join([met, self._search(rough, criterion, FEWEST_JOINED)])
            if not met.size:
                break
            worths = values(met, costs.prices, [Band(-np.inf, np.inf, hull.slope)])
            bounds = (worths + scale * np.outer(_WEIGHTS, met.profits - hull.low)).max(axis=1)
            self._relative_weight = float(_WEIGHTS[bounds.argmin()])
        return scale * self._relative_weight, met

    def _bound(self, exact: Passes, costs: ReducedCosts, weight: float, found: FoundRoutes) -> float:
        """A value that no route in the hull passes, or infinity. It tightens while steps are left."""
        bound = np.inf
        with suppress(OutOfWork):
            while True:
                threshold = found.best + TIE
                criteria = costs.criteria(threshold, weight)
                ahead = self._completions(exact, criteria) if costs.has_floor else None
                paths = exact.search(criteria, found.wanted, ahead)
                found.add(self._feasible(paths.elementary))
                bound = threshold + paths.margin if paths.best_routes else found.best
                if bound <= found.best + TIE:
                    return bound
                if not self._tighten(exact, paths.best_routes):
                    break
                if found.are_enough:
                    return bound
            # The best route has no cycle, but falls between bands, or breaks a pair or a further rule.
            criteria = costs.criteria(found.best + TIE, weight)
            ahead = exact.completions(criteria) if ahead is None else ahead
            found.add(self._enumerate(exact, criteria, ahead))
            return found.best + TIE
        return bound

    def _completions(self, exact: Passes, criteria: Criteria) -> Floats:
        """In the order of `ReducedCosts.criteria`: blends and values in turn, and last the floor.

        By value or profit alone long cycles pay, and close bounds would cost more than they prune.
        """
        *priced, floor = map(criteria.only, range(len(criteria.distance_costs)))
        if self._floor_completions is None:
            self._floor_completions = exact.loose_completions(floor, self._few_neighbours)
        tables: list[Floats | float] = []
        for blend, value in zip(priced[::2], priced[1::2], strict=True):
            tables += [exact.completions(blend), exact.loose_completions(value, self._few_neighbours)]
        return np.ascontiguousarray(np.concatenate(np.broadcast_arrays(*tables, self._floor_completions)))

    def _tighten(self, exact: Passes, routes: list[list[int]]) -> bool:
        """Shut the first of `routes` out of the relaxation, if it cycles or is overloaded."""
        network = self._networks.forward
        overloaded = not self._capacity_binds and network.demands[routes[0]].sum() > network.capacity
        cycled = [self._neighbours.forbid_cycles(route) for route in routes]
        if overloaded and not cycled[0]:
            self._capacity_binds, self._floor_completions, exact.networks = True, None, self._networks
        return overloaded or cycled[0]

    def _search(self, rough: Passes, criteria: Criteria, most: int, ahead: Floats | None = None) -> Proposals:
        return self._feasible(rough.search(criteria, most, ahead).elementary)

    def _enumerate(self, exact: Passes, criteria: Criteria, ahead: Floats) -> Proposals:
        return self._feasible(exact.enumerate(self._networks.forward, criteria, ahead, self._rules.plain))

    def _rough_passes(self, coarseness: float) -> Passes:
        return Passes(self._narrowed, self._neighbours, int(self._effort * _ROUGH_STEPS), coarseness)

    def _exact_passes(self) -> Passes:
        networks = self._networks if self._capacity_binds else self._networks.without_capacity()
        return Passes(networks, self._neighbours, int(self._effort * _EXACT_STEPS))

    @cached_property
    def _narrowed(self) -> Networks:
        return self._networks.narrowed(max(_ROUGH_ARCS // max(len(self._candidates), 1), 10))

    def _reduced_costs(self, prices: Floats, hull: Band) -> ReducedCosts:
        return ReducedCosts(self._rules, self._candidates, prices, hull)

    def _feasible(self, paths: Paths) -> Proposals:
        return feasible_routes(self._rules, paths.offsets, self._candidates[paths.nodes])

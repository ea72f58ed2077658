"""Answers `Price` and `Complete` by labelling: rough passes first, and exact ones when those find little."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.proposals import Proposals, join, pack
from dimasa.routing.questions import Band, Complete, Price, Priced, Sieve
from dimasa.routing.valuation import best_of, values, wanted_values
from dimasa.routing.vehicle.labelling.gauges import Appraisal, Gauges, hull_of, stacked
from dimasa.routing.vehicle.labelling.judging import best_orders, judged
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
_FEWEST_JOINED, _MOST_JOINED = 100, 50_000
_ENOUGH = 5
_SIEVES_BOUNDED = 3
_TIE = 1e-10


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
        finds = _Finds(question, pack([((), self._rules.limits.idle_profit)]))
        # The top band is the floor's, and most routes lie in it. The levels below must not blur its value.
        bands = sorted(question.terms.bands, key=lambda band: -band.high)
        hulls = [hull_of(part) for part in (bands[:1], bands[1:]) if part]
        appraisals = [self._appraisal(question.terms.prices, hull) for hull in hulls]
        bound = None
        if all(hull.offset < np.inf for hull in hulls):
            weights = [self._skim(appraisal, finds) for appraisal in appraisals]
            if not finds.are_enough:
                exact = self._exact_passes()
                bounds = [self._bound(exact, *each, finds) for each in zip(appraisals, weights, strict=True)]
                bound = max([finds.best, *bounds])
                self._steps_of_last_bound = self._effort * _EXACT_STEPS - exact.steps
        return Priced(finds.proposals(), None if bound == np.inf else bound)

    def routes(self, question: Complete) -> Proposals | None:
        """Routes in their best order, among them all that are wanted. None: there are too many."""
        terms, idle = question.terms, pack([((), self._rules.limits.idle_profit)])
        sieves = [
            *reversed(terms.sieves[-_SIEVES_BOUNDED:]),
            Sieve(terms.prices, terms.bands, question.least),
        ]
        if not all(sieve.bands for sieve in sieves):
            return pack([])
        rough, exact = self._rough_passes(np.inf), self._exact_passes()
        appraisals = [self._appraisal(sieve.prices, hull_of(sieve.bands)) for sieve in sieves]
        parts = []
        for sieve, appraisal in zip(sieves, appraisals, strict=True):
            weight = self._weigh(rough, appraisal)[0] if appraisal.has_floor and sieve.prices.any() else 0.0
            parts += [appraisal.value(sieve.least, weight), appraisal.value(sieve.least)]
        try:
            gauges = stacked([*parts, appraisals[-1].floor()])
            return best_orders(join([idle, self._enumerate(exact, gauges, self._completions(exact, gauges))]))
        except OutOfWork:
            return None

    def _skim(self, appraisal: Appraisal, finds: "_Finds") -> float:
        """Find good routes quickly, with ever finer dominance. Returns the weight of the floor."""
        roughest = self._rough_passes(np.inf)
        weight = appraisal.price_of_revenue * self._relative_weight
        finds.add(
            self._judged(roughest.search(appraisal.gauges(finds.least, weight), finds.wanted).elementary)
        )
        if finds.are_enough or not appraisal.has_floor or self._steps_of_last_bound < _CHEAP_STEPS:
            return weight
        weight, met = self._weigh(roughest, appraisal)
        finds.add(met)
        gauges = appraisal.gauges(finds.least, weight)
        ahead = roughest.completions(gauges.only(0))
        for coarseness in _COARSENESSES:
            if not finds.are_enough:
                finds.add(
                    self._judged(
                        self._rough_passes(coarseness).search(gauges, finds.wanted, ahead).elementary
                    )
                )
        return weight

    def _weigh(self, rough: Passes, appraisal: Appraisal) -> tuple[float, Proposals]:
        """The weight of the floor that gives about the lowest Lagrangian bound, and the routes met.

        Each route is a line under the bound as a function of the weight, and the next weight to try is where
        the highest of the lines is lowest.
        """
        scale, hull, met = appraisal.price_of_revenue, appraisal.hull, pack([])
        tried: list[float] = []
        while self._relative_weight not in tried and len(tried) < _WEIGHTS_TRIED:
            tried.append(self._relative_weight)
            gauge = appraisal.value(0.0, scale * self._relative_weight).unlimited()
            met = join([met, self._judged(rough.search(gauge, _FEWEST_JOINED).elementary)])
            if not met.size:
                break
            worths = values(met, appraisal.prices, [Band(-np.inf, np.inf, hull.slope)])
            bounds = (worths + scale * np.outer(_WEIGHTS, met.profits - hull.low)).max(axis=1)
            self._relative_weight = float(_WEIGHTS[bounds.argmin()])
        return scale * self._relative_weight, met

    def _bound(self, exact: Passes, appraisal: Appraisal, weight: float, finds: "_Finds") -> float:
        """A value that no route in the hull passes, or infinity. It tightens while steps are left."""
        bound = np.inf
        with suppress(OutOfWork):
            while True:
                bar = finds.best + _TIE
                gauges = appraisal.gauges(bar, weight)
                ahead = self._completions(exact, gauges) if appraisal.has_floor else None
                outcome = exact.search(gauges, finds.wanted, ahead)
                finds.add(self._judged(outcome.elementary))
                bound = bar + outcome.margin if outcome.leaders else finds.best
                if bound <= finds.best + _TIE:
                    return bound
                if not self._tighten(exact, outcome.leaders):
                    break
                if finds.are_enough:
                    return bound
            # The best route has no cycle, but falls between bands, or breaks a pair or a further rule.
            gauges = appraisal.gauges(finds.best + _TIE, weight)
            finds.add(self._enumerate(exact, gauges, exact.completions(gauges) if ahead is None else ahead))
            return finds.best + _TIE
        return bound

    def _completions(self, exact: Passes, gauges: Gauges) -> Floats:
        """For gauges in the order of `Appraisal.gauges`: blends and values in turn, and last the floor.

        By value or profit alone long cycles pay, and close bounds would cost more than they prune.
        """
        *priced, floor = map(gauges.only, range(len(gauges.tolls)))
        if self._floor_completions is None:
            self._floor_completions = exact.loose_completions(floor, self._few_neighbours)
        tables: list[Floats | float] = []
        for blend, value in zip(priced[::2], priced[1::2], strict=True):
            tables += [exact.completions(blend), exact.loose_completions(value, self._few_neighbours)]
        return np.ascontiguousarray(np.concatenate(np.broadcast_arrays(*tables, self._floor_completions)))

    def _tighten(self, exact: Passes, leaders: list[list[int]]) -> bool:
        """Shut the first of `leaders` out of the relaxation, if it cycles or is overloaded."""
        network = self._networks.forward
        overloaded = not self._capacity_binds and network.demands[leaders[0]].sum() > network.capacity
        cycled = [self._neighbours.forbid_cycles(leader) for leader in leaders]
        if overloaded and not cycled[0]:
            self._capacity_binds, self._floor_completions, exact.networks = True, None, self._networks
        return overloaded or cycled[0]

    def _enumerate(self, exact: Passes, gauges: Gauges, ahead: Floats) -> Proposals:
        return self._judged(exact.enumerate(self._networks.forward, gauges, ahead, self._rules.limits.plain))

    def _rough_passes(self, coarseness: float) -> Passes:
        return Passes(self._narrowed, self._neighbours, int(self._effort * _ROUGH_STEPS), coarseness)

    def _exact_passes(self) -> Passes:
        networks = self._networks if self._capacity_binds else self._networks.without_capacity()
        return Passes(networks, self._neighbours, int(self._effort * _EXACT_STEPS))

    @cached_property
    def _narrowed(self) -> Networks:
        return self._networks.narrowed(max(_ROUGH_ARCS // max(len(self._candidates), 1), 10))

    def _appraisal(self, prices: Floats, hull: Band) -> Appraisal:
        return Appraisal(self._rules, self._candidates, prices, hull)

    def _judged(self, paths: Paths) -> Proposals:
        return judged(self._rules, paths.offsets, self._candidates[paths.nodes])


class _Finds:
    """The routes met so far that answer a question. `best` is their highest value, or else `least`."""

    def __init__(self, question: Price, routes: Proposals) -> None:
        self._question = question
        self._routes = pack([])
        self.least = self.best = question.least
        self.wanted = min(max(2 * question.limit, _FEWEST_JOINED), _MOST_JOINED)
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

"""Branch and price. A node whose routes are few enough to fetch becomes a pool, and needs no more rounds."""

from dataclasses import replace
from typing import NamedTuple

from dimasa.routing.arrays import Floats
from dimasa.routing.search.exact import branch_and_cut
from dimasa.routing.search.exact.branch_and_cut import USEFUL_GAP, Cutoff, fix_columns, take_whole_plan
from dimasa.routing.search.exact.branching import Branching
from dimasa.routing.search.exact.column_generation import ColumnGenerator, Pricing, RouteSample, RouteSpace
from dimasa.routing.search.exact.columns import Columns
from dimasa.routing.search.exact.decisions import Decision, opposite
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import Relaxation
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.instance import Asking
from dimasa.routing.search.steps import Task

_READILY_FETCHED = 25_000
_GROUPS_PER_FETCH, _MOST_GROUPS_COUNTED = 6, 24
_MOST_FETCHED = 400_000
_MOST_SIEVES = 8
_PROMISING_ROUTES = 15_000
_STEPS_ON_PROMISING_ROUTES, _STEPS_BEFORE_A_FETCH = 150, 30
_FIRST_COUNTABLE_GAP, _FIRST_GAP_OF_PAIRS = 0.3, 5.0
"""Vehicles with pairs give up quickly at first, so even a wide gap is worth a try."""
_MOST_ROUNDS_UNCOUNTED = 1000

Candidates = Columns | RouteSpace
"""Every route that can be in a plan: here at hand, or as the vehicles are to find them."""


class Intractable(Exception):
    """The vehicles can neither count their routes nor bound them closely, so the heuristics do better."""


class _PriceNode(NamedTuple):
    space: RouteSpace
    pricing: Pricing
    routes: int | None

    @property
    def can_be_fetched(self) -> bool:
        return self.routes is not None and self.routes <= _MOST_FETCHED


class BranchAndPrice:
    def __init__(self, master: Master, generator: ColumnGenerator) -> None:
        self._master = master
        self._generator = generator
        self._countable_gap = _FIRST_GAP_OF_PAIRS if generator.has_pairs else _FIRST_COUNTABLE_GAP

    def fetch_if_few(self, target: Target) -> Asking[Candidates]:
        """It also finds out whether the vehicles can count their routes."""
        sample = yield from self._generator.sample(target, space := RouteSpace())
        sample = yield from self._filled_if_few(target, space, sample)
        return sample.routes if sample is not None and sample.routes.size == sample.total else space

    def narrow(self, target: Target, candidates: Candidates) -> Asking[Candidates | None]:
        """What is left of `candidates` for `target` without branching. None: there is provably no plan."""
        yield {}
        if isinstance(candidates, RouteSpace):
            node = yield from self._sift(target, candidates)
            if isinstance(node, _PriceNode):
                return node.space
            if node is None:
                return None
            candidates = node
        relaxation = fix_columns(self._master, target, Pool.of(target, candidates))
        return None if relaxation is None else relaxation.pool.where(relaxation.within_gap).columns()

    def explore(self, cutoff: Cutoff, candidates: Candidates) -> Asking[bool]:
        """Find ever better plans. True when it is proved that there are no more."""
        proved = True
        decisions: tuple[Decision, ...] = ()
        while isinstance(candidates, RouteSpace):
            yield {}
            decisions = candidates.decisions
            target = cutoff.target()
            node = yield from self._sift(target, candidates)
            if node is None:
                return proved
            if not isinstance(node, _PriceNode):
                candidates = node
                break
            candidates = node.space
            if node.routes is None and self._generator.cannot_enumerate:
                # Every node would take dozens of rounds of labelling.
                yield from self._try_promising(cutoff, target, node)
                return False
            decision, settled = yield from self._decide(cutoff, target, node)
            if not candidates.decisions and cutoff.target() is target:
                yield from self._try_promising(cutoff, target, node)
            if cutoff.target() is not target:
                continue
            if node.can_be_fetched:
                sample = yield from self._generator.sample(target, candidates, node.routes)
                if sample is not None and sample.total == sample.routes.size:
                    candidates = sample.routes
                    break
            if decision is None:
                return proved and settled
            proved &= yield from self.explore(cutoff, _deciding(candidates, decision))
            candidates = _deciding(candidates, opposite(decision))
        pool = Pool.of(cutoff.target(), candidates).obeying(cutoff.target(), decisions)
        return (yield from branch_and_cut.dive_and_branch(self._master, cutoff, pool)) and proved

    def _sift(self, target: Target, space: RouteSpace) -> Asking[_PriceNode | Columns | None]:
        """Price and sieve, until there is no plan, few routes are left, or a sieve removes too few."""
        while True:
            sample = None
            if space.sieves or not self._generator.cannot_enumerate:
                sample = yield from self._generator.sample(target, space)
            if sample is None and self._generator.cannot_enumerate:
                pricing = yield from self._price_by_labelling(target, space)
                if pricing.exact and pricing.relaxation.impossible:
                    return None
                if not pricing.exact or pricing.relaxation.gap > self._countable_gap:
                    return _PriceNode(space, pricing, None)
                sieved = self._sieved(target, space, pricing.relaxation)
                if (sample := (yield from self._generator.sample(target, sieved))) is None:
                    self._countable_gap = pricing.relaxation.gap / 2
                    return _PriceNode(space, pricing, None)
                space = sieved
            sample = yield from self._filled_if_few(target, space, sample)
            if sample is not None and sample.routes.size == sample.total:
                return sample.routes
            pricing = yield from self._generator.price_out(target, space, self._guide(target, space, sample))
            relaxation = pricing.relaxation
            if pricing.exact and relaxation.impossible:
                return None
            if sample is None or not pricing.exact or len(space.sieves) == _MOST_SIEVES:
                return _PriceNode(space, pricing, sample and sample.total)
            within_gap = target.matrix(sample.routes) @ relaxation.duals <= relaxation.gap
            left = float(sample.weights @ within_gap)
            if left > 0.7 * sample.total and (relaxation.gap > USEFUL_GAP or within_gap.all()):
                return _PriceNode(space, pricing, sample.total)
            space = self._sieved(target, space, relaxation)

    def _filled_if_few(
        self, target: Target, space: RouteSpace, sample: RouteSample | None
    ) -> Asking[RouteSample | None]:
        """A round costs more where more groups answer it, and then so may a fetch that spares rounds."""
        groups = min(len(target.instance.groups), _MOST_GROUPS_COUNTED)
        if sample is None or sample.total > _READILY_FETCHED * (1 + groups / _GROUPS_PER_FETCH):
            return sample
        return (yield from self._generator.fill(target, space, sample))

    def _sieved(self, target: Target, space: RouteSpace, relaxation: Relaxation) -> RouteSpace:
        return replace(space, sieves=(*space.sieves, self._generator.sieves(target, relaxation)))

    def _price_by_labelling(self, target: Target, space: RouteSpace) -> Asking[Pricing]:
        """Only a refutation is of use, or a gap so narrow that the vehicles can enumerate it."""
        if self._generator.rounds > _MOST_ROUNDS_UNCOUNTED or not target.instance.customers.all():
            raise Intractable
        guide = self._guide(target, space, None)
        pricing = yield from self._generator.price_out(target, space, guide, self._countable_gap)
        if not pricing.exact and pricing.relaxation.depth <= self._countable_gap:
            raise Intractable
        return pricing

    def _guide(self, target: Target, space: RouteSpace, sample: RouteSample | None) -> Floats:
        if sample is None:
            return self._generator.at_hand(target, space).mean()
        self._generator.remember(sample.routes)
        guide: Floats = target.matrix(sample.routes).T @ sample.weights / sample.total
        return guide

    def _decide(
        self, cutoff: Cutoff, target: Target, node: _PriceNode
    ) -> Asking[tuple[Decision | None, bool]]:
        """The decision to branch on; with none, whether the node is proved to hold no plan."""
        made = {side for decision in node.space.decisions for side in (decision, opposite(decision))}
        pricing, branching = node.pricing, Branching(target)
        for is_guided in (True, False):
            if (relaxation := pricing.relaxation).impossible:
                return None, pricing.exact
            if take_whole_plan(cutoff, target, relaxation):
                return None, False
            decision = next((d for d in branching.decisions(self._master, relaxation) if d not in made), None)
            if decision is not None or not is_guided:
                break
            # The guide can hide a whole plan, or a row that is missed by a hair.
            pricing = yield from self._generator.price_out(target, node.space, None)
        return decision, False

    def _try_promising(self, cutoff: Cutoff, target: Target, node: _PriceNode) -> Asking[None]:
        """Search the cheapest routes for a while, which finds plans at a fraction of the traffic."""
        if node.routes is None:
            pool = self._generator.at_hand(target, node.space)
        else:
            relaxation = node.pricing.relaxation
            routes = yield from self._generator.cheapest(target, node.space, relaxation, _PROMISING_ROUTES)
            pool = Pool.of(target, routes)
        steps = _STEPS_BEFORE_A_FETCH if node.can_be_fetched else _STEPS_ON_PROMISING_ROUTES
        yield from Task(branch_and_cut.dive(self._master, cutoff, pool)).advance(steps)


def _deciding(space: RouteSpace, decision: Decision) -> RouteSpace:
    return replace(space, decisions=(*space.decisions, decision))

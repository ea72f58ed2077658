"""Branch and price. A node whose routes are few enough to fetch becomes a pool, and needs no more rounds."""

from dataclasses import replace
from typing import NamedTuple

from dimasa.routing.arrays import Floats
from dimasa.routing.search.exact.branch_and_cut import TELLING_GAP, Quarry, take_whole_plan, thin_out
from dimasa.routing.search.exact.branching import choose_decision
from dimasa.routing.search.exact.column_generation import Census, Market, Pricing, Scope
from dimasa.routing.search.exact.columns import Columns
from dimasa.routing.search.exact.decisions import Decision, opposite
from dimasa.routing.search.exact.diving import dive, dive_and_branch
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.instance import Asking
from dimasa.routing.search.steps import Task

_READILY_FETCHED = 25_000
_MOST_FETCHED = 400_000
_MOST_SIEVES = 8
_PROMISING_ROUTES = 15_000
_STEPS_ON_PROMISING_ROUTES = 150
_TRIALS = 4
_FIRST_COUNTABLE_GAP = 0.3
_MOST_ROUNDS_UNCOUNTED = 1000

Stock = Columns | Scope
"""Every route that can be in a plan: here at hand, or as the vehicles are to find them."""


class OutOfReach(Exception):
    """The vehicles can neither count their routes nor bound them closely, so the heuristics do better."""


class _Node(NamedTuple):
    scope: Scope
    pricing: Pricing
    routes: int | None


class PriceTree:
    def __init__(self, master: Master, market: Market) -> None:
        self._master = master
        self._market = market
        self._countable_gap = _FIRST_COUNTABLE_GAP

    def narrow(self, target: Target, stock: Stock) -> Asking[Stock | None]:
        """What is left of `stock` for `target` without branching. None: there is provably no plan."""
        yield {}
        if isinstance(stock, Scope):
            node = yield from self._sift(target, stock)
            if isinstance(node, _Node):
                return node.scope
            if node is None:
                return None
            stock = node
        relaxation = thin_out(self._master, target, Pool.of(target, stock))
        return None if relaxation is None else relaxation.pool.where(relaxation.affordable).columns()

    def explore(self, quarry: Quarry, stock: Stock) -> Asking[bool]:
        """Find ever better plans. True when it is proved that there are no more."""
        proved = True
        decisions: tuple[Decision, ...] = ()
        while isinstance(stock, Scope):
            yield {}
            decisions = stock.decisions
            target = quarry.target()
            node = yield from self._sift(target, stock)
            if node is None:
                return proved
            if not isinstance(node, _Node):
                stock = node
                break
            stock = node.scope
            if node.routes is None and self._market.is_in_the_dark:
                # Every node would take dozens of rounds of labelling.
                yield from self._try_promising(quarry, target, node)
                return False
            decision, settled = yield from self._decide(quarry, target, node)
            if not stock.decisions and quarry.target() is target:
                yield from self._try_promising(quarry, target, node)
            if quarry.target() is not target:
                continue
            if node.routes is not None and node.routes <= _MOST_FETCHED:
                census = yield from self._market.census(target, stock, node.routes)
                if census is not None and census.total == census.sample.size:
                    stock = census.sample
                    break
            if decision is None:
                return proved and settled
            proved &= yield from self.explore(quarry, _deciding(stock, decision))
            stock = _deciding(stock, opposite(decision))
        pool = Pool.of(quarry.target(), stock).obeying(quarry.target(), decisions)
        return (yield from dive_and_branch(self._master, quarry, pool)) and proved

    def _sift(self, target: Target, scope: Scope) -> Asking[_Node | Columns | None]:
        """Price and sieve, until there is no plan, few routes are left, or sieving stops telling."""
        while True:
            census = None
            if scope.sieves or not self._market.is_in_the_dark:
                census = yield from self._market.census(target, scope)
            if census is None and self._market.is_in_the_dark:
                pricing = yield from self._price_in_the_dark(target, scope)
                if pricing.exact and pricing.relaxation.impossible:
                    return None
                if not pricing.exact or pricing.relaxation.gap > self._countable_gap:
                    return _Node(scope, pricing, None)
                sieved = replace(
                    scope, sieves=(*scope.sieves, self._market.sieves(target, pricing.relaxation))
                )
                if (census := (yield from self._market.census(target, sieved))) is None:
                    self._countable_gap = pricing.relaxation.gap / 2
                    return _Node(scope, pricing, None)
                scope = sieved
            if census is not None and census.sample.size < census.total <= _READILY_FETCHED:
                census = yield from self._market.census(target, scope, census.total)
            if census is not None and census.sample.size == census.total:
                return census.sample
            pricing = yield from self._market.price_out(target, scope, self._guide(target, scope, census))
            relaxation = pricing.relaxation
            if pricing.exact and relaxation.impossible:
                return None
            if census is None or not pricing.exact or len(scope.sieves) == _MOST_SIEVES:
                return _Node(scope, pricing, census and census.total)
            affordable = target.matrix(census.sample) @ relaxation.duals <= relaxation.gap
            left = float(census.weights @ affordable)
            if left > 0.7 * census.total and (relaxation.gap > TELLING_GAP or affordable.all()):
                return _Node(scope, pricing, census.total)
            scope = replace(scope, sieves=(*scope.sieves, self._market.sieves(target, relaxation)))

    def _price_in_the_dark(self, target: Target, scope: Scope) -> Asking[Pricing]:
        """Only a refutation is of use, or a gap so narrow that the vehicles can enumerate it."""
        if self._market.rounds > _MOST_ROUNDS_UNCOUNTED or not target.brief.customers.all():
            raise OutOfReach
        guide = self._guide(target, scope, None)
        pricing = yield from self._market.price_out(target, scope, guide, self._countable_gap)
        if not pricing.exact and self._master.solution()[0] <= self._countable_gap:
            raise OutOfReach
        return pricing

    def _guide(self, target: Target, scope: Scope, census: Census | None) -> Floats:
        if census is None:
            return self._market.at_hand(target, scope).mean()
        self._market.remember(census.sample)
        guide: Floats = target.matrix(census.sample).T @ census.weights / census.total
        return guide

    def _decide(self, quarry: Quarry, target: Target, node: _Node) -> Asking[tuple[Decision | None, bool]]:
        """The decision to branch on; with none, whether the node is proved to hold no plan."""
        made = {side for decision in node.scope.decisions for side in (decision, opposite(decision))}
        pricing = node.pricing
        for trials in (_TRIALS, 1):
            if pricing.relaxation.impossible:
                return None, pricing.exact
            if take_whole_plan(self._master, quarry, target, pricing.relaxation):
                return None, False
            decision = choose_decision(
                self._master, target, pricing.relaxation, trials, lambda d: d not in made
            )
            if decision is not None or trials == 1:
                break
            # The guide can hide a whole plan, or a row that is missed by a hair.
            pricing = yield from self._market.price_out(target, node.scope, None)
        return decision, False

    def _try_promising(self, quarry: Quarry, target: Target, node: _Node) -> Asking[None]:
        """Search the cheapest routes for a while, which finds plans at a fraction of the traffic."""
        if node.routes is None:
            pool = self._market.at_hand(target, node.scope)
        else:
            relaxation = node.pricing.relaxation
            routes = yield from self._market.cheapest(target, node.scope, relaxation, _PROMISING_ROUTES)
            pool = Pool.of(target, routes)
        yield from Task(dive(self._master, quarry, pool)).advance(_STEPS_ON_PROMISING_ROUTES)


def _deciding(scope: Scope, decision: Decision) -> Scope:
    return replace(scope, decisions=(*scope.decisions, decision))

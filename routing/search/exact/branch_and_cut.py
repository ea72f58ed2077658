"""Searches a pool. It asks nobody, so it proves only what the pool holds.

Branch and cut proves well. Diving, which fixes whole routes, finds plans far sooner.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Flags, Ints
from dimasa.routing.search.exact.branching import Branching
from dimasa.routing.search.exact.columns import solution_of
from dimasa.routing.search.exact.cuts import with_cuts
from dimasa.routing.search.exact.decisions import Decision, opposite
from dimasa.routing.search.exact.exact_cover import find_cover
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import Relaxation, Start, relax
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.instance import Asking, Solution
from dimasa.routing.search.steps import Task
from dimasa.routing.steps import orders_in

USEFUL_GAP = 0.6
"""Below this gap so many columns fall that the average column changes, and solving again pays."""

_SMALL_POOL = 600
_COVER_WORK = 100_000
_CUT_ROUNDS_AT_THE_ROOT, _CUT_ROUNDS = 12, 2
_DISCREPANCIES = 4
_BRANCHING_STEPS, _DIVING_STEPS = 8, 4


@dataclass(frozen=True)
class Cutoff:
    """What a tree looks for. Every plan that is `found` tightens `target()`, and the tree goes on."""

    target: Callable[[], Target]
    found: Callable[[Solution], object]


def fix_columns(master: Master, target: Target, pool: Pool, start: Start | None = None) -> Relaxation | None:
    """Reduced-cost fixing: drop the columns that cost more than the gap, while many do. None: no plan."""
    while True:
        relaxation = relax(master, target, pool, pool.mean(), start)
        if relaxation.impossible:
            return None
        within_gap = relaxation.within_gap
        if relaxation.gap > USEFUL_GAP or within_gap.all() or within_gap.sum() < _SMALL_POOL / 10:
            return relaxation
        pool, start = pool.where(within_gap), relaxation.start


class _PoolNode(NamedTuple):
    """The master holds `relaxation`, whose affordable columns are `pool`."""

    target: Target
    relaxation: Relaxation
    pool: Pool

    @property
    def start(self) -> Start:
        return self.relaxation.start


def _solve_node(
    master: Master, cutoff: Cutoff, pool: Pool, start: Start | None, cut_rounds: int
) -> Asking[_PoolNode | None]:
    """Fix columns, add cuts, and take the plans that are easily found. None: it holds no more."""
    while True:
        yield {}
        target = cutoff.target()
        relaxation = fix_columns(master, target, pool.admitted_by(target), start)
        if relaxation is None:
            return None
        within_gap = relaxation.within_gap
        pool, start = relaxation.pool.where(within_gap), relaxation.start
        if pool.size <= _SMALL_POOL:
            cover = find_cover(target, pool, relaxation.costs[within_gap], relaxation.gap, _COVER_WORK)
            if cover.chosen is not None:
                cutoff.found(solution_of(target.instance, pool.take(cover.chosen).columns()))
                continue
            if cover.exhausted:
                return None
        tighter = with_cuts(target, pool, relaxation) if cut_rounds else None
        if tighter is None:
            return _PoolNode(target, relaxation, pool)
        (pool, start), cut_rounds = tighter, cut_rounds - 1


def explore_pool(
    master: Master, cutoff: Cutoff, pool: Pool, branching: Branching, start: Start | None = None
) -> Asking[bool]:
    """Find ever better plans. True when it is proved that the pool holds no more."""
    proved, cut_rounds = True, _CUT_ROUNDS_AT_THE_ROOT if start is None else _CUT_ROUNDS
    while node := (yield from _solve_node(master, cutoff, pool, start, cut_rounds)):
        (target, relaxation, pool), start, cut_rounds = node, node.start, _CUT_ROUNDS
        splits = partial(_splits, target, pool)
        decision = next(filter(splits, branching.decisions(master, relaxation)), None)
        if decision is None:
            # The guide can hide a whole plan, or a row that is missed by a hair.
            relaxation = relax(master, target, pool, None, start)
            if relaxation.impossible:
                return proved
            if take_whole_plan(cutoff, target, relaxation):
                continue
            if (decision := next(filter(splits, branching.decisions(master, relaxation)), None)) is None:
                return False
        proved &= yield from explore_pool(master, cutoff, pool.obeying(target, [decision]), branching, start)
        pool = pool.obeying(target, [opposite(decision)])
    return proved


def take_whole_plan(cutoff: Cutoff, target: Target, relaxation: Relaxation) -> bool:
    """Whether the columns that the master uses hold a plan. If so, it is reported."""
    used = relaxation.pool.take(relaxation.working[relaxation.amounts > 1e-6])
    cover = find_cover(target, used, np.zeros(used.size), 0.0, _COVER_WORK)
    if cover.chosen is not None:
        cutoff.found(solution_of(target.instance, used.take(cover.chosen).columns()))
    return cover.chosen is not None


def _splits(target: Target, pool: Pool, decision: Decision) -> bool:
    return not pool.keeps(target, decision).all() and not pool.keeps(target, opposite(decision)).all()


def dive(master: Master, cutoff: Cutoff, pool: Pool) -> Asking[None]:
    """Each plan that is found changes the whole relaxation, so the dive then begins again."""
    start = None
    while root := (yield from _solve_node(master, cutoff, pool, start, 0)):
        pool, start = root.pool, root.start
        for step in _descend(master, cutoff, root, _DISCREPANCIES, frozenset()):
            if cutoff.target() is not root.target:
                break
            yield step
        if cutoff.target() is root.target:
            return


def dive_and_branch(master: Master, cutoff: Cutoff, pool: Pool) -> Asking[bool]:
    """As `explore_pool`, with a dive beside it."""
    tree = Task(explore_pool(master, cutoff, pool, Branching(cutoff.target())))
    diving = Task(dive(master, cutoff, pool))
    while not tree.done:
        yield from tree.advance(_BRANCHING_STEPS)
        yield from diving.advance(_DIVING_STEPS, until=lambda: tree.done)
    return bool(tree.result)


def _descend(
    master: Master, cutoff: Cutoff, node: _PoolNode | None, discrepancies: int, fixed: frozenset[int]
) -> Asking[None]:
    """Fix the route that the master uses most. Then forbid it and try again, so many times on one path."""
    while node and (route := next(filter(fixed.isdisjoint, _most_used(node)), None)):
        pool, start = node.pool, node.start
        same, apart = _compared(node, route)
        below = yield from _solve_node(master, cutoff, pool.where(same | apart), start, 0)
        yield from _descend(master, cutoff, below, discrepancies, fixed.union(route))
        if not discrepancies:
            return
        node = yield from _solve_node(master, cutoff, pool.where(~same), start, 0)
        discrepancies -= 1


def _most_used(node: _PoolNode) -> Iterator[tuple[int, ...]]:
    members: Ints = node.relaxation.pool.members[node.relaxation.working]
    routes = map(node.pool.source.routes.route, members[np.argsort(-node.relaxation.amounts)])
    return filter(None, map(orders_in, routes))


def _compared(node: _PoolNode, route: tuple[int, ...]) -> tuple[Flags, Flags]:
    """The columns with just the customers of `route`, whoever drives them, and those with none of them."""
    pool, offsets = node.pool, node.pool.source.routes.offsets
    marks = np.zeros(pool.matrix.shape[1])
    marks[node.target.row_of[list(route)]] = 1.0
    shared, lengths = pool.matrix @ marks, offsets[pool.members + 1] - offsets[pool.members]
    return (shared == len(route)) & (lengths == len(route)), shared == 0

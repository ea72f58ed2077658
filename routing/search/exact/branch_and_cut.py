"""Branch and cut over a pool. It asks nobody, so it proves only what the pool holds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.search.exact.branching import choose_decision
from dimasa.routing.search.exact.columns import solution_of
from dimasa.routing.search.exact.cuts import with_cuts
from dimasa.routing.search.exact.decisions import Decision, opposite
from dimasa.routing.search.exact.exact_cover import find_cover
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import Relaxation, relax
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.instance import Asking, Solution

USEFUL_GAP = 0.6
"""Below this gap so many columns fall that the average column changes, and solving again pays."""

_SMALL_POOL = 3000
_COVER_WORK = 2_000_000
_TRIALS = 3
_CUT_ROUNDS_AT_THE_ROOT, _CUT_ROUNDS = 6, 1


@dataclass(frozen=True)
class Cutoff:
    """What a tree looks for. Every plan that is `found` tightens `target()`, and the tree goes on."""

    target: Callable[[], Target]
    found: Callable[[Solution], None]


def fix_columns(master: Master, target: Target, pool: Pool, start: Ints | None = None) -> Relaxation | None:
    """Reduced-cost fixing: drop the columns that cost more than the gap, while many do. None: no plan."""
    while True:
        relaxation = relax(master, target, pool, pool.mean(), start)
        if relaxation.impossible:
            return None
        within_gap = relaxation.within_gap
        if relaxation.gap > USEFUL_GAP or within_gap.all() or within_gap.sum() < _SMALL_POOL / 10:
            return relaxation
        pool, start = pool.where(within_gap), relaxation.cheapest()


class PoolNode(NamedTuple):
    """The master holds `relaxation`, whose affordable columns are `pool`."""

    target: Target
    relaxation: Relaxation
    pool: Pool

    @property
    def start(self) -> Ints:
        return self.relaxation.cheapest()


def solve_node(
    master: Master, cutoff: Cutoff, pool: Pool, start: Ints | None, cut_rounds: int
) -> Asking[PoolNode | None]:
    """Fix columns, add cuts, and take the plans that are easily found. None: it holds no more."""
    while True:
        yield {}
        target = cutoff.target()
        relaxation = fix_columns(master, target, pool.admitted_by(target), start)
        if relaxation is None:
            return None
        within_gap = relaxation.within_gap
        pool, start = relaxation.pool.where(within_gap), relaxation.cheapest()
        if pool.size <= _SMALL_POOL:
            cover = find_cover(target, pool, relaxation.costs[within_gap], relaxation.gap, _COVER_WORK)
            if cover.chosen is not None:
                cutoff.found(solution_of(target.instance, pool.take(cover.chosen).columns()))
                continue
            if cover.exhausted:
                return None
        tighter = with_cuts(target, pool, relaxation, master.primal()[1]) if cut_rounds else None
        if tighter is None:
            return PoolNode(target, relaxation, pool)
        pool, cut_rounds = tighter, cut_rounds - 1


def explore_pool(master: Master, cutoff: Cutoff, pool: Pool, start: Ints | None = None) -> Asking[bool]:
    """Find ever better plans. True when it is proved that the pool holds no more."""
    proved, cut_rounds = True, _CUT_ROUNDS_AT_THE_ROOT if start is None else _CUT_ROUNDS
    while node := (yield from solve_node(master, cutoff, pool, start, cut_rounds)):
        (target, relaxation, pool), start, cut_rounds = node, node.start, _CUT_ROUNDS
        splits = partial(_splits, target, pool)
        decision = choose_decision(master, target, relaxation, _TRIALS, splits)
        if decision is None:
            # The guide can hide a whole plan, or a row that is missed by a hair.
            relaxation = relax(master, target, pool, None, start)
            if relaxation.impossible:
                return proved
            if take_whole_plan(master, cutoff, target, relaxation):
                continue
            if (decision := choose_decision(master, target, relaxation, 1, splits)) is None:
                return False
        proved &= yield from explore_pool(master, cutoff, pool.obeying(target, [decision]), start)
        pool = pool.obeying(target, [opposite(decision)])
    return proved


def take_whole_plan(master: Master, cutoff: Cutoff, target: Target, relaxation: Relaxation) -> bool:
    """Whether the columns that the master uses hold a plan. If so, it is reported."""
    used = relaxation.pool.take(relaxation.working[master.primal()[1] > 1e-6])
    cover = find_cover(target, used, np.zeros(used.size), 0.0, _COVER_WORK)
    if cover.chosen is not None:
        cutoff.found(solution_of(target.instance, used.take(cover.chosen).columns()))
    return cover.chosen is not None


def _splits(target: Target, pool: Pool, decision: Decision) -> bool:
    return not pool.keeps(target, decision).all() and not pool.keeps(target, opposite(decision)).all()

"""Looks for plans in a pool by fixing whole routes. Branching proves well, but this finds far sooner."""

from collections.abc import Iterator

import numpy as np

from dimasa.routing.arrays import Flags, Ints
from dimasa.routing.search.exact.branch_and_cut import Cutoff, PoolNode, explore_pool, solve_node
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.instance import Asking
from dimasa.routing.search.steps import Task

_DISCREPANCIES = 4
_BRANCHING_STEPS, _DIVING_STEPS = 8, 8


def dive(master: Master, cutoff: Cutoff, pool: Pool) -> Asking[None]:
    """Each plan that is found changes the whole relaxation, so the dive then begins again."""
    start = None
    while root := (yield from solve_node(master, cutoff, pool, start, 0)):
        pool, start = root.pool, root.start
        for step in _descend(master, cutoff, root, _DISCREPANCIES, frozenset()):
            if cutoff.target() is not root.target:
                break
            yield step
        if cutoff.target() is root.target:
            return


def dive_and_branch(master: Master, cutoff: Cutoff, pool: Pool) -> Asking[bool]:
    """As `explore_pool`, with a dive beside it."""
    branching, diving = Task(explore_pool(master, cutoff, pool)), Task(dive(master, cutoff, pool))
    while not branching.done:
        yield from branching.advance(_BRANCHING_STEPS)
        yield from diving.advance(_DIVING_STEPS, until=lambda: branching.done)
    return bool(branching.result)


def _descend(
    master: Master, cutoff: Cutoff, node: PoolNode | None, discrepancies: int, fixed: frozenset[int]
) -> Asking[None]:
    """Fix the route that the master uses most. Then forbid it and try again, so many times on one path."""
    while node and (route := next(filter(fixed.isdisjoint, _most_used(master, node)), None)):
        pool, start = node.pool, node.start
        same, apart = _compared(node, route)
        below = yield from solve_node(master, cutoff, pool.where(same | apart), start, 0)
        yield from _descend(master, cutoff, below, discrepancies, fixed.union(route))
        if not discrepancies:
            return
        node = yield from solve_node(master, cutoff, pool.where(~same), start, 0)
        discrepancies -= 1


def _most_used(master: Master, node: PoolNode) -> Iterator[tuple[int, ...]]:
    members: Ints = node.relaxation.pool.members[node.relaxation.working]
    return filter(None, map(node.pool.source.routes.route, members[np.argsort(-master.primal()[1])]))


def _compared(node: PoolNode, route: tuple[int, ...]) -> tuple[Flags, Flags]:
    """The columns with just the customers of `route`, whoever drives them, and those with none of them."""
    pool, offsets = node.pool, node.pool.source.routes.offsets
    marks = np.zeros(pool.matrix.shape[1])
    marks[node.target.row_of[list(route)]] = 1.0
    shared, lengths = pool.matrix @ marks, offsets[pool.members + 1] - offsets[pool.members]
    return (shared == len(route)) & (lengths == len(route)), shared == 0

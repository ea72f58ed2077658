"""Solves the master over a pool, and says what its duals prove."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints, lean_kernel
from dimasa.routing.search.exact.columns import SKIP
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.sparse import Packed, dot, packed
from dimasa.routing.search.exact.target import Target
from dimasa.routing.valuation import best_of

ROUNDING = 1e-8
"""What arithmetic may have lost from a cost or a gap."""

_UNUSED = 1e-10
_FIRST_COLUMNS = 300
_COLUMNS_PER_PASS = 100


class Start(NamedTuple):
    """Of a similar programme: its duals, and the members of the pool's source that it used."""

    duals: Floats
    members: Ints


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The `costs` of a plan's columns add up to `gap` at most, if all of them are in `pool`.

    `working` are the positions in the pool of the columns that the master holds. Its solution has `amounts`
    of them, and `depth` of the guide.
    """

    pool: Pool
    working: Ints
    duals: Floats
    costs: Floats
    gap: float
    depth: float
    amounts: Floats

    @property
    def impossible(self) -> bool:
        return self.gap < 0

    @property
    def within_gap(self) -> Flags:
        return self.costs <= self.gap

    @property
    def used(self) -> Ints:
        return self.working[self.amounts > _UNUSED]

    @property
    def start(self) -> Start:
        return Start(self.duals, self.pool.members[self.used])

    def fractional_plan(self, samples: int) -> tuple[Ints, Floats]:
        """The master's solution as columns of the pool and their amounts. A sample stands for the guide."""
        sample = np.arange(0, self.pool.size, self.pool.size // samples + 1)
        spread = np.full(len(sample), max(self.depth, 0.0) / max(1, len(sample)))
        return np.append(self.used, sample), np.append(self.amounts[self.amounts > _UNUSED], spread)


def relax(
    master: Master,
    target: Target,
    pool: Pool,
    guide: Floats | None,
    start: Start | None,
    stop_early: bool = True,
) -> Relaxation:
    """Hand the master the columns that it asks for, from `start` on, until it has all or is refuted."""
    working, right_sides = _first_columns(pool, start), pool.right_sides(target)
    master.start(right_sides, target.equalities, guide, start.duals if start else None)
    master.add(pool.matrix, working)
    most_columns = int(target.instance.sizes.sum() + (pool.groups == SKIP).sum())
    matrix, costs, cheapest = packed(pool.matrix), np.empty(pool.size), np.empty(len(right_sides), np.int64)
    while True:
        duals = master.solve()
        _price(matrix, duals, costs, cheapest)
        # Whatever the solver's accuracy: no plan gains more than this from costs below zero.
        correction = -float(costs.min(initial=0.0))
        gap = float(duals @ right_sides) + most_columns * correction + ROUNDING
        # The cheapest of all are much alike, so the cheapest of each row come too.
        wanted = np.zeros(pool.size, bool)
        wanted[best_of(-costs, ROUNDING / 10, _COLUMNS_PER_PASS)] = wanted[cheapest[cheapest >= 0]] = True
        wanted[working] = False
        if (stop_early and gap < 0) or not wanted.any():
            return Relaxation(pool, working, duals, costs + correction, gap, *master.primal())
        master.add(pool.matrix, entering := np.flatnonzero(wanted))
        working = np.concatenate([working, entering])


def _first_columns(pool: Pool, start: Start | None) -> Ints:
    if start is None or pool.size <= _FIRST_COLUMNS:
        return np.arange(0, pool.size, pool.size // _FIRST_COLUMNS + 1)
    places = np.minimum(np.searchsorted(pool.members, start.members), pool.size - 1)
    cheapest = np.argpartition(pool.matrix @ start.duals, _FIRST_COLUMNS)[:_FIRST_COLUMNS]
    return np.union1d(places[pool.members[places] == start.members], cheapest)


@lean_kernel
def _price(matrix: Packed, duals: Floats, costs: Floats, cheapest: Ints) -> None:
    """Each column's cost, and for each row its cheapest column below zero, or -1."""
    for row in range(len(cheapest)):
        cheapest[row] = -1
    for column in range(len(costs)):
        cost = costs[column] = dot(matrix, column, duals)
        if cost < -ROUNDING / 10:
            for row in matrix.rows[matrix.offsets[column] : matrix.offsets[column + 1]]:
                if cheapest[row] < 0 or cost < costs[cheapest[row]]:
                    cheapest[row] = column

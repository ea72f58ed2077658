"""Solves the master over a pool, and says what its duals prove."""

from dataclasses import dataclass

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints
from dimasa.routing.search.exact.columns import SKIP
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.target import Target
from dimasa.routing.valuation import best_of

ROUNDING = 1e-8
"""What arithmetic may have lost from a cost or a gap."""

_UNUSED = 1e-10
_FIRST_COLUMNS = 300
_COLUMNS_PER_PASS = 200


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The `costs` of a plan's columns add up to `gap` at most, if all of them are in `pool`.

    `working` are the positions in the pool of the columns that the master holds.
    """

    pool: Pool
    working: Ints
    duals: Floats
    costs: Floats
    gap: float

    @property
    def impossible(self) -> bool:
        return self.gap < 0

    @property
    def within_gap(self) -> Flags:
        return self.costs <= self.gap

    def fractional_plan(self, depth: float, amounts: Floats, samples: int) -> tuple[Ints, Floats]:
        """The master's solution as columns of the pool and their amounts. A sample stands for the guide."""
        used, sample = amounts > _UNUSED, np.arange(0, self.pool.size, self.pool.size // samples + 1)
        spread = np.full(len(sample), max(depth, 0.0) / max(1, len(sample)))
        return np.concatenate([self.working[used], sample]), np.concatenate([amounts[used], spread])


def relax(
    master: Master,
    target: Target,
    pool: Pool,
    guide: Floats | None,
    start: Floats | None,
    stop_early: bool = True,
) -> Relaxation:
    """Hand the master the columns that it asks for, until it has all or is refuted.

    It begins with those that cost least at `start`, the duals of a similar programme.
    """
    if start is None or pool.size <= _FIRST_COLUMNS:
        working = np.arange(0, pool.size, pool.size // _FIRST_COLUMNS + 1)
    else:
        working = np.argpartition(pool.matrix @ start, _FIRST_COLUMNS)[:_FIRST_COLUMNS]
    right_sides = pool.right_sides(target)
    master.start(right_sides, target.equalities, guide, start)
    master.add(pool.matrix, working)
    most_columns = int(target.instance.sizes.sum() + (pool.groups == SKIP).sum())
    while True:
        duals = master.solve()
        costs = pool.matrix @ duals
        # Each column of a plan may cost this much less than nothing, whatever the solver's accuracy.
        correction = -float(costs.min(initial=0.0))
        gap = float(duals @ right_sides) + most_columns * correction + ROUNDING
        gains = -costs
        gains[working] = 0.0
        entering = best_of(gains, ROUNDING / 10, _COLUMNS_PER_PASS)
        if (stop_early and gap < 0) or not len(entering):
            return Relaxation(pool, working, duals, costs + correction, gap)
        master.add(pool.matrix, entering)
        working = np.concatenate([working, entering])

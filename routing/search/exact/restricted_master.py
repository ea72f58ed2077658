"""The master's columns while the vehicles generate more."""

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.search.exact.columns import SKIP, Columns, joined
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import ROUNDING, Relaxation, relax
from dimasa.routing.search.exact.target import Target
from dimasa.routing.valuation import best_of

_RECALLED_PER_PASS = 200


class RestrictedMaster:
    """`duals` are optimal for `columns` and all that are `known`, so no round finds those again."""

    def __init__(self, master: Master, target: Target, known: Pool, guide: Floats | None) -> None:
        self._master = master
        self._target = target
        self._known = known
        start = relax(master, target, known, guide, None, stop_early=False)
        # No vehicle proposes a skip, so the master holds them all.
        skips = np.flatnonzero(known.groups == SKIP)
        late_skips = np.setdiff1d(skips, start.working)
        master.add(known.matrix, late_skips)
        held = np.concatenate([start.working, late_skips])
        self._skips = known.matrix[skips]
        self._left_out = np.ones(known.size, bool)
        self._left_out[held] = False
        self.columns, self.duals = known.take(held).columns(), start.duals

    def add(self, fresh: Columns) -> None:
        while fresh.size:
            self.columns = joined([self.columns, fresh])
            self._master.add(self._target.matrix(fresh))
            self.duals = self._master.solve()
            gains = -(self._known.matrix @ self.duals) * self._left_out
            recalled = best_of(gains, ROUNDING / 10, _RECALLED_PER_PASS)
            self._left_out[recalled] = False
            fresh = self._known.take(recalled).columns()

    def gap(self, prices: Floats, corrections: Floats) -> float:
        """The gap at `prices`, if no route of a group costs less than minus its correction."""
        correction = corrections @ self._target.instance.sizes - np.minimum(self._skips @ prices, 0.0).sum()
        return float(prices @ self._target.right_sides + correction) + ROUNDING

    def relaxation(self, prices: Floats, gap: float) -> Relaxation:
        pool = Pool(self.columns, np.arange(self.columns.size), self._target.matrix(self.columns))
        return Relaxation(pool, pool.members, prices, pool.matrix @ prices, gap, *self._master.primal())

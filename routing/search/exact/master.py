"""The coordinator's linear programme.

It asks how much of the average column fits into a fractional plan: maximise the depth d subject to
A x + d * guide = b, x >= 0. The duals y then price the average column at 1, every column at 0 or more, and
the right side at d. The columns of any real plan cost d together at most, so a negative d rules out every
plan, and a small one most columns. Every row can be missed at a penalty, so there is always a solution.
"""

import numpy as np
from scipy.sparse import csr_array

from dimasa.routing.arrays import Flags, Floats, Ints
from dimasa.routing.search.exact.simplex import FREE
from dimasa.routing.search.exact.solvers import DenseSolver, HighsSolver
from dimasa.routing.search.exact.sparse import Packed, packed, taken

_PENALTY = 30.0
_MOST_DENSE_ROWS = 600


class Master:
    _solver: DenseSolver | HighsSolver

    def __init__(self) -> None:
        self._own_columns = self._equalities = 0

    def start(self, upper: Floats, equalities: int, guide: Floats | None, near: Floats | None = None) -> None:
        """Begin a programme with no columns. With no guide, it only minimises the missed rows.

        It is solved sooner from the duals of a similar programme, which are `near`.
        """
        count = len(upper)
        guide = np.zeros(count) if guide is None else guide
        guided = np.flatnonzero(guide)
        # The guide, and three unit columns for each row: to start from, to fall short, and to exceed.
        own = Packed(
            np.append(0, len(guided) + np.arange(3 * count + 1)).astype(np.uint32),
            np.concatenate([guided, *[np.arange(count)] * 3]).astype(np.uint32),
            np.concatenate([guide[guided], np.ones(2 * count), -np.ones(count)]),
        )
        objective = np.full(1 + 3 * count, _PENALTY if len(guided) else 1.0)
        objective[FREE] = -1.0 if len(guided) else 0.0
        objective[1 + count + equalities : 1 + 2 * count] = 0.0
        duals = (np.arange(count) < equalities).astype(np.float64) if near is None else near
        scale = float(duals @ guide)
        duals = duals / scale if scale * _PENALTY * _PENALTY > np.abs(duals).max() else np.zeros(count)
        solver = DenseSolver if count <= _MOST_DENSE_ROWS else HighsSolver
        self._solver = solver(upper, own, objective, duals)
        self._own_columns, self._equalities = len(objective), equalities

    def add(self, matrix: csr_array, chosen: Ints | None = None) -> None:
        self._solver.add(packed(matrix) if chosen is None else taken(matrix, chosen))

    def solve(self) -> Floats:
        """The duals. Proofs are computed from them afresh, so they need not be accurate."""
        duals = self._solver.solve()
        duals[~np.isfinite(duals)] = 0.0
        duals[self._equalities :] = np.maximum(duals[self._equalities :], 0.0)
        return duals

    def primal(self) -> tuple[float, Floats]:
        """The depth, and the amount of each added column."""
        amounts = self._solver.amounts()
        return float(amounts[FREE]), amounts[self._own_columns :]

    def depths_lost(self, removed: Flags, pivots: int, enough: float) -> Floats:
        """An estimate, for each row of flags, of the depth that is lost without those added columns."""
        return self._solver.try_without(removed, pivots, enough)

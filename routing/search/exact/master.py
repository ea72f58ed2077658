"""The coordinator's linear programme, on HiGHS.

It asks how much of the average column fits into a fractional plan: maximise the depth d subject to
A x + d * guide = b, x >= 0. The duals y then price the average column at 1, every column at 0 or more, and
the right side at d. The columns of any real plan cost d together at most, so a negative d rules out every
plan, and a small one most columns. Every row can be missed at a penalty, so there is always a solution.
"""

from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dimasa.routing.arrays import Flags, Floats

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4

_PENALTY = 30.0
_MOST_ITERATIONS = 20_000
_TRIAL_ITERATIONS = 25
_TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def quiet_highs(**options: object) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs


class Master:
    def __init__(self) -> None:
        self._highs = quiet_highs(presolve="off", simplex_scale_strategy=0, **_TOLERANCES)
        self._own_columns = self._equalities = 0
        self._strategy = DUAL_SIMPLEX

    def start(self, upper: Floats, equalities: int, guide: Floats | None) -> None:
        """Begin a programme with no columns. With no guide, it only minimises the missed rows."""
        count = len(upper)
        lower = np.where(np.arange(count) < equalities, upper, -np.inf)
        nothing = np.zeros(0, np.int32)
        self._highs.clearModel()
        self._highs.addRows(count, lower, upper, 0, nothing, nothing, np.zeros(0))
        rows, signs = np.tile(np.arange(count), 2), np.repeat([1.0, -1.0], count)
        self._add(np.full(2 * count, 1.0 if guide is None else _PENALTY), np.arange(2 * count), rows, signs)
        if guide is None:
            self._add(np.zeros(1), np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0))
        else:
            self._add(-np.ones(1), np.zeros(1, np.int64), np.flatnonzero(guide), guide[guide != 0])
        self._own_columns = 2 * count + 1
        self._equalities = equalities
        self._strategy = DUAL_SIMPLEX

    def add(self, matrix: csr_array) -> None:
        self._add(np.zeros(matrix.shape[0]), matrix.indptr[:-1], matrix.indices, matrix.data)

    def solve(self) -> Floats:
        """The duals. Proofs are computed from them afresh, so they need not be accurate."""
        self._run(self._strategy, _MOST_ITERATIONS)
        # From here on columns are only added, which keeps the basis primal feasible.
        self._strategy = PRIMAL_SIMPLEX
        duals: Floats = -np.nan_to_num(np.array(self._highs.getSolution().row_dual), posinf=0.0, neginf=0.0)
        duals[self._equalities :] = np.maximum(duals[self._equalities :], 0.0)
        return duals

    def primal(self) -> tuple[float, Floats]:
        """The depth, and the amount of each added column."""
        amounts = np.array(self._highs.getSolution().col_value)
        return float(amounts[self._own_columns - 1]), amounts[self._own_columns :]

    def depths_lost(self, trials: list[Flags]) -> Floats:
        """An estimate, for each set of added columns, of the depth that is lost without them."""
        before, basis = self._highs.getObjectiveValue(), self._highs.getBasis()
        lost = np.zeros(len(trials))
        for trial, removed in enumerate(trials):
            columns = (np.flatnonzero(removed) + self._own_columns).astype(np.int32)
            zeros = np.zeros(len(columns))
            self._highs.changeColsBounds(len(columns), columns, zeros, zeros)
            self._run(DUAL_SIMPLEX, _TRIAL_ITERATIONS)
            lost[trial] = self._highs.getObjectiveValue() - before
            self._highs.changeColsBounds(len(columns), columns, zeros, np.full(len(columns), np.inf))
            self._highs.setBasis(basis)
        return lost

    def _run(self, strategy: int, iterations: int) -> None:
        self._highs.setOptionValue("simplex_strategy", strategy)
        self._highs.setOptionValue("simplex_iteration_limit", iterations)
        self._highs.run()

    def _add(self, costs: Floats, starts: NDArray[Any], rows: NDArray[Any], entries: Floats) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        matrix = len(rows), starts.astype(np.int32), rows.astype(np.int32), entries
        self._highs.addCols(len(costs), costs, *bounds, *matrix)

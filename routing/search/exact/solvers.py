"""The two solvers of the master: our own simplex method for few rows, and HiGHS for many.

Each is given the master's own columns, of which the first has no bounds, and minimises their `objective`.
"""

from typing import Any

import highspy
import numpy as np

from dimasa.routing.arrays import Flags, Floats
from dimasa.routing.search.exact import simplex
from dimasa.routing.search.exact.simplex import FIRST_UNIT, FREE, Basis, Programme
from dimasa.routing.search.exact.sparse import Packed

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4

_MOST_PIVOTS = 20_000
_TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def quiet_highs(**options: object) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs


class DenseSolver:
    def __init__(self, right_sides: Floats, own: Packed, objective: Floats, duals: Floats) -> None:
        rows, columns = len(right_sides), len(objective)
        barred = np.zeros(columns, bool)
        barred[FREE], barred[FIRST_UNIT : FIRST_UNIT + rows] = not objective[FREE], True
        by_row, by_column = np.empty((5, rows)), np.empty((3, columns))
        self._programme = Programme._make(
            [own, objective, barred, right_sides, duals, *by_row[:3], *by_column[:2]]
        )
        inverse, places = np.empty((rows, rows)), np.empty(rows, np.int64)
        self._basis = Basis(inverse, places, by_row[3], by_row[4], by_column[2], np.zeros(columns, bool))
        self._is_new = True

    def add(self, columns: Packed) -> None:
        old, count = self._programme, len(columns.offsets) - 1
        matrix = Packed(
            np.concatenate([old.matrix.offsets, old.matrix.offsets[-1] + columns.offsets[1:]]),
            np.concatenate([old.matrix.rows, columns.rows]),
            np.concatenate([old.matrix.entries, columns.entries]),
        )
        unset, (pivot_row, weights, reduced) = np.zeros(count, bool), np.empty((3, len(matrix.offsets) - 1))
        self._programme = old._replace(
            matrix=matrix,
            objective=np.concatenate([old.objective, unset]),
            barred=np.concatenate([old.barred, unset]),
            pivot_row=pivot_row,
            weights=weights,
        )
        is_basic = np.concatenate([self._basis.is_basic, unset])
        self._basis = self._basis._replace(reduced=reduced, is_basic=is_basic)

    def solve(self) -> Floats:
        simplex.solve(self._programme, self._basis, self._is_new, _MOST_PIVOTS)
        self._is_new = False
        return self._programme.duals.copy()

    def amounts(self) -> Floats:
        amounts = np.zeros(len(self._programme.objective))
        amounts[self._basis.columns] = self._basis.amounts
        return amounts

    def try_without(self, removed: Flags, pivots: int, enough: float) -> Floats:
        lost, trial = np.empty(len(removed)), Basis._make(map(np.empty_like, self._basis))
        simplex.try_without(self._programme, self._basis, trial, removed, pivots, enough, lost)
        return lost


class HighsSolver:
    """It has no use for `duals` to start from, nor for the unit columns that would hold them."""

    def __init__(self, right_sides: Floats, own: Packed, objective: Floats, duals: Floats) -> None:
        self._highs = quiet_highs(presolve="off", simplex_scale_strategy=0, **_TOLERANCES)
        rows, nothing = len(right_sides), np.zeros(0, np.int32)
        self._highs.addRows(rows, right_sides, right_sides, 0, nothing, nothing, np.zeros(0))
        self.add(own, objective)
        self._highs.changeColBounds(FREE, -np.inf, np.inf)
        self._limit(np.arange(FIRST_UNIT, FIRST_UNIT + rows), 0.0)
        self._strategy = DUAL_SIMPLEX

    def add(self, columns: Packed, objective: Floats | None = None) -> None:
        zeros = np.zeros(count := len(columns.offsets) - 1)
        starts, rows = columns.offsets[:-1].astype(np.int32), columns.rows.astype(np.int32)
        costs = zeros if objective is None else objective
        self._highs.addCols(count, costs, zeros, zeros + np.inf, len(rows), starts, rows, columns.entries)

    def solve(self) -> Floats:
        self._run(self._strategy, _MOST_PIVOTS)
        # From here on columns are only added, which keeps the basis primal feasible.
        self._strategy = PRIMAL_SIMPLEX
        return -np.array(self._highs.getSolution().row_dual)

    def amounts(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def try_without(self, removed: Flags, pivots: int, enough: float) -> Floats:
        before, basis = self._highs.getObjectiveValue(), self._highs.getBasis()
        lost, first = np.zeros(len(removed)), self._highs.getNumCol() - removed.shape[1]
        for trial, flags in enumerate(removed):
            self._limit(columns := np.flatnonzero(flags) + first, 0.0)
            self._run(DUAL_SIMPLEX, pivots)
            lost[trial] = min(self._highs.getObjectiveValue() - before, enough)
            self._limit(columns, np.inf)
            self._highs.setBasis(basis)
        return lost

    def _limit(self, columns: Any, most: float) -> None:
        zeros = np.zeros(len(columns))
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), zeros, zeros + most)

    def _run(self, strategy: int, iterations: int) -> None:
        self._highs.setOptionValue("simplex_strategy", strategy)
        self._highs.setOptionValue("simplex_iteration_limit", iterations)
        self._highs.run()

"""Our simplex method against HiGHS, on programmes with the ties and the scales of the search's own."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from dimasa.routing.search.exact import master, simplex
from dimasa.routing.search.exact.master import Master

EQUALITIES = 20


def programme(seed):
    """Partitioning rows, a budget of profit, and a budget of a count. Few columns leave no solution."""
    dice = np.random.default_rng(seed)
    count = dice.choice([25, 60, 200])
    fills = dice.random((count, EQUALITIES)) < 0.15
    profits = fills @ dice.uniform(20, 90, EQUALITIES) - dice.uniform(0, 40, count)
    matrix = csr_array(np.column_stack([fills, -profits, dice.integers(3, size=count)]))
    return matrix, np.array([*[1.0] * EQUALITIES, -900.0, 6.0]), matrix.mean(axis=0) if seed % 4 else None


def solved(matrix, sides, guide, near=None):
    """In two passes, as columns are generated."""
    solver = Master()
    solver.start(sides, EQUALITIES, guide, near)
    for columns in np.array_split(np.arange(matrix.shape[0]), 2):
        solver.add(matrix, columns)
        duals = solver.solve()
    return solver, duals


@pytest.mark.parametrize("seed", range(40))
def test_from_any_start_the_duals_prove_what_those_of_highs_do(seed, monkeypatch):
    matrix, sides, guide = programme(seed)
    similar = solved(matrix[5:], sides, guide)[1]
    starts = [None, similar, np.random.default_rng(seed).normal(size=len(sides))]
    ours = [solved(matrix, sides, guide, near)[1] for near in starts]
    monkeypatch.setattr(master, "_MOST_DENSE_ROWS", 0)

    expected = solved(matrix, sides, guide)[1] @ sides

    assert [duals @ sides for duals in ours] == pytest.approx([expected] * len(starts), abs=1e-7)
    assert min((matrix @ duals).min() for duals in ours) > -1e-8


@pytest.mark.parametrize("dense_rows", [0, 100], ids=["HiGHS", "ours"])
def test_a_long_trial_finds_the_depth_that_is_lost_and_leaves_the_master_as_it_was(dense_rows, monkeypatch):
    monkeypatch.setattr(master, "_MOST_DENSE_ROWS", dense_rows)
    matrix, sides, guide = programme(2)
    solver, duals = solved(matrix, sides, guide)
    depth, amounts = solver.primal()
    removed = np.array([amounts == amounts.max(), amounts > 1e-9])

    lost = solver.depths_lost(removed, pivots=500, enough=np.inf)

    left = [solved(matrix[~flags], sides, guide)[1] @ sides for flags in removed]
    assert lost == pytest.approx(depth - np.array(left), abs=1e-6)
    assert lost.max() > 0.1
    assert solver.solve() == pytest.approx(duals)


def test_an_inverse_that_has_gone_wrong_is_made_anew():
    matrix, sides, guide = programme(2)
    solver, duals = solved(matrix, sides, guide)

    solver._solver._basis.inverse[simplex.FIRST_UNIT] += 1e-4

    assert solver.solve() @ sides == pytest.approx(duals @ sides, abs=1e-8)

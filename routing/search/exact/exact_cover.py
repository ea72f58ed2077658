"""A depth-first search through a small pool for an exact cover of a target's rows.

It always fills the row that fewest columns can fill. Each column has a cost of 0 or more, and those of a
plan add up to no more than the gap; columns are in rising order of cost.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Bits, Floats, Ints, lean_kernel
from dimasa.routing.search.exact.columns import SKIP
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.target import Target

_ROUNDING = 1e-9
_FULL, _STUCK = -1, -2


class Cover(NamedTuple):
    """`chosen` are positions in the pool. With none, `exhausted` tells that no plan is in it."""

    chosen: Ints | None
    exhausted: bool


class _Matrix(NamedTuple):
    offsets: Ints
    rows: Ints
    entries: Floats
    single_rows: Bits  # For each column, its rows that only one column may have.
    costs: Floats
    equalities: int


class _Stack(NamedTuple):
    """By depth: the columns that fit and how many, the row to fill, the column in use, the gap left."""

    fitting: Ints
    counts: Ints
    rows: Ints
    places: Ints
    chosen: Ints
    gaps: Floats


def find_cover(target: Target, pool: Pool, costs: Floats, gap: float, work: int) -> Cover:
    order = np.argsort(costs, kind="stable")
    matrix = pool.matrix[order]
    if matrix.shape[1] > len(target.right_sides):
        # No plan breaks a cut, so they would only slow the search.
        matrix = matrix[:, : len(target.right_sides)]
    offsets, rows = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    single = target.right_sides == 1
    single[target.equalities :] = False
    bits = np.zeros((pool.size, 64 * (len(single) // 64 + 1)), bool)
    bits[np.repeat(np.arange(pool.size), np.diff(offsets)), rows] = single[rows]
    single_rows = np.packbits(bits, axis=1).view(np.uint64)
    # The pool may be that of a looser target, and hold skips that only the budgets rule out.
    deepest = int(target.instance.sizes.sum() + np.count_nonzero(pool.groups == SKIP))
    arrays = _Matrix(offsets, rows, matrix.data, single_rows, costs[order], target.equalities)
    fitting, by_depth = np.empty((deepest + 1, pool.size), np.int64), np.empty((4, deepest + 1), np.int64)
    fitting[0], room = np.arange(pool.size), target.right_sides.copy()
    stack = _Stack._make([fitting, *by_depth, np.full(deepest + 1, float(gap))])
    size, work_left = _search(arrays, stack, room, np.empty(len(room), np.int64), int(work))
    return Cover(order[stack.chosen[:size]] if size else None, work_left >= 0)


@lean_kernel
def _search(matrix: _Matrix, stack: _Stack, room: Floats, takers: Ints, work: int) -> tuple[int, int]:
    """The number of columns in the cover, if there is one, and the work that is left."""
    (fitting, counts, rows, places, chosen, gaps), depth = stack, 0
    counts[depth], places[depth] = len(matrix.costs), -1
    while depth >= 0 and work >= 0:
        columns = fitting[depth, : counts[depth]]
        if places[depth] < 0:
            rows[depth] = _scarcest_row(matrix, columns, room, takers)
            work -= 4 * len(columns) + len(room)
            if rows[depth] == _FULL:
                return depth, 0
        else:
            _subtract(matrix, chosen[depth], room, -1.0)
        place = _next_with_row(matrix, columns, places[depth] + 1, rows[depth])
        if place < 0:
            depth -= 1
            continue
        places[depth], chosen[depth] = place, columns[place]
        _subtract(matrix, chosen[depth], room, 1.0)
        work -= len(columns)
        depth += 1
        gaps[depth], places[depth] = gaps[depth - 1] - matrix.costs[columns[place]], -1
        counts[depth] = _keep_fitting(matrix, columns, chosen[depth - 1], gaps[depth], room, fitting[depth])
    return 0, work


@lean_kernel
def _subtract(matrix: _Matrix, column: int, room: Floats, sign: float) -> None:
    for entry in range(matrix.offsets[column], matrix.offsets[column + 1]):
        room[matrix.rows[entry]] -= sign * matrix.entries[entry]


@lean_kernel
def _scarcest_row(matrix: _Matrix, columns: Ints, room: Floats, takers: Ints) -> int:
    for row in range(len(takers)):
        takers[row] = 0
    for column in columns:
        for entry in range(matrix.offsets[column], matrix.offsets[column + 1]):
            takers[matrix.rows[entry]] += 1
    scarcest, fewest = _FULL, np.inf
    for row in range(matrix.equalities):
        # A row that takes several columns would be filled in every order, so it waits for the others.
        choices = takers[row] * (1.0 if room[row] < 1.5 else len(matrix.costs) + 1.0)
        if room[row] > 0.5 and choices < fewest:
            scarcest, fewest = row, choices
    for row in range(matrix.equalities, len(room)):
        if room[row] < -_ROUNDING and not takers[row]:
            return _STUCK
    return scarcest


@lean_kernel
def _next_with_row(matrix: _Matrix, columns: Ints, first: int, row: int) -> int:
    for place in range(first, len(columns)):
        for entry in range(matrix.offsets[columns[place]], matrix.offsets[columns[place] + 1]):
            if matrix.rows[entry] == row:
                return place
    return -1


@lean_kernel
def _keep_fitting(matrix: _Matrix, columns: Ints, taken: int, gap: float, room: Floats, kept: Ints) -> int:
    count = 0
    for column in columns:
        if matrix.costs[column] > gap:
            break
        shared = np.uint64(0)
        for word in range(matrix.single_rows.shape[1]):
            shared |= matrix.single_rows[column, word] & matrix.single_rows[taken, word]
        if shared:
            continue
        fits = True
        for entry in range(matrix.offsets[column], matrix.offsets[column + 1]):
            row = matrix.rows[entry]
            fits &= row >= matrix.equalities or room[row] > 0.5
        kept[count] = column
        count += fits
    return count

"""Subset-row cuts, after Jepsen, Petersen, Spoorendonk and Pisinger.

Take three rows that are each filled once. A plan has at most one column that fills two of them or more,
but a fractional plan can have one and a half. Cuts stay in a pool: no vehicle ever prices with them.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dimasa.routing.arrays import Bits, Flags, Floats, Ints, kernel
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import Relaxation
from dimasa.routing.search.exact.target import Target

_CUTS_PER_ROUND = 20
_CUTS_PER_ROW = 2
_MOST_CUTS = 80
_VIOLATED = 1.05
_UNUSED = 1e-6


def with_cuts(target: Target, pool: Pool, relaxation: Relaxation, amounts: Floats) -> Pool | None:
    """`pool` with cuts against the master's `amounts`, and without its idle ones. None: none is violated."""
    rows = len(target.right_sides)
    kept = np.append(np.ones(rows, bool), relaxation.duals[rows:] > _UNUSED)
    once = (target.right_sides == 1) & (np.arange(rows) < target.equalities)
    used = relaxation.pool.matrix[relaxation.working[amounts > _UNUSED]].toarray()[:, :rows] * once
    most = min(_CUTS_PER_ROUND, _MOST_CUTS - int(kept[rows:].sum()))
    cuts_of_row, count = _separate(used > 0, amounts[amounts > _UNUSED], most)
    if not count:
        return None
    matrix, width = pool.matrix, int(kept.sum())
    renumbered = np.where(kept, np.cumsum(kept) - 1, -1)
    offsets, filled = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    arrays = _extended(offsets, filled, matrix.data, renumbered, cuts_of_row)
    return Pool(pool.stock, pool.members, csr_array(arrays, shape=(pool.size, width + count)))


@kernel
def _separate(fills: Flags, amounts: Floats, most: int) -> tuple[Bits, int]:
    """The most violated cuts, as one bit in each of their three rows, and their number."""
    columns, rows = fills.shape
    together = np.zeros((rows, rows))
    for column in range(columns):
        filled = np.flatnonzero(fills[column])
        for one in filled:
            for other in filled:
                together[one, other] += amounts[column]
    violated = []
    for first in range(rows):
        for second in range(first + 1, rows):
            for third in range(second + 1, rows if together[first, second] else 0):
                total = together[first, second] + together[first, third] + together[second, third]
                column = 0
                while total > _VIOLATED and column < columns:
                    if fills[column, first] and fills[column, second] and fills[column, third]:
                        total -= 2 * amounts[column]
                    column += 1
                if total > _VIOLATED:
                    violated.append((total, first, second, third))
    cuts_of_row, uses, count = np.zeros(rows, np.uint64), np.zeros(rows, np.int64), 0
    while count < most:
        worst = (0.0, 0, 0, 0)
        for cut in violated:
            is_new = not cuts_of_row[cut[1]] & cuts_of_row[cut[2]] & cuts_of_row[cut[3]]
            if cut[0] > worst[0] and is_new and max(uses[cut[1]], uses[cut[2]], uses[cut[3]]) < _CUTS_PER_ROW:
                worst = cut
        if not worst[0]:
            break
        for row in worst[1:]:
            cuts_of_row[row] |= np.uint64(1 << count)
            uses[row] += 1
        count += 1
    return cuts_of_row, count


@kernel
def _extended(
    offsets: Ints, rows: Ints, entries: Floats, renumbered: Ints, cuts_of_row: Bits
) -> tuple[Floats, NDArray[np.int32], NDArray[np.int32]]:
    """The matrix in its `renumbered` rows, and then a 1 in each new cut of which a column fills two rows."""
    room, first_cut = len(rows) * (2 + _CUTS_PER_ROW) // 2 + 1, renumbered.max() + 1
    new_entries, new_rows, new_offsets = (
        np.ones(room),
        np.empty(room, np.int32),
        np.zeros(len(offsets), np.int32),
    )
    count = 0
    for column in range(len(offsets) - 1):
        once = twice = np.uint64(0)
        for entry in range(offsets[column], offsets[column + 1]):
            row = rows[entry]
            if row < len(cuts_of_row):
                once, twice = once | cuts_of_row[row], twice | (once & cuts_of_row[row])
            if renumbered[row] >= 0:
                new_entries[count], new_rows[count] = entries[entry], renumbered[row]
                count += 1
        cut = first_cut
        while twice:
            new_rows[count] = cut
            count += bool(twice & np.uint64(1))
            twice, cut = twice >> np.uint64(1), cut + 1
        new_offsets[column + 1] = count
    return new_entries[:count], new_rows[:count], new_offsets

"""Subset-row cuts, after Jepsen, Petersen, Spoorendonk and Pisinger.

Take three rows that are each filled once. A plan has at most one column that fills two of them or more,
but a fractional plan can have one and a half. Cuts stay in a pool: no vehicle ever prices with them.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dimasa.routing.arrays import Bits, Flags, Floats, Ints, lean_kernel
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import Relaxation
from dimasa.routing.search.exact.target import Target

_CUTS_PER_ROUND = 20
_CUTS_PER_ROW = 2
_MOST_CUTS = 80
_VIOLATED = 1.05
_UNUSED = 1e-6
_FIRST_ROOM = 100_000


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
    room = len(filled) * (2 + _CUTS_PER_ROW) // 2 + 1
    extended = np.ones(room), np.empty(room, np.int32), np.zeros(len(offsets), np.int32)
    _extend((matrix.data, filled, offsets), renumbered, width, cuts_of_row, extended)
    return Pool(pool.source, pool.members, csr_array(extended, shape=(pool.size, width + count)))


def _separate(fills: Flags, amounts: Floats, most: int) -> tuple[Bits, int]:
    """The most violated cuts, as one bit in each of their three rows, and their number."""
    rows, room, found = fills.shape[1], 0, _FIRST_ROOM
    while found > room:
        room, totals, keys = found, np.empty(found), np.empty(found, np.int64)
        found = _list_violated(np.ascontiguousarray(fills), amounts, np.zeros((rows, rows)), totals, keys)
    cuts = np.array(np.unravel_index(keys[np.argsort(-totals[:found], kind="stable")], (rows,) * 3))
    cuts_of_row, count = np.zeros(rows, np.uint64), 0
    while count < most and cuts.size:
        cuts_of_row[cuts[:, 0]] |= np.uint64(1 << count)
        has_room = np.bitwise_count(cuts_of_row) < _CUTS_PER_ROW
        cuts, count = cuts[:, 1:][:, has_room[cuts[:, 1:]].all(axis=0)], count + 1
    return cuts_of_row, count


@lean_kernel
def _list_violated(fills: Flags, amounts: Floats, together: Floats, totals: Floats, keys: Ints) -> int:
    """Count the violated cuts, and write as many as fit. A key has the three rows as its digits."""
    (columns, rows), count = fills.shape, 0
    for column in range(columns):
        for first in range(rows):
            for second in range(first + 1, rows if fills[column, first] else 0):
                together[first, second] += amounts[column] * fills[column, second]
    for first in range(rows):
        for second in range(first + 1, rows):
            for third in range(second + 1, rows if together[first, second] else 0):
                total = together[first, second] + together[first, third] + together[second, third]
                column = 0
                while total > _VIOLATED and column < columns:
                    if fills[column, first] and fills[column, second] and fills[column, third]:
                        total -= 2 * amounts[column]
                    column += 1
                if total > _VIOLATED and count < len(totals):
                    totals[count], keys[count] = total, (first * rows + second) * rows + third
                count += total > _VIOLATED
    return count


@lean_kernel
def _extend(
    matrix: tuple[Floats, Ints, Ints],
    renumbered: Ints,
    first_cut: int,
    cuts_of_row: Bits,
    extended: tuple[Floats, NDArray[np.int32], NDArray[np.int32]],
) -> None:
    """The matrix in its `renumbered` rows, and then a 1 in each new cut of which a column fills two rows."""
    (entries, rows, offsets), (new_entries, new_rows, new_offsets), count = matrix, extended, 0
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

"""The few operations on a matrix of columns that every node of a tree needs, without scipy's checks.

As everywhere in the search, a `csr_array` has one row for each column of the master.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dimasa.routing.arrays import Flags, Floats, Ints, lean_kernel


class Packed(NamedTuple):
    """A matrix for kernels. Its indices have no sign, which spares a test at each use."""

    offsets: NDArray[np.uint32]
    rows: NDArray[np.uint32]
    entries: Floats


def packed(matrix: csr_array) -> Packed:
    offsets, rows = (part.astype(np.int32, copy=False) for part in (matrix.indptr, matrix.indices))
    return Packed(offsets.view(np.uint32), rows.view(np.uint32), matrix.data)


def unpacked(matrix: Packed, rows: int) -> csr_array:
    parts = matrix.entries, matrix.rows.view(np.int32), matrix.offsets.view(np.int32)
    return csr_array(parts, shape=(len(matrix.offsets) - 1, rows))


def nonzeros(columns: Flags | Ints) -> Packed:
    which, rows = np.nonzero(columns)
    offsets = np.searchsorted(which, np.arange(len(columns) + 1))
    return Packed(offsets.astype(np.uint32), rows.astype(np.uint32), columns[which, rows].astype(np.float64))


def room_for(columns: int, entries: int) -> Packed:
    return Packed(np.zeros(columns + 1, np.uint32), np.empty(entries, np.uint32), np.empty(entries))


def taken(matrix: csr_array, chosen: Ints) -> Packed:
    whole = packed(matrix)
    part = room_for(len(chosen), _count_entries(whole, chosen))
    _copy(whole, chosen, part)
    return part


@lean_kernel
def dot(matrix: Packed, column: int, weights: Floats) -> float:
    total, at = 0.0, np.uint64(column)
    index, end = np.uint64(matrix.offsets[at]), matrix.offsets[at + np.uint64(1)]
    while index < end:
        total += matrix.entries[index] * weights[matrix.rows[index]]
        index += np.uint64(1)
    return total


@lean_kernel
def _count_entries(matrix: Packed, chosen: Ints) -> int:
    count = 0
    for column in chosen:
        count += int(matrix.offsets[column + 1]) - int(matrix.offsets[column])
    return count


@lean_kernel
def _copy(matrix: Packed, chosen: Ints, part: Packed) -> None:
    count = np.uint64(0)
    for place, column in enumerate(chosen):
        for index in range(matrix.offsets[column], matrix.offsets[column + 1]):
            part.rows[count], part.entries[count] = matrix.rows[index], matrix.entries[index]
            count += np.uint64(1)
        part.offsets[place + 1] = count

"""Finds the rank-1 cuts that a fractional plan violates, by local search from pairs of customers."""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints, lean_kernel
from dimasa.routing.search.exact.sparse import Packed, nonzeros

_UNITS = (2, 3)
_MOST_PARTS = 11
_SEEDS = 150
_VIOLATED = 0.05
_MOST_ALIKE = 0.8
"""The cosine between the parts of two cuts of one round."""
_BETTER = 1e-9


class Cuts(NamedTuple):
    """Cut `c` gives `parts[c, r]` to row `r`, and `units[c]` parts make a whole."""

    parts: Ints
    units: Ints

    @property
    def right_sides(self) -> Ints:
        wholes: Ints = self.parts.sum(axis=1) // self.units
        return wholes


class _Search(NamedTuple):
    """Each column has `spare` parts beyond its wholes. A further part in a row `gains` so much left side."""

    columns_of_row: Packed
    rows_of_column: Packed
    amounts: Floats
    spare: Ints
    gains: Floats
    parts: Ints
    members: Ints


def violated_cuts(fills: Flags, amounts: Floats, most: int) -> Cuts:
    """`fills[r, j]` tells whether column `j`, of which the plan has `amounts[j]`, fills row `r`."""
    rows, together = len(fills), np.triu((fills * amounts) @ fills.T, 1).ravel()
    pairs = np.flatnonzero((together > _VIOLATED) & (together < 1 - _VIOLATED))
    pairs = pairs[np.argsort(np.abs(together[pairs] - 0.5), kind="stable")[:_SEEDS]]
    seeds, units = np.tile(pairs, len(_UNITS)), np.repeat(_UNITS, len(pairs))
    scratch = np.empty(len(amounts), np.int64), np.empty(rows), np.empty(rows, np.int64)
    search = _Search(
        nonzeros(fills), nonzeros(fills.T), amounts, *scratch, np.empty(_MOST_PARTS + 1, np.int64)
    )
    found, scores = Cuts(np.zeros((len(seeds), rows), np.int64), units), np.zeros(len(seeds))
    _grow(search, seeds, found, scores)
    order = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]
    directions = found.parts[order] / np.linalg.norm(found.parts[order], axis=1, keepdims=True)
    is_open = np.ones(len(order), bool)
    chosen: list[int] = []
    while len(chosen) < most and is_open.any():
        chosen.append(order[best := is_open.argmax()])
        is_open &= directions @ directions[best] < _MOST_ALIKE
    return Cuts(found.parts[chosen], units[chosen])


@lean_kernel
def _grow(search: _Search, seeds: Ints, found: Cuts, scores: Floats) -> None:
    """Add one part at a time where it gains most, and move others while that pays. Keep the best cut."""
    members, rows = search.members, len(search.gains)
    for cut, unit in enumerate(found.units):
        for column in range(len(search.spare)):
            search.spare[column] = 0
        for row in range(rows):
            search.gains[row] = search.parts[row] = 0
        left, size = 0.0, 0
        while size < len(members) - 1:
            row = (seeds[cut] // rows, seeds[cut] % rows)[size] if size < 2 else _best_row(search, unit)
            if row < 0:
                break
            members[size], gain = row, _change(search, unit, row, 1)
            left += gain
            weakest, least = size, gain - _BETTER
            for member in range(size if size > unit else 0):
                loss = _loss(search, members[member])
                if loss < least:
                    weakest, least = member, loss
            if weakest < size:
                left += _change(search, unit, members[weakest], -1)
                members[weakest] = row
            else:
                size += 1
            wholes = size // unit
            if wholes and left - wholes > max(_VIOLATED, scores[cut] * np.sqrt(wholes)):
                scores[cut] = (left - wholes) / np.sqrt(wholes)
                for row in range(rows):
                    found.parts[cut, row] = search.parts[row]


@lean_kernel
def _best_row(search: _Search, unit: int) -> int:
    best, most = -1, _BETTER
    for row, gain in enumerate(search.gains):
        if gain > most and search.parts[row] < unit - 1:
            best, most = row, gain
    return best


@lean_kernel
def _loss(search: _Search, row: int) -> float:
    """Of the left side, without one of this row's parts."""
    (offsets, columns, _), loss = search.columns_of_row, 0.0
    for index in range(offsets[row], offsets[row + 1]):
        loss += search.amounts[columns[index]] * (search.spare[columns[index]] == 0)
    return loss


@lean_kernel
def _change(search: _Search, unit: int, row: int, step: int) -> float:
    """Give the row one part more or less. Returns the change of the left side."""
    (offsets, columns, _), (starts, rows, _) = search.columns_of_row, search.rows_of_column
    change = search.gains[row] if step > 0 else -_loss(search, row)
    search.parts[row] += step
    for index in range(offsets[row], offsets[row + 1]):
        column = columns[index]
        before = search.spare[column]
        after = before + step + unit * (int(before + step < 0) - int(before + step == unit))
        search.spare[column] = after
        shift = search.amounts[column] * (int(after == unit - 1) - int(before == unit - 1))
        for other in range(starts[column], starts[column + 1] if shift else starts[column]):
            search.gains[rows[other]] += shift
    return change

"""Rank-1 cuts, after Jepsen, Petersen, Spoorendonk and Pisinger, and Pecin, Pessoa, Poggi, Uchoa and Santos.

Take three customers. A plan has at most one column that serves two of them or more, but a fractional plan
can have one and a half. In general, give some customers' rows a number of parts each. Add up the parts of
each column, and those of the right side, and round both down to wholes: no plan then exceeds the right side.
Cuts stay in a pool: no vehicle ever prices with them, so they may be of any width.
"""

import numpy as np

from dimasa.routing.arrays import Ints, lean_kernel
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import Relaxation, Start
from dimasa.routing.search.exact.separation import violated_cuts
from dimasa.routing.search.exact.sparse import Packed, nonzeros, packed, room_for, unpacked
from dimasa.routing.search.exact.target import Target

_CUTS_PER_ROUND = 50
_MOST_CUTS = 200
_UNUSED = 1e-6
_SAMPLE = 150


def with_cuts(target: Target, pool: Pool, relaxation: Relaxation) -> tuple[Pool, Start] | None:
    """`pool` with cuts against the master's plan, and without its idle ones. None: none is violated.

    With it comes the relaxation as a start, in the new rows.
    """
    rows = len(target.right_sides)
    kept = np.append(np.ones(rows, bool), relaxation.duals[rows:] > _UNUSED)
    columns, weights = relaxation.fractional_plan(_SAMPLE)
    most = min(_CUTS_PER_ROUND, _MOST_CUTS - int(kept[rows:].sum()))
    cuts = violated_cuts(relaxation.pool.fills(columns, len(target.customers)), weights, most)
    if not (count := len(cuts.units)):
        return None
    matrix, width = packed(pool.matrix), int(kept.sum())
    # A column has no more wholes than parts divided by the unit.
    takers = np.bincount(pool.matrix.indices, minlength=rows)[: len(target.customers)]
    new = room_for(pool.size, len(matrix.rows) + int((cuts.parts @ takers // cuts.units).sum()) + 1)
    renumbered, held = np.where(kept, np.cumsum(kept) - 1, -1), np.zeros(count, np.int64)
    _extend(matrix, renumbered, width, nonzeros(cuts.parts.T), cuts.units, cuts.right_sides, held, new)
    tighter = Pool(pool.source, pool.members, unpacked(new, width + count))
    return tighter, relaxation.start._replace(duals=np.append(relaxation.duals[kept], np.zeros(count)))


@lean_kernel
def _extend(
    matrix: Packed,
    renumbered: Ints,
    first: int,
    parts: Packed,
    units: Ints,
    sides: Ints,
    held: Ints,
    new: Packed,
) -> None:
    """The matrix in its `renumbered` rows, and from row `first` on the cuts, each over its right side."""
    count = 0
    for column in range(len(matrix.offsets) - 1):
        for entry in range(matrix.offsets[column], matrix.offsets[column + 1]):
            row = matrix.rows[entry]
            if row < len(parts.offsets) - 1:
                for index in range(parts.offsets[row], parts.offsets[row + 1]):
                    held[parts.rows[index]] += int(parts.entries[index])
            new.entries[count], new.rows[count] = matrix.entries[entry], renumbered[row]
            count += renumbered[row] >= 0
        for cut, unit in enumerate(units):
            if held[cut] >= unit:
                new.entries[count], new.rows[count] = held[cut] // unit / sides[cut], first + cut
                count += 1
            held[cut] = 0
        new.offsets[column + 1] = count

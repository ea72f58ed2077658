"""The primal and the dual simplex method, on an explicit inverse of the basis.

With a few hundred rows that inverse fits a core's cache, so a pivot takes microseconds, and the exact weights
of dual steepest edge (Forrest and Goldfarb) come with its update. Both ratio tests are Harris's.

It minimises `objective @ x`. Column `FREE` has no bounds, the others are 0 or more, and a barred one is 0.
The first basis is a barred unit column for each row. Those may have any objective, which is how a programme
starts from given duals.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints, lean_kernel
from dimasa.routing.search.exact.sparse import Packed, dot

FREE, FIRST_UNIT = 0, 1

_FEASIBLE = 1e-10
_SMALLEST_PIVOT, _SMALLEST_FIRST_PIVOT = 1e-8, 1e-5
_NOTHING = 1e-13
_TIGHT = 1e-7
_PERTURBATION = 1e-7
_PIVOTS_PER_INVERSE = 1500
_NONE = -1


class Basis(NamedTuple):
    """Place `p` holds the column `columns[p]` at `amounts[p]`, and `inverse[:, p]` is its row of the inverse.

    `norms` are the squared lengths of those rows, and `reduced` is each column's reduced cost.
    """

    inverse: Floats
    columns: Ints
    amounts: Floats
    norms: Floats
    reduced: Floats
    is_basic: Flags


class Programme(NamedTuple):
    """The arrays after `duals` are room to work in: three by row, and two by column."""

    matrix: Packed
    objective: Floats
    barred: Flags
    right_sides: Floats
    duals: Floats
    pivot_column: Floats
    inverse_row: Floats
    products: Floats
    pivot_row: Floats
    weights: Floats


@lean_kernel
def solve(programme: Programme, basis: Basis, is_new: bool, most_pivots: int) -> None:
    """Leaves the best `duals` that it reaches. A basis that `is_new` is made to fit the present ones."""
    for _ in range(1 + most_pivots // _PIVOTS_PER_INVERSE):
        if is_new:
            _invert(programme, basis)
        _recompute(programme, basis)
        # The dual method sees no cost below zero, and no ties. The primal one then puts that right.
        for column in range(len(basis.reduced)):
            if not basis.is_basic[column]:
                noise = _PERTURBATION * (1.0 + column * 0.618034 % 1.0)
                basis.reduced[column] = max(basis.reduced[column], 0.0) + noise
        left = _dual_method(programme, basis, _PIVOTS_PER_INVERSE, np.inf)[0]
        _recompute(programme, basis)
        left = _primal_method(programme, basis, left)
        if _recompute(programme, basis) < _FEASIBLE * 10 and left:
            return
        is_new = True


@lean_kernel
def try_without(
    programme: Programme, basis: Basis, trial: Basis, removed: Flags, pivots: int, enough: float, lost: Floats
) -> None:
    """For each row of `removed`, which flags the last columns: how far so many pivots raise the objective."""
    first = len(programme.barred) - removed.shape[1]
    for attempt in range(len(removed)):
        for row in range(len(basis.columns)):
            trial.columns[row], trial.amounts[row] = basis.columns[row], basis.amounts[row]
            trial.norms[row] = basis.norms[row]
            for place in range(len(basis.columns)):
                trial.inverse[row, place] = basis.inverse[row, place]
        for column in range(len(basis.reduced)):
            trial.reduced[column], trial.is_basic[column] = basis.reduced[column], basis.is_basic[column]
        for column in range(removed.shape[1]):
            programme.barred[first + column] = removed[attempt, column]
        lost[attempt] = _dual_method(programme, trial, pivots, enough)[1]
    for column in range(first, len(programme.barred)):
        programme.barred[column] = False


@lean_kernel
def _invert(programme: Programme, basis: Basis) -> None:
    """Start from the unit columns, and bring in those that cost nothing at the duals."""
    rows = len(basis.columns)
    for row in range(rows):
        programme.objective[FIRST_UNIT + row] = -programme.duals[row]
        basis.columns[row], basis.norms[row], basis.amounts[row] = FIRST_UNIT + row, 1.0, 0.0
        for place in range(rows):
            basis.inverse[row, place] = place == row
    for column in range(len(basis.is_basic)):
        basis.is_basic[column] = FIRST_UNIT <= column < FIRST_UNIT + rows
    for column in range(len(basis.is_basic)):
        cost = programme.objective[column] + dot(programme.matrix, column, programme.duals)
        if programme.barred[column] or (column != FREE and abs(cost) > _TIGHT):
            continue
        _express(programme, basis, column)
        leaving, largest = _NONE, _SMALLEST_FIRST_PIVOT
        for place in range(rows):
            if programme.barred[basis.columns[place]] and abs(programme.pivot_column[place]) > largest:
                leaving, largest = place, abs(programme.pivot_column[place])
        if leaving != _NONE:
            _exchange(programme, basis, leaving, column)


@lean_kernel
def _recompute(programme: Programme, basis: Basis) -> float:
    """The amounts, duals and reduced costs from the inverse. Returns the error that it shows there."""
    rows, error = len(basis.columns), 0.0
    for place in range(rows):
        basis.amounts[place] = programme.duals[place] = 0.0
    for row in range(rows):
        right_side = programme.right_sides[row]
        for place in range(rows):
            basis.amounts[place] += right_side * basis.inverse[row, place]
    for place in range(rows):
        objective = programme.objective[basis.columns[place]]
        for row in range(rows if objective else 0):
            programme.duals[row] -= objective * basis.inverse[row, place]
    for column in range(len(basis.reduced)):
        basis.reduced[column] = programme.objective[column] + dot(programme.matrix, column, programme.duals)
        if basis.is_basic[column]:
            error = max(error, abs(basis.reduced[column]))
    return error


@lean_kernel
def _dual_method(programme: Programme, basis: Basis, pivots: int, enough: float) -> tuple[int, float]:
    """Returns the pivots that are left, and how far the objective rose. It stops when that is `enough`."""
    risen = 0.0
    while pivots and risen < enough:
        leaving, steepest = _NONE, 0.0
        for place, column in enumerate(basis.columns):
            amount = basis.amounts[place]
            is_out = amount < -_FEASIBLE or (amount > _FEASIBLE and programme.barred[column])
            if is_out and column != FREE and amount * amount > steepest * basis.norms[place]:
                leaving, steepest = place, amount * amount / basis.norms[place]
        if leaving == _NONE:
            break
        _fill_pivot_row(programme, basis, leaving)
        sign = 1.0 if basis.amounts[leaving] > 0 else -1.0
        entering = _first_to_zero(basis.reduced, programme.pivot_row, sign)
        if entering == _NONE:
            return 0, risen
        basis.reduced[entering] = max(basis.reduced[entering], 0.0)
        risen += basis.reduced[entering] * basis.amounts[leaving] / programme.pivot_row[entering]
        _express(programme, basis, entering)
        _pivot(programme, basis, leaving, entering)
        pivots -= 1
    return pivots, risen


@lean_kernel
def _primal_method(programme: Programme, basis: Basis, pivots: int) -> int:
    """With Devex weights. Returns the pivots that are left."""
    weights, falls = programme.weights, programme.products
    for column in range(len(weights)):
        weights[column] = 1.0
    while pivots:
        entering, steepest = _NONE, 0.0
        for column, cost in enumerate(basis.reduced):
            if cost * min(cost + _FEASIBLE, 0.0) > steepest * weights[column] and _may_enter(
                programme, basis, column
            ):
                entering, steepest = column, cost * cost / weights[column]
        if entering == _NONE:
            break
        _express(programme, basis, entering)
        for place, column in enumerate(basis.columns):
            fall = programme.pivot_column[place]
            falls[place] = 0.0 if column == FREE else abs(fall) if programme.barred[column] else fall
        leaving = _first_to_zero(basis.amounts, falls, 1.0)
        if leaving == _NONE:
            break
        _fill_pivot_row(programme, basis, leaving)
        weight = weights[entering] / (falls[leaving] * falls[leaving])
        for column, entry in enumerate(programme.pivot_row):
            weights[column] = max(weights[column], entry * entry * weight)
        weights[basis.columns[leaving]] = max(weight, 1.0)
        basis.amounts[leaving] = max(basis.amounts[leaving], 0.0) * (programme.pivot_column[leaving] > 0)
        _pivot(programme, basis, leaving, entering)
        pivots -= 1
    return pivots


@lean_kernel
def _may_enter(programme: Programme, basis: Basis, column: int) -> bool:
    return not (basis.is_basic[column] | programme.barred[column])


@lean_kernel
def _first_to_zero(levels: Floats, rates: Floats, sign: float) -> int:
    """Levels fall at `sign * rates`. Of those that reach zero about first, the one that falls fastest."""
    step = np.inf
    for index in range(len(levels)):
        rate, room = sign * rates[index], max(levels[index], 0.0) + _FEASIBLE
        if (room < step * rate) & (rate > _SMALLEST_PIVOT):
            step = room / rate
    first, fastest = _NONE, _SMALLEST_PIVOT
    for index in range(len(levels)):
        rate = sign * rates[index]
        if (levels[index] <= step * rate) & (rate > fastest):
            first, fastest = index, rate
    return first


@lean_kernel
def _fill_pivot_row(programme: Programme, basis: Basis, place: int) -> None:
    """Zero for the columns that may not enter."""
    inverse_row, pivot_row, matrix = programme.inverse_row, programme.pivot_row, programme.matrix
    for row in range(len(inverse_row)):
        inverse_row[row] = basis.inverse[row, place]
    for column in range(len(pivot_row)):
        is_out = basis.is_basic[column] | programme.barred[column]
        pivot_row[column] = 0.0 if is_out else dot(matrix, column, inverse_row)


@lean_kernel
def _express(programme: Programme, basis: Basis, column: int) -> None:
    """Write a column in terms of the basis, as the pivot column."""
    (offsets, rows, entries), expressed = programme.matrix, programme.pivot_column
    for place in range(len(expressed)):
        expressed[place] = 0.0
    for index in range(offsets[column], offsets[column + 1]):
        row, entry = rows[index], entries[index]
        for place in range(len(expressed)):
            expressed[place] += entry * basis.inverse[row, place]


@lean_kernel
def _pivot(programme: Programme, basis: Basis, leaving: int, entering: int) -> None:
    reduced, pivot_row = basis.reduced, programme.pivot_row
    step = reduced[entering] / programme.pivot_column[leaving]
    for column in range(len(reduced)):
        reduced[column] -= step * pivot_row[column]
    reduced[entering], reduced[basis.columns[leaving]] = 0.0, -step
    _exchange(programme, basis, leaving, entering)


@lean_kernel
def _exchange(programme: Programme, basis: Basis, leaving: int, entering: int) -> None:
    """Update the inverse, its norms and the amounts by the pivot column."""
    (inverse, columns, amounts, norms, _, is_basic), products = basis, programme.products
    expressed, places = programme.pivot_column, len(columns)
    pivot, norm = expressed[leaving], 0.0
    for place in range(places):
        products[place] = 0.0
    for row in range(places):
        factor = inverse[row, leaving] / pivot
        if abs(factor) > _NOTHING:
            norm += factor * factor
            for place in range(places):
                entry = inverse[row, place]
                products[place] += factor * entry
                inverse[row, place] = entry - factor * expressed[place]
        inverse[row, leaving] = factor
    amount = amounts[leaving] / pivot
    for place in range(places):
        share = expressed[place]
        amounts[place] -= amount * share
        norms[place] = max(norms[place] + share * (share * norm - 2 * products[place]), 1e-4)
    is_basic[columns[leaving]], is_basic[entering] = False, True
    columns[leaving], amounts[leaving], norms[leaving] = entering, amount, norm

"""Rows for places that a territory's matrices lack, such as the address of an order that comes in mid-day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import Place, Territory
from dimasa.routing.travel import straight_lines

_SAMPLE = 100


@dataclass(frozen=True, eq=False)
class AddedRow:
    """`place` names the row. Each array has two lines: from it to every earlier row, and from those to it."""

    place: Place
    distances: Floats | None
    durations: Floats | None
    estimated: bool = False


class Detour(NamedTuple):
    """The distance and the duration by road, for each unit of a straight line."""

    distance: float
    duration: float


USUAL_DETOUR = Detour(1.3, 2.0)
"""In kilometres and minutes, on country roads."""


def with_rows(territory: Territory, rows: Sequence[AddedRow]) -> Territory:
    """Raises `ValueError` unless each row is the next of the matrices."""
    if not rows:
        return territory
    if [row.place.index for row in rows] != list(range(territory.rows, territory.rows + len(rows))):
        raise ValueError("the added rows do not follow those of the matrices")
    return replace(
        territory,
        distances=_grown(territory.distances, [row.distances for row in rows]),
        durations=_grown(territory.durations, [row.durations for row in rows]),
        added=(*territory.added, *(row.place for row in rows)),
        estimated=(*territory.estimated, *(row.place.index or 0 for row in rows if row.estimated)),
    )


def on_its_row(place: Place, territory: Territory) -> Place:
    """With the row that was added for its coordinates, if there is one."""
    return next((added for added in territory.added if added.point == place.point), place)


def known_places(territory: Territory, others: Iterable[Place] = ()) -> list[Place]:
    """One for each row whose coordinates are known."""
    ordered = (place for customer in territory.customers for place in customer.places)
    places = (*others, *ordered, territory.depot, *territory.added)
    by_row = {p.index: p for p in places if p.index is not None and p.point != Place()}
    return [by_row[row] for row in sorted(by_row)]


def estimated_row(territory: Territory, place: Place) -> AddedRow:
    """Straight lines, made as much longer as the territory's own roads are."""
    known = known_places(territory)
    straight = np.repeat(straight_lines([place], known), 2, axis=0)
    distance, duration = _fitted_detour(territory, known[:: 1 + len(known) // _SAMPLE])
    return replace(
        row_from(territory, place, known, straight * distance, straight * duration), estimated=True
    )


def row_from(
    territory: Territory, place: Place, known: Sequence[Place], distances: Floats, durations: Floats
) -> AddedRow:
    """From the ways to the `known` places and back. Any other row is reached by way of one of those."""
    rows = np.array([at.index for at in known], np.int64)
    others = np.flatnonzero(~np.isin(np.arange(territory.rows), rows))

    def completed(matrix: Floats | None, ways: Floats) -> Floats | None:
        if matrix is None:
            return None
        cells = np.empty((2, len(matrix)))
        cells[:, rows] = ways
        for direction, roads in enumerate((matrix, matrix.T)):
            cells[direction, others] = (ways[direction, :, None] + roads[np.ix_(rows, others)]).min(axis=0)
        return cells

    return AddedRow(
        replace(place, index=territory.rows),
        completed(territory.distances, distances),
        completed(territory.durations, durations),
    )


def _grown(matrix: Floats | None, rows: Sequence[Floats | None]) -> Floats | None:
    if matrix is None:
        return None
    grown = np.pad(matrix, (0, len(rows)))
    for index, row in enumerate(rows, len(matrix)):
        if row is None or row.shape != (2, index) or (row < 0).any():
            raise ValueError("an added row does not fit the matrices")
        grown[index, :index], grown[:index, index] = row
    return grown


def _fitted_detour(territory: Territory, sample: Sequence[Place]) -> Detour:
    rows, straight = [place.index or 0 for place in sample], straight_lines(sample, sample)

    def fitted(matrix: Floats | None, usual: float) -> float:
        if matrix is None:
            return usual
        roads = matrix[np.ix_(rows, rows)]
        counted = np.isfinite(roads) & (straight > 0)
        return float(roads[counted].sum() / straight[counted].sum()) if counted.any() else usual

    return Detour(*map(fitted, (territory.distances, territory.durations), USUAL_DETOUR))

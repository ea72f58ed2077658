"""Places as points of a flat map, with north up."""

import math
from collections.abc import Sequence
from enum import StrEnum
from functools import cached_property

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import Place, Territory

Point = tuple[float, float]

_KILOMETRES_PER_DEGREE = 6371 * math.pi / 180
_PIVOTS = 60


class MapKind(StrEnum):
    """A `globe` is in kilometres. A `sketch` is drawn from the matrix alone, and has no scale or north."""

    PLANE = "plane"
    GLOBE = "globe"
    SKETCH = "sketch"


class Projection:
    def __init__(self, territory: Territory) -> None:
        self._matrix = territory.distances

    def points(self, places: Sequence[Place]) -> tuple[MapKind, list[Point]]:
        """A single place without coordinates makes the whole map a sketch."""
        plane = [(place.x, place.y) for place in places if place.x is not None and place.y is not None]
        if len(plane) == len(places):
            return MapKind.PLANE, plane
        globe = [(at.lat, at.lon) for at in places if at.lat is not None and at.lon is not None]
        if len(globe) == len(places):
            return MapKind.GLOBE, [_around(globe[0], position) for position in globe]
        return MapKind.SKETCH, [self._sketch[place.index or 0] for place in places]

    @cached_property
    def _sketch(self) -> list[Point]:
        assert self._matrix is not None, "only a problem with distances may leave out coordinates"
        return [(x, y) for x, y in _embed(self._matrix).tolist()]


def _around(centre: Point, position: Point) -> Point:
    """Equirectangular, which is true to scale over a day's drive, across the date line too."""
    east = (position[1] - centre[1] + 180) % 360 - 180
    north = position[0] - centre[0]
    return east * math.cos(math.radians(centre[0])) * _KILOMETRES_PER_DEGREE, north * _KILOMETRES_PER_DEGREE


def _embed(matrix: Floats) -> Floats:
    """Multidimensional scaling against a few pivot rows, so that the cost is linear in the places."""
    pivots = np.linspace(0, len(matrix) - 1, min(len(matrix), _PIVOTS)).astype(int)
    apart = np.minimum(matrix[:, pivots], matrix[pivots].T)
    has_road = np.isfinite(apart)
    squares = np.where(has_road, apart, apart[has_road].max(initial=1)) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    directions, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    points = np.zeros((len(matrix), 2))
    points[:, : len(strengths)] = directions[:, :2] * np.sqrt(strengths[:2])
    return points

"""Places as points of a flat map, with north up."""

import math
from collections.abc import Sequence
from enum import StrEnum
from functools import cached_property

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import Place, Territory
from dimasa.routing.travel import EARTH_RADIUS_KM

Point = tuple[float, float]

_LAST_LATITUDE = 85.05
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
        """A single place without coordinates makes the whole map a sketch.

        A globe is centred on the first.
        """
        plane = [(place.x, place.y) for place in places if place.x is not None and place.y is not None]
        if len(plane) == len(places):
            return MapKind.PLANE, plane
        if all(place.lat is not None for place in places):
            return MapKind.GLOBE, _around(places[0], places)
        return MapKind.SKETCH, [self._sketch[place.index or 0] for place in places]

    @cached_property
    def _sketch(self) -> list[Point]:
        assert self._matrix is not None, "only a problem with distances may leave out coordinates"
        return [(x, y) for x, y in _embed(self._matrix).tolist()]


def map_position(place: Place) -> Point:
    """On the map of the world that tiles are cut from: from 0 to 1, eastwards and southwards."""
    assert place.lat is not None and place.lon is not None
    lat = math.radians(max(-_LAST_LATITUDE, min(place.lat, _LAST_LATITUDE)))
    return (place.lon + 180) % 360 / 360, (1 - math.asinh(math.tan(lat)) / math.pi) / 2


def world_width(centre: Place) -> float:
    """Of that map, in the kilometres that are true around `centre`."""
    assert centre.lat is not None
    return 2 * math.pi * EARTH_RADIUS_KM * math.cos(math.radians(min(abs(centre.lat), _LAST_LATITUDE)))


def _around(centre: Place, places: Sequence[Place]) -> list[Point]:
    """Mercator's projection, which is true to scale over a day's drive, across the date line too."""
    (west, top), width = map_position(centre), world_width(centre)
    return [(((x - west + 0.5) % 1 - 0.5) * width, (top - y) * width) for x, y in map(map_position, places)]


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

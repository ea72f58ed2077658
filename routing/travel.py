"""Distances and durations between places."""

import threading
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.model import ANYWHERE, Metric, Place, Territory
from dimasa.routing.rounding import Rounding

EARTH_RADIUS_KM = 6371.0
_NOISE = 1e-9
"""Keeps a distance that is whole but for its last bits from being rounded away."""

_NO_ROW = -1
_lock = threading.Lock()


def travel_matrices(territory: Territory, places: Sequence[Place]) -> tuple[Floats, Floats]:
    """The distances between `places`, and the durations at speed 1. Callers must not write to them."""
    # Vehicles that share a process and their places share the matrices, even when they all ask at once.
    with _lock:
        return _matrices(territory, tuple(places))


@lru_cache(maxsize=2)
def _matrices(territory: Territory, places: tuple[Place, ...]) -> tuple[Floats, Floats]:
    if ANYWHERE in places:
        return _with_open_end(territory, places)
    if territory.distances is None:
        distances = rounded(straight_lines(places, places, territory.metric), territory.rounding)
    else:
        distances = _looked_up(territory.distances, _rows_of(places, territory))
    if territory.durations is None:
        return distances, distances
    durations = _looked_up(territory.durations, _rows_of(places, territory))
    no_road = np.isinf(distances) | np.isinf(durations)
    return np.where(no_road, np.inf, distances), np.where(no_road, np.inf, durations)


def _with_open_end(territory: Territory, places: tuple[Place, ...]) -> tuple[Floats, Floats]:
    stand_ins = tuple(territory.depot if place == ANYWHERE else place for place in places)
    is_end = np.array([place == ANYWHERE for place in places])
    distances, durations = (np.where(is_end, 0.0, matrix) for matrix in _matrices(territory, stand_ins))
    return distances, durations


def _rows_of(places: Sequence[Place], territory: Territory) -> Ints:
    added = {place.point: place.index for place in territory.added}
    rows = (added.get(place, _NO_ROW) if place.index is None else place.index for place in places)
    return np.array(list(rows), np.int64)


def _looked_up(matrix: Floats, rows: Ints) -> Floats:
    cells = np.ascontiguousarray(matrix[np.ix_(rows, rows)], np.float64)
    # Whatever the diagonal holds, nobody drives from a place to itself.
    cells[rows[:, None] == rows] = 0.0
    cells[rows == _NO_ROW] = cells[:, rows == _NO_ROW] = np.inf
    return cells


def rounded(distances: Floats, rounding: Rounding) -> Floats:
    match rounding:
        case Rounding.NONE:
            return distances
        case Rounding.ROUND:
            return np.floor(distances + 0.5)
        case Rounding.TRUNC:
            return np.floor(distances + _NOISE)
        case Rounding.CEIL:
            return np.abs(np.ceil(distances - _NOISE))
        case Rounding.DIMACS:
            return np.floor(10 * distances + _NOISE) / 10


def straight_lines(
    sources: Sequence[Place], targets: Sequence[Place], metric: Metric = Metric.EUCLIDEAN
) -> Floats:
    """From each source to each target, which all have the same kind of coordinates."""
    if sources[0].lat is not None:
        ends = (np.array([(p.lat, p.lon) for p in places], np.float64).T for places in (sources, targets))
        return great_circle(*(axis for end in ends for axis in end))
    (from_x, from_y), (x, y) = (
        np.array([(p.x, p.y) for p in places], np.float64).T for places in (sources, targets)
    )
    across, up = np.abs(from_x[:, None] - x), np.abs(from_y[:, None] - y)
    distances: Floats = across + up if metric is Metric.MANHATTAN else np.hypot(across, up)
    return distances


def great_circle(from_lat: Floats, from_lon: Floats, to_lat: Floats, to_lon: Floats) -> Floats:
    """Kilometres from each of some points, in degrees, to each of others."""
    from_lat, from_lon, lat, lon = map(np.radians, (from_lat[:, None], from_lon[:, None], to_lat, to_lon))
    haversine = (
        np.sin((from_lat - lat) / 2) ** 2 + np.cos(from_lat) * np.cos(lat) * np.sin((from_lon - lon) / 2) ** 2
    )
    distances: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
    return distances

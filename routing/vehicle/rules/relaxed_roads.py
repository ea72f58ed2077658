"""The matrices of a vehicle that unloads, in the form that `Trips` describes."""

import threading
from functools import lru_cache

import numpy as np

from dimasa.routing.arrays import Flags, Floats
from dimasa.routing.model import Place, Territory, dimensions
from dimasa.routing.rounding import Rounding
from dimasa.routing.travel import travel_matrices

_lock = threading.Lock()


def relaxed_matrices(
    territory: Territory, places: tuple[Place, ...], home: int, services: tuple[float, ...]
) -> tuple[Floats, Floats, int]:
    """Distances, durations and `Trips.true_rows`. The last places unload, in `services` at speed 1."""
    # Vehicles that are alike and share a process share these too.
    with _lock:
        return _relaxed_matrices(territory, places, home, services)


@lru_cache(maxsize=2)
def _relaxed_matrices(
    territory: Territory, places: tuple[Place, ...], home: int, services: tuple[float, ...]
) -> tuple[Floats, Floats, int]:
    is_measured = territory.distances is None and territory.durations is None
    has_shortcuts = not is_measured or territory.rounding is not Rounding.NONE
    loaded = np.zeros(len(places), bool)
    loaded[: len(territory.customers)] = [any(dimensions(c.demand)) for c in territory.customers]
    distances, durations = travel_matrices(territory, places)
    return (
        _relaxed(distances, np.zeros(len(services)), home, loaded, has_shortcuts),
        _relaxed(durations, np.array(services), home, loaded, has_shortcuts),
        len(places) * has_shortcuts,
    )


def _relaxed(true: Floats, stays: Floats, home: int, loaded: Flags, has_shortcuts: bool) -> Floats:
    first = len(true) - len(stays)
    by_unloading = (true[:, first:] + stays + true[first:, home]).min(axis=1)
    ways_home = np.where(loaded, by_unloading, np.minimum(by_unloading, true[:, home]))
    if not has_shortcuts:
        return np.ascontiguousarray(np.column_stack([true, ways_home]))
    least = true.copy()
    for place, stay in enumerate(stays, first):
        np.minimum(least, true[:, place, None] + stay + true[place], out=least)
    return np.ascontiguousarray(np.block([[least, ways_home[:, None]], [true, true[:, home, None]]]))

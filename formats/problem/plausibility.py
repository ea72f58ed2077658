"""What is allowed in a problem, and yet is most likely a mistake."""

from collections.abc import Iterator

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import Problem
from dimasa.routing.travel import great_circle

_FAR_KM, _FAR_FACTOR = 50, 10
_NAMED = 5
_LARGEST_SPEED_FACTOR = 5
_CONTINENTS = (
    (36, 71, -11, 60),
    (63, 67, -25, -13),
    (4, 37, -18, 43),
    (-35, 12, 8, 50),
    (12, 36, 34, 58),
    (23, 62, 58, 146),
    (5, 23, 68, 127),
    (-11, 6, 95, 151),
    (-47, -11, 113, 179),
    (24, 65, -165, -52),
    (7, 24, -110, -59),
    (-55, 12, -82, -34),
)
"""The continents as rough boxes: south, north, west and east."""


def likely_mistakes(problem: Problem) -> Iterator[str]:
    yield from _swapped_coordinates(problem)
    territory = problem.territory
    if territory.clock and territory.durations is not None:
        for vehicle in [v for v in problem.vehicles if v.speed >= _LARGEST_SPEED_FACTOR][:1]:
            yield (
                f"{vehicle.id} drives {vehicle.speed:g} times as fast as the durations say: with a matrix "
                "of durations, a speed is a factor, not a distance per hour"
            )


def _swapped_coordinates(problem: Problem) -> Iterator[str]:
    territory = problem.territory
    places = [("the depot", territory.depot), *((c.id, c.place) for c in territory.customers)]
    places += [(f"the start of {v.id}", v.start) for v in problem.vehicles if v.start]
    places += [(f"the end of {v.id}", v.end) for v in problem.vehicles if v.end]
    places += [(f"an unloading place of {v.id}", at.place) for v in problem.vehicles for at in v.unload]
    located = [(name, place) for name, place in places if place.lat is not None]
    if not located:
        return
    lats, lons = np.array([(place.lat, place.lon) for _, place in located], np.float64).T
    # A place, not an average, which could lie between those that are swapped and those that are not.
    middle = int(np.argsort(lats, kind="stable")[len(lats) // 2])
    lat, lon = float(lats[middle]), float(lons[middle])

    def from_middle(lats: Floats, lons: Floats) -> Floats:
        return great_circle(lats, lons, np.array([lat]), np.array([lon]))[:, 0]

    apart = from_middle(lats, lons)
    swapped = np.flatnonzero((apart > _FAR_KM) & (apart > _FAR_FACTOR * from_middle(lons, lats)))
    if len(swapped):
        names = ", ".join(located[at][0] for at in swapped[:_NAMED])
        more = f" and {len(swapped) - _NAMED} more" if len(swapped) > _NAMED else ""
        yield f"lat and lon look swapped for {names}{more}: {apart[swapped[0]]:,.0f} km from the other places"
    elif not _is_on_land(lat, lon) and _is_on_land(lon, lat):
        yield f"lat and lon look swapped: latitude {lat:g}, longitude {lon:g} is at sea or near a pole"


def _is_on_land(lat: float, lon: float) -> bool:
    lon = (lon + 180) % 360 - 180
    return any(south <= lat <= north and west <= lon <= east for south, north, west, east in _CONTINENTS)

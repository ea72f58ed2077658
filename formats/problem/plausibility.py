"""What is allowed in a problem, and yet is most likely a mistake."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches

import numpy as np

from dimasa.formats.tables.names import loosely
from dimasa.routing.arrays import Floats
from dimasa.routing.model import ANYWHERE, TOLERANCE, Customer, Place, Problem
from dimasa.routing.travel import great_circle, straight_lines
from dimasa.routing.wording import listed

_FAR_KM, _FAR_FACTOR = 50, 10
_NAMED = 5
_ALIKE = 0.85
_APART_KM, _APART_SHARE = 1.0, 0.1
"""No road is of length 0 between places so far apart. On a plane, it is a share of the longest way."""
_REGION_DEGREES = 5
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


def likely_mistakes(problem: Problem, *, with_matrices: bool = True) -> Iterator[str]:
    territory, places = problem.territory, named_places(problem)
    if at_zero := [name for name, place in places if (place.lat, place.lon) == (0, 0)]:
        yield f"lat and lon are 0, 0 for {listed(at_zero, 'and')}, as for an address that was not found"
    yield from _swapped_coordinates([(name, place) for name, place in places if place.lat or place.lon])
    if territory.distances is None:
        yield from _degrees_as_x_and_y([place for _, place in places])
    for name in ("distances", "durations") if with_matrices else ():
        if (matrix := getattr(territory, name)) is not None:
            yield from (f"the matrix of {name} {doubt}" for doubt in _zeros_between(places, matrix))
    if territory.clock and territory.durations is not None:
        for vehicle in [v for v in problem.vehicles if v.speed >= _LARGEST_SPEED_FACTOR][:1]:
            yield (
                f"{vehicle.id} drives {vehicle.speed:g} times as fast as the durations say: with a matrix "
                "of durations, a speed is a factor, not a distance per hour"
            )
    yield from late_pickups(territory.customers)
    yield from _misspelt_names(problem)


def late_pickups(customers: Iterable[Customer]) -> Iterator[str]:
    late = [c.id for c in customers if c.pickup and c.pickup.window.opens > c.window.closes + TOLERANCE]
    if late:
        yield f"the delivery closes before the pickup opens for {listed(late, 'and')}, which nobody can serve"


def _misspelt_names(problem: Problem) -> Iterator[str]:
    """Owners and types are matched letter for letter."""
    owners: dict[str, str] = {}
    for owner in dict.fromkeys(vehicle.owner or vehicle.id for vehicle in problem.vehicles):
        first = owners.setdefault(loosely(owner), owner)
        if first != owner and any(vehicle.owner in (first, owner) for vehicle in problem.vehicles):
            yield f'"{first}" and "{owner}" count as two owners; if they are one, spell them alike'
    rated = {loosely(name): name for name in problem.tariffs}
    for name in dict.fromkeys(v.type for v in problem.vehicles if v.type and v.type not in problem.tariffs):
        if near := get_close_matches(loosely(name), rated, n=1, cutoff=_ALIKE):
            yield f'the type "{name}" gets the general tariff, and not that of "{rated[near[0]]}"'


def named_places(problem: Problem) -> list[tuple[str, Place]]:
    """The vehicles' own come last."""
    territory = problem.territory
    places = [("the depot", territory.depot), *((c.id, c.place) for c in territory.customers)]
    places += [(f"the pickup of {c.id}", c.pickup.place) for c in territory.customers if c.pickup]
    places += [(f"the start of {v.id}", v.start) for v in problem.vehicles if v.start]
    places += [(f"the end of {v.id}", v.end) for v in problem.vehicles if v.end and v.end != ANYWHERE]
    return places + [
        (f"unloading place {number} of {v.id}", at.place)
        for v in problem.vehicles
        for number, at in enumerate(v.unload, 1)
    ]


def _degrees_as_x_and_y(places: Sequence[Place]) -> Iterator[str]:
    """Finely measured points that lie close together, and far from the origin."""
    points = np.array([(place.x, place.y) for place in places if place.x or place.y], np.float64)
    if len(points) < 2:
        return
    sizes, spread = np.abs(points).max(axis=0), np.ptp(points, axis=0).max()
    is_a_region = sizes.min() <= 90 and 3 * spread < sizes.max() <= 180 and 0 < spread < _REGION_DEGREES
    if is_a_region and np.mean(points != points.round(1)) >= 0.5:
        yield (
            "x and y look like degrees, but are measured on a flat plane; if they are, call them lon and lat"
        )


def _zeros_between(places: Sequence[tuple[str, Place]], matrix: Floats) -> Iterator[str]:
    """Some services write 0 where they find no road.

    Without coordinates, only a whole row of 0 shows that.
    """
    by_row = {place.index or 0: (name, place) for name, place in reversed(places)}
    names, spots = zip(*by_row.values(), strict=True)
    is_zero = matrix[np.ix_(list(by_row), list(by_row))] == 0
    np.fill_diagonal(is_zero, False)
    if not is_zero.any():
        return
    if all(spot.point != Place() for spot in spots):
        apart = straight_lines(spots, spots)
        is_zero &= apart > (_APART_KM if spots[0].lat is not None else _APART_SHARE * apart.max())
    else:
        is_cut_off = (is_zero.sum(axis=1) == len(spots) - 1) & (is_zero.sum() < len(spots) * (len(spots) - 1))
        is_zero &= is_cut_off[:, None]
    counts = is_zero.sum(axis=0) + is_zero.sum(axis=1)
    if counts.any():
        worst = listed((names[row] for row in np.flatnonzero(counts == counts.max())), "and")
        yield (
            f"has 0 between places that are far apart, above all for {worst}; "
            "write null, or - in a table, for no road"
        )


def _swapped_coordinates(located: Sequence[tuple[str, Place]]) -> Iterator[str]:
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

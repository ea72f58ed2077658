"""A vehicle's start, end and unloading places are its owner's secret, so its own agent asks OSRM for them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.roads.client import DURING_THE_DAY, Osrm, OsrmError
from dimasa.formats.roads.last_stretch import long_stretches, off_the_map
from dimasa.formats.roads.new_places import there_and_back
from dimasa.routing.added_rows import USUAL_DETOUR, AddedRow, known_places, with_rows
from dimasa.routing.arrays import Floats
from dimasa.routing.day.events import Event, NewVehicle
from dimasa.routing.model import Place, Problem, Territory, Vehicle
from dimasa.routing.tariff import has_tariff
from dimasa.routing.travel import straight_lines


class OwnRoads:
    """It keeps every answer and every estimate, so that a way never changes its length within a day.

    Without the `address` of an OSRM, all ways are estimated.
    """

    def __init__(self, address: str | None, tell: Callable[[str], object]) -> None:
        self._osrm, self._tell = Osrm(address, DURING_THE_DAY) if address else None, tell
        self._ways: dict[tuple[Place, Place], Floats] = {}
        self._stretches_told: set[Place] = set()

    def added_to(
        self, territory: Territory, own: Iterable[Place], visited: Iterable[Place] = ()
    ) -> Territory:
        """With rows for the `own` places, which reach the territory's places and the `visited` ones."""
        known, rows = known_places(territory, visited), list[AddedRow]()
        lacking = (place for place in dict.fromkeys(own) if place.index is None)
        for index, place in enumerate(lacking, territory.rows):
            self._learn(place, known, territory.estimated)
            cells = np.full((2, 2, index), np.inf)
            cells[:, :, [other.index or 0 for other in known]] = np.dstack(
                [self._ways[place, o.point] for o in known]
            )
            rows.append(AddedRow(replace(place, index=index), *cells))
            known.append(rows[-1].place)
        return with_rows(territory, rows)

    def _learn(self, place: Place, known: Sequence[Place], estimated: Sequence[int]) -> None:
        """What the coordinator has estimated is estimated here too, so that `check` finds the same."""
        new = [other for other in known if (place, other.point) not in self._ways]
        for other, straight in zip(new, straight_lines([place], new)[0] if new else (), strict=True):
            self._ways[place, other.point] = np.outer(USUAL_DETOUR, (straight, straight))
        if not (asked := [other.point for other in new if other.index not in estimated]):
            return
        if self._osrm is None:
            self._tell(
                "the matrices lack a vehicle's own place, so its roads are estimated from straight lines"
            )
            return
        try:
            roads, stretch = there_and_back(self._osrm, place, asked)
        except OsrmError as error:
            self._tell(
                f"OSRM {error}, so the roads to a vehicle's own place are estimated from straight lines"
            )
            return
        ways = np.array(roads)
        self._ways |= {(place, other): ways[:, :, column] for column, other in enumerate(asked)}
        if place not in self._stretches_told:
            self._stretches_told.add(place)
            name, cause = f"the place at {place.lat}, {place.lon}", off_the_map(stretch)
            for doubt in [f"{name} {cause}"] if cause else long_stretches({name: stretch}):
                self._tell(doubt)


def on_a_days_map(vehicle: Vehicle, territory: Territory, tell: Callable[[str], object]) -> Vehicle:
    """Each day of a standing fleet has its own matrices, so a place goes by its coordinates if it can.

    A vehicle with a place that is not on the map serves nobody.
    """

    def has_coordinates(place: Place) -> bool:
        return Place() not in (place.point, territory.depot.point)

    if all(
        has_coordinates(p) or (p.index is not None and p.index < territory.rows) for p in vehicle.own_places
    ):
        return vehicle.with_places(lambda place: place.point if has_coordinates(place) else place)
    tell("this day's map lacks a place of the vehicle, so it takes no work; give its places coordinates")
    return replace(vehicle, start=None, end=None, unload=(), max_stops=0)


def without_own_rows(problem: Problem) -> Problem:
    """For a day on a running OSRM: the matrices hold only the depot and the customers.

    Under a tariff the own places are public, and keep their rows.
    """
    if not problem.maps.osrm or has_tariff(problem):
        return problem
    territory = problem.territory
    size = 1 + max(place.index or 0 for place in known_places(territory))
    distances, durations = (
        None if m is None else m[:size, :size] for m in (territory.distances, territory.durations)
    )
    public = replace(territory, distances=distances, durations=durations)
    return replace(problem, territory=public, vehicles=tuple(map(_without_rows, problem.vehicles)))


def with_rows_of_a_day(problem: Problem, rows: Sequence[AddedRow], events: Iterable[Event]) -> Problem:
    """With the roads that the agents of a day had, given the `rows` that its report tells of."""
    joining = [event.vehicle for event in events if isinstance(event, NewVehicle)]
    if not rows and not (problem.maps.osrm and any(vehicle.own_places for vehicle in joining)):
        return problem
    problem = without_own_rows(problem)
    try:
        territory = with_rows(problem.territory, rows)
    except ValueError as error:
        raise InputError("report", f"{error}; give the matrices that the day was run with") from None
    if (address := problem.maps.osrm) and not has_tariff(problem):
        own = (place for vehicle in (*problem.vehicles, *joining) for place in vehicle.own_places)
        territory = OwnRoads(address, lambda doubt: warn(address, Fault(doubt))).added_to(territory, own)
    return replace(problem, territory=territory)


def _without_rows(vehicle: Vehicle) -> Vehicle:
    return vehicle.with_places(lambda place: place.point)

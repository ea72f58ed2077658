"""A whole problem's matrices, from a running OSRM."""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from dimasa.formats.errors import Fault, InputError, note, warn
from dimasa.formats.limits import MAX_MATRIX_ROWS
from dimasa.formats.problem.plausibility import named_places
from dimasa.formats.roads.cache import CachedTable, load_table, save_table
from dimasa.formats.roads.client import BEFORE_THE_DAY, Osrm, OsrmError
from dimasa.formats.roads.last_stretch import long_stretches, off_the_map
from dimasa.routing.model import Customer, Place, Problem
from dimasa.routing.travel import straight_lines

_PROGRESS_SECONDS = 1.0


def on_roads(
    problem: Problem,
    address: str,
    wanted: Collection[str],
    source: str,
    tell: Callable[[str], None] | None = None,
) -> Problem:
    """With the `wanted` matrices, whose last rows are those of the vehicles' own places.

    Doubts about a place are warnings, unless `tell` is to hear them.
    """
    named = [(name, place.point) for name, place in named_places(problem)]
    if lacking := [name for name, place in named if place.lat is None]:
        raise InputError(
            source, f"a running OSRM needs lat and lon for every place, and {lacking[0]} has none"
        )
    rows = {place: row for row, place in enumerate(dict.fromkeys(place for _, place in named))}
    if len(rows) > MAX_MATRIX_ROWS:
        raise InputError(source, f"there are more than the limit of {MAX_MATRIX_ROWS:,} places")
    try:
        table = _table(Osrm(address, BEFORE_THE_DAY), list(rows))
    except OsrmError as error:
        raise InputError(address, f"OSRM {error}; start osrm-routed there, or correct the address") from None
    stretches = {name: float(table.stretches[rows[place]]) for name, place in named}
    if faults := [Fault(f"{name} {cause}") for name in stretches if (cause := off_the_map(stretches[name]))]:
        raise InputError.of(source, faults)
    for doubt in long_stretches(stretches):
        tell(doubt) if tell else warn(source, Fault(doubt))

    def on_its_row(place: Place) -> Place:
        return replace(place, index=rows[place.point])

    def on_their_rows(customer: Customer) -> Customer:
        pickup = customer.pickup and replace(customer.pickup, place=on_its_row(customer.pickup.place))
        return replace(customer, place=on_its_row(customer.place), pickup=pickup)

    territory = replace(
        problem.territory,
        depot=on_its_row(problem.territory.depot),
        customers=tuple(map(on_their_rows, problem.territory.customers)),
        **{name: getattr(table, name) for name in wanted},
    )
    vehicles = tuple(vehicle.with_places(on_its_row) for vehicle in problem.vehicles)
    return replace(problem, territory=territory, vehicles=vehicles, maps=replace(problem.maps, osrm=address))


def _table(osrm: Osrm, places: Sequence[Place]) -> CachedTable:
    points = np.array([(place.lat, place.lon) for place in places], np.float64)
    cached = _still_true(osrm, load_table(osrm.address), places)
    held = {place: row for row, place in enumerate(_places_of(cached))} if cached else {}
    old = [row for row, place in enumerate(places) if place in held]
    new = [row for row, place in enumerate(places) if place not in held]
    matrices = np.empty((2, len(places), len(places)))
    stretches, fetched = np.empty(len(places)), time.time()
    if cached and old:
        kept = [held[places[row]] for row in old]
        for matrix, cells in zip(matrices, (cached.distances, cached.durations), strict=True):
            matrix[np.ix_(old, old)] = cells[np.ix_(kept, kept)]
        stretches[old], fetched = cached.stretches[kept], cached.fetched
    progress = _Progress(len(places) ** 2 - len(old) ** 2)
    for rows, columns in ((new, range(len(places))), (old, new)):
        if rows and columns:
            measured = osrm.table([places[row] for row in rows], [places[c] for c in columns], progress.add)
            matrices[np.ix_((0, 1), rows, columns)], stretches[rows] = (
                measured.roads,
                measured.source_stretches,
            )
    table = CachedTable(points, stretches, matrices[0], matrices[1], "", fetched)
    if new:
        save_table(osrm.address, table._replace(fingerprint=_fingerprint(osrm, places)))
    return table


def _still_true(osrm: Osrm, cached: CachedTable | None, places: Sequence[Place]) -> CachedTable | None:
    """Without a server, a table that has all the `places` is taken on trust."""
    if cached is None:
        return None
    try:
        return cached if _fingerprint(osrm, _places_of(cached)) == cached.fingerprint else None
    except OsrmError as error:
        if not set(places) <= set(_places_of(cached)):
            raise
        warn(osrm.address, Fault(f"OSRM {error}, so the roads are those that it gave earlier"))
        return cached


def _fingerprint(osrm: Osrm, places: Sequence[Place]) -> str:
    return osrm.fingerprint(places[0], places[int(straight_lines(places[:1], places).argmax())])


def _places_of(table: CachedTable) -> list[Place]:
    return [Place(lat=lat, lon=lon) for lat, lon in table.points.tolist()]


class _Progress:
    def __init__(self, cells: int) -> None:
        self._cells, self._done, self._told = cells, 0, -_PROGRESS_SECONDS

    def add(self, cells: int) -> None:
        self._done = min(self._done + cells, self._cells)
        if self._done == self._cells or time.monotonic() >= self._told + _PROGRESS_SECONDS:
            self._told = time.monotonic()
            note(
                "OSRM",
                f"{self._done:,} of {self._cells:,} roads are fetched ({self._done / self._cells:.0%})",
            )

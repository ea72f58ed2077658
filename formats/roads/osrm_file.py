"""The JSON of OSRM's table service: metres and seconds between points that have no names."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dimasa.formats.errors import Faults, InputError
from dimasa.formats.limits import MAX_CELLS, MAX_MATRIX_ROWS
from dimasa.formats.parsing import values
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.problem.geography import parse_square
from dimasa.formats.roads.last_stretch import RoadTable, with_stretches
from dimasa.routing.arrays import Floats
from dimasa.routing.travel import great_circle

PER_UNIT = {"distances": 1000, "durations": 60}
LEAST_CELL = -100
"""Between points on one stretch of road, OSRM can give a little less than nothing."""
_SLACK_KM = 0.05
_MEASURING_ERROR = 0.01
"""OSRM does not measure on a sphere, so its stretches differ from ours by less than this share."""
_USUAL_SNAP_KM = 1.0
"""How far from its road a point may be when the file does not say."""


@dataclass(frozen=True)
class OsrmTable:
    """In kilometres and minutes. `points` has a row of lat, lon and the way to the road, or NaN, for each.

    OSRM found no road between the `estimated` pairs of rows, and took a straight line.
    """

    source: str
    matrices: dict[str, Floats]
    points: Floats | None
    estimated: tuple[tuple[int, ...], ...] = ()

    def stretch(self, row: int) -> float:
        return (
            0.0
            if self.points is None or row >= len(self.points)
            else float(np.nan_to_num(self.points[row, 2]))
        )

    def driven(self, name: str) -> Floats:
        """That matrix, with the stretches between the places and their roads."""
        if self.points is None:
            return self.matrices[name]
        points, cells = np.nan_to_num(self.points), self.matrices[name]
        straight = np.where((points[:, None] == points).all(axis=2), 0.0, np.inf)
        matrix: Floats = getattr(
            with_stretches(RoadTable(cells, cells), points[:, 2], points[:, 2], straight), name
        )
        return matrix

    def row_at(self, lat: float, lon: float, usual: int) -> int | None:
        """The point that was asked for at this place: the `usual` one if it fits, else the best fit."""
        assert self.points is not None
        lats, lons, snaps = self.points.T
        apart = great_circle(np.array([lat]), np.array([lon]), lats, lons)[0]
        beyond = np.abs(apart - snaps) / (1 + snaps * _MEASURING_ERROR / _SLACK_KM)
        misfit = np.where(np.isnan(snaps), apart * _SLACK_KM / _USUAL_SNAP_KM, beyond)
        best = int(misfit.argmin())
        if usual < len(misfit) and misfit[usual] <= misfit[best] + _SLACK_KM / 50:
            best = usual
        return best if misfit[best] <= _SLACK_KM else None


def parse_osrm(document: object, source: str, wanted: Sequence[str]) -> OsrmTable:
    """Raises `InputError` unless it has one of the `wanted` matrices."""
    faults = Faults(source)
    reader = ObjectReader.top(document, faults, 1)
    if (code := reader.optional("code", values.text, "Ok")) != "Ok":
        message = values.shorten(str(reader.peek("message") or 'a table has the code "Ok"'))
        raise InputError(source, f"OSRM answered {values.shorten(code)}: {message}")
    found = {name: reader.optional(name, _matrix, None) for name in wanted}
    sources, destinations = (_points(reader, name) for name in ("sources", "destinations"))
    estimated = reader.optional("fallback_speed_cells", _pairs, ())
    faults.raise_if_any()
    matrices = {name: cells / PER_UNIT[name] for name, cells in found.items() if cells is not None}
    if not matrices:
        raise InputError(source, f"has no {' or '.join(wanted)}; ask OSRM with annotations=duration,distance")
    sizes = {*map(len, matrices.values()), len(sources)} - {0}
    if len(sizes) > 1 or (destinations and [p[:2] for p in sources] != [p[:2] for p in destinations]):
        cause = "must go from every point to every point; leave out sources and destinations"
        raise InputError(source, cause)
    return OsrmTable(source, matrices, np.array(sources) if sources else None, estimated)


def _matrix(value: object) -> Floats:
    rows = values.entries(value, MAX_MATRIX_ROWS)
    return parse_square([[_not_below_zero(c) for c in row] if isinstance(row, list) else row for row in rows])


def _not_below_zero(cell: object) -> object:
    return 0.0 if isinstance(cell, int | float) and LEAST_CELL <= cell < 0 else cell


def _pairs(value: object) -> tuple[tuple[int, ...], ...]:
    return values.each(value, lambda pair: values.each(pair, values.whole_number, 2), MAX_CELLS)


def _points(table: ObjectReader, name: str) -> list[tuple[float, float, float]]:
    points = []
    for reader in table.children(name, MAX_MATRIX_ROWS, required=False):
        lon, lat = reader.required("location", _location, (0.0, 0.0))
        points.append((lat, lon, reader.optional("distance", values.amount, np.nan) / 1000))
    return points


def _location(value: object) -> tuple[float, ...]:
    if len(degrees := values.each(value, values.between(-180, 180), 2)) != 2:
        raise values.BadValue("must be [longitude, latitude]")
    return degrees

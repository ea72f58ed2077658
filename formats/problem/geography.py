"""A problem's matrices and places, which must agree with each other."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dimasa.formats.limits import MAX_MAGNITUDE, MAX_MATRIX_ROWS
from dimasa.formats.parsing import values
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.parsing.times import NUMBERS, Times
from dimasa.formats.problem.working_day import problem_clock
from dimasa.routing.arrays import Flags, Floats
from dimasa.routing.day.status import Outline
from dimasa.routing.model import ClockTimes, Customer, Metric, Place, Problem, Territory, Window
from dimasa.routing.rounding import Rounding

_PLANE = ("x", "y")
_GLOBE = ("lat", "lon")
AXES = (_PLANE, _GLOBE)
_EARLIEST_DATE = "1970-01-01"
_DECIMAL = re.compile(r"-?[0-9]{1,3}\.[0-9]+")


@dataclass(frozen=True)
class Frame:
    """All that a place or a time must agree with, for those who do not hold the problem itself.

    `rows` is the size of the matrices: None without any, and 0 when it is not known. With a running
    OSRM, it `measures_own_places` of vehicles, which then need no row.
    """

    axes: tuple[str, ...] | None = None
    rows: int | None = None
    has_distances: bool = False
    times: Times = NUMBERS
    measures_own_places: bool = False

    @classmethod
    def of(cls, territory: Territory) -> "Frame":
        places = (territory.depot, *(place for customer in territory.customers for place in customer.places))
        kinds = (axes for axes in AXES if any(getattr(place, axes[0]) is not None for place in places))
        times = Times(territory.clock, territory.durations is not None)
        return cls(next(kinds, None), territory.rows or None, territory.distances is not None, times)

    @classmethod
    def of_problem(cls, problem: Problem) -> "Frame":
        return replace(cls.of(problem.territory), measures_own_places=bool(problem.maps.osrm))

    @property
    def lasting(self) -> "Frame":
        """For a file that outlives the day: with no date, and with matrices of any size."""
        clock = self.times.clock and replace(self.times.clock, date=None)
        return replace(self, rows=self.rows and 0, times=replace(self.times, clock=clock))

    @property
    def on_any_day(self) -> "Frame":
        """It finds the faults that do not depend on the day. The times that it reads mean nothing."""
        clock = self.times.clock and ClockTimes(_EARLIEST_DATE, self.times.clock.begins, utc_offset=0)
        return replace(self.lasting, times=replace(self.times, clock=clock))

    def on_day(self, outline: Outline | None) -> "Frame":
        """A coordinator of the first release gives no `outline`."""
        if outline is None:
            return self
        times = Times(outline.clock, outline.has_durations)
        return replace(self, rows=outline.rows or None, has_distances=outline.has_distances, times=times)


class Places:
    """Reads places, and holds each to the frame and to the kind of coordinates that came first.

    Without a frame a place is taken as it stands, and must be validated once its problem is known.
    """

    def __init__(self, frame: Frame | None, times: Times = NUMBERS) -> None:
        self.times = frame.times if frame else times
        self._frame = frame
        self._axes = frame.axes if frame else None
        self._rows_implied = 0

    def place(self, reader: ObjectReader, usual_row: int | None = None) -> Place:
        """`usual_row` is the place's row in the matrices when it names none.

        Else its coordinates get one later.
        """
        self._check_axes(reader)
        return _place(reader, self._row(reader, usual_row))

    def own_place(self, reader: ObjectReader) -> Place:
        """A vehicle's. Only OSRM can give it a row later."""
        place = self.place(reader)
        if self._frame and not self._frame.measures_own_places:
            self.require_row(reader, place)
        return place

    def require_row(self, reader: ObjectReader, place: Place) -> None:
        if self._frame and self._frame.rows is not None and place.index is None:
            reader.fault("is required", "index")

    def moved(self, reader: ObjectReader) -> Place | None:
        """Those parts of a place that a change gives, if any."""
        for axes in AXES:
            if self._axes and axes != self._axes and any(map(reader.has, axes)):
                reader.fault(f"has {'/'.join(axes)}, but the problem has {'/'.join(self._axes)}")
        place = _place(reader, self._row(reader, None) if reader.has("index") else None)
        return None if place == Place() else place

    def _check_axes(self, reader: ObjectReader) -> None:
        given = [axes for axes in AXES if any(map(reader.has, axes))]
        if not given and self._frame and not self._frame.has_distances:
            reader.fault("needs x and y, or lat and lon, because the problem has no distances")
        elif len(given) > 1:
            reader.fault("has both x/y and lat/lon; keep one kind")
        elif given:
            axes = given[0]
            self._axes = self._axes or axes
            if axes != self._axes:
                reader.fault(f"has {'/'.join(axes)}, but earlier places have {'/'.join(self._axes)}")
            for axis, other in (axes, axes[::-1]):
                if not reader.has(axis):
                    reader.fault(f"is required with {other}", axis)

    def _row(self, reader: ObjectReader, usual_row: int | None) -> int | None:
        if self._frame is None:
            return reader.optional("index", values.whole_number, None)
        if self._frame.rows is None:
            if reader.has("index"):
                reader.fault("names a row, but the problem has no matrix", "index")
            return None
        if usual_row is not None and not reader.has("index"):
            self._rows_implied = max(self._rows_implied, usual_row + 1)
            return usual_row
        if not reader.has("index") and any(reader.has(axes[0]) for axes in AXES):
            return None
        row = reader.required("index", values.whole_number, 0)
        if 0 < (size := self._frame.rows) <= row:
            reader.fault(f"is {row}, but the matrix has only rows 0 to {size - 1}", "index")
        return row


class Geography(Places):
    """Reads how a problem measures travel, and then holds each of its places to that."""

    def __init__(self, problem: ObjectReader, measures_own_places: bool = False) -> None:
        self._metric = problem.optional("metric", values.one_of(Metric), Metric.EUCLIDEAN)
        self._rounding = problem.optional("rounding", values.one_of(Rounding), Rounding.NONE)
        self._distances = problem.optional("distances", parse_square, None)
        self._durations = problem.optional("durations", parse_square, None)
        self._problem = problem
        matrices = {"distances": self._distances, "durations": self._durations}
        self._sizes = {name: len(matrix) for name, matrix in matrices.items() if matrix is not None}
        rows = min(self._sizes.values(), default=0) if any(map(problem.has, matrices)) else None
        times = Times(problem_clock(problem), problem.has("durations"))
        super().__init__(
            Frame(
                rows=rows,
                has_distances=problem.has("distances"),
                times=times,
                measures_own_places=measures_own_places,
            )
        )

    def territory(self, depot: Place, customers: tuple[Customer, ...], hours: Window) -> Territory:
        travel = (self._metric, self._distances, self._durations)
        return Territory(depot, customers, hours, *travel, self.times.clock, self._rounding)

    def check_whole(self) -> None:
        """Call once every place has been read."""
        for name, size in self._sizes.items():
            if size < self._rows_implied:
                needed = f"the depot and the customers need {self._rows_implied}"
                self._problem.fault(f"the matrix has {size} rows, but {needed}", name)
        if len(set(self._sizes.values())) > 1:
            sizes = f"has {self._sizes['durations']} rows, but distances has {self._sizes['distances']}"
            self._problem.fault(f"the matrix {sizes}", "durations")
        if self._metric is Metric.MANHATTAN and self._axes == _GLOBE:
            self._problem.fault("manhattan needs x and y, not lat and lon", "metric")


def _place(reader: ObjectReader, row: int | None) -> Place:
    return Place(
        x=reader.optional("x", values.number, None),
        y=reader.optional("y", values.number, None),
        lat=reader.optional("lat", _latitude, None),
        lon=reader.optional("lon", lambda value: values.number(_degrees(value), -180, 360), None),
        index=row,
    )


def _degrees(value: object) -> float:
    """In quotes too, a point marks decimals: degrees have no thousands."""
    return values.number(float(value) if isinstance(value, str) and _DECIMAL.fullmatch(value) else value)


def _latitude(value: object) -> float:
    if 90 < abs(degrees := _degrees(value)) <= 180:
        raise values.BadValue(f"must be from -90 to 90, but is {degrees:g}; are lat and lon swapped?")
    return values.number(degrees, -90, 90)


def parse_square(value: object) -> Floats:
    """No road is null in a file, and infinity in an array."""
    if isinstance(value, np.ndarray):
        if value.ndim != 2 or value.shape[0] != value.shape[1] or value.dtype.kind not in "iuf":
            raise values.BadValue(f"must be a square matrix of numbers, not {value.dtype} of {value.shape}")
        matrix = np.array(value, np.float64)
        for row, column in np.argwhere(~(_in_range(matrix) | (matrix == np.inf)))[:1].tolist():
            _cell(matrix[row, column], row, column)
    else:
        rows = values.entries(value, MAX_MATRIX_ROWS)
        matrix = np.array([_row(cells, row, len(rows)) for row, cells in enumerate(rows)], np.float64)
    if not 1 <= len(matrix) <= MAX_MATRIX_ROWS:
        raise values.BadValue(f"the matrix has {len(matrix):,} rows; it may have 1 to {MAX_MATRIX_ROWS:,}")
    return matrix


def _row(cells: object, row: int, size: int) -> Floats:
    if not isinstance(cells, list | tuple) or len(cells) != size:
        wanted = f"a square matrix of {size} rows needs {size} entries in each"
        raise values.BadValue(f"is {values.describe(cells)}, but {wanted}", row)
    if (parsed := _plain_row(cells)) is not None:
        return parsed
    return np.array([_cell(cell, row, column) for column, cell in enumerate(cells)])


def _plain_row(cells: Sequence[object]) -> Floats | None:
    """Convert a row in bulk if it is certainly good; millions of cells are too many to parse one by one."""
    if not set(map(type, cells)) <= {int, float, type(None)}:
        return None
    try:
        parsed = np.array(cells, np.float64)
    except OverflowError:
        return None
    good = _in_range(parsed)
    return np.where(good, parsed, np.inf) if len(cells) - good.sum() == cells.count(None) else None


def _in_range(cells: Floats) -> Flags:
    return (cells >= 0) & (cells <= MAX_MAGNITUDE)


def _cell(cell: object, row: int, column: int) -> float:
    try:
        return np.inf if cell is None else values.amount(cell)
    except values.BadValue as error:
        raise values.BadValue(f"{error} (null means no road)", row, column) from None

"""A day's problem, split by who may know what.

A `Territory` and a `Member` are public. A `Vehicle` is its owner's secret.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import zip_longest
from typing import NamedTuple

from dimasa.routing.arrays import Floats
from dimasa.routing.rounding import Rounding

TOLERANCE = 1e-6
"""Profits, times, loads and distances that differ by no more than this are equal."""


class Metric(StrEnum):
    EUCLIDEAN = "euclidean"
    MANHATTAN = "manhattan"


class Window(NamedTuple):
    """A span of time, both ends included."""

    opens: float = 0.0
    closes: float = math.inf


Amount = float | tuple[float, ...]
"""A load in one dimension, or in several, such as weight and volume."""


def dimensions(amount: Amount) -> tuple[float, ...]:
    return tuple(amount) if isinstance(amount, tuple | list) else (amount,)


def in_dimension(load: Amount, dimension: int) -> float:
    return figures[dimension] if dimension < len(figures := dimensions(load)) else 0.0


def total_of(loads: Iterable[Amount]) -> tuple[float, ...]:
    return tuple(map(sum, zip_longest((0.0,), *map(dimensions, loads), fillvalue=0.0)))


@dataclass(frozen=True)
class Break:
    """It starts inside `window`, and is waived when the route ends before that opens."""

    duration: float
    window: Window = field(default_factory=Window)

    def falls_in(self, shift: Window) -> bool:
        """A shift that begins after the break's window has no break."""
        return shift.opens <= self.window.closes + TOLERANCE


@dataclass(frozen=True)
class Place:
    """A point of the plane, a point of the globe, or a row of the territory's matrices."""

    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    index: int | None = None

    @property
    def point(self) -> "Place":
        """Its coordinates alone."""
        return Place(self.x, self.y, self.lat, self.lon)


@dataclass(frozen=True)
class Anywhere(Place):
    """The end of an open route, which is wherever its last stop is."""


ANYWHERE = Anywhere()


@dataclass(frozen=True)
class UnloadingPlace:
    """Emptying a vehicle here begins inside `window`, and takes `service`."""

    place: Place
    service: float = 0.0
    window: Window = field(default_factory=Window)


@dataclass(frozen=True)
class Pickup:
    """Where and when an order's goods are fetched. Give `window` or `windows`, as for a `Customer`."""

    place: Place
    service: float = 0.0
    window: Window = field(default_factory=Window)
    windows: tuple[Window, ...] = ()

    def __post_init__(self) -> None:
        _order_windows(self)

    @property
    def all_windows(self) -> tuple[Window, ...]:
        return self.windows or (self.window,)


@dataclass(frozen=True)
class Customer:
    """Give `window` or `windows`. With `windows`, `window` becomes the span from the first to the last.

    With a `vehicle`, no other may serve it. With a `pickup` it is a *pair*: one vehicle fetches the goods
    there and delivers them at `place`, and the `demand` takes room only in between.
    """

    id: str
    place: Place
    revenue: float
    demand: Amount = 0.0
    service: float = 0.0
    window: Window = field(default_factory=Window)
    optional: bool = False
    needs: frozenset[str] = frozenset()
    locked: bool = False
    windows: tuple[Window, ...] = ()
    vehicle: str | None = None
    pickup: Pickup | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        _order_windows(self)

    @property
    def at_pickup(self) -> "Customer":
        """A pair's first half as a plain customer: it has the pickup's place and times, and pays nothing."""
        assert self.pickup
        return replace(self, **vars(self.pickup), revenue=0.0, pickup=None)

    @property
    def places(self) -> tuple[Place, ...]:
        """In driving order."""
        return (self.pickup.place, self.place) if self.pickup else (self.place,)

    @property
    def whole_service(self) -> float:
        """At its pickup and at its own place."""
        return self.service + (self.pickup.service if self.pickup else 0.0)

    @property
    def all_windows(self) -> tuple[Window, ...]:
        """One or more, in the order of opening."""
        return self.windows or (self.window,)

    def earliest_start(self, arrival: float) -> float:
        """Infinity when every window has closed."""
        starts = (max(arrival, opens) for opens, closes in self.all_windows if arrival <= closes + TOLERANCE)
        return next(starts, math.inf)


def _order_windows(stop: Customer | Pickup) -> None:
    if stop.windows:
        windows = tuple(sorted(Window(*window) for window in stop.windows))
        object.__setattr__(stop, "window", Window(windows[0].opens, max(w.closes for w in windows)))
        object.__setattr__(stop, "windows", windows if len(windows) > 1 else ())


@dataclass(frozen=True)
class ClockTimes:
    """Times are minutes since the midnight before the day begins. `date` is that day's, as YYYY-MM-DD.

    A clock time before `begins` is the next morning's. Without a `utc_offset`, in minutes, times are those of
    the `timezone`, an IANA name, or else the host's.
    """

    date: str | None = None
    begins: float = 0.0
    utc_offset: int | None = None
    timezone: str | None = None


@dataclass(frozen=True, eq=False)
class Territory:
    """The customers and the map. In a matrix, row is from, column is to, and infinity is no road.

    The `added` places got their rows after the problem was read, and the `estimated` rows were not measured.
    """

    depot: Place
    customers: tuple[Customer, ...]
    hours: Window = field(default_factory=Window)
    metric: Metric = Metric.EUCLIDEAN
    distances: Floats | None = None
    durations: Floats | None = None
    clock: ClockTimes | None = None
    rounding: Rounding = Rounding.NONE
    added: tuple[Place, ...] = ()
    estimated: tuple[int, ...] = ()

    @property
    def rows(self) -> int:
        """Of its matrices, or 0 without any."""
        return next((len(m) for m in (self.distances, self.durations) if m is not None), 0)

    @property
    def has_pairs(self) -> bool:
        return any(customer.pickup for customer in self.customers)


@dataclass(frozen=True)
class Member:
    """All that the coordinator is told about a vehicle."""

    id: str
    type: str | None = None
    carried: float = 0.0


@dataclass(frozen=True)
class Vehicle:
    """`start` and `end` default to the depot, and `shift` to the depot's hours. `end` may be `ANYWHERE`.

    With places to `unload` at, `capacity` is that of one trip, and the vehicle must end empty. A dimension
    that `capacity` or `max_daily_load` leaves out has no limit. A trip lasts from leaving for a customer
    until the next unloading begins, or the vehicle is at its end.
    """

    id: str
    type: str | None = None
    carried: float = 0.0
    capacity: Amount = math.inf
    max_distance: float = math.inf
    speed: float = 1.0
    cost_per_distance: float = 1.0
    fixed_cost: float = 0.0
    start: Place | None = None
    end: Place | None = None
    shift: Window | None = None
    tools: frozenset[str] = frozenset()
    max_duration: float = math.inf
    cost_per_time: float = 0.0
    break_: Break | None = None
    unload: tuple[UnloadingPlace, ...] = ()
    max_stops: float = math.inf
    max_daily_load: Amount = math.inf
    owner: str | None = None
    max_trips: float = math.inf
    max_trip_duration: float = math.inf

    @property
    def counts_time(self) -> bool:
        """Whether its time is paid or limited, so that it gains by departing later."""
        return self.cost_per_time > 0 or self.max_duration < math.inf

    @property
    def member(self) -> Member:
        return Member(self.id, self.type, self.carried)

    @property
    def own_places(self) -> tuple[Place, ...]:
        places = (self.start, self.end, *(at.place for at in self.unload))
        return tuple(place for place in places if place and place != ANYWHERE)

    def with_places(self, changed: Callable[[Place], Place]) -> "Vehicle":
        start, end = (changed(p) if p and p != ANYWHERE else p for p in (self.start, self.end))
        unload = tuple(replace(at, place=changed(at.place)) for at in self.unload)
        return replace(self, start=start, end=end, unload=unload)


@dataclass(frozen=True)
class Tariff:
    """The cooperative's agreed rates, which take the place of the members' own costs."""

    cost_per_distance: float = 0.0
    fixed_cost: float = 0.0
    cost_per_service_time: float = 0.0


@dataclass(frozen=True)
class MapServices:
    """The addresses of a running OSRM and of map tiles.

    Only a user gives them, and never a problem's file.
    """

    osrm: str | None = None
    tiles: str | None = None
    tiles_credit: str = "© OpenStreetMap contributors"


@dataclass(frozen=True)
class Problem:
    """`details` are by customer id and heading, such as a phone number. They go to the route sheets only.

    Of an `open_fleet`, a plan uses as few vehicles as it can. `tariffs` are by vehicle type, and `tariff` is
    for any other. `units` are those that its tables named, by quantity, and `load_names` say what each
    dimension of a load is.
    """

    territory: Territory
    vehicles: tuple[Vehicle, ...]
    name: str = ""
    details: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    open_fleet: bool = False
    tariff: Tariff | None = None
    tariffs: Mapping[str, Tariff] = field(default_factory=dict)
    maps: MapServices = MapServices()
    units: Mapping[str, str] = field(default_factory=dict, compare=False)
    load_names: tuple[str, ...] = field(default=(), compare=False)

    def carrying(self, carried: Mapping[str, float]) -> "Problem":
        """The problem with another `carried` for the vehicles that are named."""
        vehicles = (replace(v, carried=carried.get(v.id, v.carried)) for v in self.vehicles)
        return replace(self, vehicles=tuple(vehicles))

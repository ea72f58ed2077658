"""The stops of a route, and the point from which a route is planned."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import StrEnum
from itertools import zip_longest
from typing import NamedTuple, TypeVar

from dimasa.routing.model import Customer, Place, Window
from dimasa.routing.steps import Step, StepKind


class StopKind(StrEnum):
    """At a `visit` the vehicle drove to a customer or an unloading place, and completed nothing there."""

    SERVICE = "service"
    PICKUP = "pickup"
    VISIT = "visit"
    UNLOAD = "unload"
    BREAK = "break"
    END = "end"

    @property
    def is_work(self) -> bool:
        """Whether it needs a grant."""
        return self in (StopKind.SERVICE, StopKind.PICKUP)

    @classmethod
    def of_work(cls, at_pickup: bool) -> "StopKind":
        return cls.PICKUP if at_pickup else cls.SERVICE


@dataclass(frozen=True)
class Stop:
    """`at` is a customer's id. Without one, the stop is at the vehicle's end, or at its `unloading` place.

    The vehicle `leaves` the stop before, `arrives` here and waits until `start`. `cost` is what its whole
    day has cost on arrival.

    An unloading and a break have a `duration`. A break may also be at the start. Before work on the same
    spot it shares that stop's drive. Otherwise it has none: it `leaves` and `arrives` at its `start`.
    """

    kind: StopKind
    at: str | None
    start: float
    leaves: float
    arrives: float
    cost: float
    duration: float = 0.0
    unloading: int | None = None
    _: KW_ONLY
    service_cost: float = 0.0
    """What a tariff charges for the time of a service here. It is no part of `cost`."""

    distance: float | None = None
    """Of the whole day, on arrival. A vehicle of the first release does not tell it."""

    planned: float | None = None
    """The `start` of the plan, once that has moved."""

    began: float | None = None
    ended: float | None = None
    """These two are a person's own word on a service."""

    late: float = 0.0
    """How long after the close of its window a service starts."""

    at_pickup: bool = False
    """It is at the customer's pickup, and not at its own place. A visit or a break can be so too."""

    place: Place | None = None
    """Only at a half of a pair that has moved since: where it was."""

    left: tuple[str, ...] = ()
    """The pairs whose goods stayed here after a breakdown, for another vehicle to fetch."""

    paid: float | None = None
    """Only of a visit at which the service was tried and failed: what it pays after all."""

    def __post_init__(self) -> None:
        _mark_a_pickup(self)

    @property
    def is_failed(self) -> bool:
        return self.paid is not None

    def half_of(self, customer: Customer) -> Customer:
        """With the place and the times that hold at this stop."""
        half = customer.at_pickup if self.at_pickup else customer
        return replace(half, place=self.place) if self.place else half


@dataclass(frozen=True)
class StatedStop:
    """A stop as a day report gives it."""

    kind: StopKind
    at: str | None
    start: float | None = None
    leaves: float | None = None
    unloading: int | None = None
    ended: float | None = None
    paid: float | None = None
    _: KW_ONLY
    at_pickup: bool = False
    left: tuple[str, ...] = ()
    moved: bool = False
    """That half of the pair has moved since."""

    def __post_init__(self) -> None:
        _mark_a_pickup(self)


def _mark_a_pickup(stop: "Stop | StatedStop | Waypoint") -> None:
    """So that it stays on its spot when it becomes a visit, or lends its drive to a break."""
    if stop.kind is StopKind.PICKUP:
        object.__setattr__(stop, "at_pickup", True)


class PickupOf(NamedTuple):
    customer: str


Spot = str | PickupOf | int | None
"""A customer's id or its pickup, the position of an unloading place, or None for the start or the end."""

_Stop = TypeVar("_Stop", Stop, StatedStop)


def spot_of(stop: Stop | StatedStop) -> Spot:
    if stop.at is None:
        return stop.unloading
    return PickupOf(stop.at) if stop.at_pickup else stop.at


def drives(stops: Sequence[_Stop]) -> tuple[_Stop, ...]:
    """One stop for each drive. A break is left out, or is a visit if the drive led only to it."""
    kept: list[_Stop] = []
    for stop, following in zip_longest(stops, stops[1:]):
        if stop.kind is not StopKind.BREAK:
            kept.append(stop)
        elif spot_of(stop) not in (None, *map(spot_of, kept[-1:])) and not shares_drive(stop, following):
            kept.append(replace(stop, kind=StopKind.VISIT))
    return tuple(kept)


def shares_drive(pause: _Stop, following: _Stop | None) -> bool:
    return following is not None and (spot_of(following), following.leaves) == (spot_of(pause), pause.leaves)


@dataclass(frozen=True)
class Waypoint:
    """A stop that no plan can change now: at a `customer`, at an `unloading` place, or else at the end.

    At a pickup, the customer's revenue is what that half pays.
    """

    kind: StopKind
    customer: Customer | None
    unloading: int | None = None
    _: KW_ONLY
    at_pickup: bool = False
    left: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _mark_a_pickup(self)

    @property
    def at(self) -> str | None:
        return self.customer.id if self.customer else None

    @property
    def half(self) -> Customer | None:
        """The customer, with the place and the times that hold here."""
        is_at_pickup = self.at_pickup and self.customer and self.customer.pickup
        return self.customer.at_pickup if self.customer and is_at_pickup else self.customer


def steps_at(stops: Sequence[Stop | StatedStop]) -> tuple[Step, ...]:
    return tuple(Step(str(stop.at), StepKind(stop.kind)) for stop in stops if stop.kind.is_work)


def on_board_after(stops: Sequence[Stop | StatedStop | Waypoint]) -> tuple[str, ...]:
    """The pairs that are fetched, and neither delivered nor left anywhere."""
    goods: dict[str, None] = {}
    for stop in stops:
        if stop.at and stop.kind is StopKind.PICKUP:
            goods[stop.at] = None
        elif stop.at and stop.kind is StopKind.SERVICE:
            goods.pop(stop.at, None)
        for customer in stop.left:
            goods.pop(customer, None)
    return tuple(goods)


class Trip(NamedTuple):
    """The positions of its first customer, and of the unloading or the end that ends it, if any has yet."""

    first: int
    last: int | None


def trips_in(driven: Sequence[Stop | StatedStop | Waypoint]) -> list[Trip]:
    """A drive that passes no customer, such as the empty way home, is no trip."""
    trips: list[Trip] = []
    for position, stop in enumerate(driven):
        is_under_way = bool(trips) and trips[-1].last is None
        if is_under_way and stop.kind in (StopKind.UNLOAD, StopKind.END):
            trips[-1] = Trip(trips[-1].first, position)
        elif not is_under_way and stop.at is not None:
            trips.append(Trip(position, None))
    return trips


@dataclass(frozen=True)
class Origin:
    """A route goes on from the last of `behind`, no earlier than `ready`, and serves none of `barred`.

    With anything behind it, the vehicle has `departed`, and is free at its last stop from `idle_since`.
    `rested`: it has had its break, which is no waypoint. One that `may_be_late` may come home after its
    hours. If it is given its `own` customers, it must end every other service within them.
    """

    behind: tuple[Waypoint, ...] = ()
    ready: float = -math.inf
    may_be_late: bool = False
    barred: frozenset[str] = frozenset()
    departed: float = 0.0
    idle_since: float = 0.0
    rested: bool = False
    own: frozenset[str] | None = None
    shift: Window | None = field(default=None, kw_only=True)
    """Today's hours, in the place of the vehicle's own."""

    trip_departed: float | None = field(default=None, kw_only=True)
    """When the trip that is under way began, unless that is when it `departed`."""

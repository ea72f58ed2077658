"""The stops of a route, and the point from which a route is planned."""

import math
from dataclasses import dataclass
from enum import StrEnum

from dimasa.routing.model import Customer


class StopKind(StrEnum):
    """At a `visit` the vehicle drove to a customer and did not serve it."""

    SERVICE = "service"
    VISIT = "visit"
    END = "end"


@dataclass(frozen=True)
class Stop:
    """`at` is a customer's id, or None for the vehicle's end place.

    The vehicle `leaves` the stop before, `arrives` here and waits until `start`. `cost` is what its whole
    day has cost on arrival.
    """

    kind: StopKind
    at: str | None
    start: float
    leaves: float
    arrives: float
    cost: float


@dataclass(frozen=True)
class Waypoint:
    """A stop that no plan can change any more. `customer` is None for the vehicle's end place."""

    kind: StopKind
    customer: Customer | None


@dataclass(frozen=True)
class Origin:
    """A route goes on from the last of `behind`, no earlier than `ready`, and serves none of `barred`."""

    behind: tuple[Waypoint, ...] = ()
    ready: float = -math.inf
    may_be_late: bool = False
    barred: frozenset[str] = frozenset()

"""All that one vehicle's routes depend on in one planning."""

from collections.abc import Collection
from typing import NamedTuple

from dimasa.routing.model import Territory, Vehicle
from dimasa.routing.vehicle.rules.progress import Progress


class Outset(NamedTuple):
    """The arguments of its `Planner` and of its rules. Without a `progress`, it has yet to start its day."""

    vehicle: Vehicle
    territory: Territory
    progress: Progress | None = None
    barred: Collection[str] = ()

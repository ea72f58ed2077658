"""Where a vehicle's day stands."""

from dataclasses import dataclass

import numpy as np

from dimasa.routing.model import Amount, Place, Territory, Vehicle


@dataclass(frozen=True)
class Cargo:
    """The goods of pairs, which are no part of a `Progress`'s own loads.

    The `orders` are on board, and their delivery is all that is left of them. `load` is on board now, `peak`
    is the most that was at one time in each dimension, and `fetched` is the sum over all pickups so far.
    """

    orders: tuple[str, ...] = ()
    load: Amount = 0.0
    peak: Amount = 0.0
    fetched: Amount = 0.0


@dataclass(frozen=True)
class Progress:
    """Where a vehicle's day stands: it can leave `place` at `time`, and has done so much until then.

    `used`: it has set out, at `departed`, so its fixed cost is spent and it must still get to its end.
    `returned` is when it got there, if it is there. `may_be_late`: it was held up, so the end of its shift
    and its greatest duration bind neither its way home nor its `own` customers, which None makes all.
    `rested`: it has had its break. If not, that can begin as early as `idle_since`, from when it has stood at
    `place` with nothing to do. Of the day's `load`, from so many `stops`, it has some `aboard`.
    It has begun so many `trips`. If one is under way, that has taken `trip_time` so far.
    """

    place: Place
    time: float
    load: Amount = 0.0
    distance: float = 0.0
    revenue: float = 0.0
    used: bool = False
    may_be_late: bool = False
    departed: float = 0.0
    returned: float | None = None
    rested: bool = False
    idle_since: float = np.inf
    stops: int = 0
    aboard: Amount = 0.0
    own: tuple[str, ...] | None = None
    trips: int = 0
    trip_time: float | None = None
    cargo: Cargo = Cargo()


def first_progress(vehicle: Vehicle, territory: Territory) -> Progress:
    shift = vehicle.shift or territory.hours
    rested = vehicle.break_ is not None and not vehicle.break_.falls_in(shift)
    return Progress(vehicle.start or territory.depot, shift.opens, rested=rested, idle_since=shift.opens)

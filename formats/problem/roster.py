"""A problem that describes a fleet: its members may keep their figures back, and it may be for no one day."""

from dataclasses import dataclass, replace
from enum import Flag, auto

from dimasa.routing.model import Problem, Vehicle

PUBLIC_KEYS = frozenset({"id", "owner", "type", "carried", "start", "end", "unload"})
"""All that a coordinator may be told of a vehicle."""


class MayLack(Flag):
    """What a problem need not have when it is read to set up a fleet."""

    NOTHING = 0
    FIGURES = auto()
    CUSTOMERS = auto()


@dataclass(frozen=True)
class BareVehicle(Vehicle):
    """Its member has yet to give its figures, so its `speed` means nothing and is never written."""


def without_the_day(problem: Problem) -> Problem:
    """What holds on every day: no customers, no date, and only the matrices' rows that the fleet needs."""
    territory, clock = problem.territory, problem.territory.clock
    if clock:
        clock = replace(clock, date=None, utc_offset=None if clock.timezone else clock.utc_offset)
    places = (territory.depot, *(place for vehicle in problem.vehicles for place in vehicle.own_places))
    size = 1 + max(place.index or 0 for place in places)
    distances, durations = (
        None if m is None else m[:size, :size] for m in (territory.distances, territory.durations)
    )
    lasting = replace(territory, customers=(), clock=clock, distances=distances, durations=durations)
    return replace(problem, territory=lasting, details={})

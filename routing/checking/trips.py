"""Judges the number of a route's trips, and how long each takes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dimasa.routing.checking.figures import apart
from dimasa.routing.day.stops import StatedStop, trips_in
from dimasa.routing.model import Vehicle
from dimasa.routing.questions import Rule
from dimasa.routing.verdict import Violation


class Drive(NamedTuple):
    """The way to a stop, and the work there."""

    leaves: float
    start: float
    done: float


def with_any_trips(vehicle: Vehicle) -> Vehicle:
    """Without the limits that are judged here."""
    return replace(vehicle, max_trips=math.inf, max_trip_duration=math.inf)


def broken_by_trips(
    vehicle: Vehicle, stops: Sequence[StatedStop], drives: Sequence[Drive], tolerance: float
) -> Iterator[Violation]:
    """There is one of `drives` for each stop. With none, only the number of trips is judged."""
    trips = trips_in(stops)
    if len(trips) > vehicle.max_trips:
        made = f"{len(trips)} trips" if len(trips) > 1 else "a trip"
        message = f"{vehicle.id} makes {made}, more than its max_trips of {vehicle.max_trips:g}"
        yield Violation(Rule.CAPACITY, message, vehicle.id)
    for number, (first, last) in enumerate(trips if drives else (), 1):
        duration = (drives[-1].done if last is None else drives[last].start) - drives[first].leaves
        if vehicle.max_trip_duration + tolerance < duration < math.inf:
            took, most = apart(duration, vehicle.max_trip_duration)
            message = (
                f"{vehicle.id} takes {took} for trip {number}, more than its max_trip_duration of {most}"
            )
            yield Violation(Rule.DURATION, message, vehicle.id)

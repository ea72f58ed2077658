"""The limits of a vehicle that count as one of the rules, and that a reason names exactly."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from dimasa.routing.model import Vehicle
from dimasa.routing.questions import Allowance, Rule


class NamedLimit(NamedTuple):
    """`field` is the vehicle's. A vehicle finds that it is to blame by trying the route without it."""

    field: str
    rule: Rule
    allowance: Allowance
    finding: str

    def lifted_from(self, vehicle: Vehicle) -> Vehicle:
        unlimited: dict[str, Any] = {self.field: math.inf}
        return replace(vehicle, **unlimited)


# fmt: off
NAMED_LIMITS = (
    NamedLimit("max_stops", Rule.CAPACITY, Allowance.STOPS, "no stops are left today for {vehicles}"),
    NamedLimit("max_daily_load", Rule.CAPACITY, Allowance.DAILY_LOAD,
               "too little is left of the daily load of {vehicles}"),
    NamedLimit("max_trips", Rule.CAPACITY, Allowance.TRIPS, "no trip is left today for {vehicles}"),
    NamedLimit("max_trip_duration", Rule.DURATION, Allowance.TRIP_DURATION,
               "it would make a trip of {vehicles} longer than allowed"),
)
# fmt: on

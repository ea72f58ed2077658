"""What the search knows of the links to the vehicles. Whoever carries its rounds keeps it up to date."""

from collections.abc import Collection, Mapping
from statistics import median_low

_NEGLIGIBLE_SECONDS = 0.1
_OWN_SECONDS_A_VEHICLE = 0.002
"""A large fleet's messages wait for each other even on one machine."""
_FAR_SLOWER = 2.0


class Pace:
    """A round trip is the seconds that a round costs beyond the vehicle's work.

    A short one counts as 0, so that on fast links no measurement changes what a seed gives. Vehicles are
    `behind` when their links are far slower than is usual in the fleet, or their last answers were late.
    They are `owing` while they are at work on a question of a `Dispensable` round that has ended.
    """

    def __init__(self) -> None:
        self.round_trips: Mapping[str, float] = {}
        self.usual = self.slowest = 0.0
        self.behind: Collection[str] = ()
        self.owing: Collection[str] = ()

    def measure(
        self, round_trips: Mapping[str, float], late: Collection[str] = (), owing: Collection[str] = ()
    ) -> None:
        """All are by vehicle."""
        negligible = _NEGLIGIBLE_SECONDS + _OWN_SECONDS_A_VEHICLE * len(round_trips)
        self.round_trips = {v: seconds for v, seconds in round_trips.items() if seconds > negligible}
        felt = [self.round_trips.get(vehicle, 0.0) for vehicle in round_trips] or [0.0]
        self.usual, self.slowest = median_low(felt), max(felt)
        far = (
            v for v, seconds in self.round_trips.items() if seconds > _FAR_SLOWER * self.usual + negligible
        )
        self.behind, self.owing = {*far, *late, *owing}, owing

"""OSRM moves each place to its nearest road. The stretch between the two has to be driven as well."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.wording import listed

_MINUTES_PER_KM = 4.0
"""A track or a field allows about 15 km/h."""
_NOTABLE_KM, _OFF_THE_MAP_KM = 0.3, 10.0


class RoadTable(NamedTuple):
    """In kilometres and minutes. Infinity is no road."""

    distances: Floats
    durations: Floats


def with_stretches(roads: RoadTable, first: Floats, last: Floats, straight: Floats) -> RoadTable:
    """`first` are the sources' stretches, and `last` the destinations'. Near neighbours need no road."""
    both = first[:, None] + last
    across = straight <= both
    return RoadTable(
        np.where(across, straight, roads.distances + both),
        np.where(across, straight * _MINUTES_PER_KM, roads.durations + both * _MINUTES_PER_KM),
    )


def off_the_map(stretch: float) -> str | None:
    if stretch <= _OFF_THE_MAP_KM:
        return None
    advice = "check its lat and lon, or give OSRM an extract that covers it"
    return f"is off the map: the nearest road that OSRM knows is {stretch:,.0f} km away; {advice}"


def long_stretches(stretches: Mapping[str, float]) -> Iterator[str]:
    """A warning, if one is due. `stretches` are by the names of their places."""
    far = sorted((name for name in stretches if stretches[name] > _NOTABLE_KM), key=lambda n: -stretches[n])
    if far:
        names = listed((f"{name} ({stretches[name]:.1f} km)" for name in far), "and")
        pace = f"{60 / _MINUTES_PER_KM:g} km/h"
        yield f"OSRM knows no road that reaches {names}; the last stretch counts as a straight line at {pace}"

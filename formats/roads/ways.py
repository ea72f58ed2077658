"""The shapes of the roads between stops, for drawing. No plan depends on them."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from dimasa.formats.roads.client import DURING_THE_DAY, Osrm
from dimasa.routing.model import Place


class Ways:
    """A way that has not been fetched is a straight line. One thread may fetch while another looks."""

    def __init__(self, address: str | None) -> None:
        self._osrm = Osrm(address, DURING_THE_DAY) if address else None
        self._bends: dict[tuple[Place, Place], list[Place]] = {}

    @property
    def follow_roads(self) -> bool:
        return bool(self._bends)

    def lacking(self, routes: Iterable[Sequence[Place]]) -> list[tuple[Place, Place]]:
        legs = (leg for route in routes for leg in pairwise(place.point for place in route))
        return [
            leg for leg in dict.fromkeys(legs) if self._osrm and leg[0] != leg[1] and leg not in self._bends
        ]

    def fetch(self, legs: Iterable[tuple[Place, Place]]) -> None:
        """Raises `OsrmError`, and keeps what it has fetched by then."""
        for leg in legs:
            assert self._osrm
            self._bends[leg] = self._osrm.way(*leg)

    def bends(self, source: Place, target: Place) -> list[Place]:
        return self._bends.get((source.point, target.point), [])

    def line(self, route: Sequence[Place]) -> list[Place]:
        return [
            *route[:1],
            *(at for source, target in pairwise(route) for at in (*self.bends(source, target), target)),
        ]

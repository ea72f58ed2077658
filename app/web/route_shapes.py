"""The dashboard's map: where its places are, and how the roads between them run."""

import asyncio
import json
import time
from collections.abc import Sequence
from itertools import pairwise

from dimasa.formats.roads.client import OsrmError
from dimasa.formats.roads.ways import Ways
from dimasa.routing.day.status import DayStatus
from dimasa.routing.day.stops import Stop
from dimasa.routing.model import MapServices, Place, Territory
from dimasa.routing.projection import MapKind, Point, Projection, map_position, world_width
from dimasa.web.feed import View

_RETRY_SECONDS = 30.0
_LEGS_AT_ONCE = 50

_Spot = str | tuple[str] | tuple[str, int] | None
"""A customer's id, which for its pickup is in a tuple, or None for the depot.

Where a half was before it moved goes by the vehicle, and the position of its stop there.
"""


class RouteShapes:
    """Roads are fetched in the background, so that a view never waits for OSRM."""

    def __init__(self, territory: Territory, maps: MapServices) -> None:
        self._projection, self._ways, self._maps = Projection(territory), Ways(maps.osrm), maps
        self._fetching: asyncio.Future[None] | None = None
        self._failed_at = -_RETRY_SECONDS

    def view(self, status: DayStatus) -> tuple[View, dict[_Spot, Point]]:
        """With each spot's point. A way's key is the JSON of its two spots."""
        places: dict[_Spot, Place] = {None: status.depot, **{c.id: c.place for c in status.customers}}
        places |= {(c.id,): c.pickup.place for c in status.customers if c.pickup}
        stops = {v.id: list(enumerate((*v.made, *v.ahead))) for v in status.vehicles}
        former = {(v, position): stop.place for v in stops for position, stop in stops[v] if stop.place}
        places |= former.items()
        kind, drawn = self._projection.points(list(places.values()))
        points = dict(zip(places, drawn, strict=True))
        routes: list[list[_Spot]] = [
            [None, *((v, position) if stop.place else _spot_of(stop) for position, stop in stops[v])]
            for v in stops
        ]
        self._fetch(self._ways.lacking([places[at] for at in route] for route in routes))
        ways = {
            json.dumps(leg, separators=(",", ":"), ensure_ascii=False): self._drawn(status.depot, bends)
            for route in routes
            for leg in pairwise(route)
            if (bends := self._ways.bends(places[leg[0]], places[leg[1]]))
        }
        tiles = self._tiles(status.depot) if kind is MapKind.GLOBE else None
        moved = [(spot, points[spot]) for spot in former]
        return {
            "map": kind,
            "depot": points[None],
            "ways": ways,
            "tiles": tiles,
            "former_places": moved,
        }, points

    def _drawn(self, depot: Place, bends: Sequence[Place]) -> list[Point]:
        return [(round(x, 3), round(y, 3)) for x, y in self._projection.points([depot, *bends])[1][1:]]

    def _tiles(self, depot: Place) -> View | None:
        if not self._maps.tiles:
            return None
        world = {"depot": map_position(depot), "width": world_width(depot)}
        return {"address": self._maps.tiles, "credit": self._maps.tiles_credit, **world}

    def _fetch(self, legs: Sequence[tuple[Place, Place]]) -> None:
        def fetch() -> None:
            try:
                self._ways.fetch(legs[:_LEGS_AT_ONCE])
            except OsrmError:
                self._failed_at = time.monotonic()

        is_free = self._fetching is None or self._fetching.done()
        if legs and is_free and time.monotonic() >= self._failed_at + _RETRY_SECONDS:
            self._fetching = asyncio.get_running_loop().run_in_executor(None, fetch)


def _spot_of(stop: Stop) -> _Spot:
    return (stop.at,) if stop.at and stop.at_pickup else stop.at

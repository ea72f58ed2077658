"""Where a page's map puts its routes, stops and names."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from dimasa.formats.results.scales import round_above
from dimasa.formats.results.tiles import Tile, tiles_behind
from dimasa.formats.results.view import ResultView
from dimasa.routing.model import Customer, Place
from dimasa.routing.projection import MapKind, Point
from dimasa.routing.route_schedule import RouteSchedule

_MARGIN = 28
_LEAST_HEIGHT = 240
_RADIUS, _LETTER_WIDTH, _LINE_HEIGHT = 8.5, 6.0, 12
_LONGEST_NAME = 24
_PHONE_WIDTH = 290
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_SIZES = ((30, 1.0), (120, 0.75), (math.inf, 0.3))
"""Up to so many marks, they are drawn so large. The smallest have no number and no name."""


class MapSize(NamedTuple):
    width: float
    tallest: float


class _Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def meets(self, other: "_Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


@dataclass(frozen=True)
class MapMark:
    """`kind` is home, unserved, unfetched, stranded or a stop's."""

    kind: str
    at: Point
    name: str
    colour: str = ""
    number: int | None = None


@dataclass(frozen=True)
class RouteMap:
    """Marks and names are drawn `size` times as large. The scale bar is `bar` pixels for `bar_distance`."""

    kind: MapKind
    width: float
    height: float
    size: float
    lines: list[tuple[str, list[Point]]]
    marks: list[MapMark]
    bar: float
    bar_distance: float
    tiles: list[Tile]
    radius = _RADIUS

    @property
    def crowded(self) -> bool:
        return self.size == _SIZES[-1][1]

    @property
    def phone_zoom(self) -> float:
        """A phone shrinks the map, so its marks and names are drawn this much larger there."""
        return round(self.width / _PHONE_WIDTH, 2)

    @property
    def labels(self) -> list[tuple[str, Point]]:
        """The names that fit, each with its middle."""
        return [] if self.crowded else list(_labels(self, self.size, self.size))

    @property
    def phone_labels(self) -> list[tuple[str, Point]]:
        return [] if self.crowded else list(_labels(self, self.size * self.phone_zoom, self.phone_zoom))


def draw_map(
    view: ResultView,
    routes: Sequence[tuple[RouteSchedule, str]],
    limits: MapSize,
    unserved: Sequence[Customer] = (),
) -> RouteMap:
    """`routes` come with their colours. The frame fits just these and the `unserved`."""
    depot, address = view.problem.territory.depot, view.problem.maps.tiles
    ways = [(colour, view.ways.line(schedule.places)) for schedule, colour in routes]
    places = [place for _, way in ways for place in way]
    unfetched = [customer.at_pickup for customer in unserved if view.awaits_pickup(customer)]
    left_out = {customer.id for customer in unserved}
    stranded = {g.customer: g.place for g in view.stranded if g.place and g.customer in left_out}
    places += (*(customer.place for customer in (*unserved, *unfetched)), *stranded.values())
    places = list(dict.fromkeys(places)) or [depot]
    kind, points = view.projection.points(places)
    pixels, height, zoom = _fitted(points, limits)
    at = dict(zip(places, pixels, strict=True))

    homes: dict[Place, MapMark] = {}
    marks = [MapMark("unserved", at[customer.place], customer.id) for customer in unserved]
    marks += (MapMark("unfetched", at[half.place], _name(half, at_pickup=True)) for half in unfetched)
    for schedule, colour in routes:
        own = [stop for stop in schedule.stops if not stop.customer]
        for place in (stop.place for stop in own if stop.place and stop.unloading is not None):
            homes.setdefault(place, MapMark("unloading", at[place], "Unloading"))
        ends = [stop.place for stop in own if stop.place and stop.unloading is None]
        for place in (schedule.origin, *ends):
            homes[place] = MapMark("home", at[place], *(("Depot",) if place == depot else ("", colour)))
        marks += (
            MapMark(
                stop.kind.value, at[stop.place], _name(stop.customer, stop.at_pickup), colour, stop.number
            )
            for stop in schedule.stops
            if stop.customer and stop.place
        )
    marks += (MapMark("stranded", at[place], f"Stranded {id_}") for id_, place in stranded.items())
    marks = [*homes.values(), *marks]
    size = next(size for most, size in _SIZES if len(marks) <= most)
    if view.has_pairs:
        marks = list(_side_by_side(marks, _RADIUS * size, (limits.width, height)))
    bar_distance = round_above(limits.width / 14 / zoom)
    bar = round(bar_distance * zoom, 1)
    lines = [(colour, [at[place] for place in way]) for colour, way in ways]
    tiles = (
        tiles_behind(address, places[0], pixels[0], zoom, (limits.width, height))
        if address and kind is MapKind.GLOBE
        else ()
    )
    return RouteMap(kind, limits.width, height, size, lines, marks, bar, bar_distance, list(tiles))


def short_name(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}\N{HORIZONTAL ELLIPSIS}"


def _name(customer: Customer, at_pickup: bool) -> str:
    return f"Pickup {customer.id}" if at_pickup else customer.id


def _side_by_side(marks: Sequence[MapMark], radius: float, frame: Point) -> Iterator[MapMark]:
    """Many orders are fetched from one shop, so further marks on one spot go in a spiral around it."""
    earlier: Counter[Point] = Counter()
    for mark in marks:
        count = earlier[mark.at]
        earlier[mark.at] += 1
        away, angle = 1.45 * radius * math.sqrt(count + 2) if count else 0.0, count * _GOLDEN_ANGLE
        moved = zip(mark.at, (math.cos(angle), math.sin(angle)), frame, strict=True)
        x, y = (round(min(max(at + away * way, radius), side - radius), 1) for at, way, side in moved)
        yield replace(mark, at=(x, y))


def _fitted(points: Sequence[Point], limits: MapSize) -> tuple[list[Point], float, float]:
    """The points in pixels, the map's height, and its pixels to a unit of distance."""
    (west, east), (south, north) = ((min(axis), max(axis)) for axis in zip(*points, strict=True))
    spans = ((limits.width, east - west), (limits.tallest, north - south))
    zoom = min(((side - 2 * _MARGIN) / span for side, span in spans if span > 1e-9), default=1.0)
    height = round(max(_LEAST_HEIGHT, (north - south) * zoom + 2 * _MARGIN))
    middle_x, middle_y = (west + east) / 2, (south + north) / 2
    pixels = [
        (round(limits.width / 2 + (x - middle_x) * zoom, 1), round(height / 2 - (y - middle_y) * zoom, 1))
        for x, y in points
    ]
    return pixels, height, zoom


def _labels(drawn: RouteMap, mark_size: float, name_size: float) -> Iterator[tuple[str, Point]]:
    """Each name takes the first side of its mark on which it covers no mark and no other name."""
    radius, half_line = _RADIUS * mark_size, _LINE_HEIGHT * name_size / 2
    taken = [_around(mark.at, radius, radius) for mark in drawn.marks]
    for mark in drawn.marks:
        (x, y), half = mark.at, len(short_name(mark.name)) * _LETTER_WIDTH * name_size / 2
        aside, above = radius + 2 + half, radius + 1 + half_line
        for label in ((x + aside, y), (x - aside, y), (x, y - above), (x, y + above)) if mark.name else ():
            box = _around(label, half, half_line)
            inside = min(box.left, box.top, drawn.width - box.right, drawn.height - box.bottom) >= 0
            if inside and not any(map(box.meets, taken)):
                taken.append(box)
                yield mark.name, (round(label[0], 1), round(label[1], 1))
                break


def _around(middle: Point, across: float, up: float) -> _Box:
    x, y = middle
    return _Box(x - across, y - up, x + across, y + up)

"""The tiles of a street map that lie behind a drawing."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from dimasa.routing.model import Place
from dimasa.routing.projection import Point, map_position, world_width

_TILE_PIXELS, _CLOSEST_LEVEL = 256, 18


class Tile(NamedTuple):
    address: str
    left: float
    top: float
    side: float


def tiles_behind(address: str, centre: Place, at: Point, zoom: float, size: Point) -> Iterator[Tile]:
    """`centre` is drawn `at` that pixel, with `zoom` pixels to a kilometre, in a drawing of this `size`."""
    world = world_width(centre) * zoom
    level = max(0, min(round(math.log2(world / _TILE_PIXELS)), _CLOSEST_LEVEL))
    side = world / 2**level
    left, top = (pixel - share * world for pixel, share in zip(at, map_position(centre), strict=True))
    columns = range(math.floor(-left / side), math.ceil((size[0] - left) / side))
    rows = range(max(0, math.floor(-top / side)), min(2**level, math.ceil((size[1] - top) / side)))
    for x, y in product(columns, rows):
        own = address.replace("{z}", str(level)).replace("{x}", str(x % 2**level)).replace("{y}", str(y))
        yield Tile(own, round(left + x * side, 1), round(top + y * side, 1), round(side + 0.5, 1))

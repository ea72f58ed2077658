"""Many routes with their profits, packed into three arrays."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, Stops


class Proposals(NamedTuple):
    """Route `i` visits `stops[offsets[i]:offsets[i + 1]]` in order and earns `profits[i]`.

    A stop is a customer's position in the territory.
    """

    offsets: Ints
    stops: Stops
    profits: Floats

    @property
    def size(self) -> int:
        return len(self.profits)

    def route(self, index: int) -> tuple[int, ...]:
        return tuple(self.stops[self.offsets[index] : self.offsets[index + 1]].tolist())

    def take(self, chosen: Ints) -> "Proposals":
        positions, offsets = spans_of(self.offsets, chosen)
        return Proposals(offsets, self.stops[positions], self.profits[chosen])

    def sums(self, weights: Floats) -> Floats:
        """For each route, the sum of its customers' weights."""
        running = np.concatenate([[0.0], np.cumsum(weights[self.stops])])
        return np.diff(running[self.offsets])


def offsets_of(lengths: Ints) -> Ints:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def spans_of(offsets: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The positions from `offsets[i]` to `offsets[i + 1]` for each chosen `i`, and the offsets of those."""
    starts = offsets[chosen]
    ends = offsets_of(lengths := offsets[chosen + 1] - starts)
    return np.repeat(starts - ends[:-1], lengths) + np.arange(ends[-1]), ends


def pack(routes: Iterable[tuple[Sequence[int], float]]) -> Proposals:
    """Pack pairs of a route and its profit."""
    pairs = list(routes)
    return Proposals(
        offsets_of(np.array([len(route) for route, _ in pairs], np.int64)),
        np.array([stop for route, _ in pairs for stop in route], np.uint16),
        np.array([profit for _, profit in pairs], np.float64),
    )


def join(parts: Sequence[Proposals]) -> Proposals:
    if not parts:
        return pack([])
    return Proposals(
        offsets_of(np.concatenate([np.diff(part.offsets) for part in parts])),
        np.concatenate([part.stops for part in parts]),
        np.concatenate([part.profits for part in parts]),
    )

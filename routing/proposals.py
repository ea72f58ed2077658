"""Many routes with their profits, packed into arrays."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, Stops
from dimasa.routing.steps import orders_in

NO_PICKUPS: Stops = np.zeros(0, np.uint16)


class Proposals(NamedTuple):
    """Route `i` visits `stops[offsets[i]:offsets[i + 1]]` in order and earns `profits[i]`.

    A stop is a customer's position in the territory. A pair is one stop, in the place of its delivery, so
    the master problem knows nothing of `pickups`. These are empty, or one for each stop: 0 for no pickup, or
    k for one that comes before the last k - 1 steps of the route's earlier stops.
    """

    offsets: Ints
    stops: Stops
    profits: Floats
    pickups: Stops = NO_PICKUPS

    @property
    def size(self) -> int:
        return len(self.profits)

    def route(self, index: int) -> tuple[int, ...]:
        """As a sequence of steps."""
        span = slice(self.offsets[index], self.offsets[index + 1])
        if not len(self.pickups):
            return tuple(self.stops[span].tolist())
        steps: list[int] = []
        for stop, pickup in zip(self.stops[span].tolist(), self.pickups[span].tolist(), strict=True):
            if pickup:
                steps.insert(len(steps) + 1 - pickup, stop)
            steps.append(stop)
        return tuple(steps)

    def take(self, chosen: Ints) -> "Proposals":
        positions, offsets = spans_of(self.offsets, chosen)
        pickups = self.pickups[positions] if len(self.pickups) else NO_PICKUPS
        return Proposals(offsets, self.stops[positions], self.profits[chosen], pickups)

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
    """Each is a sequence of steps, with its profit."""
    given = list(routes)
    orders, pickups = [route for route, _ in given], NO_PICKUPS
    if any(len(set(route)) < len(route) for route in orders):
        pickups = np.array([pickup for route in orders for pickup in _pickups_in(route)], np.uint16)
        orders = list(map(orders_in, orders))
    return Proposals(
        offsets_of(np.array([len(route) for route in orders], np.int64)),
        np.array([stop for route in orders for stop in route], np.uint16),
        np.array([profit for _, profit in given], np.float64),
        pickups,
    )


def _pickups_in(sequence: Sequence[int]) -> list[int]:
    steps, pickups = list(sequence), []
    while steps:
        stop = steps.pop()
        pickups.append(len(steps) - steps.index(stop) if stop in steps else 0)
        if pickups[-1]:
            del steps[-pickups[-1]]
    return pickups[::-1]


def join(parts: Sequence[Proposals]) -> Proposals:
    if not parts:
        return pack([])
    pickups = NO_PICKUPS
    if any(len(part.pickups) for part in parts):
        pickups = np.concatenate([p.pickups if len(p.pickups) else np.zeros_like(p.stops) for p in parts])
    return Proposals(
        offsets_of(np.concatenate([np.diff(part.offsets) for part in parts])),
        np.concatenate([part.stops for part in parts]),
        np.concatenate([part.profits for part in parts]),
        pickups,
    )

"""The table in which a listing keeps its partial routes, a label to a row."""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Bits, Floats, Ints, kernel, lean_kernel
from dimasa.routing.vehicle.rules.resources import RouteState

TIME, LOAD, DISTANCE, EARNED = range(4)
DOMINATED = -1


class PartialRoutes(NamedTuple):
    served: Bits  # One bit for each candidate.
    last: Ints  # A node.
    parent: Ints  # A label of the layer before.
    # TIME, LOAD, DISTANCE, EARNED; unless the rules are plain, what is on board and a `RouteTiming`.
    figures: Floats

    def take(self, chosen: Ints) -> "PartialRoutes":
        return PartialRoutes(*(np.take(column, chosen, axis=0) for column in self))  # type: ignore[arg-type]


class LeastToEnd(NamedTuple):
    """For each candidate, the least distance and duration to the end, through any others."""

    distances: Floats
    durations: Floats


@lean_kernel
def state_of(labels: PartialRoutes, label: int) -> RouteState:
    row = labels.figures[label]
    return RouteState(labels.last[label], row[TIME], row[LOAD], row[DISTANCE], row[EARNED])


@lean_kernel
def same_set(served: Bits, one: int, other: int) -> bool:
    same = True
    for word in range(served.shape[1]):
        same &= served[one, word] == served[other, word]
    return same


@lean_kernel
def end_of_set(served: Bits, first: int) -> int:
    beyond = first + 1
    while beyond < len(served) and same_set(served, first, beyond):
        beyond += 1
    return beyond


@lean_kernel
def store(grown: PartialRoutes, slot: int, state: RouteState, labels: PartialRoutes, parent: int) -> None:
    for word in range(grown.served.shape[1]):
        grown.served[slot, word] = labels.served[parent, word]
    grown.last[slot] = state.node
    grown.parent[slot] = parent
    grown.figures[slot, TIME] = state.time
    grown.figures[slot, LOAD] = state.load
    grown.figures[slot, DISTANCE] = state.distance
    grown.figures[slot, EARNED] = state.revenue


@lean_kernel
def store_state(
    labels: PartialRoutes, label: int, state: RouteState, grown: PartialRoutes, rivals: int, count: int
) -> int:
    """Store `state` unless a rival dominates it, and mark those that it dominates. The new count, or -1."""
    for rival in range(rivals, count):
        time, distance = grown.figures[rival, TIME], grown.figures[rival, DISTANCE]
        if time <= state.time and distance <= state.distance:
            return count
        if state.time <= time and state.distance <= distance:
            grown.parent[rival] = DOMINATED
    if count == len(grown.last):
        return -1
    store(grown, count, state, labels, label)
    return count + 1


@kernel
def order_by_set(labels: PartialRoutes, count: int) -> Ints:
    """The undominated labels, those of one set together. Sets are found in an open-addressing table."""
    slots = 2 * count + 1
    head, following = np.full(slots, -1), np.empty(count, np.int64)
    for label in range(count):
        if labels.parent[label] == DOMINATED:
            continue
        mixed = np.uint64(0)
        for word in range(labels.served.shape[1]):
            mixed = (mixed ^ labels.served[label, word]) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
        slot = np.int64(mixed % np.uint64(slots))
        while head[slot] >= 0 and not same_set(labels.served, label, head[slot]):
            slot = (slot + 1) % slots
        following[label] = head[slot]
        head[slot] = label
    order, filled = np.empty(count, np.int64), 0
    for label in head:
        while label >= 0:
            order[filled] = label
            filled += 1
            label = following[label]
    return order[:filled]

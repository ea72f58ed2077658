"""Lists every set of customers that one route can serve, each in its most profitable order.

A label is a partial route, and layer k holds those with k customers. Of two labels with the same customers
and the same last one, the one that is no later and has driven no further dominates. That holds for any
matrix, since it never assumes the triangle inequality.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Bits, Floats, Ints, kernel
from dimasa.routing.proposals import Proposals, join, pack
from dimasa.routing.vehicle.rules import Rules, State, finish, overrun, serve

TIME, LOAD, DISTANCE, REVENUE = range(4)

_BYTES_PER_LAYER = 200_000_000
_MOST_LABELS_PER_LAYER = 2_500_000
_LAYERS_OF_ROOM = 4
_DOMINATED = -1


class Labels(NamedTuple):
    served: Bits  # One bit for each candidate.
    last: Ints  # A node.
    parent: Ints  # A label of the layer before.
    figures: Floats  # TIME, LOAD, DISTANCE, REVENUE.

    def take(self, chosen: Ints) -> "Labels":
        return Labels(*(np.take(column, chosen, axis=0) for column in self))  # type: ignore[arg-type]


class Shortcuts(NamedTuple):
    """For each candidate, the least distance and duration to the end, through any others."""

    distances: Floats
    durations: Floats


class Listing(NamedTuple):
    proposals: Proposals
    whole: bool


Narrow = Callable[[Labels], Ints]
"""Chooses, in rising order, the labels of a layer that are extended."""


def list_routes(rules: Rules, candidates: Ints, effort: float = 1.0, narrow: Narrow | None = None) -> Listing:
    """The routes over `candidates`. It stops short when they outgrow `effort` times the memory cap."""
    words = len(candidates) // 64 + 1
    room = int(effort * min(_MOST_LABELS_PER_LAYER, _BYTES_PER_LAYER // (8 * words + 48)))
    end = rules.limits.end
    shortcuts = Shortcuts(
        *(_shortest_to(end, matrix, candidates) for matrix in (rules.distances, rules.durations))
    )
    labels = Labels(
        np.zeros((1, words), np.uint64),
        np.array([rules.start.node]),
        np.array([0]),
        np.array([rules.start[1:]]),
    )
    found = [pack([((), rules.limits.idle_profit)])]
    trail: list[tuple[Ints, Ints]] = []
    whole, listed = True, 0
    while len(labels.last):
        if narrow is None and (listed > _LAYERS_OF_ROOM * room or _hopeless(trail, room)):
            return Listing(join(found), False)
        labels, fitted = _next_layer(rules, labels, candidates, shortcuts, room)
        if not fitted:
            return Listing(join(found), False)
        if narrow is not None:
            chosen = narrow(labels)
            whole &= len(chosen) == len(labels.last)
            labels = labels.take(chosen)
        listed += len(labels.last)
        trail.append((labels.last, labels.parent))
        found.append(_traced(trail, *_best_of_each_set(rules, labels)))
    return Listing(join(found), whole)


def _hopeless(trail: list[tuple[Ints, Ints]], room: int) -> bool:
    """Whether the layers grow so fast that the next cannot fit. It spares filling the memory to find out."""
    if len(trail) < 3:
        return False
    before, latest = len(trail[-2][0]), len(trail[-1][0])
    return latest * latest / before > 3 * room


def _next_layer(
    rules: Rules, labels: Labels, candidates: Ints, shortcuts: Shortcuts, room: int
) -> tuple[Labels, bool]:
    size = min(room, len(labels.last) * len(candidates))
    grown = Labels(
        np.empty((size, labels.served.shape[1]), np.uint64),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty((size, 4)),
    )
    count = _extend(rules, labels, candidates, shortcuts, grown)
    if count < 0:
        return labels, False
    return grown.take(_order_by_set(grown, count)), True


def _traced(trail: list[tuple[Ints, Ints]], ends: Ints, profits: Floats) -> Proposals:
    stops = np.empty((len(ends), len(trail)), np.uint16)
    for position, (last, parent) in reversed(list(enumerate(trail))):
        stops[:, position] = last[ends]
        ends = parent[ends]
    return Proposals(np.arange(len(profits) + 1) * len(trail), stops.ravel(), profits)


@kernel
def _shortest_to(end: int, matrix: Floats, candidates: Ints) -> Floats:
    """Dijkstra's algorithm, backwards from `end`."""
    lengths = np.empty(len(candidates))
    for i in range(len(candidates)):
        lengths[i] = matrix[candidates[i], end]
    settled = np.zeros(len(candidates), np.bool_)
    for _ in range(len(candidates)):
        nearest = -1
        for i in range(len(candidates)):
            if not settled[i] and (nearest < 0 or lengths[i] < lengths[nearest]):
                nearest = i
        settled[nearest] = True
        for i in range(len(candidates)):
            lengths[i] = min(lengths[i], matrix[candidates[i], candidates[nearest]] + lengths[nearest])
    return lengths


@kernel
def _state(labels: Labels, label: int) -> State:
    figures = labels.figures
    return State(
        labels.last[label], figures[label, 0], figures[label, 1], figures[label, 2], figures[label, 3]
    )


@kernel
def _same_set(served: Bits, one: int, other: int) -> bool:
    same = True
    for word in range(served.shape[1]):
        same &= served[one, word] == served[other, word]
    return same


@kernel
def _extend(rules: Rules, labels: Labels, candidates: Ints, shortcuts: Shortcuts, grown: Labels) -> int:
    """Fill `grown` and return its count, or -1 when it is too small.

    Labels of one set lie together, and only their extensions by one customer can dominate each other.
    """
    count, first = 0, 0
    while first < len(labels.last):
        beyond = first + 1
        while beyond < len(labels.last) and _same_set(labels.served, first, beyond):
            beyond += 1
        for candidate in range(len(candidates)):
            word, bit = candidate >> 6, np.uint64(1) << np.uint64(candidate & 63)
            if labels.served[first, word] & bit:
                continue
            rivals = count
            for label in range(first, beyond):
                state, broken = serve(rules, _state(labels, label), candidates[candidate])
                if broken or overrun(
                    rules.limits, state, shortcuts.distances[candidate], shortcuts.durations[candidate]
                ):
                    continue
                if _is_dominated(grown, rivals, count, state):
                    continue
                if count == len(grown.last):
                    return -1
                _store(grown, count, state, labels, label)
                grown.served[count, word] |= bit
                count += 1
        first = beyond
    return count


@kernel
def _is_dominated(grown: Labels, first: int, beyond: int, state: State) -> bool:
    """Also marks the rivals that `state` dominates."""
    for rival in range(first, beyond):
        time, distance = grown.figures[rival, TIME], grown.figures[rival, DISTANCE]
        if time <= state.time and distance <= state.distance:
            return True
        if state.time <= time and state.distance <= distance:
            grown.parent[rival] = _DOMINATED
    return False


@kernel
def _store(grown: Labels, slot: int, state: State, labels: Labels, parent: int) -> None:
    for word in range(grown.served.shape[1]):
        grown.served[slot, word] = labels.served[parent, word]
    grown.last[slot] = state.node
    grown.parent[slot] = parent
    grown.figures[slot, TIME] = state.time
    grown.figures[slot, LOAD] = state.load
    grown.figures[slot, DISTANCE] = state.distance
    grown.figures[slot, REVENUE] = state.revenue


@kernel
def _order_by_set(labels: Labels, count: int) -> Ints:
    """The undominated labels, those of one set together. Sets are found in an open-addressing table."""
    slots = 2 * count + 1
    head, following = np.full(slots, -1), np.empty(count, np.int64)
    for label in range(count):
        if labels.parent[label] == _DOMINATED:
            continue
        mixed = np.uint64(0)
        for word in range(labels.served.shape[1]):
            mixed = (mixed ^ labels.served[label, word]) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
        slot = np.int64(mixed % np.uint64(slots))
        while head[slot] >= 0 and not _same_set(labels.served, label, head[slot]):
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


@kernel
def _best_of_each_set(rules: Rules, labels: Labels) -> tuple[Ints, Floats]:
    """For each set that can get to the end, its most profitable label and the profit."""
    best, profits, count = np.empty(len(labels.last), np.int64), np.empty(len(labels.last)), 0
    for label in range(len(labels.last)):
        profit, broken = finish(rules, _state(labels, label))
        if broken:
            continue
        if count == 0 or not _same_set(labels.served, label, best[count - 1]):
            count += 1
        elif profit <= profits[count - 1]:
            continue
        best[count - 1], profits[count - 1] = label, profit
    return best[:count], profits[:count]

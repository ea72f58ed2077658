"""Grows the partial routes of a listing by one customer at a time.

A label is a partial route, and layer k holds those with k customers. Of two labels with the same customers
and the same last one, the one that is no later and has driven no further dominates. That holds for any
matrix, since it never assumes the triangle inequality.
"""

import numpy as np

from dimasa.routing.arrays import ZERO, Ints, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.enumeration.partial_routes import (
    DISTANCE,
    DOMINATED,
    TIME,
    Labels,
    Shortcuts,
    end_of_set,
    order_by_set,
    state_of,
    store,
)
from dimasa.routing.vehicle.enumeration.timed_layers import extend_timings
from dimasa.routing.vehicle.rules.resources import Rules, State, overrun, serve, unloads
from dimasa.routing.vehicle.rules.timing import rested_start


def first_layer(rules: Rules, words: int) -> Labels:
    rows, hours = [tuple(rules.start[1:])], rules.hours
    if not rules.limits.plain:
        timings = [hours.start, *([] if hours.start.rested else [rested_start(hours)])]
        columns = slice(rules.trips.first_load, rules.limits.first_window)
        aboard = rules.customers[rules.start.node, columns] if unloads(rules) else ()
        rows = [(timing.ready, *rules.start[2:], *aboard, *timing) for timing in timings]
    return Labels(
        np.zeros((len(rows), words), np.uint64),
        np.full(len(rows), rules.start.node),
        np.zeros(len(rows), np.int64),
        np.array(rows, np.float64),
    )


def next_layer(
    rules: Rules, labels: Labels, candidates: Ints, shortcuts: Shortcuts, room: int
) -> tuple[Labels, bool]:
    # A label goes on in any window of any candidate, with the break in one of three ways.
    ways = 1 if rules.limits.plain else 3 * (rules.customers.shape[1] - rules.limits.first_window) // 2
    ways *= 1 + 3 * (rules.trips.beyond_place - rules.trips.first_place)
    size = min(room, len(labels.last) * len(candidates) * ways)
    grown = Labels(
        np.empty((size, labels.served.shape[1]), np.uint64),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty((size, labels.figures.shape[1])),
    )
    count = (_extend if rules.limits.plain else extend_timings)(rules, labels, candidates, shortcuts, grown)
    if count < 0:
        return labels, False
    return grown.take(order_by_set(grown, count)), True


@lean_kernel
def _extend(rules: Rules, labels: Labels, candidates: Ints, shortcuts: Shortcuts, grown: Labels) -> int:
    """Fill `grown` and return its count, or -1 when it is too small.

    Labels of one set lie together, and only their extensions by one customer can dominate each other.
    """
    count, first = ZERO, ZERO
    while first < len(labels.last):
        beyond = end_of_set(labels.served, first)
        soonest = np.inf
        for label in range(first, beyond):
            soonest = min(soonest, labels.figures[label, TIME])
        for candidate in range(len(candidates)):
            # This only spares work: most customers have closed before any of these labels can leave.
            if soonest > rules.customers[candidates[candidate], 1] + TOLERANCE:
                continue
            word, bit = candidate >> 6, np.uint64(1) << np.uint64(candidate & 63)
            if labels.served[first, word] & bit:
                continue
            rivals = count
            for label in range(first, beyond):
                state, broken = serve(rules, state_of(labels, label), candidates[candidate])
                if broken or overrun(
                    rules.limits, state, shortcuts.distances[candidate], shortcuts.durations[candidate]
                ):
                    continue
                if _is_dominated(grown, rivals, count, state):
                    continue
                if count == len(grown.last):
                    return -1
                store(grown, count, state, labels, label)
                grown.served[count, word] |= bit
                count += 1
        first = beyond
    return count


@lean_kernel
def _is_dominated(grown: Labels, first: int, beyond: int, state: State) -> bool:
    """Also marks the rivals that `state` dominates."""
    for rival in range(first, beyond):
        time, distance = grown.figures[rival, TIME], grown.figures[rival, DISTANCE]
        if time <= state.time and distance <= state.distance:
            return True
        if state.time <= time and state.distance <= distance:
            grown.parent[rival] = DOMINATED
    return False

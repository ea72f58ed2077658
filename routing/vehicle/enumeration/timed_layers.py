"""Grows a listing's partial routes under rules that are not plain.

A partial route has one label for each of its timings, and "no later" means that the one's timing dominates
the other's. The day's loads depend on the set alone, so they are not compared. A vehicle that unloads has a
label for each of the ways that `unloading` keeps.
"""

import numpy as np

from dimasa.routing.arrays import ZERO, Bits, Floats, Ints, kernel, lean_kernel
from dimasa.routing.vehicle.enumeration.partial_routes import (
    DISTANCE,
    DOMINATED,
    TIME,
    Labels,
    Shortcuts,
    end_of_set,
    state_of,
    store,
)
from dimasa.routing.vehicle.rules.resources import FIRST_SHARE, FULL, Rules, State, overrun, serve, unloads
from dimasa.routing.vehicle.rules.timing import Timing, advance, dominates, may_end, put_timing, timing_in
from dimasa.routing.vehicle.rules.unloading import NODE, PARENT, go_on, unload, with_room


@kernel
def ways_of(rules: Rules, labels: Labels, first: int, beyond: int) -> Floats:
    """Some labels of a vehicle that unloads as the first rows of a table of ways, with room to go on."""
    ways = with_room(rules, labels.figures[first:beyond].copy(), ZERO, beyond - first)
    for row in range(beyond - first):
        ways[row, PARENT], ways[row, NODE] = -1, labels.last[first + row]
    return ways


@kernel
def extend_timings(
    rules: Rules, labels: Labels, candidates: Ints, shortcuts: Shortcuts, grown: Labels
) -> int:
    """Fill `grown` and return its count, or -1 when it is too small."""
    count, first = ZERO, ZERO
    shares = np.empty(rules.trips.first_load - FIRST_SHARE)
    while first < len(labels.last):
        beyond = end_of_set(labels.served, first)
        _add_up_shares(rules.customers, candidates, labels.served[first], shares)
        ways, emptied = labels.figures, ZERO
        if unloads(rules):
            ways = ways_of(rules, labels, first, beyond)
            emptied = unload(rules, ways, ZERO, beyond - first)
        for candidate, customer in enumerate(candidates):
            word, bit = candidate >> 6, np.uint64(1) << np.uint64(candidate & 63)
            barred = labels.served[first, word] & bit != 0
            for dimension in range(len(shares)):
                barred |= shares[dimension] + rules.customers[customer, FIRST_SHARE + dimension] > FULL
            if barred:
                continue
            rivals, way_home = count, shortcuts.durations[candidate]
            for label in range(first, beyond):
                state, broken = serve(rules, state_of(labels, label), customer)
                if broken or overrun(rules.limits, state, shortcuts.distances[candidate], way_home):
                    continue
                if unloads(rules):
                    # All of the set's labels go on at once, if the relaxation lets any.
                    count = _store_ways(rules, labels, first, ways, emptied, state, grown, count)
                else:
                    count = _store_timings(rules, labels, label, state, way_home, grown, rivals, count)
                if count < 0:
                    return -1
                if unloads(rules):
                    break
            for slot in range(rivals, count):
                grown.served[slot, word] |= bit
        first = beyond
    return count


@lean_kernel
def _add_up_shares(customers: Floats, candidates: Ints, served: Bits, shares: Floats) -> None:
    for dimension in range(len(shares)):
        shares[dimension] = 0.0
        for candidate, customer in enumerate(candidates):
            if served[candidate >> 6] >> np.uint64(candidate & 63) & np.uint64(1):
                shares[dimension] += customers[customer, FIRST_SHARE + dimension]


@lean_kernel
def _store_timings(
    rules: Rules,
    labels: Labels,
    label: int,
    state: State,
    way_home: float,
    grown: Labels,
    rivals: int,
    count: int,
) -> int:
    """Store each undominated way in which `label` gets to `state`. Returns the new count, or -1."""
    limits, before = rules.limits, timing_in(labels.figures, label)
    leg, service = (
        rules.durations[labels.last[label], state.node] / limits.speed,
        rules.customers[state.node, 2],
    )
    for pause in range(1 if before.rested else 3):
        for column in range(limits.first_window, rules.customers.shape[1], 2):
            opens, closes = rules.customers[state.node, column], rules.customers[state.node, column + 1]
            timing = advance(rules.hours, before, pause, leg, opens, closes, service)
            if not may_end(rules.hours, timing, way_home / limits.speed):
                continue
            if _is_timing_dominated(grown, rivals, count, timing, state.distance):
                continue
            if count == len(grown.last):
                return -1
            store(grown, count, state, labels, label)
            grown.figures[count, TIME] = timing.ready
            put_timing(grown.figures, count, timing)
            count += 1
    return count


@lean_kernel
def _store_ways(
    rules: Rules,
    labels: Labels,
    first: int,
    ways: Floats,
    emptied: int,
    state: State,
    grown: Labels,
    count: int,
) -> int:
    """Store the ways from the first `emptied` to `state`'s customer. Returns the new count, or -1."""
    for way in range(emptied, go_on(rules, ways, ZERO, emptied, state.node, emptied)):
        if count == len(grown.last):
            return -1
        root = way
        while ways[root, PARENT] >= 0:
            root = int(ways[root, PARENT])
        for column in range(ways.shape[1]):
            grown.figures[count, column] = ways[way, column]
        reached = State(
            state.node, timing_in(ways, way).ready, state.load, ways[way, DISTANCE], state.revenue
        )
        store(grown, count, reached, labels, first + root)
        count += 1
    return count


@lean_kernel
def _is_timing_dominated(grown: Labels, first: int, beyond: int, timing: Timing, distance: float) -> bool:
    """Also marks the rivals that it dominates."""
    for rival in range(first, beyond):
        other = timing_in(grown.figures, rival)
        if grown.figures[rival, DISTANCE] <= distance and dominates(other, timing):
            return True
        if distance <= grown.figures[rival, DISTANCE] and dominates(timing, other):
            grown.parent[rival] = DOMINATED
    return False

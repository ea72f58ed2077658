"""Stores a listing's partial routes under rules that are not plain.

A partial route has one label for each of its timings, and "no later" means that the one's timing dominates
the other's. The day's loads depend on the set alone, so they are not compared. A vehicle that unloads has a
label for each of the ways that `unloading` keeps.
"""

import numpy as np

from dimasa.routing.arrays import Bits, Floats, Ints, kernel, lean_kernel
from dimasa.routing.vehicle.enumeration.partial_routes import DISTANCE, DOMINATED, TIME, PartialRoutes, store
from dimasa.routing.vehicle.rules.resources import FIRST_SHARE, SERVICE, RouteState, Rules
from dimasa.routing.vehicle.rules.timing import (
    RouteTiming,
    advance,
    dominates,
    may_end,
    put_timing,
    timing_in,
)
from dimasa.routing.vehicle.rules.unloading import NODE, PARENT, go_on, with_free_rows


@kernel
def ways_of(rules: Rules, labels: PartialRoutes, first: int, beyond: int) -> Floats:
    """Some labels of a vehicle that unloads as the first rows of a table of ways, with free rows to go on."""
    ways = with_free_rows(rules, labels.figures[first:beyond].copy(), 0, beyond - first)
    for row in range(beyond - first):
        ways[row, PARENT], ways[row, NODE] = -1, labels.last[first + row]
    return ways


@lean_kernel
def add_up_shares(customers: Floats, candidates: Ints, served: Bits, shares: Floats) -> None:
    for dimension in range(len(shares)):
        shares[dimension] = 0.0
        for candidate, customer in enumerate(candidates):
            if served[candidate >> 6] >> np.uint64(candidate & 63) & np.uint64(1):
                shares[dimension] += customers[customer, FIRST_SHARE + dimension]


@lean_kernel
def store_timings(
    rules: Rules,
    labels: PartialRoutes,
    label: int,
    state: RouteState,
    way_home: float,
    grown: PartialRoutes,
    rivals: int,
    count: int,
) -> int:
    """Store each undominated way in which `label` gets to `state`. Returns the new count, or -1."""
    limits, before = rules.limits, timing_in(labels.figures, label)
    leg = rules.durations[labels.last[label], state.node] / limits.speed
    service = rules.customers[state.node, SERVICE]
    for pause in range(1 if before.rested else 3):
        for column in range(limits.first_window, rules.customers.shape[1], 2):
            opens, closes = rules.customers[state.node, column], rules.customers[state.node, column + 1]
            timing = advance(rules.hours, before, pause, leg, opens, closes, service, True)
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
def store_ways(
    rules: Rules,
    labels: PartialRoutes,
    first: int,
    ways: Floats,
    emptied: int,
    state: RouteState,
    grown: PartialRoutes,
    count: int,
) -> int:
    """Store the ways from the first `emptied` to `state`'s customer. Returns the new count, or -1."""
    for way in range(emptied, go_on(rules, ways, 0, emptied, state.node, emptied)):
        if count == len(grown.last):
            return -1
        root = way
        while ways[root, PARENT] >= 0:
            root = int(ways[root, PARENT])
        for column in range(ways.shape[1]):
            grown.figures[count, column] = ways[way, column]
        ready = timing_in(ways, way).ready
        reached = RouteState(state.node, ready, state.load, ways[way, DISTANCE], state.revenue)
        store(grown, count, reached, labels, first + root)
        count += 1
    return count


@lean_kernel
def _is_timing_dominated(
    grown: PartialRoutes, first: int, beyond: int, timing: RouteTiming, distance: float
) -> bool:
    """Also marks the rivals that it dominates."""
    for rival in range(first, beyond):
        other = timing_in(grown.figures, rival)
        if grown.figures[rival, DISTANCE] <= distance and dominates(other, timing):
            return True
        if distance <= grown.figures[rival, DISTANCE] and dominates(timing, other):
            grown.parent[rival] = DOMINATED
    return False

"""Splits a route into trips so that it is shortest, whatever the times.

Leg j leads to customer j, and the last leg leads home. The least detour with an unloading on leg j is that
leg's own, and the least on any earlier leg from which the customers in between fit into one trip.
"""

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.vehicle.rules.resources import FULL, Rules

_NO_ROAD = 1e12
_UNLOADING_PENALTY = 1e-9
"""So that a vehicle does not stop at every unloading place that it passes."""


@kernel
def shortest_calls(rules: Rules, route: Ints) -> tuple[Ints, bool]:
    """The route with its unloading places put in, and whether it is sure to be the shortest.

    A customer that is too large gets a trip of its own.
    """
    # Entry 0 stands for the start, with what is on board, and entry j + 1 for an unloading on leg j.
    entries = len(route) + 2
    detours, parents, queue = np.zeros(entries), np.empty(entries, np.int64), np.empty(entries, np.int64)
    loads = np.zeros(rules.limits.first_window - rules.trips.first_load)
    _measure_detours(rules, route, detours)
    is_sure = bool(np.abs(detours).max() < _NO_ROAD / 2)
    last = _add_up(rules, route, detours, parents, queue, loads)

    entry, count = last, len(route)
    while entry:
        entry, count = parents[entry], count + 1
    calls = np.empty(count, np.int64)
    for leg in range(len(route), -1, -1):
        if leg < len(route):
            count -= 1
            calls[count] = route[leg]
        if leg + 1 == last:
            count, last = count - 1, parents[last]
            calls[count] = _nearest_place(rules, route, leg)
    return calls, is_sure


@lean_kernel
def length_of(rules: Rules, calls: Ints) -> float:
    """The day's true distance."""
    node, distance = rules.start.node, rules.start.distance
    for call in calls:
        node, distance = call, distance + rules.distances[rules.trips.true_rows + node, call]
    return float(distance + rules.distances[rules.trips.true_rows + node, rules.trips.home])


@lean_kernel
def _measure_detours(rules: Rules, route: Ints, detours: Floats) -> None:
    distances, trips, tail = rules.distances[rules.trips.true_rows :], rules.trips, rules.start.node
    for leg in range(len(route) + 1):
        head, shortest = route[leg] if leg < len(route) else trips.home, _NO_ROAD
        for place in range(trips.first_place, trips.beyond_place):
            shortest = min(shortest, distances[tail, place] + distances[place, head])
        direct = distances[tail, head]
        detours[leg + 1], tail = shortest - (direct if direct < np.inf else 2 * _NO_ROAD), head


@lean_kernel
def _add_up(rules: Rules, route: Ints, detours: Floats, parents: Ints, queue: Ints, loads: Floats) -> int:
    """Add to each entry's detour that of the best entry before it, and return the one that ends the day.

    `queue` holds the entries from which one trip still reaches this far, by rising detour.
    """
    figures, first_load, start = rules.customers, rules.trips.first_load, rules.start.node
    oldest = front = back = first_empty = 0
    for entry in range(1, len(detours)):
        for dimension in range(len(loads)):
            share = figures[route[entry - 2] if entry > 1 else start, first_load + dimension]
            loads[dimension] += share
            first_empty = entry if share > 0 else first_empty
        for dimension in range(len(loads)):
            while oldest < entry - 1 and loads[dimension] > FULL:
                for other in range(len(loads)):
                    loads[other] -= figures[route[oldest - 1] if oldest else start, first_load + other]
                oldest += 1
        while back > front and detours[queue[back - 1]] >= detours[entry - 1]:
            back -= 1
        queue[back], back = entry - 1, back + 1
        while queue[front] < oldest:
            front += 1
        parents[entry] = queue[front]
        detours[entry] += detours[queue[front]] + _UNLOADING_PENALTY
    last = first_empty
    for entry in range(first_empty + 1, len(detours)):
        last = entry if detours[entry] <= detours[last] else last
    return last


@lean_kernel
def _nearest_place(rules: Rules, route: Ints, leg: int) -> int:
    distances, trips = rules.distances[rules.trips.true_rows :], rules.trips
    tail, head = route[leg - 1] if leg else rules.start.node, route[leg] if leg < len(route) else trips.home
    nearest, shortest = trips.first_place, _NO_ROAD
    for place in range(trips.first_place, trips.beyond_place):
        length = distances[tail, place] + distances[place, head]
        if length < shortest - _UNLOADING_PENALTY:
            nearest, shortest = place, length
    return nearest

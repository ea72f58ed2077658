"""Where and when to unload, for a given order of customers and under every rule.

A way is one choice of unloadings, windows and the break up to a stop. Of two ways to one stop, the one
dominates that has driven no further, has no more on board, and whose timing dominates.
"""

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.rules.resources import FULL, SERVICE, Rules, stages_of
from dimasa.routing.vehicle.rules.splitting import length_of, shortest_calls
from dimasa.routing.vehicle.rules.timing import (
    TIMING_WIDTH,
    advance,
    come_home,
    dominates,
    enlarged,
    is_on_time,
    limits_trips,
    may_end,
    put_timing,
    rested_start,
    timing_in,
    with_any_trips,
)

# A way is a row. What is on board follows these columns, and a `RouteTiming` ends it.
PARENT, NODE, DISTANCE, FIRST_LOAD = 0, 1, 2, 4


@kernel
def best_calls(rules: Rules, route: Ints, thorough: bool) -> tuple[Ints, float]:
    """The route with its unloading places put in, and what the day's distance and time then cost.

    Where no choice keeps the rules, it is the shortest, at an infinite cost. Unless `thorough`, that is also
    the answer whenever the shortest breaks a rule that is no limit on trips.
    """
    shortest, is_sure = shortest_calls(rules, route)
    distance = length_of(rules, shortest)
    if is_sure:
        if distance > rules.limits.max_distance + TOLERANCE:
            return shortest, np.inf
        stages = stages_of(rules, shortest)
        on_time = is_on_time(rules.hours, stages)
        if on_time and not rules.hours.cost_per_time:
            return shortest, distance * rules.limits.cost_per_distance
        is_likely = on_time or (limits_trips(rules.hours) and is_on_time(with_any_trips(rules.hours), stages))
        if not is_likely and not thorough:
            return shortest, np.inf
    ways, first, beyond = _first_ways(rules), 0, 2 - rules.hours.start.rested
    for customer in route:
        ways = with_free_rows(rules, ways, first, beyond)
        emptied = unload(rules, ways, first, beyond)
        first, beyond = emptied, go_on(rules, ways, first, emptied, customer, emptied)
    ways = with_free_rows(rules, ways, first, beyond)
    row, cost = end_empty(rules, ways, first, beyond)
    return (_traced(ways, row) if row >= 0 else shortest), cost


@kernel
def with_free_rows(rules: Rules, ways: Floats, first: int, beyond: int) -> Floats:
    """For all that can follow from the rows `first` to `beyond`, with an unloading and at the next stop."""
    places = rules.trips.beyond_place - rules.trips.first_place
    windows = (rules.customers.shape[1] - rules.limits.first_window) // 2
    most = beyond + (beyond - first) * (1 + 3 * places) * (1 + 3 * windows) + 1
    return ways if most <= len(ways) else enlarged(ways, beyond, 2 * most)


@lean_kernel
def unload(rules: Rules, ways: Floats, first: int, beyond: int) -> int:
    """Append the ways from the rows `first` to `beyond` to each unloading place, up to the result."""
    count = beyond
    for place in range(rules.trips.first_place, rules.trips.beyond_place):
        count = go_on(rules, ways, first, beyond, place, count)
    return count


@lean_kernel
def go_on(rules: Rules, ways: Floats, first: int, beyond: int, node: int, rivals: int) -> int:
    """Write the best ways from the rows `first` to `beyond` to `node`, from `rivals` up to the result."""
    figures, limits, trips, count = rules.customers, rules.limits, rules.trips, rivals
    service, serves = figures[node, SERVICE], node < trips.first_place
    for parent in range(first, beyond):
        tail, before = trips.true_rows + int(ways[parent, NODE]), timing_in(ways, parent)
        distance, leg = ways[parent, DISTANCE] + rules.distances[tail, node], rules.durations[tail, node]
        leg /= limits.speed
        if distance == np.inf or distance > limits.max_distance + TOLERANCE:
            continue
        for pause in range(1 if before.rested else 3):
            for column in range(limits.first_window, figures.shape[1], 2):
                opens, closes = figures[node, column], figures[node, column + 1]
                after = advance(rules.hours, before, pause, leg, opens, closes, service, serves)
                if may_end(rules.hours, after, 0.0) and _load(rules, ways, parent, node, count):
                    ways[count, PARENT], ways[count, NODE], ways[count, DISTANCE] = parent, node, distance
                    put_timing(ways, count, after)
                    count = _admit(ways, rivals, count)
    return count


@lean_kernel
def end_empty(rules: Rules, ways: Floats, first: int, beyond: int) -> tuple[int, float]:
    """The row from which to go home, or -1, and the cost. Of equal costs it is the shortest, then soonest."""
    limits, best, least = rules.limits, -1, (np.inf, np.inf, np.inf)
    for row in range(first, unload(rules, ways, first, beyond)):
        tail = rules.trips.true_rows + int(ways[row, NODE])
        distance = ways[row, DISTANCE] + rules.distances[tail, rules.trips.home]
        allowed = distance < np.inf and distance <= limits.max_distance + TOLERANCE
        for column in range(FIRST_LOAD, ways.shape[1] - TIMING_WIDTH):
            allowed &= ways[row, column] == 0
        leg = rules.durations[tail, rules.trips.home] / limits.speed
        home = come_home(rules.hours, timing_in(ways, row), leg)[0]
        if allowed and home.ready < np.inf:
            cost = distance * limits.cost_per_distance + home.busy * rules.hours.cost_per_time
            if (cost, distance, home.ready) < least:
                best, least = row, (cost, distance, home.ready)
    return best, least[0]


@kernel
def _first_ways(rules: Rules) -> Floats:
    """Row 1 has had the break at the start."""
    loads = rules.limits.first_window - rules.trips.first_load
    ways = np.empty((2, FIRST_LOAD + loads + TIMING_WIDTH))
    for row in range(2):
        ways[row, PARENT], ways[row, NODE], ways[row, DISTANCE] = -1, rules.start.node, rules.start.distance
        for load in range(loads):
            ways[row, FIRST_LOAD + load] = rules.customers[rules.start.node, rules.trips.first_load + load]
        put_timing(ways, row, rested_start(rules.hours) if row else rules.hours.start)
    return ways


@lean_kernel
def _load(rules: Rules, ways: Floats, parent: int, node: int, row: int) -> bool:
    """Write what is on board after `node`, and tell whether it fits."""
    fits = True
    for load in range(ways.shape[1] - FIRST_LOAD - TIMING_WIDTH):
        share = ways[parent, FIRST_LOAD + load] + rules.customers[node, rules.trips.first_load + load]
        ways[row, FIRST_LOAD + load] = share if node < rules.trips.first_place else 0.0
        fits &= ways[row, FIRST_LOAD + load] <= FULL
    return fits


@lean_kernel
def _admit(ways: Floats, first: int, newest: int) -> int:
    """Compare the `newest` row with those from `first` on, and return where the survivors end."""
    for rival in range(first, newest):
        if _dominates(ways, rival, newest):
            return newest
    count = first
    for row in range(first, newest + 1):
        if row == newest or not _dominates(ways, newest, row):
            for column in range(ways.shape[1] * (row > count)):
                ways[count, column] = ways[row, column]
            count += 1
    return count


@lean_kernel
def _dominates(ways: Floats, one: int, other: int) -> bool:
    holds = ways[one, DISTANCE] <= ways[other, DISTANCE]
    for column in range(FIRST_LOAD, ways.shape[1] - TIMING_WIDTH):
        holds &= ways[one, column] <= ways[other, column]
    return bool(holds) and dominates(timing_in(ways, one), timing_in(ways, other))


@kernel
def _traced(ways: Floats, last: int) -> Ints:
    count, row = 0, last
    while ways[row, PARENT] >= 0:
        count, row = count + 1, int(ways[row, PARENT])
    calls, row = np.empty(count, np.int64), last
    for position in range(count - 1, -1, -1):
        calls[position], row = int(ways[row, NODE]), int(ways[row, PARENT])
    return calls

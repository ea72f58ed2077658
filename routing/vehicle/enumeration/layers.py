"""Grows the partial routes of a listing by one customer, or one half of a pair, at a time.

A label is a partial route, and layer k holds those with k customers. Of two labels with the same customers
and the same last one, the one that is no later and has driven no further dominates. That holds for any
matrix, since it never assumes the triangle inequality.
"""

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.enumeration.pair_layers import PairLayers, holds, note_peaks, set_deadlines
from dimasa.routing.vehicle.enumeration.partial_routes import (
    TIME,
    LeastToEnd,
    PartialRoutes,
    end_of_set,
    order_by_set,
    state_of,
    store_state,
)
from dimasa.routing.vehicle.enumeration.timed_layers import add_up_shares, store_timings, store_ways, ways_of
from dimasa.routing.vehicle.rules.resources import CLOSES, FIRST_SHARE, FULL, Rules, overrun, serve, unloads
from dimasa.routing.vehicle.rules.timing import rested_start
from dimasa.routing.vehicle.rules.unloading import unload


def first_layer(rules: Rules, words: int) -> PartialRoutes:
    rows, hours = [tuple(rules.start[1:])], rules.hours
    if not rules.plain:
        timings = [hours.start, *([] if hours.start.rested else [rested_start(hours)])]
        columns = slice(rules.trips.first_load, rules.limits.first_window)
        aboard = rules.customers[rules.start.node, columns] if unloads(rules) else ()
        rows = [(timing.ready, *rules.start[2:], *aboard, *timing) for timing in timings]
    return PartialRoutes(
        np.zeros((len(rows), words), np.uint64),
        np.full(len(rows), rules.start.node),
        np.zeros(len(rows), np.int64),
        np.array(rows, np.float64),
    )


def next_layer(
    rules: Rules,
    labels: PartialRoutes,
    candidates: Ints,
    to_end: LeastToEnd,
    pairs: PairLayers,
    most_labels: int,
) -> tuple[PartialRoutes, bool]:
    # A label goes on in any window of any candidate, with the break in one of three ways.
    ways = 1 if rules.plain else 3 * (rules.customers.shape[1] - rules.limits.first_window) // 2
    ways *= 1 + 3 * (rules.trips.beyond_place - rules.trips.first_place)
    size = min(most_labels, len(labels.last) * len(candidates) * ways)
    grown = PartialRoutes(
        np.empty((size, labels.served.shape[1]), np.uint64),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty((size, labels.figures.shape[1])),
    )
    extend = _extend_plain if rules.plain else _extend_timed
    shares = np.empty(rules.trips.first_load - FIRST_SHARE)
    count = extend(rules, labels, candidates, to_end, pairs, shares, grown)
    if count < 0:
        return labels, False
    return grown.take(order_by_set(grown, count)), True


def _extend(
    rules: Rules,
    labels: PartialRoutes,
    candidates: Ints,
    to_end: LeastToEnd,
    pairs: PairLayers,
    shares: Floats,
    grown: PartialRoutes,
) -> int:
    """Fill `grown` and return its count, or -1 when it is too small. `shares` holds one set's at a time.

    Labels of one set lie together, and only their extensions by one customer can dominate each other.
    """
    count = first = 0
    while first < len(labels.last):
        beyond = end_of_set(labels.served, first)
        soonest, ways, emptied = np.inf, labels.figures, 0
        for label in range(first, beyond):
            soonest = min(soonest, labels.figures[label, TIME])
        if not rules.plain:
            add_up_shares(rules.customers, candidates, labels.served[first], shares)
            if rules.may_unload and unloads(rules):
                ways = ways_of(rules, labels, first, beyond)
                emptied = unload(rules, ways, 0, beyond - first)
        if rules.paired:
            set_deadlines(rules, candidates, labels.served[first], soonest, pairs)
        for candidate, customer in enumerate(candidates):
            if rules.paired and soonest > pairs.deadlines[candidate]:
                continue
            # This only spares work: most customers have closed before any of these labels can leave.
            if soonest > rules.customers[customer, CLOSES] + TOLERANCE:
                continue
            word, bit = candidate >> 6, np.uint64(1) << np.uint64(candidate & 63)
            barred = labels.served[first, word] & bit != 0
            if not rules.plain:
                for limit in range(len(shares)):
                    barred |= shares[limit] + rules.customers[customer, FIRST_SHARE + limit] > FULL
            if barred:
                continue
            rivals, way_home = count, to_end.durations[candidate]
            for label in range(first, beyond):
                if rules.paired and len(pairs.onward) and not holds(pairs.onward[label], candidate):
                    continue
                state, broken = serve(rules, state_of(labels, label), customer)
                if broken or overrun(rules.limits, state, to_end.distances[candidate], way_home):
                    continue
                if rules.paired and state.time > pairs.deadlines[candidate]:
                    continue
                if rules.plain:
                    count = store_state(labels, label, state, grown, rivals, count)
                elif rules.may_unload and unloads(rules):
                    # All of the set's labels go on at once, if the relaxation lets any.
                    count = store_ways(rules, labels, first, ways, emptied, state, grown, count)
                    break
                else:
                    count = store_timings(rules, labels, label, state, way_home, grown, rivals, count)
                if count < 0:
                    break
            if count < 0:
                return count
            for slot in range(rivals, count):
                grown.served[slot, word] |= bit
                if rules.paired:
                    note_peaks(grown.served[slot], pairs)
        first = beyond
    return count


# Only the ways of a vehicle that unloads are new arrays.
_extend_plain, _extend_timed = lean_kernel(_extend), kernel(_extend)

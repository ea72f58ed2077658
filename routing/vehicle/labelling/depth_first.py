"""Walks, depth first, every elementary route that the completion bounds do not rule out."""

import numpy as np

from dimasa.routing.arrays import Bits, Floats, Ints, kernel, lean_kernel
from dimasa.routing.vehicle.labelling.criteria import Criteria
from dimasa.routing.vehicle.labelling.labels import STEPS_PER_EXTENSION, buckets_of
from dimasa.routing.vehicle.labelling.network import COSTS, DISTANCE, LOAD, TIME, Network, along

_REMEMBERED = 1 << 17
_STEPS_PER_ROUTE = 150
_LEFT_AT, _DRIVEN, _RECORD_WIDTH = range(3)


@kernel
def walk_routes(
    network: Network,
    criteria: Criteria,
    completions: Floats,
    plain: bool,
    offsets: Ints,
    nodes: Ints,
    steps: int,
) -> tuple[int, int]:
    """Fill `offsets` and `nodes`. Returns the number of routes, or -1 when it gave up, and the steps left.

    Where the network is the `plain` truth, a path is dropped when one over the same customers to the same
    node was no later and no longer. Otherwise the rules may prefer any order, so all are walked.
    """
    first, heads, legs = network.first, network.heads, network.legs
    node_costs, distance_costs, cost_limits = criteria
    terminus = len(network.opens) - 1
    path, next_arcs = np.full(terminus + 2, terminus), np.full(terminus + 2, first[terminus])
    figures = np.zeros((terminus + 2, COSTS + len(distance_costs)))
    figures[0, TIME] = network.departure
    # One bit for each node, and in the last word the node that the path ends at.
    key = np.zeros(terminus // 64 + 2, np.uint64)
    slots = min(_REMEMBERED, 8 << min(terminus, 20))
    keys, records = np.zeros((slots, len(key)), np.uint64), np.empty((slots, _RECORD_WIDTH))
    depth = count = offsets[0] = 0
    while depth >= 0:
        tail, arc = path[depth], next_arcs[depth]
        if arc == first[tail + 1]:
            key[tail >> 6] &= ~_bit(tail)
            depth -= 1
            continue
        next_arcs[depth] += 1
        steps -= STEPS_PER_EXTENSION
        head, (allowed, time, load, distance) = heads[arc], along(network, arc, figures, depth)
        if not allowed or key[head >> 6] & _bit(head):
            continue
        when, free = buckets_of(network, completions, time, load)
        criterion = 0
        while criterion < len(distance_costs):
            cost = figures[depth, COSTS + criterion] + distance_costs[criterion] * legs[arc]
            figures[depth + 1, COSTS + criterion] = cost = cost + node_costs[criterion, head]
            to_come = 0.0 if head == terminus else completions[criterion, head, when, free]
            if cost + to_come > cost_limits[criterion]:
                break
            criterion += 1
        steps -= criterion
        if criterion < len(distance_costs):
            continue
        if steps < 0 or count + 1 == len(offsets) or offsets[count] + depth > len(nodes):
            return -1, steps
        if head == terminus:
            for position in range(depth):
                nodes[offsets[count] + position] = path[position + 1]
            offsets[count + 1] = offsets[count] + depth
            count += 1
            steps -= _STEPS_PER_ROUTE
            continue
        key[head >> 6] |= _bit(head)
        key[-1] = head
        if plain and _was_dominated(keys, records, key, time, distance):
            key[head >> 6] &= ~_bit(head)
            continue
        depth += 1
        path[depth], next_arcs[depth] = head, first[head]
        figures[depth, TIME], figures[depth, LOAD], figures[depth, DISTANCE] = time, load, distance
    return count, steps


@lean_kernel
def _bit(node: int) -> np.uint64:
    return np.uint64(1) << np.uint64(node & 63)


@lean_kernel
def _was_dominated(keys: Bits, records: Floats, key: Bits, time: float, distance: float) -> bool:
    """Each slot holds the latest path that hashed to it. Forgetting one costs only time."""
    mixed = np.uint64(0)
    for word in key:
        mixed = (mixed ^ word ^ (mixed >> np.uint64(31))) * np.uint64(0xD6E8FEB86659FD93)
    slot, same = np.int64(mixed >> np.uint64(40)) & (len(keys) - 1), True
    for position, word in enumerate(key):
        same &= keys[slot, position] == word
        keys[slot, position] = word
    if same and records[slot, _LEFT_AT] <= time and records[slot, _DRIVEN] <= distance:
        return True
    records[slot, _LEFT_AT], records[slot, _DRIVEN] = time, distance
    return False

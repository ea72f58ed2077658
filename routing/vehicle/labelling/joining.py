"""Joins the forward paths of the day's first half to the backward paths of its second."""

import heapq
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.vehicle.labelling.criteria import LEADING, VALUE, Criteria
from dimasa.routing.vehicle.labelling.labels import MEMORY, NODE, PARENT, STEPS_PER_EXTENSION, STOPS, Labels
from dimasa.routing.vehicle.labelling.neighbours import Neighbours, recalled
from dimasa.routing.vehicle.labelling.network import COSTS, DISTANCE, LOAD, TIME, Network

_FRONT, _BACK, _SIDES = range(3)


class Joined(NamedTuple):
    """The best elementary routes, as offsets and nodes, and the best route of any kind across each node.

    That one is a pair of a forward and a backward label, and costs `costs` by the criterion of value.
    """

    offsets: Ints
    nodes: Ints
    pairs: Ints
    costs: Floats
    steps: int


@kernel
def join_halves(
    network: Network,
    criteria: Criteria,
    neighbours: Neighbours,
    forward: Labels,
    backward: Labels,
    wanted: int,
    steps: int,
) -> Joined:
    """Each route is joined at one arc only: the first that leaves the first half."""
    first, heads, legs, travels = network.first, network.heads, network.legs, network.travels
    opens, closes = network.opens, network.closes
    _, distance_costs, cost_limits = criteria
    members, _, bits = neighbours
    fronts, front_links, front_by_cost, _, front_sizes = forward
    _, back_links, back_by_cost, backs, back_sizes = backward
    terminus, value = len(opens) - 1, min(VALUE, len(distance_costs) - 1)
    pairs, costs = np.zeros((terminus + 1, _SIDES), np.int64), np.full(terminus + 1, np.inf)
    visited_by = np.full(terminus + 1, -1)
    # The dearest route that is kept comes first, and the limits shrink to it.
    best, limits = [(0.0, 0, 0) for _ in range(0)], cost_limits.copy()
    for tail in range(terminus + 1):
        for slot in range(front_sizes[tail] if steps >= 0 else 0):
            front = ancestor = front_by_cost[tail, slot]
            elementary = True
            while ancestor:
                elementary &= visited_by[front_links[ancestor, NODE]] != front
                visited_by[front_links[ancestor, NODE]], ancestor = front, front_links[ancestor, PARENT]
            steps -= STEPS_PER_EXTENSION * (first[tail + 1] - first[tail])
            for arc in range(first[tail], first[tail + 1]):
                head, arrival = heads[arc], fronts[front, TIME] + travels[arc]
                if head != terminus and max(arrival, opens[head]) <= closes[head]:
                    continue
                so_far = fronts[front, COSTS] + distance_costs[LEADING] * legs[arc]
                for rank in range(back_sizes[head]):
                    steps -= 1
                    if so_far + backs[head, rank, COSTS] > limits[LEADING]:
                        break
                    if (
                        arrival + backs[head, rank, TIME] > 0
                        or fronts[front, LOAD] + backs[head, rank, LOAD] > network.capacity
                        or fronts[front, DISTANCE] + legs[arc] + backs[head, rank, DISTANCE] > network.reach
                    ):
                        continue
                    allowed, cost = True, 0.0
                    for criterion in range(len(distance_costs)):
                        total = fronts[front, COSTS + criterion] + backs[head, rank, COSTS + criterion]
                        total += distance_costs[criterion] * legs[arc]
                        allowed &= total <= limits[criterion]
                        cost = total if criterion == value else cost
                    if not allowed:
                        continue
                    steps -= 4 * STEPS_PER_EXTENSION
                    back = ancestor = back_by_cost[head, rank]
                    memory = recalled(members, bits, front_links[front, MEMORY], tail, head)
                    if memory & back_links[back, MEMORY]:
                        continue
                    if cost < costs[tail]:
                        costs[tail], pairs[tail, _FRONT], pairs[tail, _BACK] = cost, front, back
                    while ancestor and visited_by[back_links[ancestor, NODE]] != front:
                        ancestor = back_links[ancestor, PARENT]
                    if ancestor or not elementary or _repeats(back_links, back):
                        continue
                    heapq.heappush(best, (-cost, front, back))
                    if len(best) > wanted:
                        limits[value] = -heapq.heappop(best)[0]
                        if value:
                            limits[LEADING] = cost_limits[LEADING] - cost_limits[value] + limits[value]

    offsets = np.zeros(len(best) + 1, np.int64)
    for route, (_, front, back) in enumerate(best):
        offsets[route + 1] = offsets[route] + front_links[front, STOPS] + back_links[back, STOPS]
    nodes = np.empty(offsets[-1], np.int64)
    for route, (_, front, back) in enumerate(best):
        middle = offsets[route] + front_links[front, STOPS]
        for position in range(middle - 1, offsets[route] - 1, -1):
            nodes[position], front = front_links[front, NODE], front_links[front, PARENT]
        for position in range(middle, offsets[route + 1]):
            nodes[position], back = back_links[back, NODE], back_links[back, PARENT]
    return Joined(offsets, nodes, pairs, costs, steps)


@lean_kernel
def _repeats(links: Ints, label: int) -> bool:
    while label:
        ancestor = links[label, PARENT]
        while ancestor:
            if links[ancestor, NODE] == links[label, NODE]:
                return True
            ancestor = links[ancestor, PARENT]
        label = links[label, PARENT]
    return False

"""Grows the paths of one direction, and bounds from them what the other direction can still gain.

A label is a path from the origin. It dominates another at its node when it is no later, carries no more, has
driven no further, costs no more by any criterion, and remembers no customer that the other does not.
"""

import heapq
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.vehicle.labelling.criteria import LEADING, Criteria
from dimasa.routing.vehicle.labelling.neighbours import Neighbours, recalled
from dimasa.routing.vehicle.labelling.network import COSTS, DISTANCE, LOAD, ROUNDING, TIME, Network, along

NODE, PARENT, MEMORY, STOPS, _LINKS = range(5)
FINISHED, OUT_OF_STEPS, OUT_OF_LABELS, ENDLESS = range(4)

STEPS_PER_EXTENSION = 4
"""Work is counted in steps. Comparing two labels is one."""

_TIME_BUCKETS, _LOAD_BUCKETS = 48, 12
_DOMINATED, _ORIGIN = -1, 0


class Labels(NamedTuple):
    """`by_cost[u, :sizes[u]]` are the undominated labels at node u, by their first cost, lowest first.

    `ranked` repeats their figures in that order, so that a scan reads memory in sequence.
    """

    figures: Floats  # TIME, LOAD, DISTANCE, COSTS.
    links: Ints  # NODE, PARENT, MEMORY, STOPS.
    by_cost: Ints
    ranked: Floats
    sizes: Ints

    @classmethod
    def empty(cls, network: Network, criteria: Criteria, most: int) -> "Labels":
        """Room for `most` labels, at up to 230 bytes each."""
        nodes, columns = len(network.opens), COSTS + len(criteria.distance_costs)
        per_node = min(most // 40, 3 * most // nodes) + 1
        return cls(
            np.empty((most, columns)),
            np.empty((most, _LINKS), np.int64),
            np.empty((nodes, per_node), np.int64),
            np.empty((nodes, per_node, columns)),
            np.zeros(nodes, np.int64),
        )

    def path(self, label: int) -> list[int]:
        """From the label's node back to the origin, which is left out."""
        nodes = []
        while label:
            nodes.append(int(self.links[label, NODE]))
            label = self.links[label, PARENT]
        return nodes

    def completions(self, network: Network, criterion: Criteria) -> Floats:
        """For the other direction: the least cost beyond each node, by the time and load that are left."""
        loads = _LOAD_BUCKETS if network.demands.any() and network.capacity < np.inf else 1
        table = np.full((len(network.opens), _TIME_BUCKETS, loads), np.inf)
        nodes = np.repeat(np.arange(len(self.sizes)), self.sizes)
        figures = self.ranked[nodes, np.arange(len(nodes)) - (np.cumsum(self.sizes) - self.sizes)[nodes]]
        # Both directions count the node itself, so it is taken out here.
        times = figures[:, TIME] - network.services[nodes] - ROUNDING - network.earliest
        times /= network.latest - network.earliest
        shares = (figures[:, LOAD] - network.demands[nodes] - ROUNDING) / network.capacity
        when = np.clip(times * _TIME_BUCKETS, 0, _TIME_BUCKETS - 1).astype(np.int64)
        free = np.clip(shares * loads, 0, loads - 1).astype(np.int64)
        np.minimum.at(table, (nodes, when, free), figures[:, COSTS] - criterion.node_costs[LEADING, nodes])
        return np.minimum.accumulate(np.minimum.accumulate(table, axis=1), axis=2)[None]


@lean_kernel
def buckets_of(network: Network, completions: Floats, time: float, load: float) -> tuple[int, int]:
    """Those of the time and of the load that are left."""
    _, _, times, loads = completions.shape
    time_left = (network.latest - time) / (network.latest - network.earliest)
    return _bucket(time_left, times), _bucket(1.0 - load / network.capacity, loads)


@lean_kernel
def _bucket(share: float, count: int) -> int:
    return int(min(max(share * count, 0.0), count - 1.0))


@kernel
def grow(
    network: Network,
    criteria: Criteria,
    completions: Floats,
    neighbours: Neighbours,
    resolution: Floats,
    labels: Labels,
    steps: int,
) -> tuple[int, int, int]:
    """Fill `labels`, earliest first. Returns how it ended, the steps left, and the last label.

    With any `resolution`, figures that close count as equal, paths are elementary and memory is ignored,
    which is quick and proves nothing. `completions` may cover only the first criteria. A path with more stops
    than there are nodes may cycle for ever, and ends the search as ENDLESS.
    """
    first, heads, legs = network.first, network.heads, network.legs
    node_costs, distance_costs, cost_limits = criteria
    members, _, bits = neighbours
    figures, links, by_cost, ranked, sizes = labels
    terminus, columns, rough = len(network.opens) - 1, figures.shape[1], resolution[TIME] > 0
    for column in range(columns):
        figures[_ORIGIN, column] = ranked[terminus, _ORIGIN, column] = 0.0
    figures[_ORIGIN, TIME] = ranked[terminus, _ORIGIN, TIME] = network.departure
    links[_ORIGIN, NODE], links[_ORIGIN, PARENT] = terminus, _ORIGIN
    links[_ORIGIN, MEMORY] = links[_ORIGIN, STOPS] = 0
    by_cost[terminus, _ORIGIN], sizes[terminus] = _ORIGIN, 1
    barred_for = np.full(terminus + 1, -1)
    waiting, count = [(network.departure, _ORIGIN)], 1
    while waiting:
        label = heapq.heappop(waiting)[1]
        tail, stops = links[label, NODE], links[label, STOPS]
        if stops == _DOMINATED:
            continue
        if stops > terminus:
            return ENDLESS, steps, label
        barred_for[terminus], ancestor = label, label
        while rough and ancestor:
            barred_for[links[ancestor, NODE]], ancestor = label, links[ancestor, PARENT]
        steps -= STEPS_PER_EXTENSION * (first[tail + 1] - first[tail])
        for arc in range(first[tail], first[tail + 1]):
            head, (allowed, time, load, distance) = heads[arc], along(network, arc, figures, label)
            if not allowed or barred_for[head] == label or bits[tail, head] & links[label, MEMORY]:
                continue
            figures[count, TIME] = time
            figures[count, LOAD] = load if network.capacity < np.inf else 0.0
            figures[count, DISTANCE] = distance if network.reach < np.inf else 0.0
            for criterion in range(len(distance_costs)):
                cost = figures[label, COSTS + criterion] + distance_costs[criterion] * legs[arc]
                figures[count, COSTS + criterion] = cost + node_costs[criterion, head]
            if _is_hopeless(network, cost_limits, completions, head, load, figures[count]):
                continue
            links[count, NODE], links[count, PARENT], links[count, STOPS] = head, label, stops + 1
            memory = links[label, MEMORY]
            links[count, MEMORY] = 0 if rough else recalled(members, bits, memory, tail, head) | 1
            dominated, compared = _is_dominated(labels, count, resolution)
            steps -= compared + STEPS_PER_EXTENSION
            if dominated:
                continue
            if count + 1 == len(figures) or sizes[head] == by_cost.shape[1]:
                return OUT_OF_LABELS, steps, label
            steps -= _insert(labels, count)
            heapq.heappush(waiting, (time, count))
            count += 1
        if steps < 0:
            return OUT_OF_STEPS, steps, label
    return FINISHED, steps, 0


@lean_kernel
def _is_hopeless(
    network: Network, cost_limits: Floats, completions: Floats, node: int, load: float, figures: Floats
) -> bool:
    """Whether even the best completion would leave a label over the limit of some criterion."""
    when, free = buckets_of(network, completions, figures[TIME], load)
    hopeless = False
    for criterion in range(len(completions)):
        least = figures[COSTS + criterion] + completions[criterion, node, when, free]
        hopeless |= least > cost_limits[criterion]
    return hopeless


@lean_kernel
def _is_dominated(labels: Labels, label: int, resolution: Floats) -> tuple[bool, int]:
    """Also the steps taken. Rivals that cost just less are the likeliest to dominate, and go first."""
    figures, links, by_cost, ranked, sizes = labels
    node, columns = links[label, NODE], figures.shape[1]
    place = _place(ranked, node, sizes[node], figures[label, COSTS] + resolution[COSTS])
    for rival in range(place - 1, -1, -1):
        column = 0
        while column < columns and ranked[node, rival, column] <= figures[label, column] + resolution[column]:
            column += 1
        if column == columns and not links[by_cost[node, rival], MEMORY] & ~links[label, MEMORY]:
            return True, place - rival
    return False, place + 1


@lean_kernel
def _place(ranked: Floats, node: int, size: int, cost: float) -> int:
    """How many labels at `node` cost no more than `cost`."""
    low, high = 0, size
    while low < high:
        middle = (low + high) >> 1
        if ranked[node, middle, COSTS] <= cost:
            low = middle + 1
        else:
            high = middle
    return low


@lean_kernel
def _insert(labels: Labels, label: int) -> int:
    """Put `label` in its place, and drop those that it dominates. Returns the steps taken."""
    figures, links, by_cost, ranked, sizes = labels
    node, columns = links[label, NODE], figures.shape[1]
    size = sizes[node]
    place = kept = _place(ranked, node, size, np.nextafter(figures[label, COSTS], -np.inf))
    for rival in range(place, size):
        other, column = by_cost[node, rival], 0
        while column < columns and figures[label, column] <= ranked[node, rival, column]:
            column += 1
        if column == columns and not links[label, MEMORY] & ~links[other, MEMORY]:
            links[other, STOPS] = _DOMINATED
            continue
        if kept < rival:
            by_cost[node, kept] = other
            for column in range(columns):
                ranked[node, kept, column] = ranked[node, rival, column]
        kept += 1
    for slot in range(kept, place, -1):
        by_cost[node, slot] = by_cost[node, slot - 1]
        for column in range(columns):
            ranked[node, slot, column] = ranked[node, slot - 1, column]
    by_cost[node, place] = label
    for column in range(columns):
        ranked[node, place, column] = figures[label, column]
    sizes[node] = kept + 1
    return 2 * int(size - place) + 10 * STEPS_PER_EXTENSION

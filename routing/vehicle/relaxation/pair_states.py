"""A graph of states that knows pairs, in which every route is a path that costs no more.

A state is a stop, a cell of its time, and the set of steps that are out of the question: those that were
made, and those whose windows have closed. So it knows what is on board, and no path serves an order twice.
Windows make most of the past irrelevant, and the states are then far fewer than the routes.

A state has the earliest time of the paths that reach it. The range, the room that plain customers take,
the break and all further limits are ignored.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Bits, Floats, Ints, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.enumeration.pair_layers import (
    PairLayers,
    add_step,
    holds,
    pair_layers_of,
    set_deadlines,
)
from dimasa.routing.vehicle.enumeration.partial_routes import same_set
from dimasa.routing.vehicle.relaxation.network import rounded_down
from dimasa.routing.vehicle.relaxation.states import StateGraph
from dimasa.routing.vehicle.rules.resources import (
    ALL_DAY,
    CLOSES,
    NO_PARTNER,
    OPENS,
    SERVICE,
    RouteState,
    Rules,
    overrun,
    serve,
)

MOST_EDGES_OF_PAIRS = 1_000_000
_MOST_STEPS = 400
_FEW_EDGES = 300_000
"""Shorter cells than give so many slow the search more than their bounds speed it."""
_CELLS_PER_WINDOW, _GROWTH = (8, 30), 3
_NONE, _END = -1, -2


class _States(NamedTuple):
    """In the order in which they were met. Every edge raises the level, which is the size of the set."""

    sets: Bits
    candidates: Ints
    cells: Ints
    times: Floats
    slots: Ints  # An open-addressing table.
    latest_of_level: Ints
    earlier_of_level: Ints


class _Edges(NamedTuple):
    """Those of state `order[i]` are `first[i]:first[i + 1]`."""

    order: Ints
    first: Ints
    heads: Ints
    legs: Floats


def pair_graph(rules: Rules, candidates: Ints, most_edges: int) -> StateGraph | None:
    """Over nodes that have both halves, with cells as short as fit. Its costs are in money."""
    if len(candidates) > _MOST_STEPS:
        return None
    loads = rules.pairs.loads.copy()
    loads[ALL_DAY] = 0.0
    rules = rules._replace(pairs=rules.pairs._replace(loads=loads))
    layers, figures = pair_layers_of(rules, candidates), rules.customers[candidates]
    spans = figures[:, CLOSES] - figures[:, OPENS]
    window = np.median(spans[spans < np.inf]) if (spans < np.inf).any() else 0.0
    graph = _graph(rules, candidates, layers, 0.0, most_edges)
    for cells in _CELLS_PER_WINDOW if window > 0 else ():
        if graph is not None and len(graph.heads) * _GROWTH <= min(_FEW_EDGES, most_edges):
            graph = _graph(rules, candidates, layers, cells / window, most_edges) or graph
    return graph


def _graph(
    rules: Rules, candidates: Ints, layers: PairLayers, cells_per_time: float, most_edges: int
) -> StateGraph | None:
    # Memory that is never written takes none.
    most, count = most_edges // 2 + 2, len(candidates)
    at, cells, earlier, order, first = np.empty((5, most + 1), np.int64)
    tables = np.full(2 * most, _NONE), np.full(count + 1, _NONE)
    states = _States(
        np.zeros((most, count // 64 + 1), np.uint64), at, cells, np.empty(most), *tables, earlier
    )
    edges = _Edges(order, first, np.empty(most_edges, np.int64), np.empty(most_edges))
    if (size := _explore(rules, candidates, layers, cells_per_time, states, edges)) == _NONE:
        return None
    numbers = np.full(size - _END, size, np.int32)
    numbers[order[:size]] = np.arange(size)
    graph = StateGraph(
        np.append(at[order[:size]], count).astype(np.int32),
        np.append(first[: size + 1], first[size]).astype(np.int32),
        numbers[edges.heads[: first[size]]],
        np.zeros(0, np.float32),
    )
    costs = edges.legs[: first[size]] * rules.limits.cost_per_distance
    if not rules.plain and rules.hours.cost_per_time:
        costs += rules.hours.cost_per_time * _paid_times(rules, candidates, graph, states.times[order[:size]])
    return graph._replace(costs=rounded_down(costs))


def _paid_times(rules: Rules, candidates: Ints, graph: StateGraph, times: Floats) -> Floats:
    """For each edge. Along a path they add up to no more than its route adds to the time out.

    That is from the latest departure for the first stop to the earliest return, which counts the waits.
    Where a window never closes, it is the driving and the work.
    """
    tails = np.repeat(np.arange(len(graph.customers)), np.diff(graph.first))
    nodes = np.append(candidates, rules.limits.end)[graph.customers]
    nodes[0] = rules.start.node
    legs: Floats = rules.durations[nodes[tails], nodes[graph.heads]] / rules.limits.speed
    sets_out, goes_home, start = tails == 0, graph.heads == len(times), rules.hours.start
    closes = rules.customers[nodes[graph.heads[sets_out]], CLOSES] + 2 * TOLERANCE
    departures = np.minimum(closes - legs[sets_out], start.latest)
    if (departures < np.inf).all():
        paid = np.where(goes_home, times[tails] + legs, 0.0)
        paid[sets_out] = -departures - start.busy
        return paid
    services: Floats = np.append(rules.customers[candidates, SERVICE], 0.0)[graph.customers[graph.heads]]
    return services + legs


@lean_kernel
def _explore(
    rules: Rules, candidates: Ints, layers: PairLayers, cells_per_time: float, states: _States, edges: _Edges
) -> int:
    """Returns the number of states, or `_NONE` when there are too many."""
    states.candidates[0], states.times[0] = len(candidates), rules.start.time
    states.latest_of_level[0], states.earlier_of_level[0] = 0, _NONE
    size, done, count, end = 1, 0, 0, rules.limits.end
    for state in states.latest_of_level:
        while state != _NONE:
            if size + len(candidates) >= len(states.times) or count + len(candidates) >= len(edges.heads):
                return _NONE
            node = candidates[states.candidates[state]] if state else rules.start.node
            here = RouteState(node, states.times[state], 0.0, 0.0, 0.0)
            edges.order[done], edges.first[done], done = state, count, done + 1
            on_board = set_deadlines(rules, candidates, states.sets[state], here.time, layers)
            for candidate, customer in enumerate(candidates):
                if here.time > layers.deadlines[candidate] or holds(states.sets[state], candidate):
                    continue
                there, broken = serve(rules, here, customer)
                if not broken and there.time <= min(
                    layers.deadlines[candidate], rules.limits.latest_return + TOLERANCE
                ):
                    head = _state_after(layers, states, state, candidate, there.time, cells_per_time, size)
                    edges.heads[count], edges.legs[count] = head, there.distance
                    size, count = size + (head == size), count + 1
            leg = rules.distances[node, end]
            if state and not on_board and not overrun(rules.limits, here, leg, rules.durations[node, end]):
                edges.heads[count], edges.legs[count], count = _END, leg, count + 1
            state = states.earlier_of_level[state]
    edges.first[done] = count
    return size


@lean_kernel
def _state_after(
    layers: PairLayers,
    states: _States,
    state: int,
    candidate: int,
    time: float,
    cells_per_time: float,
    size: int,
) -> int:
    """The state that leaves `candidate` at that `time`. A new one gets the number `size`."""
    steps, level = states.sets[size], 0
    for word in range(len(steps)):
        steps[word] = states.sets[state, word]
    add_step(steps, candidate)
    for other, partner in enumerate(layers.partners):
        # Deliveries come before their pickups among the candidates, and close only with them.
        if partner < other and not holds(steps, other) and time > layers.latest[candidate, other]:
            add_step(steps, other)
            add_step(steps, other if partner == NO_PARTNER else partner)
    cell = int(time * cells_per_time)
    mixed = np.uint64(cell * len(layers.partners) + candidate)
    for word in range(len(steps)):
        mixed = (mixed * np.uint64(0xD6E8FEB86659FD93) ^ steps[word]) * np.uint64(0x9E3779B97F4A7C15)
    slot = np.int64((mixed >> np.uint64(20)) % np.uint64(len(states.slots)))
    while states.slots[slot] != _NONE:
        known = states.slots[slot]
        same = states.candidates[known] == candidate and states.cells[known] == cell
        if same and same_set(states.sets, known, size):
            states.times[known] = min(states.times[known], time)
            return int(known)
        slot = (slot + 1) % len(states.slots)
    for other in range(len(layers.partners)):
        level += holds(steps, other)
    states.slots[slot], states.candidates[size], states.cells[size], states.times[size] = (
        size,
        candidate,
        cell,
        time,
    )
    states.earlier_of_level[size], states.latest_of_level[level] = states.latest_of_level[level], size
    return size

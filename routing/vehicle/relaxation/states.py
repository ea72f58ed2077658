"""Unrolls a network into a graph without cycles, in which every route is a path that costs no more.

A state is a node, a cell of its time, a level of the summed weights, and the neighbours that the path
remembers and may not go back to (the ng-routes of Baldacci, Mingozzi and Roberti).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dimasa.routing.arrays import Ints, lean_kernel
from dimasa.routing.vehicle.relaxation.network import NOBODY, Network

Indices = NDArray[np.int32]

_UNREACHED, _REACHED = -1, -2


class StateGraph(NamedTuple):
    """Edges lead to later states, from the first to the last. Those of state s are `first[s]:first[s + 1]`.

    `customers` has the one that each state serves, or else their number.
    """

    customers: Indices
    first: Indices
    heads: Indices
    costs: NDArray[np.float32]


def unrolled(network: Network, levels: int) -> StateGraph:
    """Along every arc to a customer, either the cell rises or the level does."""
    count, sizes = len(network.neighbours), network.ends - network.opens + 1
    memories = np.ones(len(sizes), np.int64)
    memories[:count] <<= (network.neighbours != NOBODY).sum(axis=1)
    first_key = np.append(0, np.cumsum(sizes * memories))
    nodes = np.repeat(np.arange(len(sizes)), sizes)
    cells = np.arange(len(nodes)) - (np.cumsum(sizes) - 1 - network.ends)[nodes]
    # The origin comes first, and the end is added last. Within a cell, arcs lead to later nodes.
    order = np.append(len(nodes) - 2, np.argsort(cells[:-2], kind="stable"))
    # Room for all that could be reached. Memory that is never written takes none.
    spans = network.latest - network.earliest + 1
    most_edges = levels * int(spans @ np.repeat(memories, np.diff(network.first)))
    numbers = np.full(levels * first_key[-1], _UNREACHED, np.int32)
    indices = (np.empty(size, np.int32) for size in (len(numbers), len(numbers) + 1, most_edges))
    graph = StateGraph._make([*indices, np.empty(most_edges, np.float32)])
    states = _unroll(network, nodes[order], cells[order], memories, first_key, numbers, graph)
    edges = graph.first[states]
    return StateGraph(
        graph.customers[:states], graph.first[: states + 1], graph.heads[:edges], graph.costs[:edges]
    )


@lean_kernel
def _unroll(
    network: Network,
    nodes: Ints,
    cells: Ints,
    memories: Ints,
    first_key: Ints,
    numbers: Indices,
    graph: StateGraph,
) -> int:
    """Number the states that can be reached, write their edges, and return how many states there are.

    A state's key is its place in `numbers`: by level, then node, then cell, then memory.
    """
    count, end, per_level = len(network.neighbours), len(memories) - 1, first_key[-1]
    levels, end_key = len(numbers) // per_level, len(numbers) - 1
    numbers[first_key[end - 1]] = _REACHED
    states = edges = 0
    for level in range(levels):
        for place in range(len(nodes)):
            node, cell = nodes[place], cells[place]
            for memory in range(memories[node]):
                key = (
                    level * per_level
                    + first_key[node]
                    + (cell - network.opens[node]) * memories[node]
                    + memory
                )
                if numbers[key] == _UNREACHED:
                    continue
                numbers[key], graph.customers[states], graph.first[states] = states, min(node, count), edges
                states += 1
                for arc in range(network.first[node], network.first[node + 1]):
                    if not network.earliest[arc] <= cell <= network.latest[arc]:
                        continue
                    head = network.heads[arc]
                    next_level = level + network.weights[head]
                    kept = _recalled(network.neighbours, node, memory, head) if max(node, head) < count else 0
                    if next_level >= levels or kept < 0:
                        continue
                    late = max(min(cell + network.steps[arc], network.ends[head]) - network.opens[head], 0)
                    next_key = next_level * per_level + first_key[head] + late * memories[head] + kept
                    next_key = end_key if head == end else next_key
                    numbers[next_key] = _REACHED
                    graph.heads[edges], graph.costs[edges] = next_key, network.costs[arc]
                    edges += 1
    numbers[end_key], graph.customers[states] = states, count
    graph.first[states] = graph.first[states + 1] = edges
    for edge in range(edges):
        graph.heads[edge] = numbers[graph.heads[edge]]
    return states + 1


@lean_kernel
def _recalled(neighbours: Ints, tail: int, memory: int, head: int) -> int:
    """The memory at `head`, with a bit for each of its neighbours. -1 if the path remembers `head` itself."""
    kept = 0
    for position in range(-1, neighbours.shape[1]):
        if position < 0 or memory >> position & 1:
            visited = tail if position < 0 else neighbours[tail, position]
            if visited == head:
                return -1
            for bit in range(neighbours.shape[1]):
                if neighbours[head, bit] == visited:
                    kept |= 1 << bit
    return kept

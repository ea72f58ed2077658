"""Ways to make a listing of pairs go on with only some of its labels, by what they cost at given prices."""

import numpy as np

from dimasa.routing.arrays import Bits, Floats, Ints, lean_kernel
from dimasa.routing.valuation import best_of
from dimasa.routing.vehicle.enumeration.pair_layers import ANY_STEP, add_step
from dimasa.routing.vehicle.enumeration.partial_routes import DISTANCE, PartialRoutes
from dimasa.routing.vehicle.labelling.criteria import LEADING, Criteria
from dimasa.routing.vehicle.labelling.network import ROUNDING
from dimasa.routing.vehicle.relaxation.states import StateGraph

_FIRST_LABELS = 2
"""The first layer has a second label if the day can begin with the break."""


class Pruning:
    """Follows the labels of one listing over `nodes` through their graph, and drops those that cost too much.

    With a `width`, it keeps at most so many of a layer.
    """

    def __init__(
        self, nodes: Ints, criteria: Criteria, graph: StateGraph, ahead: Floats, width: int | None = None
    ) -> None:
        self._positions, self._words = _positions_of(nodes), len(nodes) // 64 + 1
        self._tables, self._width, self.is_narrowed = (graph, criteria, ahead), width, False
        self._states = np.zeros(_FIRST_LABELS, np.int64)
        self._spent = np.zeros((_FIRST_LABELS, len(criteria.cost_limits)))

    def keep(self, labels: PartialRoutes) -> tuple[Ints, Bits]:
        states, spent = self._states[labels.parent], self._spent.take(labels.parent, axis=0)
        spare, onward = np.empty(len(states)), np.zeros((len(states), self._words), np.uint64)
        _follow(*self._tables, self._positions[labels.last], states, spent, spare, onward)
        kept = np.flatnonzero(spare > -np.inf)
        if self._width and len(kept) > self._width:
            kept, self.is_narrowed = np.sort(best_of(spare, -np.inf, self._width)), True
        self._states, self._spent = states[kept], spent.take(kept, axis=0)
        return kept, onward.take(kept, axis=0)


class Beam:
    """Keeps the labels that have cost least so far, by one criterion over `nodes`."""

    def __init__(self, nodes: Ints, criterion: Criteria, cost_per_distance: float, width: int) -> None:
        self._node_costs = criterion.node_costs[LEADING, _positions_of(nodes)]
        self._distance_cost, self._width = criterion.distance_costs[LEADING] * cost_per_distance, width
        self._spent = np.zeros(_FIRST_LABELS)

    def keep(self, labels: PartialRoutes) -> tuple[Ints, Bits]:
        spent = self._spent[labels.parent] + self._node_costs[labels.last]
        costs = spent + self._distance_cost * labels.figures[:, DISTANCE]
        self._spent = spent[kept := np.sort(best_of(-costs, -np.inf, self._width))]
        return kept, ANY_STEP


def _positions_of(nodes: Ints) -> Ints:
    positions = np.zeros(nodes.max(initial=0) + 1, np.int64)
    positions[nodes] = np.arange(len(nodes))
    return positions


def completions(graph: StateGraph, criteria: Criteria) -> Floats:
    """The least cost from arriving in each state to the end, by each criterion."""
    _complete(graph, criteria, ahead := np.empty((len(graph.customers), len(criteria.cost_limits))))
    return ahead


@lean_kernel
def _complete(graph: StateGraph, criteria: Criteria, ahead: Floats) -> None:
    last = len(graph.customers) - 1
    for state in range(last, -1, -1):
        for criterion in range(ahead.shape[1]):
            ahead[state, criterion] = np.inf if state < last else 0.0
        for edge in range(graph.first[state], graph.first[state + 1]):
            head, leg = graph.heads[edge], graph.costs[edge]
            for criterion in range(ahead.shape[1]):
                cost = criteria.distance_costs[criterion] * leg + ahead[head, criterion]
                ahead[state, criterion] = min(ahead[state, criterion], cost)
        for criterion in range(ahead.shape[1]):
            ahead[state, criterion] += criteria.node_costs[criterion, graph.customers[state]]


@lean_kernel
def _follow(
    graph: StateGraph,
    criteria: Criteria,
    ahead: Floats,
    steps: Ints,
    states: Ints,
    spent: Floats,
    spare: Floats,
    onward: Bits,
) -> None:
    """Move each label's state and costs on by its step, and note the steps that may follow.

    It gets the most that it has to `spare` by the leading criterion, or minus infinity if it cannot go on.
    """
    for label, step in enumerate(steps):
        edge, beyond, spare[label] = graph.first[states[label]], graph.first[states[label] + 1], -np.inf
        while edge < beyond and graph.customers[graph.heads[edge]] != step:
            edge += 1
        if edge == beyond:
            continue
        state = states[label] = graph.heads[edge]
        for criterion in range(ahead.shape[1]):
            spent[label, criterion] += criteria.distance_costs[criterion] * graph.costs[edge]
            spent[label, criterion] += criteria.node_costs[criterion, step]
        for edge in range(graph.first[state], graph.first[state + 1]):
            head, left = graph.heads[edge], 0.0
            for criterion in range(ahead.shape[1] - 1, -1, -1):
                to_come = criteria.distance_costs[criterion] * graph.costs[edge] + ahead[head, criterion]
                left = criteria.cost_limits[criterion] - spent[label, criterion] - to_come
                if not left >= -ROUNDING:
                    break
            if left >= -ROUNDING:
                spare[label] = max(spare[label], left)
                add_step(onward[label], graph.customers[head])

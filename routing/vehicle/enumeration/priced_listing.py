"""Answers `Price` and `Complete` for pairs whose routes are too many to list.

It lists only the partial routes that can still become wanted. The least that the rest of a route costs comes
from the graph of `pair_states`. Where windows are too wide for that graph, it keeps a beam of the best
partial routes and gives no bound.
"""

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.proposals import Proposals, pack
from dimasa.routing.questions import Band, Complete, Price, Priced, Sieve
from dimasa.routing.valuation import best_of
from dimasa.routing.vehicle.enumeration.listing import Listing, list_routes
from dimasa.routing.vehicle.enumeration.partial_routes import DISTANCE, PartialRoutes
from dimasa.routing.vehicle.labelling.criteria import LEADING, Criteria, ReducedCosts, hull_of, stacked
from dimasa.routing.vehicle.labelling.found_routes import TIE, FoundRoutes, hulls_of
from dimasa.routing.vehicle.labelling.network import ROUNDING
from dimasa.routing.vehicle.relaxation.pair_states import pair_graph
from dimasa.routing.vehicle.relaxation.states import StateGraph
from dimasa.routing.vehicle.rules.pairs import both_halves
from dimasa.routing.vehicle.rules.resources import Rules

_MOST_EDGES = 2_000_000
_BEAMS = (300, 5000)
_ORDERS_IN_A_BLIND_BEAM = 60
_EFFORT = 0.3
_WEIGHTS, _MOST_WEIGHINGS = np.array([1.0, 1 / 1.4, 1.4]), 6
_LEAST_WEIGHT, _MOST_WEIGHT = 1 / 64, 16
_SIEVES_BOUNDED = 3


class PricedListing:
    """It learns the floor's weight from question to question."""

    def __init__(self, rules: Rules, orders: Ints, effort: float = 1.0) -> None:
        self._rules, self._orders, self._effort = rules, orders, effort
        self._nodes = both_halves(rules, orders)
        self._graph = pair_graph(rules, self._nodes, int(effort * _MOST_EDGES))
        self._relative_weight = 1.0

    def price(self, question: Price) -> Priced:
        found, is_exact = FoundRoutes(question, pack([((), self._rules.limits.idle_profit)])), True
        for hull in hulls_of(question.terms.bands):
            costs = self._reduced_costs(question.terms.prices, hull)
            if self._graph is None or hull.offset == np.inf:
                found.add(self._search_blindly(costs))
                is_exact = False
            else:
                is_exact &= self._search(self._graph, costs, found)
        return Priced(found.proposals(), found.best + TIE if is_exact else None)

    def routes(self, question: Complete) -> Proposals | None:
        """Routes in their best order, among them all that are wanted. None: there are too many."""
        terms = question.terms
        sieves = [
            *reversed(terms.sieves[-_SIEVES_BOUNDED:]),
            Sieve(terms.prices, terms.bands, question.least),
        ]
        if not all(sieve.bands for sieve in sieves):
            return pack([])
        if self._graph is None:
            return None
        parts, tables = [], []
        for sieve in sieves:
            costs = self._reduced_costs(sieve.prices, hull_of(sieve.bands))
            weights, ahead = self._weigh(self._graph, costs)
            parts.append(_criteria(costs, sieve.least, weights))
            tables.append(ahead)
        listing = self._list(_Pruning(self._nodes, stacked(parts), self._graph, np.hstack(tables)))
        return listing.proposals if listing.whole else None

    def _search(self, graph: StateGraph, costs: ReducedCosts, found: FoundRoutes) -> bool:
        """With ever wider beams. Tells whether it has met every route that is better than those found."""
        weights, ahead = self._weigh(graph, costs)
        for width in (*_BEAMS, None):
            least = found.least if width else found.best + TIE
            pruning = _Pruning(self._nodes, _criteria(costs, least, weights), graph, ahead, width)
            found.add((listing := self._list(pruning)).proposals)
            if listing.whole and not pruning.is_narrowed:
                return True
            if found.are_enough:
                break
        return False

    def _weigh(self, graph: StateGraph, costs: ReducedCosts) -> tuple[Floats, Floats]:
        """Weights of the floor around the one of the lowest Lagrangian bound, and their completions."""
        for _ in range(_MOST_WEIGHINGS):
            weights = (
                costs.price_of_revenue * self._relative_weight * _WEIGHTS[: len(_WEIGHTS) * costs.has_floor]
            )
            criteria = _criteria(costs, 0.0, weights)
            _complete(graph, criteria, ahead := np.empty((len(graph.customers), len(criteria.cost_limits))))
            if not (len(weights) and costs.prices.any() and (ahead[0] < np.inf).all()):
                break
            best = int((criteria.cost_limits - ahead[0])[: len(weights)].argmin())
            if not best or not _LEAST_WEIGHT < self._relative_weight * _WEIGHTS[best] < _MOST_WEIGHT:
                break
            self._relative_weight *= _WEIGHTS[best]
        return weights, ahead

    def _search_blindly(self, costs: ReducedCosts) -> Proposals:
        criterion = costs.value(0.0, costs.price_of_revenue * costs.has_floor).unlimited()
        worths = -criterion.node_costs[LEADING, : len(self._orders)]
        orders = np.sort(self._orders[best_of(worths, -np.inf, _ORDERS_IN_A_BLIND_BEAM)])
        beam = _BlindBeam(self._nodes, criterion)
        return list_routes(self._rules, orders, _EFFORT, beam.keep).proposals

    def _list(self, pruning: "_Pruning") -> Listing:
        return list_routes(self._rules, self._orders, self._effort * _EFFORT, pruning.keep)

    def _reduced_costs(self, prices: Floats, hull: Band) -> ReducedCosts:
        """A pair's price is at its delivery, like its revenue."""
        by_node = np.pad(prices, (0, len(self._rules.forbidden) - len(prices)))
        return ReducedCosts(self._rules, self._nodes, by_node, hull)


def _criteria(costs: ReducedCosts, least: float, weights: Floats) -> Criteria:
    """The blends of value and floor, the value, and any floor."""
    blends = (costs.value(least, weight) for weight in weights)
    return stacked([*blends, costs.value(least), *([costs.floor()] if costs.has_floor else [])])


def _positions_of(nodes: Ints) -> Ints:
    positions = np.zeros(nodes.max(initial=0) + 1, np.int64)
    positions[nodes] = np.arange(len(nodes))
    return positions


class _Pruning:
    """Follows the labels of one listing through the graph. It keeps at most `width` of a layer."""

    def __init__(
        self, nodes: Ints, criteria: Criteria, graph: StateGraph, ahead: Floats, width: int | None = None
    ) -> None:
        self._positions, self._criteria, self._graph, self._ahead = (
            _positions_of(nodes),
            criteria,
            graph,
            ahead,
        )
        self._width, self.is_narrowed = width, False
        # The first layer has a second label if the day can begin with the break.
        self._states, self._spent = np.zeros(2, np.int64), np.zeros((2, len(criteria.cost_limits)))

    def keep(self, labels: PartialRoutes) -> Ints:
        states, spent = self._states[labels.parent], self._spent[labels.parent]
        spare = np.empty(len(states))
        _follow(self._graph, self._criteria, self._ahead, self._positions[labels.last], states, spent, spare)
        kept = np.flatnonzero(spare > -np.inf)
        if self._width and len(kept) > self._width:
            kept, self.is_narrowed = np.sort(best_of(spare, -np.inf, self._width)), True
        self._states, self._spent = states[kept], spent[kept]
        return kept


class _BlindBeam:
    """Keeps the labels that have cost least so far, by one criterion."""

    def __init__(self, nodes: Ints, criterion: Criteria) -> None:
        self._node_costs = criterion.node_costs[LEADING, _positions_of(nodes)]
        self._distance_cost, self._spent = criterion.distance_costs[LEADING], np.zeros(2)

    def keep(self, labels: PartialRoutes) -> Ints:
        spent = self._spent[labels.parent] + self._node_costs[labels.last]
        costs = spent + self._distance_cost * labels.figures[:, DISTANCE]
        self._spent = spent[kept := np.sort(best_of(-costs, -np.inf, _BEAMS[0]))]
        return kept


@lean_kernel
def _complete(graph: StateGraph, criteria: Criteria, ahead: Floats) -> None:
    """Write the least cost from arriving in each state to the end, by each criterion."""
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
) -> None:
    """Move each label's state and costs on by its step.

    It gets what it has to `spare` by the leading criterion, or minus infinity if any rules it out.
    """
    for label, step in enumerate(steps):
        edge, beyond, spare[label] = graph.first[states[label]], graph.first[states[label] + 1], -np.inf
        while edge < beyond and graph.customers[graph.heads[edge]] != step:
            edge += 1
        if edge == beyond:
            continue
        states[label], is_wanted = graph.heads[edge], True
        for criterion in range(ahead.shape[1] - 1, -1, -1):
            spent[label, criterion] += criteria.distance_costs[criterion] * graph.costs[edge]
            left = criteria.cost_limits[criterion] - spent[label, criterion] - ahead[states[label], criterion]
            spent[label, criterion] += criteria.node_costs[criterion, step]
            is_wanted &= left >= -ROUNDING
        if is_wanted:
            spare[label] = left

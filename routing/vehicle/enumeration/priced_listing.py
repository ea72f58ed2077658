"""Answers `Price` and `Complete` for pairs whose routes are too many to list.

It lists only the partial routes that can still become wanted. The least that the rest of a route costs comes
from the graph of `pair_states`. Where windows are too wide for that graph, it keeps a beam of the best
partial routes and gives no bound.
"""

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.proposals import Proposals, pack
from dimasa.routing.questions import Band, Complete, Price, Priced, Sieve
from dimasa.routing.valuation import best_of
from dimasa.routing.vehicle.enumeration.guides import Beam, Pruning, completions
from dimasa.routing.vehicle.enumeration.listing import list_routes
from dimasa.routing.vehicle.labelling.criteria import LEADING, Criteria, ReducedCosts, hull_of, stacked
from dimasa.routing.vehicle.labelling.found_routes import TIE, FoundRoutes, hulls_of
from dimasa.routing.vehicle.relaxation.pair_states import MOST_EDGES_OF_PAIRS, pair_graph
from dimasa.routing.vehicle.relaxation.states import StateGraph
from dimasa.routing.vehicle.rules.pairs import both_halves
from dimasa.routing.vehicle.rules.resources import Rules

_BEAMS = (300, 5000)
_ORDERS_IN_A_BLIND_BEAM = 60
_WEIGHTS, _MOST_WEIGHINGS = np.array([1.0, 1 / 1.4, 1.4]), 6
_LEAST_WEIGHT, _MOST_WEIGHT = 1 / 64, 16
_SIEVES_BOUNDED = 3
_FIRST_SHARE = 1 / 6
"""Of the effort."""


class PricedListing:
    """It learns from question to question: the floor's weight, and the effort that a listing takes."""

    def __init__(self, rules: Rules, orders: Ints, effort: float = 1.0) -> None:
        self._rules, self._orders, self._effort = rules, orders, effort
        self._nodes = both_halves(rules, orders)
        self._graph = pair_graph(rules, self._nodes, int(effort * MOST_EDGES_OF_PAIRS))
        self._relative_weight, self._share = 1.0, _FIRST_SHARE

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
        """All that pass the question's sieves, or without any are wanted, and more. None: there are too many.

        A coordinator that hears None narrows its sieves, and each such answer doubles the effort for the
        next. So the first tries, which are seldom needed, fail quickly.
        """
        terms = question.terms
        sieves = terms.sieves[::-1][:_SIEVES_BOUNDED] or [Sieve(terms.prices, terms.bands, question.least)]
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
        pruning = Pruning(self._nodes, stacked(parts), self._graph, np.hstack(tables))
        listing = list_routes(self._rules, self._orders, self._effort * self._share, pruning)
        self._share = self._share if listing.whole else min(2 * self._share, 1.0)
        return listing.proposals if listing.whole else None

    def _search(self, graph: StateGraph, costs: ReducedCosts, found: FoundRoutes) -> bool:
        """With ever wider beams. Tells whether it has met every route that is better than those found."""
        weights, ahead = self._weigh(graph, costs)
        for width in (*_BEAMS, None):
            least = found.least if width else found.best + TIE
            pruning = Pruning(self._nodes, _criteria(costs, least, weights), graph, ahead, width)
            listing = list_routes(self._rules, self._orders, self._effort, pruning)
            found.add(listing.proposals)
            if listing.whole and not pruning.is_narrowed:
                return True
            if found.are_enough:
                break
        return False

    def _weigh(self, graph: StateGraph, costs: ReducedCosts) -> tuple[Floats, Floats]:
        """Weights of the floor around the one of the lowest Lagrangian bound, and their completions."""
        for _ in range(_MOST_WEIGHINGS):
            weights = costs.price_of_revenue * self._relative_weight * _WEIGHTS
            weights = weights if costs.has_floor else weights[:0]
            criteria = _criteria(costs, 0.0, weights)
            ahead = completions(graph, criteria)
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
        beam = Beam(self._nodes, criterion, self._rules.limits.cost_per_distance, _BEAMS[0])
        return list_routes(self._rules, orders, guide=beam).proposals

    def _reduced_costs(self, prices: Floats, hull: Band) -> ReducedCosts:
        """A pair's price is at its delivery, like its revenue."""
        by_node = np.pad(prices, (0, len(self._rules.forbidden) - len(prices)))
        return ReducedCosts(_in_money(self._rules), self._nodes, by_node, hull)


def _in_money(rules: Rules) -> Rules:
    """With what the day has cost as its distance, since that is what the graph's edges have."""
    start, limits, hours = rules.start, rules.limits, rules.hours
    spent = start.distance * limits.cost_per_distance + hours.start.busy * hours.cost_per_time
    return rules._replace(start=start._replace(distance=spent), limits=limits._replace(cost_per_distance=1.0))


def _criteria(costs: ReducedCosts, least: float, weights: Floats) -> Criteria:
    """The blends of value and floor, the value, and any floor."""
    blends = (costs.value(least, weight) for weight in weights)
    return stacked([*blends, costs.value(least), *([costs.floor()] if costs.has_floor else [])])

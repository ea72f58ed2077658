"""Answers `Relax`."""

import threading
from dataclasses import replace

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import TOLERANCE
from dimasa.routing.questions import Relax, Relaxed
from dimasa.routing.vehicle.relaxation.network import network_of
from dimasa.routing.vehicle.relaxation.pair_states import MOST_EDGES_OF_PAIRS, pair_graph
from dimasa.routing.vehicle.relaxation.paths import BEST, SMOOTH, best_through, look_ahead, mix
from dimasa.routing.vehicle.relaxation.resolution import resolution_for
from dimasa.routing.vehicle.relaxation.roads import Roads, Survey
from dimasa.routing.vehicle.relaxation.sets import by_radius, by_tree, graph_of_sets
from dimasa.routing.vehicle.relaxation.states import StateGraph, unrolled
from dimasa.routing.vehicle.rules.pairs import both_halves, orders_at
from dimasa.routing.vehicle.rules.resources import REVENUE, Rules

_MOST_EDGES = 8_000_000
_FEWEST_EDGES = 150
"""For each customer. With fewer, it is not worth reading the roads to see what fits."""


class Relaxation:
    """A graph in which every route with a customer is a path that earns no less.

    `ceilings` has the most that a path through each customer earns.
    """

    def __init__(self, roads: Roads, graph: StateGraph) -> None:
        rules, start, limits = roads.rules, roads.rules.start, roads.rules.limits
        self.graph = graph
        self._customers, self._idle_profit = roads.customers, limits.idle_profit
        self._revenues = rules.customers[roads.customers, REVENUE]
        paid_time = rules.hours.cost_per_time * rules.hours.start.busy
        self._base = start.revenue - start.distance * limits.cost_per_distance - limits.fixed_cost - paid_time

        gains, through = np.append(self._revenues, 0.0), np.full(roads.count + 1, -np.inf)
        behind = np.append(0.0, np.full(len(graph.customers) - 1, -np.inf))
        best_through(graph, gains, self._ahead(gains, 1.0, TOLERANCE), behind, through)
        self.ceilings = np.full(len(rules.forbidden), -np.inf)
        self.ceilings[roads.customers] = self._base + through[:-1]

    def answer(self, question: Relax) -> Relaxed:
        slope, temperature, floor = question.slope, question.temperature, question.floor - TOLERANCE
        gains = slope * self._revenues - question.prices[self._customers]
        gains = np.append(np.where(self.ceilings[self._customers] >= floor, gains, -np.inf), 0.0)
        ahead = self._ahead(gains, slope, temperature)
        driving = ahead[0] + slope * self._base
        may_idle = self._idle_profit >= floor or driving[BEST] == -np.inf
        idle = slope * self._idle_profit if may_idle else -np.inf
        smooth = temperature * np.logaddexp(driving[SMOOTH] / temperature, idle / temperature)

        shares, visits = np.zeros(len(ahead)), np.zeros(len(gains))
        shares[0] = drives = np.exp((driving[SMOOTH] - smooth) / temperature)
        cost = mix(self.graph, gains, slope, temperature, ahead, shares, visits)
        profit = drives * self._base + visits[:-1] @ self._revenues - cost + (1 - drives) * self._idle_profit
        all_visits = np.zeros(len(self.ceilings))
        all_visits[self._customers] = visits[:-1]
        ceilings = self.ceilings if question.wants_ceilings else None
        return Relaxed(float(max(driving[BEST], idle)), float(smooth), float(profit), all_visits, ceilings)

    def _ahead(self, gains: Floats, slope: float, temperature: float) -> Floats:
        ahead = np.empty((len(self.graph.customers), 2))
        look_ahead(self.graph, gains, slope, temperature, ahead)
        return ahead


def graph_for(roads: Roads, stops: float, most_edges: int) -> StateGraph:
    """The one that seems to count most of the cost of routes with about so many `stops`."""
    if roads.rules.paired and (graph := _graph_of_pairs(roads, most_edges)):
        return graph
    routes = max(roads.count / max(stops, 1), 1)
    radius, tree = by_radius(roads), by_tree(roads)
    sets = max(tree, radius, key=lambda costs: costs.total(routes))
    if 0 < roads.count * _FEWEST_EDGES <= most_edges:
        survey, trips = Survey(roads), roads.rules.trips
        # Paths may circle in a cluster without crossing to the next, and know nothing of trips to unload.
        far = max(radius.total(routes), 0.0) if trips.first_place == trips.beyond_place else 0.0
        if far + roads.count * survey.near_cost > sets.total(routes):
            radial_share = far / (far + float(tree.gaps.sum()) or 1.0)
            if resolution := resolution_for(roads, survey, stops, radial_share, most_edges):
                return unrolled(network_of(roads, resolution), resolution.levels)
    return graph_of_sets(sets, roads.count)


def _graph_of_pairs(roads: Roads, most_edges: int) -> StateGraph | None:
    rules, orders = roads.rules, np.unique(orders_at(roads.rules, roads.customers))
    # The roads leave out a half whose window cannot be kept, and then its other half is of no use.
    lacking = orders_at(rules, np.setdiff1d(both_halves(rules, orders), roads.customers))
    nodes = both_halves(rules, np.setdiff1d(orders, lacking))
    if (graph := pair_graph(rules, nodes, min(most_edges, MOST_EDGES_OF_PAIRS))) is None:
        return None
    customers = np.append(np.searchsorted(roads.customers, nodes), roads.count).astype(np.int32)
    return graph._replace(customers=customers[graph.customers])


class Relaxer:
    """Keeps the relaxation of the latest question.

    Each half of a pair has half its revenue and half its price, since only some graphs keep them together.
    """

    def __init__(self, rules: Rules) -> None:
        self._orders = orders_at(rules, np.arange(len(rules.forbidden)))
        self._shares = 1 / np.bincount(self._orders)[self._orders]
        if rules.paired:
            rules = rules._replace(customers=rules.customers.copy())
            rules.customers[:, REVENUE] = rules.customers[self._orders, REVENUE] * self._shares
        self._rules = rules
        self._lock = threading.Lock()
        self._latest: tuple[tuple[float, float], Relaxation] | None = None

    def answer(self, question: Relax) -> Relaxed:
        positive = (question.slope, question.temperature, question.effort)
        if not (all(0 < figure < np.inf for figure in positive) and 0 <= question.stops < np.inf):
            raise ValueError("the slope, the temperature, the stops or the effort is out of range")
        with self._lock:
            if self._latest is None or self._latest[0] != (question.stops, question.effort):
                roads, edges = Roads(self._rules), max(int(min(question.effort, 1.0) * _MOST_EDGES), 1)
                graph = graph_for(roads, question.stops, edges)
                self._latest = (question.stops, question.effort), Relaxation(roads, graph)
            relaxation = self._latest[1]
        if not self._rules.paired:
            return relaxation.answer(question)
        prices = question.prices[self._orders] * self._shares
        return self._by_order(relaxation.answer(replace(question, prices=prices)), len(question.prices))

    def _by_order(self, answer: Relaxed, count: int) -> Relaxed:
        visits, ceilings = np.bincount(self._orders, answer.visits * self._shares, count), None
        if answer.ceilings is not None:
            np.minimum.at(ceilings := np.full(count, np.inf), self._orders, answer.ceilings)
        return replace(answer, visits=visits.astype(np.float64), ceilings=ceilings)

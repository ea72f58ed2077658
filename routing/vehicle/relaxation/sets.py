"""Costs for sets of customers, which no order of their stops undercuts. Their graphs are tiny at any size."""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.vehicle.relaxation.network import rounded_down
from dimasa.routing.vehicle.relaxation.roads import SLACK, Roads
from dimasa.routing.vehicle.relaxation.states import StateGraph
from dimasa.routing.vehicle.rules.resources import FIRST_SHARE


class SetCosts(NamedTuple):
    """The customers stand in one `order` after the start, each with a gap before it and a cost of its `own`.

    A set is toured in that order and back to the start. A move costs the widest of the `gaps` that it passes.
    """

    order: Ints
    gaps: Floats
    own: Floats
    base: float

    def total(self, routes: float) -> float:
        """About what serving everybody costs."""
        return float(self.gaps.sum() + self.own.sum() + routes * self.base)


def by_tree(roads: Roads) -> SetCosts:
    """A route must cross the gap around each cluster that it serves.

    In the order of Prim's spanning tree, no arc costs less than the widest gap between its ends.
    """
    rules, nodes = roads.rules, np.append(roads.rules.start.node, roads.customers)
    order, gaps = np.arange(-1, roads.count), np.full(len(nodes), np.inf)
    rates = rules.limits.cost_per_distance, rules.hours.cost_per_time / rules.limits.speed
    _span(rules.distances, rules.durations, *rates, nodes, order, gaps)
    from_start = np.maximum.accumulate(gaps[1:])
    reached = from_start < np.inf
    order, gaps, from_start = order[1:][reached], gaps[1:][reached], from_start[reached]
    own = rules.hours.cost_per_time * roads.services[order]
    return SetCosts(order, gaps, own, (roads.homeward.costs[order] - own - from_start).min(initial=np.inf))


def by_radius(roads: Roads) -> SetCosts:
    """A trip goes as far as its farthest customer, so each bears its share of its own way out and back.

    This is Haimovich and Rinnooy Kan's bound. Where an arc is shorter than it assumes, its tail pays less.
    The trips of a vehicle that unloads are measured from its unloading places.
    """
    rules, trips = roads.rules, roads.rules.trips
    places = np.arange(trips.first_place, trips.beyond_place)
    table = rules.customers[roads.customers]
    first, last = roads.outward.costs, roads.homeward.costs
    if len(places):
        shares = list(table[:, trips.first_load : rules.limits.first_window].T)
        out = roads.arcs(places, roads.customers, np.zeros(len(places))).costs.min(axis=0)
        back = roads.arcs(roads.customers, places, roads.services).costs.min(axis=1)
    else:
        day = roads.latest_return - rules.start.time
        shares = [roads.demands / max(roads.capacity, SLACK), roads.services / max(day, SLACK)]
        shares += list(table[:, FIRST_SHARE : trips.first_load].T)
        out, back = first, last
    out, back = np.nan_to_num([out, back], posinf=0.0)
    costs = max((share * (out + back) for share in shares), key=np.sum) * (1 - SLACK)
    for tails, arcs in roads.blocks():
        assumed = (out - out[tails, None]).clip(0) + (back[tails, None] - back).clip(0)
        costs[tails] += (arcs.costs - assumed).min(axis=1, initial=0.0)
    base = (first - out).min(initial=np.inf) + (last - back).min(initial=np.inf)
    return SetCosts(np.arange(roads.count), np.zeros(roads.count), costs, base)


def graph_of_sets(costs: SetCosts, count: int) -> StateGraph:
    """Each set of the `count` customers is one path. A customer has three states.

    In the first, its gap is the widest that the move has paid for. In the second, the move ends at it or
    before the next wider gap. In the third, it is served.
    """
    size, gaps = len(costs.order), costs.gaps
    paid, free, served = 1 + np.arange(3 * size).reshape(size, 3).T
    wider, no_narrower, waiting = np.full(size, -1), np.full(size, -1), list[int]()
    for position, gap in enumerate(gaps):
        while waiting and gaps[waiting[-1]] < gap:
            wider[waiting.pop()] = position
        no_narrower[position] = waiting[-1] if waiting else -1
        waiting.append(position)
    rising, inner = np.flatnonzero(wider >= 0), np.flatnonzero(no_narrower >= 0)
    parts = [
        (np.append(0, served)[:-1], paid, gaps),
        (paid[rising], paid[wider[rising]], gaps[wider[rising]] - gaps[rising]),
        (paid, free, np.zeros(size)),
        (free[no_narrower[inner]], free[inner], np.zeros(len(inner))),
        (free, served, costs.own),
        (served, np.full(size, 3 * size + 1), np.maximum.accumulate(gaps) + costs.base),
    ]
    tails, heads, edge_costs = map(np.concatenate, zip(*parts, strict=True))
    by_tail, customers = np.argsort(tails, kind="stable"), np.full(3 * size + 2, count, np.int32)
    customers[served] = costs.order
    first = np.searchsorted(tails[by_tail], np.arange(len(customers) + 1)).astype(np.int32)
    return StateGraph(customers, first, heads[by_tail].astype(np.int32), rounded_down(edge_costs[by_tail]))


@lean_kernel
def _span(
    distances: Floats,
    durations: Floats,
    per_distance: float,
    per_duration: float,
    nodes: Ints,
    order: Ints,
    gaps: Floats,
) -> None:
    """Prim's algorithm from the first node, by the cheaper direction of each arc. It sorts the last three."""
    for joined in range(1, len(nodes)):
        last, nearest = nodes[joined - 1], joined
        for other in range(joined, len(nodes)):
            node = nodes[other]
            leg = min(distances[last, node], distances[node, last])
            if leg < np.inf:
                cost = per_distance * leg
                if per_duration:
                    cost += per_duration * min(durations[last, node], durations[node, last])
                gaps[other] = min(gaps[other], cost)
            if gaps[other] < gaps[nearest]:
                nearest = other
        nodes[joined], nodes[nearest] = nodes[nearest], nodes[joined]
        order[joined], order[nearest] = order[nearest], order[joined]
        gaps[joined], gaps[nearest] = gaps[nearest], gaps[joined]

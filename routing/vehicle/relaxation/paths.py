"""Dynamic programming over a graph of states: the best path, and the mix of all paths at a temperature."""

import math

import numpy as np

from dimasa.routing.arrays import Floats, lean_kernel
from dimasa.routing.vehicle.relaxation.states import StateGraph

BEST, SMOOTH = range(2)
_NEGLIGIBLE = 12.0
"""In temperatures below the best. It only changes the mix, and never the best value."""
_LEAST_SHARE = 1e-10


@lean_kernel
def look_ahead(graph: StateGraph, gains: Floats, slope: float, temperature: float, ahead: Floats) -> None:
    """Write what each state and the rest of a path are worth: at `BEST`, and as a `SMOOTH` maximum.

    A path is worth its customers' `gains`, less `slope` times its cost.
    """
    last = len(graph.customers) - 1
    ahead[last, BEST] = ahead[last, SMOOTH] = 0.0
    for state in range(last - 1, -1, -1):
        best = top = -np.inf
        total = 0.0
        for edge in range(graph.first[state], graph.first[state + 1]):
            head, cost = graph.heads[edge], slope * graph.costs[edge]
            best = max(best, ahead[head, BEST] - cost)
            value = ahead[head, SMOOTH] - cost
            if value > top - _NEGLIGIBLE * temperature:
                if value > top + _NEGLIGIBLE * temperature:
                    top, total = value, 1.0
                elif value > top:
                    top, total = value, total * math.exp((top - value) / temperature) + 1.0
                else:
                    total += math.exp((value - top) / temperature)
        gain = gains[graph.customers[state]]
        ahead[state, BEST] = gain + best
        ahead[state, SMOOTH] = gain + (top + temperature * math.log(total) if total > 1 else top)


@lean_kernel
def mix(
    graph: StateGraph,
    gains: Floats,
    slope: float,
    temperature: float,
    ahead: Floats,
    shares: Floats,
    visits: Floats,
) -> float:
    """Spread the `shares` of the first state over the paths, add up their `visits`, and return their cost."""
    mean_cost = 0.0
    for state in range(len(graph.customers) - 1):
        share = shares[state]
        if share < _LEAST_SHARE:
            continue
        visits[graph.customers[state]] += share
        rest = ahead[state, SMOOTH] - gains[graph.customers[state]]
        for edge in range(graph.first[state], graph.first[state + 1]):
            head, cost = graph.heads[edge], graph.costs[edge]
            loss = rest - ahead[head, SMOOTH] + slope * cost
            if loss < _NEGLIGIBLE * temperature:
                part = share * math.exp(-loss / temperature)
                shares[head] += part
                mean_cost += part * cost
    return mean_cost


@lean_kernel
def best_through(graph: StateGraph, gains: Floats, ahead: Floats, behind: Floats, through: Floats) -> None:
    """Write the worth of the best path `through` each customer, at a slope of 1.

    `behind` starts as 0 for the first state. The rest of it, and `through`, start at minus infinity.
    """
    for state in range(len(graph.customers)):
        customer = graph.customers[state]
        through[customer] = max(through[customer], behind[state] + ahead[state, BEST])
        for edge in range(graph.first[state], graph.first[state + 1]):
            head = graph.heads[edge]
            behind[head] = max(behind[head], behind[state] + gains[customer] - graph.costs[edge])

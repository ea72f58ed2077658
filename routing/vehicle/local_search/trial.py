"""The routes of several alike vehicles, and a trial of a change to them, which is then kept or undone.

A route is held as its calls, unloadings and pickups included. While a trial is made its profits are only
estimated, from revenue and distance. `settle` judges it by the true rules.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints, lean_kernel
from dimasa.routing.income_weight import income_weight
from dimasa.routing.proposals import Proposals
from dimasa.routing.vehicle.local_search.insertion import write_calls
from dimasa.routing.vehicle.local_search.slack import SLACK_WIDTH, road
from dimasa.routing.vehicle.rules.profit import likely_profit
from dimasa.routing.vehicle.rules.resources import REVENUE, Rules, unloads

NOBODY = -1
KEPT, TRIED = range(2)


class Trial(NamedTuple):
    """The first index of `calls`, `lengths` and `profits` is `KEPT` or `TRIED`, and the second is a route."""

    calls: Ints
    lengths: Ints
    profits: Floats
    touched: Flags
    holders: Ints  # By customer, of the kept routes.
    slack: Floats  # Of each tried route that is `measured`. Its last row holds what the route leaves unused.
    trips: Floats  # Of the same routes.
    measured: Flags
    customers: Ints  # Room for one route without its unloadings.


def trial_of(rules: Rules, routes: Proposals) -> Trial:
    """With `routes` as the tried ones, for `keep` to take."""
    customers = len(rules.forbidden)
    width, lengths = 2 * customers + 2, np.diff(routes.offsets)
    holders = np.repeat(np.arange(routes.size), lengths)
    calls = np.empty((2, routes.size, width), np.int64)
    calls[TRIED, holders, np.arange(len(holders)) - routes.offsets[holders]] = routes.stops
    return Trial(
        calls,
        np.array([lengths, lengths]),
        np.array([routes.profits, routes.profits]),
        np.ones(routes.size, bool),
        np.full(customers, NOBODY),
        np.empty((routes.size, width + 2, SLACK_WIDTH + (rules.pairs.start.shape[1] if rules.paired else 0))),
        np.empty((routes.size, width + 1, 2)),
        np.zeros(routes.size, bool),
        np.empty(customers, np.int64),
    )


@lean_kernel
def customers_of(trial: Trial, route: int) -> int:
    """Write those of a tried route into `trial.customers`, and return their number."""
    count = 0
    for place in range(trial.lengths[TRIED, route]):
        call = trial.calls[TRIED, route, place]
        if call < len(trial.holders):
            trial.customers[count], count = call, count + 1
    return count


@lean_kernel
def place_of(trial: Trial, customer: int) -> int:
    """On its kept route."""
    place = 0
    while trial.calls[KEPT, trial.holders[customer], place] != customer:
        place += 1
    return place


@lean_kernel
def cost_of_setting_out(rules: Rules) -> float:
    """What a route costs beyond its detours, against going straight home."""
    limits, start = rules.limits, rules.start
    straight = start.distance + road(rules.distances[start.node, limits.end])
    return limits.idle_profit - (start.revenue - straight * limits.cost_per_distance - limits.fixed_cost)


@lean_kernel
def estimate(rules: Rules, trial: Trial, route: int) -> None:
    """The profit of a tried route that has been changed."""
    trial.touched[route], trial.measured[route] = True, False
    node, distance, revenue, count = rules.start.node, rules.start.distance, rules.start.revenue, 0
    for place in range(trial.lengths[TRIED, route]):
        call = trial.calls[TRIED, route, place]
        distance, node = distance + road(rules.distances[node, call]), call
        revenue, count = revenue + rules.customers[call, REVENUE], count + (call < len(trial.holders))
    distance += road(rules.distances[node, rules.limits.end])
    trial.profits[TRIED, route] = (
        revenue - distance * rules.limits.cost_per_distance - rules.limits.fixed_cost
    )
    if not count:
        trial.lengths[TRIED, route], trial.profits[TRIED, route] = 0, rules.limits.idle_profit


@lean_kernel
def settle(rules: Rules, trial: Trial, softness: float, allowance: float) -> bool:
    """Whether the trial keeps the rules and adds less than `allowance` to the cost. If not, it is undone."""
    passes = added_cost(trial, softness) < allowance and _has_changed(trial)
    for route in range(len(trial.touched)):
        if passes and trial.touched[route]:
            profit = likely_profit(rules, trial.customers[: customers_of(trial, route)])
            trial.profits[TRIED, route], passes = profit, profit > -np.inf
    if passes and added_cost(trial, softness) < allowance:
        return True
    _undo(trial)
    return False


@lean_kernel
def keep(rules: Rules, trial: Trial) -> None:
    """Its customers that are on no tried route must have been given to `NOBODY`."""
    for route in range(len(trial.touched)):
        if trial.touched[route]:
            length = customers_of(trial, route)
            for place in range(length):
                trial.holders[trial.customers[place]] = route
                trial.calls[KEPT, route, place] = trial.customers[place]
            if rules.may_unload and unloads(rules) and length:
                length = write_calls(rules, trial.customers[:length], trial.calls[KEPT, route])
            trial.lengths[KEPT, route], trial.profits[KEPT, route] = length, trial.profits[TRIED, route]
    _undo(trial)


@lean_kernel
def _has_changed(trial: Trial) -> bool:
    """Most ruins are put back as they were, and need no judging."""
    for route in range(len(trial.touched)):
        length = trial.lengths[KEPT, route]
        if trial.touched[route] and trial.lengths[TRIED, route] != length:
            return True
        for place in range(length * trial.touched[route]):
            if trial.calls[TRIED, route, place] != trial.calls[KEPT, route, place]:
                return True
    return False


@lean_kernel
def _undo(trial: Trial) -> None:
    for route in range(len(trial.touched)):
        if trial.touched[route]:
            trial.touched[route] = trial.measured[route] = False
            trial.lengths[TRIED, route] = trial.lengths[KEPT, route]
            trial.profits[TRIED, route] = trial.profits[KEPT, route]
            for place in range(trial.lengths[KEPT, route]):
                trial.calls[TRIED, route, place] = trial.calls[KEPT, route, place]


@lean_kernel
def added_cost(trial: Trial, softness: float) -> float:
    poorest, cost = np.inf, 0.0
    for route in range(len(trial.touched)):
        if trial.touched[route]:
            poorest = min(poorest, trial.profits[KEPT, route])
    for route in range(len(trial.touched)):
        if trial.touched[route]:
            cost += income_weight(softness, trial.profits[TRIED, route], poorest)
            cost -= income_weight(softness, trial.profits[KEPT, route], poorest)
    return cost

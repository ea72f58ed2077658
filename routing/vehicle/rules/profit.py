"""The truth about a route: what it earns under every rule, or which rules it breaks."""

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.rules.pairs import faults_of_pairs
from dimasa.routing.vehicle.rules.resources import (
    BREAK,
    CAPACITY,
    DURATION,
    RANGE,
    REVENUE,
    ROAD,
    SHIFT,
    WINDOW,
    Rules,
    finish,
    overloads,
    profit_from,
    serve,
    stages_of,
    unloads,
)
from dimasa.routing.vehicle.rules.splitting import length_of, shortest_calls
from dimasa.routing.vehicle.rules.timing import Hours, RouteTiming, is_on_time, timing_in, timings_of
from dimasa.routing.vehicle.rules.unloading import best_calls

LONG_ROUTE = 24


@lean_kernel
def is_long(rules: Rules, route: Ints) -> bool:
    """With further rules and so many customers that a search tries only what is likely."""
    return not rules.plain and len(route) > LONG_ROUTE


@lean_kernel
def profit_of(rules: Rules, route: Ints) -> float:
    """The day's profit, or minus infinity for a route that breaks a rule."""
    return _profit(rules, route, len(route))


@lean_kernel
def likely_profit(rules: Rules, route: Ints) -> float:
    """`profit_of`, but minus infinity also for a long route whose shortest way to unload is too slow."""
    return _profit(rules, route, LONG_ROUTE)


@lean_kernel
def _profit(rules: Rules, route: Ints, thorough_up_to: int) -> float:
    if not len(route):
        return rules.limits.idle_profit
    profit = profit_from(rules, rules.start, route)
    if rules.paired and profit > -np.inf and faults_of_pairs(rules.pairs, route):
        return -np.inf
    if rules.plain or profit == -np.inf:
        return profit
    return _unrelaxed(rules, route, profit, len(route) <= thorough_up_to)


@kernel
def _unrelaxed(rules: Rules, route: Ints, relaxed_profit: float, thorough: bool) -> float:
    if overloads(rules, route):
        return -np.inf
    if rules.may_unload and unloads(rules):
        revenue = rules.start.revenue
        for customer in route:
            revenue += rules.customers[customer, REVENUE]
        return revenue - best_calls(rules, route, thorough)[1] - rules.limits.fixed_cost
    if not rules.hours.cost_per_time:
        return relaxed_profit if is_on_time(rules.hours, stages_of(rules, route)) else -np.inf
    timings, best = timings_of(rules.hours, stages_of(rules, route))
    if best < 0:
        return -np.inf
    return relaxed_profit - timing_in(timings, best).busy * rules.hours.cost_per_time


@kernel
def _first_fault_of_time(hours: Hours, stages: Floats) -> int:
    """The rules of time are taken on one by one, until no timing keeps them all.

    The number of trips counts as capacity.
    """
    for rule in (WINDOW, SHIFT, BREAK, DURATION, CAPACITY):
        start, taken = hours.start, DURATION if rule == CAPACITY else rule
        kept = Hours(
            RouteTiming(start.ready, start.busy, start.latest, start.rested or taken < BREAK, *start[4:]),
            hours.break_at_start,
            hours.break_opens,
            hours.break_closes,
            hours.break_duration,
            hours.latest_return if taken >= SHIFT else np.inf,
            hours.max_duration if taken >= DURATION else np.inf,
            hours.cost_per_time,
            hours.max_trips if rule == CAPACITY else np.inf,
            hours.max_trip_duration if taken >= DURATION else np.inf,
        )
        if timings_of(kept, stages)[1] < 0:
            return rule
    return 0


@kernel
def faults_of(rules: Rules, route: Ints) -> int:
    """The rules that a route of at least one customer breaks. One rule of time may hide another."""
    state, faults = rules.start, 0
    for customer in route:
        state, broken = serve(rules, state, customer)
        faults |= broken
    faults |= finish(rules, state)[1]
    if rules.paired:
        faults |= faults_of_pairs(rules.pairs, route)
    if rules.plain:
        return faults
    faults |= CAPACITY * overloads(rules, route)
    if faults & (ROAD | WINDOW | SHIFT):
        return faults
    if rules.may_unload and unloads(rules):
        if likely_profit(rules, route) > -np.inf:
            return 0
        route = shortest_calls(rules, route)[0]
        distance = length_of(rules, route)
        faults |= ROAD if distance == np.inf else RANGE * (distance > rules.limits.max_distance + TOLERANCE)
    return faults | _first_fault_of_time(rules.hours, stages_of(rules, route))

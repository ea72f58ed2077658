"""Puts a stretch of customers into a route where it costs least."""

import numpy as np

from dimasa.routing.arrays import Ints, kernel, lean_kernel
from dimasa.routing.vehicle.local_search.pair_insertion import with_order
from dimasa.routing.vehicle.local_search.slack import (
    DUE,
    NOWHERE,
    SLACK_WIDTH,
    cheapest_place,
    measure_slack,
    stretch_of,
)
from dimasa.routing.vehicle.rules.pairs import orders_at
from dimasa.routing.vehicle.rules.profit import is_long, likely_profit, profit_of
from dimasa.routing.vehicle.rules.resources import NO_PARTNER, Rules, unloads
from dimasa.routing.vehicle.rules.splitting import shortest_calls

_LIKELY_PLACES = 2


def fits(rules: Rules, route: Ints, customer: int) -> bool:
    return len(_with_customer(rules, route, customer)) > len(route)


def cut_down(rules: Rules, route: Ints) -> Ints:
    """The route itself when it is feasible, else as much of it as can be put back one by one."""
    if profit_of(rules, route) > -np.inf:
        return route
    kept, orders = _intact_part(rules, route) if rules.paired else route[:0], orders_at(rules, route)
    for customer in dict.fromkeys(orders[~np.isin(orders, kept)].tolist()):
        kept = _with_customer(rules, kept, customer)
    return kept


def _with_customer(rules: Rules, route: Ints, customer: int) -> Ints:
    if rules.paired:
        return with_order(rules, route, customer)
    return with_stretch(rules, route, np.array([customer]), NOWHERE)


def _intact_part(rules: Rules, route: Ints) -> Ints:
    """Orders whose steps can stay as they are. Putting pairs back one by one would seldom find them again."""
    orders, kept = orders_at(rules, route), np.zeros(len(route), bool)
    # Goods that are on board have no pickup, and nobody else can deliver them.
    for order in sorted(dict.fromkeys(orders.tolist()), key=lambda o: rules.pairs.partners[o] != NO_PARTNER):
        if profit_of(rules, route[kept | (orders == order)]) > -np.inf:
            kept |= orders == order
    return route[kept]


@kernel
def best_place(rules: Rules, route: Ints, customers: Ints, former: int) -> int:
    """Before which stop `customers` earn most, or `NOWHERE`. Plain rules need only the slack for that.

    `former` is where they were, if anywhere. That spares checking a long route that would not change.
    """
    if not rules.plain and is_long(rules, route):
        return _likely_place(rules, route, customers, former)
    slack, stretch = np.empty((len(route) + 1, SLACK_WIDTH)), stretch_of(rules, customers)
    unused = measure_slack(rules, route, slack)
    if rules.plain:
        return cheapest_place(rules, route, slack, unused, stretch, 0, len(route) + 1)[0]
    found, best_profit = NOWHERE, -np.inf
    for place in range(len(route) + 1):
        if cheapest_place(rules, route, slack, unused, stretch, place, place + 1)[0] != NOWHERE:
            profit = likely_profit(rules, spliced(route, place, place, customers))
            if profit > best_profit:
                found, best_profit = place, profit
    return found


@kernel
def write_calls(rules: Rules, route: Ints, calls: Ints) -> int:
    """Write the route into `calls` with the unloadings that make it shortest, and return the length."""
    shortest = shortest_calls(rules, route)[0]
    for position, call in enumerate(shortest):
        calls[position] = call
    return len(shortest)


@lean_kernel
def place_of(rules: Rules, calls: Ints, position: int) -> int:
    """In the route, for a position among its calls."""
    place = position
    for earlier in range(position * unloads(rules)):
        place -= calls[earlier] >= rules.trips.first_place
    return place


@kernel
def _likely_place(rules: Rules, route: Ints, customers: Ints, former: int) -> int:
    """The first that keeps the rules, of the few places of least detour between the stops as driven."""
    calls = shortest_calls(rules, route)[0] if unloads(rules) else route
    slack, stretch = np.empty((len(calls) + 1, SLACK_WIDTH)), stretch_of(rules, customers)
    unused = measure_slack(rules, calls, slack)
    for _ in range(_LIKELY_PLACES):
        position = cheapest_place(rules, calls, slack, unused, stretch, 0, len(calls) + 1)[0]
        place = place_of(rules, calls, position)
        if position == NOWHERE or place == former:
            break
        if likely_profit(rules, spliced(route, place, place, customers)) > -np.inf:
            return place
        slack[position, DUE] = -np.inf
    return NOWHERE


@kernel
def spliced(route: Ints, first: int, beyond: int, stretch: Ints) -> Ints:
    """`route` with `stretch` in the place of `route[first:beyond]`."""
    result = np.empty(len(route) - (beyond - first) + len(stretch), np.int64)
    splice(route, first, beyond, stretch, result)
    return result


@lean_kernel
def splice(route: Ints, first: int, beyond: int, stretch: Ints, result: Ints) -> None:
    for place in range(first):
        result[place] = route[place]
    for place in range(len(stretch)):
        result[first + place] = stretch[place]
    for place in range(beyond, len(route)):
        result[place - beyond + first + len(stretch)] = route[place]


@kernel
def with_stretch(rules: Rules, route: Ints, customers: Ints, former: int) -> Ints:
    """`route` itself when they do not fit."""
    place = best_place(rules, route, customers, former)
    if place == NOWHERE:
        return route
    longer = spliced(route, place, place, customers)
    return longer if profit_of(rules, longer) > -np.inf else route

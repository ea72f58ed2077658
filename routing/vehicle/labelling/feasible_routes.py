"""Keeps those routes of the relaxation that keep the true rules."""

import numpy as np

from dimasa.routing.arrays import Bits, Floats, Ints, kernel
from dimasa.routing.proposals import Proposals
from dimasa.routing.vehicle.rules.profit import profit_of
from dimasa.routing.vehicle.rules.resources import Rules


def feasible_routes(rules: Rules, offsets: Ints, stops: Ints) -> Proposals:
    """The routes that keep every rule, with their true profits."""
    routes = Proposals(offsets, stops.astype(np.uint16), _profits(rules, offsets, stops))
    return routes.take(np.flatnonzero(routes.profits > -np.inf))


def best_orders(routes: Proposals, *merits: Floats) -> Proposals:
    """Of the routes over each set of customers, the best by `merits` and then by profit."""
    stops = routes.stops.astype(np.int64)
    sets: Bits = np.zeros((stops.max(initial=0) // 64 + 1, routes.size), np.uint64)
    owners = np.repeat(np.arange(routes.size), np.diff(routes.offsets))
    bits = np.uint64(1) << (stops & 63).astype(np.uint64)
    np.add.at(sets.ravel(), (stops >> 6) * routes.size + owners, bits)
    order = np.lexsort((-routes.profits, *(-merit for merit in merits), *sets))
    leads = np.ones(routes.size, bool)
    leads[1:] = np.diff(sets[:, order]).any(axis=0)
    return routes.take(order[leads])


@kernel
def _profits(rules: Rules, offsets: Ints, stops: Ints) -> Floats:
    profits = np.empty(len(offsets) - 1)
    for route in range(len(profits)):
        profits[route] = profit_of(rules, stops[offsets[route] : offsets[route + 1]])
    return profits

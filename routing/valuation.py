"""The value of routes under `Terms`."""

from collections.abc import Sequence

import numpy as np

from dimasa.routing.arrays import Floats, Ints, Stops, kernel
from dimasa.routing.proposals import Proposals
from dimasa.routing.questions import Band, Terms

_LOW, _HIGH, _SLOPE, _OFFSET, _BAND_WIDTH = range(5)
_ONE, _OTHER, _PAIR_WIDTH = range(3)


def values(proposals: Proposals, prices: Floats, bands: Sequence[Band], idle_price: float = 0.0) -> Floats:
    """Minus infinity for a route whose profit is in no band, or that has a customer of infinite price."""
    table = np.array(bands, np.float64).reshape(-1, _BAND_WIDTH)
    offsets, stops, profits, _ = proposals
    result: Floats = _values(offsets, stops, profits, np.array(prices, np.float64), table)
    if idle_price:
        result[np.diff(proposals.offsets) == 0] -= idle_price
    return result


def wanted_values(proposals: Proposals, terms: Terms) -> Floats:
    """Minus infinity for a route that `terms` do not want. Sieves are not applied."""
    prices = np.array(terms.prices, np.float64)
    prices[list(terms.excluded)] = np.inf
    result = values(proposals, prices, terms.bands, terms.idle_price)
    if terms.together or terms.apart:
        together, apart = (
            np.array(pairs, np.int64).reshape(-1, _PAIR_WIDTH) for pairs in (terms.together, terms.apart)
        )
        _enforce_pairs(result, proposals.offsets, proposals.stops, len(prices), together, apart)
    return result


def best_of(scores: Floats, least: float, limit: int) -> Ints:
    """The positions of the highest `limit` scores above `least`, in no particular order."""
    above = np.flatnonzero(scores > least)
    if len(above) <= limit:
        return above
    return above[np.argpartition(-scores[above], limit)[:limit]]


@kernel
def _values(offsets: Ints, stops: Stops, profits: Floats, prices: Floats, bands: Floats) -> Floats:
    result = np.empty(len(profits))
    for route, profit in enumerate(profits):
        value = -np.inf
        for band in range(len(bands)):
            if bands[band, _LOW] <= profit < bands[band, _HIGH]:
                value = bands[band, _SLOPE] * profit + bands[band, _OFFSET]
        if value > -np.inf:
            for position in range(np.uint64(offsets[route]), np.uint64(offsets[route + 1])):
                value -= prices[stops[position]]
        result[route] = value
    return result


@kernel
def _enforce_pairs(
    result: Floats, offsets: Ints, stops: Stops, customers: int, together: Ints, apart: Ints
) -> None:
    last_route = np.full(customers, -1)
    for route in range(len(result)):
        if result[route] == -np.inf:
            continue
        for position in range(offsets[route], offsets[route + 1]):
            last_route[stops[position]] = route
        wanted = True
        for pair in range(len(together)):
            wanted &= (last_route[together[pair, _ONE]] == route) == (
                last_route[together[pair, _OTHER]] == route
            )
        for pair in range(len(apart)):
            wanted &= last_route[apart[pair, _ONE]] != route or last_route[apart[pair, _OTHER]] != route
        if not wanted:
            result[route] = -np.inf

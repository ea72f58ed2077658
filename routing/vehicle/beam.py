"""A quick search for valuable routes where there are too many to list. It proves nothing."""

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.questions import Terms
from dimasa.routing.valuation import best_of
from dimasa.routing.vehicle.listing import DISTANCE, REVENUE, TIME, Labels, Listing, list_routes
from dimasa.routing.vehicle.rules import Rules

_EXTENSIONS_PER_LAYER = 30_000


def beam_search(rules: Rules, candidates: Ints, terms: Terms) -> Listing:
    """Extend only the labels that have gained most for the time that they have used."""
    width = max(1, _EXTENSIONS_PER_LAYER // max(1, len(candidates)))
    prices = terms.prices[candidates].astype(np.float32)
    # Even where profit is worth nothing, it is what lifts a route over the floor.
    revenue = float(rules.customers[candidates, 4].sum())
    slope = max(
        [0.1 * float(np.abs(prices).sum()) / max(revenue, 1.0), *(band.slope for band in terms.bands)]
    )

    def most_promising(labels: Labels) -> Ints:
        if len(labels.last) <= width:
            return np.arange(len(labels.last))
        figures = labels.figures
        served = np.unpackbits(labels.served.view(np.uint8), axis=1, count=len(candidates), bitorder="little")
        gains = slope * (figures[:, REVENUE] - rules.limits.cost_per_distance * figures[:, DISTANCE])
        gains -= served @ prices
        gains -= 0.5 * figures[:, TIME] * gains.std() / max(float(figures[:, TIME].std()), 1e-9)
        return np.sort(best_of(gains, -np.inf, width))

    return list_routes(rules, candidates, narrow=most_promising)

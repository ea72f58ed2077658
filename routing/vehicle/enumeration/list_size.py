"""Tells, at little cost, about how long the list of a vehicle's routes would be."""

from math import comb

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.vehicle.enumeration.listing import list_routes
from dimasa.routing.vehicle.rules.resources import Rules

_FIRST_SAMPLE = 10
_GROWTH = 1.3
_ENOUGH_ROUTES = 15_000
_EFFORT = 0.03
_FAR_TOO_MANY = 1e9
_POWER_FOR_PAIRS = 4


def estimated_routes(rules: Rules, candidates: Ints) -> float:
    """Lists ever larger samples of the customers, and scales up the count of the routes of each length.

    Routes too long to turn up in a sample are missed, so it errs low. Pairs in wide windows have far more
    partial routes than routes, so there the estimate is raised by how early a sample outgrew its room.
    """
    shuffled = np.random.default_rng(0).permutation(candidates)
    size, estimate = _FIRST_SAMPLE, 0.0
    while True:
        size = min(size, len(candidates))
        routes, whole = list_routes(rules, np.sort(shuffled[:size]), _EFFORT)
        counts = np.bincount(np.diff(routes.offsets)).tolist()
        scaled = sum(n * comb(len(candidates), k) / comb(size, k) for k, n in enumerate(counts))
        # A list that was cut short lacks its long routes, which a smaller sample may have had.
        estimate = scaled if whole else max(scaled, estimate)
        if not whole and rules.paired:
            return estimate * float((len(candidates) / size) ** _POWER_FOR_PAIRS)
        if not whole or routes.size >= _ENOUGH_ROUTES or size == len(candidates) or estimate > _FAR_TOO_MANY:
            return estimate
        size = int(size * _GROWTH)

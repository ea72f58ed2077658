"""Ruins of two routes, for a pair with too many customers to try every division."""

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.gossip.talk import Holding
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Ruins
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.ruin import NOBODY, WHOLE_ROUTES, FlatSolution, draw_ruins, split_ruins

_RUINS = 24


def ruins_of(
    pair: tuple[Holding, Holding], floor: float, nearness: Nearness, random: np.random.Generator
) -> Ruins:
    """No income below `floor` is of use."""
    leftovers = [customer for holding in pair for customer in holding.leftovers]
    routes = pack((holding.route, holding.income) for holding in pair)
    flat = FlatSolution.of(routes, np.array(leftovers, np.int64), len(nearness.distances) - 1)
    centres = np.append(_centres(pair, leftovers, nearness, random), WHOLE_ROUTES)
    count = len(centres)
    batch = draw_ruins(flat, nearness, centres, random.integers(2, size=count), random)
    first_stops = batch.stops[batch.edges[: batch.firsts[-1]]]
    batch.detours[np.flatnonzero(flat.owners[first_stops] == NOBODY)] = nearness.typical
    floors, ceilings = np.full(count, float(floor)), np.full(count, np.inf)
    (ruins,) = split_ruins(batch, np.arange(count), floors, ceilings, np.array([0, count]))
    return ruins


def _centres(
    pair: tuple[Holding, Holding], leftovers: list[int], nearness: Nearness, random: np.random.Generator
) -> Ints:
    """Mostly where one route passes the other, and where a customer is unserved."""
    one, other = (list(holding.route) for holding in pair)
    depot = len(nearness.distances) - 1
    apart = nearness.distances[np.ix_([*one, depot], [*other, depot])]
    gaps = np.concatenate([apart.min(axis=1)[:-1], apart.min(axis=0)[:-1], np.zeros(len(leftovers))])
    weights = 1 / (gaps + 0.25 * nearness.typical)
    return random.choice(np.array(one + other + leftovers, np.int64), _RUINS, p=weights / weights.sum())

"""Ruins of two routes, for a pair with too many customers to try every division."""

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.gossip.talk import Holding
from dimasa.routing.questions import Ruins
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.ruin import NOBODY, OUT_OF_REACH, WHOLE_ROUTES, Layout, draw_ruins

_RUINS = 24


def ruins_of(
    pair: tuple[Holding, Holding], floor: float, nearness: Nearness, random: np.random.Generator
) -> Ruins:
    """No income below `floor` is of use."""
    layout = _layout(pair, len(nearness.distances) - 1)
    centres = np.append(_centres(pair, nearness, random), WHOLE_ROUTES)
    guests = random.integers(2, size=len(centres))
    damage = draw_ruins(layout, nearness.distances, nearness.neighbours, centres, guests, random)
    edges = damage.edges[: damage.firsts[-1] + 1]
    unserved = layout.owners[damage.stops[edges[:-1]]] == NOBODY
    return Ruins(
        np.diff(damage.firsts).astype(np.uint16),
        np.full(len(centres), floor),
        np.full(len(centres), np.inf),
        np.diff(edges).astype(np.uint16),
        np.where(unserved, nearness.typical, damage.detours[: len(unserved)]),
        damage.stops[: edges[-1]].astype(np.uint16),
    )


def _layout(pair: tuple[Holding, Holding], customers: int) -> Layout:
    owners, places = np.full(customers, OUT_OF_REACH), np.zeros(customers, np.int64)
    for seat, (route, leftovers, _) in enumerate(pair):
        owners[list(leftovers)], owners[list(route)] = NOBODY, seat
        places[list(route)] = np.arange(len(route))
    stops = np.array(pair[0].route + pair[1].route, np.int64)
    return Layout(np.array([0, len(pair[0].route), len(stops)]), stops, owners, places)


def _centres(pair: tuple[Holding, Holding], nearness: Nearness, random: np.random.Generator) -> Ints:
    """Mostly where one route passes the other, and where a customer is unserved."""
    one, other = (list(holding.route) for holding in pair)
    leftovers = [customer for holding in pair for customer in holding.leftovers]
    depot = len(nearness.distances) - 1
    apart = nearness.distances[np.ix_([*one, depot], [*other, depot])]
    gaps = np.concatenate([apart.min(axis=1)[:-1], apart.min(axis=0)[:-1], np.zeros(len(leftovers))])
    weights = 1 / (gaps + 0.25 * nearness.typical)
    return random.choice(np.array(one + other + leftovers, np.int64), _RUINS, p=weights / weights.sum())

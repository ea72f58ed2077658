"""Calls each kernel that gossip needs beyond a plain vehicle's, on a tiny day."""

import numpy as np

from dimasa.routing.gossip.division import best_division, ruins_of
from dimasa.routing.gossip.talk import Holding
from dimasa.routing.model import Customer, Place, Territory
from dimasa.routing.proposals import pack
from dimasa.routing.search.heuristics.nearness import Nearness


def warm_up_gossip() -> None:
    territory = Territory(Place(0.0, 0.0), tuple(Customer(str(x), Place(x, 0.0), 1.0) for x in (1.0, 2.0)))
    ruins_of((Holding((0,)), Holding((1,))), 0.0, Nearness(territory), np.random.default_rng(0))
    best_division(pack([((0,), 1.0)]), pack([((1,), 1.0)]), np.ones(2), True, (2, 1.0, 1.0))

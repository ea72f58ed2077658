"""A first plan for vehicles that answer only prices, and so cannot take part in the exchange."""

from typing import cast

import numpy as np

from dimasa.routing.questions import Band, Price, Priced, Skill, Terms
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, PricedRoute

_REWARD = 1e6
"""For each mandatory customer, so that serving goes before earning."""


def let_each_pick(best: Incumbent) -> Asking[None]:
    """In turn, they take what they can of the unserved. It is unfair, but costs only a round each."""
    instance, improving = best.instance, best.instance.who_can(Skill.IMPROVE)
    prices = -_REWARD * instance.mandatory.astype(np.float64)
    for vehicle in (v for v in instance.group_of if v not in improving):
        if best.serves_all_mandatory():
            return
        priced = best.solution[vehicle]
        taken = np.setdiff1d(np.arange(len(prices)), [*best.unserved(), *priced.route])
        terms = Terms(prices, (Band(-np.inf, np.inf, slope=1.0),), tuple(taken.tolist()))
        picked = cast(Priced, (yield {vehicle: Price(terms, priced.profit, 1)})[vehicle]).proposals
        if picked.size:
            best.consider({**best.solution, vehicle: PricedRoute.among(picked, 0)})

"""A first plan for vehicles that answer only prices, and so cannot take part in the exchange."""

from typing import cast

import numpy as np

from dimasa.routing.questions import Band, Price, Priced, Skill, Terms
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, Trip

_BOUNTY = 1e6
"""For each mandatory customer, so that serving goes before earning."""


def let_each_pick(best: Incumbent) -> Asking[None]:
    """In turn, they take what they can of the unserved. It is unfair, but costs only a round each."""
    brief = best.brief
    prices = -_BOUNTY * brief.mandatory.astype(np.float64)
    for vehicle in (v for group in brief.groups if Skill.IMPROVE not in group.skills for v in group.vehicles):
        if best.serves_all_mandatory():
            return
        trip = best.draft[vehicle]
        taken = np.setdiff1d(np.arange(len(prices)), [*brief.unserved(best.draft), *trip.route])
        terms = Terms(prices, (Band(-np.inf, np.inf, slope=1.0),), tuple(taken.tolist()))
        picked = cast(Priced, (yield {vehicle: Price(terms, trip.profit, 1)})[vehicle]).proposals
        if picked.size:
            best.consider({**best.draft, vehicle: Trip.among(picked, 0)})

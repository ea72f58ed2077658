"""Gives the coordinator's warm-up a fleet that needs none of a vehicle's kernels."""

from itertools import combinations

import numpy as np

from dimasa.routing.model import Customer, Member, Place, Territory
from dimasa.routing.proposals import pack
from dimasa.routing.questions import (
    Answer,
    Complete,
    Completed,
    Confirm,
    Confirmation,
    Entry,
    Improve,
    Improved,
    Price,
    Priced,
    Question,
    Skill,
)
from dimasa.routing.search.warm_up import rehearse
from dimasa.routing.valuation import best_of, wanted_values

_CUSTOMERS = tuple(Customer(str(x), Place(x, x * x), 100.0) for x in (1.0, -2.0, 3.0, 4.0, -5.0))
_ROUTES = pack(
    (route, len(route))
    for size in range(len(_CUSTOMERS) + 1)
    for route in combinations(range(len(_CUSTOMERS)), size)
)


def warm_up_coordinator() -> None:
    entries = [Entry(Member(name), frozenset({Skill.COMPLETE, Skill.IMPROVE})) for name in "ab"]
    rehearse(Territory(Place(0.0, 0.0), _CUSTOMERS), entries, lambda _, question: _answer(question))


def _answer(question: Question) -> Answer:
    """As a vehicle that can drive any route, and earns 1 for each customer."""
    match question:
        case Price(terms, least, limit):
            scores = wanted_values(_ROUTES, terms)
            return Priced(_ROUTES.take(best_of(scores, least, limit)), float(scores.max(initial=least)))
        case Complete(terms, least, limit):
            wanted = np.flatnonzero(wanted_values(_ROUTES, terms) > least)
            return Completed(_ROUTES.take(wanted[:limit]), len(wanted))
        case Improve(route, ruins):
            return Improved(
                pack([(route, len(route))]), np.zeros(len(ruins.sizes) if ruins else 0, np.uint16)
            )
        case Confirm(route):
            return Confirmation(float(len(route)))
    raise ValueError("the vehicle lacks that skill")

"""Calls each of the coordinator's kernels, on a tiny day with a fleet that needs none of a vehicle's."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from dimasa.routing import questions
from dimasa.routing.income_weight import income_weight
from dimasa.routing.model import Customer, Member, Place, Territory
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Answer, Entry, Question, Skill
from dimasa.routing.search.exact.branching import Branching
from dimasa.routing.search.exact.columns import proposed_by
from dimasa.routing.search.exact.cuts import with_cuts
from dimasa.routing.search.exact.exact_cover import find_cover
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.relaxation import relax
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.instance import instance_of
from dimasa.routing.search.replan import Replan
from dimasa.routing.search.session import Search
from dimasa.routing.valuation import best_of, wanted_values

_CUSTOMERS = tuple(Customer(str(x), Place(x, x * x), 100.0) for x in (1.0, -2.0, 3.0, 4.0, -5.0))
_ALL = range(len(_CUSTOMERS))
_ROUTES = pack((route, size) for size in range(len(_ALL) + 1) for route in combinations(_ALL, size))


def warm_up_coordinator() -> None:
    territory = Territory(Place(0.0, 0.0), _CUSTOMERS)
    entries = [Entry(Member(name), frozenset({Skill.COMPLETE, Skill.IMPROVE})) for name in "ab"]
    search = Search(territory, entries)
    answers: dict[str, Answer] = {}
    while (asked := search.next_round(answers)) is not None:
        answers = {vehicle: _answer(question) for vehicle, question in asked.items()}
    # So small a day is proved before any cover, cut or decision is looked for.
    target = Target(instance_of(territory, entries, Objective.LEXIMIN, Replan()))
    thirds = pack((pair, 0.0) for pair in combinations(range(3), 2))
    relaxation = relax(
        master := Master(), target, pool := Pool.of(target, proposed_by(0, thirds)), None, None
    )
    find_cover(target, pool, np.zeros(pool.size), gap=0.0, work=1)
    halves = np.full(len(relaxation.working), 0.5)
    with_cuts(target, pool, replace(relaxation, amounts=halves))
    Branching(target).decisions(master, relaxation)
    master.depths_lost(np.ones((1, len(halves)), bool), pivots=1, enough=1.0)
    # Only a search for owners calls it from Python.
    income_weight(1.0, 0.0, 0.0)


def _answer(question: Question) -> Answer:
    """As a vehicle that can drive any route, and earns 1 for each customer."""
    match question:
        case questions.Price(terms, least, limit):
            scores = wanted_values(_ROUTES, terms)
            best = _ROUTES.take(best_of(scores, least, limit))
            return questions.Priced(best, float(scores.max(initial=least)))
        case questions.Complete(terms, least, limit):
            wanted = np.flatnonzero(wanted_values(_ROUTES, terms) > least)
            return questions.Completed(_ROUTES.take(wanted[:limit]), len(wanted))
        case questions.Improve(route, ruins):
            counts = np.zeros(len(ruins.sizes) if ruins else 0, np.uint16)
            return questions.Improved(pack([(route, len(route))]), counts)
        case questions.Confirm(route):
            return questions.Confirmation(float(len(route)))
    raise ValueError("the vehicle lacks that skill")

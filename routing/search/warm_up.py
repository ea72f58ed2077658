"""Calls each of the coordinator's kernels, on a tiny day."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from dimasa.routing.model import Territory
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Answer, Entry, Question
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


def rehearse(
    territory: Territory, entries: Sequence[Entry], answer: Callable[[str, Question], Answer]
) -> None:
    search = Search(territory, entries)
    answers: dict[str, Answer] = {}
    while (questions := search.next_round(answers)) is not None:
        answers = {vehicle: answer(vehicle, question) for vehicle, question in questions.items()}
    # So small a day is proved before any cover or cut is looked for.
    target = Target(instance_of(territory, entries, Objective.LEXIMIN, Replan()))
    thirds = pack((pair, 0.0) for pair in combinations(range(3), 2))
    relaxation = relax(Master(), target, pool := Pool.of(target, proposed_by(0, thirds)), None, None)
    find_cover(target, pool, np.zeros(pool.size), gap=0.0, work=1)
    with_cuts(target, pool, relaxation, np.ones(len(relaxation.working)))

"""Lets the annealing go on while a slow vehicle works, and still makes use of its offers.

Such a vehicle keeps its route meanwhile, so its offers stay good. When they have come, the same ruins are put
to the vehicles that hold their customers by then.
"""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.proposals import offsets_of, pack, spans_of
from dimasa.routing.questions import Improve, Improved, Ruins
from dimasa.routing.search.heuristics.ruin import FIXED, MOST_SLOTS, NOBODY, FlatSolution, RuinBatch
from dimasa.routing.search.instance import Asking, Solution
from dimasa.routing.search.open_round import Dispensable
from dimasa.routing.search.pace import Pace


class LateRuins:
    """`vehicles` are in the order of the annealing's flat solutions."""

    def __init__(self, vehicles: Sequence[str], pace: Pace) -> None:
        self._vehicles, self._pace = vehicles, pace
        self._late: dict[str, Improve] = {}
        self._resumed: tuple[str, Ints] | None = None

    def resume(self, flat: FlatSolution, solution: Solution) -> RuinBatch | None:
        """The ruins of a vehicle whose late answer has come, as far as they still fit the solution."""
        for vehicle in [v for v in self._late if v not in self._pace.owing]:
            route, ruins = self._late[vehicle].route, self._late[vehicle].ruins
            if ruins and set(route) == set(solution[vehicle].route):
                batch, fitting = _refitted(ruins, self._vehicles.index(vehicle), flat)
                if len(fitting):
                    self._resumed = vehicle, fitting
                    return batch
            del self._late[vehicle]
        return None

    def ask(self, questions: Mapping[str, Improve], solution: Solution) -> Asking[dict[str, Improved]]:
        """An answer to each question. That of a vehicle that is still at work offers nothing."""
        resumed, self._resumed = self._resumed, None
        asked = {v: q for v, q in questions.items() if v not in self._late and v not in self._pace.owing}
        if resumed:
            asked[resumed[0]] = self._late.pop(resumed[0])
        answers = dict(cast(Mapping[str, Improved], (yield Dispensable(asked))))
        self._late |= {vehicle: question for vehicle, question in asked.items() if vehicle not in answers}
        if resumed and resumed[0] in answers:
            answers[resumed[0]] = _offers_for(answers[resumed[0]], resumed[1])
        return {
            v: answers.get(v) or _no_offers(question, solution[v].profit) for v, question in questions.items()
        }


def _refitted(ruins: Ruins, vehicle: int, flat: FlatSolution) -> tuple[RuinBatch, Ints]:
    """Those ruins in which each piece still has one holder, and their positions among `ruins`."""
    firsts, edges = offsets_of(ruins.sizes.astype(np.int64)), offsets_of(ruins.lengths.astype(np.int64))
    holders = [set(piece.tolist()) for piece in np.split(flat.holders[ruins.stops], edges[1:-1])]
    slots = {}
    for ruin in range(len(ruins.sizes)):
        of_pieces = holders[firsts[ruin] : firsts[ruin + 1]]
        others = sorted(set().union(*of_pieces) - {vehicle, NOBODY})
        if all(len(each) == 1 for each in of_pieces) and len(others) < MOST_SLOTS and FIXED not in others:
            slots[ruin] = [vehicle, *others, *[NOBODY] * MOST_SLOTS][:MOST_SLOTS]
    fitting = np.array(list(slots), np.int64)
    pieces, firsts = spans_of(firsts, fitting)
    places, edges = spans_of(edges, pieces)
    stops = ruins.stops[places].astype(np.int64)
    return RuinBatch(
        np.array(list(slots.values()), np.int64), firsts, edges, ruins.detours[pieces], stops
    ), fitting


def _offers_for(answer: Improved, ruins: Ints) -> Improved:
    routes, _ = spans_of(1 + offsets_of(answer.counts.astype(np.int64)), ruins)
    return Improved(answer.proposals.take(np.append(0, routes)), answer.counts[ruins])


def _no_offers(question: Improve, profit: float) -> Improved:
    assert question.ruins
    return Improved(pack([(question.route, profit)]), np.zeros_like(question.ruins.sizes))

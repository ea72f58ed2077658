"""Shares the work between the exact search and the two heuristics."""

from dataclasses import dataclass

import numpy as np

from dimasa.routing.search.brief import Asking
from dimasa.routing.search.exchange import Exchange
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.ladder import climb_ladder
from dimasa.routing.search.master import Master
from dimasa.routing.search.nearness import Nearness
from dimasa.routing.search.repartition import Repartition
from dimasa.routing.search.steps import Task

_LADDER_STEPS = 400
_FEWEST_STEPS, _MOST_STEPS = 20, 400
_EXCHANGE_STEPS = 40


@dataclass
class _Heuristic:
    """Its turns grow while they bring better plans, and shrink while they do not."""

    task: Task[None]
    steps: int

    def take_turn(self, best: Incumbent) -> Asking[None]:
        before = best.draft
        yield from self.task.advance(self.steps)
        self.steps = self.steps * 2 if best.draft is not before else self.steps * 2 // 3
        self.steps = min(max(self.steps, _FEWEST_STEPS), _MOST_STEPS)


def pursue(
    best: Incumbent, exchange: Exchange, nearness: Nearness, random: np.random.Generator
) -> Asking[None]:
    """Ends when every goal is proved. Otherwise it goes on until it is stopped."""
    yield from exchange.fill()
    ladder = Task(climb_ladder(Master(), best))
    heuristics = [_Heuristic(Task(Repartition(best, nearness, random).run()), 100)]
    if exchange.is_possible:
        heuristics.append(_Heuristic(Task(exchange.run()), _EXCHANGE_STEPS))
    while True:
        yield from ladder.advance(_LADDER_STEPS)
        if best.goals_proved == len(best.goals):
            return
        for heuristic in heuristics:
            yield from heuristic.take_turn(best)

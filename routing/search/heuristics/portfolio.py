"""The order in which the heuristics work, and how long each one's turn is."""

import sys
import time
from collections.abc import Callable

import numpy as np

from dimasa.routing.search.heuristics.annealing import Annealing
from dimasa.routing.search.heuristics.construction import construct, let_each_pick
from dimasa.routing.search.heuristics.cooling import stages
from dimasa.routing.search.heuristics.covering import cover, has_short_routes
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.recombination import Recombination
from dimasa.routing.search.heuristics.repartition import Repartition
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking
from dimasa.routing.search.steps import Task

_FIRST_COOLING, _LONGEST_COOLING, _COOLING_GROWTH = 30, 20_000, 1.5
_LAST_COOLING = 6.0
"""With less time left than so many times the cooling before, one cooling takes it all."""
_SECONDS_AFTER_COOLING = 0.5
_SHORTEST_COOLING_SECONDS = 0.1
"""The other heuristics then have a turn even when no vehicle takes part in the annealing."""
_CUSTOMERS_PER_FIRST_ROUND = 5
_FIRST_ANSWERS, _FEWEST_FIRST_ROUNDS = 300, 6
"""Where routes are short. There the proof finds good plans sooner than a large fleet's rounds do."""
_FEW_CUSTOMERS = 30
"""So few are seldom slow to prove, even from a poor plan."""
_CLOSING_ROUNDS, _CLOSING_ANSWERS = 12, 150
_SLOW_CLOSING_ROUNDS, _SLOW_FIRST_COOLING = 1, 6
"""On a slow link."""
_FIRST_RECOMBINATION, _STEPS_WITH_FETCHED_ROUTES = 60, 150
_MOST_PATIENCE = 40
_STEPS_TO_SERVE_ALL = 60
_FIRST_STEPS = 8
"""Steps of re-partition for each vehicle. They outlast the opening, which must not depend on the clock."""
_LEAST_SHARE, _FIRST_SHARE, _MOST_SHARE, _RECOMBINATION_SHARE = 0.05, 0.5, 3.0, 0.3
"""The length of a turn, as a multiple of the length of the cooling before it."""


class Heuristics:
    def __init__(
        self,
        best: Incumbent,
        nearness: Nearness,
        random: np.random.Generator,
        seconds_left: Callable[[], float],
    ) -> None:
        self._best, self._nearness, self._seconds_left = best, nearness, seconds_left
        self._random, self._pace = random, best.instance.pace
        self._recombination = Recombination(best)
        self.annealing = Annealing(best, nearness, random, self._recombination.keep)
        self._repartition = Repartition(best, nearness, random)
        self._repartitioning = Task(self._repartition.run())

    def begin(self) -> Asking[None]:
        """A plan that is worth proving. The higher its floor, the fewer routes a proof has to look at."""
        # A pair counts twice, since its routes are as hard to find as those of two customers.
        best, customers = self._best, sum(len(c.places) for c in self._nearness.territory.customers)
        is_replan = any(group.former for group in best.instance.groups)
        from_scratch = customers > _FEW_CUSTOMERS and not is_replan
        if self._best.instance.is_large:
            yield from construct(best, self._nearness)
            yield from self._nearness.prepare()
        elif self._pace.slowest and from_scratch:
            yield from (
                cover(best, self._random)
                if has_short_routes(best.instance)
                else construct(best, self._nearness)
            )
        # The proof of a re-plan places optional customers in fewer rounds than the annealing does.
        if not is_replan or best.instance.is_large or not best.serves_all_mandatory():
            yield from self.annealing.fill(patience=min(_MOST_PATIENCE, customers // 2) * from_scratch)
        yield from let_each_pick(best)
        if from_scratch:
            most = _SLOW_FIRST_COOLING if self._pace.usual else _FIRST_COOLING
            if has_short_routes(best.instance):
                most = min(most, max(_FIRST_ANSWERS // len(best.solution), _FEWEST_FIRST_ROUNDS))
            yield from self.annealing.cool(
                stages(min(most, customers // _CUSTOMERS_PER_FIRST_ROUND), self._seconds_left)
            )
            yield from Task(self._recombination.run()).advance(_FIRST_RECOMBINATION)
        if len(best.solution) > 2 * Repartition.FIRST_ROUTES:
            yield from self._repartitioning.advance(_STEPS_TO_SERVE_ALL, until=best.serves_all_mandatory)

    def close(self) -> Asking[None]:
        """A last try at placing customers, small enough for the second or so that closing may take."""
        if self._best.instance.is_large:
            return construct(self._best, self._nearness, _CLOSING_ANSWERS)
        most = _SLOW_CLOSING_ROUNDS if self._pace.slowest else _CLOSING_ROUNDS
        rounds = min(most, _CLOSING_ANSWERS // len(self._best.solution))
        return self.annealing.fill(most_rounds=rounds)

    def run(self) -> Asking[None]:
        """Never ends. Coolings grow longer, and re-partitions get more time while those find nothing."""
        best, repartition = self._best, self._repartition
        if not self._pace.slowest:
            steps = _FIRST_STEPS * len(best.solution)
            yield from self._repartitioning.advance(steps, until=lambda: not repartition.solves_parts)
        rounds, share, seconds = float(_FIRST_COOLING), _FIRST_SHARE, 0.0
        # Then a round of annealing does a hundred times its usual work, and one of re-partition does not.
        if only_anneals := self._pace.usual and self.annealing.needs_few_rounds:
            rounds = _SLOW_FIRST_COOLING
        fetched_for = None
        while True:
            if self._pace.usual and has_short_routes(best.instance) and fetched_for is not best.solution:
                fetched_for = best.solution
                yield from Task(self._recombination.run(asks=True)).advance(_STEPS_WITH_FETCHED_ROUTES)
            before, began = best.solution, time.monotonic()
            if not best.serves_all_mandatory():
                yield from self.annealing.fill(patience=int(rounds))
            is_last = seconds * _LAST_COOLING > self._seconds_left() > 0
            yield from self.annealing.cool(
                stages(_LONGEST_COOLING if is_last else int(rounds), self._seconds_to_cool)
            )
            seconds = max(time.monotonic() - began, _SHORTEST_COOLING_SECONDS)
            yield from _for(_RECOMBINATION_SHARE * seconds, Task(self._recombination.run()))
            if only_anneals:
                rounds = min(rounds * _COOLING_GROWTH, _LONGEST_COOLING)
                yield {}
                continue
            if best.solution is before and repartition.solves_parts:
                share = min(3 * share, _MOST_SHARE)
            else:
                share = max(share / 2 * repartition.solves_parts, _LEAST_SHARE)
                rounds = min(rounds * _COOLING_GROWTH, _LONGEST_COOLING)
            yield from _for(share * seconds, self._repartitioning)

    def _seconds_to_cool(self) -> float:
        return self._seconds_left() - _SECONDS_AFTER_COOLING


def _for(seconds: float, task: Task[None]) -> Asking[None]:
    ends = time.monotonic() + seconds
    return task.advance(sys.maxsize, until=lambda: time.monotonic() > ends)

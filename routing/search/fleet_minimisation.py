"""The search for an open fleet: first as few vehicles as can be found, and then the objective.

The shortest route is given up, and the others must make room for its customers. It proves nothing.
"""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import takewhile

import numpy as np

from dimasa.routing.model import Territory
from dimasa.routing.search.goals import outranks
from dimasa.routing.search.heuristics import cooling
from dimasa.routing.search.heuristics.annealing import Annealing
from dimasa.routing.search.heuristics.cooling import Stage
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, Solution
from dimasa.routing.search.steps import Task

_FIRST_ROUNDS, _GROWTH = 10, 2
_SHARE_FOR_MINIMISING = 0.5
_ROUNDS_PER_CUSTOMER = 30
"""A small problem gains nothing from more, and so ends before its time is up."""


def minimise_fleet(
    territory: Territory, seed: int, seconds_left: Callable[[], float], best: Incumbent
) -> Asking[None]:
    return _FleetMinimisation(best, Nearness(territory), seed, seconds_left).run()


class _FleetMinimisation:
    def __init__(
        self, best: Incumbent, nearness: Nearness, seed: int, seconds_left: Callable[[], float]
    ) -> None:
        self._best, self._nearness, self._seconds_left = best, nearness, seconds_left
        self._random = np.random.default_rng(abs(seed))
        self._idle = dict(best.solution)
        self._most_rounds = _ROUNDS_PER_CUSTOMER * len(best.instance.customers)

    def run(self) -> Asking[None]:
        best, rounds = self._best, _FIRST_ROUNDS
        last_seconds = (1 - _SHARE_FOR_MINIMISING) * self._seconds_left()
        yield from self._work(best.solution, lambda annealing: annealing.fill(patience=rounds))
        while rounds < self._most_rounds and self._seconds_left() > last_seconds:
            fleet = self._used(best.solution)
            make_room = partial(self._make_room, self._stages(rounds, last_seconds))
            if not best.serves_all_mandatory():
                yield from self._work(best.solution, make_room)
            elif len(fleet) > 1:
                shortest = min(sorted(fleet), key=lambda vehicle: len(best.solution[vehicle].route))
                yield from self._work(fleet - {shortest}, make_room)
            if len(self._used(best.solution)) >= len(fleet):
                yield from self._cool(self._stages(rounds, last_seconds))
                rounds *= _GROWTH
        yield from self._cool(self._stages(self._most_rounds, 0.0))

    def _cool(self, stages: Iterator[Stage]) -> Asking[None]:
        return self._work(self._used(self._best.solution), lambda annealing: annealing.cool(stages))

    def _make_room(self, stages: Iterator[Stage], annealing: Annealing) -> Asking[None]:
        yield from annealing.fill()
        yield from annealing.cool(takewhile(lambda _: not annealing.best.serves_all_mandatory(), stages))

    def _stages(self, rounds: int, seconds_to_spare: float) -> Iterator[Stage]:
        return cooling.stages(rounds, lambda: self._seconds_left() - seconds_to_spare)

    def _work(self, fleet: Collection[str], task: Callable[[Annealing], Asking[None]]) -> Asking[None]:
        """With only the vehicles of `fleet`. What is better for the whole is adopted as it comes."""
        best = self._best
        if not fleet:
            return
        part = Incumbent(best.instance.part(fleet), {vehicle: best.solution[vehicle] for vehicle in fleet})
        work, best_rank = Task(task(Annealing(part, self._nearness, self._random))), self._rank(best.solution)
        while not work.done:
            yield from work.advance(1)
            if outranks(rank := self._rank(part.solution), best_rank):
                best.adopt({**self._idle, **part.solution})
                best_rank = rank

    def _rank(self, solution: Solution) -> list[float]:
        """Idle vehicles are no part of the fleet, so fairness leaves them out."""
        instance, used = self._best.instance, self._used(solution)
        part = Incumbent(instance.part(used), solution)
        return [-float(instance.mandatory[part.unserved()].sum()), -len(used), *part.scores]

    @staticmethod
    def _used(solution: Solution) -> set[str]:
        return {vehicle for vehicle, priced in solution.items() if priced.route}

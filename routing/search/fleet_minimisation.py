"""The search for an open fleet: first as few vehicles as can be found, and then the objective.

The shortest route is given up, and the others must make room for its customers. It proves nothing.
"""

from collections.abc import Callable, Collection, Iterator
from functools import partial

import numpy as np

from dimasa.routing.model import Territory
from dimasa.routing.search.goals import outranks
from dimasa.routing.search.heuristics.annealing import Annealing
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, Draft
from dimasa.routing.search.steps import Task

_FIRST_ROUNDS, _GROWTH = 10, 2
_SHARE_FOR_SHRINKING = 0.5
_ROUNDS_PER_CUSTOMER = 30
"""A small problem gains nothing from more, and so ends before its time is up."""


def shrink(
    territory: Territory, seed: int, seconds_left: Callable[[], float], best: Incumbent
) -> Asking[None]:
    return _Shrinking(territory, seed, seconds_left, best).run()


class _Shrinking:
    def __init__(
        self, territory: Territory, seed: int, seconds_left: Callable[[], float], best: Incumbent
    ) -> None:
        self._best, self._seconds_left = best, seconds_left
        self._random = np.random.default_rng(seed)
        self._nearness = Nearness(territory, self._random)
        self._idle = dict(best.draft)
        self._most_rounds = _ROUNDS_PER_CUSTOMER * len(territory.customers)

    def run(self) -> Asking[None]:
        best, rounds = self._best, _FIRST_ROUNDS
        last_seconds = (1 - _SHARE_FOR_SHRINKING) * self._seconds_left()
        yield from self._work(best.draft, lambda annealing: annealing.fill(patience=rounds))
        while rounds < self._most_rounds and self._seconds_left() > last_seconds:
            fleet = self._used(best.draft)
            make_room = partial(self._make_room, self._stages(rounds, last_seconds))
            if not best.serves_all_mandatory():
                yield from self._work(best.draft, make_room)
            elif len(fleet) > 1:
                shortest = min(sorted(fleet), key=lambda vehicle: len(best.draft[vehicle].route))
                yield from self._work(fleet - {shortest}, make_room)
            if len(self._used(best.draft)) >= len(fleet):
                yield from self._cool(self._stages(rounds, last_seconds))
                rounds *= _GROWTH
        yield from self._cool(self._stages(self._most_rounds, 0.0))

    def _cool(self, stages: Iterator[float]) -> Asking[None]:
        return self._work(self._used(self._best.draft), lambda annealing: annealing.cool_along(stages))

    def _make_room(self, stages: Iterator[float], annealing: Annealing) -> Asking[None]:
        yield from annealing.fill()
        yield from annealing.cool_along(stage for stage in stages if not self._crew.serves_all_mandatory())

    def _stages(self, rounds: int, seconds_to_spare: float) -> Iterator[float]:
        """Of a cooling that ends after so many `rounds`, or sooner if the time is short."""
        seconds = max(self._seconds_left() - seconds_to_spare, 1e-9)
        for done in range(rounds):
            stage = max(done / rounds, 1 - (self._seconds_left() - seconds_to_spare) / seconds)
            if stage >= 1:
                return
            yield stage

    def _work(self, fleet: Collection[str], task: Callable[[Annealing], Asking[None]]) -> Asking[None]:
        """With only the vehicles of `fleet`. What is better for the whole is adopted as it comes."""
        brief = self._best.brief
        if not fleet:
            return
        part = brief.part(fleet, np.flatnonzero(brief.customers).tolist())
        self._crew = Incumbent(part, {vehicle: self._best.draft[vehicle] for vehicle in fleet})
        work = Task(task(Annealing(self._crew, self._nearness, brief.revenues, self._random, lambda _: None)))
        while not work.done:
            yield from work.advance(1)
            if outranks(self._rank(self._crew.draft), self._rank(self._best.draft)):
                self._best.adopt({**self._idle, **self._crew.draft})

    def _rank(self, draft: Draft) -> list[float]:
        """Idle vehicles are no part of the fleet, so fairness leaves them out."""
        brief, used = self._best.brief, self._used(draft)
        crew = Incumbent(brief.part(used, np.flatnonzero(brief.customers).tolist()), draft)
        left = np.count_nonzero(brief.mandatory[crew.brief.unserved(draft)])
        return [-float(left), -len(used), *crew.scores]

    @staticmethod
    def _used(draft: Draft) -> set[str]:
        return {vehicle for vehicle, trip in draft.items() if trip.route}

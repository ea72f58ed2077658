"""Lets parts of the search take turns."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Generic, TypeVar

from dimasa.routing.questions import Answer
from dimasa.routing.search.instance import Asking
from dimasa.routing.search.open_round import Dispensable
from dimasa.routing.search.pace import Pace

_Result = TypeVar("_Result")


class Task(Generic[_Result]):
    """A part of the search that can be set aside wherever it yields no questions, which ends a step."""

    def __init__(self, work: Asking[_Result]) -> None:
        self._work = work
        self._answers: Mapping[str, Answer] | None = None
        self.done = False
        self.result: _Result | None = None

    def advance(self, steps: int, until: Callable[[], bool] = lambda: False) -> Asking[None]:
        """A round of questions counts as a step, but the task is never left in the midst of one."""
        while not self.done and not until():
            try:
                questions = self._work.send(self._answers)  # type: ignore[arg-type]
                while questions:
                    steps -= 1
                    questions = self._work.send((yield questions))
            except StopIteration as stop:
                self.done, self.result = True, stop.value
                return
            self._answers = yield {}
            steps -= 1
            if steps <= 0:
                return


def without_waiting(work: Asking[None], other: Task[None], pace: Pace) -> Asking[None]:
    """On slow links, the `other` task goes on while a round of `work` waits for its last answers."""
    if not pace.slowest and not pace.behind:
        return (yield from work)
    with suppress(StopIteration):
        questions = next(work)
        while True:
            answers = dict((yield Dispensable(questions)))
            if late := {vehicle: q for vehicle, q in questions.items() if vehicle not in answers}:
                while any(vehicle in pace.owing for vehicle in late) and not other.done:
                    yield from other.advance(1)
                answers |= yield late
            questions = work.send({vehicle: answers[vehicle] for vehicle in questions})

"""Lets parts of the search take turns."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Generic, TypeVar

from dimasa.routing.questions import Answer
from dimasa.routing.search.instance import Asking, Instance
from dimasa.routing.search.open_round import Dispensable, Unawaited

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


def without_waiting(work: Asking[None], other: Task[None], instance: Instance) -> Asking[bool]:
    """On slow links, the `other` task goes on while a round of `work` waits for answers. True if it did."""
    pace, went_on = instance.pace, False
    if not pace.slowest and not pace.behind:
        yield from work
        return False

    def until_free(vehicles: Collection[str]) -> Asking[None]:
        while any(vehicle in pace.owing for vehicle in vehicles) and not other.done:
            yield from other.advance(1)

    with suppress(StopIteration):
        questions = next(work)
        while True:
            # A new question would replace the one that a vehicle is working on.
            yield from until_free(questions)
            leaves_most_free = pace.usual and 2 * len(questions) <= len(instance.group_of)
            answers = dict((yield Unawaited(questions) if leaves_most_free else Dispensable(questions)))
            if late := {vehicle: q for vehicle, q in questions.items() if vehicle not in answers}:
                yield from until_free(late)
                answers, went_on = answers | dict((yield late)), True
            questions = work.send({vehicle: answers[vehicle] for vehicle in questions})
    return went_on

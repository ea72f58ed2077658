"""Lets parts of the search take turns."""

from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from dimasa.routing.questions import Answer
from dimasa.routing.search.instance import Asking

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

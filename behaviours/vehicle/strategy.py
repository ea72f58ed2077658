"""A user's own answers for a vehicle."""

import logging
from collections.abc import Callable

from dimasa.routing import questions as q
from dimasa.routing.model import Territory

_ANSWERS: dict[type, type] = {
    q.Price: q.Priced,
    q.Complete: q.Completed,
    q.Improve: q.Improved,
    q.WhyNot: q.Objections,
    q.Confirm: q.Confirmation,
}
_log = logging.getLogger(__name__)


class Strategy:
    """Override `answer`. It is asked `Price` and `Confirm`, and the further questions that `skills` names."""

    skills: frozenset[q.Skill] = frozenset()

    def answer(
        self, question: q.Question, territory: Territory, ours: Callable[[q.Question], q.Answer]
    ) -> q.Answer:
        """`ours` gives dimasa's answer to any question. Customers are positions in `territory.customers`.

        It runs on worker threads, and two calls may overlap.
        """
        return ours(question)


class StrategyError(Exception):
    """It ends the vehicle's agent, and so is a breakdown."""


def answer_by(
    strategy: Strategy, territory: Territory, ours: Callable[[q.Question], q.Answer], question: q.Question
) -> q.Answer:
    name, wanted = type(strategy).__name__, _ANSWERS[type(question)]
    try:
        answer = strategy.answer(question, territory, ours)
    except Exception as error:
        # The traceback is of the user's own code, so it is what they need.
        _log.exception("The strategy %s raised an exception.", name)
        raise StrategyError(f"its strategy raised {error!r}") from error
    if not isinstance(answer, wanted):
        given, asked = type(answer).__name__, type(question).__name__
        raise StrategyError(f"its strategy answered {asked} with {given}, and not with {wanted.__name__}")
    return answer

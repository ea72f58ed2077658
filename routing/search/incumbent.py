"""The best draft so far, and what is proved about it."""

import math

from dimasa.routing.model import TOLERANCE
from dimasa.routing.search.goals import Raise, goals_of, outranks, scores_of
from dimasa.routing.search.instance import Brief, Draft


class Incumbent:
    """`bounds[i]` is a score of goal `i` that no plan passes, of those that are best in all goals before."""

    def __init__(self, brief: Brief, draft: Draft) -> None:
        self.brief = brief
        self.goals = goals_of(brief)
        self.bounds: list[float] = []
        self.adopt(draft)

    def adopt(self, draft: Draft) -> None:
        self.draft, self.scores = draft, scores_of(self.brief, self.goals, draft)

    def consider(self, draft: Draft, or_equal: bool = False) -> bool:
        """Adopt `draft` if it is better, and tell whether it was."""
        scores = scores_of(self.brief, self.goals, draft)
        better = not outranks(self.scores, scores) if or_equal else outranks(scores, self.scores)
        if better:
            self.adopt(draft)
        return better

    def serves_all_mandatory(self) -> bool:
        return not self.brief.mandatory[self.brief.unserved(self.draft)].any()

    def is_proved(self, goal: int) -> bool:
        return goal < len(self.bounds) and self.scores[goal] >= self.bounds[goal] - TOLERANCE

    @property
    def goals_proved(self) -> int:
        return next((goal for goal in range(len(self.goals)) if not self.is_proved(goal)), len(self.goals))

    @property
    def levels_proved(self) -> int:
        return sum(isinstance(goal, Raise) for goal in self.goals[: self.goals_proved])

    @property
    def worst_bound(self) -> float | None:
        if Raise(0) not in self.goals[: len(self.bounds)]:
            return None
        goal = self.goals.index(Raise(0))
        if self.is_proved(goal):
            return self.scores[goal]
        return self.bounds[goal] if math.isfinite(self.bounds[goal]) else None

    @property
    def is_optimal(self) -> bool:
        return self.goals_proved == len(self.goals)

"""The best solution so far, and what is proved about it."""

import math

from dimasa.routing.arrays import Ints
from dimasa.routing.model import TOLERANCE
from dimasa.routing.search.goals import Raise, goals_of, outranks, scores_of
from dimasa.routing.search.instance import Instance, Solution


class Incumbent:
    """`bounds[i]` is a score of goal `i` that no plan passes, of those that are best in all goals before."""

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance = instance
        self.goals = goals_of(instance)
        self.bounds: list[float] = []
        self.adopt(solution)

    def adopt(self, solution: Solution) -> None:
        self.solution, self.scores = solution, scores_of(self.instance, self.goals, solution)

    def consider(self, solution: Solution, or_equal: bool = False) -> bool:
        """Adopt `solution` if it is better, and tell whether it was."""
        scores = scores_of(self.instance, self.goals, solution)
        better = not outranks(self.scores, scores) if or_equal else outranks(scores, self.scores)
        if better:
            self.adopt(solution)
        return better

    def unserved(self) -> Ints:
        return self.instance.unserved(self.solution)

    def serves_all_mandatory(self) -> bool:
        return not self.instance.mandatory[self.unserved()].any()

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

"""The best solution so far, and what is proved about it."""

import math
from functools import cached_property

from dimasa.routing.arrays import Ints
from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import Objective
from dimasa.routing.search.goals import Raise, goals_of, is_about_profit, outranks, scores_of
from dimasa.routing.search.instance import Instance, Solution


class Incumbent:
    """`bounds[i]` is a score of goal `i` that no plan passes, of those that are best in all goals before."""

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance = instance
        self.goals = goals_of(instance)
        self.bounds: list[float] = []
        self._profit_bounds: dict[int, float] = {}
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
        return not self.skipped

    def is_proved(self, goal: int) -> bool:
        return goal < len(self.bounds) and self.scores[goal] >= self.bounds[goal] - TOLERANCE

    @property
    def goals_proved(self) -> int:
        return next((goal for goal in range(len(self.goals)) if not self.is_proved(goal)), len(self.goals))

    @property
    def levels_proved(self) -> int:
        return sum(isinstance(goal, Raise) for goal in self.goals[: self.goals_proved])

    @cached_property
    def profit_goal(self) -> int:
        """The goal for the worst income, or for the total."""
        return list(map(is_about_profit, self.goals)).index(True)

    @property
    def skipped(self) -> int:
        """The mandatory customers that go unserved."""
        return int(self.instance.mandatory[self.unserved()].sum())

    def bound_profit(self, skipped: int, bound: float) -> None:
        """Note a bound of the `profit_goal` for the plans that skip so many customers at most."""
        if bound < self._profit_bounds.get(skipped, math.inf):
            # A new dict, since other threads read it.
            self._profit_bounds = {**self._profit_bounds, skipped: bound}

    @property
    def profit_bound(self) -> float | None:
        """Of the `profit_goal`. Unlike `bounds`, it need not wait until the goals before are proved."""
        goal, skipped = self.profit_goal, self.skipped
        score = self.scores[goal]
        if self.is_proved(goal):
            return score
        # A bound that this very plan beats rests on a false answer.
        noted = (b for most, b in self._profit_bounds.items() if most >= skipped and b >= score - TOLERANCE)
        bound = min([math.inf, *noted, *self.bounds[goal : goal + 1]])
        return max(bound, score) if math.isfinite(bound) else None

    @property
    def worst_bound(self) -> float | None:
        return None if self.instance.objective is Objective.TOTAL else self.profit_bound

    @property
    def total_bound(self) -> float | None:
        return self.profit_bound if self.instance.objective is Objective.TOTAL else None

    @property
    def is_optimal(self) -> bool:
        return self.goals_proved == len(self.goals)

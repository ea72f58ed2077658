"""The goals, in the order in which they count. This is the one place that ranks plans."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import Objective
from dimasa.routing.search.exact.columns import joined, routes_of, skipping
from dimasa.routing.search.exact.target import Budget, Level, Measure, Target
from dimasa.routing.search.instance import Instance, Solution


@dataclass(frozen=True)
class Lower:
    """Lower a measure. The score is its negative, so that more is better for every goal."""

    measure: Measure

    @property
    def whole_numbers(self) -> bool:
        return self.measure.moved or self.measure.unlawful or self.measure.skipped is not None

    def initial_bound(self, instance: Instance, best_profits: Floats) -> float:
        """A score that no plan passes, given the most that a vehicle of each group can earn."""
        if self.measure.per_profit:
            return -self.measure.per_profit * float(best_profits @ instance.sizes)
        return 0.0

    def beyond(self, target: Target, score: float) -> Target:
        """The plans of `target` that are better than `score`."""
        most = np.ceil(-score) - 1 if self.whole_numbers else -score - TOLERANCE
        return replace(target, budgets=(*target.budgets, Budget(self.measure, float(most))))

    def held(self, target: Target, score: float) -> Target:
        """The plans of `target` that reach `score`, which none of them passes."""
        most = -score if self.whole_numbers else -score + TOLERANCE
        return replace(target, budgets=(*target.budgets, Budget(self.measure, most)))


@dataclass(frozen=True)
class Raise:
    """Raise the income of the earner that has `rank` others below it, whichever that is."""

    rank: int
    whole_numbers = False

    def initial_bound(self, instance: Instance, best_profits: Floats) -> float:
        return float(np.sort(instance.earners_sums(best_profits + instance.carried))[self.rank])

    def beyond(self, target: Target, score: float) -> Target:
        return replace(target, floor=score + TOLERANCE)

    def held(self, target: Target, score: float, owner: str | None = None) -> Target:
        """The level is held by that `owner`, or else by any vehicle that counts alone."""
        if owner is not None:
            return replace(
                target, owner_levels=(*target.owner_levels, (owner, score)), floor=score - TOLERANCE
            )
        if target.instance.objective is Objective.MAXMIN:
            return replace(target, floor=score - TOLERANCE)
        levels = list(target.levels)
        if levels and score < levels[-1].income + TOLERANCE:
            levels[-1] = Level(levels[-1].income, levels[-1].vehicles + 1)
        else:
            levels.append(Level(score, 1))
        return replace(target, levels=tuple(levels), floor=score - TOLERANCE)


Goal = Lower | Raise


def is_about_profit(goal: Goal) -> bool:
    return isinstance(goal, Raise) or bool(goal.measure.per_profit)


def goals_of(instance: Instance) -> list[Goal]:
    goals: list[Goal] = []
    if any(group.idle_breaks for group in instance.groups):
        goals.append(Lower(Measure(unlawful=True)))
    goals += (Lower(Measure(skipped=tier)) for tier in instance.tiers if (tier & instance.customers).any())
    promised = np.array([group.promise > -np.inf for group in instance.groups], bool)
    second = np.array([group.second for group in instance.groups], bool)
    goals += (
        Lower(Measure(shortfall=owed)) for owed in (promised & ~second, promised & second) if owed.any()
    )
    if (instance.rescue & instance.customers).any():
        goals.append(Lower(Measure(skipped=instance.rescue)))
    match instance.objective:
        case Objective.LEXIMIN:
            goals += map(Raise, range(len(instance.earners)))
        case Objective.MAXMIN:
            goals.append(Raise(0))
        case Objective.TOTAL:
            goals.append(Lower(Measure(per_profit=-1.0)))
    if any(group.former for group in instance.groups):
        goals.append(Lower(Measure(moved=True)))
    return goals


def scores_of(instance: Instance, goals: Sequence[Goal], solution: Solution) -> list[float]:
    columns = joined([routes_of(instance, solution), skipping(instance.unserved(solution))])
    incomes = instance.ranked_incomes(solution)
    return [
        incomes[goal.rank] if isinstance(goal, Raise) else -float(goal.measure.costs(instance, columns).sum())
        for goal in goals
    ]


def outranks(scores: Sequence[float], others: Sequence[float]) -> bool:
    differences = (score - other for score, other in zip(scores, others, strict=True))
    return next((difference > 0 for difference in differences if abs(difference) > TOLERANCE), False)

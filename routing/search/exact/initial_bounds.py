"""The first bound of each goal, from what one vehicle can earn and from what all can earn together."""

from dataclasses import dataclass, replace

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import TOLERANCE
from dimasa.routing.search.exact.column_generation import ColumnGenerator, RouteSpace
from dimasa.routing.search.exact.target import Budget, Measure, Target
from dimasa.routing.search.goals import Goal, Raise
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking


@dataclass(frozen=True, eq=False)
class ProfitBounds:
    """No vehicle of a group earns more than its `best_profits`, and no plan more than `total`."""

    best_profits: Floats
    total: float = np.inf

    def of(self, best: Incumbent, index: int) -> float:
        """For the goal `index`, when those before it are proved."""
        instance, goal = best.instance, best.goals[index]
        bound = goal.initial_bound(instance, self.best_profits)
        if isinstance(goal, Raise):
            # The vehicles from this rank up share what those below leave, and it is the poorest of them.
            below = sum(score - 2 * TOLERANCE for score in best.scores[index - goal.rank : index])
            left = self.total + instance.carried @ instance.sizes - below
            return min(bound, float(left / (instance.sizes.sum() - goal.rank)))
        return min(bound, -goal.measure.per_profit * self.total) if is_about_profit(goal) else bound


def is_about_profit(goal: Goal) -> bool:
    return isinstance(goal, Raise) or bool(goal.measure.per_profit)


def by_revenue(generator: ColumnGenerator, best: Incumbent) -> Asking[ProfitBounds | None]:
    """Where each customer's price is its revenue, no detour pays, so vehicles can bound at any size."""
    prices = np.maximum(best.instance.revenues, 0.0) * best.instance.customers
    # No route costs less than nothing, so this holds without a question.
    rests: Floats | None = np.array([group.earned for group in best.instance.groups], np.float64)
    if not generator.is_too_large:
        rests = yield from generator.best_profits(prices)
    if rests is None:
        return None
    return ProfitBounds(prices.sum() + rests, float(prices.sum() + rests @ best.instance.sizes))


def by_total_profit(
    generator: ColumnGenerator, best: Incumbent, held: Target, bounds: ProfitBounds
) -> Asking[ProfitBounds]:
    """Column generation for the most total profit. It has no floor, which makes labelling far quicker."""
    total = sum(priced.profit for priced in best.solution.values()) - 1.0
    # Without the levels: their counts are exact, and would shut out the ties that later goals must bound.
    target = Target(best.instance, (*held.budgets, Budget(Measure(per_profit=-1.0), -total)))
    # The depth is then the profit beyond `total`, in units of the highest revenue.
    guide = np.zeros(len(target.right_sides))
    guide[-1] = np.abs(best.instance.revenues).max(initial=1.0)
    relaxation, exact = yield from generator.price_out(target, RouteSpace(), guide)
    if not exact or relaxation.duals[-1] <= 0:
        return bounds
    most = total + max(relaxation.gap, 0.0) / float(relaxation.duals[-1])
    return replace(bounds, total=min(bounds.total, most))

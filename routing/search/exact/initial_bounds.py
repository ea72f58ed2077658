"""The first bound of each goal, from what one vehicle can earn and from what all can earn together."""

from dataclasses import dataclass, replace

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import TOLERANCE
from dimasa.routing.search.exact.column_generation import Market, Scope
from dimasa.routing.search.exact.target import Budget, Measure, Target
from dimasa.routing.search.goals import Goal, Raise
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking


@dataclass(frozen=True, eq=False)
class Ceilings:
    """No vehicle of a group earns more than its `best_profits`, and no plan more than `total`."""

    best_profits: Floats
    total: float = np.inf

    def of(self, best: Incumbent, index: int) -> float:
        """For the goal `index`, when those before it are proved."""
        brief, goal = best.brief, best.goals[index]
        ceiling = goal.ceiling(brief, self.best_profits)
        if isinstance(goal, Raise):
            # The vehicles from this rank up share what those below leave, and it is the poorest of them.
            below = sum(score - 2 * TOLERANCE for score in best.scores[index - goal.rank : index])
            carried = np.array([group.carried for group in brief.groups]) @ brief.sizes
            return min(ceiling, float((self.total + carried - below) / (brief.sizes.sum() - goal.rank)))
        return min(ceiling, -goal.measure.per_profit * self.total) if is_about_profit(goal) else ceiling


def is_about_profit(goal: Goal) -> bool:
    return isinstance(goal, Raise) or bool(goal.measure.per_profit)


def by_revenue(market: Market, best: Incumbent) -> Asking[Ceilings | None]:
    """Where each customer's price is its revenue, no detour pays, so vehicles can bound at any size."""
    prices = np.maximum(best.brief.revenues, 0.0) * best.brief.customers
    if (rests := (yield from market.best_profits(prices))) is None:
        return None
    return Ceilings(prices.sum() + rests, float(prices.sum() + rests @ best.brief.sizes))


def by_total_profit(market: Market, best: Incumbent, held: Target, ceilings: Ceilings) -> Asking[Ceilings]:
    """Column generation for the most total profit. It has no floor, which makes labelling far quicker."""
    total = sum(trip.profit for trip in best.draft.values()) - 1.0
    target = replace(held, budgets=(*held.budgets, Budget(Measure(per_profit=-1.0), -total)))
    # The depth is then the profit beyond `total`, in units of the highest revenue.
    guide = np.zeros(len(target.right_sides))
    guide[-1] = np.abs(best.brief.revenues).max(initial=1.0)
    relaxation, exact = yield from market.price_out(target, Scope(), guide)
    if not exact or relaxation.duals[-1] <= 0:
        return ceilings
    most = total + max(relaxation.gap, 0.0) / float(relaxation.duals[-1])
    return replace(ceilings, total=min(ceilings.total, most))

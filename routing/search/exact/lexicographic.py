"""Takes the goals one after another, holding each where it was proved.

A goal's first bound comes from what one vehicle can earn, and from what all can earn together.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import TOLERANCE
from dimasa.routing.questions import Skill
from dimasa.routing.search.exact.branch_and_price import BranchAndPrice, Candidates, Intractable
from dimasa.routing.search.exact.cases import Case, holding
from dimasa.routing.search.exact.column_generation import ColumnGenerator, RouteSpace
from dimasa.routing.search.exact.columns import Columns, joined, routes_of
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.target import Budget, Measure, Target
from dimasa.routing.search.exact.threshold_search import ThresholdSearch
from dimasa.routing.search.goals import Raise, is_about_profit
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking

_MOST_CUSTOMERS_LABELLED = 200
_MOST_STOPS_LABELLED = 15
_EVEN_ENOUGH = 0.75


@dataclass(frozen=True, eq=False)
class ProfitBounds:
    """No vehicle of a group earns more than its `best_profits`, and no plan more than `total`."""

    best_profits: Floats
    total: float = np.inf

    def of(self, best: Incumbent, index: int) -> float:
        """The bound of the goal `index`, when those before it are proved."""
        instance, goal = best.instance, best.goals[index]
        bound = goal.initial_bound(instance, self.best_profits)
        if isinstance(goal, Raise):
            # The earners from this rank up share what those below leave, and it is the poorest of them.
            below = sum(score - 2 * TOLERANCE for score in best.scores[index - goal.rank : index])
            left = self.total + instance.carried @ instance.sizes - below
            return min(bound, float(left / (len(instance.earners) - goal.rank)))
        return min(bound, -goal.measure.per_profit * self.total) if is_about_profit(goal) else bound


def prove_goals(master: Master, best: Incumbent) -> Asking[None]:
    """Ends when every goal is proved, or at the first that cannot be."""
    instance = best.instance
    generator = ColumnGenerator(instance, master, routes_of(instance, best.solution))
    tree = BranchAndPrice(master, generator)
    candidates: Candidates = RouteSpace()
    if not generator.is_too_large:
        candidates = yield from tree.fetch_if_few(_as_good_as(best))
    if (bounds := (yield from _first_bounds(generator, best, candidates))) is None:
        return
    out_of_reach = generator.cannot_enumerate and _is_beyond_labelling(best)
    wants_total = generator.cannot_enumerate and not out_of_reach
    cases = [Case(Target(instance), candidates)]
    for index, goal in enumerate(best.goals):
        best.bounds.append(bounds.of(best, index))
        if wants_total and is_about_profit(goal) and _is_even(best):
            bounds = yield from _by_total_profit(generator, best, cases[0].held, bounds)
            wants_total = False
            best.bounds[index] = bounds.of(best, index)
        if not (proved := (yield from _prove_in_each(cases, tree, best, index, searches=not out_of_reach))):
            return
        cases = holding(proved, best, index)


def _prove_in_each(
    cases: Sequence[Case], tree: BranchAndPrice, best: Incumbent, index: int, *, searches: bool
) -> Asking[list[Case]]:
    """Raise and prove a goal. Returns the cases in which a plan may reach its score, or none if unproved."""
    left, bounds = [], []
    for case in cases:
        search = ThresholdSearch(tree, best, index, *case, is_only_case=len(cases) == 1)
        with suppress(Intractable):
            # Where a tie is ruled out too, the case is dropped, and the later goals have fewer.
            if (
                searches
                and len(cases) > 1
                and not case.has_incumbent(best)
                and (yield from search.refute_ties())
            ):
                continue
            if searches:
                yield from search.run()
        if not search.proved():
            return []
        left.append(Case(case.held, search.routes_for_ties()))
        bounds.append(search.bound)
    best.bounds[index] = max([best.scores[index], *bounds])
    return left


def _as_good_as(best: Incumbent) -> Target:
    """It admits every plan that is no worse than the incumbent."""
    target = Target(best.instance)
    for goal, score in zip(best.goals, best.scores, strict=True):
        if isinstance(goal, Raise):
            return goal.beyond(target, score - 3 * TOLERANCE)
        if goal.measure.per_profit or score < -TOLERANCE:
            # A better plan may be worse in the goals that follow.
            break
        target = goal.held(target, score)
    return target


def _first_bounds(
    generator: ColumnGenerator, best: Incumbent, candidates: Candidates
) -> Asking[ProfitBounds | None]:
    """None: nothing can be proved, and the heuristics find better plans."""
    instance = best.instance
    if isinstance(candidates, Columns):
        routes, groups = joined([candidates, routes_of(instance, best.solution)])
        most = np.full(len(instance.groups), -np.inf)
        np.maximum.at(most, groups, routes.profits)
        return ProfitBounds(most)
    if generator.cannot_enumerate:
        return (yield from _by_revenue(generator, best)) if instance.customers.all() else None
    if (best_profits := (yield from generator.best_profits())) is not None:
        return ProfitBounds(best_profits)
    return None if instance.all_can(Skill.IMPROVE) else ProfitBounds(np.full(len(instance.groups), np.inf))


def _is_beyond_labelling(best: Incumbent) -> bool:
    stops = [len(priced.route) for priced in best.solution.values() if priced.route]
    long_routes = sum(stops) > _MOST_STOPS_LABELLED * len(stops)
    return long_routes or bool(best.instance.customers.sum() > _MOST_CUSTOMERS_LABELLED)


def _is_even(best: Incumbent) -> bool:
    """Whether the incomes are so close that their mean says something about the lowest."""
    incomes = best.instance.ranked_incomes(best.solution)
    return min(incomes) * len(incomes) >= _EVEN_ENOUGH * sum(incomes)


def _by_revenue(generator: ColumnGenerator, best: Incumbent) -> Asking[ProfitBounds | None]:
    """Where each customer's price is its revenue, no detour pays, so vehicles can bound at any size."""
    prices = np.maximum(best.instance.revenues, 0.0) * best.instance.customers
    # No route costs less than nothing, so this holds without a question.
    rests: Floats | None = np.array([group.earned for group in best.instance.groups], np.float64)
    if not generator.is_too_large:
        rests = yield from generator.best_profits(prices)
    if rests is None:
        return None
    return ProfitBounds(prices.sum() + rests, float(prices.sum() + rests @ best.instance.sizes))


def _by_total_profit(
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

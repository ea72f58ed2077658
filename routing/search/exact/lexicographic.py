"""Takes the goals one after another, holding each where it was proved."""

from contextlib import suppress

import numpy as np

from dimasa.routing.questions import Skill
from dimasa.routing.search.exact import initial_bounds
from dimasa.routing.search.exact.branch_and_price import BranchAndPrice, Candidates, Intractable
from dimasa.routing.search.exact.column_generation import ColumnGenerator, RouteSpace
from dimasa.routing.search.exact.columns import routes_of
from dimasa.routing.search.exact.initial_bounds import ProfitBounds, is_about_profit
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.exact.threshold_search import ThresholdSearch
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking

_MOST_CUSTOMERS_LABELLED = 200
_MOST_STOPS_LABELLED = 15
_EVEN_ENOUGH = 0.75


def prove_goals(master: Master, best: Incumbent) -> Asking[None]:
    """Ends when every goal is proved, or at the first that cannot be."""
    instance = best.instance
    generator = ColumnGenerator(instance, master, routes_of(instance, best.solution))
    tree = BranchAndPrice(master, generator)
    if (bounds := (yield from _first_bounds(generator, best))) is None:
        return
    hopeless = generator.cannot_enumerate and _is_beyond_labelling(best)
    wants_total = generator.cannot_enumerate and not hopeless
    held = Target(instance)
    candidates: Candidates = RouteSpace()
    for index, goal in enumerate(best.goals):
        best.bounds.append(bounds.of(best, index))
        if wants_total and is_about_profit(goal) and _is_even(best):
            bounds = yield from initial_bounds.by_total_profit(generator, best, held, bounds)
            wants_total = False
            best.bounds[index] = bounds.of(best, index)
        search = ThresholdSearch(tree, best, index, held, candidates)
        if not hopeless:
            with suppress(Intractable):
                yield from search.run()
        if not search.proved():
            return
        held, candidates = goal.held(held, search.score), search.routes_for_ties()


def _first_bounds(generator: ColumnGenerator, best: Incumbent) -> Asking[ProfitBounds | None]:
    """None: nothing can be proved, and the heuristics find better plans."""
    instance = best.instance
    if instance.customers.all() and not generator.is_too_large:
        yield from generator.sample(Target(instance), RouteSpace())
    if generator.cannot_enumerate:
        return (yield from initial_bounds.by_revenue(generator, best))
    if (best_profits := (yield from generator.best_profits())) is not None:
        return ProfitBounds(best_profits)
    return None if instance.all_can(Skill.IMPROVE) else ProfitBounds(np.full(len(instance.groups), np.inf))


def _is_beyond_labelling(best: Incumbent) -> bool:
    stops = [len(priced.route) for priced in best.solution.values() if priced.route]
    too_long = sum(stops) > _MOST_STOPS_LABELLED * len(stops)
    return too_long or bool(best.instance.customers.sum() > _MOST_CUSTOMERS_LABELLED)


def _is_even(best: Incumbent) -> bool:
    """Otherwise the mean income says little about the lowest."""
    incomes = list(best.instance.incomes(best.solution).values())
    return min(incomes) * len(incomes) >= _EVEN_ENOUGH * sum(incomes)

"""Takes the goals one after another, holding each where it was proved."""

from contextlib import suppress

import numpy as np

from dimasa.routing.questions import Skill
from dimasa.routing.search.exact.branch_and_price import OutOfReach, PriceTree, Stock
from dimasa.routing.search.exact.column_generation import Market, Scope
from dimasa.routing.search.exact.columns import routes_of
from dimasa.routing.search.exact.initial_bounds import Ceilings, by_revenue, by_total_profit, is_about_profit
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.exact.threshold_search import Ascent
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking

_MOST_CUSTOMERS_LABELLED = 200
_MOST_STOPS_LABELLED = 15
_EVEN_ENOUGH = 0.75


def climb_ladder(master: Master, best: Incumbent) -> Asking[None]:
    """Ends when every goal is proved, or at the first that cannot be."""
    brief = best.brief
    market = Market(brief, master, routes_of(brief, best.draft))
    tree = PriceTree(master, market)
    if (ceilings := (yield from _first_ceilings(market, best))) is None:
        return
    hopeless = market.is_in_the_dark and _is_beyond_labelling(best)
    wants_total = market.is_in_the_dark and not hopeless
    held = Target(brief)
    stock: Stock = Scope()
    for index, goal in enumerate(best.goals):
        best.bounds.append(ceilings.of(best, index))
        if wants_total and is_about_profit(goal) and _is_even(best):
            ceilings, wants_total = (yield from by_total_profit(market, best, held, ceilings)), False
            best.bounds[index] = ceilings.of(best, index)
        ascent = Ascent(tree, best, index, held, stock)
        if not hopeless:
            with suppress(OutOfReach):
                yield from ascent.climb()
        if not ascent.proved():
            return
        held, stock = goal.held(held, ascent.score), ascent.stock_for_ties()


def _first_ceilings(market: Market, best: Incumbent) -> Asking[Ceilings | None]:
    """None: nothing can be proved, and the heuristics find better plans."""
    brief = best.brief
    if brief.customers.all():
        yield from market.census(Target(brief), Scope())
    if market.is_in_the_dark:
        return (yield from by_revenue(market, best))
    if (best_profits := (yield from market.best_profits())) is not None:
        return Ceilings(best_profits)
    return None if brief.all_can(Skill.IMPROVE) else Ceilings(np.full(len(brief.groups), np.inf))


def _is_beyond_labelling(best: Incumbent) -> bool:
    stops = [len(trip.route) for trip in best.draft.values() if trip.route]
    return best.brief.customers.sum() > _MOST_CUSTOMERS_LABELLED or sum(stops) > _MOST_STOPS_LABELLED * len(
        stops
    )


def _is_even(best: Incumbent) -> bool:
    """Otherwise the mean income says little about the lowest."""
    incomes = list(best.brief.incomes(best.draft).values())
    return min(incomes) * len(incomes) >= _EVEN_ENOUGH * sum(incomes)

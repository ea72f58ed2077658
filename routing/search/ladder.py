"""Takes the goals one after another, holding each where it was proved."""

import numpy as np

from dimasa.routing.questions import Skill
from dimasa.routing.search.ascent import Ascent
from dimasa.routing.search.brief import Asking
from dimasa.routing.search.columns import routes_of
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.market import Market, Scope
from dimasa.routing.search.master import Master
from dimasa.routing.search.price_tree import PriceTree, Stock
from dimasa.routing.search.target import Target


def climb_ladder(master: Master, best: Incumbent) -> Asking[None]:
    """Ends when every goal is proved, or at the first that cannot be."""
    brief = best.brief
    market = Market(brief, master, routes_of(brief, best.draft))
    tree = PriceTree(master, market)
    best_profits = yield from market.best_profits()
    if best_profits is None:
        # Nothing can be proved, and where vehicles can exchange customers that finds better plans.
        if brief.all_can(Skill.IMPROVE):
            return
        best_profits = np.full(len(brief.groups), np.inf)
    held = Target(brief)
    stock: Stock = Scope()
    for index, goal in enumerate(best.goals):
        best.bounds.append(goal.ceiling(brief, best_profits))
        ascent = Ascent(tree, best, index, held, stock)
        yield from ascent.climb()
        if not ascent.proved():
            return
        held, stock = goal.held(held, ascent.score), ascent.stock_for_ties()

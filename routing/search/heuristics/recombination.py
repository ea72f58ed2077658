"""Hands the master the routes that the annealing has come across, to put together a better plan."""

from functools import cache, partial

import numpy as np

from dimasa.routing.search.exact.branch_and_cut import Cutoff, dive
from dimasa.routing.search.exact.column_generation import ColumnGenerator, RouteSpace
from dimasa.routing.search.exact.columns import Columns, distinct, joined, routes_of
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.pool import Pool
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.goals import Raise
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking

_MOST_ROUTES, _FETCHED_OF_A_GROUP = 30_000, 4000
_MOST_CUSTOMERS = 250
"""With more, one linear programme takes as long as many rounds of annealing."""


class Recombination:
    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._kept: list[Columns] = []
        self._count = 0
        self._master = Master()
        self._applies = len(best.instance.customers) <= _MOST_CUSTOMERS and Raise(0) in best.goals

    def keep(self, routes: Columns) -> None:
        if self._applies:
            self._kept.append(routes)
            self._count += routes.size
            if self._count > 4 * _MOST_ROUTES:
                self._prune()

    def run(self, *, asks: bool = False) -> Asking[None]:
        """Look for a plan that raises the worst income, and gives up nothing that counts more.

        It `asks` for more routes where the annealing has had too few rounds to come across many.
        """
        best = self._best
        if not self._applies or best.levels_proved:
            return
        index = best.goals.index(Raise(0))
        held = Target(best.instance)
        for goal, score in zip(best.goals[:index], best.scores, strict=False):
            held = goal.held(held, score)
        beyond = cache(partial(Raise(0).beyond, held))
        self._kept.append(routes_of(best.instance, best.solution))
        cutoff = Cutoff(lambda: beyond(best.scores[index]), best.consider)
        if asks:
            yield from self._fetch(cutoff.target())
        yield from dive(self._master, cutoff, Pool.of(cutoff.target(), self._prune()))

    def _fetch(self, target: Target) -> Asking[None]:
        """A few rounds of column generation, and then the routes that cost least at its prices."""
        # As a part, it is answered by vehicles that the proof does not keep busy.
        instance, space = self._best.instance.part(self._best.instance.group_of), RouteSpace()
        generator = ColumnGenerator(instance, self._master, self._prune())
        relaxation, _ = yield from generator.price_out(target, space, generator.at_hand(target, space).mean())
        if not relaxation.impossible:
            count = min(_FETCHED_OF_A_GROUP * len(instance.groups), _MOST_ROUTES // 2)
            self.keep(generator.at_hand(target, space).columns())
            self.keep((yield from generator.cheapest(target, space, relaxation, count)))

    def _prune(self) -> Columns:
        """The latest routes that earn more than the worst does now."""
        instance, routes = self._best.instance, joined(self._kept[::-1])
        floor = min(instance.incomes(self._best.solution).values())
        richer = np.flatnonzero(Target(instance, floor=floor).admits(routes.groups, routes.routes.profits))
        routes = distinct(routes.take(richer), instance, _MOST_ROUTES)
        self._kept, self._count = [routes], routes.size
        return routes

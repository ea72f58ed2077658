"""The published master problem in whole routes, over those that were proposed.

HiGHS gets nowhere with its rows (13) as they stand. With whole routes they only say that no chosen route
earns less than y, so y is bisected, and each trial is set partitioning over the routes that earn enough.
The optimum is the same. Look-alike vehicles share their routes and a row, which spares HiGHS their symmetry.
"""

from collections.abc import Callable, Iterable

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import Objective
from dimasa.routing.search.exact.integer import make_integer, maximise, maximiser
from dimasa.routing.search.instance import Asking, Instance, PricedRoute, Solution

_TRIAL_SHARE = 0.3
"""Of the time that is left. A trial that finds nothing in it counts as failed."""


class IntegerMaster:
    """`part` are the vehicles and customers that are still to plan. `solution` becomes ever better."""

    def __init__(
        self,
        part: Instance,
        offers: Iterable[tuple[str, PricedRoute]],
        solution: Solution,
        on_solution: Callable[[Solution], None],
    ) -> None:
        self._part, self._solution, self._on_solution = part, solution, on_solution
        group_of = part.group_of
        usable = {
            (group_of[vehicle], frozenset(priced.route)): priced
            for vehicle, priced in sorted(offers, key=lambda offer: offer[1].profit)
            if vehicle in group_of and part.customers[list(priced.route)].all()
        }
        self._routes = [(group, priced) for (group, _), priced in usable.items()]
        self._incomes = np.array([part.carried[group] + priced.profit for group, priced in self._routes])

    def make(self, seconds_left: Callable[[], float]) -> Asking[None]:
        fair = self._part.objective is not Objective.TOTAL
        if self._skipped:
            self._pack_greedily()
        # High floors leave few routes, so a fair full plan is often found sooner than just any.
        if fair:
            yield from self._bisect(0, seconds_left)
        if self._skipped:
            yield from self._solve(-np.inf, self._skipped, seconds_left(), serving=True)
            if fair:
                yield from self._bisect(self._skipped, seconds_left)
        if not fair:
            yield from self._solve(-np.inf, self._skipped, seconds_left(), to_the_end=True)

    def _bisect(self, most_skipped: int, seconds_left: Callable[[], float]) -> Asking[None]:
        def reached() -> float:
            return self._worst if self._skipped <= most_skipped else -np.inf

        floors = np.unique(self._incomes)
        while len(floors := floors[floors > reached() + TOLERANCE]) and seconds_left() > 0:
            floor = floors[len(floors) // 2]
            yield from self._solve(floor, most_skipped, _TRIAL_SHARE * seconds_left())
            if reached() < floor:
                floors = floors[floors < floor]

    @property
    def _worst(self) -> float:
        return min(self._part.incomes(self._solution).values())

    @property
    def _skipped(self) -> int:
        return int(self._part.mandatory[self._part.unserved(self._solution)].sum())

    def _pack_greedily(self) -> None:
        """So that there is some plan, should HiGHS find none in time."""
        free, left = [list(group.vehicles) for group in self._part.groups], self._part.customers.copy()
        packed = {}
        for group, priced in sorted(self._routes, key=lambda route: -len(route[1].route)):
            while free[group] and left[list(priced.route)].all():
                packed[free[group].pop(0)] = priced
                left[list(priced.route)] = False
        if not any(free) and (left & self._part.mandatory).sum() < self._skipped:
            self._adopt(packed)

    def _adopt(self, routes_by_vehicle: Solution) -> None:
        self._solution = {**self._solution, **routes_by_vehicle}
        self._on_solution(self._solution)

    def _solve(
        self, floor: float, most_skipped: int, seconds: float, serving: bool = False, to_the_end: bool = False
    ) -> Asking[None]:
        """Maximise the mandatory customers that are served, or else the total income."""
        part, highs = self._part, maximiser()
        customers = len(part.customers)
        for side in [*part.customers.astype(float), *part.sizes]:
            highs.addRow(side, side, 0, [], [])
        skip_row = highs.getNumRow()
        highs.addRow(0, most_skipped, 0, [], [])

        chosen = np.flatnonzero(self._incomes >= floor)
        routes = [self._routes[index] for index in chosen]
        for (group, priced), income in zip(routes, self._incomes[chosen], strict=True):
            rows = [*priced.route, customers + group]
            highs.addCol(0 if serving else income, 0, part.sizes[group], len(rows), rows, np.ones(len(rows)))
        for customer, mandatory in enumerate(part.mandatory.astype(float)):
            highs.addCol(-mandatory * serving, 0, 1, 2, [customer, skip_row], [1, mandatory])
        make_integer(highs, np.arange(highs.getNumCol()))
        # On thousands of routes it takes longer than it saves.
        highs.setOptionValue("presolve", "off")
        if not (serving or to_the_end):
            highs.setOptionValue("mip_max_improving_sols", 1)

        def on_values(amounts: Floats) -> None:
            free = [list(group.vehicles) for group in part.groups]
            driven = np.repeat(np.arange(len(routes)), np.round(amounts[: len(routes)]).astype(int))
            self._adopt({free[routes[i][0]].pop(0): routes[i][1] for i in driven})

        return maximise(highs, on_values, seconds=seconds)

"""The published master problem, (11) to (15) of López Sánchez et al. (2023), relaxed and in whole routes.

Maximise y. Each customer is on one route, each vehicle's shares of its routes add up to 1, and its income,
averaged over those shares, is at least y. For `total` the profits are maximised instead.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import Objective
from dimasa.routing.search.exact.integer import make_integer, maximise, maximiser
from dimasa.routing.search.exact.master import PRIMAL_SIMPLEX
from dimasa.routing.search.instance import Asking, Instance, PricedRoute, Solution

_ARTIFICIAL_COST = 1e5
"""The cost of skipping a mandatory customer in the relaxation. It only steers the prices."""
_TRIAL_SHARE = 0.3
"""A trial fails if it finds nothing in this share of the time that is left."""


class ShadowPrices(NamedTuple):
    """A route is wanted when `weights[v] * profit`, less its customers' prices, passes `thresholds[v]`."""

    customers: Floats
    weights: dict[str, float]
    thresholds: dict[str, float]


class AveragingMaster:
    """The relaxation. The first rows are the customers', then come the vehicles' shares, then their incomes.

    The first columns skip one customer each, the next is y, and the rest are routes.
    """

    def __init__(self, instance: Instance) -> None:
        self._fair = instance.objective is not Objective.TOTAL
        self._carried = {v: group.carried for group in instance.groups for v in group.vehicles}
        count = self._customers = len(instance.customers)
        self._share_row = {vehicle: count + index for index, vehicle in enumerate(self._carried)}
        self._income_row = {vehicle: row + len(self._carried) for vehicle, row in self._share_row.items()}
        self._column_of: dict[tuple[str, PricedRoute], int] = {}

        # Columns are only added, which keeps the basis primal feasible.
        self._highs = maximiser(simplex_strategy=PRIMAL_SIMPLEX)
        for _ in range(count + len(self._carried)):
            self._highs.addRow(1.0, 1.0, 0, [], [])
        for carried in self._carried.values():
            self._highs.addRow(-np.inf, carried if self._fair else np.inf, 0, [], [])
        for customer, mandatory in enumerate(instance.mandatory):
            self._highs.addCol(-_ARTIFICIAL_COST * mandatory, 0.0, np.inf, 1, [customer], [1.0])
        rows = list(self._income_row.values())
        self._highs.addCol(float(self._fair), -np.inf, np.inf, len(rows), rows, np.ones(len(rows)))

    @property
    def offers(self) -> list[tuple[str, PricedRoute]]:
        return list(self._column_of)

    def add(self, offers: list[tuple[str, PricedRoute]]) -> bool:
        """Whether any of these routes was new to its vehicle."""
        new = [offer for offer in dict.fromkeys(offers) if offer not in self._column_of]
        starts, rows, entries = [], list[int](), list[float]()
        for vehicle, priced in new:
            self._column_of[vehicle, priced] = self._customers + 1 + len(self._column_of)
            starts.append(len(rows))
            rows += [*priced.route, self._share_row[vehicle], self._income_row[vehicle]]
            entries += [1.0] * (len(priced.route) + 1) + [-priced.profit]
        gains = [0.0 if self._fair else priced.profit for _, priced in new]
        lower, upper = np.zeros(len(new)), np.full(len(new), np.inf)
        self._highs.addCols(len(new), gains, lower, upper, len(rows), starts, rows, entries)
        return bool(new)

    def fix(self, vehicle: str, priced: PricedRoute) -> None:
        """The vehicle drives this route, and its income no longer counts."""
        self.add([(vehicle, priced)])
        self._highs.changeColBounds(self._column_of[vehicle, priced], 1.0, np.inf)
        self._highs.changeRowBounds(self._income_row[vehicle], -np.inf, np.inf)

    def shadow_prices(self) -> ShadowPrices:
        self._highs.run()
        duals = np.nan_to_num(self._highs.getSolution().row_dual, posinf=0.0, neginf=0.0)
        return ShadowPrices(
            duals[: self._customers],
            {v: max(float(duals[row]), 0.0) if self._fair else 1.0 for v, row in self._income_row.items()},
            {v: float(duals[row]) for v, row in self._share_row.items()},
        )


class IntegerMaster:
    """Improves `solution` with whole routes, for the `part` of the problem that is still to plan.

    HiGHS gets nowhere with the rows (13) as they stand. With whole routes they only say that no chosen route
    earns less than y, so y is bisected, and each trial is set partitioning over the routes that earn enough.
    The optimum is the same. Look-alike vehicles share their routes and a row, which removes their symmetry.
    """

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

    def improve(self, seconds_left: Callable[[], float]) -> Asking[None]:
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
        """Make some plan, in case HiGHS finds none in time."""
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
        # On thousands of routes, presolve takes longer than it saves.
        part, highs = self._part, maximiser(presolve="off")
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
        if not (serving or to_the_end):
            highs.setOptionValue("mip_max_improving_sols", 1)

        def on_values(amounts: Floats) -> None:
            free = [list(group.vehicles) for group in part.groups]
            driven = np.repeat(np.arange(len(routes)), np.round(amounts[: len(routes)]).astype(int))
            self._adopt({free[routes[i][0]].pop(0): routes[i][1] for i in driven})

        return maximise(highs, on_values, seconds=seconds)

"""The relaxation of the published master: (1) to (5) of the dynamic paper, and its (19) to (24).

Maximise y. Each customer is on one route, or if optional on at most one. Each vehicle's shares of its routes
add up to 1, and its income, averaged over those shares, is at least y. A route's profit is for the whole day,
so it includes their accumulated profit. For `total` the profits are maximised instead.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.plan import Objective
from dimasa.routing.search.exact.integer import maximiser
from dimasa.routing.search.exact.solvers import PRIMAL_SIMPLEX
from dimasa.routing.search.instance import Instance, PricedRoute
from dimasa.routing.steps import orders_in

_SKIPPING_MANDATORY, _SKIPPING_RESCUED = 1e5, 1e3
"""The costs of the artificial columns. They only steer the prices."""


class ShadowPrices(NamedTuple):
    """A route is wanted when `weights[v] * profit`, less its customers' prices, passes `thresholds[v]`."""

    customers: Floats
    weights: dict[str, float]
    thresholds: dict[str, float]


class AveragingMaster:
    """The first rows are the customers', then come the vehicles' shares, then their incomes.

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
        costs = _SKIPPING_MANDATORY * instance.mandatory + _SKIPPING_RESCUED * instance.rescue
        for customer, cost in enumerate(costs):
            self._highs.addCol(-cost, 0.0, np.inf, 1, [customer], [1.0])
        rows = list(self._income_row.values())
        self._highs.addCol(float(self._fair), -np.inf, np.inf, len(rows), rows, np.ones(len(rows)))

    def add(self, offers: list[tuple[str, PricedRoute]]) -> bool:
        """Whether any of these routes was new to its vehicle."""
        new = [offer for offer in dict.fromkeys(offers) if offer not in self._column_of]
        starts, rows, entries = [], list[int](), list[float]()
        for vehicle, priced in new:
            self._column_of[vehicle, priced] = self._customers + 1 + len(self._column_of)
            starts.append(len(rows))
            orders = orders_in(priced.route)
            rows += [*orders, self._share_row[vehicle], self._income_row[vehicle]]
            entries += [1.0] * (len(orders) + 1) + [-priced.profit]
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

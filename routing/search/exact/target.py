"""The plans that are good enough, as the rows of a set-partitioning problem.

The rows are, in order: each customer once; each group as often as it has vehicles; each proved level as
often as vehicles sit on it; each budget; and under a floor, the income of each owner of several vehicles.
All before the budgets are equalities.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from dimasa.routing.arrays import Flags, Floats, Ints
from dimasa.routing.model import TOLERANCE
from dimasa.routing.questions import Band
from dimasa.routing.search.exact.columns import SKIP, Columns
from dimasa.routing.search.instance import ALONE, Instance


@dataclass(frozen=True, eq=False)
class Measure:
    """A cost that is a sum over the columns of a plan.

    It counts the `skipped` customers that go unserved, `per_profit` for each unit of profit, the
    `shortfall` of some groups below their promises, the customers `moved` away from their former vehicle, and
    the ways straight home that are `unlawful`.
    """

    skipped: Flags | None = None
    per_profit: float = 0.0
    shortfall: Flags | None = None
    moved: bool = False
    unlawful: bool = False

    def costs(self, instance: Instance, columns: Columns) -> Floats:
        driven = columns.groups != SKIP
        costs = self.per_profit * columns.routes.profits
        if self.skipped is not None:
            costs += columns.routes.sums(self.skipped.astype(np.float64)) * ~driven
        if self.shortfall is not None:
            promises = np.where(self.shortfall, [g.promise for g in instance.groups], -np.inf)[columns.groups]
            costs += np.maximum(promises - columns.routes.profits, 0.0) * driven
        if self.moved:
            drivers = np.repeat(columns.groups, lengths := np.diff(columns.routes.offsets))
            moved = instance.others_customers[drivers, columns.routes.stops]
            costs += np.bincount(np.repeat(np.arange(columns.size), lengths), moved, columns.size) * driven
        if self.unlawful:
            breaks_a_rule = np.array([group.idle_breaks is not None for group in instance.groups])
            costs += breaks_a_rule[columns.groups] & (np.diff(columns.routes.offsets) == 0)
        return costs


class Budget(NamedTuple):
    measure: Measure
    most: float


class Level(NamedTuple):
    income: float
    vehicles: int


@dataclass(frozen=True, eq=False)
class Target:
    """Every earner holds a level, or has an income of at least `floor`; every budget is kept.

    Vehicles that count alone sit on `levels`. An owner of several holds the level that `owner_levels` name.
    """

    instance: Instance
    budgets: tuple[Budget, ...] = ()
    levels: tuple[Level, ...] = ()
    floor: float = -np.inf
    owner_levels: tuple[tuple[str, float], ...] = ()

    @cached_property
    def customers(self) -> Ints:
        """The customer of each of the first rows."""
        return np.flatnonzero(self.instance.customers)

    @cached_property
    def row_of(self) -> Ints:
        return np.cumsum(self.instance.customers) - 1

    @cached_property
    def right_sides(self) -> Floats:
        counts, budgets = [level.vehicles for level in self.levels], [budget.most for budget in self.budgets]
        ones = np.ones(len(self.customers))
        return np.concatenate([ones, self.instance.sizes, counts, budgets, -self._owners_least_profits])

    @property
    def equalities(self) -> int:
        return len(self.customers) + len(self.instance.groups) + len(self.levels)

    @cached_property
    def skippable(self) -> Flags:
        allowed = self.instance.customers.copy()
        for measure, most in self.budgets:
            if measure.skipped is not None and most < 1:
                allowed &= ~measure.skipped
        return allowed

    def admits(self, groups: Ints, profits: Floats) -> Flags:
        """Which columns earn what this target allows."""
        incomes = profits + self.instance.carried[groups]
        earns_enough = (incomes >= self.floor) | (self._level_of(incomes) >= 0)
        if self.instance.owners:
            earns_enough |= self.instance.owner_of[groups] != ALONE
        admitted: Flags = (groups == SKIP) | (earns_enough & (profits >= self._least_profits[groups]))
        return admitted

    def matrix(self, columns: Columns) -> csr_array:
        """One row of the result for each column, and one column for each row of the problem."""
        routes, count = columns.routes, columns.size
        driven = columns.groups != SKIP
        levels = np.where(driven, self._level_of(routes.profits + self.instance.carried[columns.groups]), -1)
        if self.instance.owners:
            owners = np.where(driven, self.instance.owner_of[columns.groups], ALONE)
            levels[owners != ALONE] = -1
        first_level = len(self.customers) + len(self.instance.groups)
        sides = [
            (len(self.customers) + columns.groups, driven * 1.0),
            (first_level + levels, (levels >= 0) * 1.0),
        ]
        for row, budget in enumerate(self.budgets, self.equalities):
            sides.append((np.full(count, row), budget.measure.costs(self.instance, columns)))
        if len(self._owners_least_profits):
            sides.append((self._first_owner + owners, -routes.profits * (owners != ALONE)))

        offsets = routes.offsets + len(sides) * np.arange(count + 1)
        rows, entries = np.zeros(offsets[-1], np.int32), np.ones(offsets[-1])
        is_stop = np.ones(offsets[-1], bool)
        for behind, (side_rows, side_entries) in enumerate(sides, 1):
            places = offsets[1:] - behind
            rows[places], entries[places] = side_rows * (side_entries != 0), side_entries
            is_stop[places] = False
        rows[is_stop] = self.row_of[routes.stops]
        matrix = csr_array((entries, rows, offsets.astype(np.int32)), shape=(count, len(self.right_sides)))
        matrix.eliminate_zeros()
        return matrix

    def prices_for(self, group: int, duals: Floats) -> tuple[Floats, tuple[Band, ...]]:
        """Prices and bands at which a route of `group` has the value `-(its matrix row) @ duals`."""
        prices = np.zeros(len(self.instance.customers))
        prices[self.customers] = duals[: len(self.customers)]
        slope = shortfall_price = 0.0
        for (measure, _), dual in zip(
            self.budgets, duals[self.equalities : self._first_owner].tolist(), strict=True
        ):
            slope -= dual * measure.per_profit
            if measure.shortfall is not None and measure.shortfall[group]:
                shortfall_price += dual
            if measure.moved:
                prices += dual * self.instance.others_customers[group]

        own = float(duals[len(self.customers) + group])
        level_duals = duals[self.equalities - len(self.levels) : self.equalities].tolist()
        spans = [(*span, dual) for span, dual in zip(self._level_spans.tolist(), level_duals, strict=True)]
        spans.append((max([self.floor, *(high for _, high, _ in spans)]), np.inf, 0.0))
        if (owner := self.instance.owner_of[group]) != ALONE:
            # No floor holds for one of its routes. The dual of the owner's row rewards profit instead.
            spans = [(-np.inf, np.inf, 0.0)]
            slope += float(duals[self._first_owner + owner]) if len(self._owners_least_profits) else 0.0
        carried, promise = self.instance.groups[group].carried, self.instance.groups[group].promise
        bands = []
        for lowest, highest, penalty in spans:
            low, high = max(lowest - carried, float(self._least_profits[group])), highest - carried
            offset = -own - penalty
            if shortfall_price and low < promise:
                bands.append(
                    Band(low, min(high, promise), slope + shortfall_price, offset - shortfall_price * promise)
                )
                low = promise
            bands.append(Band(low, high, slope, offset))
        return prices, tuple(band for band in bands if band.low < band.high)

    def idle_price(self, group: int, duals: Floats) -> float:
        """What the route with no customer pays besides `prices_for`."""
        unlawful = [budget.measure.unlawful for budget in self.budgets]
        return (
            float(duals[self.equalities : self._first_owner] @ unlawful)
            if self.instance.groups[group].idle_breaks
            else 0.0
        )

    @property
    def _first_owner(self) -> int:
        return self.equalities + len(self.budgets)

    @cached_property
    def _owners_least_profits(self) -> Floats:
        """What the routes of each owner of several vehicles must earn together. Empty without a floor."""
        instance, levels = self.instance, dict(self.owner_levels)
        if not instance.owners or self.floor == -np.inf:
            return np.zeros(0)
        floors = np.array([levels.get(owner, np.inf) - TOLERANCE for owner in instance.owners])
        carried = instance.earners_sums(instance.carried)[-len(floors) :]
        least: Floats = np.where(floors < np.inf, floors, self.floor) - carried
        return least

    @cached_property
    def _least_profits(self) -> Floats:
        """No vehicle can fall further short of its promise than all of its budget may together."""
        allowances = np.full(len(self.instance.groups), np.inf)
        for measure, most in self.budgets:
            if measure.shortfall is not None:
                allowances[measure.shortfall] = np.minimum(allowances[measure.shortfall], most)
        least: Floats = np.array([group.promise for group in self.instance.groups]) - allowances
        return least

    @cached_property
    def _level_spans(self) -> Floats:
        """The incomes that count as each level, from and up to. Where two would overlap, the lower wins."""
        incomes = np.array([level.income for level in self.levels])
        highs = incomes + TOLERANCE
        return np.column_stack([np.maximum(incomes - TOLERANCE, np.append(-np.inf, highs)[:-1]), highs])

    def _level_of(self, incomes: Floats) -> Ints:
        """-1 for an income on no level."""
        edges_passed = np.searchsorted(self._level_spans.ravel(), incomes, side="right")
        return np.where(edges_passed % 2 == 1, edges_passed // 2, -1)

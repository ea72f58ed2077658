"""The three-index model of López Sánchez et al., with the rules that dimasa adds.

A binary column says that a vehicle drives an arc. The numbers in the comments are those of (6) to (18) in the
paper on the dynamic problem. Their static model is the case in which nobody has set out.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.baselines.milp_arcs import Arcs, drivable_arcs
from dimasa.routing.model import TOLERANCE, dimensions, in_dimension
from dimasa.routing.search.exact.integer import make_integer, maximiser
from dimasa.routing.search.instance import Instance
from dimasa.routing.vehicle.outset import Outset
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.resources import CLOSES, OPENS

_INSTANT = 1e-5
"""The solver's tolerances could hide an arc that takes no more than this share of the day."""

_USUAL_MONEY, _USUAL_FIGURES = (1e1, 1e5), (1e-1, 1e4)
"""Where the largest figure of its kind must lie for the solver's tolerances to hold."""

Entries = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, columns and coefficients, which are broadcast to one length."""


def _unit_for(figures: ArrayLike, usual: tuple[float, float] = _USUAL_FIGURES) -> float:
    """The power of two nearest to 1 that brings the largest of the `figures` into the `usual` range."""
    largest = max(float(np.abs(figures).max(initial=0.0)), TOLERANCE)
    least, most = math.ceil(math.log2(largest / usual[1])), math.floor(math.log2(largest / usual[0]))
    return 2.0 ** min(max(0, least), most)


class CentralModel:
    """It has no objective yet. `driven`, `skipped` and `incomes` are its columns.

    Vehicles are numbered as in `instance.group_of`. Money is counted in a `unit` of the model's own, and so
    are times, distances and loads, since the solver's tolerances are absolute.
    """

    def __init__(self, outsets: Mapping[str, Outset], instance: Instance, seed: int = 0) -> None:
        self.highs = maximiser(random_seed=seed % 2**31)
        self.rules = {vehicle: rules_of(*outsets[vehicle]) for vehicle in instance.group_of}
        self._outsets = [outsets[vehicle] for vehicle in self.rules]
        self._column_blocks: list[tuple[str, int]] = []
        self._row_blocks: list[tuple[str, int]] = []
        each = (drivable_arcs(number, rules) for number, rules in enumerate(self.rules.values()))
        self.arcs = arcs = Arcs(*map(np.concatenate, zip(*each, strict=True)))
        self.home = len(instance.customers)
        idle_incomes = np.repeat(instance.carried, instance.sizes)
        idle_incomes += [rules.limits.idle_profit for rules in self.rules.values()]
        self.unit = _unit_for(np.append(arcs.gain, idle_incomes), _USUAL_MONEY)

        self.driven = self.add_columns("x", len(arcs.tail), 0, 1)
        self.skipped = self.add_columns("skipped", self.home, 0, 1)
        self.incomes = self.add_columns("income", len(self.rules), -np.inf, np.inf)
        self.integers = np.concatenate([self.driven, self.skipped])
        make_integer(self.highs, self.integers)
        self._add_flows()
        self._add_budgets()
        self._add_times()
        # The right side of (17).
        vehicles, idle_incomes = range(len(self.rules)), idle_incomes / self.unit
        earned = (vehicles, self.incomes, 1), (arcs.vehicle, self.driven, -arcs.gain / self.unit)
        self.add_rows("earning", len(vehicles), idle_incomes, idle_incomes, *earned)

    def add_columns(self, name: str, count: int, lower: ArrayLike, upper: ArrayLike) -> Ints:
        first: int = self.highs.getNumCol()
        self.highs.addVars(count, np.full(count, lower, float), np.full(count, upper, float))
        self._column_blocks.append((name, count))
        return np.arange(first, first + count)

    def add_rows(self, name: str, count: int, lower: ArrayLike, upper: ArrayLike, *entries: Entries) -> None:
        parts = zip(*(np.broadcast_arrays(*part) for part in entries), strict=True)
        rows, columns, values = map(np.concatenate, parts)
        matrix = coo_array((values.astype(float), (rows, columns)), (count, self.highs.getNumCol())).tocsr()
        sides = np.full(count, lower, float), np.full(count, upper, float)
        self.highs.addRows(count, *sides, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._row_blocks.append((name, count))

    def routes(self, values: Floats) -> dict[str, tuple[int, ...]]:
        arcs, chosen = self.arcs, np.flatnonzero(values[self.driven] > 0.5)
        following = {(arcs.vehicle[arc], arcs.tail[arc]): int(arcs.head[arc]) for arc in chosen}
        routes = {}
        for number, vehicle in enumerate(self.rules):
            route, node = [], self.home
            while (node := following.pop((number, node), self.home)) != self.home:
                route.append(node)
            routes[vehicle] = tuple(route)
        return routes

    def columns_of(self, routes: Mapping[str, Sequence[int]]) -> Ints:
        """Those of `driven` that these routes use."""
        arcs, nodes, used = self.arcs, self.home + 1, list[int]()
        for number, vehicle in enumerate(self.rules):
            if route := routes.get(vehicle):
                ends = zip((self.home, *route), (*route, self.home), strict=True)
                used += ((number * nodes + tail) * nodes + head for tail, head in ends)
        return self.driven[np.isin((arcs.vehicle * nodes + arcs.tail) * nodes + arcs.head, used)]

    def named(self) -> Any:
        """The solver, with a name for each column and row. As in the paper, node 0 is home."""
        arcs, nodes, lp = self.arcs, self.home + 1, self.highs.getLp()
        ends = zip(arcs.vehicle + 1, (arcs.tail + 1) % nodes, (arcs.head + 1) % nodes, strict=True)
        lp.col_names_ = [*("x_{}_{}_{}".format(*arc) for arc in ends), *_numbered(self._column_blocks[1:])]
        lp.row_names_ = _numbered(self._row_blocks)
        self.highs.passModel(lp)
        return self.highs

    def _add_flows(self) -> None:
        arcs, home, vehicles = self.arcs, self.home, len(self.rules)
        serving, leaving = arcs.head != home, arcs.tail == home
        # (7) and (8) Each customer is served once, or skipped.
        visits = arcs.head[serving], self.driven[serving], 1
        self.add_rows("visit", home, 1, 1, visits, (range(home), self.skipped, 1))
        # (9) and (11) A vehicle leaves each node that it comes to.
        ends = arcs.vehicle * (home + 1) + np.array([arcs.head, arcs.tail])
        nodes, rows = np.unique(ends.ravel(), return_inverse=True)
        entering, going = rows.reshape(ends.shape)
        self.add_rows("flow", len(nodes), 0, 0, (entering, self.driven, 1), (going, self.driven, -1))
        # (10) It sets out once at most. With no arc it goes straight home.
        self.add_rows("departure", vehicles, -np.inf, 1, (arcs.vehicle[leaving], self.driven[leaving], 1))

    def _add_budgets(self) -> None:
        """(12) The range that each vehicle has left, and (13) its capacity."""
        arcs, customers = self.arcs, self._outsets[0].territory.customers
        ranges = [rules.limits.max_distance - rules.start.distance for rules in self.rules.values()]
        self._add_budget("range", arcs.distance, ranges)
        for d in range(max(len(dimensions(outset.vehicle.capacity)) for outset in self._outsets)):
            demands = np.array([*(in_dimension(customer.demand, d) for customer in customers), 0.0])
            self._add_budget(f"capacity{d + 1}", demands[arcs.head], [_room(o, d) for o in self._outsets])

    def _add_budget(self, name: str, used: Floats, left: Sequence[float]) -> None:
        vehicle, most = self.arcs.vehicle, np.maximum(left, 0.0) + TOLERANCE
        # A limit that the longest arcs would keep is as good as none, and a file needs a finite one.
        most = np.minimum(most, (self.home + 1) * used.max(initial=0.0))
        used = np.minimum(used, 2 * most.max())
        unit = _unit_for(used)
        self.add_rows(name, len(left), -np.inf, most / unit, (vehicle, self.driven, used / unit))

    def _add_times(self) -> None:
        arcs, home, all_rules = self.arcs, self.home, list(self.rules.values())
        starts = np.array([rules.start.time for rules in all_rules])
        origin = starts.min()
        opens = np.maximum(all_rules[0].customers[:home, OPENS], origin)
        closes = np.max([rules.customers[:home, CLOSES] for rules in all_rules], axis=0)
        longest = np.zeros(home + 1)
        np.maximum.at(longest, arcs.tail, arcs.duration)
        # No service begins later than this, if nobody waits for nothing.
        horizon = opens.max(initial=starts.max()) + longest.sum()
        horizon = max(min(horizon, max(rules.limits.latest_return for rules in all_rules)), origin)
        closes = np.maximum(opens, np.minimum(closes, horizon)) + TOLERANCE
        unit = _unit_for(closes - origin)
        starts, opens, closes, deadlines = (
            (times - origin) / unit for times in (starts, opens, closes, arcs.deadline + TOLERANCE)
        )
        durations = arcs.duration / unit

        # (16) Service begins within the window, and (14) after the service before it.
        begins = self.add_columns("begins", home, opens, closes)
        between = np.flatnonzero((arcs.tail != home) & (arcs.head != home))
        self._add_precedence("after", begins, opens, closes, between, durations[between])

        # (15) A route's first service begins once the vehicle can be there, and its last in time for home.
        first, last = np.flatnonzero(arcs.tail == home), np.flatnonzero(arcs.head == home)
        head, tail, each = arcs.head[first], arcs.tail[last], (range(home), begins, 1)
        later = np.maximum(starts[arcs.vehicle[first]] + durations[first] - opens[head], 0)
        self.add_rows("first", home, opens, np.inf, each, (head, self.driven[first], -later))
        sooner = np.maximum(closes[tail] - deadlines[last] + durations[last], 0)
        self.add_rows("last", home, -np.inf, closes, each, (tail, self.driven[last], sooner))

        # A vehicle that was held up must end new work within its hours, so for it some windows close sooner.
        if len(cut := np.flatnonzero(deadlines < np.append(closes, -np.inf)[arcs.head])):
            sooner = closes[arcs.head[cut]] - deadlines[cut]
            self.add_rows("hours", home, -np.inf, closes, each, (arcs.head[cut], self.driven[cut], sooner))

        # Times cannot rule out a cycle that takes no time, so along such arcs a position must rise.
        if len(instant := between[durations[between] <= _INSTANT * closes.max(initial=1.0)]):
            lowest, highest = np.zeros(home), np.full(home, float(home))
            positions = self.add_columns("position", home, lowest, highest)
            self._add_precedence("order", positions, lowest, highest, instant, np.ones(len(instant)))

    def _add_precedence(
        self, name: str, columns: Ints, lower: Floats, upper: Floats, arcs: Ints, steps: Floats
    ) -> None:
        """When one of `arcs` is driven, its head's column passes its tail's by its step.

        At most one vehicle drives between two customers, so all share a row, with the least M that holds.
        """
        keys = self.arcs.tail[arcs] * self.home + self.arcs.head[arcs]
        pairs, row = np.unique(keys, return_inverse=True)
        tail, head = np.divmod(pairs, self.home)
        slack, rows = upper[tail] - lower[head], np.arange(len(pairs))
        ends = (rows, columns[tail], 1), (rows, columns[head], -1)
        self.add_rows(name, len(pairs), -np.inf, slack, *ends, (row, self.driven[arcs], slack[row] + steps))


def _room(outset: Outset, dimension: int) -> float:
    capacity = dimensions(outset.vehicle.capacity)
    taken = in_dimension(outset.progress.load, dimension) if outset.progress else 0.0
    return capacity[dimension] - taken if dimension < len(capacity) else math.inf


def _numbered(blocks: Iterable[tuple[str, int]]) -> list[str]:
    return [f"{name}_{number}" for name, count in blocks for number in range(1, count + 1)]

"""The three-index model, (1) to (10) of López Sánchez et al. (2023), with the rules that dimasa adds.

A binary column says that a vehicle drives an arc. The numbers in the comments are the paper's.
"""

from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.model import TOLERANCE, Problem, Territory, Vehicle, dimensions
from dimasa.routing.search.exact.integer import make_integer, maximiser
from dimasa.routing.tariff import as_planned
from dimasa.routing.tools import lacking_tools
from dimasa.routing.travel import travel_matrices

_INSTANT = 1e-5
"""The solver's tolerances could hide an arc that takes no more than this share of the day."""

_LARGEST_MONEY = 1e5

Entries = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, columns and coefficients, which are broadcast to one length."""


class Arcs(NamedTuple):
    """One entry an arc. Nodes are the customers, then home: a vehicle's start as a tail, its end as a head.

    `duration` includes the service at the tail, and `profit` the revenue at the head.
    """

    vehicle: Ints
    tail: Ints
    head: Ints
    distance: Floats
    duration: Floats
    profit: Floats


def _drivable(number: int, vehicle: Vehicle, territory: Territory) -> Arcs:
    """Only an arc's two ends can rule it out: without the triangle inequality, a detour may be quicker."""
    customers, home = territory.customers, len(territory.customers)
    places = [*(c.place for c in customers), vehicle.start or territory.depot, vehicle.end or territory.depot]
    heads = [*range(home), home + 1]
    distance, driving = (matrix[:-1, heads] for matrix in travel_matrices(territory, places))
    figures = [(*c.window, c.service, c.revenue) for c in customers]
    opens, closes, service, revenue = np.array([*figures, (*(vehicle.shift or territory.hours), 0, 0)]).T
    duration = service[:, None] + driving / vehicle.speed
    equipped = np.array([*(not lacking_tools(c.needs, vehicle.tools) for c in customers), True])

    possible = np.isfinite(distance) & equipped[:, None] & equipped & ~np.eye(home + 1, dtype=bool)
    possible &= opens[:, None] + duration <= closes + TOLERANCE
    possible &= distance <= vehicle.max_distance + TOLERANCE
    tail, head = np.nonzero(possible)
    cost = distance[possible] * vehicle.cost_per_distance + vehicle.fixed_cost * (tail == home)
    profit = revenue[head] - cost
    return Arcs(np.full(len(tail), number), tail, head, distance[possible], duration[possible], profit)


class CentralModel:
    """It has no objective yet. `driven`, `skipped` and `incomes` are its columns.

    It counts money in a `unit` of its own, since the solver's tolerances fail on very large figures.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        self.highs = maximiser(random_seed=seed % 2**31)
        self._problem = problem
        each = [_drivable(number, *as_planned(problem, v)) for number, v in enumerate(problem.vehicles)]
        self._arcs = Arcs(*map(np.concatenate, zip(*each, strict=True)))
        largest = np.abs([1.0, *self._arcs.profit, *(vehicle.carried for vehicle in problem.vehicles)]).max()
        self.unit = float(2 ** max(np.ceil(np.log2(largest / _LARGEST_MONEY)), 0))
        self._arcs = self._arcs._replace(profit=self._arcs.profit / self.unit)
        self.largest_arc_profit = float(np.abs(self._arcs.profit).max(initial=1.0))
        self._home = len(problem.territory.customers)
        self.driven = self.add_columns(len(self._arcs.tail), 0, 1)
        self.skipped = self.add_columns(self._home, 0, 1)
        self.incomes = self.add_columns(len(problem.vehicles), -np.inf, np.inf)
        make_integer(self.highs, np.concatenate([self.driven, self.skipped]))
        self._add_flows()
        self._add_budgets()
        self._add_times()

    def add_columns(self, count: int, lower: ArrayLike, upper: ArrayLike) -> Ints:
        first: int = self.highs.getNumCol()
        self.highs.addVars(count, np.full(count, lower, float), np.full(count, upper, float))
        return np.arange(first, first + count)

    def add_rows(self, count: int, lower: ArrayLike, upper: ArrayLike, *entries: Entries) -> None:
        parts = zip(*(np.broadcast_arrays(*part) for part in entries), strict=True)
        rows, columns, values = map(np.concatenate, parts)
        matrix = coo_array((values.astype(float), (rows, columns)), (count, self.highs.getNumCol())).tocsr()
        sides = np.full(count, lower, float), np.full(count, upper, float)
        self.highs.addRows(count, *sides, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def routes(self, values: Floats) -> dict[str, tuple[int, ...]]:
        arcs, chosen = self._arcs, np.flatnonzero(values[self.driven] > 0.5)
        following = {(arcs.vehicle[arc], arcs.tail[arc]): int(arcs.head[arc]) for arc in chosen}
        routes = {}
        for number, vehicle in enumerate(self._problem.vehicles):
            route, node = [], self._home
            while (node := following.pop((number, node), self._home)) != self._home:
                route.append(node)
            routes[vehicle.id] = tuple(route)
        return routes

    def _add_flows(self) -> None:
        arcs, home, vehicles = self._arcs, self._home, len(self.incomes)
        serving, leaving = arcs.head != home, arcs.tail == home
        # (2) Each customer is served once, or skipped.
        visits = arcs.head[serving], self.driven[serving], 1
        self.add_rows(home, 1, 1, visits, (range(home), self.skipped, 1))
        # (3) A vehicle leaves each node that it comes to.
        first_row = arcs.vehicle * (home + 1)
        flows = (first_row + arcs.head, self.driven, 1), (first_row + arcs.tail, self.driven, -1)
        self.add_rows(vehicles * (home + 1), 0, 0, *flows)
        # (4) It sets out once at most.
        self.add_rows(vehicles, 0, 1, (arcs.vehicle[leaving], self.driven[leaving], 1))

    def _add_budgets(self) -> None:
        arcs, vehicles, customers = self._arcs, self._problem.vehicles, self._problem.territory.customers
        demands = zip_longest(*(dimensions(customer.demand) for customer in customers), fillvalue=0.0)
        capacities = zip_longest(*(dimensions(vehicle.capacity) for vehicle in vehicles), fillvalue=np.inf)
        loads = (np.array([*demand, 0.0])[arcs.head] for demand in demands)
        # (5) Range, and (6) capacity.
        ranges = arcs.distance, [vehicle.max_distance for vehicle in vehicles]
        for used, most in ranges, *zip(loads, capacities, strict=False):
            self.add_rows(len(vehicles), -np.inf, np.add(most, TOLERANCE), (arcs.vehicle, self.driven, used))
        # The right side of (9).
        carried = [vehicle.carried / self.unit for vehicle in vehicles]
        earned = (range(len(vehicles)), self.incomes, 1), (arcs.vehicle, self.driven, -arcs.profit)
        self.add_rows(len(vehicles), carried, carried, *earned)

    def _add_times(self) -> None:
        arcs, home, territory = self._arcs, self._home, self._problem.territory
        starts, ends = np.array([vehicle.shift or territory.hours for vehicle in self._problem.vehicles]).T
        opens, closes = np.array([customer.window for customer in territory.customers]).reshape(-1, 2).T
        longest = np.zeros(home + 1)
        np.maximum.at(longest, arcs.tail, arcs.duration)
        # No service begins later than this, if nobody waits for nothing.
        horizon = min(opens.max(initial=starts.max()) + longest.sum(), ends.max())
        closes = np.maximum(opens, np.minimum(closes, horizon)) + TOLERANCE
        # (8) Service begins within the window, and (7) after the service before it.
        begins = self.add_columns(home, opens, closes)
        between = np.flatnonzero((arcs.tail != home) & (arcs.head != home))
        self._add_precedence(begins, opens, closes, between, arcs.duration[between])

        # A route's first service begins late enough for the shift, and its last early enough.
        first, last = np.flatnonzero(arcs.tail == home), np.flatnonzero(arcs.head == home)
        head, tail, each = arcs.head[first], arcs.tail[last], (range(home), begins, 1)
        later = np.maximum(starts[arcs.vehicle[first]] + arcs.duration[first] - opens[head], 0)
        self.add_rows(home, opens, np.inf, each, (head, self.driven[first], -later))
        latest = ends[arcs.vehicle[last]] + TOLERANCE - arcs.duration[last]
        sooner = np.maximum(closes[tail] - latest, 0)
        self.add_rows(home, -np.inf, closes, each, (tail, self.driven[last], sooner))

        # Times cannot rule out a cycle that takes no time, so along such arcs a position must rise.
        instant = between[arcs.duration[between] <= _INSTANT * max(horizon - starts.min(), 1.0)]
        lowest, highest = np.zeros(home), np.full(home, float(home))
        positions = self.add_columns(home, lowest, highest)
        self._add_precedence(positions, lowest, highest, instant, np.ones(len(instant)))

    def _add_precedence(self, columns: Ints, lower: Floats, upper: Floats, arcs: Ints, steps: Floats) -> None:
        """When one of `arcs` is driven, its head's column passes its tail's by its step.

        At most one vehicle drives between two customers, so all share a row, with the least M that holds.
        """
        keys = self._arcs.tail[arcs] * self._home + self._arcs.head[arcs]
        pairs, row = np.unique(keys, return_inverse=True)
        tail, head = np.divmod(pairs, self._home)
        slack, rows = upper[tail] - lower[head], np.arange(len(pairs))
        ends = (rows, columns[tail], 1), (rows, columns[head], -1)
        self.add_rows(len(pairs), -np.inf, slack, *ends, (row, self.driven[arcs], slack[row] + steps))

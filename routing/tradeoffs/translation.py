"""A problem in PyVRP's terms. Figures become whole numbers, rounded so that what it allows can be driven."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyvrp

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.model import Customer, Problem, Vehicle, Window, dimensions, in_dimension
from dimasa.routing.tools import lacking_tools
from dimasa.routing.tradeoffs.front import Counts
from dimasa.routing.travel import travel_matrices

UNIT = 10_000
"""A usual leg, its duration and a usual demand are each from one to ten of these."""

_NOISE = 1e-6
_NO_LIMIT = 1 << 44


class Weights(NamedTuple):
    """What a unit of waiting costs beside one of distance, and whether a vehicle outweighs both."""

    waiting: int
    fewest_vehicles: bool


class Translation:
    """It holds only the mandatory `customers`. Vehicles that are alike make one of the `kinds`."""

    def __init__(self, problem: Problem) -> None:
        territory = problem.territory
        self.customers = [customer for customer in territory.customers if not customer.optional]
        kinds = defaultdict(list)
        for vehicle in problem.vehicles:
            start, end = vehicle.start or territory.depot, vehicle.end or territory.depot
            kind = replace(vehicle, id="", shift=vehicle.shift or territory.hours, start=start, end=end)
            kinds[kind].append(vehicle)
        self._figures, self.kinds = list(kinds), list(kinds.values())
        self._depots = list(dict.fromkeys(place for v in kinds for place in (v.start, v.end) if place))
        self._speeds = sorted({vehicle.speed for vehicle in kinds})
        distances, durations = travel_matrices(territory, [*self._depots, *(c.place for c in self.customers)])
        self._per_distance, self._per_time = _scale(distances), _scale(durations / self._speeds[0])
        self._roads = np.isfinite(distances)
        self._distances = _up(np.where(self._roads, distances, 0) * self._per_distance)
        scaled = np.where(self._roads, durations, 0) * self._per_time
        self._durations = [_up(scaled / speed) for speed in self._speeds]
        self._first_start = min(vehicle.shift.opens for vehicle in kinds if vehicle.shift)
        self._services = _up(np.array([customer.service for customer in self.customers]) * self._per_time)
        self._longest = int(self._durations[0].max())
        self._horizon = self._find_horizon()
        self._demands, self._capacities = _loads(self.customers, self._figures)

    def data(self, weights: Weights, *, all_required: bool) -> pyvrp.ProblemData:
        """Unless `all_required`, a customer is worth more than anything that serving it can cost."""
        route = (1 + weights.waiting) * 2 * int(self._distances.max()) + UNIT
        fixed = route if weights.fewest_vehicles else 0
        prizes = 3 * route + weights.waiting * (self._services + 2 * self._longest)
        first = len(self._depots)
        clients = [
            pyvrp.Client(
                first + position,
                self._demands[position].tolist(),
                [],
                int(self._services[position]),
                *self._window(customer.window),
                prize=0 if all_required else int(prizes[position]),
                required=all_required,
            )
            for position, customer in enumerate(self.customers)
        ]
        return pyvrp.ProblemData(
            [pyvrp.Location(0, 0) for _ in self._distances],
            clients,
            [pyvrp.Depot(position) for position in range(first)],
            [self._vehicle_type(kind, fixed, weights.waiting) for kind in range(len(self.kinds))],
            [self._costs(durations, weights.waiting) for durations in self._durations],
            [np.where(self._roads, durations, self._horizon + 1) for durations in self._durations],
        )

    def counts(self, solution: pyvrp.Solution, weights: Weights) -> Counts:
        """In PyVRP's units."""
        routes, served = solution.routes(), solution.num_clients()
        driving = sum(route.travel_duration() for route in routes)
        tolls = 2 * served * self._longest
        distance = solution.distance() + self._rebate(weights.waiting) * (driving - tolls)
        waiting = sum(route.wait_duration() for route in routes)
        return Counts(len(self.customers) - served, len(routes), distance, waiting)

    def _rebate(self, waiting: int) -> int:
        """A range needs the true distances, and then the time of driving weighs as much as waiting."""
        return waiting * all(vehicle.max_distance == math.inf for vehicle in self._figures)

    def _costs(self, durations: Ints, waiting: int) -> Ints:
        """PyVRP prices a route's whole duration, so its distances pay the driving back.

        A toll at each customer, the same for every plan, keeps them from falling below zero.
        """
        tolls = np.where(np.arange(len(durations)) < len(self._depots), 0, self._longest)
        costs: Ints = self._distances + self._rebate(waiting) * (tolls[:, None] + tolls - durations)
        np.fill_diagonal(costs, 0)
        return np.maximum(costs, 0)

    def _vehicle_type(self, kind: int, fixed: int, waiting: int) -> pyvrp.VehicleType:
        vehicle = self._figures[kind]
        assert vehicle.start and vehicle.end and vehicle.shift
        return pyvrp.VehicleType(
            len(self.kinds[kind]),
            self._capacities[kind].tolist(),
            self._depots.index(vehicle.start),
            self._depots.index(vehicle.end),
            fixed,
            *self._window(vehicle.shift),
            shift_duration=int(_down(vehicle.max_duration * self._per_time)),
            max_distance=int(_down(vehicle.max_distance * self._per_distance)),
            unit_duration_cost=waiting,
            profile=self._speeds.index(vehicle.speed),
        )

    def _window(self, window: Window) -> tuple[int, int]:
        opens, closes = (max(end - self._first_start, 0.0) * self._per_time for end in window)
        return int(_up(opens)), max(int(_up(opens)), min(int(_down(closes)), self._horizon))

    def _find_horizon(self) -> int:
        """No route ends later, so a missing road can be one that takes longer than this."""
        windows = [*(c.window for c in self.customers), *(v.shift for v in self._figures if v.shift)]
        opens_after = max(window.opens for window in windows) - self._first_start
        last_opening = int(_up(opens_after * self._per_time))
        return last_opening + int(self._services.sum()) + (len(self.customers) + 1) * self._longest


def _loads(customers: Sequence[Customer], vehicles: Sequence[Vehicle]) -> tuple[Ints, Ints]:
    """Demands and capacities. The number of stops, and each tool, count as further dimensions."""
    columns = [
        ([in_dimension(c.demand, d) for c in customers], [_capacity(v, d) for v in vehicles])
        for d in range(max(len(dimensions(customer.demand)) for customer in customers))
    ]
    if any(vehicle.max_stops < math.inf for vehicle in vehicles):
        columns.append(([1.0] * len(customers), [vehicle.max_stops for vehicle in vehicles]))
    for tool in sorted({tool for customer in customers for tool in customer.needs}):
        needed = [float(tool in customer.needs) for customer in customers]
        columns.append((needed, [0.0 if lacking_tools([tool], v.tools) else math.inf for v in vehicles]))
    demands, capacities = (np.array(rows).T for rows in zip(*columns, strict=True))
    scales = np.array([_scale(column) for column in demands.T])
    return _up(demands * scales), _down(capacities * scales)


def _capacity(vehicle: Vehicle, dimension: int) -> float:
    limits: Iterable[tuple[float, ...]] = map(dimensions, (vehicle.capacity, vehicle.max_daily_load))
    return min((limit[dimension] for limit in limits if dimension < len(limit)), default=math.inf)


def _scale(figures: Floats) -> float:
    """A power of ten, so that figures with a few decimals stay exact."""
    usual = figures[np.isfinite(figures) & (figures > 0)]
    return float(10.0 ** math.ceil(math.log10(UNIT / usual.mean()))) if usual.size else float(UNIT)


def _up(figures: Floats | float) -> Ints:
    return np.asarray(np.ceil(np.minimum(figures, _NO_LIMIT) - _NOISE), np.int64)


def _down(figures: Floats | float) -> Ints:
    return np.asarray(np.floor(np.minimum(figures, _NO_LIMIT) + _NOISE), np.int64)

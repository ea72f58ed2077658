"""The arcs that each vehicle could drive."""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.model import TOLERANCE, Problem, Territory, Vehicle
from dimasa.routing.travel import travel_matrices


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


def arcs_of(problem: Problem) -> Arcs:
    each = [_drivable(number, vehicle, problem.territory) for number, vehicle in enumerate(problem.vehicles)]
    return Arcs(*(np.concatenate(column) for column in zip(*each, strict=True)))


def _drivable(number: int, vehicle: Vehicle, territory: Territory) -> Arcs:
    """Only an arc's two ends can rule it out: without the triangle inequality, a detour may be quicker."""
    customers, home = territory.customers, len(territory.customers)
    places = [*(c.place for c in customers), vehicle.start or territory.depot, vehicle.end or territory.depot]
    heads = [*range(home), home + 1]
    distance, driving = (matrix[:-1, heads] for matrix in travel_matrices(territory, places))
    figures = [(*c.window, c.service, c.revenue) for c in customers]
    opens, closes, service, revenue = np.array([*figures, (*(vehicle.shift or territory.hours), 0, 0)]).T
    duration = service[:, None] + driving / vehicle.speed
    equipped = np.array([*(c.needs <= vehicle.tools for c in customers), True])

    possible = np.isfinite(distance) & equipped[:, None] & equipped & ~np.eye(home + 1, dtype=bool)
    possible &= opens[:, None] + duration <= closes + TOLERANCE
    possible &= distance <= vehicle.max_distance + TOLERANCE
    tail, head = np.nonzero(possible)
    cost = distance[possible] * vehicle.cost_per_distance + vehicle.fixed_cost * (tail == home)
    return Arcs(
        np.full(len(tail), number), tail, head, distance[possible], duration[possible], revenue[head] - cost
    )

"""The arcs that each vehicle may drive, which are the binary columns of the central model."""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.rules.resources import CLOSES, OPENS, REVENUE, SERVICE, Rules

_SLACK = 2 * TOLERANCE
"""The rules' own tolerance, and as much again for sums that were taken in another order."""


class Arcs(NamedTuple):
    """One entry an arc. Nodes are the customers, then home: a vehicle's start as a tail, its end as a head.

    `duration` includes the service at the tail. `gain` is what the arc adds to the vehicle's idle profit.
    Its head is reached by `deadline`.
    """

    vehicle: Ints
    tail: Ints
    head: Ints
    distance: Floats
    duration: Floats
    gain: Floats
    deadline: Floats


def drivable_arcs(number: int, rules: Rules) -> Arcs:
    """Those that some route of vehicle `number` could hold, as far as its time and its range go."""
    start, limits, home = rules.start, rules.limits, len(rules.forbidden)
    cells = np.ix_([*range(home), start.node], [*range(home), limits.end])
    opens, closes, service, revenue = (
        np.append(rules.customers[:home, column], at_home)
        for column, at_home in (
            (OPENS, start.time),
            (CLOSES, limits.latest_return),
            (SERVICE, 0),
            (REVENUE, 0),
        )
    )
    distance, duration = rules.distances[cells], service[:, None] + rules.durations[cells] / limits.speed
    allowed = np.append(rules.forbidden == 0, True)
    possible = np.isfinite(distance + duration) & allowed[:, None] & allowed & ~np.eye(home + 1, dtype=bool)

    times, lengths = np.where(possible, duration, np.inf), np.where(possible, distance, np.inf)
    earliest, latest = _least_sums(times, opens), -_least_sums(times.T, -closes)
    out, back = (_least_sums(steps, np.zeros(home + 1)) for steps in (lengths, lengths.T))
    possible &= np.isfinite(out[:, None] + back)
    possible &= earliest[:, None] + duration <= latest + _SLACK
    possible &= start.distance + out[:, None] + distance + back <= limits.max_distance + _SLACK

    tail, head = np.nonzero(possible)
    so_far = start.revenue - start.distance * limits.cost_per_distance - limits.fixed_cost
    gain = revenue[head] - distance[possible] * limits.cost_per_distance
    gain += (so_far - limits.idle_profit) * (tail == home)
    return Arcs(
        np.full(len(tail), number), tail, head, distance[possible], duration[possible], gain, closes[head]
    )


def _least_sums(steps: Floats, floors: Floats) -> Floats:
    """The shortest paths from the last node, on which no sum is below its node's floor.

    The direct arcs will not do, since a matrix need not keep the triangle inequality.
    """
    sums = np.append(np.full(len(floors) - 1, np.inf), floors[-1])
    while True:
        with np.errstate(invalid="ignore"):
            reached = np.fmin.reduce(sums[:, None] + steps, axis=0)
        lower = np.fmin(sums, np.maximum(reached, floors))
        if np.array_equal(lower, sums):
            return sums
        sums = lower

"""A route's slack, which rules out nearly every place for a stretch of customers in constant time.

It only spares work: whether a route can be driven, and what it earns, is always decided by `profit_of`.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.rules.profit import is_long
from dimasa.routing.vehicle.rules.resources import CLOSES, DEMAND, OPENS, SERVICE, Rules

NOWHERE = -1
LEAVES, DUE, SLACK_WIDTH = range(3)


class Stretch(NamedTuple):
    """Customers in a fixed order. Arriving at t <= `due`, a vehicle leaves at max(t + `takes`, `done`)."""

    first: int
    last: int
    due: float
    takes: float
    done: float
    load: float
    distance: float


class Unused(NamedTuple):
    """What a route leaves unused."""

    load: float
    distance: float


@lean_kernel
def stretch_of(rules: Rules, customers: Ints) -> Stretch:
    figures, pace = rules.customers, 1.0 / rules.limits.speed
    due, takes, done, load, distance = np.inf, 0.0, -np.inf, 0.0, 0.0
    for place, customer in enumerate(customers):
        if place:
            leg = rules.durations[customers[place - 1], customer] * pace
            takes, done = takes + leg, done + leg
            distance += rules.distances[customers[place - 1], customer]
        late = rules.forbidden[customer] or done > figures[customer, CLOSES] + TOLERANCE
        due = -np.inf if late else min(due, figures[customer, CLOSES] - takes)
        takes += figures[customer, SERVICE]
        done = max(done, figures[customer, OPENS]) + figures[customer, SERVICE]
        load += figures[customer, DEMAND]
    return Stretch(customers[0], customers[-1], due, takes, done, load, distance)


@lean_kernel
def measure_slack(rules: Rules, route: Ints, slack: Floats) -> Unused:
    """Row p of `slack` gets the earliest departure for stop p, or for the end, and the latest arrival.

    A long route is taken to have its break at the first stop that has time for it. Any other has none.
    """
    figures, limits, pace = rules.customers, rules.limits, 1.0 / rules.limits.speed
    node, time, load, distance = rules.start.node, rules.start.time, rules.start.load, rules.start.distance
    hours, rests_at = rules.hours, NOWHERE
    must_rest = is_long(rules, route) and not hours.start.rested
    for place, customer in enumerate(route):
        slack[place, LEAVES] = time
        time += rules.durations[node, customer] * pace
        if must_rest and max(time, figures[customer, OPENS]) >= hours.break_opens:
            rested = max(time, hours.break_opens) + hours.break_duration
            if rested <= figures[customer, CLOSES]:
                time, rests_at, must_rest = rested, place, False
        time = max(time, figures[customer, OPENS]) + figures[customer, SERVICE]
        load += figures[customer, DEMAND]
        distance += road(rules.distances[node, customer])
        node = customer
    distance += road(rules.distances[node, limits.end])
    slack[len(route), LEAVES], slack[len(route), DUE] = time, limits.latest_return
    node = limits.end
    for place in range(len(route) - 1, -1, -1):
        customer = route[place]
        onward = figures[customer, SERVICE] + road(rules.durations[customer, node]) * pace
        slack[place, DUE] = min(figures[customer, CLOSES], slack[place + 1, DUE] - onward)
        if place == rests_at:
            slack[place, DUE] -= hours.break_duration
        node = customer
    return Unused(limits.capacity - load, limits.max_distance - distance)


@lean_kernel
def cheapest_place(
    rules: Rules, route: Ints, slack: Floats, unused: Unused, stretch: Stretch, first: int, beyond: int
) -> tuple[int, float]:
    """Of the places from `first` on, the one of least detour that the slack allows, or `NOWHERE`."""
    found, best_detour = NOWHERE, unused.distance + TOLERANCE
    if stretch.load > unused.load + TOLERANCE:
        return found, best_detour
    distances, durations, pace = rules.distances, rules.durations, 1.0 / rules.limits.speed
    for place in range(first, beyond):
        leaves, due = slack[place, LEAVES], slack[place, DUE] + TOLERANCE
        if leaves > stretch.due + TOLERANCE:
            break
        if stretch.done > due:
            continue
        before = route[place - 1] if place else rules.start.node
        after = route[place] if place < len(route) else rules.limits.end
        detour = distances[before, stretch.first] + stretch.distance + distances[stretch.last, after]
        detour -= road(distances[before, after])
        if detour < best_detour:
            arrival = leaves + durations[before, stretch.first] * pace
            onward = max(arrival + stretch.takes, stretch.done) + durations[stretch.last, after] * pace
            if arrival <= stretch.due + TOLERANCE and onward <= due:
                found, best_detour = place, detour
    return found, best_detour


@kernel
def road(length: float) -> float:
    """A missing road counts for nothing, since a stretch may yet bridge it."""
    return length if length < np.inf else 0.0

"""The route rules of one vehicle, as kernels read them. Every search and check uses these.

`profit.profit_of` is the truth about a route. `serve` and `finish` are quicker, and keep a relaxation: one
window that spans a customer's own, the first dimension of the day's load, no break, no unloading but the
last, any trips, time that is neither paid nor limited, and the halves of a pair as two customers without a
load. It allows every true route, at no less profit, and is exact for `PlainRules`.
"""

from typing import ClassVar, NamedTuple, cast

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.questions import Rule
from dimasa.routing.vehicle.rules.timing import FIRST_WINDOW, LEG, SERVES, STAY, Hours

# Kernels report broken rules as bits, in the order of `Rule`.
TOOLS, CAPACITY, ROAD, WINDOW, RANGE, SHIFT, LOCKED, BREAK, DURATION = (1 << bit for bit in range(len(Rule)))

# The columns of `Rules.customers`.
OPENS, CLOSES, SERVICE, DEMAND, REVENUE, FIRST_SHARE = range(6)

NO_PARTNER = -1
# The first index of `Pairs.loads`, and that of `Pairs.start`.
ALL_DAY, CHANGE = range(2)
ROOM, ON_BOARD, PEAK = range(3)

FULL = 1 + 1e-14
"""The most that the shares of one dimension may add up to, allowing for their rounding."""


class RouteState(NamedTuple):
    """A vehicle that is ready to leave `node`."""

    node: int
    time: float
    load: float
    distance: float
    revenue: float


class RouteLimits(NamedTuple):
    end: int
    latest_return: float
    capacity: float
    max_distance: float
    speed: float
    cost_per_distance: float
    fixed_cost: float
    idle_profit: float
    first_window: int  # A column of `Rules.customers`.


class Trips(NamedTuple):
    """A vehicle unloads at the nodes from `first_place` to `beyond_place`, if there are any.

    Its matrices are then relaxed: a leg is the least that it can be, with an unloading or without, and
    `RouteLimits.end` is a further column for the way `home`, empty. The true legs are `true_rows` below.
    """

    first_place: int
    beyond_place: int
    home: int
    true_rows: int
    first_load: int  # A column of `Rules.customers`.


class Pairs(NamedTuple):
    """The other half of each node, if it has one, and the loads in each dimension that has a capacity.

    By node, `loads` has the room that it takes all day and its change to the goods on board. `start` has the
    room beside the plain customers so far, the goods on board, and the most that there have been.
    """

    partners: Ints
    loads: Floats
    start: Floats


class _RuleFigures(NamedTuple):
    distances: Floats
    durations: Floats
    customers: Floats
    forbidden: Ints  # The rules that serving each customer breaks, whatever the route.
    start: RouteState
    limits: RouteLimits
    hours: Hours
    trips: Trips
    pairs: Pairs = cast(Pairs, ())  # Empty unless `paired`. Even None would slow every call of a kernel.


class Rules(_RuleFigures):
    """Nodes are the customers in order, then any pickups, then the depot, then the vehicle's own places.

    Unless the rules are plain, a customer's row goes on from `FIRST_SHARE` with the share that it takes of
    what is left of each further limit of the day, its share of each dimension of a trip, and its windows, in
    pairs. A vehicle that unloads has a row for every node, and its start's holds what is on board. They are
    no arrays of their own because each array slows every call of a kernel.
    """

    plain: ClassVar[bool] = False
    paired: ClassVar[bool] = False
    may_unload: ClassVar[bool] = True


class PlainRules(Rules):
    """A type of its own, so that its kernels are compiled without what `if rules.plain` rules out."""

    plain, may_unload = True, False


class PairedRules(Rules):
    """With the rules that `pairs` has. As a type of its own, it adds no code to the kernels of the others."""

    paired, may_unload = True, False


class PlainPairedRules(PairedRules):
    plain = True


def unlimited(hours: Hours) -> Hours:
    """Those of the way straight home, which is always allowed."""
    return hours._replace(latest_return=np.inf, max_duration=np.inf, max_trip_duration=np.inf)


def named(broken: int) -> tuple[Rule, ...]:
    return tuple(rule for bit, rule in enumerate(Rule) if broken >> bit & 1)


def drive(rules: Rules, state: RouteState, node: int) -> RouteState:
    """Drive to `node`, and serve nobody there."""
    leg, duration = float(rules.distances[state.node, node]), float(rules.durations[state.node, node])
    return state._replace(
        node=node, time=state.time + duration / rules.limits.speed, distance=state.distance + leg
    )


@lean_kernel
def unloads(rules: Rules) -> bool:
    return rules.trips.first_place < rules.trips.beyond_place


@kernel
def serve(rules: Rules, state: RouteState, customer: int) -> tuple[RouteState, int]:
    """Drive to `customer`, wait for its window and serve it. Returns the new state and the broken rules."""
    leg = rules.distances[state.node, customer]
    arrival = state.time + rules.durations[state.node, customer] / rules.limits.speed
    begin = max(arrival, rules.customers[customer, OPENS])
    after = RouteState(
        customer,
        begin + rules.customers[customer, SERVICE],
        state.load + rules.customers[customer, DEMAND],
        state.distance + leg,
        state.revenue + rules.customers[customer, REVENUE],
    )
    broken = rules.forbidden[customer]
    broken |= ROAD * (leg == np.inf)
    broken |= WINDOW * (begin > rules.customers[customer, CLOSES] + TOLERANCE)
    broken |= CAPACITY * (after.load > rules.limits.capacity + TOLERANCE)
    broken |= RANGE * (after.distance > rules.limits.max_distance + TOLERANCE)
    return after, broken


@kernel
def overrun(limits: RouteLimits, state: RouteState, distance: float, duration: float) -> int:
    """The rules that break when the way from `state` to the end is this long."""
    broken = ROAD * (distance == np.inf)
    broken |= RANGE * (state.distance + distance > limits.max_distance + TOLERANCE)
    broken |= SHIFT * (state.time + duration / limits.speed > limits.latest_return + TOLERANCE)
    return broken


@kernel
def finish(rules: Rules, state: RouteState) -> tuple[float, int]:
    """Drive to the end after at least one customer. Returns the day's profit and the broken rules."""
    limits = rules.limits
    leg = rules.distances[state.node, limits.end]
    profit = state.revenue - (state.distance + leg) * limits.cost_per_distance - limits.fixed_cost
    return profit, overrun(limits, state, leg, rules.durations[state.node, limits.end])


@lean_kernel
def profit_from(rules: Rules, state: RouteState, rest: Ints) -> float:
    """The day's relaxed profit when `rest` follows `state`, or minus infinity when that breaks a rule."""
    for customer in rest:
        state, broken = serve(rules, state, customer)
        if broken:
            return -np.inf
    profit, broken = finish(rules, state)
    return -np.inf if broken else profit


@kernel
def stages_of(rules: Rules, route: Ints) -> Floats:
    """For rules that are not plain: one stage for each stop, and one for the way home."""
    limits, node, true_rows = rules.limits, rules.start.node, rules.trips.true_rows
    width = rules.customers.shape[1] - limits.first_window
    stages = np.zeros((len(route) + 1, FIRST_WINDOW + width))
    for position, customer in enumerate(route):
        stages[position, LEG] = rules.durations[true_rows + node, customer] / limits.speed
        stages[position, STAY] = rules.customers[customer, SERVICE]
        stages[position, SERVES] = customer < rules.trips.first_place
        for column in range(width):
            stages[position, FIRST_WINDOW + column] = rules.customers[customer, limits.first_window + column]
        node = customer
    stages[-1, LEG] = rules.durations[true_rows + node, rules.trips.home] / limits.speed
    return stages


@lean_kernel
def overloads(rules: Rules, route: Ints) -> bool:
    """Whether `route` takes too much of a further limit of the day."""
    for column in range(FIRST_SHARE, rules.trips.first_load):
        share = 0.0
        for customer in route:
            share += rules.customers[customer, column]
        if share > FULL:
            return True
    return False

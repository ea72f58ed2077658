"""Puts an order into a route with pairs, where its one or two steps cost least."""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.local_search.slack import (
    DUE,
    LEAVES,
    NOWHERE,
    SLACK_WIDTH,
    Unused,
    measure_slack,
    road,
)
from dimasa.routing.vehicle.rules.pairs import order_at
from dimasa.routing.vehicle.rules.profit import profit_of
from dimasa.routing.vehicle.rules.resources import (
    ALL_DAY,
    CHANGE,
    CLOSES,
    NO_PARTNER,
    ON_BOARD,
    OPENS,
    PEAK,
    ROOM,
    SERVICE,
    Pairs,
    Rules,
)

_THOROUGH_TRIES = 50


class Places(NamedTuple):
    """Before which stops of a route an order's `delivery` and its `pickup` go. Either may be `NOWHERE`."""

    detour: float
    delivery: int
    pickup: int


ANY_PLACES = Places(-np.inf, NOWHERE, NOWHERE)


@lean_kernel
def measure_room(pairs: Pairs, route: Ints, slack: Floats) -> None:
    """The further columns of `slack` get the room on the way to each stop, and in the next row the least."""
    for dimension in range(pairs.start.shape[1]):
        room, on_board = pairs.start[ROOM, dimension], pairs.start[ON_BOARD, dimension]
        peak = pairs.start[PEAK, dimension]
        for node in route:
            room -= pairs.loads[ALL_DAY, node, dimension]
        slack[0, SLACK_WIDTH + dimension] = room - on_board
        for place, node in enumerate(route):
            on_board += pairs.loads[CHANGE, node, dimension]
            slack[place + 1, SLACK_WIDTH + dimension], peak = room - on_board, max(peak, on_board)
        slack[len(route) + 1, SLACK_WIDTH + dimension] = room - peak


@lean_kernel
def cheapest_places(
    rules: Rules, route: Ints, slack: Floats, unused: Unused, order: int, refused: Places
) -> Places:
    """Those of least detour that the slack allows, among all that are dearer than the `refused`."""
    pairs, figures, distances, pace = rules.pairs, rules.customers, rules.distances, 1.0 / rules.limits.speed
    best, pickup = Places(unused.distance + TOLERANCE, NOWHERE, NOWHERE), pairs.partners[order]
    if rules.forbidden[order]:
        return best
    is_pair = pickup != NO_PARTNER
    if not (is_pair or _has_room(pairs.loads[ALL_DAY, order], slack[len(route) + 1])):
        return best
    for first in range(len(route) + 1 if is_pair else 1):
        node, time, added = route[first - 1] if first else rules.start.node, slack[first, LEAVES], 0.0
        if is_pair:
            if time > figures[pickup, CLOSES] + TOLERANCE:
                break
            after = route[first] if first < len(route) else rules.limits.end
            added = distances[node, pickup] + road(distances[pickup, after]) - road(distances[node, after])
            time = max(time + rules.durations[node, pickup] * pace, figures[pickup, OPENS])
            if added > best.detour or time > figures[pickup, CLOSES] + TOLERANCE:
                continue
            node, time = pickup, time + figures[pickup, SERVICE]
        for second in range(first, len(route) + 1):
            if time > min(figures[order, CLOSES], slack[second, DUE]) + TOLERANCE:
                break
            if is_pair and not _has_room(pairs.loads[CHANGE, pickup], slack[second]):
                break
            after = route[second] if second < len(route) else rules.limits.end
            detour = added + distances[node, order] + distances[order, after] - road(distances[node, after])
            if detour < best.detour:
                begins = max(time + rules.durations[node, order] * pace, figures[order, OPENS])
                onward = begins + figures[order, SERVICE] + rules.durations[order, after] * pace
                in_time = max(begins - figures[order, CLOSES], onward - slack[second, DUE]) <= TOLERANCE
                places = Places(detour, second, first if is_pair else NOWHERE)
                if in_time and _is_dearer(places, refused):
                    best = places
            if second < len(route):
                time = max(time + rules.durations[node, after] * pace, figures[after, OPENS])
                if time > figures[after, CLOSES] + TOLERANCE:
                    break
                node, time = after, time + figures[after, SERVICE]
    return best


@lean_kernel
def _has_room(load: Floats, slack: Floats) -> bool:
    has_room = True
    for dimension in range(len(load)):
        has_room &= load[dimension] <= max(slack[SLACK_WIDTH + dimension], 0.0)
    return has_room


@lean_kernel
def _is_dearer(one: Places, other: Places) -> bool:
    """Of equal detours, the one that is met later."""
    if one.detour != other.detour:
        return one.detour > other.detour
    return one.pickup > other.pickup if one.pickup != other.pickup else one.delivery > other.delivery


@lean_kernel
def put_in(partners: Ints, route: Ints, length: int, order: int, places: Places) -> int:
    """Into the first `length` of `route`. Returns the new length."""
    halves = 1 if places.pickup == NOWHERE else 2
    for place in range(length - 1, places.delivery - 1, -1):
        route[place + halves] = route[place]
    route[places.delivery + halves - 1] = order
    if places.pickup != NOWHERE:
        for place in range(places.delivery - 1, places.pickup - 1, -1):
            route[place + 1] = route[place]
        route[places.pickup] = partners[order]
    return length + halves


@lean_kernel
def take_out(partners: Ints, route: Ints, length: int, order: int) -> int:
    """Of the first `length` of `route`. Returns the new length."""
    left = 0
    for place in range(length):
        if order_at(partners, route[place]) != order:
            route[left], left = route[place], left + 1
    return left


@lean_kernel
def add_order(
    rules: Rules, route: Ints, length: int, order: int, slack: Floats, tries: int
) -> tuple[int, float]:
    """At the cheapest places that keep the rules, of so many `tries`. With none, only the slack is asked.

    Returns the new length and the detour, which is infinite if the order does not fit.
    """
    unused, places = measure_slack(rules, route[:length], slack), ANY_PLACES
    measure_room(rules.pairs, route[:length], slack)
    for _ in range(max(tries, 1)):
        places = cheapest_places(rules, route[:length], slack, unused, order, places)
        if places.delivery == NOWHERE:
            break
        longer = put_in(rules.pairs.partners, route, length, order, places)
        if not tries or profit_of(rules, route[:longer]) > -np.inf:
            return longer, places.detour
        take_out(rules.pairs.partners, route, longer, order)
    return length, np.inf


@kernel
def with_order(rules: Rules, route: Ints, order: int) -> Ints:
    """A new route, which lacks the order if that does not fit."""
    slack = np.empty((len(route) + 2, SLACK_WIDTH + rules.pairs.start.shape[1]))
    longer = np.empty(len(route) + 2, np.int64)
    for place, node in enumerate(route):
        longer[place] = node
    length = take_out(rules.pairs.partners, longer, len(route), order)
    return longer[: add_order(rules, longer, length, order, slack, _THOROUGH_TRIES)[0]]

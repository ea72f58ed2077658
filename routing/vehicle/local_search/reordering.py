"""Reorders one route by local search."""

from dimasa.routing.arrays import Ints, kernel, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.local_search.insertion import spliced, with_stretch
from dimasa.routing.vehicle.local_search.pair_insertion import with_order
from dimasa.routing.vehicle.rules.pairs import is_pickup
from dimasa.routing.vehicle.rules.profit import is_long, likely_profit, profit_of
from dimasa.routing.vehicle.rules.resources import Rules

_LONGEST_MOVED_STRETCH = 3


@kernel
def reordered(rules: Rules, route: Ints) -> Ints:
    """A feasible route, reordered until moving or reversing a stretch, or moving a pair, gains nothing."""
    while True:
        before = profit_of(rules, route)
        if rules.paired:
            route = _with_orders_moved(rules, route)
        else:
            route = _with_stretches_reversed(rules, _with_stretches_moved(rules, route))
        if profit_of(rules, route) <= before + TOLERANCE:
            return route


@kernel
def _with_orders_moved(rules: Rules, route: Ints) -> Ints:
    best, profit = route, profit_of(rules, route)
    for node in route:
        if not is_pickup(rules.pairs.partners, node):
            moved = with_order(rules, best, node)
            if len(moved) == len(best) and profit_of(rules, moved) > profit + TOLERANCE:
                best, profit = moved, profit_of(rules, moved)
    return best


@lean_kernel
def _has_shorter_place(rules: Rules, route: Ints, first: int, beyond: int) -> bool:
    """Whether moving `route[first:beyond]` could shorten the route, whatever the rules."""
    distances, head, tail = rules.distances, route[first], route[beyond - 1]
    before = route[first - 1] if first else rules.start.node
    after = route[beyond] if beyond < len(route) else rules.limits.end
    saving = distances[before, head] + distances[tail, after] - distances[before, after] - TOLERANCE
    before = rules.start.node
    for place in range(len(route) + 1):
        after = route[place] if place < len(route) else rules.limits.end
        detour = distances[before, head] + distances[tail, after] - distances[before, after]
        if detour < saving and not first <= place <= beyond:
            return True
        before = after
    return False


@kernel
def _with_stretches_moved(rules: Rules, route: Ints) -> Ints:
    profit, by_distance = profit_of(rules, route), rules.plain or is_long(rules, route)
    for length in range(1, _LONGEST_MOVED_STRETCH + 1):
        for first in range(len(route) - length + 1):
            if by_distance and not _has_shorter_place(rules, route, first, first + length):
                continue
            rest = spliced(route, first, first + length, route[:0])
            moved = with_stretch(rules, rest, route[first : first + length], first)
            if len(moved) == len(route) and profit_of(rules, moved) > profit + TOLERANCE:
                route, profit = moved, profit_of(rules, moved)
    return route


@kernel
def _with_stretches_reversed(rules: Rules, route: Ints) -> Ints:
    profit, distances = profit_of(rules, route), rules.distances
    for first in range(len(route)):
        for last in range(first + 1, len(route)):
            before = route[first - 1] if first else rules.start.node
            after = route[last + 1] if last + 1 < len(route) else rules.limits.end
            old_links = distances[before, route[first]] + distances[route[last], after]
            if distances[before, route[last]] + distances[route[first], after] < old_links:
                turned = spliced(route, first, last + 1, route[first : last + 1][::-1].copy())
                if likely_profit(rules, turned) > profit + TOLERANCE:
                    route, profit = turned, profit_of(rules, turned)
    return route

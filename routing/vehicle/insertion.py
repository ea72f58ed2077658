"""Answers `Improve`: small changes to one route, for problems of any size."""

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.proposals import Proposals, offsets_of
from dimasa.routing.questions import Improve, Improved
from dimasa.routing.vehicle.rules import Rules, profit_from, profit_of, serve

_LONGEST_MOVED_STRETCH = 3
_NOBODY = -1


def improve(rules: Rules, question: Improve) -> Improved:
    route = polished(rules, _cut_down(rules, np.array(question.route, np.int64)))
    offered = np.array([c for c in question.offered if c not in question.route], np.int64)
    spare = np.array([_NOBODY, *(c for c in question.spare if c in route)], np.int64)
    rows, profits = _variants(rules, route, offered, spare)
    return Improved(
        Proposals(offsets_of((rows >= 0).sum(axis=1)), rows[rows >= 0].astype(np.uint16), profits)
    )


def fits(rules: Rules, route: Ints, customer: int) -> bool:
    return _best_insertion(rules, route, np.array([customer]))[1] > -np.inf


def polished(rules: Rules, route: Ints) -> Ints:
    """A feasible route, reordered until moving or reversing a stretch of it gains nothing."""
    while True:
        before = profit_of(rules, route)
        route = _with_stretches_reversed(rules, _with_stretches_moved(rules, route))
        if profit_of(rules, route) <= before + TOLERANCE:
            return route


def _cut_down(rules: Rules, route: Ints) -> Ints:
    """The route itself when it is feasible, else as much of it as can be put back one by one."""
    if profit_of(rules, route) > -np.inf:
        return route
    kept = route[:0]
    for customer in route:
        position, profit = _best_insertion(rules, kept, np.array([customer]))
        if profit > -np.inf:
            kept = np.insert(kept, position, customer)
    return kept


@kernel
def _best_insertion(rules: Rules, route: Ints, stretch: Ints) -> tuple[int, float]:
    """The feasible position of least detour for `stretch` and the profit, or minus infinity for none."""
    best_position, best_profit, least_detour = 0, -np.inf, np.inf
    before = rules.start
    for position in range(len(route) + 1):
        following = route[position] if position < len(route) else rules.limits.end
        detour = rules.distances[before.node, stretch[0]] + rules.distances[stretch[-1], following]
        detour -= rules.distances[before.node, following]
        if detour < least_detour:
            state, broken = before, 0
            for customer in stretch:
                state, more = serve(rules, state, customer)
                broken |= more
            profit = -np.inf if broken else profit_from(rules, state, route[position:])
            if profit > -np.inf:
                best_position, best_profit, least_detour = position, profit, detour
        if position < len(route):
            before, broken = serve(rules, before, route[position])
            if broken:
                break
    return best_position, best_profit


@kernel
def _spliced(route: Ints, first: int, beyond: int, stretch: Ints) -> Ints:
    """`route` with `stretch` in the place of `route[first:beyond]`."""
    result = np.empty(len(route) - (beyond - first) + len(stretch), np.int64)
    for position in range(len(result)):
        if position < first:
            result[position] = route[position]
        elif position < first + len(stretch):
            result[position] = stretch[position - first]
        else:
            result[position] = route[position - first - len(stretch) + beyond]
    return result


@kernel
def _with_stretches_moved(rules: Rules, route: Ints) -> Ints:
    profit = profit_of(rules, route)
    for length in range(1, _LONGEST_MOVED_STRETCH + 1):
        for first in range(len(route) - length + 1):
            stretch, rest = route[first : first + length], _spliced(route, first, first + length, route[:0])
            position, moved = _best_insertion(rules, rest, stretch)
            if moved > profit + TOLERANCE:
                route, profit = _spliced(rest, position, position, stretch), moved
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
                turned = _spliced(route, first, last + 1, route[first : last + 1][::-1].copy())
                if profit_of(rules, turned) > profit + TOLERANCE:
                    route, profit = turned, profit_of(rules, turned)
    return route


@kernel
def _variants(rules: Rules, route: Ints, offered: Ints, spare: Ints) -> tuple[Ints, Floats]:
    """The feasible variants as rows that are padded with -1, and their profits."""
    rows = np.full((len(spare) * (len(offered) + 1), len(route) + 1), -1)
    profits, count = np.empty(len(rows)), 0
    for dropped in spare:
        rest = route[route != dropped]
        for added in range(-1, len(offered)):
            if added < 0:
                stretch, position, profit = offered[:0], 0, profit_of(rules, rest)
            else:
                stretch = offered[added : added + 1]
                position, profit = _best_insertion(rules, rest, stretch)
            if profit > -np.inf:
                for column, customer in enumerate(_spliced(rest, position, position, stretch)):
                    rows[count, column] = customer
                profits[count] = profit
                count += 1
    return rows[:count], profits[:count]

"""Finds cheap cycles of changes, in which each vehicle takes the customer that the one before lets go.

Some rotation of a cycle that costs less than zero has all its partial sums below zero too, so the search
gives up on a path as soon as its sum reaches the allowance.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints, kernel

_LONGEST_CYCLE = 5
_WORK_PER_START = 600
_STARTS_PER_VEHICLE = 8


class Changes(NamedTuple):
    """Each leads from the node that it `takes` to the one that it `gives`. `adds` is a customer, or -1."""

    vehicles: Ints
    takes: Ints
    gives: Ints
    adds: Ints
    costs: Floats


class _Search(NamedTuple):
    changes: Changes  # By `takes`, and then by cost.
    firsts: Ints  # Where the changes of each node begin.
    busy_vehicles: Flags
    busy_customers: Flags  # The last entry stands for -1, and is never set.
    allowance: float


def cheap_cycles(changes: Changes, nodes: int, allowance: float) -> list[int]:
    """The changes of cycles that each cost less than `allowance` and share no vehicle, cheapest first."""
    order = np.lexsort((changes.costs, changes.takes))
    changes = Changes(*(column[order] for column in changes))  # type: ignore[arg-type]
    firsts = np.searchsorted(changes.takes, np.arange(nodes + 1))
    vehicles = changes.vehicles.max(initial=0) + 1
    search = _Search(changes, firsts, np.zeros(vehicles, bool), np.zeros(nodes + 1, bool), allowance)
    starts = np.argsort(changes.costs, kind="stable")
    chosen: list[int] = []
    while True:
        cycles, costs = _cycles_from(search, starts)
        if not len(costs):
            return chosen
        for padded in cycles[np.argsort(costs, kind="stable")]:
            cycle = padded[padded >= 0]
            if _occupy_if_free(search, cycle):
                chosen += order[cycle].tolist()


@kernel
def _is_free(search: _Search, change: int) -> bool:
    changes = search.changes
    return not (search.busy_vehicles[changes.vehicles[change]] or search.busy_customers[changes.adds[change]])


@kernel
def _occupy(search: _Search, change: int, busy: bool) -> None:
    search.busy_vehicles[search.changes.vehicles[change]] = busy
    search.busy_customers[search.changes.adds[change]] = busy and search.changes.adds[change] >= 0


@kernel
def _occupy_if_free(search: _Search, cycle: Ints) -> bool:
    for change in cycle:
        if not _is_free(search, change):
            return False
    for change in cycle:
        _occupy(search, change, True)
    return True


@kernel
def _cycles_from(search: _Search, starts: Ints) -> tuple[Ints, Floats]:
    """The cheapest cycle from each vehicle's first few free `starts`, padded with -1, and the costs."""
    tried = np.zeros(len(search.busy_vehicles), np.int64)
    cycles = np.full((len(tried) * _STARTS_PER_VEHICLE, _LONGEST_CYCLE), -1)
    costs, count = np.empty(len(cycles)), 0
    for start in starts:
        vehicle = search.changes.vehicles[start]
        if search.changes.costs[start] >= search.allowance:
            break
        if tried[vehicle] < _STARTS_PER_VEHICLE and _is_free(search, start):
            tried[vehicle] += 1
            costs[count] = _cheapest_cycle(search, start, cycles[count])
            count += costs[count] < search.allowance
    return cycles[:count], costs[:count]


@kernel
def _cheapest_cycle(search: _Search, start: int, best: Ints) -> float:
    """A depth-first search. It fills `best` only when it returns less than the allowance."""
    changes = search.changes
    path, following = np.empty(_LONGEST_CYCLE, np.int64), np.empty(_LONGEST_CYCLE, np.int64)
    sums, least = np.empty(_LONGEST_CYCLE), search.allowance
    depth, change, cost, work = -1, start, changes.costs[start], _WORK_PER_START
    while change >= 0:
        path[depth + 1] = change
        if changes.gives[change] == changes.takes[start]:
            if cost < least:
                least = cost
                for step in range(_LONGEST_CYCLE):
                    best[step] = path[step] if step < depth + 2 else -1
        elif depth + 2 < _LONGEST_CYCLE:
            depth += 1
            sums[depth], following[depth] = cost, search.firsts[changes.gives[change]]
            _occupy(search, change, True)
        change = -1
        while depth >= 0 and change < 0:
            candidate = following[depth]
            following[depth] += 1
            work -= 1
            exhausted = work < 0 or candidate == search.firsts[changes.gives[path[depth]] + 1]
            cost = np.inf if exhausted else sums[depth] + changes.costs[candidate]
            if cost >= search.allowance:
                _occupy(search, path[depth], False)
                depth -= 1
            elif _is_free(search, candidate):
                change = candidate
    return least

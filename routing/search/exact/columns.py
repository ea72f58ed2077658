"""The choices that a plan is made of: a group driving a route, or a customer being skipped."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.proposals import Proposals, join, pack
from dimasa.routing.search.instance import Instance, PricedRoute, Solution

SKIP = -1
"""The group of a column that leaves its one customer unserved."""


class Columns(NamedTuple):
    routes: Proposals
    groups: Ints

    @property
    def size(self) -> int:
        return len(self.groups)

    def take(self, chosen: Ints) -> "Columns":
        return Columns(self.routes.take(chosen), self.groups[chosen])


def proposed_by(group: int, routes: Proposals) -> Columns:
    return Columns(routes, np.full(routes.size, group))


def skipping(customers: Ints) -> Columns:
    count = len(customers)
    return proposed_by(SKIP, Proposals(np.arange(count + 1), customers.astype(np.uint16), np.zeros(count)))


def joined(parts: Sequence[Columns]) -> Columns:
    groups = np.concatenate([np.zeros(0, np.int64), *(part.groups for part in parts)])
    return Columns(join([part.routes for part in parts]), groups)


def routes_of(instance: Instance, solution: Solution) -> Columns:
    routes = pack(solution[vehicle] for vehicle in instance.group_of)
    return Columns(routes, np.array(list(instance.group_of.values()), np.int64))


def solution_of(instance: Instance, chosen: Columns) -> Solution:
    waiting = [list(group.vehicles) for group in instance.groups]
    # Idle routes come last, so that the vehicles listed first are the ones that work.
    order = np.argsort(np.diff(chosen.routes.offsets) == 0, kind="stable")
    return {
        waiting[chosen.groups[column]].pop(0): PricedRoute.among(chosen.routes, column)
        for column in order
        if chosen.groups[column] != SKIP
    }


def keys_of(columns: Columns, instance: Instance) -> NDArray[np.complex128]:
    """Equal for equal columns. A chance collision loses a column, but never spoils a bound."""
    customers = len(instance.customers)
    marks = _marks(customers + len(instance.groups))
    group_marks = marks[customers + columns.groups] * (columns.groups != SKIP)
    keys: NDArray[np.complex128] = columns.routes.sums(marks) + group_marks + 1j * columns.routes.profits
    return keys


def distinct(columns: Columns, instance: Instance, most: int) -> Columns:
    """The first `most` different ones."""
    return columns.take(np.sort(np.unique(keys_of(columns, instance), return_index=True)[1])[:most])


@lru_cache(maxsize=64)
def _marks(count: int) -> Floats:
    return np.random.default_rng(0).integers(2**30, size=count).astype(np.float64)

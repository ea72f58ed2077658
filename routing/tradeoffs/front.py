"""Keeping what no other beats."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Generic, NamedTuple, TypeVar

from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import Plan

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Tradeoff:
    """`waiting` is for windows to open, when each vehicle departs as late as does it no harm."""

    plan: Plan
    vehicles_used: int
    distance: float
    waiting: float


class Counts(NamedTuple):
    """Less is better. Plans are compared on the last three only when they leave as many `unserved`."""

    unserved: int
    vehicles: int
    distance: float
    waiting: float

    def covers(self, other: "Counts") -> bool:
        if self.unserved != other.unserved:
            return self.unserved < other.unserved
        return (
            self.vehicles <= other.vehicles
            and self.distance <= other.distance + TOLERANCE
            and self.waiting <= other.waiting + TOLERANCE
        )


class Front(Generic[_Item]):
    def __init__(self) -> None:
        self.items: dict[Counts, _Item] = {}

    def consider(self, counts: Counts, item: _Item) -> None:
        # The latest are the likeliest to cover what comes next.
        if not any(kept.covers(counts) for kept in reversed(self.items)):
            self.items = {kept: held for kept, held in self.items.items() if not counts.covers(kept)}
            self.items[counts] = item

    def thinned(self, most: int) -> list[_Item]:
        """In the order of vehicles and then distance, with at most so many for each number of vehicles."""
        curves = groupby(sorted(self.items), key=lambda counts: counts.vehicles)
        return [self.items[counts] for _, curve in curves for counts in _spread(list(curve), most)]


def _spread(curve: Sequence[Counts], most: int) -> list[Counts]:
    """Both ends, and then always the point that is furthest from those that are chosen."""
    if len(curve) <= most:
        return list(curve)
    first, last = curve[0], curve[-1]
    width, height = last.distance - first.distance, first.waiting - last.waiting
    points = {counts: (counts.distance / width, counts.waiting / height) for counts in curve}
    chosen = [first, last]
    while len(chosen) < most:
        chosen.append(max(curve, key=lambda c: min(math.dist(points[c], points[other]) for other in chosen)))
    return sorted(chosen)

"""The arcs that a route may take, by the relaxation that `rules.resources` describes, and what they cost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.rules.resources import CLOSES, DEMAND, OPENS, SERVICE, Rules

SLACK = 2 * TOLERANCE
"""On every limit. Sums in another order round differently, and no route may be lost by that."""

_ARCS_PER_BLOCK = 100_000
_SAMPLED_TAILS, _NEAR = 50, 6


class Arcs(NamedTuple):
    """A `step` is the time from the start of one service to the next arrival. No arc: all are infinite."""

    legs: Floats
    steps: Floats
    costs: Floats


class Roads:
    """Among the `customers` that the vehicle may serve, which are numbered from 0 here.

    The arcs are read in blocks and never kept, since there may be 25 million of them. Times are not told
    apart beyond the `horizon`, so a window that never closes `ends` there.
    """

    def __init__(self, rules: Rules) -> None:
        start, limits = rules.start, rules.limits
        self.rules = rules
        self.capacity = limits.capacity - start.load + SLACK
        self.reach = limits.max_distance - start.distance + SLACK
        self.latest_return = limits.latest_return + SLACK
        table = rules.customers[: len(rules.forbidden)]
        opens = np.maximum(table[:, OPENS], start.time)
        closes = np.minimum(table[:, CLOSES] + SLACK, self.latest_return - table[:, SERVICE])
        self.customers = kept = np.flatnonzero((rules.forbidden == 0) & (opens <= closes))
        self.count = len(kept)
        self.opens, self.closes = opens[kept], closes[kept]
        times = np.concatenate([self.opens, self.closes, [start.time]])
        self.horizon = float(times[times < np.inf].max())
        self.ends = np.minimum(self.closes, self.horizon)
        self.services, self.demands = table[kept, SERVICE], table[kept, DEMAND]
        self.outward = Arcs(*map(np.ravel, self.arcs(np.array([start.node]), kept, np.zeros(1))))
        self.homeward = Arcs(*map(np.ravel, self.arcs(kept, np.array([limits.end]), self.services)))

    def blocks(self) -> Iterator[tuple[Ints, Arcs]]:
        """Some customers at a time, and their arcs to all the others."""
        size = max(_ARCS_PER_BLOCK // max(self.count, 1), 1)
        for first in range(0, self.count, size):
            tails = np.arange(first, min(first + size, self.count))
            yield tails, self.between(tails, np.arange(self.count))

    def between(self, tails: Ints, heads: Ints) -> Arcs:
        arcs = self.arcs(self.customers[tails], self.customers[heads], self.services[tails])
        barred = self.opens[tails, None] + arcs.steps > self.closes[heads]
        barred |= self.demands[tails, None] + self.demands[heads] > self.capacity
        barred |= tails[:, None] == heads
        return Arcs(*(np.where(barred, np.inf, figures) for figures in arcs))

    def may_return(self, tails: Ints | int, heads: Ints, steps: Floats) -> Flags:
        """A guess at whether time allows these arcs and then the way back, as if that took as long."""
        return np.maximum(self.opens[tails] + steps, self.opens[heads]) + steps <= self.closes[tails]

    def arcs(self, tails: Ints, heads: Ints, services: Floats) -> Arcs:
        """Between any nodes of the rules."""
        rules = self.rules
        legs = rules.distances[tails].take(heads, axis=1)
        steps = services[:, None] + rules.durations[tails].take(heads, axis=1) / rules.limits.speed
        barred = np.isinf(legs + steps) | (legs > self.reach)
        with np.errstate(invalid="ignore"):
            costs = rules.limits.cost_per_distance * legs + rules.hours.cost_per_time * steps
        for figures in (legs, steps, costs):
            figures[barred] = np.inf
        return Arcs(legs, steps, costs)


class Survey:
    """What one reading of all arcs tells.

    `quickest` is the least step to each customer from another, and `least_in` has the least figures of any
    arc to it. The rest are estimates for a typical customer: its arcs, the time for which those can be taken
    with no wait after them, how many near ones can be driven both ways, and a near one's step and cost.
    """

    def __init__(self, roads: Roads) -> None:
        least = np.full((len(Arcs._fields), roads.count), np.inf)
        samples, every = [], max(roads.count // _SAMPLED_TAILS, 1)
        for tails, arcs in roads.blocks():
            least = np.minimum(least, [figures.min(axis=0) for figures in arcs])
            samples += [
                _sample(roads, tail, steps, costs)
                for tail, steps, costs in zip(tails, arcs.steps, arcs.costs, strict=True)
                if not tail % every
            ]
        self.quickest: Floats = Arcs(*least).steps
        self.least_in = Arcs(*np.minimum(least, roads.outward))
        self.arcs, self.timed_span, self.cycles, self.near_step, self.near_cost = np.mean(samples, 0).tolist()


def _sample(roads: Roads, tail: int, steps: Floats, costs: Floats) -> tuple[float, ...]:
    heads = np.flatnonzero(steps < np.inf)
    opens, ends, steps = roads.opens[heads], roads.ends[heads], steps[heads]
    spans = np.minimum(ends - steps, roads.ends[tail]) - np.maximum(opens - steps, roads.opens[tail])
    nearest = np.argsort(steps)[:_NEAR]
    cycles = roads.may_return(tail, heads[nearest], steps[nearest])
    step, cost = (
        figures.sum() / max(len(figures), 1)
        for figures in (steps[nearest], np.sort(costs[heads])[: _NEAR // 2])
    )
    return len(heads), spans.clip(0).sum(), cycles.sum(), step, cost

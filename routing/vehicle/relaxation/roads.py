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
_START = -1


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
        self.outward = self._arcs(np.array([start.node]), kept, np.zeros(1))
        self.homeward = self._arcs(kept, np.array([limits.end]), self.services)

    def blocks(self) -> Iterator[tuple[Ints, Arcs]]:
        """Some customers at a time, and their arcs to all the others."""
        size = max(_ARCS_PER_BLOCK // max(self.count, 1), 1)
        for first in range(0, self.count, size):
            tails = np.arange(first, min(first + size, self.count))
            yield tails, self.between(tails, np.arange(self.count))

    def between(self, tails: Ints, heads: Ints) -> Arcs:
        arcs = self._arcs(self.customers[tails], self.customers[heads], self.services[tails])
        barred = self.opens[tails, None] + arcs.steps > self.closes[heads]
        barred |= self.demands[tails, None] + self.demands[heads] > self.capacity
        barred |= tails[:, None] == heads
        return Arcs(*(np.where(barred, np.inf, figures) for figures in arcs))

    def may_return(self, tails: Ints | int, heads: Ints, steps: Floats) -> Flags:
        """A guess at whether time allows these arcs and then the way back, as if that took as long."""
        return np.maximum(self.opens[tails] + steps, self.opens[heads]) + steps <= self.closes[tails]

    def _arcs(self, tails: Ints, heads: Ints, services: Floats) -> Arcs:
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
    with no wait after them, how many near ones can be driven there and back, and the step of a near one.
    """

    def __init__(self, roads: Roads) -> None:
        least = np.full((len(Arcs._fields), roads.count), np.inf)
        samples, every = [], max(roads.count // _SAMPLED_TAILS, 1)
        for tails, arcs in roads.blocks():
            least = np.minimum(least, [figures.min(axis=0) for figures in arcs])
            samples += [
                _sample(roads, tail, steps)
                for tail, steps in zip(tails, arcs.steps, strict=True)
                if not tail % every
            ]
        self.quickest: Floats = Arcs(*least).steps
        self.least_in = Arcs(*np.minimum(least, np.array(roads.outward)[:, 0]))
        self.arcs, self.timed_span, self.cycles, self.near_step = map(float, np.mean(samples, axis=0))


def _sample(roads: Roads, tail: int, steps: Floats) -> tuple[float, float, float, float]:
    heads = np.flatnonzero(steps < np.inf)
    opens, ends, steps = roads.opens[heads], roads.ends[heads], steps[heads]
    spans = np.minimum(ends - steps, roads.ends[tail]) - np.maximum(opens - steps, roads.opens[tail])
    nearest = np.argsort(steps)[:_NEAR]
    cycles = roads.may_return(tail, heads[nearest], steps[nearest])
    return len(heads), spans.clip(0).sum(), cycles.sum(), steps[nearest].sum() / max(len(nearest), 1)


def least_detours(roads: Roads) -> Floats:
    """For each customer, half the cost of its cheapest ways in and out, which are of two different places."""
    first_in, second_in = roads.outward.costs[0], np.full(roads.count, np.inf)
    first_out, second_out = np.empty((2, roads.count))
    comes_from, goes_to = np.full(roads.count, _START), np.empty(roads.count, np.int64)
    for tails, arcs in roads.blocks():
        ways_out = np.column_stack([arcs.costs, roads.homeward.costs[tails]])
        goes_to[tails], first_out[tails], second_out[tails] = _two_least(ways_out)
        cheapest, first_in, second_in = _two_least(np.vstack([arcs.costs, first_in, second_in]).T)
        comes_from = np.where(cheapest < len(tails), tails[0] + cheapest, comes_from)
    otherwise = np.minimum(first_in + second_out, second_in + first_out)
    detours: Floats = np.where(comes_from == goes_to, otherwise, first_in + first_out) / 2
    return detours


def _two_least(costs: Floats) -> tuple[Ints, Floats, Floats]:
    """Of each row: where its least is, that least, and the next. It overwrites the least."""
    places = np.arange(len(costs)), costs.argmin(axis=1)
    least, costs[places] = costs[places], np.inf
    return places[1], least, costs.min(axis=1)

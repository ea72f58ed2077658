"""How finely a relaxation follows time, load, cycles and roads, within a number of edges.

Every choice gives a true bound. The estimates here only decide how close it is, and how long it takes.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.vehicle.relaxation.roads import SLACK, Roads, Survey
from dimasa.routing.vehicle.rules.resources import FIRST_SHARE

_NEVER = 2**40
"""The cell of an infinite time."""
_MOST_CELLS = 4096
_LOAD_UNITS = (8, 12, 16, 20, 25, 30, 40, 50, 60, 80, 100, 140, 200)
_MEMORIES = (0, 2, 3, 4, 5, 6)
_SPARSE = ((4, 2), (8, 4), (12, 8), (24, 16), (40, 32))
"""The arcs that each customer keeps, and the zones for the rest."""
_EDGES_PER_ARC, _EDGES_PER_STATE = 6, 5
"""An arc takes as much memory while the graph is built, and a state as much time."""
_REACHED = 0.6
"""The share of the levels and of the memories at which a node is reached."""

# Rough shares of the routes' cost that the bound loses by ignoring a rule that binds.
_LOSS_OF_TIME, _LOSS_BY_CYCLES, _LOSS_BY_HUBS = 0.5, 0.3, 0.4
_LOSS_BY_WORK = 0.1
"""With all the edges that are allowed, since fewer rounds then fit into a search."""


class Resolution(NamedTuple):
    """A cell of time is `unit` long. The `weights` of a route's customers add up to less than `levels`.

    A path remembers `memory` neighbours. With `zones`, a customer keeps only its `breadth` shortest arcs.
    """

    unit: float
    weights: Ints
    levels: int
    memory: int = 0
    breadth: int = 0
    zones: int = 0

    def cells(self, times: Floats) -> Ints:
        with np.errstate(invalid="ignore"):
            return np.fmin(np.floor(times / self.unit), _NEVER).astype(np.int64)


def resolution_for(
    roads: Roads, survey: Survey, stops: float, radial_share: float, most_edges: int
) -> Resolution | None:
    """For routes of about so many `stops`, with that share of their cost on the ways out and back.

    None: a relaxation that has no order of stops does better.
    """
    span, width = max(roads.horizon - roads.rules.start.time, SLACK), (roads.ends - roads.opens).mean()
    day_used = stops * survey.near_step / (roads.latest_return - roads.rules.start.time + 2 * SLACK)
    time_binds = max(1 - np.minimum((roads.closes - roads.opens) / span, 1).mean(), min(day_used, 1) ** 2)
    load_binds = min(stops * roads.demands.mean() / max(roads.capacity, SLACK), 1) ** 4
    steps = np.nan_to_num(survey.quickest, posinf=0.0)
    cycles = min(survey.cycles / 3, 1)
    best, least = None, _LOSS_OF_TIME * time_binds + radial_share * load_binds + _LOSS_BY_CYCLES / 3
    sparse = [(0, 0), *((breadth, zones) for breadth, zones in _SPARSE if breadth + 2 * zones < roads.count)]
    for coarse in _scales(roads, survey, span):
        # Time is lost by rounding down a window's opening, and each step.
        lost = coarse.unit / 4 + (steps % coarse.unit).mean() / 2
        loss = _LOSS_OF_TIME * time_binds / (1 + 2 * survey.near_step / lost)
        # Of the vehicles that the load needs, the levels ask for only this share.
        if load_binds:
            asked = coarse.weights.sum() / max(coarse.levels - 1, 1) * roads.capacity / roads.demands.sum()
            loss += radial_share * load_binds * (1 - min(asked, 1))
        for memory, (breadth, zones) in product(_MEMORIES, sparse):
            fine = coarse._replace(memory=memory, breadth=breadth, zones=zones)
            known, work = (
                min(memory, survey.cycles),
                roads.count * _edges(fine, survey, width, span / roads.count),
            )
            total = loss + _LOSS_BY_CYCLES * cycles / (1 + known) + _LOSS_BY_WORK * work / most_edges
            total += _LOSS_BY_HUBS / zones if zones else 0.0
            if work <= most_edges and total < least:
                best, least = fine, total
    return best


def _edges(resolution: Resolution, survey: Survey, width: float, hub_time: float) -> float:
    """For one customer, whose window has that `width` and whose share of a hub's day is `hub_time`."""
    unit, _, levels, memory, breadth, zones = resolution
    cells, known = 1 + width / unit, min(memory, survey.cycles)
    with_twin = 2 * (1 + _EDGES_PER_STATE)
    arcs, edges = survey.arcs, survey.arcs + survey.timed_span / unit
    if zones:
        arcs = breadth + 3 * zones
        edges = arcs * cells + with_twin * zones**2 * hub_time / unit
    edges += cells * (with_twin + _REACHED * 2**known * (1 + known + _EDGES_PER_STATE))
    return float(max(edges * (1 + _REACHED * (levels - 1)), _EDGES_PER_ARC * arcs))


def _scales(roads: Roads, survey: Survey, span: float) -> Iterator[Resolution]:
    """Units of time, each with weights for the load or with none. Where time may stand still, levels rise."""
    quickest = float(survey.quickest.min())
    units = {np.inf, *(span / 2**power for power in range(2, 12)), quickest, quickest / 2, quickest / 4}
    loads = [np.zeros(roads.count, np.int64)]
    if 0 < roads.capacity < roads.demands.sum():
        loads += ((roads.demands * parts / roads.capacity + 1e-3).astype(np.int64) for parts in _LOAD_UNITS)
    limits, levels = list(_limits(roads, survey)), dict[bytes, int]()
    for unit, load in product(sorted(unit for unit in units if unit > span / _MOST_CELLS), loads):
        stands_still = ((survey.quickest < unit) | (roads.closes == np.inf)) & (survey.quickest < np.inf)
        weights = np.maximum(load, stands_still)
        if (key := weights.tobytes()) not in levels:
            levels[key] = 1 + min(_most_weight(weights, *limit) for limit in limits)
        yield Resolution(unit, weights, levels[key])


def _limits(roads: Roads, survey: Survey) -> Iterator[tuple[Floats, float]]:
    """The least that each customer takes of something, and the most that a route has of it."""
    rules = roads.rules
    yield roads.demands, roads.capacity
    yield survey.least_in.legs, roads.reach
    yield survey.least_in.steps, min(roads.latest_return - rules.start.time, rules.hours.max_duration + SLACK)
    for column in range(FIRST_SHARE, rules.trips.first_load):
        yield rules.customers[roads.customers, column], 1 + SLACK


def _most_weight(weights: Ints, sizes: Floats, room: float) -> int:
    """A bound on the knapsack problem, by taking a fraction of the last item (Dantzig's)."""
    items = np.flatnonzero((weights > 0) & (sizes < np.inf))
    items = items[np.argsort(sizes[items] / weights[items])]
    filled, gained = (np.append(0, np.cumsum(figures[items])) for figures in (sizes, weights))
    return int(np.interp(max(room, 0.0), filled, gained) + SLACK)

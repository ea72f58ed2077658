"""The nodes and arcs that are unrolled into states. Time is counted in whole cells, always rounded down.

Besides the customers there are nodes that only spare edges, because many states share the arcs from them:

- a customer's *exit* forgets the path's memory, and has the arcs to all but the customer's neighbours;
- a *hub* stands for all arcs from one zone of customers to another that are not kept, and costs no more;
- the *twin* of an exit or a hub waits, and has the arcs on which a path would come early anyway.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.vehicle.relaxation.resolution import Resolution
from dimasa.routing.vehicle.relaxation.roads import Roads

NOBODY = -1


class Network(NamedTuple):
    """The nodes are the customers, the exits, their twins, the hubs, their twins, the origin and the end.

    Node u has the cells from `opens[u]` to `ends[u]`, and the arcs `first[u]:first[u + 1]`. An arc is taken
    in the cells from its `earliest` to its `latest`. At a customer, a path remembers only its `neighbours`.
    """

    first: Ints
    heads: Ints
    costs: NDArray[np.float32]
    steps: Ints
    earliest: Ints
    latest: Ints
    opens: Ints
    ends: Ints
    weights: Ints
    neighbours: Ints


class _Arcs(NamedTuple):
    tails: Ints
    heads: Ints
    costs: Floats
    steps: Floats

    def take(self, chosen: Ints) -> "_Arcs":
        return _Arcs(self.tails[chosen], self.heads[chosen], self.costs[chosen], self.steps[chosen])


def network_of(roads: Roads, resolution: Resolution) -> Network:
    count, hubs, start = roads.count, resolution.zones**2, roads.rules.start.time
    first_hub, origin = 3 * count, 3 * count + 2 * hubs
    customers, exits, hub_nodes = np.arange(count), count + np.arange(count), first_hub + np.arange(hubs)
    direct, to_hubs, from_hubs = _kept_arcs(roads, resolution)
    neighbours = _neighbours(roads, direct, resolution.memory)
    near = np.zeros(len(direct.tails), bool)
    for known in neighbours.T:
        near |= (known[direct.tails] == direct.heads) | (known[direct.heads] == direct.tails)

    own_opens, own_ends = resolution.cells(roads.opens - start), resolution.cells(roads.ends - start)
    opens = np.concatenate([np.tile(own_opens, 3), np.zeros(2 * hubs + 2, np.int64)])
    ends = np.concatenate([np.tile(own_ends, 3), np.full(2 * hubs, own_ends.max()), [0, 0]])
    closes = np.full(origin + 2, np.inf)
    closes[:count], closes[-1] = roads.closes - start, roads.latest_return - start
    last_cells = resolution.cells(closes)

    def timed(tails: Ints, heads: Ints, costs: Floats, steps: Floats) -> _Timed:
        cells = resolution.cells(steps)
        latest = np.where(costs < np.inf, np.minimum(ends[tails], last_cells[heads] - cells), -1)
        return _Timed(tails, heads, costs, cells, opens[tails], latest)

    def free(tails: Ints, heads: Ints, cells: int = 0) -> _Timed:
        costs, steps = np.zeros(len(tails)), np.full(len(tails), cells)
        return _Timed(tails, heads, costs, steps, opens[tails], ends[tails] - cells)

    def with_twins(nodes: Ints, arcs: _Timed) -> list[_Timed]:
        waits_until, twins = np.minimum(opens[arcs.heads] - arcs.steps, arcs.latest), nodes + len(nodes)
        early = arcs._replace(
            tails=arcs.tails + len(nodes), earliest=np.maximum(arcs.earliest, waits_until), latest=waits_until
        )
        late = arcs._replace(earliest=np.maximum(arcs.earliest, waits_until + 1))
        return [late.usable(), early.usable(), free(nodes, twins), free(twins, twins, 1)]

    far, out, home = direct.take(np.flatnonzero(~near)), roads.outward, roads.homeward
    in_time = start + out.steps <= roads.closes
    parts = [
        timed(np.full(count, origin), customers, np.where(in_time, out.costs, np.inf), out.steps),
        timed(*direct.take(np.flatnonzero(near))),
        free(customers, exits),
        *with_twins(exits, timed(*far._replace(tails=count + far.tails))),
        timed(exits, np.full(count, origin + 1), home.costs, home.steps),
        timed(*to_hubs._replace(tails=count + to_hubs.tails, heads=first_hub + to_hubs.heads)),
        *with_twins(hub_nodes, timed(*from_hubs._replace(tails=first_hub + from_hubs.tails))),
    ]
    tails, heads, costs, *times = map(np.concatenate, zip(*(part.usable() for part in parts), strict=True))
    order = np.argsort(tails, kind="stable")
    first = np.searchsorted(tails[order], np.arange(origin + 3))
    steps, earliest, latest = (cells[order] for cells in times)
    weights = np.append(resolution.weights, np.zeros(origin + 2 - count, np.int64))
    return Network(
        first,
        heads[order],
        rounded_down(costs[order]),
        steps,
        earliest,
        latest,
        opens,
        ends,
        weights,
        neighbours,
    )


def rounded_down(costs: Floats) -> NDArray[np.float32]:
    single = costs.astype(np.float32)
    return np.where(single > costs, np.nextafter(single, np.float32(-np.inf)), single)


class _Timed(NamedTuple):
    tails: Ints
    heads: Ints
    costs: Floats
    steps: Ints
    earliest: Ints
    latest: Ints

    def usable(self) -> "_Timed":
        return _Timed._make(figures[self.earliest <= self.latest] for figures in self)


def _kept_arcs(roads: Roads, resolution: Resolution) -> tuple[_Arcs, _Arcs, _Arcs]:
    """The shortest arcs from each customer, and for the rest of them those to the hubs and from the hubs."""
    count, zones = roads.count, resolution.zones
    zone_of, nothing = _zones(roads, zones), _Arcs(*np.zeros((2, 0), np.int64), *np.zeros((2, 0)))
    direct, to_hubs, from_hubs = [nothing], [nothing], [nothing]
    if not zones:
        direct += (_finite(tails, np.arange(count), a.costs, a.steps) for tails, a in roads.blocks())
    by_zone = np.argsort(zone_of, kind="stable")
    named, firsts = np.unique(zone_of[by_zone], return_index=True)
    for zone in named if zones else ():
        tails = np.flatnonzero(zone_of == zone)
        legs, steps, costs = roads.between(tails, by_zone)
        kept = np.zeros(legs.shape, bool)
        np.put_along_axis(kept, np.argpartition(legs, resolution.breadth)[:, : resolution.breadth], True, 1)
        direct.append(_finite(tails, by_zone, np.where(kept, costs, np.inf), steps))
        # An arc is split into the least that leads from this zone to its head, and the least that is left.
        left = np.where(kept, np.inf, [costs, steps])
        onward = left.min(axis=1)
        rests = np.minimum.reduceat(left - np.where(onward < np.inf, onward, 0.0)[:, None], firsts, axis=2)
        to_hubs.append(_finite(tails, zone * zones + named, *rests))
        columns = np.flatnonzero(onward[0] < np.inf)
        heads = by_zone[columns]
        from_hubs.append(_Arcs(zone * zones + zone_of[heads], heads, *onward[:, columns]))
    return _joined(direct), _joined(to_hubs), _joined(from_hubs)


def _finite(tails: Ints, heads: Ints, costs: Floats, steps: Floats) -> _Arcs:
    rows, columns = np.nonzero(usable := costs < np.inf)
    return _Arcs(tails[rows], heads[columns], costs[usable], steps[usable])


def _joined(parts: list[_Arcs]) -> _Arcs:
    return _Arcs._make(map(np.concatenate, zip(*parts, strict=True)))


def _zones(roads: Roads, count: int) -> Ints:
    """Each new zone forms around the customer that is farthest from those so far (Gonzalez's rule)."""
    zones, distances = np.zeros(roads.count, np.int64), np.full(roads.count, np.inf)
    for zone in range(count):
        from_centre = roads.rules.distances[roads.customers[distances.argmax()], roads.customers]
        zones[from_centre < distances] = zone
        distances = np.minimum(distances, from_centre)
    return zones


def _neighbours(roads: Roads, arcs: _Arcs, size: int) -> Ints:
    """For each customer, the nearest from which a path could come and then go back. Any give a bound."""
    cycles = arcs.take(np.flatnonzero(roads.may_return(arcs.heads, arcs.tails, arcs.steps) & (size > 0)))
    cycles = cycles.take(np.lexsort((cycles.costs, cycles.tails)))
    ranks = np.arange(len(cycles.tails)) - np.searchsorted(cycles.tails, cycles.tails)
    neighbours = np.full((roads.count, size), NOBODY)
    neighbours[cycles.tails[ranks < size], ranks[ranks < size]] = cycles.heads[ranks < size]
    return neighbours

"""A relaxation of a vehicle's rules as a graph, seen from the start and from the end.

Seen from the end, time runs backwards and is negated, so one kernel extends labels in both directions.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.rules.resources import CLOSES, DEMAND, OPENS, SERVICE, Rules

TIME, LOAD, DISTANCE, COSTS = range(4)
"""The columns of a path's figures. From COSTS on there is one for each criterion."""
ROUNDING = 1e-9
"""Sums in another order round differently, and the relaxation must not lose a route by that."""


class Network(NamedTuple):
    """Nodes are the candidates, and last the terminus: the origin as a tail, the destination as a head.

    The arcs out of node u are `first[u]:first[u + 1]`. No route is under way outside `earliest` to `latest`,
    unless it has no deadline there. `farthest` is the most that it may have driven on reaching each node.
    """

    first: Ints
    heads: Ints
    legs: Floats
    travels: Floats
    opens: Floats
    closes: Floats
    services: Floats
    demands: Floats
    farthest: Floats
    departure: float
    earliest: float
    latest: float
    capacity: float
    reach: float

    @property
    def terminus(self) -> int:
        return len(self.opens) - 1


class Networks(NamedTuple):
    forward: Network
    backward: Network

    def halves(self) -> "Networks":
        """Every route is a forward path that is done by half time, an arc, and a backward path."""
        forward, backward = self
        halfway = (forward.earliest + forward.latest) / 2
        return Networks(
            forward._replace(closes=np.minimum(forward.closes, halfway - forward.services)),
            backward._replace(closes=np.minimum(backward.closes, ROUNDING - halfway)),
        )

    def without_capacity(self) -> "Networks":
        return Networks(*(side._replace(demands=np.zeros_like(side.demands)) for side in self))

    def narrowed(self, breadth: int) -> "Networks":
        """With only the `breadth` quickest arcs from each customer to others. It is no relaxation."""
        return self if self.forward.terminus <= breadth else Networks(*(_narrowed(s, breadth) for s in self))


def networks_of(rules: Rules, candidates: Ints) -> Networks:
    start, limits = rules.start, rules.limits
    between = np.ix_(np.append(candidates, start.node), np.append(candidates, limits.end))
    legs, travels = rules.distances[between], rules.durations[between] / limits.speed
    columns = (np.append(rules.customers[candidates, c], 0.0) for c in (OPENS, CLOSES, SERVICE, DEMAND))
    opens, closes, services, demands = columns
    opens[-1], closes[-1] = -np.inf, limits.latest_return
    closes += TOLERANCE + ROUNDING
    capacity = limits.capacity - start.load + TOLERANCE + ROUNDING
    reach = limits.max_distance - start.distance + TOLERANCE + ROUNDING

    # The windows shrink to the times at which a route can get there, and still get to the end.
    times = travels + services[:, None]
    opens[:-1] = np.maximum(opens[:-1], start.time + _shortest(times))
    closes[:-1] = np.minimum(closes[:-1], closes[-1] - np.nan_to_num(_shortest(times.T)))
    before, after = np.append(_shortest(legs), 0.0), np.append(_shortest(legs.T), 0.0)
    leaves = np.append(opens[:-1], start.time) + services
    usable = np.isfinite(before[:, None] + legs + after) & (before[:, None] + legs + after <= reach)
    usable &= (leaves[:, None] + travels <= closes) & (demands[:, None] + demands <= capacity)
    usable &= (opens <= closes) & (opens <= closes)[:, None]
    np.fill_diagonal(usable, False)

    moments = np.concatenate([opens, closes + services])[np.tile(usable.any(axis=0), 2)]
    latest = float(moments[np.abs(moments) < 1e300].max(initial=start.time + TOLERANCE))

    def side(mirrored: bool) -> Network:
        tails, heads = np.nonzero(usable.T if mirrored else usable)
        arcs = (heads, tails) if mirrored else (tails, heads)
        return Network(
            first=np.searchsorted(tails, np.arange(len(opens) + 1)),
            heads=np.ascontiguousarray(heads),
            legs=legs[arcs],
            travels=travels[arcs],
            opens=-closes - services if mirrored else opens,
            closes=-opens - services if mirrored else closes,
            services=services,
            demands=demands,
            farthest=reach - np.nan_to_num(before if mirrored else after),
            departure=-float(closes[-1]) if mirrored else start.time,
            earliest=-latest if mirrored else start.time,
            latest=-start.time if mirrored else latest,
            capacity=capacity,
            reach=reach,
        )

    return Networks(side(False), side(True))


@lean_kernel
def along(network: Network, arc: int, figures: Floats, label: int) -> tuple[bool, float, float, float]:
    """Whether a path may take `arc`, and its time, load and distance on leaving the head."""
    head = network.heads[arc]
    begin = max(figures[label, TIME] + network.travels[arc], network.opens[head])
    load = figures[label, LOAD] + network.demands[head]
    distance = figures[label, DISTANCE] + network.legs[arc]
    barred = begin > network.closes[head] or load > network.capacity or distance > network.farthest[head]
    return not barred, begin + network.services[head], load, distance


def _shortest(matrix: Floats) -> Floats:
    """From the last row to each other column, by Bellman and Ford. Real roads need few passes."""
    lengths: Floats = matrix[-1, :-1]
    while True:
        shorter = np.minimum(lengths, (lengths[:, None] + matrix[:-1, :-1]).min(axis=0, initial=np.inf))
        if (shorter == lengths).all():
            return lengths
        lengths = shorter


def _narrowed(side: Network, breadth: int) -> Network:
    kept = side.heads == side.terminus
    kept[side.first[-2] :] = True
    for tail in range(side.terminus):
        arcs = slice(side.first[tail], side.first[tail + 1])
        with np.errstate(invalid="ignore"):
            delays = np.fmax(side.travels[arcs], side.opens[side.heads[arcs]] - side.closes[tail])
        kept[arcs][np.argsort(delays)[:breadth]] = True
    first = np.append(0, np.cumsum(kept))[side.first]
    heads, legs, travels = side.heads[kept], side.legs[kept], side.travels[kept]
    return side._replace(first=first, heads=heads, legs=legs, travels=travels)

"""The passes of labelling that make up one answer, and the work that they share."""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.vehicle.labelling.criteria import LEADING, VALUE, Criteria
from dimasa.routing.vehicle.labelling.depth_first import walk_routes
from dimasa.routing.vehicle.labelling.joining import join_halves
from dimasa.routing.vehicle.labelling.labels import ENDLESS, FINISHED, OUT_OF_LABELS, Labels, grow
from dimasa.routing.vehicle.labelling.neighbours import Neighbours
from dimasa.routing.vehicle.labelling.network import COSTS, ROUNDING, Network, Networks

_FIRST_LABELS, _MOST_LABELS = 1 << 14, 1 << 18
_MOST_WALKED = 600_000
_STEPS_OF_A_ROUGH_JOIN = 4_000_000
_BEST_ROUTES = 8
_LOOSE_PASSES = 12
_TIME_PARTS, _LOAD_PARTS, _DISTANCE_PARTS = 100, 5, 5
_NO_COMPLETIONS = np.empty((0, 1, 1, 1))


class OutOfWork(Exception):
    """A pass needs more steps or labels than an answer may take."""


class Paths(NamedTuple):
    offsets: Ints
    nodes: Ints


class BestPaths(NamedTuple):
    """`best_routes` may have cycles. The first passes its limit of value by `margin`."""

    elementary: Paths
    best_routes: list[list[int]]
    margin: float


class Passes:
    """With a `coarseness`, costs within that share of a node's count as equal, and nothing is proved."""

    def __init__(
        self, networks: Networks, neighbours: Neighbours, steps: int, coarseness: float = 0.0
    ) -> None:
        self.networks = networks
        self.steps = steps
        self.neighbours = neighbours
        self._coarseness = coarseness
        self._most_labels = _FIRST_LABELS

    def completions(self, criterion: Criteria) -> Floats:
        """The least that a forward path must still pay by one criterion."""
        backward = self.networks.backward
        return self._grow(backward, criterion, _NO_COMPLETIONS).completions(backward, criterion)

    def loose_completions(self, criterion: Criteria, neighbours: Neighbours) -> Floats | float:
        """With other `neighbours` and a small share of the steps. When those run out, it bounds nothing."""
        share = self.steps // _LOOSE_PASSES
        loose = Passes(self.networks, neighbours, share)
        try:
            return loose.completions(criterion)
        except OutOfWork:
            return -np.inf
        finally:
            self.steps -= share - loose.steps

    def search(self, criteria: Criteria, wanted: int, ahead: Floats | None = None) -> BestPaths:
        """The best routes that pass `criteria`, from both ends. `ahead` are their `completions`."""
        behind = _NO_COMPLETIONS
        if ahead is not None:
            blend, whole_day = criteria.only(LEADING), self.networks.forward
            behind = self._grow(whole_day, blend, ahead[:VALUE]).completions(whole_day, blend)
        first_half, second_half = self.networks.halves()
        forward = self._grow(first_half, criteria, _NO_COMPLETIONS if ahead is None else ahead)
        backward = self._grow(second_half, criteria, behind)
        # A rough search may still be joined when its steps are spent.
        steps = _STEPS_OF_A_ROUGH_JOIN if self._coarseness else self.steps
        joined = join_halves(first_half, criteria, self.neighbours, forward, backward, wanted, steps)
        self.steps -= steps - joined.steps
        if self.steps < 0 and not self._coarseness:
            raise OutOfWork
        best = [node for node in np.argsort(joined.costs)[:_BEST_ROUTES] if joined.costs[node] < np.inf]
        best_routes = [forward.path(front)[::-1] + backward.path(back) for front, back in joined.pairs[best]]
        cost_limit = criteria.cost_limits[min(VALUE, len(criteria.distance_costs) - 1)]
        margin = float(cost_limit - joined.costs[best[0]]) if best else 0.0
        return BestPaths(Paths(joined.offsets, joined.nodes), best_routes, margin)

    def enumerate(self, network: Network, criteria: Criteria, ahead: Floats, plain: bool) -> Paths:
        """Every elementary route of `network` that passes `criteria`, in its best order and maybe others."""
        offsets, nodes = np.empty(_MOST_WALKED + 1, np.int64), np.empty(8 * _MOST_WALKED, np.int64)
        count, self.steps = walk_routes(network, criteria, ahead, plain, offsets, nodes, self.steps)
        if count < 0:
            raise OutOfWork
        return Paths(offsets[: count + 1], nodes[: offsets[count]])

    def _grow(self, network: Network, criteria: Criteria, completions: Floats) -> Labels:
        resolution = np.zeros(COSTS + len(criteria.distance_costs))
        if self._coarseness:
            spans = (network.latest - network.earliest, network.capacity, network.reach)
            resolution[:COSTS] = np.divide(spans, (_TIME_PARTS, _LOAD_PARTS, _DISTANCE_PARTS))
            if len(criteria.distance_costs) > 1:
                usual_costs = np.abs(criteria.node_costs[VALUE:]).mean(axis=1) + ROUNDING
                resolution[COSTS + VALUE :] = self._coarseness * usual_costs
        while True:
            labels = Labels.empty(network, criteria, self._most_labels)
            # A rough pass leaves steps for those that follow it, and keeps what it has when they run out.
            steps = self.steps // 3 if self._coarseness else self.steps
            end, left, last = grow(network, criteria, completions, self.neighbours, resolution, labels, steps)
            self.steps -= steps - left
            if end == OUT_OF_LABELS and self._most_labels < _MOST_LABELS:
                self._most_labels = _MOST_LABELS
            elif end == FINISHED or self._coarseness:
                return labels
            elif end != ENDLESS or not self.neighbours.forbid_cycles(labels.path(last)):
                raise OutOfWork

"""Lists every set of customers that one route can serve, each in its most profitable order."""

from typing import NamedTuple, Protocol, cast

import numpy as np

from dimasa.routing.arrays import Bits, Floats, Ints, kernel
from dimasa.routing.proposals import Proposals, join, pack
from dimasa.routing.vehicle.enumeration.layers import first_layer, next_layer
from dimasa.routing.vehicle.enumeration.pair_layers import PairLayers, pair_layers_of
from dimasa.routing.vehicle.enumeration.partial_routes import LeastToEnd, PartialRoutes, same_set, state_of
from dimasa.routing.vehicle.enumeration.timed_layers import ways_of
from dimasa.routing.vehicle.labelling.feasible_routes import best_orders
from dimasa.routing.vehicle.rules.pairs import as_orders, both_halves
from dimasa.routing.vehicle.rules.resources import NO_PARTNER, Rules, finish, unloads
from dimasa.routing.vehicle.rules.timing import come_home, timing_in
from dimasa.routing.vehicle.rules.unloading import end_empty

_BYTES_PER_LAYER = 200_000_000
_MOST_LABELS_PER_LAYER = 2_500_000
_MOST_FULL_LAYERS = 4


class Listing(NamedTuple):
    proposals: Proposals
    whole: bool


class Guide(Protocol):
    def keep(self, labels: PartialRoutes) -> tuple[Ints, Bits]:
        """Of each layer in turn, the labels to go on with, in their order, and their `PairLayers.onward`."""


def list_routes(rules: Rules, orders: Ints, effort: float = 1.0, guide: Guide | None = None) -> Listing:
    """The routes over `orders`. It stops short when they outgrow `effort` times the memory cap."""
    candidates = both_halves(rules, orders)
    pairs = pair_layers_of(rules, candidates) if rules.paired else cast(PairLayers, None)
    peaks = len(pairs.harmless) if rules.paired else 0
    labels = first_layer(rules, len(candidates) // 64 + 1 + peaks)
    label_bytes = sum(column[0].nbytes for column in labels)
    most_labels = int(effort * min(_MOST_LABELS_PER_LAYER, _BYTES_PER_LAYER // label_bytes))
    matrices = rules.distances, rules.durations
    to_end = LeastToEnd(*(_shortest_to(rules.limits.end, matrix, candidates) for matrix in matrices))
    found = [pack([((), rules.limits.idle_profit)])]
    layers: list[tuple[Ints, Ints]] = []
    listed, on_board, whole = 0, np.zeros(len(labels.last), np.int64), True
    while len(labels.last):
        if listed > _MOST_FULL_LAYERS * most_labels or (not guide and _grows_too_fast(layers, most_labels)):
            whole = False
            break
        labels, whole = next_layer(rules, labels, candidates, to_end, pairs, most_labels)
        if not whole:
            break
        if guide:
            kept, onward = guide.keep(labels)
            labels, pairs = labels.take(kept), pairs._replace(onward=onward)
        listed += len(labels.last)
        layers.append((labels.last, labels.parent))
        if rules.paired:
            on_board = on_board[labels.parent] + _fetches(rules)[labels.last]
            ends, profits = _best_of_each_set(rules, labels.take(empty := np.flatnonzero(on_board == 0)))
            found.append(as_orders(rules, _traced(layers, empty[ends], profits)))
        else:
            found.append(_traced(layers, *_best_of_each_set(rules, labels)))
    return Listing(best_orders(join(found)) if peaks else join(found), whole)


def _fetches(rules: Rules) -> Ints:
    """For each node, 1 at a pickup and -1 at its delivery."""
    partners = rules.pairs.partners
    return np.where(partners == NO_PARTNER, 0, np.sign(np.arange(len(partners)) - partners))


def _grows_too_fast(layers: list[tuple[Ints, Ints]], most_labels: int) -> bool:
    """Whether the layers grow so fast that the next cannot fit. It spares filling the memory to find out."""
    if len(layers) < 3:
        return False
    before, latest = len(layers[-2][0]), len(layers[-1][0])
    return latest * latest / before > 3 * most_labels


def _traced(layers: list[tuple[Ints, Ints]], ends: Ints, profits: Floats) -> Proposals:
    stops = np.empty((len(ends), len(layers)), np.uint16)
    for position, (last, parent) in reversed(list(enumerate(layers))):
        stops[:, position] = last[ends]
        ends = parent[ends]
    return Proposals(np.arange(len(profits) + 1) * len(layers), stops.ravel(), profits)


@kernel
def _shortest_to(end: int, matrix: Floats, candidates: Ints) -> Floats:
    """Dijkstra's algorithm, backwards from `end`."""
    lengths = np.empty(len(candidates))
    for i in range(len(candidates)):
        lengths[i] = matrix[candidates[i], end]
    settled = np.zeros(len(candidates), np.bool_)
    for _ in range(len(candidates)):
        nearest = -1
        for i in range(len(candidates)):
            if not settled[i] and (nearest < 0 or lengths[i] < lengths[nearest]):
                nearest = i
        settled[nearest] = True
        for i in range(len(candidates)):
            lengths[i] = min(lengths[i], matrix[candidates[i], candidates[nearest]] + lengths[nearest])
    return lengths


@kernel
def _best_of_each_set(rules: Rules, labels: PartialRoutes) -> tuple[Ints, Floats]:
    """For each set that can get to the end, its most profitable label and the profit."""
    best, profits, count = np.empty(len(labels.last), np.int64), np.empty(len(labels.last)), 0
    for label in range(len(labels.last)):
        state = state_of(labels, label)
        profit, broken = finish(rules, state)
        if broken:
            continue
        if rules.may_unload and unloads(rules):
            row, cost = end_empty(rules, ways_of(rules, labels, label, label + 1), 0, 1)
            if row < 0:
                continue
            profit = state.revenue - cost - rules.limits.fixed_cost
        elif not rules.plain:
            leg = rules.durations[labels.last[label], rules.limits.end] / rules.limits.speed
            home = come_home(rules.hours, timing_in(labels.figures, label), leg)[0]
            if home.ready == np.inf:
                continue
            profit -= home.busy * rules.hours.cost_per_time
        if count == 0 or not same_set(labels.served, label, best[count - 1]):
            count += 1
        elif profit <= profits[count - 1]:
            continue
        best[count - 1], profits[count - 1] = label, profit
    return best[:count], profits[:count]

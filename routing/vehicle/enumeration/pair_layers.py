"""What a listing must know of pairs: which step can follow a set of steps, and by when.

The set settles what is on board, so dominance holds as it does without pairs. Only the highest load so far
depends on the order, and plain customers need room beside it. Where that can matter, it is kept in further
words of the set, so that labels with different peaks are never compared.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Bits, Floats, Ints, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.vehicle.rules.resources import (
    ALL_DAY,
    CHANGE,
    CLOSES,
    NO_PARTNER,
    ON_BOARD,
    OPENS,
    PEAK,
    ROOM,
    SERVICE,
    Rules,
)
from dimasa.routing.vehicle.rules.restriction import pairs_among

ANY_STEP: Bits = np.zeros((0, 1), np.uint64)
_MOST_SHORTENED = 400
"""Candidates. With more, finding the quickest ways between them takes longer than it saves."""


class PairLayers(NamedTuple):
    """By candidate. `latest[i, j]` is when a vehicle must leave `i` to be at `j` in time.

    `harmless` are the peaks that leave room for all plain customers, and none if every peak does. The rest
    is room for one set: its `deadlines`, the deliveries whose goods are `on_board`, and its `loads`.
    Where a listing is guided, `onward` has the candidates that each label may go on to.
    """

    partners: Ints
    latest: Floats
    harmless: Floats
    deadlines: Floats
    on_board: Ints
    loads: Floats
    onward: Bits = ANY_STEP


def pair_layers_of(rules: Rules, candidates: Ints) -> PairLayers:
    pairs, count, figures = rules.pairs, len(candidates), rules.customers[candidates]
    partners = pairs_among(pairs, candidates).partners
    ways = _quickest_ways(rules, candidates) if count <= _MOST_SHORTENED else np.zeros((count, count))
    with np.errstate(invalid="ignore"):
        latest = np.where(ways < np.inf, figures[:, CLOSES] + 2 * TOLERANCE - ways, -np.inf)
    all_day = pairs.loads[ALL_DAY, candidates].sum(axis=0)
    harmless = (pairs.start[ROOM] - all_day - TOLERANCE)[: len(all_day) * all_day.any()]
    room = np.empty(count), np.empty(count, np.int64), np.empty_like(pairs.start)
    return PairLayers(partners, latest, harmless, *room)


def _quickest_ways(rules: Rules, candidates: Ints) -> Floats:
    """From leaving each candidate to reaching each other, through any others (Floyd and Warshall)."""
    ways: Floats = rules.durations[np.ix_(candidates, candidates)] / rules.limits.speed
    for via, service in enumerate(rules.customers[candidates, SERVICE]):
        np.minimum(ways, ways[:, via, None] + service + ways[via], out=ways)
    return ways


@lean_kernel
def set_deadlines(rules: Rules, candidates: Ints, served: Bits, soonest: float, layers: PairLayers) -> int:
    """When each candidate must be left, after the labels of one set, to deliver all that is then on board.

    It is minus infinity for a candidate that cannot come next. Returns the number of pairs on board.
    """
    partners, loads, count = layers.partners, layers.loads, _load(rules, candidates, served, layers)
    for candidate, node in enumerate(candidates):
        partner, layers.deadlines[candidate] = partners[candidate], -np.inf
        if soonest > rules.customers[node, CLOSES] + TOLERANCE:
            continue
        if partner > candidate and not holds(served, partner):
            continue
        deadline = layers.latest[candidate, partner] if NO_PARTNER < partner < candidate else np.inf
        for delivery in layers.on_board[:count]:
            if delivery != candidate:
                deadline = min(deadline, layers.latest[candidate, delivery])
        fits = deadline >= rules.customers[node, OPENS]
        for dimension in range(loads.shape[1] * fits):
            on_board = loads[ON_BOARD, dimension] + rules.pairs.loads[CHANGE, node, dimension]
            room = loads[ROOM, dimension] - rules.pairs.loads[ALL_DAY, node, dimension]
            fits &= max(loads[PEAK, dimension], on_board) <= room
        if fits:
            layers.deadlines[candidate] = deadline
    return count


@lean_kernel
def _load(rules: Rules, candidates: Ints, served: Bits, layers: PairLayers) -> int:
    """Fill `on_board` and `loads` for a set, and count the former."""
    loads, count, first_peak = layers.loads, 0, len(served) - len(layers.harmless)
    for dimension in range(loads.shape[1]):
        for row in (ROOM, ON_BOARD, PEAK):
            loads[row, dimension] = rules.pairs.start[row, dimension]
    for candidate, node in enumerate(candidates):
        partner = layers.partners[candidate]
        if not holds(served, candidate) or (partner != NO_PARTNER and holds(served, partner)):
            continue
        if partner != NO_PARTNER:
            layers.on_board[count], count = partner, count + 1
        for dimension in range(loads.shape[1]):
            loads[ROOM, dimension] -= rules.pairs.loads[ALL_DAY, node, dimension]
            loads[ON_BOARD, dimension] += rules.pairs.loads[CHANGE, node, dimension]
    for dimension, harmless in enumerate(layers.harmless):
        earlier = served[first_peak:].view(np.float64)[dimension]
        loads[PEAK, dimension] = max(loads[PEAK, dimension], loads[ON_BOARD, dimension], earlier, harmless)
    return count


@lean_kernel
def note_peaks(served: Bits, layers: PairLayers) -> None:
    """In a label that follows the set whose deadlines were set last."""
    peaks = served[len(served) - len(layers.harmless) :].view(np.float64)
    for dimension in range(len(peaks)):
        peaks[dimension] = layers.loads[PEAK, dimension]


@lean_kernel
def add_step(steps: Bits, candidate: int) -> None:
    steps[candidate >> 6] |= np.uint64(1) << np.uint64(candidate & 63)


@lean_kernel
def holds(served: Bits, candidate: int) -> bool:
    return bool(served[candidate >> 6] >> np.uint64(candidate & 63) & np.uint64(1))

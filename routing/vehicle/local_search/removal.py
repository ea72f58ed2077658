"""The ruin of `Rearrange`: strings are taken out of a trial's routes, after Christiaens and Vanden Berghe.

A string is made of pieces, which go back whole. A piece ends at each leg that is longer than the ruin's
*grain*, so a fine ruin moves single customers, and a coarse one whole streets or villages.
With pairs, each piece is one order, and a half in the string takes its other half with it.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.vehicle.local_search.pair_insertion import take_out
from dimasa.routing.vehicle.local_search.trial import KEPT, NOBODY, TRIED, Trial, estimate, place_of
from dimasa.routing.vehicle.rules.pairs import is_pickup, order_at
from dimasa.routing.vehicle.rules.resources import CLOSES, DEMAND, OPENS, Rules

_LONGEST_STRING, _MEAN_PIECES, _MOST_UNSERVED = 12, 10, 4
_CHANCE_OF_A_GAP = 0.5
_CHANCE_TO_SPLIT_A_PLACE, _CHANCE_OF_A_COARSE_GRAIN = 0.15, 0.4


class Freed(NamedTuple):
    """Piece `i` is `customers[edges[i]:edges[i + 1]]`. They go back in this `order`."""

    customers: Ints
    edges: Ints
    order: Ints
    keys: Floats
    pieces: Ints  # Room for the piece of each call of one route.


def room_for(customers: int) -> Freed:
    ints = (np.zeros(customers + 1, np.int64) for _ in range(3))
    return Freed(
        next(ints), next(ints), next(ints), np.empty(customers), np.empty(2 * customers + 2, np.int64)
    )


@lean_kernel
def remove_strings(
    rules: Rules, trial: Trial, nearest: Ints, freed: Freed, random: np.random.Generator
) -> int:
    """From the first few routes that pass the `nearest` customers. Fill `freed`, and count its pieces."""
    driven = 0
    for length in trial.lengths[KEPT]:
        driven += length > 0
    longest = min(_LONGEST_STRING, len(trial.holders) / max(driven, 1))
    grain = -1.0 if rules.paired else _grain(rules, trial, trial.holders[nearest[0]], random)
    strings, count, unserved = 1 + int(random.random() * (4 * _MEAN_PIECES / (1 + longest) - 1)), 0, 0
    for customer in nearest:
        route = trial.holders[customer]
        if rules.paired and route == NOBODY and is_pickup(rules.pairs.partners, customer):
            continue
        if route == NOBODY and unserved < _MOST_UNSERVED:
            freed.customers[freed.edges[count]], freed.edges[count + 1] = customer, freed.edges[count] + 1
            count, unserved = count + 1, unserved + 1
        if route == NOBODY or trial.touched[route]:
            continue
        calls = trial.calls[KEPT, route, : trial.lengths[KEPT, route]]
        length, middle = _cut(rules, calls, grain, freed.pieces), freed.pieces[place_of(trial, customer)]
        removed = min(1 + int(random.random() * min(length, longest)), length)
        gap = int(random.random() ** 2 * (length - removed + 1)) * (random.random() < _CHANCE_OF_A_GAP)
        lowest, highest = max(0, middle - removed - gap + 1), min(middle, length - removed - gap)
        first = lowest + int(random.random() * (highest - lowest + 1))
        gap_begins, left, earlier = first + int(random.random() * removed), 0, count
        for place, call in enumerate(calls):
            piece = freed.pieces[place]
            in_string = first <= piece < first + removed + gap and not gap_begins <= piece < gap_begins + gap
            if in_string and call < len(trial.holders):
                if not place or freed.pieces[place - 1] != piece:
                    freed.edges[count + 1], count = freed.edges[count], count + 1
                freed.customers[freed.edges[count]] = call
                freed.edges[count] += 1
            else:
                trial.calls[TRIED, route, left], left = call, left + 1
        trial.lengths[TRIED, route] = left
        if rules.paired:
            count = _free_other_halves(rules.pairs.partners, trial, route, freed, earlier, count)
        estimate(rules, trial, route)
        strings -= 1
        if not strings:
            break
    return count


@lean_kernel
def _free_other_halves(
    partners: Ints, trial: Trial, route: int, freed: Freed, first: int, beyond: int
) -> int:
    """The pieces from `first` on, which are single steps of a route, become their orders. Count all again."""
    count = first
    for piece in range(first, beyond):
        order, length = order_at(partners, freed.customers[piece]), trial.lengths[TRIED, route]
        trial.lengths[TRIED, route] = take_out(partners, trial.calls[TRIED, route], length, order)
        # Where both halves were in the string, the delivery stands for them.
        if order == freed.customers[piece] or trial.lengths[TRIED, route] < length:
            freed.customers[count], count = order, count + 1
    return count


@lean_kernel
def _grain(rules: Rules, trial: Trial, route: int, random: np.random.Generator) -> float:
    """A coarse one is the longer of two of the route's legs, and so suits a map of any scale."""
    chance, grain = random.random(), 0.0
    if chance < _CHANCE_TO_SPLIT_A_PLACE:
        return -1.0
    if (
        chance > 1 - _CHANCE_OF_A_COARSE_GRAIN
        and route != NOBODY
        and trial.lengths[KEPT, route] > _LONGEST_STRING
    ):
        for _ in range(2):
            leg = int(random.random() * (trial.lengths[KEPT, route] - 1))
            grain = max(
                grain, rules.distances[trial.calls[KEPT, route, leg], trial.calls[KEPT, route, leg + 1]]
            )
    return grain


@lean_kernel
def _cut(rules: Rules, calls: Ints, grain: float, pieces: Ints) -> int:
    """Write each call's piece, and count them. An unloading is a piece by itself."""
    pieces[0] = 0
    for place in range(1, len(calls)):
        before, call = calls[place - 1], calls[place]
        is_cut = max(before, call) >= len(rules.forbidden) or rules.distances[before, call] > grain
        pieces[place] = pieces[place - 1] + is_cut
    return int(pieces[len(calls) - 1] + 1)


@lean_kernel
def sort_pieces(rules: Rules, freed: Freed, count: int, random: np.random.Generator) -> None:
    """By chance, demand, distance or window."""
    by, figures = int(random.random() * 12), rules.customers
    for piece in range(count):
        customer, key, position = freed.customers[freed.edges[piece]], random.random(), piece
        if by < 2:
            key = 1e-9 * key - figures[customer, DEMAND] * (freed.edges[piece + 1] - freed.edges[piece])
        elif by < 5:
            key = rules.distances[rules.start.node, customer] * (1 if by == 4 else -1)
        elif by < 7:
            key += figures[customer, OPENS] if by == 5 else -min(figures[customer, CLOSES], 1e9)
        while position and freed.keys[position - 1] > key:
            freed.order[position], freed.keys[position] = freed.order[position - 1], freed.keys[position - 1]
            position -= 1
        freed.order[position], freed.keys[position] = piece, key

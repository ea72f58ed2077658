"""Draws ruins: each frees stretches of a few routes that pass near one another, cut into pieces.

Single customers as pieces make it string removal, after Christiaens and Vanden Berghe. Longer pieces and
whole tails let routes trade sections, which customers that are put back one by one seldom bring about.
"""

from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.proposals import Proposals, spans_of
from dimasa.routing.questions import MOST_PIECES, Ruins
from dimasa.routing.search.heuristics.nearness import Nearness

NOBODY, FIXED = -1, -2
"""The holders of a customer that is unserved, and of one whose vehicle does not answer `Improve`."""
WHOLE_ROUTES = -1
"""In place of a centre: vehicles from anywhere may swap routes, which matters when they are unlike."""
MOST_SLOTS = 6

_MOST_FREED_PIECES = 12
_CHANCE_OF_TAILS = 0.45
_CHANCE_OF_LONG_PIECES = 0.4
_CHANCE_OF_TWO_CENTRES = 0.3
_CHANCE_TO_PASS_BY = 0.1
_FRACTION_BITS = 52


class FlatSolution(NamedTuple):
    """A solution as arrays. `holders` and `places` are by customer."""

    offsets: Ints
    stops: Ints
    holders: Ints
    places: Ints

    @classmethod
    def of(cls, routes: Proposals, unserved: Ints, customers: int) -> "FlatSolution":
        holders, places = np.full(customers, FIXED), np.zeros(customers, np.int64)
        stops = routes.stops.astype(np.int64)
        holders[unserved], holders[stops] = NOBODY, np.repeat(np.arange(routes.size), np.diff(routes.offsets))
        places[stops] = np.arange(len(stops)) - routes.offsets[holders[stops]]
        return cls(routes.offsets, stops, holders, places)


class RuinBatch(NamedTuple):
    """Ruin `r` is put to `vehicles[r]`, and frees the pieces from `firsts[r]` to `firsts[r + 1]`.

    Piece `p` is `stops[edges[p]:edges[p + 1]]`. A vehicle's slot is its position in a ruin's `vehicles`.
    """

    vehicles: Ints
    firsts: Ints
    edges: Ints
    detours: Floats
    stops: Ints


class _RuinContext(NamedTuple):
    """`freed_by` is the latest ruin that freed each customer."""

    flat: FlatSolution
    distances: NDArray[np.float32]
    freed_by: Ints
    batch: RuinBatch
    random: np.random.Generator


def draw_ruins(
    flat: FlatSolution, nearness: Nearness, centres: Ints, seed_vehicles: Ints, random: np.random.Generator
) -> RuinBatch:
    """One ruin around each of `centres`. Its seed vehicle takes part, wherever it is."""
    count, longest = len(centres), np.diff(flat.offsets).max(initial=1)
    batch = RuinBatch(
        np.column_stack([seed_vehicles, np.full((count, MOST_SLOTS - 1), NOBODY)]),
        np.zeros(count + 1, np.int64),
        np.zeros(count * MOST_PIECES + 1, np.int64),
        np.empty(count * MOST_PIECES),
        np.empty(count * (MOST_SLOTS * longest + MOST_PIECES), np.int64),
    )
    context = _RuinContext(flat, nearness.distances, np.full(len(flat.holders), -1), batch, random)
    _draw_all(context, centres, nearness.neighbours)
    return batch


def split_ruins(batch: RuinBatch, chosen: Ints, floors: Floats, ceilings: Floats, ends: Ints) -> list[Ruins]:
    """The `chosen` ruins with their profits of use, as questions. Question `i` has `ends[i]:ends[i + 1]`."""
    pieces, piece_ends = spans_of(batch.firsts, chosen)
    places, stop_ends = spans_of(batch.edges, pieces)
    sizes, lengths = np.diff(piece_ends).astype(np.uint16), np.diff(stop_ends).astype(np.uint16)
    stops = batch.stops[places].astype(np.uint16)
    floors, ceilings, detours = _coarse(floors, 20), _coarse(ceilings, 20), _coarse(batch.detours[pieces], 12)
    cuts = (ends, piece_ends[ends], stop_ends[piece_ends[ends]])
    slices = (starmap(slice, pairwise(cut.tolist())) for cut in cuts)
    return [
        Ruins(sizes[r], floors[r], ceilings[r], lengths[p], detours[p], stops[s])
        for r, p, s in zip(*slices, strict=True)
    ]


def _coarse(figures: Floats, bits: int) -> Floats:
    """With so many bits of each fraction. Figures that only spare work need no more, and deflate better."""
    return (figures.view(np.int64) & -1 << _FRACTION_BITS - bits).view(np.float64)


@lean_kernel
def _draw_all(context: _RuinContext, centres: Ints, neighbours: Ints) -> None:
    for ruin in range(len(centres)):
        context.batch.firsts[ruin + 1] = context.batch.firsts[ruin]
        if centres[ruin] == WHOLE_ROUTES:
            _draw_swap(context, ruin)
        else:
            _draw(context, ruin, centres[ruin], neighbours[_below(context.random, len(neighbours))])


@lean_kernel
def _below(random: np.random.Generator, bound: int) -> int:
    return int(random.random() * bound)


@lean_kernel
def _draw_swap(context: _RuinContext, ruin: int) -> None:
    offsets, vehicles = context.flat.offsets, context.batch.vehicles[ruin]
    for slot in range(MOST_SLOTS):
        vehicle, earlier = _below(context.random, len(offsets) - 1) if slot else vehicles[slot], 0
        while earlier < slot and vehicles[earlier] != vehicle:
            earlier += 1
        if earlier == slot:
            vehicles[slot] = vehicle
            if offsets[vehicle] < offsets[vehicle + 1]:
                _free(context, ruin, context.flat.stops[offsets[vehicle] : offsets[vehicle + 1]])


@lean_kernel
def _draw(context: _RuinContext, ruin: int, centre: int, neighbours: Ints) -> None:
    flat, firsts, vehicles = context.flat, context.batch.firsts, context.batch.vehicles[ruin]
    random = context.random
    tails = random.random() < _CHANCE_OF_TAILS
    span = 2 + int(4 * random.random()) if random.random() < _CHANCE_OF_LONG_PIECES else 1
    centres = 2 if not tails and random.random() < _CHANCE_OF_TWO_CENTRES else 1
    most_slots = 2 + int((MOST_SLOTS - 1) * random.random())
    most_pieces = 1 + (2 * _MOST_FREED_PIECES) // (most_slots * centres) - 2 * tails
    for _ in range(centres):
        cut, nearest = 0, neighbours[centre]
        for rank, customer in enumerate(nearest):
            holder, room = flat.holders[customer], _MOST_FREED_PIECES - (firsts[ruin + 1] - firsts[ruin])
            passed_by = customer != centre and random.random() < _CHANCE_TO_PASS_BY
            if passed_by or holder == FIXED or context.freed_by[customer] == ruin:
                continue
            if holder == NOBODY:
                if room > 0:
                    _free(context, ruin, nearest[rank : rank + 1])
                continue
            slot = 0
            while slot < most_slots and vehicles[slot] != NOBODY and vehicles[slot] != holder:
                slot += 1
            if slot < most_slots and not cut >> slot & 1:
                vehicles[slot], cut = holder, cut | 1 << slot
                pieces = min(_below(random, most_pieces) + (customer == centre), room - tails)
                _cut(context, ruin, customer, max(pieces, 0), span, tails and room > 0)
                if cut + 1 == 1 << most_slots:
                    break
        centre = _on_the_same_route(flat, centre, random)


@lean_kernel
def _on_the_same_route(flat: FlatSolution, customer: int, random: np.random.Generator) -> int:
    holder = flat.holders[customer]
    if holder < 0:
        return customer
    first, beyond = flat.offsets[holder], flat.offsets[holder + 1]
    return int(flat.stops[first + _below(random, beyond - first)])


@lean_kernel
def _cut(context: _RuinContext, ruin: int, customer: int, pieces: int, span: int, tail: bool) -> None:
    """Free up to so many pieces of 1 to `span` stops around `customer`, and with `tail` the rest as one."""
    flat, random = context.flat, context.random
    holder, place = flat.holders[customer], flat.places[customer]
    route = flat.stops[flat.offsets[holder] : flat.offsets[holder + 1]]
    reach = (pieces * (span + 1)) // 2
    first = beyond = max(0, min(place - _below(random, reach + 1) + (not pieces), len(route) - reach))
    first_piece = context.batch.firsts[ruin + 1]
    for piece in range(pieces + tail):
        start, most = beyond, 1 + _below(random, span) if piece < pieces else len(route)
        while beyond < min(start + most, len(route)) and context.freed_by[route[beyond]] != ruin:
            beyond += 1
        if beyond > start:
            _free(context, ruin, route[start:beyond])
    depot = len(context.distances) - 1
    before, after = route[first - 1] if first else depot, route[beyond] if beyond < len(route) else depot
    _share_savings(context, first_piece, context.batch.firsts[ruin + 1], before, after)


@lean_kernel
def _share_savings(context: _RuinContext, first: int, beyond: int, before: int, after: int) -> None:
    """Each piece is worth its own length, and an equal share of what else their route saves without them."""
    distances, batch = context.distances, context.batch
    saved = -distances[before, after]
    for piece in range(first, beyond):
        saved += distances[before, batch.stops[batch.edges[piece]]]
        before = batch.stops[batch.edges[piece + 1] - 1]
    saved += distances[before, after]
    for piece in range(first, beyond):
        batch.detours[piece] += saved / (beyond - first)


@lean_kernel
def _free(context: _RuinContext, ruin: int, customers: Ints) -> None:
    batch = context.batch
    piece, detour = batch.firsts[ruin + 1], 0.0
    for place, customer in enumerate(customers):
        batch.stops[batch.edges[piece] + place], context.freed_by[customer] = customer, ruin
        detour += context.distances[customers[place - 1], customer] if place else 0.0
    batch.edges[piece + 1], batch.detours[piece] = batch.edges[piece] + len(customers), detour
    batch.firsts[ruin + 1] += 1

"""For each ruin, the way to share out its pieces that lowers the cost most, from the vehicles' offers."""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.proposals import Proposals, join
from dimasa.routing.questions import MOST_PIECES, Improved
from dimasa.routing.search.heuristics.ruin import MOST_SLOTS, NOBODY, FlatSolution, RuinBatch
from dimasa.routing.search.heuristics.soft_min import (
    Scoring,
    has_sibling,
    lowest_income,
    sibling_cost,
    soft_cost,
)

UNCHANGED = -1

_WORK, _WORK_AT_A_LEAF = 30_000, 40
_NO_CHANGE = 1e-5
_UNFIT = -1


class RebuiltRoutes(NamedTuple):
    """Every vehicle's answer. Slot `s` of ruin `r` has `counts[r, s]` routes, from `firsts[r, s]` on."""

    routes: Proposals
    firsts: Ints
    counts: Ints


class _Round(NamedTuple):
    flat: FlatSolution
    batch: RuinBatch
    offers: RebuiltRoutes
    scoring: Scoring
    piece_of: Ints  # By customer. A piece of an earlier ruin has a lower number, and counts as none.


class _Options(NamedTuple):
    """Of one ruin. Row `p` lists those whose lowest piece is `p`, and the `bare` ones take no piece."""

    counts: Ints
    pieces: Ints  # A bit for each, and above them one for the slot.
    costs: Floats  # Above the least of the slot.
    routes: Ints
    bare_costs: Floats
    bare_routes: Ints
    penalties: Floats  # For leaving each piece unserved.


class _Choices(NamedTuple):
    """Of one slot: the change of cost, the pieces and the route of each."""

    changes: Floats
    pieces: Ints
    routes: Ints


class _Path(NamedTuple):
    """At each depth: the piece to place, its next option, the pieces and slots used, and their cost.

    At its end it gives each slot one of the `routes`, which `gains` so much profit.
    """

    rows: Ints
    following: Ints
    used: Ints
    spent: Floats
    routes: Ints
    gains: Floats


_OWN = 0
"""The position of the choice that has the slot's present pieces."""


def offers_of(batch: RuinBatch, order: Ints, answers: list[Improved]) -> RebuiltRoutes:
    """`order` lists the slots, as positions in the flattened `batch.vehicles`, as `answers` take them."""
    vehicles, shape = batch.vehicles.ravel(), batch.vehicles.shape
    counts, firsts = np.zeros_like(vehicles), np.zeros_like(vehicles)
    counts[order] = np.concatenate([answer.counts for answer in answers])
    # Each answer begins with the route itself.
    routes_themselves = np.repeat(np.arange(1, len(answers) + 1), [len(answer.counts) for answer in answers])
    firsts[order] = np.cumsum(counts[order]) - counts[order] + routes_themselves
    return RebuiltRoutes(join([a.proposals for a in answers]), firsts.reshape(shape), counts.reshape(shape))


def recreate(
    flat: FlatSolution, batch: RuinBatch, offers: RebuiltRoutes, scoring: Scoring, allowances: Floats
) -> tuple[Ints, Floats]:
    """The route of each slot, or `UNCHANGED`, and by how much each ruin's change is under its allowance."""
    chosen, margins = np.full(batch.vehicles.shape, UNCHANGED), allowances.copy()
    most, deepest = int(offers.counts.max()) + 1, MOST_PIECES + 1
    table, floats = (MOST_PIECES, MOST_SLOTS * most), np.zeros
    by_piece = _ints(MOST_PIECES), _ints(table), floats(table), _ints(table)
    options = _Options(*by_piece, floats(MOST_SLOTS), _ints(MOST_SLOTS), floats(MOST_PIECES))
    choices = _Choices(floats(most), _ints(most), _ints(most))
    path = _Path(
        _ints(deepest), _ints(deepest), _ints(deepest), floats(deepest), _ints(MOST_SLOTS), floats(MOST_SLOTS)
    )
    this_round = _Round(flat, batch, offers, scoring, np.full(len(flat.holders), -1))
    _recreate_all(this_round, options, choices, path, chosen, margins)
    return chosen, margins


def _ints(shape: int | tuple[int, int]) -> Ints:
    return np.zeros(shape, np.int64)


@lean_kernel
def _recreate_all(
    this_round: _Round, options: _Options, choices: _Choices, path: _Path, chosen: Ints, margins: Floats
) -> None:
    """`margins` come as the allowances."""
    flat, batch, _, scoring, piece_of = this_round
    for ruin in range(len(margins)):
        first, pieces, change = batch.firsts[ruin], batch.firsts[ruin + 1] - batch.firsts[ruin], 0.0
        for piece in range(pieces):
            options.counts[piece], options.penalties[piece] = 0, 0.0
            for customer in batch.stops[batch.edges[first + piece] : batch.edges[first + piece + 1]]:
                piece_of[customer] = first + piece
                options.penalties[piece] += scoring.penalties[customer]
                change -= scoring.penalties[customer] * (flat.holders[customer] == NOBODY)
        for slot in range(MOST_SLOTS):
            options.bare_costs[slot], options.bare_routes[slot] = 0.0, UNCHANGED
            if batch.vehicles[ruin, slot] != NOBODY:
                change += _add_options(choices, _list_choices(this_round, ruin, slot, choices), slot, options)
        margins[ruin] -= _best_partition(this_round, ruin, options, path, change, margins[ruin], chosen[ruin])


@lean_kernel
def _list_choices(this_round: _Round, ruin: int, slot: int, choices: _Choices) -> int:
    """Fill `choices` with one slot's, and return their number."""
    flat, batch, offers, scoring, piece_of = this_round
    vehicle, first = batch.vehicles[ruin, slot], batch.firsts[ruin]
    own, kept, count = 0, flat.offsets[vehicle + 1] - flat.offsets[vehicle], _OWN + 1
    for customer in flat.stops[flat.offsets[vehicle] : flat.offsets[vehicle + 1]]:
        if piece_of[customer] >= first:
            own, kept = own | 1 << (piece_of[customer] - first), kept - 1
    poorest = lowest_income(scoring, batch.vehicles[ruin])
    by_tangent = has_sibling(scoring, batch.vehicles[ruin], vehicle)
    now = soft_cost(scoring, vehicle, scoring.profits[vehicle], poorest, by_tangent)
    choices.changes[_OWN], choices.pieces[_OWN], choices.routes[_OWN] = 0.0, own, UNCHANGED
    for route in range(offers.firsts[ruin, slot], offers.firsts[ruin, slot] + offers.counts[ruin, slot]):
        taken = _pieces_in(this_round, route, vehicle, first, kept)
        change = soft_cost(scoring, vehicle, offers.routes.profits[route], poorest, by_tangent) - now
        if taken == own and change < choices.changes[_OWN] - _NO_CHANGE:
            choices.changes[_OWN], choices.routes[_OWN] = change, route
        elif taken != own and taken != _UNFIT:
            choices.changes[count], choices.pieces[count], choices.routes[count] = change, taken, route
            count += 1
    return count


@lean_kernel
def _pieces_in(this_round: _Round, route: int, vehicle: int, first: int, kept: int) -> int:
    """`_UNFIT` unless the route is the `kept` customers and whole pieces: it would lose or repeat one."""
    (offsets, stops, _, _), edges = this_round.offers.routes, this_round.batch.edges
    taken, missing = 0, kept
    for place in range(offsets[route], offsets[route + 1]):
        piece = this_round.piece_of[stops[place]]
        if piece < first and this_round.flat.holders[stops[place]] != vehicle:
            return _UNFIT
        if piece >= first and not taken >> (piece - first) & 1:
            taken, missing = taken | 1 << (piece - first), missing + edges[piece + 1] - edges[piece]
        missing -= 1
    return _UNFIT if missing else taken


@lean_kernel
def _add_options(choices: _Choices, count: int, slot: int, options: _Options) -> float:
    """Add one slot's choices to the options, and return the least change of cost among them."""
    least = options.bare_costs[slot] = np.inf
    for change in choices.changes[:count]:
        least = min(least, change)
    for choice in range(count):
        change, taken, route = choices.changes[choice], choices.pieces[choice], choices.routes[choice]
        if not taken:
            options.bare_costs[slot], options.bare_routes[slot] = change - least, route
            continue
        lowest = 0
        while not taken >> lowest & 1:
            lowest += 1
        column = options.counts[lowest]
        options.pieces[lowest, column] = taken | 1 << (MOST_PIECES + slot)
        options.costs[lowest, column], options.routes[lowest, column] = change - least, route
        options.counts[lowest] += 1
    return least


@lean_kernel
def _best_partition(
    this_round: _Round, ruin: int, options: _Options, path: _Path, base: float, best: float, chosen: Ints
) -> float:
    """A depth-first search that always places the lowest free piece: with each slot, and last with nobody.

    It returns the least change of cost below `best`, other than none at all, and has then filled `chosen`.
    """
    (rows, following, used, spent, routes, _), penalties = path, options.penalties
    pieces = this_round.batch.firsts[ruin + 1] - this_round.batch.firsts[ruin]
    depth, work = 0, _WORK
    rows[depth], following[depth], used[depth], spent[depth] = 0, 0, 0, base
    while depth >= 0 and work > 0:
        piece, taken, cost = rows[depth], used[depth], spent[depth]
        if piece == pieces:
            for slot in range(MOST_SLOTS):
                cost += 0.0 if taken >> (MOST_PIECES + slot) & 1 else options.bare_costs[slot]
            if cost < best:
                _record(options, rows[:depth], following, routes)
                cost += _cost_beyond_tangents(this_round, ruin, path)
                work -= _WORK_AT_A_LEAF * (cost >= best)
            if cost < best and abs(cost) > _NO_CHANGE:
                best = cost
                for slot in range(MOST_SLOTS):
                    chosen[slot] = routes[slot]
            depth -= 1
            continue
        column, count = following[depth], options.counts[piece]
        while column < count and (
            options.pieces[piece, column] & taken or cost + options.costs[piece, column] >= best
        ):
            column += 1
        work -= column - following[depth] + 4
        if column > count or (column == count and cost + penalties[piece] >= best):
            depth -= 1
            continue
        following[depth] = column + 1
        taken |= options.pieces[piece, column] if column < count else 1 << piece
        cost += options.costs[piece, column] if column < count else penalties[piece]
        while piece < pieces and taken >> piece & 1:
            piece += 1
        depth += 1
        rows[depth], following[depth], used[depth], spent[depth] = piece, 0, taken, cost
    return best


@lean_kernel
def _cost_beyond_tangents(this_round: _Round, ruin: int, path: _Path) -> float:
    scoring, vehicles, profits = (
        this_round.scoring,
        this_round.batch.vehicles[ruin],
        this_round.offers.routes.profits,
    )
    for slot, route in enumerate(path.routes):
        path.gains[slot] = 0.0 if route == UNCHANGED else profits[route] - scoring.profits[vehicles[slot]]
    return sibling_cost(scoring, vehicles, path.gains, lowest_income(scoring, vehicles))


@lean_kernel
def _record(options: _Options, rows: Ints, following: Ints, chosen: Ints) -> None:
    for slot in range(MOST_SLOTS):
        chosen[slot] = options.bare_routes[slot]
        for depth, row in enumerate(rows):
            column = following[depth] - 1
            if column < options.counts[row] and options.pieces[row, column] >> MOST_PIECES == 1 << slot:
                chosen[slot] = options.routes[row, column]

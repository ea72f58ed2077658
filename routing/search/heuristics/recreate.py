"""For each ruin, the way to share out its pieces that lowers the burden most, from the vehicles' offers."""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.proposals import Proposals, join
from dimasa.routing.questions import MOST_PIECES, Improved
from dimasa.routing.search.heuristics.ruin import MOST_SEATS, NOBODY, Damage, Layout
from dimasa.routing.search.heuristics.soft_min import Stakes, burden, poorest_of

UNCHANGED = -1

_WORK = 30_000
_NO_CHANGE = 1e-5
_UNFIT = -1


class Offers(NamedTuple):
    """Every vehicle's answer. Seat `s` of ruin `r` has `counts[r, s]` routes, from `firsts[r, s]` on."""

    routes: Proposals
    firsts: Ints
    counts: Ints


class _Round(NamedTuple):
    layout: Layout
    damage: Damage
    offers: Offers
    stakes: Stakes
    piece_of: Ints  # By customer. A piece of an earlier ruin has a lower number, and counts as none.


class _Options(NamedTuple):
    """Of one ruin. Row `p` lists those whose lowest piece is `p`, and the `bare` ones take no piece."""

    counts: Ints
    pieces: Ints  # A bit for each, and above them one for the seat.
    costs: Floats  # Above the least of the seat.
    routes: Ints
    bare_costs: Floats
    bare_routes: Ints


def offers_of(damage: Damage, answers: list[Improved]) -> Offers:
    """`answers` are in the order of the vehicles, each of which was asked its ruins in their order."""
    seats, shape = damage.seats.ravel(), damage.seats.shape
    order = np.argsort(seats, kind="stable")[np.count_nonzero(seats == NOBODY) :]
    counts, firsts = np.zeros_like(seats), np.zeros_like(seats)
    counts[order] = np.concatenate([answer.counts for answer in answers])
    # Each answer begins with the route itself.
    routes_themselves = np.repeat(np.arange(1, len(answers) + 1), [len(answer.counts) for answer in answers])
    firsts[order] = np.cumsum(counts[order]) - counts[order] + routes_themselves
    return Offers(join([a.proposals for a in answers]), firsts.reshape(shape), counts.reshape(shape))


@kernel
def recreate(
    layout: Layout, damage: Damage, offers: Offers, stakes: Stakes, allowances: Floats, limit: int
) -> tuple[Ints, Floats]:
    """The route of each seat, or `UNCHANGED`, and by how much each ruin's change is under its allowance.

    No seat has more than `limit` offers.
    """
    chosen, margins = np.full(damage.seats.shape, UNCHANGED), np.zeros(len(allowances))
    shape = (MOST_PIECES, MOST_SEATS * (limit + 1))
    counts, bare_costs, bare_routes = np.empty(MOST_PIECES, np.int64), np.empty(MOST_SEATS), chosen[0].copy()
    options = _Options(
        counts, np.empty(shape, np.int64), np.empty(shape), np.empty(shape, np.int64), bare_costs, bare_routes
    )
    this_round = _Round(layout, damage, offers, stakes, np.full(len(layout.owners), -1))
    for ruin, allowance in enumerate(allowances):
        first, change = damage.firsts[ruin], 0.0
        penalties = np.zeros(damage.firsts[ruin + 1] - first)
        for piece in range(len(penalties)):
            for customer in damage.stops[damage.edges[first + piece] : damage.edges[first + piece + 1]]:
                this_round.piece_of[customer] = first + piece
                penalties[piece] += stakes.penalties[customer]
                change -= stakes.penalties[customer] * (layout.owners[customer] == NOBODY)
        counts[:], bare_costs[:], bare_routes[:] = 0, 0.0, UNCHANGED
        for seat in range(MOST_SEATS):
            if damage.seats[ruin, seat] != NOBODY:
                change += _file(_choices(this_round, ruin, seat), seat, options)
        margins[ruin] = allowance - _share_out(options, penalties, change, allowance, chosen[ruin])
    return chosen, margins


@kernel
def _choices(this_round: _Round, ruin: int, seat: int) -> list[tuple[float, int, int]]:
    """The change of burden, the pieces and the route of each. The first has the seat's present pieces."""
    layout, damage, offers, stakes, piece_of = this_round
    vehicle, first = damage.seats[ruin, seat], damage.firsts[ruin]
    own, kept = 0, 0
    for customer in layout.stops[layout.offsets[vehicle] : layout.offsets[vehicle + 1]]:
        own |= 1 << (piece_of[customer] - first) if piece_of[customer] >= first else 0
        kept += piece_of[customer] < first
    poorest = poorest_of(stakes, damage.seats[ruin])
    now = burden(stakes, vehicle, stakes.profits[vehicle], poorest)
    choices = [(0.0, own, UNCHANGED)]
    for route in range(offers.firsts[ruin, seat], offers.firsts[ruin, seat] + offers.counts[ruin, seat]):
        taken = _pieces_in(this_round, route, vehicle, first, kept)
        change = burden(stakes, vehicle, offers.routes.profits[route], poorest) - now
        if taken == own and change < choices[0][0] - _NO_CHANGE:
            choices[0] = (change, taken, route)
        elif taken != own and taken != _UNFIT:
            choices.append((change, taken, route))
    return choices


@lean_kernel
def _pieces_in(this_round: _Round, route: int, vehicle: int, first: int, kept: int) -> int:
    """`_UNFIT` unless the route is the `kept` customers and whole pieces: it would lose or repeat one."""
    (offsets, stops, _), edges = this_round.offers.routes, this_round.damage.edges
    taken, missing = 0, kept
    for place in range(offsets[route], offsets[route + 1]):
        piece = this_round.piece_of[stops[place]]
        if piece < first and this_round.layout.owners[stops[place]] != vehicle:
            return _UNFIT
        if piece >= first and not taken >> (piece - first) & 1:
            taken, missing = taken | 1 << (piece - first), missing + edges[piece + 1] - edges[piece]
        missing -= 1
    return _UNFIT if missing else taken


@kernel
def _file(choices: list[tuple[float, int, int]], seat: int, options: _Options) -> float:
    """Add one seat's choices to the options, and return the least change of burden among them."""
    least = min([change for change, _, _ in choices])
    options.bare_costs[seat] = np.inf
    for change, taken, route in choices:
        if not taken:
            options.bare_costs[seat], options.bare_routes[seat] = change - least, route
            continue
        lowest = 0
        while not taken >> lowest & 1:
            lowest += 1
        column = options.counts[lowest]
        options.pieces[lowest, column] = taken | 1 << (MOST_PIECES + seat)
        options.costs[lowest, column], options.routes[lowest, column] = change - least, route
        options.counts[lowest] += 1
    return least


@kernel
def _share_out(options: _Options, penalties: Floats, base: float, best: float, chosen: Ints) -> float:
    """A depth-first search that always places the lowest free piece: with each seat, and last with nobody.

    It returns the least change of burden below `best`, other than none at all, and has then filled `chosen`.
    """
    pieces, path = len(penalties), np.zeros((3, len(penalties) + 1), np.int64)
    rows, following, used, spent = path[0], path[1], path[2], np.full(pieces + 1, base)
    depth, work = 0, _WORK
    while depth >= 0 and work > 0:
        piece, taken, cost = rows[depth], used[depth], spent[depth]
        if piece == pieces:
            for seat in range(MOST_SEATS):
                cost += 0.0 if taken >> (MOST_PIECES + seat) & 1 else options.bare_costs[seat]
            if cost < best and abs(cost) > _NO_CHANGE:
                best = cost
                _note(options, rows[:depth], following, chosen)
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
def _note(options: _Options, rows: Ints, following: Ints, chosen: Ints) -> None:
    for seat in range(MOST_SEATS):
        chosen[seat] = options.bare_routes[seat]
        for depth, row in enumerate(rows):
            column = following[depth] - 1
            if column < options.counts[row] and options.pieces[row, column] >> MOST_PIECES == 1 << seat:
                chosen[seat] = options.routes[row, column]

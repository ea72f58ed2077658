"""Answers `Improve`: for each ruin, a beam search over the sets of pieces that the route can take.

Layer k holds the routes with k pieces. Each is extended by every piece that still fits, at its cheapest
place, and those of least excess go on: the distance added, less the detours that the pieces are worth.
With pairs, a piece's orders go in one by one, each at its own cheapest places.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints, Stops, kernel, lean_kernel
from dimasa.routing.proposals import Proposals, offsets_of, pack
from dimasa.routing.questions import MOST_PIECES, Improve, Improved, Ruins
from dimasa.routing.vehicle.local_search.insertion import best_place, cut_down, place_of, splice, write_calls
from dimasa.routing.vehicle.local_search.pair_insertion import add_order, take_out
from dimasa.routing.vehicle.local_search.reordering import reordered
from dimasa.routing.vehicle.local_search.slack import (
    NOWHERE,
    SLACK_WIDTH,
    Stretch,
    cheapest_place,
    measure_slack,
    stretch_of,
)
from dimasa.routing.vehicle.rules.pairs import as_orders, nodes_of
from dimasa.routing.vehicle.rules.profit import is_long, likely_profit, profit_of
from dimasa.routing.vehicle.rules.resources import Rules, unloads

_WIDTH, _WIDTH_WHEN_LONG = 5, 2
_FIGURES = 5
_TRIES_FOR_AN_ORDER = 4
_RUINED = 0
"""The row of the beam that holds the ruined route."""


class _Beam(NamedTuple):
    """A route to a row. Sets of pieces are bits."""

    routes: Ints
    lengths: Ints
    taken: Ints
    fitting: Ints
    excesses: Floats
    profits: Floats


class _Pieces(NamedTuple):
    """Of one ruin. Way 2j is piece j, and way 2j + 1 is the same piece backwards."""

    ways: Ints  # Their customers, a row each.
    lengths: Ints
    stretches: Floats  # The figures of each way's `Stretch`.
    detours: Floats


class _Moves(NamedTuple):
    """The ways to extend the routes of one layer by a piece."""

    parents: Ints
    ways: Ints
    places: Ints
    taken: Ints
    excesses: Floats
    by_pieces: Stops  # Never cleared, so an entry counts only if its move agrees.
    calls: Ints  # Their parent with its unloadings, or with a piece of pairs.


def improve(rules: Rules, question: Improve) -> Improved:
    route = reordered(rules, cut_down(rules, nodes_of(rules, question.route)))
    if question.ruins is None:
        itself = pack([(route.tolist(), profit_of(rules, route))])
        return Improved(as_orders(rules, itself), np.zeros(0, np.uint16))
    limit = min(question.limit, MOST_PIECES * _WIDTH)
    width = _WIDTH_WHEN_LONG if is_long(rules, route) else _WIDTH
    lengths, stops, profits, counts = _rebuild(rules, route, question.ruins, limit, width)
    return Improved(as_orders(rules, Proposals(offsets_of(lengths), stops, profits)), counts)


@kernel
def are_distinct_customers(ruins: Ruins, customers: int) -> bool:
    last_ruin, piece, stop = np.full(customers, -1), 0, 0
    for ruin, size in enumerate(ruins.sizes):
        for _ in range(size):
            for customer in ruins.stops[stop : stop + ruins.lengths[piece]]:
                if customer >= customers or last_ruin[customer] == ruin:
                    return False
                last_ruin[customer] = ruin
            piece, stop = piece + 1, stop + ruins.lengths[piece]
    return True


@kernel
def _rebuild(
    rules: Rules, route: Ints, ruins: Ruins, limit: int, width: int
) -> tuple[Ints, Stops, Floats, Stops]:
    """The lengths, stops and profits of the route and its variants, and how many each ruin has."""
    longest = min(len(route) + len(ruins.stops) * (1 + rules.paired), len(rules.forbidden))
    beam, moves, pieces = _workspace(longest, width)
    columns = SLACK_WIDTH + rules.pairs.start.shape[1] if rules.paired else SLACK_WIDTH
    slack, freed = np.empty((2 * longest + 2, columns)), np.zeros(len(rules.forbidden), np.bool_)
    lengths, profits, stops = [len(route)], [profit_of(rules, route)], list(route.astype(np.uint16))
    counts, first_piece, first_stop = np.zeros(len(ruins.sizes), np.uint16), 0, 0
    for ruin in range(len(ruins.sizes)):
        size = ruins.sizes[ruin]
        beyond = _load(rules, ruins, first_piece, first_stop, size, pieces)
        if rules.paired:
            _ruin_pairs(rules.pairs.partners, route, ruins.stops[first_stop:beyond], beam)
        else:
            _ruin(route, ruins.stops[first_stop:beyond], freed, beam)
        filled = _grow(rules, beam, pieces, size, moves, slack, ruins.ceilings[ruin], width)
        for row in range(filled):
            if not ruins.floors[ruin] <= beam.profits[row] <= ruins.ceilings[ruin]:
                beam.excesses[row] = np.inf
        while counts[ruin] < limit:
            row = _least(beam.excesses, filled)
            if row < 0:
                break
            beam.excesses[row] = np.inf
            if beam.profits[row] > -np.inf:
                counts[ruin] += 1
                lengths.append(beam.lengths[row])
                profits.append(beam.profits[row])
                for place in range(beam.lengths[row]):
                    stops.append(np.uint16(beam.routes[row, place]))
        first_piece, first_stop = first_piece + size, beyond
    return np.array(lengths), np.array(stops), np.array(profits), counts


@kernel
def _workspace(longest: int, width: int) -> tuple[_Beam, _Moves, _Pieces]:
    rows, ways = MOST_PIECES * width + 1, 2 * MOST_PIECES
    lengths, taken, fitting, parents, moved, places, now_taken, way_lengths = np.empty((8, rows), np.int64)
    excesses, profits, move_excesses, detours = np.empty((4, rows))
    routes, figures = np.empty((rows + ways, longest), np.int64), np.empty((ways, _FIGURES))
    by_pieces, calls = np.empty(1 << MOST_PIECES, np.uint16), np.empty(2 * longest + 1, np.int64)
    return (
        _Beam(routes[:rows], lengths, taken, fitting, excesses, profits),
        _Moves(parents, moved, places, now_taken, move_excesses, by_pieces, calls),
        _Pieces(routes[rows:], way_lengths, figures, detours),
    )


@lean_kernel
def _load(rules: Rules, ruins: Ruins, first_piece: int, stop: int, size: int, pieces: _Pieces) -> int:
    """Fill `pieces` with those of one ruin, and return where its stops end."""
    for way in range(2 * size):
        length, backwards = int(np.int64(ruins.lengths[first_piece + way // 2])), way % 2
        for place in range(length):
            pieces.ways[way, place] = ruins.stops[stop + (length - 1 - place if backwards else place)]
        pieces.lengths[way], pieces.detours[way] = length, ruins.detours[first_piece + way // 2]
        if not rules.paired:
            _, _, due, takes, done, load, distance = stretch_of(rules, pieces.ways[way, :length])
            for column, figure in enumerate((due, takes, done, load, distance)):
                pieces.stretches[way, column] = figure
        stop += length * backwards
    return stop


@lean_kernel
def _ruin(route: Ints, customers: Stops, freed: Flags, beam: _Beam) -> None:
    """Put the ruined route in the beam. `freed` is all false before and after."""
    for customer in customers:
        freed[customer] = True
    beam.lengths[_RUINED] = 0
    for kept in route:
        if not freed[kept]:
            beam.routes[_RUINED, beam.lengths[_RUINED]] = kept
            beam.lengths[_RUINED] += 1
    for customer in customers:
        freed[customer] = False


@lean_kernel
def _ruin_pairs(partners: Ints, route: Ints, orders: Stops, beam: _Beam) -> None:
    beam.lengths[_RUINED] = len(route)
    for place, node in enumerate(route):
        beam.routes[_RUINED, place] = node
    for order in orders:
        beam.lengths[_RUINED] = take_out(partners, beam.routes[_RUINED], beam.lengths[_RUINED], order)


@lean_kernel
def _grow(
    rules: Rules,
    beam: _Beam,
    pieces: _Pieces,
    size: int,
    moves: _Moves,
    slack: Floats,
    ceiling: float,
    width: int,
) -> int:
    """Fill the beam from the ruined route, and return how many rows it has."""
    beam.taken[_RUINED], beam.fitting[_RUINED], beam.excesses[_RUINED] = 0, (1 << size) - 1, 0.0
    beam.profits[_RUINED] = likely_profit(rules, beam.routes[_RUINED, : beam.lengths[_RUINED]])
    first, filled = 0, 1
    while first < filled:
        count = 0
        for row in range(first, filled):
            if beam.profits[row] <= ceiling and beam.fitting[row]:
                count = _add_moves(rules, beam, row, pieces, size, slack, moves, count)
        first = filled
        while filled - first < width:
            move = _least(moves.excesses, count)
            if move < 0:
                break
            if rules.paired:
                filled += _accept_orders(rules, beam, filled, moves, move, pieces, slack)
            else:
                filled += _accept(rules, beam, filled, moves, move, pieces)
    return filled


@lean_kernel
def _add_moves(
    rules: Rules, beam: _Beam, row: int, pieces: _Pieces, size: int, slack: Floats, moves: _Moves, count: int
) -> int:
    """Add those that extend `row` to the `count` moves. Of two with the same pieces the shorter stays."""
    route, trying, figures = beam.routes[row, : beam.lengths[row]], beam.fitting[row], pieces.stretches
    if rules.may_unload and unloads(rules):
        route = moves.calls[: write_calls(rules, route, moves.calls)]
    if not rules.paired:
        unused = measure_slack(rules, route, slack)
    beam.fitting[row] = 0
    for way in range(2 * size):
        bit, length = 1 << (way // 2), pieces.lengths[way]
        if not trying & bit or (way % 2 and (rules.paired or length == 1)):
            continue
        customers, (due, takes, done, load, distance) = pieces.ways[way, :length], figures[way]
        if rules.paired:
            place, detour = _add_orders(rules, route, customers, moves.calls, slack, 0)
        else:
            stretch = Stretch(customers[0], customers[-1], due, takes, done, load, distance)
            place, detour = cheapest_place(rules, route, slack, unused, stretch, 0, len(route) + 1)
        if place == NOWHERE:
            continue
        beam.fitting[row] |= bit
        taken, excess = beam.taken[row] | bit, beam.excesses[row] + detour - pieces.detours[way]
        move = moves.by_pieces[taken]
        if move >= count or moves.taken[move] != taken:
            move, count = count, count + 1
            moves.by_pieces[taken], moves.taken[move], moves.excesses[move] = (move, taken, np.inf)
        if excess < moves.excesses[move]:
            moves.parents[move], moves.ways[move], moves.excesses[move] = (row, way, excess)
            moves.places[move] = place_of(rules, route, place) if rules.may_unload else place
    return count


@lean_kernel
def _add_orders(
    rules: Rules, route: Ints, orders: Ints, longer: Ints, slack: Floats, tries: int
) -> tuple[int, float]:
    """Write the route with the `orders` into `longer`. Returns its length, or `NOWHERE`, and the detour."""
    length, detours = len(route), 0.0
    for place, node in enumerate(route):
        longer[place] = node
    for order in orders:
        length, detour = add_order(rules, longer, length, order, slack, tries)
        if detour == np.inf:
            return NOWHERE, detour
        detours += detour
    return length, detours


@lean_kernel
def _use_up(beam: _Beam, row: int, moves: _Moves, move: int, pieces: _Pieces) -> tuple[Ints, Ints]:
    """Begin `row` of the beam from a move, and return its parent's route and its piece."""
    parent, way, excess = (moves.parents[move], moves.ways[move], moves.excesses[move])
    route, piece = beam.routes[parent, : beam.lengths[parent]], pieces.ways[way, : pieces.lengths[way]]
    moves.excesses[move] = np.inf
    beam.taken[row], beam.excesses[row] = moves.taken[move], excess
    # What did not fit the parent will hardly fit a longer route.
    beam.fitting[row] = beam.fitting[parent] & ~moves.taken[move]
    return route, piece


@lean_kernel
def _accept_orders(
    rules: Rules, beam: _Beam, row: int, moves: _Moves, move: int, pieces: _Pieces, slack: Floats
) -> bool:
    (route, orders), tries = (
        _use_up(beam, row, moves, move, pieces),
        0 if rules.plain else _TRIES_FOR_AN_ORDER,
    )
    length = beam.lengths[row] = _add_orders(rules, route, orders, beam.routes[row], slack, tries)[0]
    if length != NOWHERE:
        beam.profits[row] = profit_of(rules, beam.routes[row, :length])
    return length != NOWHERE


@lean_kernel
def _accept(rules: Rules, beam: _Beam, row: int, moves: _Moves, move: int, pieces: _Pieces) -> bool:
    """Use up a move, and tell whether it has become `row` of the beam."""
    route, piece = _use_up(beam, row, moves, move, pieces)
    _write(rules, beam, row, route, moves.places[move], piece)
    if rules.plain:
        return True
    if is_long(rules, route):
        return bool(beam.profits[row] > -np.inf)
    if beam.profits[row] > -np.inf and not rules.hours.cost_per_time:
        return True
    # The place of least detour breaks a further rule, or may not be the cheapest.
    place = best_place(rules, route, piece, NOWHERE)
    if place != NOWHERE:
        _write(rules, beam, row, route, place, piece)
    return place != NOWHERE


@lean_kernel
def _write(rules: Rules, beam: _Beam, row: int, route: Ints, place: int, piece: Ints) -> None:
    splice(route, place, place, piece, beam.routes[row])
    beam.lengths[row] = len(route) + len(piece)
    beam.profits[row] = likely_profit(rules, beam.routes[row, : beam.lengths[row]])


@lean_kernel
def _least(excesses: Floats, count: int) -> int:
    """The position of the least of the first `count`, or -1 when all are infinite."""
    least, position = np.inf, -1
    for index in range(count):
        if excesses[index] < least:
            least, position = excesses[index], index
    return position

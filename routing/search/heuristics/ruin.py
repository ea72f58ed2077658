"""Draws ruins: each frees stretches of a few routes that pass near one another, cut into pieces.

Single customers as pieces make it string removal, after Christiaens and Vanden Berghe. Longer pieces and
whole tails let routes trade sections, which customers that are put back one by one seldom bring about.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.questions import MOST_PIECES, Ruins

NOBODY, OUT_OF_REACH = -1, -2
"""The owners of a customer that is unserved, and of one whose vehicle does not answer `Improve`."""
WHOLE_ROUTES = -1
"""In place of a centre: vehicles from anywhere may swap routes, which matters when they are unlike."""
MOST_SEATS = 6

_MOST_FREED_PIECES = 12
_CHANCE_OF_TAILS = 0.45
_CHANCE_OF_LONG_PIECES = 0.4
_CHANCE_OF_TWO_CENTRES = 0.3
_CHANCE_TO_PASS_BY = 0.1


class Layout(NamedTuple):
    """A draft as arrays. `owners` and `places` are by customer."""

    offsets: Ints
    stops: Ints
    owners: Ints
    places: Ints


class Damage(NamedTuple):
    """Ruin `r` is put to the vehicles `seats[r]`, and frees the pieces from `firsts[r]` to `firsts[r + 1]`.

    Piece `p` is `stops[edges[p]:edges[p + 1]]`.
    """

    seats: Ints
    firsts: Ints
    edges: Ints
    detours: Floats
    stops: Ints


class _Site(NamedTuple):
    """The ruin that is being drawn. `freed_by` is the latest ruin that freed each customer."""

    layout: Layout
    distances: NDArray[np.float32]
    freed_by: Ints
    damage: Damage


@kernel
def draw_ruins(
    layout: Layout,
    distances: NDArray[np.float32],
    neighbours: Ints,
    centres: Ints,
    guests: Ints,
    random: np.random.Generator,
) -> Damage:
    """One ruin around each of `centres`. The vehicle of `guests` is seated wherever it is."""
    count, longest = len(centres), 1
    for vehicle in range(len(layout.offsets) - 1):
        longest = max(longest, layout.offsets[vehicle + 1] - layout.offsets[vehicle])
    damage = Damage(
        np.full((count, MOST_SEATS), NOBODY),
        np.zeros(count + 1, np.int64),
        np.zeros(count * MOST_PIECES + 1, np.int64),
        np.empty(count * MOST_PIECES),
        np.empty(count * (MOST_SEATS * longest + MOST_PIECES), np.int64),
    )
    site = _Site(layout, distances, np.full(len(layout.owners), -1), damage)
    for ruin, centre in enumerate(centres):
        damage.firsts[ruin + 1], damage.seats[ruin, 0] = damage.firsts[ruin], guests[ruin]
        if centre == WHOLE_ROUTES:
            _draw_swap(site, ruin, random)
        else:
            _draw(site, ruin, centre, neighbours[_below(random, len(neighbours))], random)
    return damage


@kernel
def ruins_for(vehicle: int, carried: float, damage: Damage, floors: Floats, ceilings: Floats) -> Ruins:
    """The ruins at which `vehicle` is seated. `floors` and `ceilings` are incomes, one for each ruin."""
    ruins, edges = np.flatnonzero(damage.seats == vehicle) // MOST_SEATS, damage.edges
    pieces = [piece for ruin in ruins for piece in range(damage.firsts[ruin], damage.firsts[ruin + 1])]
    return Ruins(
        np.array([np.uint16(damage.firsts[ruin + 1] - damage.firsts[ruin]) for ruin in ruins]),
        np.array([floors[ruin] - carried for ruin in ruins]),
        np.array([ceilings[ruin] - carried for ruin in ruins]),
        np.array([np.uint16(edges[piece + 1] - edges[piece]) for piece in pieces]),
        np.array([damage.detours[piece] for piece in pieces]),
        np.array([np.uint16(c) for piece in pieces for c in damage.stops[edges[piece] : edges[piece + 1]]]),
    )


@kernel
def _below(random: np.random.Generator, bound: int) -> int:
    return int(random.random() * bound)


@kernel
def _draw_swap(site: _Site, ruin: int, random: np.random.Generator) -> None:
    offsets, seats = site.layout.offsets, site.damage.seats[ruin]
    for seat in range(MOST_SEATS):
        vehicle = _below(random, len(offsets) - 1) if seat else seats[0]
        if vehicle not in seats[:seat]:
            seats[seat] = vehicle
            if offsets[vehicle] < offsets[vehicle + 1]:
                _free(site, ruin, site.layout.stops[offsets[vehicle] : offsets[vehicle + 1]])


@kernel
def _draw(site: _Site, ruin: int, centre: int, neighbours: Ints, random: np.random.Generator) -> None:
    layout, firsts, seats = site.layout, site.damage.firsts, site.damage.seats[ruin]
    tails = random.random() < _CHANCE_OF_TAILS
    span = 2 + _below(random, 4) if random.random() < _CHANCE_OF_LONG_PIECES else 1
    centres = 2 if not tails and random.random() < _CHANCE_OF_TWO_CENTRES else 1
    most_seats = 2 + _below(random, MOST_SEATS - 1)
    most_pieces = 1 + (2 * _MOST_FREED_PIECES) // (most_seats * centres) - 2 * tails
    for _ in range(centres):
        cut = 0
        for customer in neighbours[centre]:
            owner, room = layout.owners[customer], _MOST_FREED_PIECES - (firsts[ruin + 1] - firsts[ruin])
            passed_by = customer != centre and random.random() < _CHANCE_TO_PASS_BY
            if passed_by or owner == OUT_OF_REACH or site.freed_by[customer] == ruin:
                continue
            if owner == NOBODY:
                if room > 0:
                    _free(site, ruin, np.array([customer]))
                continue
            seat = 0
            while seat < most_seats and seats[seat] != NOBODY and seats[seat] != owner:
                seat += 1
            if seat < most_seats and not cut >> seat & 1:
                seats[seat], cut = owner, cut | 1 << seat
                pieces = min(_below(random, most_pieces) + (customer == centre), room - tails)
                _cut(site, ruin, customer, max(pieces, 0), span, tails and room > 0, random)
                if cut + 1 == 1 << most_seats:
                    break
        centre = _on_the_same_route(layout, centre, random)


@kernel
def _on_the_same_route(layout: Layout, customer: int, random: np.random.Generator) -> int:
    owner = layout.owners[customer]
    if owner < 0:
        return customer
    first, beyond = layout.offsets[owner], layout.offsets[owner + 1]
    return int(layout.stops[first + _below(random, beyond - first)])


@kernel
def _cut(
    site: _Site, ruin: int, customer: int, pieces: int, span: int, tail: bool, random: np.random.Generator
) -> None:
    """Free up to so many pieces of 1 to `span` stops around `customer`, and with `tail` the rest as one."""
    layout = site.layout
    owner, place = layout.owners[customer], layout.places[customer]
    route = layout.stops[layout.offsets[owner] : layout.offsets[owner + 1]]
    reach = (pieces * (span + 1)) // 2
    first = beyond = max(0, min(place - _below(random, reach + 1) + (not pieces), len(route) - reach))
    first_piece = site.damage.firsts[ruin + 1]
    for piece in range(pieces + tail):
        start, most = beyond, 1 + _below(random, span) if piece < pieces else len(route)
        while beyond < min(start + most, len(route)) and site.freed_by[route[beyond]] != ruin:
            beyond += 1
        if beyond > start:
            _free(site, ruin, route[start:beyond])
    depot = len(site.distances) - 1
    before, after = route[first - 1] if first else depot, route[beyond] if beyond < len(route) else depot
    _share_savings(site, first_piece, site.damage.firsts[ruin + 1], before, after)


@lean_kernel
def _share_savings(site: _Site, first: int, beyond: int, before: int, after: int) -> None:
    """Each piece is worth its own length, and an equal share of what else their route saves without them."""
    distances, damage = site.distances, site.damage
    saved = -distances[before, after]
    for piece in range(first, beyond):
        saved += distances[before, damage.stops[damage.edges[piece]]]
        before = damage.stops[damage.edges[piece + 1] - 1]
    saved += distances[before, after]
    for piece in range(first, beyond):
        damage.detours[piece] += saved / (beyond - first)


@kernel
def _free(site: _Site, ruin: int, customers: Ints) -> None:
    damage = site.damage
    piece, detour = damage.firsts[ruin + 1], 0.0
    for place, customer in enumerate(customers):
        damage.stops[damage.edges[piece] + place], site.freed_by[customer] = customer, ruin
        detour += site.distances[customers[place - 1], customer] if place else 0.0
    damage.edges[piece + 1], damage.detours[piece] = damage.edges[piece] + len(customers), detour
    damage.firsts[ruin + 1] += 1

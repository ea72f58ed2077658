"""The rules of pairs: one vehicle does both halves, the pickup first, and has room for the goods between.

To the kernels each half is a customer of its own. Node `i` is the delivery of order `i`, and the pickups
follow all deliveries. An order that is on board already has no pickup.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dimasa.routing.arrays import Ints, Stops, lean_kernel
from dimasa.routing.model import TOLERANCE, Amount, Customer, Vehicle, dimensions, in_dimension
from dimasa.routing.proposals import Proposals, offsets_of
from dimasa.routing.steps import are_pickups
from dimasa.routing.vehicle.rules.progress import Progress
from dimasa.routing.vehicle.rules.resources import (
    ALL_DAY,
    CAPACITY,
    CHANGE,
    LOCKED,
    NO_PARTNER,
    ON_BOARD,
    PEAK,
    ROOM,
    Pairs,
    Rules,
)


def with_pickups(orders: Sequence[Customer], progress: Progress) -> list[Customer]:
    """One for each node. Only a plain customer has a demand, since only that takes room all day."""
    pickups = (orders[order].at_pickup for order in _to_fetch(orders, progress))
    deliveries = (replace(order, demand=0.0) if order.pickup else order for order in orders)
    return [*deliveries, *(replace(pickup, demand=0.0) for pickup in pickups)]


def pairs_of(vehicle: Vehicle, orders: Sequence[Customer], progress: Progress) -> Pairs:
    fetched, capacity, cargo = _to_fetch(orders, progress), dimensions(vehicle.capacity), progress.cargo
    partners = np.append(np.full(len(orders), NO_PARTNER), fetched)
    partners[fetched] = len(orders) + np.arange(len(fetched))
    limited = [dimension for dimension, most in enumerate(capacity) if most < np.inf]

    def table(amounts: Sequence[Amount]) -> np.ndarray:
        figures = [in_dimension(amount, dimension) for amount in amounts for dimension in limited]
        return np.array(figures, np.float64).reshape(len(amounts), len(limited))

    demands, is_pair = table([o.demand for o in orders]), np.array([bool(o.pickup) for o in orders], bool)
    loads = np.zeros((2, len(partners), len(limited)))
    loads[ALL_DAY, : len(orders)] = demands * ~is_pair[:, None]
    loads[CHANGE] = np.concatenate([-demands * is_pair[:, None], demands[fetched]])
    start = table([vehicle.capacity, cargo.load, cargo.peak])
    start[ROOM] += TOLERANCE - table([progress.load])[0]
    start[PEAK] = np.maximum(start[PEAK], start[ON_BOARD])
    return Pairs(partners, loads, start)


def _to_fetch(orders: Sequence[Customer], progress: Progress) -> Ints:
    on_board = set(progress.cargo.orders)
    return np.flatnonzero([bool(order.pickup) and order.id not in on_board for order in orders])


def count_orders(rules: Rules) -> int:
    pickups = np.count_nonzero(rules.pairs.partners != NO_PARTNER) // 2 if rules.paired else 0
    return len(rules.forbidden) - int(pickups)


def both_halves(rules: Rules, orders: Ints) -> Ints:
    """The nodes of the `orders`: their own, and then their pickups."""
    if not rules.paired:
        return orders
    pickups = rules.pairs.partners[orders]
    return np.append(orders, pickups[pickups != NO_PARTNER])


def nodes_of(rules: Rules, sequence: Sequence[int]) -> Ints:
    """Raises `ValueError` for a sequence that has more steps than an order needs."""
    nodes = np.array(sequence, np.int64)
    if rules.paired:
        nodes = np.where(are_pickups(sequence), rules.pairs.partners[nodes], nodes)
        if len(set(nodes.tolist()) - {NO_PARTNER}) < len(nodes):
            raise ValueError("a customer is named more often than it has steps")
    return nodes


def orders_at(rules: Rules, nodes: Ints) -> Ints:
    if not rules.paired:
        return nodes
    partners = rules.pairs.partners[nodes]
    return np.where(partners == NO_PARTNER, nodes, np.minimum(nodes, partners))


def as_orders(rules: Rules, routes: Proposals) -> Proposals:
    """Routes over nodes, as the coordinator sees them."""
    if not rules.paired:
        return routes
    lengths, places = np.zeros(routes.size, np.int64), np.empty(len(rules.forbidden), np.int64)
    stops, pickups = np.empty((2, len(routes.stops)), np.uint16)
    count = _write_orders(rules.pairs.partners, routes.offsets, routes.stops, places, lengths, stops, pickups)
    return Proposals(offsets_of(lengths), stops[:count].copy(), routes.profits, pickups[:count].copy())


@lean_kernel
def _write_orders(
    partners: Ints, offsets: Ints, nodes: Stops, places: Ints, lengths: Ints, stops: Stops, pickups: Stops
) -> int:
    count = 0
    for route in range(len(lengths)):
        for place in range(offsets[route], offsets[route + 1]):
            places[nodes[place]] = place
        for place in range(offsets[route], offsets[route + 1]):
            node = nodes[place]
            if is_pickup(partners, node):
                continue
            stops[count], pickups[count] = node, 0
            for step in range(place if partners[node] == NO_PARTNER else places[partners[node]], place):
                pickups[count] += places[order_at(partners, nodes[step])] <= place
            count, lengths[route] = count + 1, lengths[route] + 1
    return count


@lean_kernel
def is_pickup(partners: Ints, node: int) -> bool:
    return bool(NO_PARTNER < partners[node] < node)


@lean_kernel
def order_at(partners: Ints, node: int) -> int:
    return int(partners[node]) if is_pickup(partners, node) else node


@lean_kernel
def faults_of_pairs(pairs: Pairs, route: Ints) -> int:
    """A delivery without its goods, or goods without their delivery, breaks the `LOCKED` rule."""
    unmatched = faults = 0
    for place, node in enumerate(route):
        if is_pickup(pairs.partners, node):
            later = place + 1
            while later < len(route) and route[later] != pairs.partners[node]:
                later += 1
            faults, unmatched = faults | LOCKED * (later == len(route)), unmatched - 1
        else:
            unmatched += pairs.partners[node] != NO_PARTNER
    for dimension in range(pairs.start.shape[1]):
        room, on_board = pairs.start[ROOM, dimension], pairs.start[ON_BOARD, dimension]
        peak = pairs.start[PEAK, dimension]
        for node in route:
            room -= pairs.loads[ALL_DAY, node, dimension]
            on_board += pairs.loads[CHANGE, node, dimension]
            peak = max(peak, on_board)
        faults |= CAPACITY * (peak > room)
    return faults | LOCKED * (unmatched != 0)

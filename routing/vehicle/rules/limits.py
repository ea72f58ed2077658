"""Which limits bind a vehicle, and the share of each that a customer takes. None of it needs a kernel."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import TOLERANCE, Amount, Customer, Vehicle, dimensions, in_dimension, total_of
from dimasa.routing.vehicle.rules.progress import Cargo, Progress

_TINY_SHARE = 1e-100
"""The share of a load that nothing limits. It must still be unloaded."""


def is_plain(vehicle: Vehicle, customers: Sequence[Customer], progress: Progress) -> bool:
    """Whether the relaxation that `resources` describes is the whole of the vehicle's rules, pairs aside."""
    must_rest = vehicle.break_ is not None and not progress.rested
    has_windows = any(c.windows or (c.pickup and c.pickup.windows) for c in customers)
    has_choices = vehicle.unload or vehicle.counts_time or must_rest or has_windows
    times_trips = vehicle.max_trip_duration < np.inf
    return not (has_choices or times_trips or daily_shares(vehicle, customers, progress))


def is_paired(vehicle: Vehicle, customers: Sequence[Customer], progress: Progress) -> bool:
    """A vehicle that unloads takes no pair."""
    return not vehicle.unload and (progress.cargo != Cargo() or any(c.pickup for c in customers))


def is_out_of_trips(vehicle: Vehicle, progress: Progress) -> bool:
    return progress.trip_time is None and progress.trips >= vehicle.max_trips


def daily_limit(vehicle: Vehicle) -> tuple[float, ...]:
    """The most that all trips together can carry."""
    capacity = dimensions(vehicle.capacity)
    if vehicle.unload and vehicle.max_trips > 1:
        capacity = tuple(vehicle.max_trips * (most + TOLERANCE) - TOLERANCE for most in capacity)
    return tuple(map(min, zip_longest(capacity, dimensions(vehicle.max_daily_load), fillvalue=np.inf)))


def daily_shares(vehicle: Vehicle, rows: Sequence[Customer], progress: Progress) -> list[Floats]:
    """For each dimension after the first that limits anything, and for the stops.

    With pairs, the capacity is no limit on the day. Goods on board have been counted when they were fetched.
    """
    limits, load, loading = list(enumerate(daily_limit(vehicle)))[1:], progress.load, rows
    if is_paired(vehicle, rows, progress):
        limits = list(enumerate(dimensions(vehicle.max_daily_load)))
        load = total_of([load, progress.cargo.fetched])
        loading = [replace(row, demand=0.0) if row.id in progress.cargo.orders else row for row in rows]
    limited = [(_demands(loading, d), limit - in_dimension(load, d)) for d, limit in limits]
    if vehicle.max_stops - progress.stops < len(rows):
        limited.append((np.ones(len(rows)), vehicle.max_stops - progress.stops))
    return [taken / (max(left, 0.0) + TOLERANCE) for taken, left in limited if left < np.inf and taken.any()]


def trip_shares(rows: Sequence[Customer], capacity: Amount) -> list[Floats]:
    first, *others = (_demands(rows, d) / (most + TOLERANCE) for d, most in enumerate(dimensions(capacity)))
    return [np.maximum(first, [_TINY_SHARE * any(dimensions(row.demand)) for row in rows]), *others]


def _demands(rows: Sequence[Customer], dimension: int) -> Floats:
    return np.array([in_dimension(row.demand, dimension) for row in rows], np.float64)

"""Writes a vehicle's figures, and where its day stands, as the `Rules` that the kernels read."""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import Customer, Territory, Vehicle, Window, dimensions
from dimasa.routing.tools import lacking_tools
from dimasa.routing.travel import travel_matrices
from dimasa.routing.vehicle.rules.limits import (
    daily_limit,
    daily_shares,
    is_out_of_trips,
    is_paired,
    is_plain,
    trip_shares,
)
from dimasa.routing.vehicle.rules.new_work import within_hours
from dimasa.routing.vehicle.rules.pairs import orders_at, pairs_of, with_pickups
from dimasa.routing.vehicle.rules.progress import Progress, first_progress
from dimasa.routing.vehicle.rules.relaxed_roads import relaxed_matrices
from dimasa.routing.vehicle.rules.resources import (
    CAPACITY,
    FIRST_SHARE,
    FULL,
    LOCKED,
    TOOLS,
    WINDOW,
    PairedRules,
    PlainPairedRules,
    PlainRules,
    RouteLimits,
    RouteState,
    Rules,
    Trips,
)
from dimasa.routing.vehicle.rules.schedule import schedule
from dimasa.routing.vehicle.rules.timing import NO_TRIP, Hours, RouteTiming

_KINDS = {(kind.plain, kind.paired): kind for kind in (Rules, PlainRules, PairedRules, PlainPairedRules)}


def cost_of(vehicle: Vehicle, distance: float, duration: float) -> float:
    """What the day has cost a vehicle that has set out."""
    paid_time = duration * vehicle.cost_per_time if vehicle.cost_per_time else 0.0
    return distance * vehicle.cost_per_distance + paid_time + vehicle.fixed_cost


def rules_of(
    vehicle: Vehicle, territory: Territory, progress: Progress | None = None, barred: Collection[str] = ()
) -> Rules:
    """`barred` are the ids of customers that are locked to other vehicles."""
    progress = progress or first_progress(vehicle, territory)
    in_hours, home_place = within_hours(vehicle, territory, progress), vehicle.end or territory.depot
    orders = [cut or customer for cut, customer in zip(in_hours, territory.customers, strict=True)]
    paired = is_paired(vehicle, orders, progress)
    customers = with_pickups(orders, progress) if paired else orders
    own_places = list(dict.fromkeys([territory.depot, progress.place, home_place]))
    start, home = (len(customers) + own_places.index(place) for place in (progress.place, home_place))
    nodes = [
        *customers,
        *(Customer("", at, 0.0, progress.aboard if at == progress.place else 0.0) for at in own_places),
        *(Customer("", at.place, 0.0, service=at.service, window=at.window) for at in vehicle.unload),
    ]
    places, rows = tuple(node.place for node in nodes), nodes if vehicle.unload else customers
    if vehicle.unload:
        services = tuple(at.service * vehicle.speed for at in vehicle.unload)
        distances, durations, true_rows = relaxed_matrices(territory, places, home, services)
    else:
        (distances, durations), true_rows = travel_matrices(territory, places), 0

    hours = _hours(vehicle, vehicle.shift or territory.hours, progress)
    plain, shares = is_plain(vehicle, territory.customers, progress), _shares(vehicle, orders, rows, progress)
    loads = trip_shares(rows, vehicle.capacity) if vehicle.unload else []
    is_own = paired or vehicle.unload or progress.own is not None
    table = _table_of(rows) if is_own else _shared_table(territory)
    forbidden = np.zeros(len(orders), np.int64)
    forbidden[[bool(lacking_tools(order.needs, vehicle.tools)) for order in orders]] = TOOLS
    forbidden[[c.id in barred or c.vehicle not in (None, vehicle.id) for c in orders]] |= LOCKED
    forbidden[[cut is None for cut in in_hours]] |= WINDOW
    if vehicle.unload:
        forbidden[[bool(order.pickup) for order in orders]] |= CAPACITY
    forbidden |= CAPACITY * is_out_of_trips(vehicle, progress)
    for share in loads:
        forbidden |= CAPACITY * (share[: len(customers)] > FULL)
    limits = RouteLimits(
        end=len(nodes) if vehicle.unload else home,
        latest_return=hours.latest_return,
        capacity=float(daily_limit(vehicle)[0]),
        max_distance=float(vehicle.max_distance),
        speed=float(vehicle.speed),
        cost_per_distance=float(vehicle.cost_per_distance),
        fixed_cost=float(vehicle.fixed_cost),
        idle_profit=0.0,
        first_window=FIRST_SHARE + len(shares) + len(loads),
    )
    done = (progress.time, dimensions(progress.load)[0], progress.distance, progress.revenue)
    rules = _KINDS[plain, paired](
        distances,
        durations,
        table if plain else np.ascontiguousarray(np.column_stack([table, *shares, *loads, _windows(rows)])),
        forbidden,
        RouteState(start, *map(float, done)),
        limits,
        hours,
        Trips(len(nodes) - len(vehicle.unload), len(nodes), home, true_rows, FIRST_SHARE + len(shares)),
    )
    if paired:
        rules = rules._replace(pairs=pairs_of(vehicle, orders, progress))
        rules = rules._replace(forbidden=forbidden[orders_at(rules, np.arange(len(customers)))])
    return rules._replace(limits=limits._replace(idle_profit=float(_idle_profit(vehicle, progress, rules))))


def _shares(
    vehicle: Vehicle, orders: Sequence[Customer], rows: Sequence[Customer], progress: Progress
) -> list[Floats]:
    """A pair takes its shares of the day's limits at its delivery."""
    shares = daily_shares(vehicle, rows if vehicle.unload else orders, progress)
    return [np.pad(share, (0, len(rows) - len(share))) for share in shares]


def _table_of(rows: Sequence[Customer]) -> Floats:
    table = np.array([(*c.window, c.service, dimensions(c.demand)[0], c.revenue) for c in rows], np.float64)
    return table.reshape(-1, FIRST_SHARE)


@lru_cache(maxsize=2)
def _shared_table(territory: Territory) -> Floats:
    """Hundreds of vehicles in one process would take seconds to write it each."""
    return _table_of(territory.customers)


def _hours(vehicle: Vehicle, shift: Window, progress: Progress) -> Hours:
    time, due = float(progress.time), None if progress.rested else vehicle.break_
    if not vehicle.counts_time:
        day = 0.0, time
    elif progress.used:
        day = time - progress.departed, float(progress.departed)
    else:
        day = 0.0, np.inf
    so_far = progress.trip_time
    trip = (NO_TRIP, np.inf) if so_far is None else (float(so_far), time - so_far)
    start = RouteTiming(time, *day, not due, 0.0, *trip)
    opens, closes, duration = (*due.window, due.duration) if due else (np.inf, np.inf, 0.0)
    # A vehicle that was held up past the break's window takes it at once.
    at_start = max(opens, min(progress.idle_since, time))
    latest_return = np.inf if progress.may_be_late else shift.closes
    max_duration = np.inf if progress.may_be_late and progress.used else vehicle.max_duration
    figures = (at_start, opens, closes, duration, latest_return, max_duration, vehicle.cost_per_time)
    trips = max(vehicle.max_trips - progress.trips, 0), vehicle.max_trip_duration
    return Hours(start, *map(float, (*figures, *trips)))


def _windows(customers: Sequence[Customer]) -> Floats:
    """Rows are filled up with windows that have always closed."""
    windows = np.full((len(customers), 2 * max((len(c.all_windows) for c in customers), default=1)), -np.inf)
    for row, customer in zip(windows, customers, strict=True):
        row[: 2 * len(customer.all_windows)] = [end for window in customer.all_windows for end in window]
    return windows


def _idle_profit(vehicle: Vehicle, progress: Progress, rules: Rules) -> float:
    if not progress.used:
        return 0.0
    if progress.returned is not None:
        distance, ends = progress.distance, progress.returned
    elif (home := schedule(rules, ()).home).start < np.inf:
        distance, ends = home.after.distance, home.start
    else:
        # With no road home the vehicle is stranded, and drives no further.
        distance, ends = progress.distance, min(progress.idle_since, progress.time)
    return progress.revenue - cost_of(vehicle, distance, ends - progress.departed)

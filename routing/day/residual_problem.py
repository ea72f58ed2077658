"""What is left to plan of a day, and the commit that a search and the vehicles' timetables make of it."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from dimasa.routing.day.day import Day
from dimasa.routing.day.effects import undergo
from dimasa.routing.day.events import Assign, Change
from dimasa.routing.day.facts import Committed, CommittedRoute
from dimasa.routing.day.shifting import expected_starts
from dimasa.routing.day.stops import (
    Origin,
    PickupOf,
    Spot,
    Stop,
    StopKind,
    Waypoint,
    drives,
    on_board_after,
    shares_drive,
    spot_of,
    trips_in,
)
from dimasa.routing.day.tour import Tour, rested_at, served_at
from dimasa.routing.margin import Margin, widened
from dimasa.routing.model import TOLERANCE, Customer, Window
from dimasa.routing.plan import Plan, Status, Unserved
from dimasa.routing.questions import Entry
from dimasa.routing.search.replan import Replan
from dimasa.routing.steps import are_pickups


class ResidualProblem:
    """Of a day whose tours are frozen. `members` and `origins` are those of the working vehicles, by address.

    In `territory`, a released customer's revenue includes the rescue bonus, and windows keep the margin. A
    pair whose pickup a vehicle has made, or keeps, counts as on board.
    """

    def __init__(
        self,
        day: Day,
        time: float,
        *,
        time_runs: bool = False,
        waived: frozenset[str] = frozenset(),
        at_stake: frozenset[str] = frozenset(),
        supposing: Assign | Change | None = None,
    ) -> None:
        """Where `time_runs` before the first plan, that too must start from now.

        The margin is `waived` for some customers, and a re-plan may use all lateness for those `at_stake`.
        `supposing` an event, it has only that vehicle, that customer, and those that are bound to the
        vehicle.
        """
        self._assignments = assignments = day.assignments.copy()
        if supposing:
            undergo(assignments, supposing, time)
        self._time = time if day.began is not None or time_runs else -math.inf
        # A member who comes before anybody has left has the day planned afresh.
        afresh = day.promises.latecomers and not any(tour.stops for tour in assignments.tours.values())
        self.is_first, self.is_replan = day.began is None, day.began is not None and not afresh
        if afresh:
            assignments.holders.clear()
            assignments.reclaimed.update(assignments.released)
        self.rows, self.tariff, self.is_pooled = tuple(day.rows), assignments.tariff, day.opened.pool
        self.number, self._promises = day.plans + 1, day.promises
        self._owed: dict[str, float] = {}
        # A returner's customers were released, and must not lose their place to those that never had one.
        outage = day.promises.outage_to_undo
        left_out = outage.unserved.intersection(assignments.reasons) if outage else frozenset()
        tours = [tour for tour in assignments.working.values() if not tour.offline]
        self._carriers = {c: tour.member.id for tour in tours for c in on_board_after(tour.stops)}
        open_customers = self._open_customers(day.recovery.withheld())
        if supposing:
            tours = [tour for tour in tours if tour.member.id == supposing.vehicle]
            own = (
                c
                for tour in tours
                for c in dict.fromkeys(tour.loose)
                if c != supposing.customer and self._bound_to(c)
            )
            open_customers = [assignments.customers[c] for c in (supposing.customer, *own)]
            assignments.reservations.pop(supposing.customer, None)
        expected = {c: start for t in tours for c, start in expected_starts(assignments, t, time).items()}
        customers = tuple(
            replace(
                self._with_room(customer, expected, customer.id in waived, customer.id in at_stake),
                optional=(customer.optional or customer.id in left_out)
                and not (customer.id in assignments.assigned or customer.id in self._carriers),
            )
            for customer in map(self._priced, open_customers)
        )
        self.territory = replace(assignments.territory, customers=customers)
        self._open = {customer.id: customer for customer in customers}
        self.members = {tour.address: tour.member for tour in tours}
        settled = {
            vehicle: tour.member.carried
            + assignments.profit(tour.made)
            + assignments.bonus(vehicle, tour.made)
            for vehicle, tour in assignments.tours.items()
        }
        self.ownership = replace(day.ownership, settled=settled)
        shifts = dict(day.opened.shifts)
        self.origins = {t.address: replace(self._origin(t), shift=shifts.get(t.member.id)) for t in tours}

    def replan(
        self, entries: Sequence[Entry], rescue_first: bool, *, promising: bool = True
    ) -> Replan | None:
        """None for a first plan. A vehicle without a promise is owed what it earns by going home."""
        if not self.is_replan:
            return None
        assignments, promises = self._assignments, self._promises
        tours = {entry.member.id: assignments.tours[entry.member.id] for entry in entries}
        # In a pool nobody is paid by their own route, so none is promised.
        for entry in entries if promising and not self.is_pooled else ():
            owed = promises.owed(entry.member.id)
            self._owed[entry.member.id] = entry.idle_profit if owed is None else owed
        outage, on_board = promises.outage_to_undo, frozenset(self._carriers.keys() & self._open.keys())
        return Replan(
            {vehicle: self.sequence(vehicle, tour.loose) for vehicle, tour in tours.items()},
            self._owed,
            frozenset(assignments.released.keys() - assignments.assigned - on_board),
            rescue_first,
            {vehicle: self._revenue_behind(tour) for vehicle, tour in tours.items()},
            second=frozenset(promises.returners | promises.delayed),
            former={v: self.sequence(v, route) for v, route in outage.routes.items()} if outage else None,
            reclaimed=frozenset(c for c in assignments.reclaimed if not assignments.customers[c].optional),
            on_board=on_board,
        )

    def sequence(self, vehicle: str, route: Iterable[str]) -> tuple[str, ...]:
        """What is open of an older `route`, with each pair as often as that vehicle has halves left of it."""
        route = [c for c in route if c in self._open and self._carriers.get(c, vehicle) == vehicle]
        counts, sequence = Counter(route), []
        for customer, is_pickup in zip(route, are_pickups(route), strict=True):
            halves = 2 if self._open[customer].pickup and customer not in self._carriers else 1
            sequence += [customer] * (halves if counts[customer] == 1 else int(halves == 2 or not is_pickup))
        return tuple(sequence)

    def lost_in(self, plan: Plan) -> set[str]:
        """The customers that were to be served, and that a smaller margin might save."""
        assignments = self._assignments
        if not (assignments.margin or (assignments.lateness and self.is_replan)):
            return set()
        held = {customer for tour in assignments.working.values() for customer in tour.loose}
        held.update(self._carriers)
        left_out = (assignments.customers[entry.customer] for entry in plan.unserved)
        return {c.id for c in left_out if c.id in held or not (c.optional or c.id in assignments.reasons)}

    def is_sound(self, vehicle: str, route: tuple[str, ...], stops: tuple[Stop, ...]) -> bool:
        """Whether a vehicle's timetable follows that sequence, in time order and inside the windows."""
        tour = self._assignments.tours[vehicle]
        driven = tuple(stop for stop in stops if stop.kind is not StopKind.BREAK)
        if route != self.sequence(vehicle, route) or not all(self._is_plain_word(stop) for stop in stops):
            return False
        kinds = map(StopKind.of_work, are_pickups(route))
        expected = [*zip(kinds, route, strict=True), (StopKind.END, None)]
        calls = [stop for stop in driven if (stop.kind, stop.at) != (StopKind.UNLOAD, None)]
        if (driven or route) and ([(s.kind, s.at) for s in calls] != expected or calls[-1] is not driven[-1]):
            return False
        times = [
            time
            for stop in driven
            for time in (stop.leaves, stop.arrives, stop.start, stop.start + stop.duration)
        ]
        customers = (self._open[customer] for customer in route)
        figures = (figure for s in stops for figure in (s.leaves, s.arrives, s.start, s.cost, s.duration))
        return (
            all(map(math.isfinite, figures))
            and not any(stop.duration or stop.unloading is not None for stop in calls)
            and all(stop.unloading is not None for stop in driven if stop.kind is StopKind.UNLOAD)
            and _rises([self._assignments.ready(tour, self._time), *times])
            and _rises([0.0, *(stop.cost for stop in stops)])
            and all(
                _is_inside_a_window(stop.start, stop.half_of(c))
                for c, stop in zip(customers, calls, strict=False)
            )
            and self._has_sound_break(tour, stops)
        )

    def _is_plain_word(self, stop: Stop) -> bool:
        """Only the coordinator says that goods were left, or that a place has moved."""
        is_misplaced = stop.at_pickup and (
            stop.kind is StopKind.SERVICE or not self._assignments.knows_spot(stop)
        )
        return not (stop.left or stop.place or is_misplaced)

    def _has_sound_break(self, tour: Tour, stops: tuple[Stop, ...]) -> bool:
        """There is one a day at most, between two stops and at one of them."""
        day = (*tour.stops, *stops)
        positions = [position for position, stop in enumerate(day) if stop.kind is StopKind.BREAK]
        if not positions or positions[-1] < len(tour.stops):
            return True
        if len(positions) > 1 or positions[0] == len(day) - 1:
            return False
        before, (pause, following, *_) = day[: positions[0]][-1:], day[positions[0] :]
        on_arrival = spot_of(pause) is not None and shares_drive(pause, following)
        span = (pause.leaves, pause.arrives, pause.start, pause.start + pause.duration)
        goes_on = following.start if on_arrival else following.leaves
        is_in_place = on_arrival or spot_of(pause) == (spot_of(before[0]) if before else None)
        return is_in_place and _rises([*map(self._assignments.done_at, before), *span, goes_on])

    def commit(self, plan: Plan, timetables: Mapping[str, tuple[Stop, ...]]) -> Committed:
        given = [customer for stops in timetables.values() for customer in served_at(stops)]
        if len(given) != len({customer.id for customer in self.territory.customers}.intersection(given)):
            raise ValueError("the plan gives away a customer twice, or one that is not open")
        worst, bound = plan.worst_profit, plan.worst_bound
        return Committed(
            tuple(CommittedRoute(v, stops, self._owed.get(v)) for v, stops in timetables.items()),
            tuple(map(self._explained, plan.unserved)),
            plan.status is Status.OPTIMAL,
            plan.worst_bound,
            plan.levels_proved,
            plan.stats.rounds,
            plan.warnings,
            plan.total_bound,
            None if worst is None or bound is None else max(bound - worst, 0.0),
        )

    def _explained(self, entry: Unserved) -> Unserved:
        if carrier := self._carriers.get(entry.customer):
            reason = (
                f"No route of {carrier} delivers them inside the window and keeps its own rules. "
                "To have them delivered, widen the window or change the place."
            )
            return replace(entry, reason=reason)
        origins = self.origins.values()
        if not origins or not all(entry.customer in origin.barred for origin in origins):
            return entry
        if held := self._assignments.reservations.get(entry.customer):
            return replace(entry, reason=f"It waits for {held.vehicle} to give back its grant.")
        if self._open[entry.customer].pickup:
            return entry
        reason = "It is locked, and every vehicle had left without its goods. To serve it sooner, unlock it."
        return replace(entry, reason=reason)

    def _open_customers(self, withheld: set[str]) -> list[Customer]:
        assignments = self._assignments
        kept = (customer for tour in assignments.tours.values() for customer in served_at(tour.ahead))
        closed = {*assignments.dropped, *assignments.claimed(), *kept, *withheld}
        working = assignments.working.keys()

        def is_open(customer: Customer) -> bool:
            # Asked again, the vehicles would only say that it is too late. The first reason tells more.
            expired = (
                customer.id in assignments.reasons
                and assignments.start_for(customer.id, self._time) == math.inf
            )
            return customer.id not in closed and not expired and self._bound_to(customer.id) <= working

        return list(filter(is_open, assignments.customers.values()))

    def _bound_to(self, customer: str) -> set[str]:
        """Goods on board count before all else."""
        return (
            {self._carriers[customer]} if customer in self._carriers else self._assignments.bound_to(customer)
        )

    def _with_room(
        self, customer: Customer, expected: Mapping[Spot, float], is_waived: bool, is_at_stake: bool
    ) -> Customer:
        roomy = self._half_with_room(customer, expected.get(customer.id), is_waived, is_at_stake)
        if not customer.pickup:
            return roomy
        first = self._half_with_room(
            customer.at_pickup, expected.get(PickupOf(customer.id)), is_waived, is_at_stake
        )
        return replace(roomy, pickup=replace(customer.pickup, windows=first.all_windows))

    def _half_with_room(
        self, customer: Customer, expected: float | None, is_waived: bool, is_at_stake: bool
    ) -> Customer:
        """A re-plan takes no customer away only because its `expected` start has crept into the margin."""
        assignments = self._assignments
        if is_at_stake and self.is_replan:
            return widened(customer, assignments.lateness)
        kept = customer if is_waived else Margin(assignments.margin).kept_at(customer)
        if expected is None or not (assignments.margin or assignments.lateness):
            return kept
        windows = list(kept.all_windows)
        position = max(sum(window.opens <= expected + TOLERANCE for window in windows) - 1, 0)
        lateness = assignments.lateness if is_waived else assignments.planned_lateness
        latest = min(expected, customer.all_windows[position].closes + lateness)
        windows[position] = Window(windows[position].opens, max(windows[position].closes, latest))
        return replace(customer, windows=tuple(windows))

    def _priced(self, customer: Customer) -> Customer:
        if customer.id not in self._assignments.released or customer.id in self._assignments.reclaimed:
            return customer
        return replace(customer, revenue=customer.revenue + self._assignments.rescue_bonus)

    def _revenue_behind(self, tour: Tour) -> float:
        behind = map(self._waypoint, drives(tour.stops))
        return math.fsum(w.customer.revenue for w in behind if w.customer and w.kind is StopKind.SERVICE)

    def _waypoint(self, stop: Stop) -> Waypoint:
        """To its vehicle, a failed try that pays something is a service that pays that."""
        if stop.at is None:
            return Waypoint(stop.kind, None, stop.unloading, left=stop.left)
        order = replace(self._assignments.customers[stop.at], vehicle=None)
        half, waypoint = stop.half_of(order), partial(Waypoint, at_pickup=stop.at_pickup, left=stop.left)
        if stop.paid:
            # A pair's goods take room by its pickup alone.
            demand = 0.0 if order.pickup else order.demand
            return waypoint(
                StopKind.SERVICE, replace(half, revenue=stop.paid, service=0.0, demand=demand, pickup=None)
            )
        return waypoint(stop.kind, half if stop.at_pickup else self._priced(half))

    def _is_barred(self, customer: Customer, tour: Tour) -> bool:
        # Goods that are on no vehicle yet can be loaded only at the base.
        is_to_load = customer.locked and not (customer.pickup or self._assignments.locked_to(customer.id))
        return (is_to_load and not tour.is_at_base) or not self._bound_to(customer.id) <= {tour.member.id}

    def _origin(self, tour: Tour) -> Origin:
        assignments, driven = self._assignments, drives(tour.stops)
        behind = map(self._waypoint, driven)
        barred = frozenset(c.id for c in self.territory.customers if self._is_barred(c, tour))
        departed, idle_since = (driven[0].leaves, assignments.done_at(driven[-1])) if driven else (0.0, 0.0)
        ready, rested = assignments.ready(tour, self._time), rested_at(tour.stops) > -math.inf
        own = tour.own if tour.may_be_late else None
        origin = Origin(tuple(behind), ready, tour.may_be_late, barred, departed, idle_since, rested, own)
        began = (driven[trip.first].leaves for trip in trips_in(driven) if trip.first and trip.last is None)
        return replace(origin, trip_departed=next(began, None))


def _is_inside_a_window(start: float, customer: Customer) -> bool:
    return any(_rises([opens, start, closes]) for opens, closes in customer.all_windows)


def _rises(values: Sequence[float]) -> bool:
    return all(earlier <= later + 2 * TOLERANCE for earlier, later in pairwise(values))

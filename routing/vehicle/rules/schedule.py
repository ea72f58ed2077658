"""A route laid out in time, with every rule that it breaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.model import TOLERANCE
from dimasa.routing.questions import Rule
from dimasa.routing.vehicle.rules.pairs import faults_of_pairs, nodes_of
from dimasa.routing.vehicle.rules.resources import (
    CAPACITY,
    CLOSES,
    OPENS,
    SERVICE,
    WINDOW,
    RouteState,
    Rules,
    drive,
    finish,
    named,
    overloads,
    serve,
    stages_of,
    unlimited,
    unloads,
)
from dimasa.routing.vehicle.rules.timing import (
    BEFORE_LEAVING,
    FIRST_WINDOW,
    LEG,
    NO_TRIP,
    ON_ARRIVAL,
    PARENT,
    PAUSE,
    SERVES,
    STAY,
    WINDOW_OPENS,
    Hours,
    advance,
    timing_in,
    timings_of,
)
from dimasa.routing.vehicle.rules.unloading import best_calls

_LIMITS = (Rule.CAPACITY, "max_trips"), (Rule.DURATION, "max_trip_duration"), (Rule.DURATION, "max_duration")
_NO_LIMIT = 1e100
"""Finite, so that a trip that is too long is still laid out as short as it can be."""


@dataclass(frozen=True)
class Visit:
    """The vehicle `leaves` the stop before, and `arrives`. `after` is it with its work here done.

    Where it unloads, `unloading` is the position of the place among the vehicle's.
    """

    leaves: float
    arrives: float
    start: float
    after: RouteState
    broken: tuple[Rule, ...]
    unloading: int | None = None


@dataclass(frozen=True)
class Pause:
    """The break, taken `on_arrival` at the stop at `position`, or else before leaving for that stop."""

    position: int
    on_arrival: bool
    start: float


@dataclass(frozen=True)
class Schedule:
    """`home` is the last leg. It has the rules that only the whole route breaks."""

    visits: tuple[Visit, ...]
    home: Visit
    profit: float
    pause: Pause | None = None

    @property
    def services(self) -> tuple[Visit, ...]:
        return tuple(visit for visit in self.visits if visit.unloading is None)

    @property
    def broken(self) -> tuple[Rule, ...]:
        """Each broken rule once, in the order of `Rule`."""
        found = {rule for visit in (*self.visits, self.home) for rule in visit.broken}
        return tuple(rule for rule in Rule if rule in found)


def schedule(rules: Rules, route: Sequence[int]) -> Schedule:
    """Drive a sequence of positions in the territory, in its shortest day and of those the earliest."""
    if not (rules.may_unload and unloads(rules)):
        return _laid_out(rules, nodes_of(rules, route).tolist(), is_idle=not route)
    rules, calls = (
        (rules, best_calls(rules, np.array(route, np.int64), True)[0]) if route else _way_home(rules)
    )
    laid_out, first = _laid_out(_as_driven(rules), calls.tolist(), is_idle=not route), rules.trips.first_place
    visits = (
        replace(visit, unloading=call - first) if call >= first else visit
        for call, visit in zip(calls.tolist(), laid_out.visits, strict=True)
    )
    return replace(laid_out, visits=tuple(visits))


def broken_when_idle(rules: Rules) -> tuple[Rule, ...]:
    """What a vehicle that has set out breaks on the way home with no customer, which `schedule` allows."""
    if not (rules.may_unload and unloads(rules)):
        return _laid_out(rules, (), is_idle=False).broken
    calls = _way_home(rules)[1].tolist()
    cannot_unload = not calls and rules.customers[rules.start.node, rules.trips.first_load]
    return (Rule.ROAD,) if cannot_unload else _laid_out(_as_driven(rules), calls, is_idle=False).broken


def _way_home(rules: Rules) -> tuple[Rules, Ints]:
    """A vehicle may always go home empty, so its limits give way if they must, and last the opening hours."""
    nobody, table = np.zeros(0, np.int64), rules.customers.copy()
    if not table[rules.start.node, rules.trips.first_load]:
        # On a matrix, the way past an unloading place may keep a limit that the straight one breaks.
        must_detour = rules.start.distance > 0 and _laid_out(_as_driven(rules), (), is_idle=False).broken
        calls, cost = best_calls(rules, nobody, True) if must_detour else (nobody, math.inf)
        return rules, calls if cost < math.inf else nobody
    limits = rules.limits._replace(latest_return=math.inf, max_distance=math.inf)
    free = rules._replace(limits=limits, hours=unlimited(rules.hours))
    table[rules.trips.first_place :, [CLOSES, limits.first_window + 1]] = math.inf
    for tried in (rules, free, free._replace(customers=table)):
        calls, cost = best_calls(tried, nobody, True)
        if cost < math.inf:
            return tried, calls
    return rules, nobody


def _as_driven(rules: Rules) -> Rules:
    """With the true roads, and with the unloading places as customers that pay nothing."""
    trips = rules.trips
    return rules._replace(
        distances=rules.distances[trips.true_rows :],
        durations=rules.durations[trips.true_rows :],
        forbidden=np.pad(rules.forbidden, (0, trips.beyond_place - len(rules.forbidden))),
        limits=rules.limits._replace(end=trips.home),
        trips=trips._replace(true_rows=0),
    )


def _laid_out(rules: Rules, route: Sequence[int], is_idle: bool) -> Schedule:
    earliest = _earliest(rules, route, is_idle)
    if rules.plain or earliest.home.start == math.inf:
        return earliest
    stages = stages_of(rules, np.array(route, np.int64))
    hours = unlimited(rules.hours) if is_idle else rules.hours
    # A rule that is found broken is lifted, so that the others can still be checked.
    for stage, visit in zip(stages, earliest.visits, strict=False):
        if Rule.WINDOW in visit.broken:
            stage[FIRST_WINDOW : FIRST_WINDOW + 2] = visit.start, math.inf
    if Rule.SHIFT in earliest.broken:
        hours = hours._replace(latest_return=math.inf)
    hours, lifted = _keepable(hours, stages)
    broken = (*earliest.home.broken, *lifted)
    # An idle vehicle's profit is already whole.
    hours = hours._replace(cost_per_time=0.0) if is_idle else hours
    return _retimed(replace(earliest, home=replace(earliest.home, broken=broken)), hours, stages)


def _keepable(hours: Hours, stages: Floats) -> tuple[Hours, tuple[Rule, ...]]:
    """The hours without the limits that no timing keeps, and the rules that those belong to."""
    if timings_of(hours, stages)[1] >= 0:
        return hours, ()
    any_length = max(hours.max_trip_duration, _NO_LIMIT)
    kept = hours._replace(max_trips=math.inf, max_duration=math.inf, max_trip_duration=any_length)
    lifted: tuple[Rule, ...] = ()
    if timings_of(kept, stages)[1] < 0:
        kept = kept._replace(start=kept.start._replace(rested=True), break_at_start=math.inf)
        lifted = (Rule.BREAK,)
    for rule, limited in _LIMITS:
        stricter = kept._replace(**{limited: getattr(hours, limited)})
        kept, lifted = (stricter, lifted) if timings_of(stricter, stages)[1] >= 0 else (kept, (*lifted, rule))
    return kept, lifted


def _earliest(rules: Rules, route: Sequence[int], is_idle: bool) -> Schedule:
    """With no break, no delayed departure and no pay for time."""
    state = rules.start
    visits: list[Visit] = []
    for customer in route:
        arrives, (after, broken) = drive(rules, state, customer).time, serve(rules, state, customer)
        row = rules.customers[customer].tolist()
        windows = row[rules.limits.first_window :] or [row[OPENS], row[CLOSES]]
        pairs = zip(windows[::2], windows[1::2], strict=True)
        start = next(
            (max(arrives, opens) for opens, closes in pairs if arrives <= closes + TOLERANCE), arrives
        )
        if not rules.plain and len(visits) + 1 == len(route):
            served = [stop for stop in route if stop < rules.trips.first_place]
            broken |= CAPACITY * overloads(rules, np.array(served, np.int64))
        if is_idle:
            broken &= WINDOW
        after = after._replace(time=start + row[SERVICE])
        visits.append(Visit(state.time, arrives, start, after, named(broken)))
        state = after
    profit, broken = (rules.limits.idle_profit, 0) if is_idle else finish(rules, state)
    if rules.paired and route:
        broken |= faults_of_pairs(rules.pairs, np.array(route, np.int64))
    home = drive(rules, state, rules.limits.end)
    return Schedule(tuple(visits), Visit(state.time, home.time, home.time, home, named(broken)), profit)


def _retimed(earliest: Schedule, hours: Hours, stages: Floats) -> Schedule:
    """Follows the choices of the best timing from its departure."""
    timings, row = timings_of(hours, stages)
    last, rows = timing_in(timings, row), [row]
    while timings[rows[0], PARENT] >= 0:
        rows.insert(0, int(timings[rows[0], PARENT]))
    pause = Pause(0, False, hours.break_at_start) if timings[rows[0], PAUSE] else None
    visits: list[Visit] = []
    time = timing_in(timings, rows[0]).ready
    if last.ready - last.busy > time + 1e-3 * TOLERANCE:
        time = last.ready - last.busy
    for position, visit in enumerate((*earliest.visits, earliest.home)):
        opens, choice = timings[rows[position + 1], [WINDOW_OPENS, PAUSE]].tolist()
        if choice == BEFORE_LEAVING:
            pause = Pause(position, False, max(time, hours.break_opens))
            time = pause.start + hours.break_duration
        begins_trip = stages[position, SERVES] and timing_in(timings, rows[position]).trip_busy == NO_TRIP
        if begins_trip and hours.max_trip_duration < math.inf:
            time = _trip_departure(hours, stages[position:], timings[rows[position:]], time)
        leaves = time
        time = arrives = leaves + float(stages[position, LEG])
        if choice == ON_ARRIVAL:
            pause = Pause(position, True, max(time, hours.break_opens))
            time = pause.start + hours.break_duration
        start = max(time, opens)
        time = start + float(stages[position, STAY])
        visits.append(Visit(leaves, arrives, start, visit.after._replace(time=time), visit.broken))
    profit = earliest.profit - last.busy * hours.cost_per_time
    return Schedule(tuple(visits[:-1]), visits[-1], profit, pause)


def _trip_departure(hours: Hours, stages: Floats, timings: Floats, ready: float) -> float:
    """The first time from `ready` on at which the trip that begins with `stages` is shortest."""
    last = int(stages[:, SERVES].argmin())
    opens, pause = timings[last + 1, [WINDOW_OPENS, PAUSE]].tolist()
    # As if a customer were there, since the end of a trip stops its clock.
    end = advance(hours, timing_in(timings, last), int(pause), stages[last, LEG], opens, math.inf, 0.0, True)
    return end.ready - end.trip_busy if end.ready - end.trip_busy > ready + 1e-3 * TOLERANCE else ready

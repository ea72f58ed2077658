"""The rules of time: windows, the break, trips, and a departure that may be delayed to shorten the day.

Once each stop's window and the place of the break are chosen, a vehicle that departs at any d <= `latest` is
ready at max(`ready`, d + `busy`). A partial route keeps one such `RouteTiming` for each choice that no other
dominates. The form is that of Savelsbergh (1992), ORSA Journal on Computing 4(2).

A trip has a `busy` and a `latest` of its own. Beginning it later, as far as that only saves waiting, does not
move its end. So each trip can be at its shortest, whatever the others and the day's departure are.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, kernel, lean_kernel
from dimasa.routing.model import TOLERANCE

# Where the break falls on the way to a stop. Of equal timings the first is kept, so a vehicle leaves early.
NO_BREAK, ON_ARRIVAL, BEFORE_LEAVING = range(3)

# A stage is a row that describes the way to one stop. Pairs of opening and closing times fill the rest.
LEG, STAY, SERVES, FIRST_WINDOW = range(4)

NO_TRIP = -np.inf
"""The `trip_busy` between two trips, and of a vehicle whose trips have no limit."""

# Any table holds a `RouteTiming` in its last columns. In `timings_of`, the first say how it came about.
TIMING_WIDTH = 7
_READY, _BUSY, _LATEST, _RESTED, _TRIPS, _TRIP_BUSY, _TRIP_LATEST = range(-TIMING_WIDTH, 0)
PARENT, WINDOW_OPENS, PAUSE = range(3)
_WIDTH = PAUSE + 1 + TIMING_WIDTH


class RouteTiming(NamedTuple):
    """`busy` is the least time since the departure. Where that cannot move, `latest` is the departure.

    The route has begun so many `trips`. What no limit needs is not counted, so that more timings dominate.
    """

    ready: float
    busy: float
    latest: float
    rested: bool
    trips: float
    trip_busy: float
    trip_latest: float


class Hours(NamedTuple):
    """`break_at_start` is when a break could begin before the first leg, or infinity.

    `max_trips` are those that the route may still begin.
    """

    start: RouteTiming
    break_at_start: float
    break_opens: float
    break_closes: float
    break_duration: float
    latest_return: float
    max_duration: float
    cost_per_time: float
    max_trips: float
    max_trip_duration: float


@lean_kernel
def timing_in(table: Floats, row: int) -> RouteTiming:
    day = table[row, _READY], table[row, _BUSY], table[row, _LATEST], table[row, _RESTED] > 0
    return RouteTiming(*day, table[row, _TRIPS], table[row, _TRIP_BUSY], table[row, _TRIP_LATEST])


@lean_kernel
def put_timing(table: Floats, row: int, timing: RouteTiming) -> None:
    table[row, _READY], table[row, _BUSY], table[row, _LATEST], table[row, _RESTED] = timing[:4]
    table[row, _TRIPS], table[row, _TRIP_BUSY], table[row, _TRIP_LATEST] = timing[4:]


@kernel
def dominates(one: RouteTiming, other: RouteTiming) -> bool:
    """Whatever can follow `other` can follow `one`, and ends no later and no longer after the departure."""
    sooner = one.ready <= other.ready and one.busy <= other.busy and one.trip_busy <= other.trip_busy
    freer = one.latest >= other.latest and one.trip_latest >= other.trip_latest
    return sooner and freer and one.rested >= other.rested and one.trips <= other.trips


@kernel
def limits_trips(hours: Hours) -> bool:
    return hours.max_trips < np.inf or hours.max_trip_duration < np.inf


@kernel
def with_any_trips(hours: Hours) -> Hours:
    return Hours(*hours[:-2], np.inf, np.inf)


@kernel
def _missed(timing: RouteTiming) -> RouteTiming:
    return RouteTiming(np.inf, np.inf, *timing[2:])


@kernel
def _with_trip(timing: RouteTiming, trips: float, trip_busy: float) -> RouteTiming:
    """With a trip that could begin at any time, or with none."""
    return RouteTiming(*timing[:4], trips, trip_busy, np.inf)


@kernel
def _spend(timing: RouteTiming, opens: float, closes: float, duration: float) -> RouteTiming:
    """Do something that must begin in a window. A miss is never ready."""
    begins = max(timing.ready, opens)
    if begins > closes + TOLERANCE or begins == np.inf:
        return _missed(timing)
    latest = min(timing.latest, max(begins, closes) - timing.busy)
    trip_latest = min(timing.trip_latest, max(begins, closes) - timing.trip_busy)
    busy, trip_busy = max(timing.busy, begins - latest), max(timing.trip_busy, begins - trip_latest)
    day = begins + duration, busy + duration, latest, timing.rested
    return RouteTiming(*day, timing.trips, trip_busy + duration, trip_latest)


@kernel
def _rest(hours: Hours, timing: RouteTiming) -> RouteTiming:
    after = _spend(timing, hours.break_opens, hours.break_closes, hours.break_duration)
    return RouteTiming(after.ready, after.busy, after.latest, True, *after[4:])


@kernel
def rested_start(hours: Hours) -> RouteTiming:
    """The start after a break there. One that ends before the departure is no part of the duration."""
    start = hours.start
    ready = max(start.ready, hours.break_at_start + hours.break_duration)
    busy, trip_busy = max(start.busy, ready - start.latest), max(start.trip_busy, ready - start.trip_latest)
    return RouteTiming(ready, busy, start.latest, True, start.trips, trip_busy, start.trip_latest)


@kernel
def advance(
    hours: Hours,
    timing: RouteTiming,
    pause: int,
    leg: float,
    opens: float,
    closes: float,
    service: float,
    serves: bool,
) -> RouteTiming:
    """Drive for `leg` and work in one window, with the break at `pause`.

    Unless it `serves` a customer there, its trip ends when the work begins.
    """
    if pause == BEFORE_LEAVING:
        timing = _rest(hours, timing)
    if serves and timing.trip_busy == NO_TRIP and limits_trips(hours):
        timing = _with_trip(timing, timing.trips + (hours.max_trips < np.inf), 0.0)
    day = timing.ready + leg, timing.busy + leg, timing.latest, timing.rested
    timing = RouteTiming(*day, timing.trips, timing.trip_busy + leg, timing.trip_latest)
    if pause == ON_ARRIVAL:
        timing = _rest(hours, timing)
    timing = _spend(timing, opens, closes, service)
    if timing.trip_busy == NO_TRIP:
        return timing
    lasts = timing.trip_busy if serves else timing.trip_busy - service
    if timing.trips > hours.max_trips or lasts > hours.max_trip_duration + TOLERANCE:
        return _missed(timing)
    if serves and hours.max_trip_duration < np.inf:
        return timing
    return _with_trip(timing, timing.trips, 0.0 if serves else NO_TRIP)


@kernel
def may_end(hours: Hours, timing: RouteTiming, way_home: float) -> bool:
    """False when no route that still drives for `way_home` or longer keeps the rules."""
    return (
        timing.ready < np.inf
        and timing.ready + way_home <= hours.latest_return + TOLERANCE
        and timing.busy + way_home <= hours.max_duration + TOLERANCE
        and (timing.rested or timing.ready <= hours.break_closes + TOLERANCE)
    )


@kernel
def come_home(hours: Hours, timing: RouteTiming, leg: float) -> tuple[RouteTiming, int]:
    """Drive the last leg, after the break unless that is taken or waived. A miss is never ready."""
    waived = timing.ready + leg <= hours.break_opens + TOLERANCE
    pause = NO_BREAK if timing.rested or waived else BEFORE_LEAVING
    home = advance(hours, timing, pause, leg, -np.inf, np.inf, 0.0, False)
    return (home if may_end(hours, home, 0.0) else _missed(home)), pause


@kernel
def is_on_time(hours: Hours, stages: Floats) -> bool:
    """Whether some timing keeps the rules. The obvious one mostly does, and is far quicker to try."""
    return _obvious_timing_holds(hours, stages) or timings_of(hours, stages)[1] >= 0


@lean_kernel
def _obvious_timing_holds(hours: Hours, stages: Floats) -> bool:
    """With the first window of every stop, and the break as soon as it needs no waiting."""
    timing = hours.start
    for stage in range(len(stages) - 1):
        leg, service, serves = stages[stage, LEG], stages[stage, STAY], stages[stage, SERVES] > 0
        opens, closes = stages[stage, FIRST_WINDOW], stages[stage, FIRST_WINDOW + 1]
        is_due = not timing.rested and max(timing.ready + leg, opens) >= hours.break_opens
        timing = advance(hours, timing, ON_ARRIVAL * is_due, leg, opens, closes, service, serves)
        if timing.ready == np.inf:
            return False
    return bool(come_home(hours, timing, stages[-1, LEG])[0].ready < np.inf)


@kernel
def timings_of(hours: Hours, stages: Floats) -> tuple[Floats, int]:
    """The undominated timings after each stage, the last of which is the way home.

    Also returns the row of the shortest day, and of those the earliest, or -1 when none keeps the rules.
    """
    timings = np.empty((4 * len(stages) + 4, _WIDTH))
    first = beyond = 0
    for pause in (NO_BREAK, BEFORE_LEAVING):
        start = rested_start(hours) if pause else hours.start
        if start.ready < np.inf:
            _put(timings, beyond, start, first - 1, -np.inf, pause)
            beyond += 1
    for stage in range(len(stages) - 1):
        most = beyond + 3 * (beyond - first) * (stages.shape[1] - FIRST_WINDOW) // 2 + 1
        if most > len(timings):
            timings = enlarged(timings, beyond, 2 * most)
        first, beyond = beyond, _next_stage(hours, stages, stage, timings, first, beyond)
    best, shortest = -1, _missed(hours.start)
    for row in range(first, beyond):
        home, pause = come_home(hours, timing_in(timings, row), stages[-1, LEG])
        # Equal durations differ by rounding, which must not send the vehicle out hours later.
        tied = abs(home.busy - shortest.busy) <= 1e-3 * TOLERANCE
        if home.ready < shortest.ready if tied else home.busy < shortest.busy:
            best, shortest = beyond, home
            _put(timings, best, home, row, -np.inf, pause)
    return timings, best


@lean_kernel
def _next_stage(hours: Hours, stages: Floats, stage: int, timings: Floats, first: int, beyond: int) -> int:
    """Write the rows that follow from those in [`first`, `beyond`) after them, and return where they end."""
    count, leg, service, serves = beyond, stages[stage, LEG], stages[stage, STAY], stages[stage, SERVES] > 0
    for parent in range(first, beyond):
        before = timing_in(timings, parent)
        for pause in range(1 if before.rested else 3):
            for column in range(FIRST_WINDOW, stages.shape[1], 2):
                opens, closes = stages[stage, column], stages[stage, column + 1]
                after = advance(hours, before, pause, leg, opens, closes, service, serves)
                wanted, rival = may_end(hours, after, 0.0), beyond
                while wanted and rival < count:
                    wanted = not dominates(timing_in(timings, rival), after)
                    if wanted and dominates(after, timing_in(timings, rival)):
                        count -= 1
                        for cell in range(_WIDTH):
                            timings[rival, cell] = timings[count, cell]
                    else:
                        rival += 1
                if wanted:
                    _put(timings, count, after, parent, opens, pause)
                    count += 1
    return count


@lean_kernel
def _put(timings: Floats, row: int, timing: RouteTiming, parent: int, opens: float, pause: int) -> None:
    put_timing(timings, row, timing)
    timings[row, PARENT] = parent
    timings[row, WINDOW_OPENS] = opens
    timings[row, PAUSE] = pause


@kernel
def enlarged(table: Floats, filled: int, size: int) -> Floats:
    larger = np.empty((size, table.shape[1]))
    for row in range(filled):
        for cell in range(table.shape[1]):
            larger[row, cell] = table[row, cell]
    return larger

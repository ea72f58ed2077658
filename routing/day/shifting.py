"""A timetable moves with its driver: each drive and each service keeps its length."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.stops import Spot, Stop, StopKind, shares_drive, spot_of
from dimasa.routing.day.tour import Tour
from dimasa.routing.model import TOLERANCE


def shifted(
    assignments: Assignments, before: tuple[Stop, Stop] | None, stops: Sequence[Stop], free: float
) -> tuple[Stop, ...]:
    """The `stops`, if the vehicle is `free` to go on then. `before` is the stop before, as planned and as
    made.

    Only the vehicle knows when a break, an unloading or a further trip may begin, so none moves forward.
    """
    moved: list[Stop] = []
    for stop in stops:
        if before and is_rest_before(before[0], stop):
            leaves, arrives = before[1].leaves, before[1].arrives
        else:
            waits = before is not None and _waits_to_set_out(assignments, before[0], stop)
            leaves = max(free, stop.leaves) if waits else free
            arrives = leaves + stop.arrives - stop.leaves
        moved.append(_at(assignments, stop, leaves, arrives, max(arrives, free)))
        before, free = (stop, moved[-1]), assignments.done_at(moved[-1])
    return tuple(moved)


def _waits_to_set_out(assignments: Assignments, before: Stop, stop: Stop) -> bool:
    """Whether the plan holds a trip back at an unloading place, which keeps that trip short."""
    return before.unloading is not None and stop.leaves > assignments.done_at(before) + TOLERANCE


def is_rest_before(pause: Stop, stop: Stop) -> bool:
    """Whether `pause` is a break on arriving for `stop`."""
    return pause.kind is StopKind.BREAK and spot_of(pause) is not None and shares_drive(pause, stop)


def expected_starts(assignments: Assignments, tour: Tour, time: float) -> dict[Spot, float]:
    """Of a frozen tour's loose work, if it kept to their order."""
    last, ready = next(reversed(tour.stops), None), assignments.ready(tour, time)
    free = max(ready, tour.loosened[0].leaves) if tour.loosened and not last else ready
    stops = shifted(assignments, (last, last) if last else None, tour.loosened, free)
    starts = {spot_of(stop): stop.start for stop in stops if stop.kind.is_work}
    if last and last.at and last.kind is StopKind.VISIT:
        starts.setdefault(spot_of(last), ready)
    return starts


def endangers(assignments: Assignments, old: Sequence[Stop], new: Sequence[Stop]) -> bool:
    """Whether a service moves past the lateness that plans may use, past all of it, or to a later window."""
    limits = assignments.planned_lateness, assignments.lateness
    for before, after in zip(old, new, strict=True):
        if after.kind.is_work:
            closes = [closes for _, closes in assignments.half_at(after).all_windows]
            skips_a_window = any(
                before.start <= one < other and after.start - assignments.lateness > one + TOLERANCE
                for one, other in pairwise(closes)
            )
            if skips_a_window or any(before.late <= limit + TOLERANCE < after.late for limit in limits):
                return True
    return False


def _at(assignments: Assignments, stop: Stop, leaves: float, arrives: float, earliest: float) -> Stop:
    start = max(earliest, stop.start) if stop.kind in (StopKind.BREAK, StopKind.UNLOAD) else earliest
    if stop.kind.is_work:
        start = opens if (opens := assignments.start_at(stop, earliest)) < math.inf else earliest
    if stop.kind is StopKind.BREAK and stop.leaves == stop.arrives == stop.start:
        leaves = arrives = start
    planned = stop.start if stop.planned is None else stop.planned
    return assignments.with_lateness(
        replace(stop, leaves=leaves, arrives=arrives, start=start, planned=planned)
    )

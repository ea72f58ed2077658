"""Whether a problem has clock times, and if so when its day begins."""

import datetime
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from dimasa.formats.limits import MAX_CUSTOMERS, MAX_UNLOADING_PLACES, MAX_VEHICLES, MAX_WINDOWS
from dimasa.formats.parsing import values
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.parsing.times import (
    ParsedTime,
    calendar_date,
    is_clock_time,
    parse_time,
    span,
    timezone_name,
)
from dimasa.routing.clock_face import MINUTES_PER_DAY, MINUTES_PER_HOUR, face, zone
from dimasa.routing.model import ClockTimes, Window
from dimasa.routing.timezones import day_offset, from_local

_EPOCH = datetime.date(1970, 1, 1)
_MORNING = range(4 * MINUTES_PER_HOUR, 12 * MINUTES_PER_HOUR)
_NIGHT_ENDS = 8 * MINUTES_PER_HOUR

_Ends = tuple[ParsedTime, ParsedTime]


def stated_clock(reader: ObjectReader) -> ClockTimes | None:
    """What `clock_fields` wrote."""
    date = reader.optional("date", calendar_date, None)
    begins = reader.optional("day_begins", _time_of_day, None)
    timezone = reader.optional("timezone", timezone_name, None)
    if not (date or begins):
        return None
    begins = begins or ParsedTime(0.0)
    return ClockTimes(date.isoformat() if date else None, begins.minutes or 0.0, begins.utc_offset, timezone)


def clock_fields(clock: ClockTimes | None) -> dict[str, str | None]:
    if clock is None:
        return {}
    return {"date": clock.date, "day_begins": face(clock.begins) + zone(clock), "timezone": clock.timezone}


def problem_clock(problem: ObjectReader) -> ClockTimes | None:
    """What the problem does not state follows from its windows. Their faults come up later."""
    stated, (hours, others) = stated_clock(problem), _raw_windows(problem)
    if not stated and not any(map(is_clock_time, (end for raw in hours + others for end in _list(raw, 2)))):
        if problem.has("timezone"):
            problem.warn("plays no part, because the problem has no clock times", "timezone")
        return None
    everything = list(_clock_windows(hours + others))
    # The customers decide only when some vehicle may work at any hour.
    by_hours = bool(hours) and None not in hours
    deciding = list(_clock_windows(hours)) if by_hours else everything
    timezone, stated_offset = _timezone(problem), stated.utc_offset if stated else None
    offset = _first_offset(everything, timezone) if stated_offset is None else stated_offset
    if stated and problem.has("day_begins"):
        begins = stated.begins
    else:
        begins = _idle_time([span(*ends, _EPOCH, offset) for ends in deciding], by_hours)
    date = (stated and stated.date) or _first_date(deciding, begins, offset)
    date = date or _first_date(everything, begins, offset)
    if not (timezone and date) or stated_offset is not None:
        return ClockTimes(date, begins, offset, timezone)
    windows = (span(*ends, datetime.date.fromisoformat(date), offset) for ends in everything)
    return with_early_work(ClockTimes(date, begins, None, timezone), windows)


def with_early_work(clock: ClockTimes, windows: Iterable[Window]) -> ClockTimes:
    """When the clocks go back, the first hour lies before minute 0. A day that needs it keeps summer time."""
    lost, offset = -from_local(0.0, clock), day_offset(clock)
    if offset is None or lost <= 0 or not any(o < lost and c <= _NIGHT_ENDS for o, c in windows):
        return clock
    return replace(clock, utc_offset=offset + round(lost))


def _timezone(problem: ObjectReader) -> str | None:
    """`stated_clock` has told its fault."""
    with suppress(values.BadValue):
        return timezone_name(problem.peek("timezone"))
    return None


def _first_offset(windows: Iterable[_Ends], timezone: str | None) -> int | None:
    """Of the first time that has one; in a time zone, the zone's on that date."""
    first = next((end for ends in windows for end in ends if end.utc_offset is not None), None)
    if first and first.date and timezone:
        return day_offset(ClockTimes(first.date.isoformat(), timezone=timezone))
    return first.utc_offset if first else None


def _time_of_day(value: object) -> ParsedTime:
    found = parse_time(value) if is_clock_time(value) else None
    if not found or found.date or (found.minutes or 0) >= MINUTES_PER_DAY:
        raise values.BadValue(f"must be a time of day such as 12:00, not {values.describe(value)}")
    return found


def _raw_windows(problem: ObjectReader) -> tuple[list[object], list[object]]:
    """The hours of each vehicle, None where it has none; and all other windows."""
    depot = _field(problem.peek("depot"), "window")
    vehicles = _list(problem.peek("vehicles"), MAX_VEHICLES)
    others = [depot, *(_field(_field(vehicle, "break"), "window") for vehicle in vehicles)]
    for vehicle in vehicles:
        unloading_places = _list(_field(vehicle, "unload"), MAX_UNLOADING_PLACES)
        others += [_field(place, "window") for place in unloading_places]
    for customer in _list(problem.peek("customers"), MAX_CUSTOMERS):
        for stop in (_field(customer, "pickup"), customer):
            others += [_field(stop, "window"), *_list(_field(stop, "windows"), MAX_WINDOWS)]
    return [_field(vehicle, "shift") or depot for vehicle in vehicles], others


def _field(entry: object, name: str) -> object:
    return entry.get(name) if isinstance(entry, dict) else None


def _list(value: object, most: int) -> Sequence[object]:
    return value[:most] if isinstance(value, list | tuple) else ()


def _clock_windows(raws: Iterable[object]) -> Iterator[_Ends]:
    """One with an open end shrinks to its other end."""
    for raw in raws:
        with suppress(values.BadValue):
            if ends := [parse_time(end) for end in _list(raw, 2) if is_clock_time(end)]:
                yield ends[0], ends[-1]


def _idle_time(windows: Iterable[Window], are_shifts: bool) -> float:
    """Midnight if no window passes it; else amid the lull before a morning shift, or the longest lull."""
    arcs = {
        (int(opens) % MINUTES_PER_DAY, math.ceil(closes - opens))
        for opens, closes in windows
        if 0 <= closes - opens < MINUTES_PER_DAY
    }
    if all(opens + length <= MINUTES_PER_DAY for opens, length in arcs):
        return 0.0
    busy = bytearray(3 * MINUTES_PER_DAY)
    for opens, length in arcs:
        busy[opens : opens + length + 1] = b"\1" * (length + 1)
    day = bytes(busy[minute] | busy[minute + MINUTES_PER_DAY] for minute in range(MINUTES_PER_DAY))
    lulls = {opens: opens + MINUTES_PER_DAY - 1 - (day + day[:opens]).rindex(1) for opens, _ in sorted(arcs)}
    opens = max(lulls, key=lambda o: (are_shifts and o in _MORNING, lulls[o]))
    middle = opens - lulls[opens] // 2
    # The coordinator is told this time, and a whole hour says less about anybody's shift.
    hour = round(middle / MINUTES_PER_HOUR) * MINUTES_PER_HOUR
    return float((hour if opens - lulls[opens] <= hour <= opens else middle) % MINUTES_PER_DAY)


def _first_date(windows: Iterable[_Ends], begins: float, utc_offset: int | None) -> str | None:
    dated = (span(first, last, _EPOCH, utc_offset) for first, last in windows if first.date or last.date)
    times = [(opens + closes) / 2 if closes - opens <= MINUTES_PER_DAY else opens for opens, closes in dated]
    if not times:
        return None
    return (_EPOCH + datetime.timedelta(max(0, (min(times) - begins) // MINUTES_PER_DAY))).isoformat()

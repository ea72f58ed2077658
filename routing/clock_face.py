"""Times in the form in which the problem gave them."""

import datetime
import math

from dimasa.routing.model import ClockTimes
from dimasa.routing.timezones import local_moment, offset_of, to_local

MINUTES_PER_HOUR = 60
MINUTES_PER_DAY = 24 * MINUTES_PER_HOUR
_MICROSECONDS_PER_MINUTE = 60_000_000
_LAST_MINUTE = 1e9
"""Far ahead, but within the calendar."""


def shown_time(time: float, clock: ClockTimes | None) -> str:
    """For people: a clock time to the minute, with its date if the problem has dates."""
    if clock is None or not math.isfinite(time):
        return f"{time:.2f}".rstrip("0").rstrip(".")
    days, minutes = divmod(round(to_local(time, clock)), MINUTES_PER_DAY)
    return f"{_date(clock.date, days)} {face(minutes)}" if clock.date else face(minutes)


def written_time(time: float, clock: ClockTimes | None) -> float | str:
    """For files: read back, it is the same time to the microsecond, well within the tolerance.

    Without a date, the hours run on past 24 once the day is over. What no clock can say stays in minutes.
    """
    if clock is None or not 0 <= time <= _LAST_MINUTE:
        return time
    time = round(time * _MICROSECONDS_PER_MINUTE) / _MICROSECONDS_PER_MINUTE
    days, minutes = divmod(to_local(time, clock), MINUTES_PER_DAY)
    if clock.date:
        return f"{_date(clock.date, int(days))}T{face(minutes)}{_offset_to_write(time, clock)}"
    if not clock.begins <= time < 1000 * MINUTES_PER_HOUR:
        return time
    return face(minutes if time < clock.begins + MINUTES_PER_DAY else time)


def face(time: float) -> str:
    """Hours and minutes, and seconds if there are any."""
    minutes, microseconds = divmod(round(time * _MICROSECONDS_PER_MINUTE), _MICROSECONDS_PER_MINUTE)
    seconds = f":{microseconds / 1e6:09.6f}".rstrip("0").rstrip(".") if microseconds else ""
    return f"{minutes // MINUTES_PER_HOUR:02}:{minutes % MINUTES_PER_HOUR:02}{seconds}"


def zone(clock: ClockTimes) -> str:
    if clock.utc_offset is None:
        return ""
    return ("-" if clock.utc_offset < 0 else "+") + face(abs(clock.utc_offset))


def _offset_to_write(time: float, clock: ClockTimes) -> str:
    """In a time zone, only the hour that is repeated in autumn needs one."""
    if moment := local_moment(time, clock):
        return zone(ClockTimes(utc_offset=offset_of(moment))) if moment.fold else ""
    return zone(clock)


def _date(first: str, days: int) -> datetime.date:
    return datetime.date.fromisoformat(first) + datetime.timedelta(days)

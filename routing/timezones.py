"""Between a day's minutes, which run steadily, and the local time, which may change for daylight saving.

A day's minutes count from midnight in one offset from UTC: its `utc_offset`, or else the one that holds in
the middle of the day. So 07:00 is minute 420 also when the clocks have changed in the night before.
"""

import datetime
from zoneinfo import ZoneInfo

from dimasa.routing.model import ClockTimes

_MINUTE = datetime.timedelta(minutes=1)
_HALF_A_DAY = datetime.timedelta(hours=12)


def day_offset(clock: ClockTimes) -> int | None:
    """In minutes. None if only the host could tell, or the day has no date."""
    if clock.timezone and clock.date:
        return offset_of(_first_midnight(clock, datetime.date.fromisoformat(clock.date)))
    return clock.utc_offset


def offset_of(moment: datetime.datetime) -> int:
    return round((moment.utcoffset() or datetime.timedelta()) / _MINUTE)


def local_moment(time: float, clock: ClockTimes) -> datetime.datetime | None:
    """None unless the day has a date and a time zone."""
    if not (clock.timezone and clock.date):
        return None
    moment = _first_midnight(clock, datetime.date.fromisoformat(clock.date)) + time * _MINUTE
    return moment.astimezone(ZoneInfo(clock.timezone))


def to_local(time: float, clock: ClockTimes) -> float:
    """What the local clocks show at that time of the day, as minutes since the first midnight."""
    moment, offset = local_moment(time, clock), day_offset(clock)
    return time if moment is None or offset is None else time + (offset_of(moment) - offset)


def from_local(shown: float, clock: ClockTimes) -> float:
    """Of a time that comes twice, the first. One that is skipped is read as if the clocks had not changed."""
    if not (clock.timezone and clock.date) or (offset := day_offset(clock)) is None:
        return shown
    moment = datetime.datetime.fromisoformat(clock.date) + shown * _MINUTE
    return shown + (offset - offset_of(moment.replace(tzinfo=ZoneInfo(clock.timezone))))


def today(clock: ClockTimes, unix_seconds: float) -> datetime.date:
    """The date of the day that this moment lies in, whichever date the `clock` has."""
    return (datetime.datetime.fromtimestamp(unix_seconds, _zone(clock)) - clock.begins * _MINUTE).date()


def midnight(clock: ClockTimes, began: float) -> float:
    """Minute 0, in Unix seconds. Without a date, the day is the one in which it `began`."""
    date = datetime.date.fromisoformat(clock.date) if clock.date else today(clock, began)
    return _first_midnight(clock, date).timestamp()


def _zone(clock: ClockTimes) -> datetime.tzinfo | None:
    """None is the host's."""
    if clock.timezone:
        return ZoneInfo(clock.timezone)
    return None if clock.utc_offset is None else datetime.timezone(clock.utc_offset * _MINUTE)


def _first_midnight(clock: ClockTimes, date: datetime.date) -> datetime.datetime:
    start, offset = datetime.datetime.combine(date, datetime.time()), clock.utc_offset
    if offset is None:
        middle, zone = start + clock.begins * _MINUTE + _HALF_A_DAY, _zone(clock)
        offset = offset_of(middle.replace(tzinfo=zone) if zone else middle.astimezone())
    return start.replace(tzinfo=datetime.timezone(offset * _MINUTE))

"""Times, windows and speeds, read and written in the form that a problem has chosen.

A time without a date lies in the 24 hours from `ClockTimes.begins`, unless its hour is 24 or more.
"""

import datetime
import math
import re
from dataclasses import dataclass
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dimasa.formats.limits import MAX_MAGNITUDE, MAX_TIME, MAX_WINDOWS, MIN_SPEED
from dimasa.formats.parsing import values
from dimasa.formats.parsing.values import BadValue, describe
from dimasa.routing.clock_face import MINUTES_PER_DAY, MINUTES_PER_HOUR, face, written_time
from dimasa.routing.model import ClockTimes, Window
from dimasa.routing.timezones import day_offset, from_local

_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:T|\s+|$)", re.ASCII | re.IGNORECASE)
_FACE = re.compile(
    r"(?P<hours>\d{1,3})(?::(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d{1,9})?))?)?\s*"
    r"(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>Z|[-+](?:0\d|1[0-4])(?::?[0-5]\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_LIKE_A_TIME = re.compile(r"\d:\d|\d{4}-\d\d-\d\d|\d\s*[ap]\.?m", re.IGNORECASE)
_YEARS = range(1970, 2200)


class ParsedTime(NamedTuple):
    """`minutes` since midnight is None for a date alone. `utc_offset` is in minutes."""

    minutes: float | None
    date: datetime.date | None = None
    utc_offset: int | None = None

    def since(self, first: datetime.date | None, utc_offset: int | None, *, closing: bool = False) -> float:
        """Minutes since the midnight that begins the `first` day. A date alone closes when it is over."""
        minutes = (MINUTES_PER_DAY if closing else 0) if self.minutes is None else self.minutes
        if self.utc_offset is not None and utc_offset is not None:
            minutes += utc_offset - self.utc_offset
        return minutes + ((self.date - first).days * MINUTES_PER_DAY if self.date and first else 0)


def is_clock_time(value: object) -> bool:
    """Whether it is meant as one. It may still be malformed."""
    if isinstance(value, str):
        return bool(_LIKE_A_TIME.search(value[:100]))
    return isinstance(value, datetime.date | datetime.time)


def parse_time(value: object) -> ParsedTime:
    """TOML has times and dates of its own."""
    text = value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value).strip()
    date = None
    if dated := _DATE.match(text):
        date, text = _date(dated), text[dated.end() :]
        if not text:
            return ParsedTime(None, date)
    parts = _FACE.fullmatch(text.replace("\u202f", " ").replace("\xa0", " "))
    if not parts or not (parts["minutes"] or parts["half"]):
        raise BadValue(f"must be a time such as 07:30 or 2026-05-04 07:30, not {describe(value)}")
    hours = int(parts["hours"])
    if parts["half"]:
        if not 1 <= hours <= 12:
            raise BadValue(f"has am or pm after an hour that is not from 1 to 12: {describe(value)}")
        hours = hours % 12 + (12 if parts["half"].lower() == "p" else 0)
    minutes = hours * MINUTES_PER_HOUR + int(parts["minutes"] or 0) + float(parts["seconds"] or 0) / 60
    return ParsedTime(minutes, date, _offset(parts["zone"]))


def calendar_date(value: object) -> datetime.date:
    if is_clock_time(value) and (found := parse_time(value)).date and not found.minutes:
        return found.date
    raise BadValue(f"must be a date such as 2026-05-04, not {describe(value)}")


def timezone_name(value: object) -> str:
    try:
        return ZoneInfo(values.name(value).strip()).key
    except (BadValue, ZoneInfoNotFoundError, ValueError, OSError):
        raise BadValue(f"must be a time zone such as Europe/Berlin, not {describe(value)}") from None


def _date(parts: re.Match[str]) -> datetime.date:
    try:
        date = datetime.date(int(parts[1]), int(parts[2]), int(parts[3]))
    except ValueError:
        raise BadValue(f"the calendar has no {parts[0][:10]}") from None
    if date.year not in _YEARS:
        raise BadValue(f"the year must be from {_YEARS[0]} to {_YEARS[-1]}, not {date.year}")
    return date


def _offset(zone: str | None) -> int | None:
    if zone is None:
        return None
    digits = zone[1:].replace(":", "").ljust(4, "0")
    return (-1 if zone[0] == "-" else 1) * (int(digits[:2]) * MINUTES_PER_HOUR + int(digits[2:]))


@dataclass(frozen=True)
class Times:
    """With durations in a matrix, a speed is a factor and has no unit."""

    clock: ClockTimes | None = None
    has_durations: bool = False

    @property
    def speeds_are_per_hour(self) -> bool:
        return self.clock is not None and not self.has_durations

    def speed(self, value: object) -> float:
        if self.speeds_are_per_hour:
            return values.number(value, MIN_SPEED * MINUTES_PER_HOUR) / MINUTES_PER_HOUR
        return values.number(value, MIN_SPEED, MAX_MAGNITUDE)

    def written_speed(self, speed: float) -> float:
        return float(f"{speed * MINUTES_PER_HOUR:.15g}") if self.speeds_are_per_hour else speed

    def time(self, value: object) -> float:
        """Of an event or a stop. Programs may give a number even with clock times: minutes since midnight."""
        if not is_clock_time(value):
            return values.number(value, 0, MAX_TIME)
        if (time := self._in_the_day(self._parsed(value))) < 0:
            raise BadValue(f"is before the problem's day, {self._first_date}")
        return time

    def window(self, value: object) -> Window:
        """Null leaves that end open. Of a daily window, the one that belongs most to the day."""
        return self._occurrences(value)[0]

    def daily_windows(self, value: object) -> tuple[Window, ...]:
        """A window without a date comes every day, so the day may meet it at both of its ends."""
        return tuple(sorted(self._occurrences(value)))

    def windows(self, value: object) -> tuple[Window, ...]:
        daily = values.each(value, self.daily_windows, MAX_WINDOWS)
        every = {window for windows in daily for window in windows}
        # One that lies within another allows nothing more.
        return tuple(sorted(w for w in every if not any(_is_within(w, other) for other in every - {w})))

    def written_window(self, window: Window) -> list[float | str | None]:
        assert self.clock
        opens, closes = window
        if self.clock.date:
            return [None if time == math.inf else written_time(time, self.clock) for time in window]
        if closes == math.inf:
            return [written_time(max(opens, self.clock.begins), self.clock), None]
        if closes >= self.clock.begins + MINUTES_PER_DAY or closes - opens >= MINUTES_PER_DAY:
            return [face(opens), face(closes)]
        return [face(opens % MINUTES_PER_DAY), face(closes % MINUTES_PER_DAY)]

    @property
    def _first_date(self) -> datetime.date | None:
        return datetime.date.fromisoformat(self.clock.date) if self.clock and self.clock.date else None

    def _parsed(self, value: object) -> ParsedTime:
        if self.clock is None:
            raise BadValue(f"is a clock time, {describe(value)}, but the problem's times are numbers")
        if not is_clock_time(value):
            raise BadValue(f"must be a clock time, as the problem's others are, not {describe(value)}")
        found = parse_time(value)
        if found.date and not self.clock.date:
            raise BadValue("has a date, but the problem has none; leave it out, or give the problem a date")
        if found.utc_offset is not None and day_offset(self.clock) is None:
            raise BadValue("has a time zone, but the problem's times have none; give the local time")
        return found

    def _literally(self, found: ParsedTime, *, closing: bool = False) -> float:
        assert self.clock
        return found.since(self._first_date, day_offset(self.clock), closing=closing)

    def _in_the_day(self, found: ParsedTime, *, closing: bool = False) -> float:
        assert self.clock
        time = self._literally(found, closing=closing)
        early = time <= self.clock.begins if closing else time < self.clock.begins
        return self._steady(time + MINUTES_PER_DAY if early and not found.date else time, found)

    def _steady(self, time: float, found: ParsedTime) -> float:
        """A time without an offset is local, and the local clocks may change within the day."""
        assert self.clock
        return from_local(time, self.clock) if found.utc_offset is None else time

    def _occurrences(self, value: object) -> list[Window]:
        """First comes the one that opens on the first day, once begun; or else lies most within it."""
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise BadValue(f"must be a list of two times, [opens, closes], not {describe(value)}")
        if self.clock is None and not any(map(is_clock_time, value)):
            opens = 0.0 if value[0] is None else values.number(value[0], 0, MAX_TIME)
            closes = math.inf if value[1] is None else values.ceiling(value[1])
            return [_in_order(opens, closes, *map(describe, (opens, closes)))]
        first, last = values.each(value, lambda end: None if end is None else self._parsed(end), 2)
        assert self.clock
        if first and last:
            opens, closes = span(first, last, self._first_date, day_offset(self.clock))
            if not (first.date or last.date) and opens < MINUTES_PER_DAY > (last.minutes or 0):
                daily = _daily(Window(opens, closes), self.clock.begins)
                return [self._steady_window(window, first, last) for window in daily]
            if 0 <= opens <= closes:
                return [self._steady_window(Window(opens, closes), first, last)]
            opens, closes = self._steady(opens, first), self._steady(closes, last)
        else:
            opens = self._in_the_day(first) if first else self.clock.begins
            closes = self._in_the_day(last, closing=True) if last else math.inf
        if closes < 0:
            raise BadValue(f"closes before the problem's day, {self.clock.date}")
        window = _in_order(opens, closes, *map(str, value))
        return [window._replace(opens=max(opens, 0.0))]

    def _steady_window(self, window: Window, first: ParsedTime, last: ParsedTime) -> Window:
        """One that opens in the hour that spring skips may have nothing left but its end."""
        closes = max(self._steady(window.closes, last), 0.0)
        return Window(min(max(self._steady(window.opens, first), 0.0), closes), closes)


NUMBERS = Times()
"""The model's own form."""


def span(first: ParsedTime, last: ParsedTime, day: datetime.date | None, utc_offset: int | None) -> Window:
    """An end without a date is the nearest that keeps the window in order."""
    opens, closes = first.since(day, utc_offset), last.since(day, utc_offset, closing=True)
    if not last.date and (first.date or closes < opens):
        closes += math.ceil((opens - closes) / MINUTES_PER_DAY) * MINUTES_PER_DAY
    elif last.date and not first.date:
        opens += math.floor((closes - opens) / MINUTES_PER_DAY) * MINUTES_PER_DAY
    return Window(opens, closes)


def _is_within(inner: Window, outer: Window) -> bool:
    return outer.opens <= inner.opens and inner.closes <= outer.closes


def _in_order(opens: float, closes: float, first: str, last: str) -> Window:
    if opens > closes:
        raise BadValue(f"is reversed: it opens at {first}, after it closes at {last}")
    return Window(opens, closes)


def _daily(window: Window, begins: float) -> list[Window]:
    ends, noon = begins + MINUTES_PER_DAY, begins + MINUTES_PER_DAY / 2
    shifts = (0, MINUTES_PER_DAY, -MINUTES_PER_DAY)
    daily = (Window(window.opens + shift, window.closes + shift) for shift in shifts)
    met = [w for w in daily if w.opens < ends and (w.closes > begins or w.opens == begins)]
    met.sort(key=lambda w: (w != window or w.opens < begins, abs((w.opens + w.closes) / 2 - noon)))
    return [w._replace(opens=max(w.opens, 0.0)) for w in met]

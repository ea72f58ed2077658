"""Times, windows and speeds, read and written in the form that a problem has chosen.

A time without a date lies in the 24 hours from `ClockTimes.begins`, unless its hour is 24 or more.
"""

import datetime
import math
from dataclasses import dataclass

from dimasa.formats.limits import MAX_MAGNITUDE, MAX_TIME, MAX_WINDOWS, MIN_SPEED
from dimasa.formats.parsing import values
from dimasa.formats.parsing.clock_times import ParsedTime, is_clock_time, parse_time
from dimasa.formats.parsing.values import BadValue
from dimasa.routing.clock_face import MINUTES_PER_DAY, MINUTES_PER_HOUR, face, written_time
from dimasa.routing.model import ClockTimes, Window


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
            raise BadValue(f"is a clock time, {values.describe(value)}, but the problem's times are numbers")
        if not is_clock_time(value):
            raise BadValue(f"must be a clock time, as the problem's others are, not {values.describe(value)}")
        found = parse_time(value)
        if found.date and not self.clock.date:
            raise BadValue("has a date, but the problem has none; leave it out, or give the problem a date")
        if found.utc_offset is not None and self.clock.utc_offset is None:
            raise BadValue("has a time zone, but the problem's times have none; give the local time")
        return found

    def _literally(self, found: ParsedTime, *, closing: bool = False) -> float:
        assert self.clock
        return found.since(self._first_date, self.clock.utc_offset, closing=closing)

    def _in_the_day(self, found: ParsedTime, *, closing: bool = False) -> float:
        assert self.clock
        time = self._literally(found, closing=closing)
        early = time <= self.clock.begins if closing else time < self.clock.begins
        return time + MINUTES_PER_DAY if early and not found.date else time

    def _occurrences(self, value: object) -> list[Window]:
        """First comes the one that opens on the first day, once begun; or else lies most within it."""
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise BadValue(f"must be a list of two times, [opens, closes], not {values.describe(value)}")
        if self.clock is None and not any(map(is_clock_time, value)):
            opens = 0.0 if value[0] is None else values.number(value[0], 0, MAX_TIME)
            closes = math.inf if value[1] is None else values.ceiling(value[1])
            return [_in_order(opens, closes, *map(values.describe, (opens, closes)))]
        first, last = values.each(value, lambda end: None if end is None else self._parsed(end), 2)
        assert self.clock
        if first and last:
            opens, closes = span(first, last, self._first_date, self.clock.utc_offset)
            if not (first.date or last.date) and opens < MINUTES_PER_DAY > (last.minutes or 0):
                return _daily(Window(opens, closes), self.clock.begins)
        else:
            opens = self._in_the_day(first) if first else self.clock.begins
            closes = self._in_the_day(last, closing=True) if last else math.inf
        if closes < 0:
            raise BadValue(f"closes before the problem's day, {self.clock.date}")
        window = _in_order(opens, closes, *map(str, value))
        return [window._replace(opens=max(opens, 0.0))]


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

"""Times and dates as people type them, put into the form that JSON has."""

import datetime
import re
import unicodedata
from collections.abc import Sequence

from dimasa.formats.parsing.times import is_clock_time, parse_time
from dimasa.formats.parsing.values import BadValue
from dimasa.formats.tables.sheet import Cell
from dimasa.routing.clock_face import MINUTES_PER_DAY, face, zone
from dimasa.routing.model import ClockTimes

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_REST = r"(?:(?:,? +|T)(?P<time>.*))?"
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(?P<year>\d{4}|\d\d)" + _REST, re.ASCII)
_UNAMBIGUOUS = [
    re.compile(date + _REST, re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\.?[- ](?P<month>[A-Za-z]{3,9})\.?[- ](?P<year>\d{4}|\d\d)",
        r"(?P<month>[A-Za-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4}|\d\d)",
    )
]
_WITH_H = re.compile(r"(\d\d?) ?h ?([0-5]\d)?", re.ASCII)
_WITHOUT_COLON = re.compile(r"([01]?\d|2[0-4])\.([0-5]\d)|([01]\d|2[0-4])([0-5]\d)", re.ASCII)
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_SERIAL_DATES = (36_526, 73_050)
"""The years 2000 to 2099, as a spreadsheet counts days."""


class TimeStyle:
    """What a table's time cells show, taken together."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        texts = [_plain(cell) for cell in cells if isinstance(cell, str)]
        dates = [(int(date[1]), int(date[3])) for date in map(_YEAR_LAST.fullmatch, texts) if date]
        orders = {first > 12 for first, second in dates if max(first, second) > 12}
        self._day_first = orders.pop() if len(orders) == 1 else None
        # No number is written as 07.30 or 0730.
        has_leading_zero = any(re.match(r"0[1-9]", text) for text in texts)
        self._lacks_colons = has_leading_zero and all(map(_WITHOUT_COLON.fullmatch, texts))
        self.has_clock = self._lacks_colons or any(map(_is_time, texts))

    def clock_time(self, cell: Cell) -> str | None:
        """None for what is no time or date, and may be a number."""
        if not isinstance(cell, str):
            return None
        text = _plain(cell)
        if self._lacks_colons and (parts := _WITHOUT_COLON.fullmatch(text)):
            return ":".join(filter(None, parts.groups()))
        if date := next(filter(None, (form.fullmatch(text) for form in _UNAMBIGUOUS)), None):
            return _dated(date, _month(date["month"]), int(date["day"]))
        if date := _YEAR_LAST.fullmatch(text):
            first, second = int(date[1]), int(date[3])
            day_first = first > 12 if max(first, second) > 12 or first == second else self._day_first
            if day_first is None:
                iso = _dated(date, second, first)[:10]
                raise BadValue(f'"{text}" could have the day or the month first; write a date as in {iso}')
            return _dated(date, *((second, first) if day_first else (first, second)))
        return _with_colon(text) if _is_time(text) else None


def clock_time_of(text: str) -> str | None:
    """Where nothing but a clock time can be meant, so that 14.30 and 1430 are one too."""
    if parts := _WITHOUT_COLON.fullmatch(_plain(text)):
        return ":".join(filter(None, parts.groups()))
    return TimeStyle([text]).clock_time(text)


def from_serial(days: float) -> str | None:
    """A time cell that has lost its format shows a fraction of a day, or the days since 1900."""
    if not (0 <= days < 1 or _SERIAL_DATES[0] <= days <= _SERIAL_DATES[1]):
        return None
    whole, minutes = divmod(round(days * MINUTES_PER_DAY), MINUTES_PER_DAY)
    if abs(days * MINUTES_PER_DAY - round(days * MINUTES_PER_DAY)) > 0.1:
        return None
    return f"{_SPREADSHEET_EPOCH + datetime.timedelta(whole)} {face(minutes)}" if days >= 1 else face(minutes)


def time_between(first: str | float, last: str | float) -> float:
    """Two clock times or two numbers. A clock's `last` may be past midnight."""
    if isinstance(first, str) and isinstance(last, str):
        return ((parse_time(last).minutes or 0.0) - (parse_time(first).minutes or 0.0)) % MINUTES_PER_DAY
    return float(last) - float(first)


def earlier(time: str | float, minutes: float) -> str | float:
    if not isinstance(time, str):
        return time - minutes
    found = parse_time(time)
    days, rest = divmod((found.minutes or 0.0) - minutes, MINUTES_PER_DAY)
    date = f"{found.date + datetime.timedelta(max(days, -1))} " if found.date else ""
    return date + face(rest) + zone(ClockTimes(utc_offset=found.utc_offset))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:100])


def _is_time(text: str) -> bool:
    return is_clock_time(text) or any(form.fullmatch(text) for form in (_WITH_H, _YEAR_LAST, *_UNAMBIGUOUS))


def _with_colon(time: str) -> str:
    parts = _WITH_H.fullmatch(time)
    return f"{parts[1]}:{parts[2] or '00'}" if parts else time


def _month(name: str) -> int:
    if name.isdecimal():
        return int(name)
    if name[:3].lower() not in _MONTHS:
        raise BadValue(f'"{name}" is not a month in English; write a date as in 2026-05-04')
    return _MONTHS.index(name[:3].lower()) + 1


def _dated(date: re.Match[str], month: int, day: int) -> str:
    year = date["year"] if len(date["year"]) == 4 else f"20{date['year']}"
    return f"{year}-{month:02}-{day:02} {_with_colon(date['time'] or '')}".strip()

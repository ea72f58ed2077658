"""One clock time as it is written, before it is known which day it belongs to."""

import datetime
import re
from typing import NamedTuple

from dimasa.formats.parsing.values import BadValue, describe
from dimasa.routing.clock_face import MINUTES_PER_DAY, MINUTES_PER_HOUR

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

"""Which date a day's orders are for."""

import datetime
import math
import statistics

from dimasa.routing.model import Territory
from dimasa.routing.timezones import midnight, today

_ONE_DAY = datetime.timedelta(days=1)


def date_in(text: str | None) -> str | None:
    """As YYYY-MM-DD, if the text is a date in just that form."""
    try:
        return text if datetime.date.fromisoformat(text or "").isoformat() == text else None
    except ValueError:
        return None


def likely_date(territory: Territory, now: float, last_date: str | None) -> str:
    """Today, or tomorrow if most windows have closed by `now`, and in any case after the last day."""
    assert territory.clock
    date = today(territory.clock, now)
    closings = [min(c.window.closes, territory.hours.closes) for c in territory.customers] or [math.inf]
    if midnight(territory.clock, now) + 60 * statistics.median_high(closings) < now:
        date += _ONE_DAY
    after_the_last = datetime.date.fromisoformat(last_date) + _ONE_DAY if last_date else date
    return max(date, after_the_last).isoformat()

"""Giving a time zone to a problem that was read without one."""

import math
from dataclasses import fields, is_dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import tzlocal

from dimasa.formats.errors import Fault, warn
from dimasa.formats.parsing.times import timezone_name
from dimasa.formats.parsing.values import BadValue
from dimasa.formats.problem.working_day import with_early_work
from dimasa.routing.model import ClockTimes, Problem, Window
from dimasa.routing.timezones import from_local


def in_hosts_timezone(problem: Problem) -> Problem:
    if not _lacks_timezone(problem.territory.clock):
        return problem
    if (name := _hosts_timezone()) is None:
        remedy = 'give the problem a "timezone", such as Europe/Berlin'
        warn(
            "this host",
            Fault(f"its time zone has no known name, so the coordinator's host decides; {remedy}"),
        )
    return in_timezone(problem, name)


def _hosts_timezone() -> str | None:
    """None for a rule such as TZ=CET-1CEST, which tzlocal passes over for the system's zone."""
    try:
        name = timezone_name(tzlocal.get_localzone_name() or "UTC")
    except (ZoneInfoNotFoundError, BadValue):
        return None
    seasons = (datetime.now(UTC) + timedelta(days) for days in range(0, 365, 91))
    agrees = all(t.astimezone().utcoffset() == t.astimezone(ZoneInfo(name)).utcoffset() for t in seasons)
    return name if agrees else None


def in_timezone(problem: Problem, name: str | None) -> Problem:
    """Its clock times become those of that zone, unless it names a zone or an offset itself."""
    clock = problem.territory.clock
    if name is None or clock is None or not _lacks_timezone(clock):
        return problem
    territory = problem.territory
    windows = [territory.hours, *(vehicle.shift for vehicle in problem.vehicles if vehicle.shift)]
    stops = (stop for customer in territory.customers for stop in (customer.pickup, customer) if stop)
    windows += [window for stop in stops for window in stop.all_windows]
    clock = with_early_work(replace(clock, timezone=name), windows)
    territory = replace(_read_as_local(territory, clock), clock=clock)
    return replace(problem, territory=territory, vehicles=_read_as_local(problem.vehicles, clock))


def on_date(problem: Problem, date: str) -> Problem:
    """Its clock times, which have no date, become those of that day."""
    clock = problem.territory.clock
    assert clock
    timezone = clock.timezone if clock.utc_offset is None else None
    dated = replace(clock, date=date, timezone=None if timezone else clock.timezone)
    return in_timezone(replace(problem, territory=replace(problem.territory, clock=dated)), timezone)


def _lacks_timezone(clock: ClockTimes | None) -> bool:
    return clock is not None and clock.timezone is None and clock.utc_offset is None


def _read_as_local(value: Any, clock: ClockTimes) -> Any:
    """`value`, with every window in it converted."""
    if isinstance(value, Window):
        if value == Window(clock.begins):
            return value
        return Window(*(end if end == math.inf else max(from_local(end, clock), 0.0) for end in value))
    if type(value) is tuple:
        return tuple(_read_as_local(entry, clock) for entry in value)
    if is_dataclass(value) and not isinstance(value, type):
        return replace(
            value, **{f.name: _read_as_local(getattr(value, f.name), clock) for f in fields(value)}
        )
    return value

"""A day off, or other hours, as a person gives them."""

from collections.abc import Sequence
from contextlib import suppress

from dimasa.formats.parsing import values
from dimasa.formats.parsing.times import Times, calendar_date
from dimasa.routing.daily.instructions import Availability


def parse_availability(
    vehicle: str, date: str | None, off: bool, hours: Sequence[float | str] | None, times: Times
) -> Availability:
    """Raises `InputError`."""
    return Availability(
        values.argument("ID", vehicle, values.name),
        None if date is None else values.argument("date", date, calendar_date).isoformat(),
        off,
        None
        if hours is None
        else values.argument("hours", [_typed(end, times) for end in hours], times.window),
    )


def _typed(end: float | str, times: Times) -> float | str:
    """From a command line, a number comes as text."""
    with suppress(ValueError):
        return end if times.clock else float(end)
    return end

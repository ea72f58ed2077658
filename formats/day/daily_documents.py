"""What a standing fleet adds to a status and to a plan, as documents."""

from dataclasses import asdict, replace

from dimasa.formats.parsing.times import Times
from dimasa.formats.problem.document import plain
from dimasa.routing.daily.draft import Draft
from dimasa.routing.daily.instructions import Availability
from dimasa.routing.daily.status import DailyStatus, Leftover


def daily_document(daily: DailyStatus, times: Times) -> dict[str, object]:
    return asdict(daily) | {
        "marks": [mark_document(mark, times) for mark in daily.marks],
        "leftovers": list(map(_leftover, daily.leftovers)),
        "dropped": [customer.id for customer in daily.dropped],
    }


def draft_fields(draft: Draft) -> dict[str, object]:
    leftovers = list(map(_leftover, draft.leftovers))
    return {"absent": list(draft.absent), "leftovers": leftovers, "dropped": list(draft.dropped)}


def mark_document(mark: Availability, times: Times) -> dict[str, object]:
    """Its hours are times of day, whichever date the day at hand has."""
    undated = replace(times, clock=times.clock and replace(times.clock, date=None))
    return asdict(mark) | {"hours": mark.hours and plain(mark.hours, undated)}


def _leftover(leftover: Leftover) -> dict[str, object]:
    return {
        "customer": leftover.customer.id,
        "day": leftover.day,
        "reason": leftover.reason,
        "in_doubt": leftover.in_doubt,
    }

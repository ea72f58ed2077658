"""All that a standing fleet keeps from one day for the next."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from dimasa.routing.daily.draft import DraftedDay
from dimasa.routing.daily.instructions import Availability
from dimasa.routing.daily.next_day import NextDay
from dimasa.routing.daily.status import Leftover

_REMEMBERED_IDS = 256


@dataclass(frozen=True)
class DailyState:
    """The `next` day is `drafted`, or has the `failure` that prevents it, or is still to be drafted.

    `agreed_routes` were approved after their first departure, and are to be timed afresh. `handled` are the
    ids of the latest requests, so that one which is repeated counts once.
    """

    next: NextDay | None = None
    drafted: DraftedDay | None = None
    failure: str | None = None
    agreed_routes: tuple[tuple[str, tuple[str, ...]], ...] | None = None
    revision: int = 0
    marks: tuple[Availability, ...] = ()
    leftovers: tuple[Leftover, ...] = ()
    handled: tuple[str, ...] = ()

    @property
    def needs_a_draft(self) -> bool:
        return self.next is not None and self.drafted is None and self.failure is None

    def having_handled(self, request_id: str) -> "DailyState":
        return replace(self, handled=(*self.handled, request_id)[-_REMEMBERED_IDS:])

    def with_next(self, day: NextDay | None) -> "DailyState":
        """Any draft is outdated by it."""
        return replace(
            self, next=day, drafted=None, failure=None, agreed_routes=None, revision=self.revision + 1
        )

    def marks_of_next(self) -> dict[str, Availability]:
        """By vehicle. A mark for the day's very date comes before one for whichever day is next."""
        day = self.next
        marks = {mark.vehicle: mark for mark in self.marks if mark.date is None}
        marks |= {mark.vehicle: mark for mark in self.marks if day and mark.date == day.date}
        return marks | {vehicle: Availability(vehicle, off=True) for vehicle in (day.absent if day else ())}

    def absent_of(self, members: Iterable[str]) -> tuple[str, ...]:
        marks = self.marks_of_next()
        return tuple(member for member in members if member in marks and marks[member].off)

    def marked(self, mark: Availability) -> "DailyState":
        """It takes the place of what was said of that member and that day."""
        day, vehicle = self.next, mark.vehicle
        is_of_next = day is not None and mark.date in (None, day.date)
        dates = (None, day.date) if day and is_of_next else (mark.date,)
        others = tuple(other for other in self.marks if other.vehicle != vehicle or other.date not in dates)
        state = replace(self, marks=others if mark.is_usual else (*others, mark))
        if day is None or not is_of_next:
            return state
        day = replace(day, absent=day.absent - {vehicle})
        before, after = (
            replace(s.marks_of_next().get(vehicle, Availability(vehicle)), date=None)
            for s in (self, replace(state, next=day))
        )
        return replace(state, next=day) if before == after else state.with_next(day)

    def approved(self) -> "DailyState":
        day = self.next
        assert day
        marks = tuple(mark for mark in self.marks if mark.date and mark.date > (day.date or ""))
        return replace(self.with_next(None), marks=marks, leftovers=day.cannot_take(self.leftovers))

    def after_a_day(self, leftovers: Sequence[Leftover]) -> "DailyState":
        """Orders that came in during that day are offered the leftovers only now."""
        state = replace(self, leftovers=(*self.leftovers, *leftovers))
        return state.with_next(self.next.offering(state.leftovers)) if self.next else state

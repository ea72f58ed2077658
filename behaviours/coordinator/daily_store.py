"""The one way to change a standing fleet's days: a change is on the disk before anybody can hear of it."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from dimasa.formats.day.archive import Archive, ArchivedDay, Ending
from dimasa.formats.day.journal import open_journal
from dimasa.formats.day.journal_file import JournalError
from dimasa.formats.ledger import Ledger
from dimasa.formats.problem.geography import Frame
from dimasa.routing.daily.draft import DraftedDay, folded
from dimasa.routing.daily.next_day import unused_name
from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.daily.roster import Roster
from dimasa.routing.daily.state import DailyState
from dimasa.routing.daily.status import DailyStatus, DayEntry, DayState, Leftover, Outlook
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import ClockTimes
from dimasa.routing.timezones import today
from dimasa.xmpp.link.inbox import ChangeSignal


class DailyStore:
    """`latest` is the day that runs or ran last, and `ending` is that of the last one which is over.

    `read_roster` raises `InputError`. `changes` tells of each change, and `tell` has lines for the operator.
    """

    def __init__(
        self,
        archive: Archive,
        ledger: Ledger,
        read_roster: Callable[[], Roster],
        settings: DaySettings,
        approves_itself: bool,
        unix_seconds: Callable[[], float],
        tell: Callable[[str], None],
    ) -> None:
        self.archive, self.ledger, self.settings, self.approves_itself = (
            archive,
            ledger,
            settings,
            approves_itself,
        )
        self.unix_seconds, self.tell = unix_seconds, tell
        self.changes = ChangeSignal()
        self._read_roster = read_roster
        self.roster = read_roster()
        self.state, self.latest = archive.state(), archive.latest()
        self._last = archive.latest(finished=True)
        self.ending = archive.ending(self._last) if self._last else None
        self.beginning = archive.beginning(self.latest) if self.latest else None

    def has_day(self, name: str) -> bool:
        """Whether a day has this name, here or in a ledger that the fleet has brought along."""
        return self.archive.find(name) is not None or self.ledger.booking(name) is not None

    @property
    def running(self) -> ArchivedDay | None:
        return self.latest if self.latest and not self.latest.finished else None

    @property
    def is_drafting(self) -> bool:
        return self.state.needs_a_draft and not self.running

    @property
    def today(self) -> str:
        return today(self.roster.fleet.territory.clock or ClockTimes(), self.unix_seconds()).isoformat()

    @property
    def absent(self) -> tuple[str, ...]:
        """On the running day, or else on the next."""
        if self.running:
            return self.beginning.plan.absent if self.beginning and self.beginning.plan else ()
        return self.state.absent_of(self.roster.members)

    def days(self) -> tuple[DayEntry, ...]:
        coming = [DayEntry(day.name, DayState.DRAFT, day.date)] if (day := self.state.next) else []
        return (*(day.entry for day in self.archive.days()), *coming)

    def status(self, shown: int) -> DailyStatus:
        state, day = self.state, self.state.next
        dropped = [c for c in day.orders.territory.customers if c.id in day.dropped] if day else []
        leftovers = (*day.leftovers, *day.cannot_take(state.leftovers)) if day else state.leftovers
        return DailyStatus(
            day=self.latest.name if self.latest else None,
            next=day.name if day else None,
            date=day.date if day else None,
            revision=state.revision,
            failure=state.failure,
            absent=self.absent,
            marks=state.marks,
            leftovers=leftovers,
            dropped=tuple(dropped),
            members=tuple(self.roster.members),
            approves_itself=self.approves_itself,
            shown=shown,
        )

    def outlook(self, vehicle: str) -> Outlook:
        clock, day = self.roster.fleet.territory.clock, self.state.next
        return Outlook(
            marks=tuple(mark for mark in self.state.marks if mark.vehicle == vehicle),
            clock=clock and replace(clock, date=self.today),
            last_day=self._last.name if self._last else None,
            next_day=day.name if day else None,
            is_drafting=self.is_drafting,
            is_off=vehicle in self.absent,
        )

    def reread_roster(self) -> bool:
        """Whether somebody has joined or left."""
        before, self.roster = self.roster, self._read_roster()
        self.changes.notify()
        return before.members != self.roster.members

    def keep(self, state: DailyState) -> None:
        with self._changing(state):
            self.archive.keep(state)

    def begin(self, state: DailyState) -> None:
        """Commit the draft that `state` has."""
        day, drafted = state.next, state.drafted
        assert day and drafted
        with self._changing(state := state.approved()):
            self.latest = self.archive.begin(
                day.name, day.date, drafted, drafted.journal(self.unix_seconds()), state
            )
            self.beginning = drafted

    def finish(self, ending: Ending, leftovers: Sequence[Leftover]) -> None:
        assert self.running and self.beginning
        frame = Frame.of(self.beginning.problem.territory)
        with self._changing(state := self.state.after_a_day(leftovers)):
            self.latest = self._last = self.archive.finish(self.running, ending, frame, state)
            self.ending = ending

    def take_over(self, journal: Path) -> None:
        """A day that the deployment ran before it became a standing fleet is its first."""
        if self.latest or not journal.exists():
            return
        with closing(open_journal(journal)) as file:
            entries = file.read()
        if not entries or (day := folded(entries)).began is None:
            return
        opened = day.opened
        members = tuple(member for _, member in opened.members)
        problem = PublicProblem(
            opened.territory, members, opened.owners, opened.tariff, name=self.roster.fleet.name
        )
        date = opened.territory.clock.date if opened.territory.clock else None
        name, path = unused_name(date or "day-1", self.has_day), os.path.relpath(journal, self.archive.folder)
        self.beginning = DraftedDay(problem, (entries[0],))
        self.latest = self.archive.begin(name, date, self.beginning, path, self.state)
        self.tell(f'The day in {journal} is the standing fleet\'s first, and is called "{name}".')

    @contextmanager
    def _changing(self, state: DailyState) -> Iterator[None]:
        try:
            yield
        except JournalError as failure:
            self.changes.fail(failure)
            raise
        self.state = state
        self.changes.notify()

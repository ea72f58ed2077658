"""The coordinator's one way to change the day: a fact is on the disk before anybody can hear of it."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import timedelta

from dimasa.formats.codec import encode
from dimasa.formats.day.journal import Journal
from dimasa.formats.day.journal_file import JournalError
from dimasa.routing.clock_face import shown_time
from dimasa.routing.day.clock import Clock, SteadyTime
from dimasa.routing.day.day import Day
from dimasa.routing.day.events import (
    Assign,
    Change,
    Enrolment,
    EventRefused,
    NewCustomer,
    PublicEvent,
    Revocation,
)
from dimasa.routing.day.facts import Applied, Fact, JournalEntry, Noted, Opened, Queued, Refused, Started
from dimasa.routing.day.report import Incident, Replanning
from dimasa.xmpp.link.inbox import ChangeSignal

_VERDICT_SECONDS = 3.0
"""Well inside a dispatcher's patience."""


class DayStore:
    """It resumes the day in `journal`, or begins the one of `opening`.

    `address_of` gives a new vehicle's address, or raises `EventRefused`. `changes` tells of each change.
    `tell` hears incidents, re-plans, and lines for the operator.
    """

    def __init__(
        self,
        journal: Journal,
        opening: Opened,
        clock: Clock,
        unix_seconds: SteadyTime,
        address_of: Callable[[str], str],
        tell: Callable[[Incident | Replanning | str], None] = lambda _: None,
    ) -> None:
        self.clock = clock
        self.changes = ChangeSignal()
        self._journal = journal
        self._unix_seconds = unix_seconds
        self._address_of = address_of
        self.tell = tell
        self._listeners: defaultdict[str, list[Callable[[str | None], object]]] = defaultdict(list)
        self.day = self._resume(journal.read(), opening)
        self.started = unix_seconds()
        clock.set(self.day.time, self.day.began)
        if self.day.began is not None and self.day.lives and not self.day.closed:
            tell(f"Resuming the day in the journal, with plan {self.day.plans}, at {self._shown_time()}.")
        self.write(Started())
        self._follow_roster(opening)

    @property
    def id(self) -> str:
        """Of the day, by which the vehicles keep it in their records."""
        return self.day.adopted or self._journal.id

    def write(self, fact: Fact) -> None:
        log = self.day.log
        incidents, replans = len(log.incidents), len(log.replans)
        entry = JournalEntry(self.clock.time, self._unix_seconds(), fact)
        # In this order, so that a fact that cannot be applied does not spoil the journal for a restart.
        self.day.apply(entry)
        try:
            self._journal.append(entry)
        except JournalError as failure:
            # The day is now ahead of its journal, so whoever waits must not go on with it.
            self.changes.fail(failure)
            raise
        self.changes.notify()
        if isinstance(fact, Applied | Refused):
            self._give_verdict(fact.id)
        for incident in log.incidents[incidents:]:
            self.tell(incident)
        for replan in log.replans[replans:]:
            self.tell(replan)

    def warn(self, text: str) -> None:
        """Now, and in the status and the report."""
        self.write(Noted(f"At {self._shown_time()}, {text}"))
        self.tell(self.day.warnings[-1])

    def watch_system_clock(self) -> None:
        self._unix_seconds()
        while self._unix_seconds.jumps:
            jump = self._unix_seconds.jumps.pop(0)
            if not self.clock.simulated and not self.day.closed:
                size = f"{timedelta(seconds=round(abs(jump)))} {'ahead' if jump > 0 else 'back'}"
                self.warn(f"the system's clock jumped {size}. The day's clock goes on as before.")

    def run_clock(self, until: float) -> None:
        """Let a simulated clock run to that time, or hold it if that time has come."""
        self.clock.run(until)
        self.changes.notify()

    def submit(self, event_id: str, event: PublicEvent) -> None:
        """Queue an event, once for each id. Raises `EventRefused`."""
        if event_id in self.day.event_ids:
            return
        if reason := self.day.foreseen_refusal(event, self.clock.time):
            raise EventRefused(reason)
        self._queue(event_id, event)

    def when_judged(self, event_id: str, tell: Callable[[str | None], object]) -> None:
        """`tell` hears the refusal of a submitted event, or None.

        For one that happens now, it waits a while for what only a vehicle or the map can say.
        """
        day = self.day
        event = next(
            (queued.event for queued in day.due_events(self.clock.time) if queued.id == event_id), None
        )
        gives = isinstance(event, Assign | Change) and event.vehicle
        is_known = isinstance(event, NewCustomer) or (
            isinstance(event, Change) and event.customer in day.assignments.customers
        )
        if event and day.began is not None and (gives or (is_known and day.assignments.needs_a_row(event))):
            self._listeners[event_id].append(tell)
            asyncio.get_running_loop().call_later(_VERDICT_SECONDS, self._give_verdict, event_id)
        else:
            tell(day.refusals.get(event_id))

    def _give_verdict(self, event_id: str) -> None:
        for tell in self._listeners.pop(event_id, ()):
            tell(self.day.refusals.get(event_id))

    def script(self, events: Sequence[PublicEvent]) -> None:
        """Queue the events of a file. Each is judged when its time comes."""
        for number, event in enumerate(events):
            self._queue(f"script/{number}", event)

    def _queue(self, event_id: str, event: PublicEvent) -> None:
        if event_id not in self.day.event_ids:
            address = self._address_of(event.vehicle) if isinstance(event, Enrolment) else ""
            self.write(Queued(event_id, event, address))

    def _resume(self, entries: list[JournalEntry], opening: Opened) -> Day:
        if not entries:
            entries = [JournalEntry(0.0, self._unix_seconds(), opening)]
            self._journal.append(entries[0])
        day = Day(entries[0])
        if day.opened is not opening and encode(day.opened.territory) != encode(opening.territory):
            raise JournalError("the journal holds a day of another problem; start afresh with --new-day")
        for entry in entries[1:]:
            day.apply(entry)
        self._unix_seconds.go_on_from(entries[-1].written)
        return day

    def _shown_time(self) -> str:
        return shown_time(self.clock.time, self.day.opened.territory.clock)

    def _follow_roster(self, opening: Opened) -> None:
        """Members may have been enrolled or revoked while no coordinator ran."""
        roster = [member.id for _, member in opening.members]
        first = (member.id for _, member in self.day.opened.members)
        owners, kept, tours = dict(opening.owners), self.day.ownership, self.day.assignments.tours
        sold = any(owners.get(vehicle) != kept.owners.get(vehicle) for vehicle in roster if vehicle in tours)
        if (sold or opening.fair_to is not kept.fair_to) and not self.day.closed:
            self.tell(
                "The day in the journal keeps its owners and its fair_to. A change counts from a new day."
            )
        if _settlement_differs(opening, self.day) and not self.day.closed:
            self.tell("The day in the journal keeps its tariff and its pool. A change counts from a new day.")
        room = [(each.margin, each.lateness) for each in (opening, self.day.opened)]
        if room[0] != room[1] and not self.day.closed:
            self.tell(
                "The day in the journal keeps its margin and its lateness. A change counts from a new day."
            )
        figures = dict(opening.tariff.vehicles) if opening.tariff else {}
        added = (Enrolment(v, owner=owners.get(v), figures=figures.get(v)) for v in roster if v not in tours)
        changes: list[PublicEvent] = [
            *added,
            *(Revocation(vehicle) for vehicle in first if vehicle not in roster),
        ]
        for number, event in enumerate(changes):
            if not self.day.foreseen_refusal(event, self.clock.time):
                self._queue(f"roster/{self.day.lives}/{number}", event)


def _settlement_differs(opening: Opened, day: Day) -> bool:
    """Whether the files now give another pool, or other rates or places to a vehicle that began the day."""
    kept = day.opened
    if not (opening.tariff and kept.tariff):
        return opening.tariff != kept.tariff
    stayed = dict(set(opening.members) & set(kept.members))
    return opening.pool != kept.pool or opening.tariff.costings(stayed) != kept.tariff.costings(stayed)

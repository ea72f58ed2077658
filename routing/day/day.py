"""A day, folded from its journal. A running coordinator and a restarted one get it the same way."""

import math
from dataclasses import replace
from typing import NamedTuple

from dimasa.routing.day import facts
from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.events import Breakdown, Delay, Enrolment, PublicEvent, Repair
from dimasa.routing.day.facts import Committed, JournalEntry, Opened, Queued
from dimasa.routing.day.incident_log import IncidentLog
from dimasa.routing.day.refusals import refusal
from dimasa.routing.day.report import Incident
from dimasa.routing.day.tour import Tour
from dimasa.routing.model import TOLERANCE, Member
from dimasa.routing.plan import Stats


class _Waiting(NamedTuple):
    queued: Queued
    known_since: float | None

    @property
    def time(self) -> float:
        return -math.inf if self.queued.event.time is None else self.queued.event.time


class Day:
    """`began` is when the first plan was committed, in Unix seconds. `lives` counts coordinators' starts.

    `revision` rises whenever something happens that outdates the plan, or a plan that is being made.
    """

    def __init__(self, first: JournalEntry) -> None:
        if not isinstance(opened := first.fact, Opened):
            raise ValueError("the day was never opened")
        self.opened = opened
        self.assignments = Assignments(
            opened.territory,
            opened.rescue_bonus,
            {customer.id: customer for customer in opened.territory.customers},
            {member.id: Tour(address, member) for address, member in opened.members},
        )
        self.log = IncidentLog()
        self.time = first.time
        self.began: float | None = None
        self.closed = False
        self.lives = self.plans = self.revision = 0
        self.last_commit = Committed(())
        self.stats = Stats()
        self.event_ids: set[str] = set()
        self._first_written = first.written
        self._queue: dict[str, _Waiting] = {}

    @property
    def agenda(self) -> list[Queued]:
        """The events that wait, in the order in which they will happen."""
        return [waiting.queued for waiting in sorted(self._queue.values(), key=lambda waiting: waiting.time)]

    @property
    def next_event_time(self) -> float:
        return min((waiting.time for waiting in self._queue.values()), default=math.inf)

    def due_events(self, time: float) -> list[Queued]:
        return [queued for queued in self.agenda if self._queue[queued.id].time <= time + TOLERANCE]

    def foreseen_refusal(self, event: PublicEvent, now: float) -> str | None:
        """Why `event` cannot happen once those that wait before it have."""
        if self.closed:
            return "the day is over"
        assignments = self.assignments.copy()
        for queued in self.due_events(now if event.time is None else max(now, event.time)):
            if not refusal(assignments, queued.event, now):
                assignments.undergo(queued.event, now)
                if isinstance(queued.event, Enrolment | Repair):
                    assignments.rejoin(assignments.tours[queued.event.vehicle].member, late=True)
        return refusal(assignments, event, now)

    def apply(self, entry: JournalEntry) -> None:
        self.time, assignments = entry.time, self.assignments
        if not self.closed:
            self.stats = replace(self.stats, seconds=entry.written - self._first_written)
        match fact := entry.fact:
            case facts.Started():
                self.lives += 1
            case Queued():
                happens_now = self.began is not None and fact.event.time is None
                self._queue[fact.id] = _Waiting(fact, entry.written if happens_now else None)
                self.event_ids.add(fact.id)
            case facts.Applied():
                queued, known_since = self._queue.pop(fact.id)
                assignments.undergo(queued.event, self.time, queued.address)
                self._note(queued.event, None, known_since or entry.written)
            case facts.Refused():
                event = self._queue.pop(fact.id).queued.event
                self.log.incidents.append(Incident(self.time, event, fact.reason, refused=True))
            case facts.Lost(vehicle, reason, condition):
                assignments.stop(vehicle, condition)
                self._note(Breakdown(vehicle), reason, entry.written)
            case facts.Rejoined(member):
                self._rejoin(member, entry.written)
            case facts.FellBehind(vehicle):
                lateness = self.time - assignments.tours[vehicle].ahead[0].start
                # It has stood still already, so nothing more is added.
                assignments.undergo(Delay(vehicle, 0.0), self.time)
                self._note(Delay(vehicle, lateness), "it fell behind its timetable", entry.written)
            case facts.Frozen():
                assignments.freeze(self.time)
            case Committed():
                self._commit(fact, entry.written)
            case facts.Granted(vehicle, life, record):
                assignments.grant(vehicle, life, record)
            case facts.Settled(vehicle, served):
                assignments.settle(vehicle, served)
            case facts.Reached(vehicle):
                assignments.reach(vehicle)
            case facts.Tallied(messages, size):
                stats = self.stats
                self.stats = replace(stats, messages=stats.messages + messages, bytes=stats.bytes + size)
            case facts.Closed():
                self.closed = True

    def _note(self, event: PublicEvent, note: str | None, since: float) -> None:
        incident = Incident(self.time, event, note)
        self.log.incidents.append(incident)
        if self.began is not None:
            self.log.add_cause(incident, since)
            self.revision += 1

    def _rejoin(self, member: Member, written: float) -> None:
        vehicle, newcomer = member.id, self.assignments.tours[member.id].newcomer
        self.assignments.rejoin(member, late=self.began is not None)
        announced = (cause.event for cause in self.log.causes)
        if not any(isinstance(event, Enrolment | Repair) and event.vehicle == vehicle for event in announced):
            event = Enrolment(vehicle) if newcomer else Repair(vehicle)
            self._note(event, "it has joined" if newcomer else "it is heard again", written)

    def _commit(self, commit: Committed, written: float) -> None:
        self.assignments.commit(
            {assignment.vehicle: assignment.stops for assignment in commit.assignments},
            {unserved.customer: unserved.reason for unserved in commit.unserved},
        )
        self.log.add_commit(self.assignments, commit, written)
        self.stats = replace(self.stats, rounds=self.stats.rounds + commit.rounds)
        self.last_commit = commit
        self.plans += 1
        if self.began is None:
            self.began = written

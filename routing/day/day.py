"""A day, folded from its journal. A running coordinator and a restarted one get it the same way."""

import math
from dataclasses import replace
from typing import NamedTuple

from dimasa.routing.added_rows import AddedRow, with_rows
from dimasa.routing.day import facts
from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.attendance import Attendance
from dimasa.routing.day.effects import undergo
from dimasa.routing.day.events import (
    Breakdown,
    Change,
    Delay,
    Enrolment,
    EventType,
    Failed,
    NewCustomer,
    PublicEvent,
    Repair,
    Revocation,
    Withdraw,
)
from dimasa.routing.day.facts import Committed, JournalEntry, Opened, Queued
from dimasa.routing.day.incident_log import IncidentLog
from dimasa.routing.day.person import BEHIND, Person
from dimasa.routing.day.promises import Promises
from dimasa.routing.day.recovery import Recovery
from dimasa.routing.day.refusals import changes_the_order, refusal
from dimasa.routing.day.report import Incident
from dimasa.routing.day.tour import Condition, Tour
from dimasa.routing.model import TOLERANCE
from dimasa.routing.ownership import Ownership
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
    `marks` are the times at which grants and commits were written, and `planned` is that of the last commit.
    `adopted` is the id of a day that was begun in a journal which is lost.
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
            tariff=opened.tariff,
            margin=opened.margin,
            lateness=opened.lateness,
            details=dict(opened.details),
        )
        self.ownership = Ownership(dict(opened.owners), opened.fair_to)
        self.attendance = Attendance(dict(opened.shifts))
        self.log = IncidentLog()
        self.promises = Promises()
        self.recovery = Recovery(self.assignments)
        self.warnings: list[str] = []
        self.rows: list[AddedRow] = []
        self.marks: dict[float, None] = {}
        self.planned = -math.inf
        self.adopted: str | None = None
        self.time = first.time
        self.began: float | None = None
        self.closed = False
        self.lives = self.plans = self.revision = 0
        self.last_commit = Committed(())
        self.stats = Stats()
        self.event_ids: set[str] = set()
        self.refusals: dict[str, str] = {}
        self._first_written = first.written
        self._last_reserved = 0.0
        self._queue: dict[str, _Waiting] = {}

    @property
    def agenda(self) -> list[Queued]:
        """The events that wait, in the order in which they will happen."""
        return [waiting.queued for waiting in sorted(self._queue.values(), key=lambda waiting: waiting.time)]

    @property
    def carried(self) -> dict[str, float]:
        return {vehicle: tour.member.carried for vehicle, tour in self.assignments.tours.items()}

    @property
    def next_event_time(self) -> float:
        return min((waiting.time for waiting in self._queue.values()), default=math.inf)

    def due_events(self, time: float) -> list[Queued]:
        return [queued for queued in self.agenda if self._queue[queued.id].time <= time + TOLERANCE]

    def awaited(self, time: float) -> list[str]:
        """The absent vehicles for whose return a customer is still open, or in doubt."""
        open_customers = {customer.id for customer in self.assignments.open_customers(time)}

        def could_help(vehicle: str) -> bool:
            outage = self.promises.outages.get(vehicle)
            return bool(open_customers - outage.unserved if outage else open_customers)

        tours = self.assignments.tours.items()
        return [
            v for v, tour in tours if tour.condition is Condition.AWAITED and (tour.permit or could_help(v))
        ]

    def has_goods_to_load(self, time: float) -> bool:
        """Whether a locked order that came during the day waits for a vehicle at the base."""
        assignments, first = self.assignments, {customer.id for customer in self.opened.territory.customers}
        return any(
            c.locked and not c.pickup and c.id not in first | assignments.holders.keys()
            for c in assignments.open_customers(time)
        )

    def is_waiting(self, event_id: str) -> bool:
        return event_id in self._queue

    def refusal(self, event: PublicEvent, time: float) -> str | None:
        if isinstance(event, Withdraw) and not self.is_waiting(event.event):
            return "that event is not scheduled; it may have happened already"
        return refusal(self.assignments, event, time)

    def foreseen_refusal(self, event: PublicEvent, now: float) -> str | None:
        """Why `event` cannot happen once those that wait before it have."""
        if self.closed:
            return "the day is over"
        if isinstance(event, Withdraw):
            return self.refusal(event, now)
        assignments = self.assignments.copy()
        for queued in self.due_events(now if event.time is None else max(now, event.time)):
            if not refusal(assignments, queued.event, now):
                undergo(assignments, queued.event, now)
                if isinstance(queued.event, Enrolment | Repair):
                    assignments.rejoin(assignments.tours[queued.event.vehicle].member, now)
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
                self._let_happen(queued, known_since or entry.written)
            case facts.RowAdded(row):
                assignments.territory = with_rows(assignments.territory, [row])
                self.rows.append(row)
            case facts.Refused():
                self._refuse(fact.id, fact.reason)
            case facts.Lost(vehicle, reason, condition):
                self.promises.lose(vehicle, self.time, assignments)
                assignments.stop(vehicle, condition)
                self._note(Breakdown(vehicle), reason, entry.written)
            case facts.Rejoined():
                self._rejoin(fact, entry.written)
            case facts.Switched(vehicle, offline):
                assignments.tours[vehicle] = replace(assignments.tours[vehicle], offline=offline)
            case facts.Outdated(cause):
                self._outdate(cause, entry.written)
            case facts.FoundBehind(mark):
                self.adopted, self.began = mark.day, mark.began
                self.recovery.begin(self.planned)
                self.promises = Promises()
                self._outdate(EventType.REPAIR, entry.written)
            case facts.Testified():
                self._take_testimony(fact, entry.written)
            case facts.Noted(text):
                self.warnings.append(text)
            case facts.FellBehind(vehicle):
                lateness = self.time - assignments.tours[vehicle].ahead[0].start
                # It has stood still already, so nothing more is added.
                self._undergo(Queued("", Delay(vehicle, 0.0)))
                self._note(Delay(vehicle, lateness), BEHIND, entry.written)
            case facts.Reserved() | facts.Did() | facts.Overdue() | facts.TurnedAway():
                self._follow_person(fact, entry.written)
            case facts.Frozen():
                self._update_people()
                assignments.freeze(self.time)
            case Committed():
                self._commit(fact, entry.written)
            case facts.Granted(vehicle, life, record, manual):
                assignments.grant(vehicle, life, record, self.time if manual else None)
                self.marks[entry.written] = None
            case facts.Settled(vehicle, served):
                assignments.settle(vehicle, served, self.time)
            case facts.Reached(vehicle):
                assignments.reach(vehicle)
            case facts.Tallied(messages, size):
                stats = self.stats
                self.stats = replace(stats, messages=stats.messages + messages, bytes=stats.bytes + size)
            case facts.Closed():
                self.closed = True
        if self.opened.pool and self.began is not None:
            self.attendance.note(self.time, assignments.working)

    def _let_happen(self, queued: Queued, known_since: float) -> None:
        assignments = self.assignments
        match event := queued.event:
            case Withdraw(withdrawn):
                self._refuse(withdrawn, "it was withdrawn")
            case Change(customer) if event.details and not changes_the_order(assignments, event):
                assignments.details[customer] = event.details_after(assignments.details.get(customer, ()))
                self.log.incidents.append(Incident(self.time, event))
            case _:
                self._update_people()
                self._undergo(queued)
                self._note(event, None, known_since)

    def _refuse(self, event_id: str, reason: str) -> None:
        self.refusals[event_id] = reason
        event = self._queue.pop(event_id).queued.event
        self.log.incidents.append(Incident(self.time, event, reason, refused=True))

    def _update_people(self) -> None:
        """Before tours are frozen: what a person has not done yet will be done no earlier than now."""
        for vehicle, tour in self.assignments.working.items():
            if tour.has_real_times:
                Person(self.assignments, vehicle, self.time).fall_behind()

    def _follow_person(
        self, fact: facts.Reserved | facts.Did | facts.Overdue | facts.TurnedAway, written: float
    ) -> None:
        assignments, vehicle, note = self.assignments, fact.vehicle, None
        person = Person(assignments, vehicle, self.time)
        match fact:
            case facts.Reserved(_, customer):
                self._last_reserved = max(written, math.nextafter(self._last_reserved, math.inf))
                assignments.reserve(vehicle, customer, self._last_reserved)
                # A plan that is being made may give a loose customer to another.
                self.revision += customer in assignments.tours[vehicle].loose
            case facts.Did(_, deed, life, record):
                self.event_ids.add(f"{assignments.tours[vehicle].address}/{deed.id}")
                self.marks[written] = None
                note = person.do(deed, life, record)
            case facts.Overdue():
                person.fall_behind()
                note = BEHIND
            case facts.TurnedAway(_, customer):
                note = person.turn_away(customer)
        if note:
            self.promises.delayed.add(vehicle)
            self._note(Delay(vehicle, person.behind), note, written)

    def _undergo(self, queued: Queued) -> None:
        match event := queued.event:
            case Breakdown(vehicle) | Revocation(vehicle):
                self.promises.lose(vehicle, self.time, self.assignments)
                if isinstance(event, Revocation):
                    self.promises.forget(vehicle)
                # One that was scheduled may only be the echo of what a lost journal has already played.
                if event.time is None:
                    self.recovery.excuse(vehicle)
            case Enrolment(vehicle, _, owner) if owner:
                self.ownership = replace(self.ownership, owners={**self.ownership.owners, vehicle: owner})
            case Delay(vehicle):
                self.promises.delayed.add(vehicle)
            case Failed(customer):
                self.promises.delayed.add(str(self.assignments.last_worker(customer)))
            case NewCustomer(customer) if event.time is None or event.time >= self.time - TOLERANCE:
                self.recovery.add_order(customer.id)
        undergo(self.assignments, event, self.time, queued.address)
        if isinstance(event, NewCustomer):
            self.recovery.recall_stops(event.customer.id, self.time)

    def _note(self, event: PublicEvent, note: str | None, since: float) -> None:
        self.log.incidents.append(incident := Incident(self.time, event, note))
        if self.began is not None:
            self.log.causes.append(incident)
            self._outdate(event.type, since)

    def _outdate(self, cause: EventType, since: float) -> None:
        self.log.call_for_replan(self.time, cause, since)
        self.revision += 1

    def _rejoin(self, fact: facts.Rejoined, written: float) -> None:
        vehicle, newcomer = fact.member.id, self.assignments.tours[fact.member.id].newcomer
        self.assignments.rejoin(fact.member, self.time, fact.heading, reclaims=fact.reclaims)
        if not newcomer:
            self.promises.take_back(vehicle)
        changes = (cause.event for cause in reversed(self.log.causes))
        latest = next(
            (e for e in changes if isinstance(e, Breakdown | Enrolment | Repair) and e.vehicle == vehicle),
            None,
        )
        if isinstance(latest, Enrolment | Repair):
            self.revision += 1
        elif newcomer:
            self._note(Enrolment(vehicle, owner=self.ownership.owners.get(vehicle)), "it has joined", written)
        else:
            self._note(Repair(vehicle), "it is heard again", written)

    def _take_testimony(self, fact: facts.Testified, written: float) -> None:
        if fact.testimony is None:
            self.recovery.excuse(fact.vehicle)
        else:
            self.recovery.take(fact.vehicle, fact.record, fact.testimony, self.time)
            if fact.heading:
                self.recovery.add_drive(fact.vehicle, fact.heading, self.time)
            if checkpoint := fact.testimony.checkpoint:
                self.marks[checkpoint.mark.written] = None
        self._outdate(EventType.REPAIR, written)

    def _commit(self, commit: Committed, written: float) -> None:
        is_freed = self.assignments.commit(
            {assignment.vehicle: assignment.stops for assignment in commit.assignments},
            {unserved.customer: unserved.reason for unserved in commit.unserved},
        )
        returns = self.promises.commit((route.vehicle for route in commit.assignments), self.assignments)
        self.log.add_commit(self.assignments, commit, returns, written)
        self.marks[written], self.planned = None, written
        self.stats = replace(self.stats, rounds=self.stats.rounds + commit.rounds)
        self.last_commit = commit
        self.plans += 1
        if self.began is None:
            self.began = written
        if is_freed:
            self._outdate(EventType.DELAY, written)

"""The coordinator's side of each vehicle's day: it hears claims and reports, and keeps itineraries current.

A service needs a grant, and a grant needs the day to say that this very stop is the vehicle's to make now.
That check alone keeps a customer from being served twice. All the rest may be lost or stale, and then costs
only time.
"""

import asyncio
import itertools
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NoReturn

from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.coordinator.participants import FELL_SILENT
from dimasa.behaviours.coordinator.person_session import PersonSession
from dimasa.behaviours.coordinator.witnesses import Witnesses
from dimasa.routing.daily.status import Outlook
from dimasa.routing.day.clock import WallClock
from dimasa.routing.day.events import Breakdown, Delay, EventRefused, EventType
from dimasa.routing.day.facts import FellBehind, Granted, Lost, Outdated, Reached, Rejoined, Settled, Switched
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.stops import StopKind
from dimasa.routing.day.tour import Condition, Tour
from dimasa.routing.day.witness import Checkpoint, Testimony, try_key
from dimasa.xmpp.link.inbox import Contact, Delivery, Notice, Silence
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol import day_messages as m
from dimasa.xmpp.protocol.envelope import Envelope
from dimasa.xmpp.protocol.features import PEOPLE, WITNESS
from dimasa.xmpp.protocol.messages import InteractionProtocol

_ROUNDS_A_LIFE, _ROUNDS_A_SECOND = 10**9, 10**5
"""A vehicle obeys its itinerary of the highest round, so rounds rise across restarts and lost journals."""

_MOST_TROUBLES_WAITING = 3


@dataclass
class _VehicleSession:
    """One life of a vehicle's agent, which its conversation names. It `owes` a step since that loop time.

    Its `appointment` is by the itinerary of `round`. Its `delay` waits until it counts as working again.
    """

    life: str
    hello: m.Hello
    last_heard: str
    itinerary: m.Itinerary | None = None
    itinerary_id: str = ""
    inquiry_id: str | None = None
    owes: float | None = None
    checkpoint: Checkpoint | None = None
    checkpoint_sent: float = 0.0
    checkpoint_id: str = ""
    query_id: str | None = None
    person: PersonSession | None = None
    briefing: m.Briefing | None = None
    briefing_id: str = ""
    round: int = 0
    appointment: float | None = None
    delay: tuple[Envelope, m.Trouble] | None = None

    @property
    def has_more_deeds(self) -> bool:
        return self.person is not None and self.person.has_more


class VehicleSessions:
    """Silence is a breakdown only once it `blames`. A `lasting` day has its journal on a disk.

    A standing fleet gives each vehicle its `outlook_of` the days, and tells no news while it `is_muted`.
    """

    def __init__(self, link: Link, store: DayStore, settings: DaySettings, lasting: bool) -> None:
        self.blames = False
        self.outlook_of: Callable[[str], Outlook | None] = lambda _: None
        self.is_muted: Callable[[], bool] = lambda: False
        self.witnesses = Witnesses(store)
        self._link, self._store, self._assignments = link, store, store.day.assignments
        self._settings, self._lasting = settings, lasting
        self._vehicles: dict[str, str] = {}
        self._sessions: dict[str, _VehicleSession] = {}
        self._roll_calls: dict[str, str] = {}
        self._rounds = itertools.count(
            max(store.day.lives * _ROUNDS_A_LIFE, int(store.started * _ROUNDS_A_SECOND))
        )
        self._round_offsets: Counter[str] = Counter()
        self._planning: int | None = None
        self._follow_roster()

    @property
    def online(self) -> set[str]:
        return set(self._sessions)

    @property
    def returners(self) -> dict[str, Rejoined]:
        """The awaited vehicles that are here, and have settled what was in doubt."""
        returners = {}
        for vehicle, session in self._sessions.items():
            tour, hello = self._assignments.tours[vehicle], session.hello
            is_settled = not (session.has_more_deeds if session.person else tour.permit)
            if tour.condition is Condition.AWAITED and is_settled and not tour.unheard:
                member = replace(hello.member, id=vehicle) if tour.newcomer else tour.member
                returners[vehicle] = Rejoined(member, True, hello.heading)
        return returners

    @property
    def missing(self) -> list[str]:
        """The working vehicles that are not here, and should be."""
        working = self._assignments.working.items()
        return [vehicle for vehicle, tour in working if not tour.offline and vehicle not in self._sessions]

    def next_appointment(self) -> float:
        """A simulated clock must not pass it. It is now, while a simulated person has not made one."""
        self._send_news()
        tours, now = self._assignments.tours, self._store.clock.time
        paced = (s for vehicle, s in self._sessions.items() if s.hello.paced and tours[vehicle].works)
        return min((now if s.appointment is None else s.appointment for s in paced), default=math.inf)

    def keeps_own_time(self, vehicle: str) -> bool:
        """Whether its appointments, and not its timetable, say when it acts."""
        return vehicle in self._sessions and self._sessions[vehicle].hello.paced

    def have_caught_up(self) -> bool:
        """Whether every working vehicle is here, and on a simulated clock has made the stops that are due."""
        clock = self._store.clock
        for vehicle, session in self._sessions.items():
            tour = self._assignments.tours[vehicle]
            is_driven = clock.simulated and not session.hello.manual
            if tour.works and (tour.unheard or (is_driven and (tour.permit or tour.due(clock.time)))):
                return False
            if tour.works and session.has_more_deeds:
                return False
        return not self.missing and self.next_appointment() > clock.time

    def declare_broken(self, vehicle: str, reason: str) -> None:
        """Every breakdown that nobody reported is declared here. The re-plan follows from the journal."""
        # One that is here and of no use would otherwise rejoin at once, and be lost again, for ever.
        is_here = reason != FELL_SILENT and vehicle in self._sessions
        self._store.write(Lost(vehicle, reason, Condition.BROKEN if is_here else Condition.AWAITED))

    async def keep_current(self) -> NoReturn:
        """After each change to the day, its clock or the sessions, send each vehicle what is new to it."""
        while True:
            self._send_news()
            self._follow_roster()
            await self._store.changes.next_change()

    def call(self, vehicle: str) -> None:
        """End its session, and ask for a new one. If it does not answer, it will fall silent."""
        address = self._assignments.tours[vehicle].address
        self._vehicles[address] = vehicle
        self._link.admit(address)
        self._sessions.pop(vehicle, None)
        self._link.withdraw(address, self._roll_calls.get(vehicle, ""))
        self._roll_calls[vehicle] = self._link.send(address, m.RollCall(), self._link.new_id())

    def call_the_absent(self) -> None:
        for vehicle in self._vehicles.values():
            if vehicle not in self._sessions:
                self.call(vehicle)

    def summon(self, planning: bool) -> None:
        """Ask the working vehicles to join a new planning, or to leave the one that they are in."""
        self._planning = next(self._rounds) if planning else None
        self._store.changes.notify()

    def watch(self) -> None:
        """Find the breakdowns that no silence tells of."""
        now, time = asyncio.get_running_loop().time(), self._store.clock.time
        for vehicle, tour in (
            self._assignments.working.items() if self.blames and not self._store.day.closed else ()
        ):
            if session := self._sessions.get(vehicle):
                # An agent that acknowledges everything and does nothing would keep the day from ending.
                overdue = session.owes and now > self._link.deadline(session.owes, self._settings.patience)
                if overdue and not session.hello.manual:
                    self.declare_broken(vehicle, "it does not make its stops")
            elif tour.offline and tour.ahead and tour.ahead[0].leaves <= time:
                self.declare_broken(vehicle, "it is due to leave, and offline")
            elif not tour.offline and vehicle not in self._roll_calls:
                self.call(vehicle)

    async def announce_end(self, until: float) -> None:
        """Wait until each vehicle knows that the day is over or is silent, at most until that loop time."""
        self._send_news()
        self.call_the_absent()
        for vehicle in self._roll_calls:
            self._link.suspect(self._assignments.tours[vehicle].address)
        await self._store.changes.wait(lambda: not self._roll_calls, until)
        await self._link.drain(self._vehicles, until)

    def handle(self, notice: Notice) -> None:
        if (vehicle := self._vehicles.get(notice.peer)) is None:
            return
        session = self._sessions.get(vehicle)
        match notice:
            case Silence():
                self._on_silence(vehicle)
            case Contact() if session is None:
                self.call(vehicle)
            case Contact() | Delivery(_, None):
                pass
            case Delivery(envelope) if envelope.kind.protocol is InteractionProtocol.PLANNING:
                self._link.drop("stale", notice.peer, "no plan is being made")
            case Delivery(envelope, m.Hello() as hello):
                self._on_hello(vehicle, envelope, hello)
            case Delivery(
                envelope,
                m.Claim()
                | m.Report()
                | m.Finding()
                | m.Trouble()
                | m.Deed()
                | m.Appointment()
                | Testimony() as content,
            ):
                if session and session.life == envelope.conversation:
                    session.last_heard = envelope.id
                    self._on_message(self._assignments.tours[vehicle], session, envelope, content)
                else:
                    self._link.drop("stale", notice.peer, "its conversation is not the current one")
                    self.call(vehicle)
            case Delivery(envelope):
                self._link.drop("forbidden", notice.peer, f"a vehicle may not send {envelope.kind.name}")

    def _follow_roster(self) -> None:
        for vehicle, tour in self._assignments.tours.items():
            if tour.condition is not Condition.REVOKED:
                self._vehicles[tour.address] = vehicle
                self._link.admit(tour.address)
            elif self._vehicles.pop(tour.address, None):
                self._sessions.pop(vehicle, None)
                self._roll_calls.pop(vehicle, None)
                self._link.expel(tour.address)

    def _send_news(self) -> None:
        if self.is_muted():
            return
        clock = self._store.clock
        grace = self._settings.grace * (clock.speed if clock.speed < math.inf else WallClock.speed)
        for session in self._sessions.values():
            if session.person and self.blames:
                session.person.keep_up(grace)
        for vehicle, session in self._sessions.items():
            if self._assignments.tours[vehicle].unheard:
                self._ask_for_testimony(vehicle, session)
            if session.delay:
                self._hear_trouble(vehicle, session, *session.delay)
            if session.person:
                self._send_briefing(self._assignments.tours[vehicle], session, session.person.briefing())
            self._send_itinerary(self._assignments.tours[vehicle], session)
            if self._lasting and WITNESS in session.hello.features:
                self._send_checkpoint(self._assignments.tours[vehicle], session)

    def _send_itinerary(self, tour: Tour, session: _VehicleSession) -> None:
        """If it has changed in more than the time, or the time is that of its appointment."""
        itinerary = replace(self._itinerary(tour, session), outlook=self.outlook_of(tour.member.id))
        itinerary = session.person.completed(itinerary) if session.person else itinerary
        is_awaited = session.appointment is not None and session.appointment <= itinerary.time
        if (
            is_awaited
            or not session.itinerary
            or replace(session.itinerary, time=itinerary.time) != itinerary
        ):
            self._link.withdraw(tour.address, session.itinerary_id)
            session.round, session.appointment = self._next_round(tour), None
            session.itinerary, session.itinerary_id = (
                itinerary,
                self._send(tour, session, itinerary, session.round),
            )
            session.owes = asyncio.get_running_loop().time() if itinerary.due or tour.unheard else None

    def _send_briefing(self, tour: Tour, session: _VehicleSession, briefing: m.Briefing) -> None:
        if briefing != session.briefing:
            self._link.withdraw(tour.address, session.briefing_id)
            session.briefing, session.briefing_id = briefing, self._send(tour, session, briefing)

    def _send_checkpoint(self, tour: Tour, session: _VehicleSession) -> None:
        checkpoint, last = self.witnesses.checkpoint(tour.member.id), session.checkpoint
        if not checkpoint or checkpoint == last:
            return
        now, timeouts = asyncio.get_running_loop().time(), self._link.timeouts
        # Every grant moves the mark. On a link that saves traffic, the others' grants can wait.
        is_of_others = last and last == replace(checkpoint, mark=last.mark)
        if is_of_others and timeouts.is_slow and now < session.checkpoint_sent + timeouts.silence:
            return
        self._link.withdraw(tour.address, session.checkpoint_id)
        timed = replace(checkpoint, mark=replace(checkpoint.mark, time=self._store.clock.time))
        session.checkpoint, session.checkpoint_sent = checkpoint, now
        session.checkpoint_id = self._send(tour, session, timed)

    def _ask_for_testimony(self, vehicle: str, session: _VehicleSession) -> None:
        if WITNESS not in session.hello.features:
            self.witnesses.take(vehicle, session.hello.record, None)
        elif session.query_id is None:
            session.query_id = self._send(
                self._assignments.tours[vehicle], session, m.RecordQuery(self._store.id)
            )

    def _on_silence(self, vehicle: str) -> None:
        self._sessions.pop(vehicle, None)
        self._roll_calls.pop(vehicle, None)
        tour, clock = self._assignments.tours[vehicle], self._store.clock
        if not self.blames or self._store.day.closed or not tour.works or tour.offline:
            return
        if not clock.simulated and tour.stays_at_base(
            until=clock.time + self._settings.silence * clock.speed
        ):
            self._store.write(Switched(vehicle, True))
        else:
            self.declare_broken(vehicle, FELL_SILENT)

    def _on_hello(self, vehicle: str, envelope: Envelope, hello: m.Hello) -> None:
        if not math.isfinite(hello.member.carried):
            self._link.drop("malformed", envelope.sender, "its carried profit is not finite")
            return
        self._link.withdraw(envelope.sender, self._roll_calls.pop(vehicle, ""))
        self._sessions[vehicle] = session = _VehicleSession(envelope.conversation, hello, envelope.id)
        if PEOPLE in hello.features:
            session.person = PersonSession(self._store, vehicle, session.life, hello)
        self._round_offsets[vehicle] = max(self._round_offsets[vehicle], hello.round - next(self._rounds))
        self.witnesses.hear(vehicle, hello)
        tour, day = self._assignments.tours[vehicle], self._store.day
        if tour.offline and not day.closed:
            self._store.write(Switched(vehicle, False))
            if vehicle not in (route.vehicle for route in day.last_commit.assignments):
                self._store.write(Outdated(EventType.REPAIR))
        testifies = tour.unheard and WITNESS in hello.features
        if not (permit := tour.permit) or permit.stop.at is None or day.closed or testifies:
            return
        if session.person and permit.record == hello.record and permit.stop.began is not None:
            # The driver is still at that service, or a deed will tell otherwise.
            return
        if permit.life == session.life:
            self._send(tour, session, m.Grant(self._key_of(permit.stop.at), permit.stop.at))
        elif permit.record == hello.record:
            inquiry = m.Inquiry(self._key_of(permit.stop.at), permit.stop.at)
            session.inquiry_id = self._send(tour, session, inquiry)
        else:
            self._store.write(Settled(vehicle, None))

    def _on_message(
        self,
        tour: Tour,
        session: _VehicleSession,
        envelope: Envelope,
        message: m.DayContent,
    ) -> None:
        vehicle, due = tour.member.id, tour.due(self._store.clock.time)
        match message:
            case m.Trouble():
                self._hear_trouble(vehicle, session, envelope, message)
            case m.Deed() if session.person:
                session.appointment = None
                session.person.hear(message)
            case m.Appointment(round, time):
                if round == session.round and session.hello.paced:
                    session.appointment = time
            case _ if self._store.day.closed:
                self._link.drop("stale", tour.address, "the day is over")
            case Testimony() if (
                tour.unheard and session.query_id and session.query_id == envelope.in_reply_to
            ):
                session.query_id = None
                self.witnesses.take(vehicle, session.hello.record, message)
            case _ if tour.unheard:
                session.itinerary = None
            case m.Claim(customer) if self._admit_claim(tour, session, customer):
                self._send(tour, session, m.Grant(self._key_of(customer), customer))
            case m.Claim():
                # The itinerary is sent again, and is the refusal.
                session.itinerary = None
            case m.Report(StopKind.SERVICE, at) if tour.permit and tour.permit.stop.at == at:
                self._store.write(Settled(vehicle, True))
            case m.Report(kind, at) if (
                due and kind is not StopKind.SERVICE and (due.kind, due.at) == (kind, at)
            ):
                self._store.write(Reached(vehicle))
                if kind is StopKind.END and self._store.day.has_goods_to_load(self._store.clock.time):
                    self._store.write(Outdated(EventType.NEW_CUSTOMER))
            case m.Finding(served) if (
                tour.permit and session.inquiry_id and session.inquiry_id == envelope.in_reply_to
            ):
                session.inquiry_id = None
                self._store.write(Settled(vehicle, served))
                if not served and tour.condition is Condition.BROKEN:
                    # The customer is released only now, and no return will cause a re-plan.
                    self._store.write(Outdated(EventType.BREAKDOWN))
            case _:
                self._link.drop("stale", tour.address, f"its {envelope.kind.name} is not the one awaited")

    def _admit_claim(self, tour: Tour, session: _VehicleSession, customer: str) -> bool:
        """Whether the vehicle may serve `customer`. If so, the journal now says that it may."""
        if permit := tour.permit:
            return (permit.life, permit.stop.at) == (session.life, customer)
        clock, vehicle = self._store.clock, tour.member.id
        stop = tour.due(clock.time)
        if not stop or (stop.kind, stop.at) != (StopKind.SERVICE, customer):
            return False
        if (
            session.hello.manual or not clock.simulated
        ) and clock.time - stop.start > self._settings.grace * clock.speed:
            self._store.write(FellBehind(vehicle))
            # It may have missed its window, and have to wait for the next.
            stop = self._assignments.tours[vehicle].due(clock.time)
            if not stop or stop.kind is not StopKind.SERVICE:
                return False
        self._store.write(Granted(vehicle, session.life, session.hello.record, session.hello.manual))
        return True

    def _key_of(self, customer: str) -> str:
        """The day under which a record keeps this try, so that it can tell it from those that failed."""
        return try_key(self._store.id, self._assignments.tries(customer))

    def _hear_trouble(
        self, vehicle: str, session: _VehicleSession, envelope: Envelope, trouble: m.Trouble
    ) -> None:
        is_early = (
            trouble.delay is not None and self._assignments.tours[vehicle].condition is Condition.AWAITED
        )
        session.delay = None
        if not (is_early and session.person) or self._store.day.closed:
            self._link.reply(envelope, self._on_trouble(vehicle, trouble))
        elif session.has_more_deeds:
            # The driver has gone on since, so the delay is over.
            self._link.reply(envelope, m.Receipt())
        else:
            session.delay = envelope, trouble

    def _on_trouble(self, vehicle: str, trouble: m.Trouble) -> m.Receipt:
        address = self._assignments.tours[vehicle].address
        event_id = f"{address}/{trouble.id}"
        waiting = [queued.id for queued in self._store.day.agenda if queued.id.startswith(f"{address}/")]
        if len(waiting) >= _MOST_TROUBLES_WAITING and event_id not in waiting:
            self._link.drop("flood", address, "too many of its troubles wait")
            return m.Receipt("its earlier troubles have not taken effect yet")
        event = (
            Breakdown(vehicle)
            if trouble.delay is None
            else Delay(vehicle, trouble.delay, replaces=trouble.replaces)
        )
        try:
            self._store.submit(event_id, event)
        except EventRefused as refusal:
            return m.Receipt(str(refusal))
        return m.Receipt()

    def _itinerary(self, tour: Tour, session: _VehicleSession) -> m.Itinerary:
        day, time = self._store.day, self._store.clock.time
        itinerary = partial(m.Itinerary, heartbeat=self._settings.heartbeat, silence=self._settings.silence)
        if day.closed or not tour.works:
            over = day.closed or tour.condition is Condition.REVOKED
            duty = m.Duty.FINISHED if over else m.Duty.BROKEN
            return itinerary(self._store.id, time, duty, profit=self._assignments.profit(tour.made))
        due = (
            tour.permit.life == session.life and not tour.unheard
            if tour.permit
            else tour.due(time) is not None
        )
        ahead, profit = tour.stops[len(tour.made) :], day.log.profits.get(tour.member.id, 0.0)
        clock = self._store.clock
        stands = day.began is None or (clock.simulated and self._planning is not None)
        speed = 0.0 if stands or clock.speed == math.inf else clock.speed
        return itinerary(self._store.id, time, m.Duty.WORKING, ahead, due, self._planning, profit, speed)

    def _next_round(self, tour: Tour) -> int:
        return next(self._rounds) + self._round_offsets[tour.member.id]

    def _send(self, tour: Tour, session: _VehicleSession, content: m.DayContent, round: int = 0) -> str:
        round = round or self._next_round(tour)
        return self._link.send(
            tour.address, content, session.life, in_reply_to=session.last_heard, round=round
        )

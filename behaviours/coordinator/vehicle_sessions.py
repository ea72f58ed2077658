"""The vehicles of a day: who is here, who has fallen silent, and who has come back."""

import asyncio
import itertools
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NoReturn

from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.coordinator.participants import FELL_SILENT
from dimasa.behaviours.coordinator.vehicle_session import VehicleSession
from dimasa.behaviours.coordinator.witnesses import Witnesses
from dimasa.routing.daily.status import Outlook
from dimasa.routing.day.clock import WallClock
from dimasa.routing.day.events import EventType
from dimasa.routing.day.facts import Lost, Outdated, Rejoined, Switched
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.tour import Condition
from dimasa.routing.day.witness import Testimony
from dimasa.xmpp.link.inbox import Contact, Delivery, Notice, Silence
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol import day_messages as m
from dimasa.xmpp.protocol.envelope import Envelope
from dimasa.xmpp.protocol.messages import InteractionProtocol

_ROUNDS_A_LIFE, _ROUNDS_A_SECOND = 10**9, 10**5
"""A vehicle obeys its itinerary of the highest round, so rounds rise across restarts and lost journals."""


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
        self._sessions: dict[str, VehicleSession] = {}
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
        paced = [session for session in self._sessions.values() if session.hello.paced and session.tour.works]
        if paced:
            # An appointment holds only by an itinerary that is current.
            self._send_news()
        now = self._store.clock.time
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
                    session.hear(envelope, content)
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
            session.send_news(self._planning, self.outlook_of(vehicle))
            if self._lasting:
                session.send_checkpoint()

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
        self._sessions[vehicle] = session = VehicleSession(
            self._link,
            self._store,
            self._settings,
            self.witnesses,
            vehicle,
            envelope,
            hello,
            partial(self._next_round, vehicle),
        )
        self._round_offsets[vehicle] = max(self._round_offsets[vehicle], hello.round - next(self._rounds))
        self.witnesses.hear(vehicle, hello)
        tour, day = self._assignments.tours[vehicle], self._store.day
        if tour.offline and not day.closed:
            self._store.write(Switched(vehicle, False))
            if vehicle not in (route.vehicle for route in day.last_commit.assignments):
                self._store.write(Outdated(EventType.REPAIR))
        session.follow_up_grant()

    def _next_round(self, vehicle: str) -> int:
        return next(self._rounds) + self._round_offsets[vehicle]

"""A vehicle's side of the conversation with its coordinator, which goes on whatever the vehicle is doing.

Its conversation id is new at each start. So it acts on no grant that was meant for an earlier life of the
agent, or that a server has kept.
"""

import asyncio
import itertools
import math
from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING, NoReturn, TypeVar

from dimasa.formats.day.journal import ServiceRecord
from dimasa.routing.daily.status import Outlook
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.day.witness import Checkpoint
from dimasa.routing.model import Vehicle
from dimasa.xmpp.link.inbox import ChangeSignal, Delivery, Silence
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol import day_messages as m
from dimasa.xmpp.protocol.daily_messages import DailyRequest, Denial
from dimasa.xmpp.protocol.envelope import Envelope
from dimasa.xmpp.protocol.features import DAILY, PEOPLE, WITNESS
from dimasa.xmpp.protocol.messages import Content, InteractionProtocol

if TYPE_CHECKING:
    from dimasa.behaviours.vehicle.driver import Driver

_Reply = TypeVar("_Reply")
_REPLY_SECONDS = 20.0


class CoordinatorSession:
    """`changes` tells of every change, and `news` counts those that the coordinator made.

    `itinerary` is the last that was heard. It is current only while the vehicle is `in_touch`.
    `receipts` are by the id of the message that they answer, and `hellos` counts those that were said.
    """

    def __init__(
        self, link: Link, coordinator: str, vehicle: Vehicle, record: ServiceRecord, driver: "Driver"
    ) -> None:
        self.changes = ChangeSignal()
        self.conversation = link.new_id()
        self.itinerary: m.Itinerary | None = None
        self.in_touch = False
        self.briefing: m.Briefing | None = None
        self.round = self.news = self.hellos = 0
        self.receipts: dict[str, m.Receipt] = {}
        self.vehicle, self.record, self.new_id = vehicle, record, link.new_id
        self.grants: deque[m.Grant] = deque()
        self._link = link
        self._coordinator = coordinator
        features = frozenset({DAILY, WITNESS, PEOPLE} if driver.keeps_own_time else {DAILY, WITNESS})
        self._hello = m.Hello(
            vehicle.member, record.id, driver.manual, features, paced=driver.keeps_appointments
        )
        self._route: tuple[Stop, ...] = ()
        self._queried_in = self._checkpoint_round = self._briefing_round = 0
        self._hello_id = self._shown = ""
        self._heard_at, self._numbers = 0.0, itertools.count(1)
        self._last_heard: str | None = None
        self._replies: dict[str, Content | None] = {}

    @property
    def is_answered(self) -> bool:
        """It turns false soon after a missed ping, and so long before the vehicle is out of touch."""
        return self.in_touch and self._link.unheard_for(self._coordinator) is None

    @property
    def planning(self) -> int | None:
        """The number of the planning that the vehicle should be in."""
        return self.itinerary.planning if self.itinerary and self.in_touch else None

    @property
    def time(self) -> float | None:
        """The day's time, reckoned on from the last itinerary. It is for people and their deeds."""
        if self.itinerary is None:
            return None
        return self.itinerary.time + self.itinerary.speed * (
            asyncio.get_running_loop().time() - self._heard_at
        )

    @property
    def outlook(self) -> Outlook | None:
        """Only a standing fleet has one."""
        return self.itinerary.outlook if self.itinerary else None

    async def ask(self, request: DailyRequest, kind: type[_Reply]) -> _Reply:
        """Of a standing fleet's coordinator. Raises `ValueError`, with a line for the member."""
        if not self.is_answered:
            raise ValueError("the coordinator cannot be reached just now; try again later")
        if self.outlook is None:
            raise ValueError("this fleet runs one day only")
        self._replies[asked := self._link.send(self._coordinator, request, self._link.new_id())] = None
        try:
            patience = asyncio.get_running_loop().time() + _REPLY_SECONDS
            await self.changes.wait(lambda: self._replies[asked] is not None, patience)
        finally:
            self._link.withdraw(self._coordinator, asked)
            reply = self._replies.pop(asked)
        if isinstance(reply, kind):
            return reply
        raise ValueError(
            reply.reason if isinstance(reply, Denial) else "the coordinator did not answer; try again"
        )

    def has_left_planning(self, number: int | None) -> bool:
        return self.planning != number

    def moment_of(self, time: float) -> float | None:
        """The loop time at which the day's `time` will come. None: it has, or the clock is not running."""
        if self.itinerary is None or not self.itinerary.speed or time <= (self.time or 0.0):
            return None
        return self._heard_at + (time - self.itinerary.time) / self.itinerary.speed

    async def listen(self) -> NoReturn:
        self._say_hello()
        while True:
            match await self._link.receive():
                case Silence():
                    self.in_touch = False
                    if self.itinerary is None:
                        self._link.back_off()
                    self._say_hello()
                    self.news += 1
                case Delivery(envelope, content) if content is not None:
                    self._hear(envelope, content)
            self.changes.notify()

    def stop_for(self, grant: m.Grant) -> Stop | None:
        """As the last route has it."""
        work = StopKind.of_work(grant.at_pickup), grant.customer
        return next((stop for stop in self._route if (stop.kind, stop.at) == work), None)

    def say(self, message: m.Hello | m.Claim | m.Report | m.Trouble | m.Deed | m.Appointment) -> str:
        """Deeds and hellos are numbered, so that the coordinator can tell a deed that was overtaken."""
        number = next(self._numbers) if isinstance(message, m.Deed | m.Hello) else 0
        return self._link.send(
            self._coordinator, message, self.conversation, in_reply_to=self._last_heard, round=number
        )

    def show(self, text: str) -> bool:
        """Whether that changed the presence."""
        if changed := text != self._shown:
            self._shown = text
            self._link.wire.show(text, self._coordinator)
        return changed

    def _hear(self, envelope: Envelope, content: Content) -> None:
        if isinstance(content, m.RollCall):
            self._say_hello()
        elif envelope.in_reply_to in self._replies:
            self._replies[envelope.in_reply_to] = content
        elif envelope.kind.protocol is not InteractionProtocol.DRIVING and not isinstance(content, m.Receipt):
            self._link.drop("stale", envelope.sender, "no plan is being made")
        elif envelope.conversation != self.conversation:
            self._link.drop("stale", envelope.sender, "it is for an earlier life of this agent")
            self._say_hello()
        else:
            self._last_heard = envelope.id
            self._follow(envelope, content)

    def _follow(self, envelope: Envelope, content: Content) -> None:
        match content:
            case m.Itinerary(day) if envelope.round > self.round or (
                self.itinerary and day != self.itinerary.day and envelope.round > self._queried_in
            ):
                self.itinerary, self.round, self.in_touch = content, envelope.round, True
                self._heard_at = asyncio.get_running_loop().time()
                self.news += 1
                self._heed(content)
            case m.Briefing() if envelope.round > self._briefing_round:
                self.briefing, self._briefing_round = content, envelope.round
            case Checkpoint() if envelope.round > self._checkpoint_round:
                self._checkpoint_round = envelope.round
                self.record.keep(content)
            case m.RecordQuery(day):
                # A grant of the lost journal may still be on its way, and the testimony would not hold it.
                self._queried_in = max(self._queried_in, envelope.round)
                self.grants.clear()
                self._link.reply(envelope, self.record.testimony(day))
            case m.Grant() if envelope.round > self._queried_in or not self._queried_in:
                self.grants.append(content)
                self.news += 1
            case m.Inquiry(day, customer):
                self._link.reply(envelope, m.Finding(self.record.has_try(day, customer)))
            case m.Receipt():
                self.receipts[envelope.in_reply_to or ""] = content
            case _:
                self._link.drop("stale", envelope.sender, f"its {envelope.kind.name} is out of date or place")

    def _heed(self, itinerary: m.Itinerary) -> None:
        if (
            itinerary.heartbeat
            and itinerary.silence
            and 0 < itinerary.heartbeat < itinerary.silence < math.inf
        ):
            self._link.adopt(self._link.timeouts.following(itinerary.heartbeat, itinerary.silence))
        if itinerary.awaits_deeds and not self._has_deeds():
            self._say_hello()
        if itinerary.outlook:
            self.record.set_old_days_aside()
        if itinerary.duty is m.Duty.WORKING:
            self._route = itinerary.ahead
        last = self.record.checkpoint
        if itinerary.duty is m.Duty.FINISHED and last and last.mark.day == itinerary.day:
            self.record.keep(replace(last, mark=replace(last.mark, finished=True)))

    def _has_deeds(self) -> bool:
        """That are still to be told on this day."""
        itinerary = self.itinerary
        answered = itinerary.answer.id if itinerary and itinerary.answer else None
        days = ("", itinerary.day if itinerary else self.record.latest_day)
        waiting = (kept.report for kept in self.record.unanswered() if kept.day in days)
        return any(isinstance(report, m.Deed) and report.id != answered for report in waiting)

    def _say_hello(self) -> None:
        mark = self.record.checkpoint.mark if self.record.checkpoint else None
        done = self.record.testimony(mark.day if mark else None)
        hello = replace(
            self._hello,
            round=max(self.round, self._queried_in, self._checkpoint_round, self._briefing_round),
            heading=next(
                (s for s in self._route if not s.kind.is_work or s.at not in done.begun(s.at_pickup)), None
            ),
            mark=mark,
            last_served=done.served[-1] if done.served else None,
            last_fetched=done.fetched[-1] if done.fetched else None,
            has_deeds=self._has_deeds(),
        )
        self._link.withdraw(self._coordinator, self._hello_id)
        self._hello_id = self.say(hello)
        self.hellos += 1
        # A coordinator that has restarted has forgotten it.
        self._link.wire.show(self._shown, self._coordinator)

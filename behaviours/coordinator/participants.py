"""The coordinator's side of the conversation with each vehicle: who is in, and who owes an answer.

A vehicle is known by the address that it logged in with, never by what it says. Until the panel is closed a
vehicle may come and go. After that, one that restarts may carry on if it enters as before, and one that is
lost stays out.
"""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from dimasa.routing.day.stops import Stop
from dimasa.routing.model import Member
from dimasa.routing.plan import Plan
from dimasa.routing.questions import Answer, Entry, Question
from dimasa.xmpp.link.inbox import Contact, Delivery, Notice, Silence
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol.envelope import Encoded, Envelope
from dimasa.xmpp.protocol.messages import Award, Content, Dismissal, Join, Refusal, Timetable

FELL_SILENT = "it fell silent"


@dataclass
class _Participant:
    address: str
    member: Member
    entry: Entry | None = None
    lost_because: str | None = None
    question: Question | Award | None = None
    asked_as: list[str] = field(default_factory=list)
    last_heard: str | None = None


class Participants:
    def __init__(
        self, link: Link, members: Mapping[str, Member], conversation: str, log: Callable[..., None]
    ) -> None:
        self.answers: dict[str, Answer] = {}
        self.timetables: dict[str, tuple[Stop, ...]] = {}
        self._link = link
        self._conversation = conversation
        self._log = log
        self._by_address = {address: _Participant(address, member) for address, member in members.items()}
        self._seats = {seat.member.id: seat for seat in self._by_address.values()}
        self._calls: Mapping[str, Encoded]
        self._closed = False
        self._round = 0
        self._losses: list[str] = []

    @property
    def all_accounted_for(self) -> bool:
        return all(seat.entry or seat.lost_because for seat in self._seats.values())

    @property
    def awaited(self) -> list[str]:
        """The vehicles that owe an answer."""
        return [vehicle for vehicle, seat in self._seats.items() if seat.question]

    @property
    def addresses(self) -> list[str]:
        """Of the vehicles that take part."""
        return [seat.address for seat in self._seats.values() if seat.entry]

    @property
    def lost(self) -> dict[str, str]:
        """Why each vehicle that is out is out."""
        return {vehicle: seat.lost_because for vehicle, seat in self._seats.items() if seat.lost_because}

    def open(self, calls: Mapping[str, Encoded]) -> None:
        """`calls` are by address."""
        self._calls = calls

    def close(self) -> tuple[list[Entry], list[Member]]:
        """The entries and the absent members, in the fleet's order so that arrival cannot change the plan."""
        self._closed = True
        for seat in self._seats.values():
            if not seat.entry and not seat.lost_because:
                self._lose(seat, "it did not join in time")
        self._losses.clear()
        seats = self._seats.values()
        return [seat.entry for seat in seats if seat.entry], [seat.member for seat in seats if not seat.entry]

    def ask(self, questions: Mapping[str, Question | Award]) -> None:
        """Begin a round, and give up on the one before."""
        self._round += 1
        self.answers = {}
        for vehicle, seat in self._seats.items():
            self._forget_question(seat)
            if vehicle in questions and seat.entry:
                seat.question = questions[vehicle]
                self._put_question(seat)

    def lose(self, vehicle: str, reason: str) -> None:
        self._lose(self._seats[vehicle], reason)

    def take_losses(self) -> list[str]:
        losses, self._losses = self._losses, []
        return losses

    def announce(self, plan: Plan) -> None:
        for route in plan.routes:
            seat = self._seats[route.vehicle]
            self._forget_question(seat)
            if seat.entry:
                verdict = Dismissal("its answers were unfit") if route.broken else None
                self._send(seat, verdict or Award(route.customers, route.profit))

    def handle(self, notice: Notice | None) -> None:
        if notice is None or (seat := self._by_address.get(notice.peer)) is None:
            return
        match notice:
            case Silence():
                self._lose(seat, FELL_SILENT)
            case Contact() if self._closed and seat.lost_because:
                self._send(seat, Dismissal(seat.lost_because))
            case Delivery(envelope, Join()):
                self._on_join(seat, envelope)
            case Delivery(envelope, content) if envelope.conversation == self._conversation:
                seat.last_heard = envelope.id
                if isinstance(content, Entry):
                    self._on_entry(seat, content)
                elif envelope.in_reply_to in seat.asked_as or not seat.entry:
                    self._on_reply(seat, content)

    def _on_reply(self, seat: _Participant, content: Content | None) -> None:
        if isinstance(seat.question, Award) and isinstance(content, Timetable):
            self.timetables[seat.member.id] = content.stops
        elif isinstance(seat.question, Question) and isinstance(content, Answer):
            self.answers[seat.member.id] = content
        else:
            refused = isinstance(content, Refusal)
            self._lose(seat, "it refused to answer" if refused else "its reply cannot be read")
        self._forget_question(seat)

    def _on_join(self, seat: _Participant, envelope: Envelope) -> None:
        seat.last_heard = envelope.id
        if self._closed and seat.lost_because:
            self._send(seat, Dismissal(seat.lost_because))
        else:
            seat.lost_because = None
            self._send(seat, self._calls[seat.address])

    def _on_entry(self, seat: _Participant, entry: Entry) -> None:
        if entry.member != seat.member or not math.isfinite(entry.idle_profit):
            self._lose(seat, "its entry is not that of the enrolled member")
        elif not self._closed:
            seat.entry, seat.lost_because = entry, None
        elif entry != seat.entry:
            self._lose(seat, "it came back changed")
        else:
            self._put_question(seat)

    def _lose(self, seat: _Participant, reason: str) -> None:
        if seat.lost_because:
            return
        self._log(logging.WARNING, "plans without vehicle %r: %s", seat.member.id, reason)
        seat.entry, seat.lost_because = None, reason
        self._losses.append(seat.member.id)
        self._forget_question(seat)
        if self._closed:
            self._send(seat, Dismissal(reason))

    def _put_question(self, seat: _Participant) -> None:
        if seat.question:
            seat.asked_as.append(self._send(seat, seat.question))

    def _forget_question(self, seat: _Participant) -> None:
        for message_id in seat.asked_as:
            self._link.withdraw(seat.address, message_id)
        seat.question = None
        seat.asked_as.clear()

    def _send(self, seat: _Participant, content: Question | Award | Dismissal | Encoded) -> str:
        # As a reply to the vehicle's last message it is also the acknowledgement, which halves the traffic.
        return self._link.send(
            seat.address, content, self._conversation, in_reply_to=seat.last_heard, round=self._round
        )

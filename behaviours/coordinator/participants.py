"""The coordinator's side of the conversation with each vehicle: who is in, and who owes an answer.

A vehicle is known by the address that it logged in with, never by what it says. Until `close`, a
vehicle may come and go. After that, one that restarts may carry on if it enters as before, and one that is
lost stays out.
"""

import asyncio
import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from dimasa.behaviours.coordinator.calls import Calls
from dimasa.routing.day.stops import Stop
from dimasa.routing.gossip.invitation import FinalRoute, Invitation
from dimasa.routing.model import Member
from dimasa.routing.questions import Answer, Entry, Question
from dimasa.routing.search.pace import Pace
from dimasa.xmpp.link.inbox import Contact, Delivery, Notice, Silence
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol.envelope import Encoded, pack
from dimasa.xmpp.protocol.features import PACKED
from dimasa.xmpp.protocol.messages import Award, Content, Dismissal, Fetch, Join, Refusal, Timetable

FELL_SILENT = "it fell silent"
NOT_IN_TIME = "it did not join in time"
UNFIT_ANSWERS = "its answers were unfit"

_MOST_KEPT = 4
"""One for each part of the search that may be waiting for a late answer."""

Request = Question | Invitation
Reply = Answer | FinalRoute


@dataclass
class _Participant:
    """One that is `owing` has a question of an earlier round. Its answers to those are `kept`."""

    address: str
    member: Member
    features: frozenset[str] = frozenset()
    entry: Entry | None = None
    lost_because: str | None = None
    question: Request | Award | None = None
    asked_as: list[str] = field(default_factory=list)
    asked_at: float = 0.0
    took: float = 0.0
    owing: bool = False
    was_late: bool = False
    kept: list[tuple[Request, Reply]] = field(default_factory=list)
    last_heard: str | None = None
    timetable: tuple[Stop, ...] = ()


class Participants:
    def __init__(
        self, link: Link, members: Mapping[str, Member], conversation: str, log: Callable[..., None]
    ) -> None:
        self.answers: dict[str, Reply] = {}
        self.pace = Pace()
        self._link = link
        self._conversation = conversation
        self._log = log
        self._by_address = {address: _Participant(address, member) for address, member in members.items()}
        self._by_id = {participant.member.id: participant for participant in self._by_address.values()}
        self._calls: Calls
        self._closed = False
        self._round = 0
        self._losses: list[str] = []

    @property
    def all_accounted_for(self) -> bool:
        return all(participant.entry or participant.lost_because for participant in self._by_id.values())

    @property
    def awaited(self) -> list[str]:
        """The vehicles that owe an answer in this round."""
        return [vehicle for vehicle, each in self._by_id.items() if each.question and not each.owing]

    @property
    def busy(self) -> int:
        """How many vehicles are at work on a question, of this round or an earlier one."""
        return sum(participant.question is not None for participant in self._by_id.values())

    @property
    def addresses(self) -> list[str]:
        """Of the vehicles that take part."""
        return [participant.address for participant in self._by_id.values() if participant.entry]

    @property
    def lost(self) -> dict[str, str]:
        """Why each vehicle that is out is out."""
        return {
            vehicle: participant.lost_because
            for vehicle, participant in self._by_id.items()
            if participant.lost_because
        }

    @property
    def timetables(self) -> dict[str, tuple[Stop, ...]]:
        """Of the vehicles that take part, once they have confirmed their awards."""
        return {vehicle: each.timetable for vehicle, each in self._by_id.items() if each.entry}

    def lacking(self, feature: str) -> list[str]:
        """The vehicles that take part, and have not declared it."""
        return [v for v, each in self._by_id.items() if each.entry and feature not in each.features]

    def open(self, calls: Calls) -> None:
        self._calls = calls

    def close(self) -> tuple[list[Entry], list[Member]]:
        """The entries and the absent members, in the fleet's order so that arrival cannot change the plan."""
        self._closed = True
        for participant in self._by_id.values():
            if not participant.entry and not participant.lost_because:
                self._lose(participant, NOT_IN_TIME)
        self._losses.clear()
        seats = self._by_id.values()
        return [participant.entry for participant in seats if participant.entry], [
            participant.member for participant in seats if not participant.entry
        ]

    def ask(self, questions: Mapping[str, Request | Award]) -> None:
        """Begin a round, and give up on the one before, except for the questions that both hold."""
        self._round += 1
        self.answers = {}
        now = asyncio.get_running_loop().time()
        for vehicle, participant in self._by_id.items():
            question = questions.get(vehicle)
            if kept := [pair for pair in participant.kept if pair[0] is question]:
                participant.kept = [pair for pair in participant.kept if pair[0] is not question]
                self.answers[vehicle], question = kept[0][1], None
            if participant.question is question or (participant.owing and not question):
                participant.owing &= not question
                continue
            self._forget_question(participant)
            if question and participant.entry:
                participant.question, participant.asked_at = question, now
                self._put_question(participant)

    def go_on(self, patience: float) -> None:
        """End a dispensable round. An answer that takes more than `patience` seconds is late."""
        for participant in self._by_id.values():
            if participant.question:
                participant.owing = True
            elif participant.member.id in self.answers:
                participant.was_late = participant.took > patience

    def measure_pace(self) -> None:
        seats = {vehicle: each for vehicle, each in self._by_id.items() if each.entry}
        self.pace.measure(
            {vehicle: self._link.round_trip(each.address) for vehicle, each in seats.items()},
            late=[vehicle for vehicle, each in seats.items() if each.was_late],
            owing=[vehicle for vehicle, each in seats.items() if each.owing],
        )

    async def confirm_pace(self) -> None:
        """A vehicle that seems far away may only have been busy."""
        self.measure_pace()
        await self._link.time_round_trips([self._by_id[vehicle].address for vehicle in self.pace.round_trips])
        self.measure_pace()

    def lose(self, vehicle: str, reason: str) -> None:
        self._lose(self._by_id[vehicle], reason)

    def take_losses(self) -> list[str]:
        losses, self._losses = self._losses, []
        return losses

    def handle(self, notice: Notice | None) -> None:
        if notice is None or (participant := self._by_address.get(notice.peer)) is None:
            return
        match notice:
            case Silence():
                self._lose(participant, FELL_SILENT)
            case Contact() if self._closed and participant.lost_because:
                self._send(participant, Dismissal(participant.lost_because))
            case Delivery(envelope, Join(features)):
                participant.last_heard = envelope.id
                self._on_join(participant, features)
            case Delivery(envelope, content) if envelope.conversation == self._conversation:
                participant.last_heard = envelope.id
                calls = self._calls.suited_to(participant.features)
                if isinstance(content, Fetch) and content.digest in calls.attachments:
                    self._send(participant, calls.attachment(content.digest, participant.features))
                elif isinstance(content, Entry):
                    self._on_entry(participant, content)
                elif envelope.in_reply_to in participant.asked_as or not participant.entry:
                    self._on_reply(participant, content)

    def _on_reply(self, participant: _Participant, content: Content | None) -> None:
        if isinstance(participant.question, Award) and isinstance(content, Timetable):
            participant.timetable = content.stops
        elif isinstance(participant.question, Request) and isinstance(content, Reply):
            participant.took = asyncio.get_running_loop().time() - participant.asked_at
            if participant.owing:
                participant.kept = [*participant.kept, (participant.question, content)][-_MOST_KEPT:]
            else:
                self.answers[participant.member.id] = content
        else:
            refused = isinstance(content, Refusal)
            self._lose(participant, "it refused to answer" if refused else "its reply cannot be read")
        self._forget_question(participant)

    def _on_join(self, participant: _Participant, features: frozenset[str]) -> None:
        if self._closed and participant.lost_because:
            self._send(participant, Dismissal(participant.lost_because))
            return
        participant.lost_because, participant.features = None, features
        self._link.forget_round_trip(participant.address)
        calls = self._calls.suited_to(features)
        if notice := calls.upgrade_notice(participant.address, features):
            self._lose(participant, notice, tell=True)
        else:
            self._send(participant, calls.call(participant.address, features))

    def _on_entry(self, participant: _Participant, entry: Entry) -> None:
        # The standings are the coordinator's, so what a vehicle says of its own does not count.
        entry = replace(entry, member=replace(entry.member, carried=participant.member.carried))
        if entry.member != participant.member or not math.isfinite(entry.idle_profit):
            self._lose(participant, "its entry is not that of the enrolled member")
        elif not self._closed:
            participant.entry, participant.lost_because = entry, None
        elif entry != participant.entry:
            self._lose(participant, "it came back changed")
        else:
            self._put_question(participant)

    def _lose(self, participant: _Participant, reason: str, *, tell: bool = False) -> None:
        if participant.lost_because:
            return
        self._log(logging.WARNING, "plans without vehicle %r: %s", participant.member.id, reason)
        participant.entry, participant.lost_because = None, reason
        self._losses.append(participant.member.id)
        self._forget_question(participant)
        if self._closed or tell:
            self._send(participant, Dismissal(reason))

    def _put_question(self, participant: _Participant) -> None:
        if participant.question:
            participant.asked_as.append(self._send(participant, participant.question))

    def _forget_question(self, participant: _Participant) -> None:
        for message_id in participant.asked_as:
            self._link.withdraw(participant.address, message_id)
        participant.question, participant.owing = None, False
        participant.asked_as.clear()

    def _send(self, participant: _Participant, content: Request | Award | Dismissal | Encoded) -> str:
        if not isinstance(content, Encoded):
            content = pack(content, packed=PACKED in participant.features)
        # As a reply to the vehicle's last message it is also the acknowledgement, which halves the traffic.
        return self._link.send(
            participant.address,
            content,
            self._conversation,
            in_reply_to=participant.last_heard,
            round=self._round,
        )

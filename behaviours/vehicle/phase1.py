"""A vehicle in phase 1: it joins, answers questions, and is awarded a route.

It hears only its coordinator, and only in the conversation that began with the reply to its own `Join`. So
what a server replays from an earlier run is ignored. A question of a later round replaces the one at hand.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor
from enum import StrEnum
from functools import partial
from typing import NamedTuple

from dimasa.behaviours.machine import Machine
from dimasa.behaviours.tasks import first_of, in_executor
from dimasa.behaviours.vehicle.territory_cache import TerritoryCache
from dimasa.routing.added_rows import AddedRow
from dimasa.routing.day.stops import Origin, Stop
from dimasa.routing.gossip.invitation import FinalRoute, Invitation
from dimasa.routing.model import Territory
from dimasa.routing.questions import Answer, Complete, Entry, Price, Question, Rearrange, Relax
from dimasa.routing.tariff import Costing
from dimasa.xmpp.link.inbox import Delivery, Inbox, Notice, Silence
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol.envelope import Encoded, Envelope, pack
from dimasa.xmpp.protocol.features import OUR_FEATURES, PACKED
from dimasa.xmpp.protocol.messages import (
    Award,
    Call,
    Dismissal,
    Failure,
    Fetch,
    Join,
    Matrices,
    Refusal,
    Timetable,
)


class State(StrEnum):
    JOINING = "joining"
    FETCHING = "fetching"
    PREPARING = "preparing"
    WAITING = "waiting"
    SOLVING = "solving"
    ACCEPTING = "accepting"
    AWARDED = "awarded"
    DISMISSED = "dismissed"


class Trigger(StrEnum):
    CALL = "call"
    FETCHED = "territory at hand"
    ENTERED = "entry sent"
    QUESTION = "question"
    ANSWERED = "answer sent"
    AWARD = "award"
    ACCEPTED = "timetable sent, if wanted"
    DISMISSAL = "dismissal"
    SILENCE = "coordinator silent"


TRANSITIONS = {
    (State.JOINING, Trigger.CALL): State.FETCHING,
    (State.JOINING, Trigger.SILENCE): State.JOINING,
    (State.JOINING, Trigger.DISMISSAL): State.DISMISSED,
    (State.FETCHING, Trigger.FETCHED): State.PREPARING,
    (State.FETCHING, Trigger.SILENCE): State.JOINING,
    (State.FETCHING, Trigger.DISMISSAL): State.DISMISSED,
    (State.PREPARING, Trigger.ENTERED): State.WAITING,
    (State.WAITING, Trigger.QUESTION): State.SOLVING,
    (State.WAITING, Trigger.AWARD): State.ACCEPTING,
    (State.WAITING, Trigger.DISMISSAL): State.DISMISSED,
    (State.WAITING, Trigger.SILENCE): State.JOINING,
    (State.SOLVING, Trigger.ANSWERED): State.WAITING,
    (State.SOLVING, Trigger.QUESTION): State.SOLVING,
    (State.SOLVING, Trigger.AWARD): State.ACCEPTING,
    (State.SOLVING, Trigger.DISMISSAL): State.DISMISSED,
    (State.SOLVING, Trigger.SILENCE): State.JOINING,
    (State.ACCEPTING, Trigger.ACCEPTED): State.AWARDED,
}


class Bidder(NamedTuple):
    """A vehicle that has studied a call. It has a `timetable` for routes if the plan will be driven.

    Both functions raise `ValueError` for what makes no sense. With partners, it can also `gossip`.
    """

    entry: Entry
    answer: Callable[[Question], Answer]
    timetable: Callable[[tuple[str, ...]], tuple[Stop, ...]] | None = None
    gossip: Callable[[Invitation, str], Awaitable[FinalRoute | None]] | None = None


class Resources(NamedTuple):
    """What the vehicles of one process share. With two executors, no confirmation waits for a long search."""

    quick: Executor
    long: Executor
    territories: TerritoryCache


class VehiclePhase1(Machine[State, Trigger]):
    title = "vehicle phase 1"

    def __init__(
        self,
        link: Link,
        inbox: Inbox,
        coordinator: str,
        prepare: Callable[[Territory, Origin | None, Costing | None], Bidder],
        resources: Resources,
    ) -> None:
        steps = {
            State.JOINING: self._join,
            State.FETCHING: self._fetch,
            State.PREPARING: self._enter,
            State.WAITING: self._wait,
            State.SOLVING: self._solve,
            State.ACCEPTING: self._accept,
        }
        super().__init__(TRANSITIONS, steps)
        self.outcome: Award | Dismissal
        self._link = link
        self._inbox = inbox
        self._coordinator = coordinator
        self._prepare = prepare
        self._resources = resources
        self._call: Call
        self._territory: Territory
        self._bidder: Bidder
        self._request: Envelope
        self._question: Question | Invitation
        self._last_answer: str | None = None

    async def _join(self) -> Trigger:
        self.conversation = None
        self._link.forget_round_trip(self._coordinator)
        join = self._link.send(self._coordinator, Join(OUR_FEATURES), conversation=self._link.new_id())
        while True:
            match await self._inbox.receive():
                case Silence():
                    return Trigger.SILENCE
                case Delivery(envelope, Call() as call) if envelope.in_reply_to == join:
                    self.conversation, self._call, self._request = envelope.conversation, call, envelope
                    return Trigger.CALL
                case Delivery(envelope, Dismissal() as dismissal) if envelope.in_reply_to == join:
                    self.log(logging.WARNING, "is left out of the plan: %s", dismissal.reason)
                    self.outcome = dismissal
                    return Trigger.DISMISSAL
                case Delivery(envelope, None) if envelope.in_reply_to == join:
                    raise ValueError(f"the coordinator's {envelope.kind.name} cannot be read")

    async def _fetch(self) -> Trigger:
        cache, asked = self._resources.territories, dict[str | None, str]()

        def fetch(digest: str) -> None:
            asked[self._link.reply(self._request, Fetch(digest))] = digest

        async def assemble() -> Trigger:
            if self._call.territory:
                self._territory = self._call.territory
            elif self._call.digests:
                patience = self._link.timeouts.silence
                self._territory = await cache.territory(self._call.digests, fetch, patience)
            else:
                raise ValueError("the coordinator's call names no territory")
            return Trigger.FETCHED

        async def listen() -> Trigger:
            while True:
                match notice := await self._inbox.receive():
                    case Delivery(envelope, content) if envelope.in_reply_to in asked and content is None:
                        raise ValueError(f"the coordinator's {envelope.kind.name} cannot be read")
                    case Delivery(envelope, Territory() | Matrices() | AddedRow() as attachment):
                        if envelope.in_reply_to in asked:
                            cache.put(asked[envelope.in_reply_to], attachment)
                    case Silence() | Delivery(_, Dismissal()) if trigger := self._interpret(notice):
                        return trigger

        return await first_of(listen(), assemble())

    async def _enter(self) -> Trigger:
        prepare = partial(self._prepare, self._territory, self._call.origin, self._call.costing)
        self._bidder = await in_executor(self._resources.quick, prepare)
        self._link.reply(self._request, self._bidder.entry)
        return Trigger.ENTERED

    async def _wait(self) -> Trigger:
        while not (trigger := self._interpret(await self._inbox.receive())):
            pass
        return trigger

    async def _solve(self) -> Trigger:
        if self._last_answer:
            self._link.withdraw(self._coordinator, self._last_answer)
        work = self._begin_answering(self._question)
        work.add_done_callback(lambda _: self._inbox.wake())
        try:
            while not work.done():
                if trigger := self._interpret(await self._inbox.receive()):
                    return trigger
        finally:
            work.cancel()
        if work.exception():
            self._link.reply(self._request, Failure())
        self._last_answer = self._link.reply(self._request, work.result())
        return Trigger.ANSWERED

    def _begin_answering(self, question: Question | Invitation) -> asyncio.Future[Encoded]:
        if isinstance(question, Invitation):
            return asyncio.create_task(self._gossip(question))
        is_long = isinstance(question, Price | Complete | Relax | Rearrange)
        executor = self._resources.long if is_long else self._resources.quick
        return in_executor(executor, self._packed, partial(self._bidder.answer, question))

    async def _gossip(self, invitation: Invitation) -> Encoded:
        gossip = self._bidder.gossip
        return pack((gossip and await gossip(invitation, self._request.conversation)) or Refusal())

    async def _accept(self) -> Trigger:
        if (timetable := self._bidder.timetable) and isinstance(award := self.outcome, Award):
            work = in_executor(
                self._resources.quick, self._packed, lambda: Timetable(timetable(award.customers))
            )
            self._link.reply(self._request, await work)
        return Trigger.ACCEPTED

    def _packed(self, reply: Callable[[], Answer | Timetable]) -> Encoded:
        try:
            return pack(reply(), packed=PACKED in self._call.features)
        except ValueError as error:
            self.log(logging.WARNING, "refuses a question: %s", error)
            return pack(Refusal())

    def _interpret(self, notice: Notice | None) -> Trigger | None:
        if isinstance(notice, Silence):
            return Trigger.SILENCE
        if not isinstance(notice, Delivery) or notice.envelope.conversation != self.conversation:
            return None
        envelope, content = notice.envelope, notice.content
        if isinstance(content, Award | Dismissal):
            self._request, self.outcome = envelope, content
            return Trigger.AWARD if isinstance(content, Award) else Trigger.DISMISSAL
        if isinstance(content, Question | Invitation) and envelope.round >= self._request.round:
            self._request, self._question = envelope, content
            return Trigger.QUESTION
        if content is None:
            self._link.reply(envelope, Refusal())
        return None

"""The dispatcher's end of the protocol: it logs in for one request, and is gone."""

import asyncio
import random
import secrets
from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from dimasa.behaviours.tasks import first_of
from dimasa.fleet.days import Days
from dimasa.fleet.interface import FleetError
from dimasa.routing.daily.instructions import EndDay
from dimasa.routing.day.events import Event, EventRefused, PublicEvent, disclosed
from dimasa.routing.day.status import DayStatus
from dimasa.routing.statement import ContentsQuery
from dimasa.xmpp.link.inbox import Delivery, Inbox, Silence
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.protocol.daily_messages import DailyRequest, Denial, Directive
from dimasa.xmpp.protocol.day_messages import Closing, Receipt, StatusQuery, StatusReply, Submission
from dimasa.xmpp.protocol.features import CLOSE, OUR_FEATURES, needed_for_event, upgrade_notice
from dimasa.xmpp.protocol.messages import Content, InteractionProtocol
from dimasa.xmpp.transport.accounts import Login, is_visitor
from dimasa.xmpp.transport.wire import DisplacedError, OutageError, Wire, WireError

_Reply = TypeVar("_Reply")
OnStatus = Callable[[DayStatus], None]
NOT_DAILY = "this fleet runs one day only; to make it a standing fleet, add [daily] to its coordinator.toml"
_RETRY_SECONDS = 0.5
_WATCH_SECONDS = 4.0
_VISITORS_PATIENCE = 60.0
_PATIENCE = 6.0
"""In seconds. It leaves a command room to start, and still to fail within ten."""


async def send_event(
    login: Login, coordinator: str, event: Event | PublicEvent, *, patience: float = _PATIENCE
) -> None:
    """Returns once the event is in the coordinator's journal. Raises `EventRefused`."""
    await DispatcherClient.of(login, coordinator, patience).send(event)


async def ask_status(login: Login, coordinator: str, *, patience: float = _PATIENCE) -> DayStatus:
    return await DispatcherClient.of(login, coordinator, patience).status()


async def close_day(login: Login, coordinator: str) -> None:
    await DispatcherClient.of(login, coordinator, _PATIENCE).close_day()


class DispatcherClient:
    """A request raises `FleetError` when it has not succeeded after `patience` seconds."""

    def __init__(self, new_wire: Callable[[], Wire], coordinator: str, patience: float) -> None:
        self._new_wire = new_wire
        self._coordinator = coordinator
        self._patience = patience

    @classmethod
    def of(cls, login: Login, coordinator: str, patience: float = _PATIENCE) -> "DispatcherClient":
        from dimasa.xmpp.transport.client import XmppWire

        return cls(lambda: XmppWire(login), coordinator, patience)

    async def status(self) -> DayStatus:
        return (
            await self._run(lambda link, _: self._ask(link, StatusQuery(OUR_FEATURES), StatusReply))
        ).status

    async def send(self, event: Event | PublicEvent) -> None:
        """Only what is public of it is sent, which under a tariff is more. Raises `EventRefused`."""
        if disclosed(event) != (fuller := disclosed(event, under_tariff=True)):
            reply = await self._run(lambda link, _: self._ask(link, StatusQuery(OUR_FEATURES), StatusReply))
            event = fuller if reply.under_tariff else event
        event = disclosed(event)
        await self._submit(partial(Submission, secrets.token_hex(12), event=event), needed_for_event(event))

    async def close_day(self) -> None:
        """In a standing fleet it returns once the day is booked. Raises `EventRefused`."""
        if (await self.status()).daily:
            await Days(self.ask_of_days).instruct(EndDay())
        else:
            await self._submit(Closing, frozenset({CLOSE}))

    async def ask_of_days(self, request: DailyRequest, meanwhile: OnStatus = lambda _: None) -> object:
        """The reply may take as long as a draft does. `meanwhile` hears the status every few seconds."""

        async def ask(link: Link, deadline: asyncio.Timeout) -> object:
            reply: object = Denial("", stale=True)
            while isinstance(reply, Denial) and reply.stale:
                ticket = await self._greet(link)
                ticketed = replace(request, ticket=ticket) if isinstance(request, Directive) else request
                deadline.reschedule(
                    None if ticket else asyncio.get_running_loop().time() + _VISITORS_PATIENCE
                )
                try:
                    with link.divert(InteractionProtocol.DAILY) as inbox:
                        watch = [self._until_restarted(link, ticket, meanwhile)] if ticket else []
                        reply = await first_of(self._ask(link, ticketed, object, inbox), *watch)
                finally:
                    deadline.reschedule(asyncio.get_running_loop().time() + self._patience)
            return reply

        if isinstance(reply := await self._run(ask), Denial):
            raise EventRefused(reply.reason)
        return reply

    async def _until_restarted(self, link: Link, ticket: str, meanwhile: OnStatus) -> Denial:
        """A coordinator that restarts quickly never falls silent, and yet has forgotten the request."""
        while True:
            await asyncio.sleep(_WATCH_SECONDS)
            reply = await self._ask(link, StatusQuery(OUR_FEATURES), StatusReply)
            if reply.ticket != ticket:
                return Denial("", stale=True)
            meanwhile(reply.status)

    async def _greet(self, link: Link) -> str:
        """Returns a ticket once a standing fleet's coordinator answers. A member's visitor needs none."""
        if is_visitor(link.wire.address):
            await self._ask(link, ContentsQuery(), object)
            return ""
        reply = await self._ask(link, StatusQuery(OUR_FEATURES), StatusReply)
        if reply.status.daily is None:
            raise EventRefused(NOT_DAILY)
        return reply.ticket

    async def _submit(self, with_ticket: Callable[[str], Content], needed: frozenset[str]) -> None:
        submitted = False

        async def submit(link: Link, _: asyncio.Timeout) -> Receipt:
            nonlocal submitted
            receipt = Receipt(stale=True)
            while receipt.stale:
                reply = await self._ask(link, StatusQuery(OUR_FEATURES), StatusReply)
                if notice := upgrade_notice(needed, reply.features):
                    raise EventRefused(f"the coordinator cannot take it: {notice}")
                submitted = True
                receipt = await self._ask(link, with_ticket(reply.ticket), Receipt)
            return receipt

        try:
            receipt = await self._run(submit)
        except FleetError as failure:
            if submitted:
                raise FleetError(f"{failure}; the event may have arrived, so see the status") from failure
            raise
        if receipt.refusal:
            raise EventRefused(receipt.refusal)

    async def _run(self, work: Callable[[Link, asyncio.Timeout], Awaitable[_Reply]]) -> _Reply:
        obstacle = f"the XMPP server does not answer within {self._patience:g} s"
        try:
            async with asyncio.timeout(self._patience) as deadline:
                while True:
                    link = Link(self._new_wire(), [self._coordinator], Timeouts())
                    try:
                        await link.open()
                        obstacle = f"{self._coordinator} does not answer within {self._patience:g} s"
                        return await work(link, deadline)
                    except (OutageError, DisplacedError) as failure:
                        obstacle = str(failure)
                    finally:
                        await link.close()
                    # Two requests at once throw each other out. A random wait lets them take turns.
                    await asyncio.sleep(random.SystemRandom().uniform(0, 2 * _RETRY_SECONDS))
        except TimeoutError:
            raise FleetError(obstacle) from None
        except WireError as failure:
            raise FleetError(str(failure)) from failure

    async def _ask(
        self, link: Link, request: Content, kind: type[_Reply], inbox: Inbox | None = None
    ) -> _Reply:
        asked = link.send(self._coordinator, request, link.new_id())
        while True:
            notice = await (inbox or link.inbox).receive()
            if isinstance(notice, Silence):
                raise OutageError(f"{self._coordinator} has stopped answering")
            if isinstance(notice, Delivery) and notice.envelope.in_reply_to == asked:
                if not isinstance(notice.content, kind):
                    raise FleetError(f"the reply of {self._coordinator} cannot be read")
                return notice.content

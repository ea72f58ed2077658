"""The dispatcher's end of the protocol: it logs in for one errand, and is gone."""

import asyncio
import random
import secrets
from collections.abc import Awaitable, Callable
from typing import TypeVar

from dimasa.routing.day.events import EventRefused, PublicEvent
from dimasa.routing.day.status import DayStatus
from dimasa.xmpp.link.inbox import Delivery
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.protocol.day_messages import Receipt, StatusQuery, StatusReply, Submission
from dimasa.xmpp.protocol.messages import Content
from dimasa.xmpp.transport.accounts import Login
from dimasa.xmpp.transport.client import XmppWire
from dimasa.xmpp.transport.wire import DisplacedError, OutageError, Wire, WireError

_Reply = TypeVar("_Reply")
_RETRY_SECONDS = 0.5


class Dispatcher:
    """Errands raise `WireError` when they have not succeeded after `patience` seconds."""

    def __init__(self, new_wire: Callable[[], Wire], coordinator: str, patience: float) -> None:
        self._new_wire = new_wire
        self._coordinator = coordinator
        self._patience = patience

    @classmethod
    def of(cls, login: Login, coordinator: str, patience: float) -> "Dispatcher":
        return cls(lambda: XmppWire(login), coordinator, patience)

    async def status(self) -> DayStatus:
        return (await self._run(lambda link: self._ask(link, StatusQuery(), StatusReply))).status

    async def send(self, event: PublicEvent) -> None:
        """Raises `EventRefused`."""
        event_id, submitted = secrets.token_hex(12), False

        async def submit(link: Link) -> Receipt:
            nonlocal submitted
            verdict = Receipt(stale=True)
            while verdict.stale:
                ticket = (await self._ask(link, StatusQuery(), StatusReply)).ticket
                submitted = True
                verdict = await self._ask(link, Submission(event_id, ticket, event), Receipt)
            return verdict

        try:
            verdict = await self._run(submit)
        except WireError as failure:
            if submitted:
                raise WireError(f"{failure}; the event may have arrived, so see the status") from failure
            raise
        if verdict.refusal:
            raise EventRefused(verdict.refusal)

    async def _run(self, errand: Callable[[Link], Awaitable[_Reply]]) -> _Reply:
        obstacle = f"the XMPP server does not answer within {self._patience:g} s"
        try:
            async with asyncio.timeout(self._patience):
                while True:
                    link = Link(self._new_wire(), [self._coordinator], Timeouts())
                    try:
                        await link.open()
                        obstacle = f"{self._coordinator} does not answer within {self._patience:g} s"
                        return await errand(link)
                    except (OutageError, DisplacedError) as failure:
                        obstacle = str(failure)
                    finally:
                        await link.close()
                    # Two errands at once throw each other out. A random wait lets them take turns.
                    await asyncio.sleep(random.SystemRandom().uniform(0, 2 * _RETRY_SECONDS))
        except TimeoutError:
            raise WireError(obstacle) from None

    async def _ask(self, link: Link, request: Content, kind: type[_Reply]) -> _Reply:
        asked = link.send(self._coordinator, request, link.new_id())
        while True:
            notice = await link.receive()
            if isinstance(notice, Delivery) and notice.envelope.in_reply_to == asked:
                if not isinstance(notice.content, kind):
                    raise WireError(f"the reply of {self._coordinator} cannot be read")
                return notice.content

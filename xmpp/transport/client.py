"""The wire to an XMPP server, which logs in again, with backoff, whenever its connection is lost."""

import asyncio
import itertools
import logging
import math
import random
from collections.abc import Callable, Collection
from xml.etree.ElementTree import Element

from dimasa.xmpp.transport.accounts import Login, address_in, is_visitor
from dimasa.xmpp.transport.stanza_xml import MESSAGE, from_xml, presence_xml, to_xml
from dimasa.xmpp.transport.tls_client import TlsClient
from dimasa.xmpp.transport.wire import OutageError, Presence, Stanza, TlsError, WireError

_LOGIN_SECONDS = 30.0
_LEAST_ATTEMPTS = 2
_FIRST_BACKOFF = 0.2
_LONGEST_BACKOFF = 2.0
"""Well under the silence limit, so that a vehicle is back in time when the server is."""

_MOST_CAUSES_TOLD = 5
_MAX_PRESENCE_LENGTH = 256
_MAX_UNSENT_BYTES = 16 << 20
_log = logging.getLogger(__name__)


class XmppWire:
    """A login that is slow, dropped or finds no server is tried again: once, and then for `patience` seconds.

    Only `observers` may subscribe to its presence.
    """

    def __init__(self, login: Login, patience: float = 0.0, observers: Collection[str] = ()) -> None:
        self.address = login.address
        self.client = TlsClient(login, self._receive)
        self._patience = patience
        self.is_down = False
        self._observers = observers
        self._shown: tuple[str, str | None] = ("", None)
        self._online = False
        self._reconnection: asyncio.Task[None] | None = None

    async def open(
        self,
        on_stanza: Callable[[Stanza], None],
        on_failure: Callable[[WireError], None],
        on_presence: Callable[[Presence], None] = lambda _: None,
        on_reconnection: Callable[[], None] = lambda: None,
    ) -> None:
        self._on_stanza, self._on_presence = on_stanza, on_presence
        await self._connect(self._patience, retried=(OutageError,))
        self._reconnection = asyncio.create_task(self._stay_connected(on_failure, on_reconnection))

    def send(self, stanza: Stanza) -> None:
        self._write(to_xml(stanza))

    def show(self, text: str, to: str | None = None) -> None:
        self._shown = text, to
        # A visitor stays unavailable, or it would get the messages that are meant for the agent.
        if not is_visitor(self.address):
            self._write(presence_xml(text) + (presence_xml(text, to=to) if to else ""))

    def reconnect(self) -> None:
        if self._online:
            self.client.outcomes.put_nowait(OutageError(f"nothing arrives from {self.client.server_label}"))

    async def close(self) -> None:
        self._write(self.client.stream_footer)
        self._online = False
        if self._reconnection:
            self._reconnection.cancel()
        await self.client.close()
        if self._reconnection:
            await asyncio.wait([self._reconnection])

    def _write(self, xml: str) -> None:
        transport = self.client.transport
        if not self._online or transport is None or transport.is_closing():
            return
        if transport.get_write_buffer_size() < _MAX_UNSENT_BYTES:
            self.client.send_raw(xml)

    def _receive(self, element: Element) -> None:
        if element.tag == MESSAGE:
            if stanza := from_xml(element):
                self._on_stanza(stanza)
            return
        sender = address_in(element.get("from", ""))
        match element.get("type"):
            case None:
                text = element.findtext("{jabber:client}status", "")
                self._on_presence(Presence(sender, text[:_MAX_PRESENCE_LENGTH]))
            case "unavailable":
                self._on_presence(Presence(sender, None))
            case "subscribe":
                answer = "subscribed" if sender in self._observers else "unsubscribed"
                self._write(presence_xml(to=sender, type=answer))

    async def _stay_connected(
        self, on_failure: Callable[[WireError], None], on_reconnection: Callable[[], None]
    ) -> None:
        # Anybody on the path can make TLS fail, and must not be able to end a running agent by it.
        retried = (OutageError, TlsError)
        try:
            while True:
                failure = await self.client.outcomes.get()
                self._online, self.is_down = False, True
                await self.client.drop_connection()
                if failure and not isinstance(failure, retried):
                    raise failure
                _log.info("%s reconnects: %s", self.address, failure)
                await asyncio.sleep(_FIRST_BACKOFF)
                await self._connect(math.inf, retried)
                on_reconnection()
        except WireError as failure:
            on_failure(failure)

    async def _connect(self, patience: float, retried: tuple[type[WireError], ...]) -> None:
        now = asyncio.get_running_loop().time
        give_up_at, backoff, told = now() + patience, _FIRST_BACKOFF, set[str]()
        for attempt in itertools.count(1):
            if (failure := await self._log_in()) is None:
                break
            self.is_down = True
            await self.client.drop_connection()
            if not isinstance(failure, retried) or (now() >= give_up_at and attempt >= _LEAST_ATTEMPTS):
                raise failure
            if patience and str(failure) not in told and len(told) < _MOST_CAUSES_TOLD:
                told.add(str(failure))
                _log.warning("%s; %s keeps trying", failure, self.address)
            await asyncio.sleep(backoff * random.SystemRandom().uniform(0.5, 1))
            backoff = min(2 * backoff, _LONGEST_BACKOFF)
        self._online, self.is_down = True, False
        # A session that has not said that it is available gets no message that is sent to the bare JID.
        self.show(*self._shown)

    async def _log_in(self) -> WireError | None:
        self.client.begin_login()
        try:
            async with asyncio.timeout(_LOGIN_SECONDS):
                return await self.client.outcomes.get()
        except TimeoutError:
            server = self.client.server_label
            return OutageError(f"{server} did not let {self.address} in within {_LOGIN_SECONDS:g} s")

"""The wire to an XMPP server: verified TLS, no registration, and reconnection with backoff."""

import asyncio
import logging
import random
import ssl
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

from slixmpp import ClientXMPP

from dimasa.xmpp.transport.accounts import Login
from dimasa.xmpp.transport.stanza_xml import MESSAGE, PRESENCE, bare, from_xml, presence_xml, to_xml
from dimasa.xmpp.transport.wire import DisplacedError, OutageError, Presence, Stanza, WireError

_RESOURCE = "dimasa"
"""The same for every login, so that the server ends an account's older session and only one agent answers."""

_LOGIN_SECONDS = 30.0
_KEEPALIVE_SECONDS = 20
_FIRST_BACKOFF = 0.2
_LONGEST_BACKOFF = 2.0
"""Well under the silence limit, so that a vehicle is back in time when the server is."""

_MAX_PRESENCE_LENGTH = 256
_MAX_UNSENT_BYTES = 16 << 20
_log = logging.getLogger(__name__)


class XmppWire:
    """`patience` is for how many seconds `open` keeps trying a server that is not up yet.

    Only `observers` may subscribe to its presence.
    """

    def __init__(self, login: Login, patience: float = 0.0, observers: Collection[str] = ()) -> None:
        self.address = login.address
        self.client = _new_client(login)
        self._endpoint = login.endpoint
        self._patience = patience
        self._observers = observers
        self._shown: tuple[str, str | None] = ("", None)
        self._online = False
        self._events: asyncio.Queue[WireError | None] = asyncio.Queue()
        self._keeper: asyncio.Task[None] | None = None
        self._server = server = f"the XMPP server at {login.endpoint.host}:{login.endpoint.port}"
        self._report("session_start", None)
        self._report("connection_failed", OutageError(f"cannot reach {server}"))
        self._report("failed_all_auth", WireError(f"{server} refused the login of {login.address}"))
        self.client.add_event_handler("ssl_invalid_chain", self._on_disconnected)
        self.client.add_event_handler("disconnected", self._on_disconnected)
        self.client.add_event_handler("stream_error", self._on_stream_error)

    async def open(
        self,
        on_stanza: Callable[[Stanza], None],
        on_failure: Callable[[WireError], None],
        on_presence: Callable[[Presence], None] = lambda _: None,
    ) -> None:
        def intercept(incoming: Any) -> Any:
            # As a filter this comes before slixmpp's handlers, which cost more than all the rest.
            if incoming.xml.tag == PRESENCE:
                self._on_presence(incoming.xml, on_presence)
            if incoming.xml.tag != MESSAGE:
                return incoming
            if stanza := from_xml(incoming.xml):
                on_stanza(stanza)
            return None

        self.client.add_filter("in", intercept)
        await self._connect(give_up_at=asyncio.get_running_loop().time() + self._patience)
        self._keeper = asyncio.create_task(self._stay_connected(on_failure))

    def send(self, stanza: Stanza) -> None:
        self._write(to_xml(stanza))

    def show(self, text: str, to: str | None = None) -> None:
        self._shown = text, to
        self._write(presence_xml(text) + (presence_xml(text, to=to) if to else ""))

    def reconnect(self) -> None:
        if self._online:
            self._events.put_nowait(OutageError(f"nothing arrives from {self._server}"))

    async def close(self) -> None:
        self._write(self.client.stream_footer)
        # slixmpp ends its sending task only when the client is collected.
        tasks = [task for task in (self._keeper, self.client._run_out_filters) if task]
        for task in tasks:
            task.cancel()
        await self._hang_up()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _write(self, xml: str) -> None:
        transport = self.client.transport
        if not self._online or transport is None or transport.is_closing():
            return
        if transport.get_write_buffer_size() < _MAX_UNSENT_BYTES:
            self.client.send_raw(xml)

    def _report(self, event: str, outcome: WireError | None) -> None:
        self.client.add_event_handler(event, lambda _: self._events.put_nowait(outcome))

    def _on_presence(self, presence: Element, on_presence: Callable[[Presence], None]) -> None:
        sender = bare(presence.get("from", ""))
        match presence.get("type"):
            case None:
                text = presence.findtext("{jabber:client}status", "")
                on_presence(Presence(sender, text[:_MAX_PRESENCE_LENGTH]))
            case "unavailable":
                on_presence(Presence(sender, None))
            case "subscribe":
                verdict = "subscribed" if sender in self._observers else "unsubscribed"
                self._write(presence_xml(to=sender, type=verdict))

    def _on_disconnected(self, cause: object) -> None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            self._events.put_nowait(WireError(f"the certificate of {self._server} is not trusted"))
        else:
            self._events.put_nowait(OutageError(f"{self._server} closed the connection"))

    def _on_stream_error(self, error: Any) -> None:
        # Coming back would throw the newer login out in turn, for ever.
        if error["condition"] == "conflict":
            self._events.put_nowait(DisplacedError(f"{self.address} has logged in somewhere else"))

    async def _stay_connected(self, on_failure: Callable[[WireError], None]) -> None:
        try:
            while True:
                event = await self._events.get()
                await self._hang_up()
                if event and not isinstance(event, OutageError):
                    raise event
                _log.info("%s reconnects: %s", self.address, event)
                await asyncio.sleep(_FIRST_BACKOFF)
                await self._connect(give_up_at=None)
        except WireError as failure:
            on_failure(failure)

    async def _connect(self, give_up_at: float | None) -> None:
        backoff = _FIRST_BACKOFF
        while failure := await self._log_in():
            await self._hang_up()
            out_of_time = give_up_at is not None and asyncio.get_running_loop().time() >= give_up_at
            if out_of_time or not isinstance(failure, OutageError):
                raise failure
            if backoff == _FIRST_BACKOFF:
                _log.warning("%s; %s keeps trying", failure, self.address)
            await asyncio.sleep(backoff * random.SystemRandom().uniform(0.5, 1))
            backoff = min(2 * backoff, _LONGEST_BACKOFF)
        self._online = True
        # A session that has not said that it is available gets no message that is sent to the bare JID.
        self.show(*self._shown)

    async def _log_in(self) -> WireError | None:
        self._events = asyncio.Queue()
        self.client.connect(self._endpoint.host, self._endpoint.port)
        try:
            async with asyncio.timeout(_LOGIN_SECONDS):
                return await self._events.get()
        except TimeoutError:
            return OutageError(f"{self._server} did not let {self.address} in within {_LOGIN_SECONDS:g} s")

    async def _hang_up(self) -> None:
        self._online = False
        self.client.cancel_connection_attempt()
        if self.client.transport and not self.client.transport.is_closing():
            self.client.transport.abort()
        # An abort takes effect in steps: one turn of the loop for the socket, one for TLS, one for slixmpp.
        for _ in range(3):
            await asyncio.sleep(0)


def _new_client(login: Login) -> Any:
    client = ClientXMPP(
        f"{login.address}/{_RESOURCE}", login.password, ssl_context=_tls_context(login.endpoint.authority)
    )
    client.enable_direct_tls = False
    client.whitespace_keepalive_interval = _KEEPALIVE_SECONDS
    # By default slixmpp shows its presence to anybody who asks.
    client.auto_authorize = None
    client.auto_subscribe = False
    return client


@lru_cache(maxsize=4)
def _tls_context(authority: str | None) -> ssl.SSLContext:
    return ssl.create_default_context(cadata=authority)

"""The wire to an XMPP server: verified TLS, no registration, and reconnection with backoff."""

import asyncio
import logging
import random
import ssl
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from slixmpp import ClientXMPP

from dimasa.xmpp.accounts import Login
from dimasa.xmpp.stanza_xml import MESSAGE, from_xml, to_xml
from dimasa.xmpp.wire import Stanza, WireError

_RESOURCE = "dimasa"
"""The same for every login, so that the server ends an account's older session and only one agent answers."""

_LOGIN_SECONDS = 30.0
_KEEPALIVE_SECONDS = 20
_FIRST_BACKOFF = 0.2
_LONGEST_BACKOFF = 5.0
_MAX_UNSENT_BYTES = 16 << 20
_log = logging.getLogger(__name__)


class _OutageError(WireError):
    """Trying again may help."""


class XmppWire:
    """`patience` is for how many seconds `open` keeps trying a server that is not up yet."""

    def __init__(self, login: Login, patience: float = 0.0) -> None:
        self.address = login.address
        self.client = _new_client(login)
        self._endpoint = login.endpoint
        self._patience = patience
        self._online = False
        self._events: asyncio.Queue[WireError | None] = asyncio.Queue()
        self._keeper: asyncio.Task[None] | None = None
        self._server = server = f"the XMPP server at {login.endpoint.host}:{login.endpoint.port}"
        self._report("session_start", None)
        self._report("connection_failed", _OutageError(f"cannot reach {server}"))
        self._report("failed_all_auth", WireError(f"{server} refused the login of {login.address}"))
        self.client.add_event_handler("ssl_invalid_chain", self._on_disconnected)
        self.client.add_event_handler("disconnected", self._on_disconnected)
        self.client.add_event_handler("stream_error", self._on_stream_error)

    async def open(
        self, on_stanza: Callable[[Stanza], None], on_failure: Callable[[WireError], None]
    ) -> None:
        def intercept(incoming: Any) -> Any:
            # As a filter this comes before slixmpp's handlers, which cost more than all the rest.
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

    def _on_disconnected(self, cause: object) -> None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            self._events.put_nowait(WireError(f"the certificate of {self._server} is not trusted"))
        else:
            self._events.put_nowait(_OutageError(f"{self._server} closed the connection"))

    def _on_stream_error(self, error: Any) -> None:
        # Coming back would throw the newer login out in turn, for ever.
        if error["condition"] == "conflict":
            self._events.put_nowait(WireError(f"{self.address} has logged in somewhere else"))

    async def _stay_connected(self, on_failure: Callable[[WireError], None]) -> None:
        try:
            while True:
                event = await self._events.get()
                await self._hang_up()
                if event and not isinstance(event, _OutageError):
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
            if out_of_time or not isinstance(failure, _OutageError):
                raise failure
            await asyncio.sleep(backoff * random.SystemRandom().uniform(0.5, 1))
            backoff = min(2 * backoff, _LONGEST_BACKOFF)
        self._online = True
        # A session that has not said that it is available gets no message that is sent to the bare JID.
        self._write("<presence/>")

    async def _log_in(self) -> WireError | None:
        self._events = asyncio.Queue()
        self.client.connect(self._endpoint.host, self._endpoint.port)
        try:
            async with asyncio.timeout(_LOGIN_SECONDS):
                return await self._events.get()
        except TimeoutError:
            return _OutageError(f"{self._server} did not let {self.address} in within {_LOGIN_SECONDS:g} s")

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

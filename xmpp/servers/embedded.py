"""The embedded server: pyjabber on one loopback port. No other module uses its private names.

pyjabber negotiates streams and TLS, and answers queries. Its `Server` is not used, for that one also
listens on the LAN, opens an admin page and a federation port, and forks workers that outlive it. Its routing
gives way to the `StanzaRouter`, because it believes a client's `from`, matches addresses by prefix, queues
without bound and never notices a lost connection. It is made of singletons, so a process runs it only once.
"""

import asyncio
import logging
import secrets
import socket
import ssl
from base64 import b64decode
from collections.abc import AsyncIterator, Mapping
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass, field
from functools import partial, partialmethod
from pathlib import Path
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, SubElement

from loguru import logger
from pyjabber import AppConfig
from pyjabber.db.database import DB
from pyjabber.features.SASL.SASL import SASL
from pyjabber.features.SASL.utils import success_response
from pyjabber.network.parsers.XMLParser import XMLParser
from pyjabber.network.protocols import XMLProtocol as protocol_module
from pyjabber.plugins.xep_0363 import upload_server
from pyjabber.plugins.xep_0363.xep_0363 import HTTPFieldUpload
from pyjabber.queues.QueueManager import QueueName, get_queue
from pyjabber.stanzas.error import StanzaError
from pyjabber.stream.handlers.StanzaHandler import StanzaHandler
from pyjabber.stream.JID import JID
from pyjabber.stream.negotiators.StreamNegotiator import StreamNegotiator
from pyjabber.stream.utils.Enums import Signal, Stage
from pyjabber.utils.Exceptions import NotAuthorizerStreamNegotiationException

from dimasa.xmpp.servers.certificates import Credentials, issue_credentials
from dimasa.xmpp.servers.settings import DOMAIN, MAX_STANZA_BYTES, RunningServer, ServerSettings
from dimasa.xmpp.servers.stanza_router import BoundSession, StanzaRouter
from dimasa.xmpp.transport.accounts import VISITOR, Endpoint
from dimasa.xmpp.transport.stanza_xml import element_xml

_DATABASE = "accounts.sqlite"
_LOGIN_SECONDS = 60
_READ_SIZE = 16 << 10
_STREAM = ("http://etherx.jabber.org/streams", "stream")
_BINDING = "{urn:ietf:params:xml:ns:xmpp-bind}"
_BIND = f"{_BINDING}bind"
_QUERIES = ("jabber:iq:roster", "urn:xmpp:ping")

# Importing pyjabber makes this folder, and nothing would remove it.
Path(upload_server.TEMP_DIR).rmdir()


@asynccontextmanager
async def serve(
    settings: ServerSettings, credentials: Credentials | None = None
) -> AsyncIterator[RunningServer]:
    """Listen until the block ends. Without `credentials`, the certificate is made for this run."""
    credentials = credentials or issue_credentials(DOMAIN)
    settings.folder.mkdir(mode=0o700, exist_ok=True)
    # A kill may have left it half written, and agents keep no roster in it.
    for leftover in settings.folder.glob(f"{_DATABASE}*"):
        leftover.unlink()
    _configure(settings.folder, credentials)
    with ExitStack() as files:
        await DB.setup_database()
        try:
            path = settings.transcript
            transcript = files.enter_context(path.open("wb", buffering=0)) if path else None
            router = StanzaRouter(transcript, settings.unrestricted)
            # With asyncio's backlog of 100, the rest of a large fleet would wait seconds to try again.
            listener = await asyncio.get_running_loop().create_server(
                partial(_Connection, router), settings.host, settings.port, backlog=socket.SOMAXCONN
            )
            files.callback(listener.close)
            endpoint = Endpoint(settings.host, listener.sockets[0].getsockname()[1], credentials.authority)
            server = _EmbeddedServer(endpoint, router, settings.passwords)
            SASL.handle_auth = partialmethod(_check_password, server)
            yield server
        finally:
            await DB.close_engine_async()


@dataclass
class _EmbeddedServer:
    endpoint: Endpoint
    router: StanzaRouter
    passwords: Mapping[str, str] = field(repr=False)

    async def set_accounts(self, passwords: Mapping[str, str]) -> None:
        for address, password in self.passwords.items():
            if passwords.get(address) != password:
                self.router.end_session(address)
        self.passwords = passwords

    async def watch(self) -> NoReturn:
        """It lives in this process, so it cannot stop by itself."""
        while True:
            await asyncio.Event().wait()


def _configure(folder: Path, credentials: Credentials) -> None:
    logger.remove()
    # Under TLS a lost connection shows a moment late, and asyncio warns of each write in between.
    logging.getLogger("asyncio").addFilter(lambda record: not record.msg.startswith("socket.send() raised"))
    AppConfig.app_config = AppConfig.AppConfig(
        host=DOMAIN,
        ip=[],
        ssl_context=_tls_context(folder, credentials),
        ssl_context_s2s=None,
        connection_timeout=0,
        server_port=0,
        family=socket.AF_INET,
        config_path="",
        cert_path="",
        root_path="",
        # On a file, because the one in memory can vanish.
        database_path=str(folder / _DATABASE),
        database_in_memory=False,
        database_purge=False,
        database_debug=False,
        message_persistence=False,
        semaphore=asyncio.Semaphore(2),
        process_pool_exe=None,
        verbose=False,
        plugins=[],
        items={"upload.$": {"extra": {"max-size": 0}}},
    )
    # Every session asks for this singleton, and fails unless it exists.
    HTTPFieldUpload(None)
    protocol_module.XMLParser = _StreamParser
    SASL.handle_iq = _refuse_registration
    StreamNegotiator._handle_resource_bind = _bind_resource


def _tls_context(folder: Path, credentials: Credentials) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    # No client resumes a session, so tickets would be made for nothing.
    context.num_tickets = 0
    chain = folder / "chain.pem"
    chain.write_text(credentials.key + credentials.certificate)
    context.load_cert_chain(chain)
    chain.unlink()
    return context


async def _check_password(sasl: Any, server: _EmbeddedServer, request: Element) -> Any:
    """SASL PLAIN. pyjabber's own check goes through its database and two threads, and is slow."""
    try:
        _, user, password = b64decode(request.text or "").split(b"\0")
        known = server.passwords[f"{user.decode()}@{DOMAIN}"]
    except (ValueError, KeyError):
        known = None
    if known is None or not secrets.compare_digest(password, known.encode()):
        sasl._transport.write(StanzaError.not_authorized_sasl())
        sasl._connection_manager.close(sasl._peer)
        return None
    sasl._connection_manager.set_jid(sasl._peer, JID(user=user.decode(), domain=DOMAIN))
    sasl._transport.write(success_response())
    return Stage.AUTH


async def _bind_resource(negotiator: Any, request: Element) -> Any:
    """pyjabber's own binding ignores the resource that is asked for, by which a visitor is known."""
    if (request.tag, request.get("type")) != ("{jabber:client}iq", "set") or request.find(_BIND) is None:
        raise NotAuthorizerStreamNegotiationException
    jid = negotiator._connection_manager.get_jid(negotiator._peer)
    jid.resource = VISITOR if request.findtext(f"{_BIND}/{{*}}resource") == VISITOR else secrets.token_hex(16)
    result = Element("{jabber:client}iq", type="result", id=request.get("id", ""))
    SubElement(SubElement(result, _BIND), f"{_BINDING}jid").text = str(jid)
    negotiator._transport.write(element_xml(result).encode())
    negotiator._connection_manager.set_jid(negotiator._peer, jid, negotiator._transport)
    return Signal.DONE


async def _refuse_registration(_sasl: object, _query: Element) -> NoReturn:
    """pyjabber registers anybody who asks, even with that plugin off."""
    raise NotAuthorizerStreamNegotiationException


class _Connection(protocol_module.XMLProtocol):  # type: ignore[misc]
    def __init__(self, router: StanzaRouter) -> None:
        # No idle timeout: an agent may have nothing to say for hours.
        super().__init__("jabber:client", connection_timeout=0)
        self.router = router
        self.session: BoundSession | None = None
        self.stanza_bytes = 0
        self._login_timer = asyncio.get_running_loop().call_later(_LOGIN_SECONDS, self.abort)

    def begin_session(self, jid: str) -> None:
        self._login_timer.cancel()
        self.session = BoundSession(jid, self.transport)
        self.router.connect(self.session)

    def abort(self) -> None:
        if not self.transport.is_closing():
            self.transport.abort()

    def data_received(self, data: bytes) -> None:
        try:
            for start in range(0, len(data), _READ_SIZE):
                piece = data[start : start + _READ_SIZE]
                self.stanza_bytes += len(piece)
                if self.stanza_bytes > MAX_STANZA_BYTES:
                    raise ValueError("the stanza is too large")
                self._xml_parser.feed(piece)
        except Exception:  # Its parser raises nothing more specific.
            self.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._login_timer.cancel()
        self._xml_parser.getContentHandler().cancel_queue_bridge()
        # A later connection from the same port would inherit this one's entry.
        self._connection_manager._peerList.pop(self._peer, None)
        self._connection_manager._orphan_jids.pop(self._peer, None)
        if self.session:
            self.router.disconnect(self.session)


def _clark(name: tuple[str | None, str]) -> str:
    return f"{{{name[0]}}}{name[1]}" if name[0] else name[1]


class _StreamParser(XMLParser):  # type: ignore[misc]
    def __init__(self, transport: asyncio.Transport, connection: _Connection) -> None:
        super().__init__(transport, connection, stanza_handler=partial(_SessionHandler, connection))

    def startElementNS(self, name: tuple[str, str], qname: str, attrs: Any) -> None:
        if name == _STREAM:
            self._stack.clear()
        if self._stack:
            # As pyjabber does, with fewer steps. A message has two dozen elements.
            self._stack.append(Element(_clark(name), {_clark(key): value for key, value in attrs.items()}))
        else:
            super().startElementNS(name, qname, attrs)

    def reset_stack(self) -> None:
        """A new stream resets the stack. pyjabber's own reset comes too late for a quick client."""

    def endElementNS(self, name: tuple[str, str], qname: str) -> None:
        if len(self._stack) > 2:
            element = self._stack.pop()
            self._stack[-1].append(element)
        else:
            super().endElementNS(name, qname)
            self._protocol.stanza_bytes = 0

    def characters(self, content: str) -> None:
        if len(self._stack) > 1:
            super().characters(content)
        else:
            # A keepalive, which pyjabber would keep for as long as the stream lasts.
            self._protocol.stanza_bytes = 0


class _SessionHandler(StanzaHandler):  # type: ignore[misc]
    def __init__(self, connection: _Connection, transport: asyncio.Transport) -> None:
        super().__init__(transport)
        # It announces each session to a worker that is not running.
        get_queue(QueueName.CONNECTIONS).get_nowait()
        # The others would take uploads, and relay calls under any name.
        self._pluginManager._plugins = {name: self._pluginManager._plugins[name] for name in _QUERIES}
        self._connection = connection
        connection.begin_session(str(self._jid))

    async def feed(self, element: Element) -> None:
        try:
            await super().feed(element)
        except Exception:  # pyjabber would stop reading, and leave the connection open.
            self._connection.abort()

    async def handle_msg(self, element: Element) -> None:
        if session := self._connection.session:
            self._connection.router.route(session, element)

    handle_pre = handle_msg

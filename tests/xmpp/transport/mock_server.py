"""A server on loopback that gives scripted answers, and records every byte that it is sent."""

import asyncio
import re
import ssl
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field

from dimasa.xmpp.transport.accounts import Endpoint, Login
from tests.xmpp.running_servers import CREDENTIALS

HEADER = "<stream:stream xmlns='jabber:client' xmlns:stream='http://etherx.jabber.org/streams' version='1.0'>"
STARTTLS = "<starttls xmlns='urn:ietf:params:xml:ns:xmpp-tls'/>"
PROCEED = "<proceed xmlns='urn:ietf:params:xml:ns:xmpp-tls'/>"
SUCCESS = "<success xmlns='urn:ietf:params:xml:ns:xmpp-sasl'/>"
BIND = "<bind xmlns='urn:ietf:params:xml:ns:xmpp-bind'/>"
DROP = object()
"""A script's steps are this, the credentials to shake hands with, or the answer to the next write."""


def features(*offers):
    return f"{HEADER}<stream:features>{''.join(offers)}</stream:features>"


def mechanisms(*names):
    listed = "".join(f"<mechanism>{name}</mechanism>" for name in names)
    return f"<mechanisms xmlns='urn:ietf:params:xml:ns:xmpp-sasl'>{listed}</mechanisms>"


def stream_error(condition, text=""):
    namespace = "urn:ietf:params:xml:ns:xmpp-streams"
    return f"<stream:error><{condition} xmlns='{namespace}'>{text}</{condition}></stream:error>"


def bound(jid):
    return f"<iq type='result' id='ID'>{BIND[:-2]}><jid>{jid}</jid></bind></iq>"


TLS = [features(STARTTLS), PROCEED, CREDENTIALS]
AUTHENTICATED = [*TLS, features(mechanisms("PLAIN")), SUCCESS, features(BIND)]
SESSION = [*AUTHENTICATED, bound("a@localhost/dimasa")]


@dataclass
class Recording:
    clear: bytearray = field(default_factory=bytearray)
    encrypted: bytearray = field(default_factory=bytearray)


class MockServer:
    """Each connection takes the next script. The last is repeated."""

    def __init__(self, folder, scripts):
        self.recordings = []
        self.login = None
        self.tasks = []
        self._folder, self._scripts = folder, scripts

    async def answer(self, reader, writer):
        script = self._scripts[min(len(self.recordings), len(self._scripts) - 1)]
        self.recordings.append(recording := Recording())
        self.tasks.append(asyncio.current_task())
        received = recording.clear
        with suppress(OSError):
            for step in script:
                if step is DROP:
                    break
                if isinstance(step, str):
                    received += (request := await reader.read(1 << 16))
                    request_id = re.search(rb'id="(\w+)"|$', request)[1] or b""
                    writer.write(step.encode().replace(b"'ID'", b"'%s'" % request_id))
                else:
                    await writer.start_tls(self._context(step))
                    received = recording.encrypted
            else:
                while data := await reader.read(1 << 16):
                    received += data
        writer.transport.abort()

    def _context(self, credentials):
        (chain := self._folder / "chain.pem").write_text(credentials.key + credentials.certificate)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(chain)
        return context


@asynccontextmanager
async def mock_server(folder, *scripts, authority=CREDENTIALS.authority):
    """After the block, the recordings are whole."""
    server = MockServer(folder, scripts)
    async with await asyncio.start_server(server.answer, "127.0.0.1", 0) as listener:
        endpoint = Endpoint("127.0.0.1", listener.sockets[0].getsockname()[1], authority)
        server.login = Login("a@localhost", "a-password", endpoint)
        yield server
        await asyncio.gather(*server.tasks)

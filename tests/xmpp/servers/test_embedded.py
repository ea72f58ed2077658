"""The embedded server as a client sees it. Stock pyjabber fails nearly every one of these."""

import base64
import re
import socket
import ssl
from contextlib import suppress

import psutil
import pytest

from dimasa.xmpp.servers.embedded import MAX_STANZA_BYTES

HEADER = (
    "<stream:stream to='localhost' xmlns='jabber:client' xmlns:stream='http://etherx.jabber.org/streams'>"
)
PING = "<iq type='get' id='sync' to='localhost'><ping xmlns='urn:xmpp:ping'/></iq>"


class RawClient:
    """Its last handshake bytes and its new stream header go out in one write, as a quick client's may."""

    def __init__(self, server):
        self._socket = socket.create_connection(("127.0.0.1", server.endpoint.port), timeout=60)
        self._tls = None
        self._unread = ""
        self.ask(HEADER, "features>")
        self.ask("<starttls xmlns='urn:ietf:params:xml:ns:xmpp-tls'/>", "proceed[^>]*>")
        context = ssl.create_default_context(cadata=server.endpoint.authority)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_hostname="localhost")
        self._pump(self._tls.do_handshake)
        self.ask(HEADER, "features>")

    def authenticate(self, name, password):
        token = base64.b64encode(f"\0{name}\0{password}".encode()).decode()
        auth = f"<auth xmlns='urn:ietf:params:xml:ns:xmpp-sasl' mechanism='PLAIN'>{token}</auth>"
        return "success" in self.ask(auth, "success|not-authorized")

    def log_in(self, name):
        assert self.authenticate(name, f"{name}-password")
        self.ask(HEADER, "features>")
        self.ask("<iq type='set' id='b'><bind xmlns='urn:ietf:params:xml:ns:xmpp-bind'/></iq>", "</iq>")
        return self

    def send(self, text):
        if self._tls:
            self._tls.write(text.encode())
        self._socket.sendall(self._outgoing.read() if self._tls else text.encode())

    def read(self, pattern):
        """Up to the pattern. Raises `EOFError` if the server hangs up first."""
        while not (found := re.search(pattern, self._unread)):
            data = self._pump(self._tls.read) if self._tls else self._receive()
            if not data:
                raise EOFError
            self._unread += data.decode()
        text, self._unread = self._unread[: found.end()], self._unread[found.end() :]
        return text

    def ask(self, text, pattern):
        self.send(text)
        return self.read(pattern)

    def sync(self, text=""):
        """Send, wait until the server has dealt with it, and return all that arrived meanwhile."""
        return self.ask(text + PING, "sync[^>]*>")

    def close(self):
        self._socket.close()

    def _pump(self, operation):
        while True:
            with suppress(ssl.SSLWantReadError):
                return operation()
            self._socket.sendall(self._outgoing.read())
            self._incoming.write(self._receive())

    def _receive(self):
        with suppress(ConnectionError):
            if data := self._socket.recv(1 << 16):
                return data
        raise EOFError


@pytest.fixture
def connect(server):
    clients = []

    def connect(name=None):
        clients.append(RawClient(server))
        return clients[-1].log_in(name) if name else clients[-1]

    yield connect
    for client in clients:
        client.close()


def message(to, body="hello", attributes=""):
    return f"<message to='{to}' {attributes}><body>{body}</body></message>"


def test_it_listens_on_one_loopback_port_and_forks_nothing(server, connect):
    connect("a")
    process = psutil.Process(server.pid)
    listening = [
        c.laddr for c in process.net_connections() if c.status != psutil.CONN_ESTABLISHED and not c.raddr
    ]
    assert listening == [("127.0.0.1", server.endpoint.port)]
    assert process.children() == []


def test_nobody_can_register(connect):
    query = "<query xmlns='jabber:iq:register'><username>new</username><password>p</password></query>"
    assert "not-authorized" in connect().ask(f"<iq type='set' id='r'>{query}</iq>", "not-authorized|result")
    assert not connect().authenticate("new", "p")


def test_a_wrong_password_is_refused(connect):
    assert not connect().authenticate("a", "b-password")


def test_the_sender_is_who_logged_in_and_the_receiver_needs_no_presence(connect):
    a, b = connect("a"), connect("b")
    a.sync(message("b@localhost", attributes="from='v1@localhost'"))
    assert 'from="a@localhost/' in b.read("hello")


def test_an_address_is_not_a_prefix(connect):
    a, v1, v10 = connect("a"), connect("v1"), connect("v10")
    a.sync(message("v1@localhost"))
    assert "hello" in v1.sync()
    assert "hello" not in v10.sync()


def test_nothing_is_kept_for_an_absent_account(connect):
    a, b = connect("a"), connect("b")
    b.sync("<presence to='a@localhost'/>")
    b.close()
    a.read("unavailable")
    a.sync(message("b@localhost"))
    assert "hello" not in connect("b").sync("<presence/>")


def test_directed_presence_arrives_and_so_does_its_loss(connect):
    a, b, other = connect("a"), connect("b"), connect("v1")
    b.sync("<presence to='a@localhost'><status>planning</status></presence>")
    a.read("planning")
    b.close()
    assert 'from="b@localhost/' in a.read('unavailable"[^>]*>')
    assert "presence" not in other.sync()


def test_a_second_login_ends_the_first(connect):
    a, older, newer = connect("a"), connect("b"), connect("b")
    older.read("conflict")
    older.close()
    a.sync(message("b@localhost"))
    assert "hello" in newer.sync()


def test_calls_are_not_relayed(connect):
    a, b = connect("a"), connect("b")
    call = "<query xmlns='jabber:iq:rpc'><methodCall><methodName>hello</methodName></methodCall></query>"
    a.sync(f"<iq type='set' id='c' from='v1@localhost' to='b@localhost'>{call}</iq>")
    assert "hello" not in b.sync()


def test_keepalives_and_many_stanzas_do_not_count_as_one_large_stanza(connect):
    connect("a").sync(" " * 2 * MAX_STANZA_BYTES + message("nobody@localhost", "x" * 60_000) * 10)


@pytest.mark.parametrize(
    "nonsense", [message("b@localhost", "x" * 2 * MAX_STANZA_BYTES), "<unknown/>", "<a></b>"], ids=len
)
def test_nonsense_ends_that_connection_only(connect, nonsense):
    a, b = connect("a"), connect("b")
    with pytest.raises((EOFError, ConnectionError)):
        a.sync(nonsense)
    assert "xxx" not in b.sync()

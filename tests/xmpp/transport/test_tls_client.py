"""What a server is sent before it has proved who it is, and which logins are tried again."""

import asyncio
import math
import re

import pytest

from dimasa.xmpp.servers.certificates import issue_credentials
from dimasa.xmpp.transport import client
from dimasa.xmpp.transport.client import XmppWire
from dimasa.xmpp.transport.wire import OutageError, Stanza, WireError
from tests.xmpp.running_servers import connected, on_real_clock
from tests.xmpp.transport.mock_server import (
    AUTHENTICATED,
    BIND,
    DROP,
    HEADER,
    PROCEED,
    SESSION,
    STARTTLS,
    TLS,
    bound,
    features,
    mechanisms,
    mock_server,
    stream_error,
)

MESSAGE = "<message from='b@localhost' to='a@localhost'><body>hello</body></message>"
LEGACY_AUTH = "<auth xmlns='http://jabber.org/features/iq-auth'/>"
OTHER_NAME = issue_credentials("other.localhost")
NOT_OFFERED, NOT_STARTED = "offers no STARTTLS", "did not start TLS"
WITHOUT_TLS = {
    **{
        name: ([features(mechanisms(name))], NOT_OFFERED)
        for name in ("LOGIN", "PLAIN", "SCRAM-SHA-1", "DIGEST-MD5", "ANONYMOUS")
    },
    "legacy auth": ([features(LEGACY_AUTH)], NOT_OFFERED),
    "legacy stream": ([HEADER.replace(" version='1.0'", "")], NOT_OFFERED),
    "bind at once": ([features(BIND), bound("a@localhost/dimasa")], NOT_OFFERED),
    "message first": ([HEADER + MESSAGE], NOT_OFFERED),
    "query first": ([f"{HEADER}<iq type='get' id='1'><ping xmlns='urn:xmpp:ping'/></iq>"], NOT_OFFERED),
    "failure": (
        [features(STARTTLS, mechanisms("LOGIN")), PROCEED.replace("proceed", "failure")],
        NOT_STARTED,
    ),
    "features again": ([features(STARTTLS), features(mechanisms("LOGIN"))[len(HEADER) :]], NOT_STARTED),
    "message after proceed": ([features(STARTTLS), PROCEED + MESSAGE], NOT_STARTED),
    "clear after proceed": ([features(STARTTLS), PROCEED, features(mechanisms("LOGIN"))], "TLS handshake"),
    "another authority": ([features(STARTTLS), PROCEED, issue_credentials("localhost")], "is not trusted"),
}
each_without_tls = pytest.mark.parametrize(("script", "cause"), WITHOUT_TLS.values(), ids=WITHOUT_TLS)


def assert_only_asked_for_tls(recording):
    """A stream header, at most the request for TLS, and after that at most one handshake record."""
    asked = re.fullmatch(
        rb"<stream:stream [^<>]*>(?:%s(.*))?" % STARTTLS.encode(), recording.clear, re.DOTALL
    )
    assert asked, recording.clear
    if hello := asked[1]:
        assert (hello[0], int.from_bytes(hello[3:5])) == (0x16, len(hello) - 5)
    assert not recording.encrypted


async def failure_of(login, patience=0.0):
    wire, arrivals = XmppWire(login, patience), []
    with pytest.raises(WireError) as caught:
        await wire.open(arrivals.append, arrivals.append, arrivals.append)
    await wire.close()
    assert not arrivals
    (line,) = str(caught.value).splitlines()
    return line


@each_without_tls
@on_real_clock
async def test_without_tls_the_first_login_fails_at_once_and_sends_nothing(tmp_path, script, cause):
    async with mock_server(tmp_path, script) as server:
        assert cause in await failure_of(server.login, patience=math.inf)
    (recording,) = server.recordings
    assert_only_asked_for_tls(recording)


@each_without_tls
@on_real_clock
async def test_without_tls_a_reconnection_sends_nothing_and_is_tried_again(
    tmp_path, caplog, monkeypatch, script, cause
):
    monkeypatch.setattr(client, "_FIRST_BACKOFF", 0.02)
    scripts = SESSION, script, [*SESSION, MESSAGE.replace("hello", "back")]
    async with mock_server(tmp_path, *scripts) as server, connected(server.login) as (wire, arrivals):
        wire.reconnect()
        while len(server.recordings) < len(scripts):
            wire.send(Stanza("", "b@localhost", {}, "secret"))
            if len(server.recordings) == 2:
                wire.client.send_raw(" ")
            await asyncio.sleep(0.001)
        assert (await arrivals.get()).body == "back"
    assert_only_asked_for_tls(server.recordings[1])
    assert cause in caplog.text


@on_real_clock
async def test_a_redirection_changes_neither_the_host_nor_the_name_in_the_certificate(tmp_path):
    redirection = [HEADER + stream_error("see-other-host", "other.localhost")]
    scripts = redirection, [features(STARTTLS), PROCEED, OTHER_NAME]
    async with mock_server(tmp_path, *scripts, authority=OTHER_NAME.authority) as server:
        assert "is not trusted" in await failure_of(server.login)
    for recording in server.recordings:
        assert_only_asked_for_tls(recording)


@pytest.mark.parametrize("offers", [[mechanisms("ANONYMOUS"), BIND], [LEGACY_AUTH], [BIND], []], ids=str)
@on_real_clock
async def test_over_tls_there_is_no_session_without_the_password(tmp_path, offers):
    async with mock_server(tmp_path, [*TLS, features(*offers)]) as server:
        assert "offers no login with a password" in await failure_of(server.login)
    assert re.fullmatch(rb"<stream:stream [^<>]*>", server.recordings[0].encrypted)


@pytest.mark.parametrize("jid", ["guest@localhost/dimasa", "a@elsewhere/dimasa", ""])
@on_real_clock
async def test_the_session_must_have_our_own_address(tmp_path, jid):
    async with mock_server(tmp_path, [*AUTHENTICATED, bound(jid) + MESSAGE]) as server:
        assert "did not bind the session to a@localhost" in await failure_of(server.login)
    assert b"presence" not in server.recordings[0].encrypted


@pytest.mark.parametrize(
    "script",
    [
        *([*SESSION[:steps], DROP] for steps in range(len(SESSION))),
        [*SESSION[:2], "", DROP],
        [HEADER + stream_error("conflict")],
        ["HTTP/1.1 400 Bad Request\r\n\r\n"],
    ],
)
@on_real_clock
async def test_one_dropped_login_is_not_fatal(tmp_path, monkeypatch, script):
    monkeypatch.setattr(client, "_LOGIN_SECONDS", None)
    async with mock_server(tmp_path, script, SESSION) as server, connected(server.login):
        assert len(server.recordings) == 2


@on_real_clock
async def test_slow_logins_are_tried_again_within_the_patience(tmp_path, monkeypatch):
    monkeypatch.setattr(client, "_LOGIN_SECONDS", 0.2)
    async with mock_server(tmp_path, []) as server:
        with pytest.raises(OutageError, match="did not let a@localhost in"):
            async with connected(server.login):
                pass
    async with mock_server(tmp_path, [], SESSION[:2], TLS, SESSION) as server:
        wire = XmppWire(server.login, patience=math.inf)
        await wire.open(print, print)
        await wire.close()
    assert b"<presence" in server.recordings[-1].encrypted

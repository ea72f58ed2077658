"""Which of the server's errors end an agent, by RFC 6120, and how they are told."""

import asyncio
import logging
import math

import pytest

from dimasa.xmpp.transport.client import XmppWire
from dimasa.xmpp.transport.wire import RefusedError, TlsError
from tests.xmpp.running_servers import on_real_clock
from tests.xmpp.transport.mock_server import HEADER, SESSION, TLS, features, mechanisms, mock_server

STREAMS = "urn:ietf:params:xml:ns:xmpp-streams"


def sasl_failure(condition, text):
    failure = f"<failure xmlns='urn:ietf:params:xml:ns:xmpp-sasl'><{condition}/><text>{text}</text></failure>"
    return [*TLS, features(mechanisms("PLAIN")), failure]


def stream_failure(condition, text):
    error = f"<{condition} xmlns='{STREAMS}'/><text xmlns='{STREAMS}'>{text}</text>"
    return [f"{HEADER}<stream:error>{error}</stream:error>"]


async def log_in(login):
    wire = XmppWire(login, patience=math.inf)
    try:
        await wire.open(print, print)
    finally:
        await wire.close()


@pytest.mark.parametrize(
    "script",
    [
        sasl_failure("temporary-auth-failure", "Come back later"),
        stream_failure("system-shutdown", "Come back later"),
        [*TLS, *stream_failure("policy-violation", "Come back later")],
    ],
)
@on_real_clock
async def test_a_passing_error_is_told_and_tried_again(tmp_path, caplog, script):
    async with mock_server(tmp_path, script, script, SESSION) as server:
        await log_in(server.login)
    assert len(server.recordings) == 3
    assert caplog.text.count("Come back later") == 1


@pytest.mark.parametrize(
    ("script", "kind", "ending"),
    [
        (sasl_failure("account-disabled", "Ask\n  Ana"), RefusedError, "(account-disabled: Ask Ana)"),
        (sasl_failure("credentials-expired", "x" * 5000), RefusedError, "xxx)"),
        ([*TLS, *stream_failure("host-unknown", "&lt;b&gt;")], RefusedError, "(host-unknown: <b>)"),
        (stream_failure("host-unknown", "Not here"), TlsError, "(host-unknown: Not here)"),
    ],
)
@on_real_clock
async def test_a_lasting_error_is_one_short_line_and_is_not_tried_again(tmp_path, script, kind, ending):
    async with mock_server(tmp_path, script) as server:
        with pytest.raises(kind) as caught:
            await log_in(server.login)
    assert len(server.recordings) == 1
    assert str(caught.value).endswith(ending) and len(str(caught.value)) < 300


@on_real_clock
async def test_the_text_of_a_plain_refusal_is_logged(tmp_path, caplog):
    caplog.set_level(logging.INFO, "dimasa")
    async with mock_server(tmp_path, sasl_failure("not-authorized", "Wrong password")) as server:
        with pytest.raises(RefusedError, match="refused the login of a@localhost"):
            await log_in(server.login)
    assert "not-authorized: Wrong password" in caplog.text


@on_real_clock
async def test_an_error_in_clear_does_not_end_a_running_agent(tmp_path):
    back = asyncio.Event()
    async with mock_server(tmp_path, SESSION, stream_failure("host-unknown", "Forged"), SESSION) as server:
        wire = XmppWire(server.login)
        await wire.open(print, print, print, back.set)
        wire.reconnect()
        await back.wait()
        await wire.close()
    assert len(server.recordings) == 3

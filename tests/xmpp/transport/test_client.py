import asyncio
import math
from dataclasses import replace

import pytest

from dimasa.xmpp.link.inbox import Delivery
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.protocol.messages import Join
from dimasa.xmpp.servers.certificates import issue_credentials
from dimasa.xmpp.transport.client import XmppWire
from dimasa.xmpp.transport.wire import Stanza, WireError
from tests.xmpp.running_servers import closed_port, connected, on_real_clock, running_server
from tests.xmpp.samples import bulk_answer, plain


async def linked(server):
    timeouts = Timeouts(silence=300)
    a = Link(XmppWire(server.login("a")), ["b@localhost"], timeouts)
    b = Link(XmppWire(server.login("b")), ["a@localhost"], timeouts)
    await asyncio.gather(a.open(), b.open())
    return a, b


async def delivery(link):
    while not isinstance(notice := await link.receive(), Delivery):
        pass
    return notice


async def refusal(login):
    with pytest.raises(WireError) as caught:
        async with connected(login):
            pass
    return str(caught.value)


@on_real_clock
async def test_megabytes_cross_the_server_and_no_task_is_left(server):
    before = asyncio.all_tasks()
    a, b = await linked(server)
    answer = bulk_answer(200_000)
    a.send("b@localhost", answer, "c")
    assert plain((await delivery(b)).content) == plain(answer)
    await asyncio.gather(a.close(), b.close())
    assert asyncio.all_tasks() == before


@on_real_clock
async def test_each_failure_to_log_in_is_one_clear_line(server):
    login = server.login("a")
    assert "refused the login of a@localhost" in await refusal(replace(login, password="wrong"))
    another = replace(server.endpoint, authority=issue_credentials("localhost").authority)
    assert "is not trusted" in await refusal(replace(login, endpoint=another))
    with closed_port() as port:
        assert "cannot reach" in await refusal(replace(login, endpoint=replace(server.endpoint, port=port)))


@on_real_clock
async def test_a_bounce_is_not_delivered(server):
    async with connected(server.login("a")) as (a, _), connected(server.login("b")) as (b, arrivals):
        b.send(Stanza("", b.address, {}, "ready"))
        await arrivals.get()
        a.client.send_raw("<message to='b@localhost' type='error'><body>bounce</body></message>")
        a.send(Stanza("", b.address, {}, "real"))
        assert (await arrivals.get()).body == "real"


@pytest.mark.parametrize(
    ("asker", "verdict"), [("b@localhost", "subscribed"), ("v1@localhost", "unsubscribed")]
)
@on_real_clock
async def test_only_an_observer_may_subscribe(server, asker, verdict):
    wire, written = XmppWire(server.login("a"), observers=["b@localhost"]), []
    await wire.open(written.append, written.append)
    wire.client.send_raw = written.append
    # The embedded server has no subscriptions, so the request is put straight into the stream.
    wire.client.data_received(f"<presence type='subscribe' from='{asker}/r' to='a@localhost'/>".encode())
    assert written == [f'<presence to="{asker}" type="{verdict}"></presence>']
    await wire.close()


@on_real_clock
async def test_presence_carries_any_text_comes_back_after_a_reconnection_and_ends_with_its_sender(server):
    watcher, heard = XmppWire(server.login("b")), asyncio.Queue()
    await watcher.open(heard.put_nowait, heard.put_nowait, heard.put_nowait)
    watcher.send(Stanza("", watcher.address, {}, "ready"))
    await heard.get()
    async with connected(server.login("a")) as (wire, _):
        wire.show("driving to <b>&\x00", watcher.address)
        assert await heard.get() == (wire.address, "driving to <b>&?")
        wire.reconnect()
        assert [(await heard.get()).text for _ in range(2)] == [None, "driving to <b>&?"]
    assert await heard.get() == (wire.address, None)
    await watcher.close()


@on_real_clock
async def test_an_unreachable_server_is_told_once_and_waited_for(tmp_path, caplog):
    with running_server(tmp_path) as first:
        wire, attempts = XmppWire(first.login("a"), patience=math.inf), asyncio.Queue()
    wire.client.add_event_handler("connection_failed", attempts.put_nowait)
    opening = asyncio.create_task(wire.open(print, print))
    for _ in range(3):
        await attempts.get()
    with running_server(tmp_path, first.endpoint.port):
        await opening
        await wire.close()
    (line,) = (record.getMessage() for record in caplog.records if record.name.startswith("dimasa"))
    assert line.startswith("cannot reach") and line.endswith("keeps trying")


@on_real_clock
async def test_the_older_of_two_logins_gives_up(server):
    async with connected(server.login("a")) as (_, arrivals), connected(server.login("a")):
        assert "logged in somewhere else" in str(await arrivals.get())


@on_real_clock
async def test_a_message_outlasts_a_restart_of_the_server(tmp_path):
    with running_server(tmp_path) as first:
        a, b = await linked(first)
    a.send("b@localhost", Join(), "c")
    with running_server(tmp_path, first.endpoint.port):
        assert (await delivery(b)).content == Join()
        await asyncio.gather(a.close(), b.close())

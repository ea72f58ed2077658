import asyncio

import pytest

from dimasa.routing.questions import Confirm, Confirmation
from dimasa.xmpp.link.inbox import Contact, Delivery, Silence
from dimasa.xmpp.link.link import MAX_PER_TICK, MAX_WAITING, Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.link.transfer import WINDOW
from dimasa.xmpp.protocol.envelope import pack
from dimasa.xmpp.protocol.messages import Join
from dimasa.xmpp.transport.memory import MemoryNetwork
from tests.xmpp.samples import bulk_answer, plain
from tests.xmpp.simulation import NarrowLinks, Weather, now, simulated

TIMING = Timeouts()
BULK = bulk_answer(50_000)


async def opened(network, address, peer):
    link = Link(network.wire(address), [peer], TIMING)
    await link.open()
    return link


async def pair(weather):
    network = MemoryNetwork(weather)
    return await opened(network, "a", "b"), await opened(network, "b", "a"), network


async def notices(link, seconds, kind=object):
    until, heard = now() + seconds, []
    while notice := await link.receive(until):
        heard.append(notice)
    return [notice for notice in heard if isinstance(notice, kind)]


async def delivery(link):
    while not isinstance(notice := await link.receive(), Delivery):
        pass
    return notice


@pytest.mark.parametrize("seed", range(10))
@simulated
async def test_every_message_arrives_once_despite_loss_repeats_and_reordering(seed):
    a, b, _ = await pair(Weather(seed, loss=0.25, repeat=0.3, jitter=1.5))
    sent = {a.send("b", content, "c"): content for content in [BULK, *(Confirm((n,)) for n in range(50))]}
    heard = await notices(b, 200, Delivery)
    assert len(heard) == len(sent)
    assert all(plain(notice.content) == plain(sent[notice.envelope.id]) for notice in heard)
    assert not await notices(a, 0, Silence)


@simulated
async def test_prompt_replies_need_no_acknowledgements():
    a, b, _ = await pair(weather := Weather())
    a.send("b", Confirm(()), "c")
    for _ in range(500):
        b.reply((await delivery(b)).envelope, Confirmation(0.0))
        a.reply((await delivery(a)).envelope, Confirm(()))
    assert set(weather.types()) == {"confirm", "confirmation"}
    assert a.traffic.messages == len(weather.sent) == 1001


@simulated
async def test_an_agent_that_reads_nothing_still_acknowledges_and_is_not_silent():
    a, _, _ = await pair(weather := Weather())
    a.send("b", Confirm(()), "c")
    assert await notices(a, 100) == [Contact("b")]
    assert weather.types().count("confirm") == 1


@simulated
async def test_a_peer_that_owes_nothing_is_missed_and_then_welcomed_back():
    a, b, _ = await pair(weather := Weather())
    b.send("a", Join(), "c")
    await notices(a, 30)
    weather.cut_off.add("b")
    assert await notices(a, TIMING.silence - TIMING.heartbeat - 1) == []
    assert await notices(a, TIMING.heartbeat + 2) == [Silence("b")]
    assert await notices(a, 60) == []
    weather.cut_off.clear()
    assert await notices(a, 1) == [Contact("b")]


@simulated
async def test_nobody_is_blamed_while_our_own_wire_is_down():
    a, b, _ = await pair(weather := Weather())
    weather.cut_off.update("ab")
    a.send("b", Join(), "c")
    assert await notices(a, 100) == []
    weather.cut_off.clear()
    assert await notices(a, 100) == [Contact("b")]
    assert len(await notices(b, 0, Delivery)) == 1


@simulated
async def test_nobody_is_blamed_for_our_own_stall():
    a, _, _ = await pair(Weather())
    a.send("b", Join(), "c")
    await notices(a, 5)
    asyncio.get_running_loop().stall(100)
    assert await notices(a, 20) == []


@simulated
async def test_suspicion_hastens_the_verdict_and_does_not_decide_it():
    a, b, _ = await pair(Weather())
    a.suspect("b")
    assert await notices(a, 20) == [Contact("b")]
    b.send("a", Join(), "last words")
    await b.close()
    a.suspect("b")
    await delivery(a)
    assert await notices(a, TIMING.hasty_silence + TIMING.tick) == [Silence("b")]


@simulated
async def test_a_bulk_message_stays_within_its_window_and_survives_the_receivers_restart():
    a, b, network = await pair(weather := Weather())
    a.send("b", BULK, "c")
    assert len(weather.sent) == WINDOW
    await asyncio.sleep(0.0035)
    assert WINDOW < weather.types().count("completed") < pack(BULK).parts
    await b.close()
    restarted = await opened(network, "b", "a")
    assert plain((await delivery(restarted)).content) == plain(BULK)


@simulated
async def test_a_restarted_sender_is_not_taken_for_a_repeat():
    a, b, network = await pair(Weather())
    a.send("b", Join(), "c")
    await a.close()
    (await opened(network, "a", "b")).send("b", Join(), "c")
    assert len(await notices(b, 5, Delivery)) == 2


@simulated
async def test_a_withdrawn_message_is_not_repeated():
    a, _, _ = await pair(weather := Weather(loss=1))
    a.withdraw("b", a.send("b", Join(), "c"))
    await asyncio.sleep(10)
    assert weather.types().count("join") == 1


@simulated
async def test_a_stranger_is_counted_and_gets_no_reply():
    _, b, network = await pair(weather := Weather())
    (await opened(network, "stranger", "b")).send("b", Join(), "c")
    assert await notices(b, 0.5) == []
    assert b.traffic.dropped == {"stranger": 1}
    assert weather.types() == ["join"]


@pytest.mark.parametrize(
    "change",
    [
        {"ontology": "dimasa/2"},
        {"type": "unknown"},
        {"performative": "inform"},
        {"reply-with": ""},
        {"conversation-id": "c" * 1000},
        {"round": "-1"},
        {"part": "2/2"},
        {"part": "0/999999"},
        {"part": "x"},
    ],
    ids=str,
)
@simulated
async def test_bad_metadata_is_dropped_and_counted(change):
    a, b, network = await pair(weather := Weather())
    a.send("b", Join(), "c")
    await notices(b, 1)
    good = weather.sent[0]
    network.carry(good._replace(metadata={**good.metadata, "reply-with": "new", **change}))
    assert await notices(b, 1) == []
    assert b.traffic.dropped == {"malformed": 1}


@simulated
async def test_an_unreadable_body_is_counted_and_reported():
    a, b, _ = await pair(Weather())
    a.send("b", pack(Confirm(()))._replace(text="[]"), "c")
    assert (await delivery(b)).content is None
    assert b.traffic.dropped == {"malformed": 1}


@simulated
async def test_a_flood_does_not_pile_up():
    a, b, _ = await pair(Weather())
    for _ in range(3 * MAX_WAITING):
        a.send("b", Join(), "c")
    await asyncio.sleep(5)
    assert len(await notices(b, 0)) == MAX_WAITING
    assert b.traffic.dropped["flood"] and a.traffic.dropped["unacknowledged"]


@simulated
async def test_a_wire_that_carries_nothing_is_replaced_and_a_silent_peer_is_no_cause_for_that():
    a, _, _ = await pair(weather := Weather())
    reconnections = []
    a.wire.reconnect = lambda: reconnections.append(now())
    a.send("b", Join(), "c")
    weather.cut_off.add("b")
    assert await notices(a, 30, Silence) and not reconnections
    a.send("b", Join(), "c")
    weather.cut_off.add("a")
    assert not await notices(a, 30, Silence) and len(reconnections) == 3


@simulated
async def test_a_suspicion_from_before_an_outage_does_not_outlast_it():
    a, _, _ = await pair(weather := Weather())
    weather.cut_off |= {"a", "b"}
    a.suspect("b")
    await asyncio.sleep(20)
    weather.cut_off.remove("a")
    assert not await notices(a, 2 * TIMING.hasty_silence, Silence)
    assert await notices(a, TIMING.silence, Silence)


@pytest.mark.parametrize("paused", [True, False])
@simulated
async def test_what_piled_up_during_our_own_pause_is_no_flood(paused):
    a, b, network = await pair(weather := Weather())
    a.suspect("b")
    ping = weather.sent[0]
    await asyncio.sleep(1)
    asyncio.get_running_loop().stall(60 if paused else 0)
    for _ in range(3 * MAX_PER_TICK):
        network.listeners["b"](ping)
    assert bool(b.traffic.dropped) is not paused


@simulated
async def test_a_narrow_link_carries_each_part_once_and_keeps_its_queue_short():
    a, b, _ = await pair(links := NarrowLinks({"b": 0.15}))
    await a.time_round_trips(["b"])
    assert a.round_trip("b") == pytest.approx(0.3, abs=0.02)
    a.send("b", BULK, "c")
    await asyncio.sleep(3)
    a.send("b", Confirm(()), "c")
    assert isinstance((await delivery(b)).content, Confirm) and now() < 5
    assert plain((await delivery(b)).content) == plain(BULK)
    await asyncio.sleep(5)
    assert sum("part" in stanza.metadata for stanza in links.sent) == pack(BULK).parts > WINDOW

"""The link under the timeouts that `init` writes for the wall clock."""

import asyncio
import logging
from dataclasses import replace

import pytest

from dimasa.routing.day.settings import WALL_CLOCK, DaySettings
from dimasa.routing.model import Member
from dimasa.xmpp.link.inbox import Delivery, Silence
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.protocol.day_messages import Claim, Grant, Hello
from dimasa.xmpp.transport.memory import MemoryNetwork
from dimasa.xmpp.transport.stanza_xml import to_xml
from tests.xmpp.link.test_link import notices
from tests.xmpp.simulation import now, simulated

HUB, VAN = "coordinator@dimasa.example", "vehicle-alba@dimasa.example"
SLOW = Timeouts.of(WALL_CLOCK)
HELLO = Hello(Member("alba"), "0" * 32, False)
LOGIN_SECONDS = 3
HUNG_LOGIN_SECONDS = 32
STANZA_OVERHEAD = 200
"""The sender's address, and the headers of TLS, TCP and IP."""

BOUNCE_OVERHEAD = 200
KEEPALIVE_RATE = 20
"""Bytes a second for whitespace and the server's own pings, which a network in memory does not have."""

each_phase = pytest.mark.parametrize("phase", [0, 1, 15, 29.5])


class Fleet:
    """A coordinator, and a vehicle whose connection can be lost. A new one needs `coverage`."""

    def __init__(self):
        self.network = MemoryNetwork(self._delays)
        self.connected = self.coverage = True
        self.reconnections = 0
        self.reconnected = asyncio.Event()
        self.crossings = []
        self.hub = Link(self.network.wire(HUB), [VAN], SLOW)
        self.van = Link(self.network.wire(VAN), [HUB], Timeouts())
        self.van.wire.reconnect = self._reconnect
        self._login = None

    async def begin(self):
        await asyncio.gather(self.hub.open(), self.van.open())
        self.van.wire.show("idle", HUB)
        self.van.send(HUB, HELLO, "life")
        self.van.adopt(self.van.timeouts.following(SLOW.heartbeat, SLOW.silence))
        await asyncio.gather(notices(self.hub, 2), notices(self.van, 2))
        return self

    async def repeat_hello(self, seconds, back_off=False):
        """As a vehicle does."""
        until, hello = now() + seconds, ""
        while notice := await self.van.receive(until):
            if isinstance(notice, Silence):
                if back_off:
                    self.van.back_off()
                self.van.withdraw(HUB, hello)
                hello = self.van.send(HUB, HELLO, "life")
                self.van.wire.show("joining", HUB)

    def peak_rate(self, since):
        crossings = [(moment, size) for moment, size in self.crossings if moment >= since]
        totals = (sum(size for at, size in crossings if start <= at <= start + 120) for start, _ in crossings)
        return max(totals) / 120 + KEEPALIVE_RATE

    def _delays(self, stanza):
        if VAN not in (stanza.sender, stanza.to):
            return [0.01]
        size = len(to_xml(stanza)) + STANZA_OVERHEAD
        if stanza.to not in self.network.listeners:
            size += size + BOUNCE_OVERHEAD
        self.crossings.append((now(), size * (2 if stanza.sender == stanza.to else 1)))
        return [0.3] if self.connected else []

    def _reconnect(self):
        if self._login is None:
            self.connected = False
            self._login = asyncio.create_task(self._log_in())

    async def _log_in(self):
        covered = False
        while not covered:
            covered = self.coverage
            await asyncio.sleep(LOGIN_SECONDS if covered else HUNG_LOGIN_SECONDS)
        self.connected, self._login = True, None
        self.reconnections += 1
        self.van._on_reconnection()
        self.reconnected.set()


def lines(caplog):
    return [record.getMessage() for record in caplog.records]


def test_the_default_timeouts_stay_quick_on_both_sides():
    quick = Timeouts.of(DaySettings())
    assert quick == Timeouts() == quick.following(quick.heartbeat, quick.silence)
    assert (quick.probe, quick.first_retry, quick.longest_retry, quick.reconnection) == (0.25, 1, 2, 9)


@simulated
async def test_an_idle_vehicle_only_answers_pings_and_is_never_missed():
    fleet = await Fleet().begin()
    sent = fleet.van.traffic.messages
    for _ in range(2400):
        await asyncio.sleep(0.25)
        assert fleet.hub.unheard_for(VAN) is fleet.van.unheard_for(HUB) is None
    assert fleet.van.traffic.messages - sent <= 2 * 600 / SLOW.heartbeat
    assert fleet.peak_rate(since=2) < 100


@each_phase
@simulated
async def test_a_vehicle_whose_coordinator_is_gone_says_so_once_and_sends_little(phase, caplog):
    caplog.set_level(logging.INFO, "dimasa")
    fleet = await Fleet().begin()
    await asyncio.sleep(120 + phase)
    await fleet.hub.close()
    await fleet.repeat_hello(1200)
    assert fleet.peak_rate(since=2) < 100
    assert fleet.van.unheard_for(HUB) == pytest.approx(1200 + 15, abs=16)
    assert (fleet.reconnections, lines(caplog)) == (0, [f"{HUB} does not answer"])

    restarted = Link(fleet.network.wire(HUB), [VAN], SLOW)
    await restarted.open()
    restarted.suspect(VAN, SLOW.silence)
    assert [notice.content for notice in await notices(restarted, 3, Delivery)] == [HELLO]
    assert lines(caplog)[1:] == [f"{HUB} answers again"]


@simulated
async def test_a_vehicle_that_starts_first_backs_off_until_it_hears_its_coordinator():
    fleet = Fleet()
    await fleet.van.open()
    fleet.van.send(HUB, HELLO, "life")
    await fleet.repeat_hello(1200, back_off=True)
    assert fleet.peak_rate(since=Timeouts().silence + 1) < 100
    await fleet.hub.open()
    fleet.hub.suspect(VAN, SLOW.silence)
    assert await notices(fleet.hub, 3, Delivery)
    assert fleet.van.timeouts == Timeouts()


@each_phase
@pytest.mark.parametrize("seconds", [10, 30, 51, 60])
@pytest.mark.parametrize("server_notices", [False, True])
@simulated
async def test_a_dead_spot_is_no_silence_and_delays_no_message_beyond_the_grace(
    phase, seconds, server_notices
):
    fleet = await Fleet().begin()
    await asyncio.sleep(phase)
    fleet.coverage = False
    if server_notices:
        fleet.hub.suspect(VAN, SLOW.offline_silence)
        fleet.van.wire.reconnect()
    fleet.connected = False
    fleet.van.send(HUB, Claim("c"), "life")
    fleet.hub.send(VAN, Grant("day", "c"), "life")
    await asyncio.sleep(seconds)
    fleet.coverage = True
    await fleet.reconnected.wait()
    assert now() < 2 + phase + WALL_CLOCK.grace - 10
    for heard in await asyncio.gather(notices(fleet.hub, 3), notices(fleet.van, 3)):
        assert [type(notice) for notice in heard] == [Delivery]
    assert await asyncio.gather(notices(fleet.hub, 300), notices(fleet.van, 300)) == [[], []]
    assert fleet.reconnections == 1


@each_phase
@simulated
async def test_a_half_open_connection_is_replaced_within_a_minute_and_nobody_is_blamed(phase, caplog):
    caplog.set_level(logging.INFO, "dimasa")
    fleet = await Fleet().begin()
    await asyncio.sleep(phase)
    for number in (1, 2):
        fleet.connected = False
        while not fleet.connected:
            assert await notices(fleet.hub, 1) == []
        assert now() < 2 + phase + 60 * number
        await asyncio.sleep(1)
        assert (fleet.reconnections, fleet.hub.unheard_for(VAN)) == (number, None)
    assert f"{HUB} does not answer" not in lines(caplog)


@simulated
async def test_a_link_that_watches_nobody_still_replaces_a_half_open_connection():
    fleet = Fleet()
    await fleet.van.open()
    fleet.connected = False
    await asyncio.sleep(30)
    assert fleet.reconnections == 1


@simulated
async def test_a_killed_vehicle_is_missed_at_once_and_silent_after_the_offline_silence():
    fleet = await Fleet().begin()
    await fleet.van.close()
    assert await notices(fleet.hub, 10) == []
    assert fleet.hub.unheard_for(VAN) == pytest.approx(10, abs=1)
    assert await notices(fleet.hub, SLOW.offline_silence - 11) == []
    assert await notices(fleet.hub, 4) == [Silence(VAN)]
    await asyncio.sleep(500)
    assert fleet.hub.unheard_for(VAN) == pytest.approx(603, abs=1)


@simulated
async def test_a_peer_that_comes_and_goes_is_not_logged(caplog):
    caplog.set_level(logging.INFO, "dimasa")
    fleet = await Fleet().begin()
    fleet.hub.admit("dispatcher", stays=False)
    fleet.hub.suspect("dispatcher")
    assert await notices(fleet.hub, 10) == [Silence("dispatcher")]
    assert not lines(caplog)


@simulated
async def test_a_frozen_vehicle_is_silent_after_the_silence():
    fleet = await Fleet().begin()
    fleet.connected = fleet.coverage = False
    assert await notices(fleet.hub, SLOW.silence - 2) == []
    assert await notices(fleet.hub, 5) == [Silence(VAN)]


@simulated
async def test_nobody_is_blamed_when_our_wire_fails_between_two_probes():
    fleet = await Fleet().begin()
    await fleet.hub.close()
    await asyncio.sleep(SLOW.silence - 5)
    fleet.connected = fleet.coverage = False
    assert await notices(fleet.van, 300) == []


@simulated
async def test_haste_does_not_wait_for_the_offline_silence():
    fleet = await Fleet().begin()
    fleet.hub.suspect(VAN)
    assert await notices(fleet.hub, 10) == []
    fleet.connected = False
    fleet.hub.suspect(VAN)
    assert await notices(fleet.hub, 2.5) == [Silence(VAN)]


def test_the_offline_silence_is_never_longer_than_the_silence():
    assert Timeouts.of(replace(WALL_CLOCK, silence=40)).offline_silence == 40

"""Acknowledged messages and heartbeats over any wire.

- A message is repeated until it is acknowledged, it is withdrawn, or its receiver is declared silent.
- It is delivered once, in no promised order. A reply acknowledges the message that it answers.
- The link acknowledges by itself, so an agent that is busy is never taken for one that is dead.
- Nobody is declared silent while nothing at all arrives, not even a ping to ourselves.
- What may have been lost is repeated soon after a reconnection at either end.
- What a stranger sends, what cannot be read and what comes too often is dropped and counted.
"""

import asyncio
import itertools
import logging
import math
import secrets
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from dimasa.formats.codec import MalformedError, decode
from dimasa.routing.day.settings import WALL_CLOCK
from dimasa.xmpp.link.failure_detector import FailureDetector, WireMonitor
from dimasa.xmpp.link.inbox import ChangeSignal, Contact, Delivery, Inbox, Notice, Silence
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.link.transfer import Outgoing, Reassembly
from dimasa.xmpp.protocol.envelope import (
    Encoded,
    Envelope,
    OversizedError,
    Part,
    pack,
    read_part,
    unreadable_message,
    write_part,
)
from dimasa.xmpp.protocol.messages import Ack, Content, Failure, InteractionProtocol, NotUnderstood, Ping
from dimasa.xmpp.trace.tracer import Tracer
from dimasa.xmpp.transport.accounts import account_of, is_visitor, visitor_of
from dimasa.xmpp.transport.wire import Presence, Stanza, Wire

MAX_WAITING = 256
"""For each peer: messages that wait to be read, and messages that wait to be acknowledged."""

MAX_PER_TICK = 100
"""For each peer: the stanzas that it may send unasked. Planning goes at the pace of the questions."""

_REMEMBERED_IDS = 1024
_PAUSE_SECONDS = 2.0
"""A tick that comes this late shows that the process was paused."""

_PING = pack(Ping())
_ACK = pack(Ack())
_NOT_UNDERSTOOD = pack(NotUnderstood())
_log = logging.getLogger(__name__)


@dataclass
class Traffic:
    """Stanzas in both directions, and those that were dropped, by cause."""

    messages: int = 0
    bytes: int = 0
    dropped: Counter[str] = field(default_factory=Counter)


@dataclass
class _Peer:
    detector: FailureDetector
    reassembly: Reassembly
    stays: bool
    outgoing: dict[str, Outgoing] = field(default_factory=dict)
    delivered: dict[str, None] = field(default_factory=dict)
    owed_acks: dict[str, tuple[Envelope, int]] = field(default_factory=dict)
    this_tick: int = 0
    round_trip: float | None = None

    def hasten_repeats(self) -> None:
        for outgoing in self.outgoing.values():
            outgoing.hasten()


class Link:
    """`presences` are the texts of the peers that are available."""

    def __init__(self, wire: Wire, peers: Iterable[str], timeouts: Timeouts) -> None:
        self.wire = wire
        self.timeouts = timeouts
        self.traffic = Traffic()
        self.tracer: Tracer | None = None
        self.presences: dict[str, str] = {}
        self._peers: dict[str, _Peer] = {}
        self._changes = ChangeSignal()
        self.inbox = Inbox(self._changes)
        self._diverted: dict[InteractionProtocol, Inbox] = {}
        self._apart: dict[str, Inbox] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._ticks = 0
        self._awaited: str | None = None
        self._visitors_protocol: InteractionProtocol | None = None
        self._monitor = WireMonitor()
        self._last_outage = self._backlog_until = -math.inf
        self._before_backing_off: Timeouts | None = None
        # Random, so that a restarted agent's messages are not taken for repeats.
        self._session = secrets.token_hex(6)
        self._serials = itertools.count(1)
        for address in peers:
            self.admit(address)

    def admit(self, address: str, *, stays: bool = True) -> None:
        """The absence of a peer that `stays` is logged. Any other comes and goes as it likes."""
        peer = _Peer(FailureDetector(self.timeouts), Reassembly(self.timeouts), stays)
        self._peers.setdefault(address, peer)

    def admit_apart(self, addresses: Iterable[str]) -> Inbox:
        """All that concerns these peers goes to an inbox of their own, and to no other."""
        inbox = Inbox(self._changes)
        for address in addresses:
            self.admit(address)
            self._apart[address] = inbox
        return inbox

    def welcome_visitors(self, protocol: InteractionProtocol) -> None:
        """Each peer's visitor may speak this protocol. Nobody is told when one comes or goes."""
        self._visitors_protocol = protocol

    def expel(self, address: str) -> None:
        self._peers.pop(address, None)
        self._peers.pop(visitor_of(address), None)
        self.presences.pop(address, None)

    def adopt(self, timeouts: Timeouts) -> None:
        self.timeouts = timeouts
        for peer in self._peers.values():
            peer.detector.adopt(timeouts)
            peer.reassembly.timeouts = timeouts
            for outgoing in peer.outgoing.values():
                outgoing.timeouts = timeouts

    def back_off(self) -> None:
        """Nobody may answer for hours. Until a peer is heard, ask as seldom as on the wall clock."""
        slow = self.timeouts.following(WALL_CLOCK.heartbeat, WALL_CLOCK.silence)
        if slow.probe > self.timeouts.probe:
            self._before_backing_off = self.timeouts
            self.adopt(slow)

    @property
    def is_cut_off(self) -> bool:
        """Whether the server is out of reach, so that what is known of the peers is stale."""
        return self.wire.is_down or self._monitor.down_for >= self.timeouts.outage

    def unheard_for(self, address: str) -> float | None:
        """The seconds since a peer that is missed was last heard. None for any other address."""
        return peer.detector.unheard_for if (peer := self._peers.get(address)) else None

    def round_trip(self, address: str) -> float:
        """The seconds of the quickest acknowledgement, which has least of work and queues in it."""
        return (peer.round_trip or 0.0) if (peer := self._peers.get(address)) else 0.0

    def forget_round_trip(self, address: str) -> None:
        """The peer may have moved to another network."""
        if peer := self._peers.get(address):
            peer.round_trip = None

    async def time_round_trips(self, addresses: Collection[str]) -> None:
        """With a ping to each, which is acknowledged at once even by a peer that is busy."""
        pings = {a: self.send(a, _PING, self._session) for a in addresses if a in self._peers}
        # So short a wait ends before a ping would be repeated.
        await self.drain(pings, asyncio.get_running_loop().time() + 2 * self.timeouts.tick)
        for address in pings.keys() & self._peers.keys():
            self.withdraw(address, pings[address])

    async def open(self) -> None:
        await self.wire.open(self._on_stanza, self._changes.fail, self._on_presence, self._on_reconnection)
        self._schedule_tick()

    async def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        for peer in self._peers.values():
            self._send_owed_acks(peer, owed_since=self._ticks)
        await self.wire.close()

    def new_id(self) -> str:
        return f"{self._session}-{next(self._serials)}"

    def send(
        self,
        to: str,
        content: Content | Encoded,
        conversation: str,
        *,
        in_reply_to: str | None = None,
        round: int = 0,
    ) -> str:
        """Returns the message's id, which a reply will quote."""
        encoded = content if isinstance(content, Encoded) else pack(content)
        envelope = Envelope(
            self.wire.address,
            to,
            encoded.kind,
            conversation,
            self.new_id(),
            in_reply_to,
            round,
            encoded.parts,
        )
        peer = self._peers[to]
        peer.detector.ask()
        if in_reply_to is not None:
            peer.owed_acks.pop(in_reply_to, None)
        now = asyncio.get_running_loop().time()
        outgoing = Outgoing(envelope, encoded, self.timeouts, now, self.round_trip(to))
        peer.outgoing[envelope.id] = outgoing
        if len(peer.outgoing) > MAX_WAITING:
            del peer.outgoing[next(iter(peer.outgoing))]
            self.drop("unacknowledged", to, "it acknowledges nothing")
        if self.tracer:
            self.tracer.sent(envelope, encoded.content, len(encoded.text))
        self._transmit(outgoing.fill_window())
        return envelope.id

    def reply(self, envelope: Envelope, content: Content | Encoded) -> str:
        return self.send(
            envelope.sender, content, envelope.conversation, in_reply_to=envelope.id, round=envelope.round
        )

    def withdraw(self, to: str, message_id: str) -> None:
        """Stop sending a message that no longer matters. It may still arrive."""
        self._peers[to].outgoing.pop(message_id, None)

    def withdraw_all(self, to: str, protocols: Collection[InteractionProtocol]) -> None:
        if peer := self._peers.get(to):
            for message_id, outgoing in list(peer.outgoing.items()):
                if outgoing.envelope.kind.protocol in protocols:
                    del peer.outgoing[message_id]

    def suspect(self, address: str, wait: float | None = None) -> None:
        """Ask now whether the peer is there, and wait only so long: by default, the hasty silence."""
        self._peers[address].detector.suspect(wait or self.timeouts.hasty_silence)
        self._ping(address)

    def watch_only(self, address: str) -> None:
        """Probe only this peer, and those that owe an acknowledgement. A mesh would drown in pings."""
        self._awaited = address
        self._peers[address].detector.watched = True

    async def receive(self, until: float | None = None) -> Notice | None:
        return await self.inbox.receive(until)

    @contextmanager
    def divert(self, protocol: InteractionProtocol) -> Iterator[Inbox]:
        """Give a second behaviour the messages of one protocol. Both hear of contacts and silences."""
        self._diverted[protocol] = inbox = Inbox(self._changes)
        try:
            yield inbox
        finally:
            del self._diverted[protocol]

    def deadline(self, since: float, seconds: float) -> float:
        """The loop time at which a peer has had `seconds` on a working wire. An outage moves it."""
        return max(since, self._last_outage) + seconds

    async def drain(self, addresses: Iterable[str], until: float) -> None:
        """Wait until these peers have acknowledged everything or are silent, at most until that loop time."""
        peers = [self._peers[address] for address in addresses]
        await self._changes.wait(lambda: not any(peer.outgoing for peer in peers), until)

    def drop(self, cause: str, peer: str, detail: str) -> None:
        """Count a message that is not acted on."""
        self.traffic.dropped[cause] += 1
        _log.info("%s dropped a message exchanged with %s: %s", self.wire.address, peer, detail)

    def _on_presence(self, presence: Presence) -> None:
        if presence.sender not in self._peers:
            return
        if self.tracer and presence.text != self.presences.get(presence.sender):
            self.tracer.saw_presence(presence.sender, presence.text)
        if presence.text is not None:
            self.presences[presence.sender] = presence.text
        elif self.presences.pop(presence.sender, None) is not None:
            self.suspect(presence.sender, self.timeouts.offline_silence)

    def _on_reconnection(self) -> None:
        self._monitor.hear()
        for address, peer in self._peers.items():
            peer.hasten_repeats()
            if peer.detector.watched:
                # The ping tells the peer to repeat what it has sent meanwhile.
                self._ping(address)

    def _on_stanza(self, stanza: Stanza) -> None:
        self._monitor.hear()
        if stanza.sender == self.wire.address:
            return
        self._count(stanza)
        if self._visitors_protocol and is_visitor(stanza.sender) and account_of(stanza.sender) in self._peers:
            self.admit(stanza.sender, stays=False)
        peer = self._peers.get(stanza.sender)
        if peer is None:
            self.drop("stranger", stanza.sender, "it is not a peer")
            return
        try:
            self._on_part(peer, read_part(stanza))
        except MalformedError as error:
            self.drop(
                "oversized" if isinstance(error, OversizedError) else "malformed", stanza.sender, str(error)
            )
            peer.this_tick += 1
            if peer.this_tick <= MAX_PER_TICK and (message := unreadable_message(stanza)):
                self._send_once(stanza.sender, _NOT_UNDERSTOOD, *message)

    def _on_part(self, peer: _Peer, part: Part) -> None:
        envelope = part.envelope
        self._hear(peer, envelope)
        if self.tracer and envelope.kind.protocol is InteractionProtocol.LINK:
            self.tracer.received(envelope, decode(envelope.kind.content, "{}"), len(part.body))
        if envelope.kind.content is Ack:
            self._on_ack(peer, envelope.in_reply_to, decode(Ack, part.body).parts)
            return
        self._on_ack(peer, envelope.in_reply_to, None)
        if envelope.kind.content is NotUnderstood:
            _log.info("%s does not understand a message of %s", envelope.sender, self.wire.address)
            return
        unasked = (
            envelope.kind.protocol not in (InteractionProtocol.PLANNING, InteractionProtocol.GOSSIP)
            and envelope.parts == 1
        )
        peer.this_tick += unasked
        if unasked and peer.this_tick > MAX_PER_TICK:
            self._note_pause()
            if asyncio.get_running_loop().time() > self._backlog_until:
                self.drop("flood", envelope.sender, "it sends too often")
        elif envelope.kind.protocol is InteractionProtocol.LINK or envelope.id in peer.delivered:
            self._acknowledge(envelope)
            if envelope.kind.content is Failure:
                self.suspect(envelope.sender)
        elif is_visitor(envelope.sender) and envelope.kind.protocol is not self._visitors_protocol:
            self.drop("forbidden", envelope.sender, f"a visitor may not send {envelope.kind.name}")
        elif self._inbox_for(envelope).unread[envelope.sender] >= MAX_WAITING:
            self.drop("flood", envelope.sender, "too many of its messages are unread")
        elif isinstance(assembled := peer.reassembly.add(part), int):
            self._acknowledge(envelope, pack(Ack(assembled)))
        else:
            self._deliver(peer, envelope, assembled)

    def _hear(self, peer: _Peer, envelope: Envelope) -> None:
        if self._before_backing_off:
            self.adopt(self._before_backing_off)
            self._before_backing_off = None
        if peer.stays and peer.detector.missed:
            _log.info("%s answers again", envelope.sender)
        if peer.detector.missed or peer.detector.overdue or envelope.kind.content is Ping:
            peer.hasten_repeats()
        if peer.detector.hear():
            self._notify(Contact(envelope.sender))

    def _note_pause(self) -> None:
        """What has piled up while this process was paused is no flood."""
        now = asyncio.get_running_loop().time()
        if self._timer and now > self._timer.when() + _PAUSE_SECONDS:
            self._backlog_until = now + self.timeouts.silence

    def _on_ack(self, peer: _Peer, message_id: str | None, parts: int | None) -> None:
        if message_id is None or message_id not in peer.outgoing:
            return
        took = asyncio.get_running_loop().time() - peer.outgoing[message_id].sent_at
        peer.round_trip = took if peer.round_trip is None else min(peer.round_trip, took)
        if parts is None:
            del peer.outgoing[message_id]
            self._changes.notify()
        else:
            self._transmit(peer.outgoing[message_id].advance(parts))

    def _deliver(self, peer: _Peer, envelope: Envelope, text: str) -> None:
        peer.delivered[envelope.id] = None
        if len(peer.delivered) > _REMEMBERED_IDS:
            del peer.delivered[next(iter(peer.delivered))]
        peer.owed_acks[envelope.id] = (envelope, self._ticks)
        try:
            content: Content | None = decode(envelope.kind.content, text)
        except MalformedError as error:
            self.drop("malformed", envelope.sender, f"{envelope.kind.name}: {error}")
            self._send_once(envelope.sender, _NOT_UNDERSTOOD, envelope.conversation, envelope.id)
            content = None
        if self.tracer:
            self.tracer.received(envelope, content, len(text))
        self._inbox_for(envelope).put(Delivery(envelope, content))

    def _inbox_for(self, envelope: Envelope) -> Inbox:
        return self._apart.get(envelope.sender) or self._diverted.get(envelope.kind.protocol, self.inbox)

    def _notify(self, notice: Contact | Silence) -> None:
        if is_visitor(notice.peer):
            return
        apart = self._apart.get(notice.peer)
        for inbox in (apart,) if apart else (self.inbox, *self._diverted.values()):
            inbox.put(notice)

    def _schedule_tick(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(self.timeouts.tick, self._tick)

    def _tick(self) -> None:
        self._note_pause()
        self._schedule_tick()
        self._ticks += 1
        self._watch_wire()
        for address, peer in self._peers.items():
            peer.this_tick = 0
            self._send_owed_acks(peer, owed_since=self._ticks - 2)
            peer.reassembly.tick()
            self._watch_peer(address, peer)
            for outgoing in peer.outgoing.values():
                if repeats := outgoing.tick():
                    peer.detector.ask()
                    self._transmit(repeats)
            if peer.detector.needs_ping:
                self._ping(address)
        if self._monitor.takes_ping(self.timeouts, [peer.detector for peer in self._peers.values()]):
            self._ping_ourselves()

    def _watch_wire(self) -> None:
        self._monitor.tick(self.timeouts)
        if self._monitor.down_for >= self.timeouts.outage:
            self._last_outage = asyncio.get_running_loop().time()
            for peer in self._peers.values():
                peer.detector.excuse()
        if self._monitor.down_for >= self.timeouts.reconnection:
            # A connection that is half open would otherwise last until the kernel gives up on it.
            self._monitor.down_for = self.timeouts.outage
            self.wire.reconnect()

    def _watch_peer(self, address: str, peer: _Peer) -> None:
        if self._awaited not in (None, address) and not peer.outgoing:
            peer.detector.rest()
        was_missed = peer.detector.missed
        if peer.detector.tick(self._monitor.works):
            peer.outgoing.clear()
            self.presences.pop(address, None)
            self._notify(Silence(address))
        if peer.stays and peer.detector.missed and not was_missed:
            _log.info("%s does not answer", address)

    def _send_owed_acks(self, peer: _Peer, owed_since: int) -> None:
        for envelope, tick in list(peer.owed_acks.values()):
            if tick <= owed_since:
                del peer.owed_acks[envelope.id]
                self._acknowledge(envelope)

    def _ping(self, address: str) -> None:
        if peer := self._peers.get(address):
            peer.detector.ask()
        self._send_once(address, _PING, self._session)

    def _ping_ourselves(self) -> None:
        if self.timeouts.is_slow:
            # Nobody reads it, and without metadata it is a sixth of the size.
            self.wire.send(Stanza(self.wire.address, self.wire.address, {}, _PING.text))
        else:
            self._ping(self.wire.address)

    def _acknowledge(self, message: Envelope, ack: Encoded = _ACK) -> None:
        self._send_once(message.sender, ack, message.conversation, message.id)

    def _send_once(
        self, to: str, encoded: Encoded, conversation: str, in_reply_to: str | None = None
    ) -> None:
        envelope = Envelope(self.wire.address, to, encoded.kind, conversation, self.new_id(), in_reply_to)
        if self.tracer and to != self.wire.address:
            self.tracer.sent(envelope, encoded.content, len(encoded.text))
        self._transmit([Part(envelope, 0, encoded.text)])

    def _transmit(self, parts: Iterable[Part]) -> None:
        for part in parts:
            wants_reply = part.envelope.kind.content not in (Ack, NotUnderstood)
            stanza = write_part(part, self.timeouts.silence if wants_reply else None)
            self._count(stanza)
            self.wire.send(stanza)

    def _count(self, stanza: Stanza) -> None:
        self.traffic.messages += 1
        self.traffic.bytes += stanza.size

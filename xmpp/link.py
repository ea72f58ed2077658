"""Acknowledged messages and heartbeats over any wire.

- A message is repeated until it is acknowledged, it is withdrawn, or its receiver is declared silent.
- It is delivered once, in no promised order. A reply acknowledges the message that it answers.
- The link acknowledges by itself, so an agent that is busy is never taken for one that is dead.
- Nobody is declared silent while nothing at all arrives, not even a ping to ourselves.
- What a stranger sends, or what cannot be read, is dropped and counted.
"""

import asyncio
import itertools
import logging
import secrets
from collections import Counter, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from dimasa.xmpp.codec import MalformedError, decode
from dimasa.xmpp.envelope import Envelope, Parcel, Part, pack, read_part, write_part
from dimasa.xmpp.messages import Ack, Content, Ping, Protocol
from dimasa.xmpp.pulse import Pulse
from dimasa.xmpp.timing import Timing
from dimasa.xmpp.transfer import Outgoing, Reassembly
from dimasa.xmpp.wire import Stanza, Wire, WireError

MAX_WAITING = 256
"""For each peer: messages that wait to be read, and messages that wait to be acknowledged."""

_REMEMBERED_IDS = 1024
_PING = pack(Ping())
_ACK = pack(Ack())
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Delivery:
    """`content` is None when the peer sent a whole message that cannot be read."""

    envelope: Envelope
    content: Content | None

    @property
    def peer(self) -> str:
        return self.envelope.sender


@dataclass(frozen=True)
class Contact:
    """The peer is heard for the first time, or again after a silence."""

    peer: str


@dataclass(frozen=True)
class Silence:
    """The peer has stopped answering. What it had not acknowledged is no longer repeated."""

    peer: str


Notice = Delivery | Contact | Silence


@dataclass
class Traffic:
    """Stanzas in both directions, and those that were dropped, by cause."""

    messages: int = 0
    bytes: int = 0
    dropped: Counter[str] = field(default_factory=Counter)


@dataclass
class _Peer:
    pulse: Pulse
    reassembly: Reassembly
    outgoing: dict[str, Outgoing] = field(default_factory=dict)
    delivered: dict[str, None] = field(default_factory=dict)
    owed_acks: dict[str, tuple[Envelope, int]] = field(default_factory=dict)
    unread: int = 0


class Link:
    def __init__(self, wire: Wire, peers: Iterable[str], timing: Timing) -> None:
        self.wire = wire
        self.timing = timing
        self.traffic = Traffic()
        self._peers: dict[str, _Peer] = {}
        self._notices: deque[Notice] = deque()
        self._stirred = asyncio.Event()
        self._woken = False
        self._failure: WireError | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._ticks = 0
        self._wire_works = False
        # Random, so that a restarted agent's messages are not taken for repeats.
        self._session = secrets.token_hex(6)
        self._serials = itertools.count(1)
        for address in peers:
            self.admit(address)

    def admit(self, address: str) -> None:
        self._peers.setdefault(address, _Peer(Pulse(self.timing), Reassembly(self.timing)))

    async def open(self) -> None:
        await self.wire.open(self._on_stanza, self._on_failure)
        self._schedule_tick()

    async def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        for peer in self._peers.values():
            self._pay_acks(peer, owed_since=self._ticks)
        await self.wire.close()

    def new_id(self) -> str:
        return f"{self._session}-{next(self._serials)}"

    def send(
        self,
        to: str,
        content: Content | Parcel,
        conversation: str,
        *,
        in_reply_to: str | None = None,
        round: int = 0,
    ) -> str:
        """Returns the message's id, which a reply will quote."""
        parcel = content if isinstance(content, Parcel) else pack(content)
        envelope = Envelope(
            self.wire.address, to, parcel.kind, conversation, self.new_id(), in_reply_to, round, parcel.parts
        )
        peer = self._peers[to]
        peer.pulse.watched = True
        if in_reply_to is not None:
            peer.owed_acks.pop(in_reply_to, None)
        peer.outgoing[envelope.id] = outgoing = Outgoing(envelope, parcel, self.timing)
        if len(peer.outgoing) > MAX_WAITING:
            del peer.outgoing[next(iter(peer.outgoing))]
            self._drop("unacknowledged", to, "it acknowledges nothing")
        self._transmit(outgoing.fill_window())
        return envelope.id

    def reply(self, envelope: Envelope, content: Content | Parcel) -> str:
        return self.send(
            envelope.sender, content, envelope.conversation, in_reply_to=envelope.id, round=envelope.round
        )

    def withdraw(self, to: str, message_id: str) -> None:
        """Stop sending a message that no longer matters. It may still arrive."""
        self._peers[to].outgoing.pop(message_id, None)

    def suspect(self, address: str) -> None:
        """Ask now whether the peer is there, and wait less long than usual."""
        self._peers[address].pulse.suspect()
        self._ping([address])

    async def receive(self, until: float | None = None) -> Notice | None:
        """The next notice, or None at the loop time `until` or after `wake`."""
        await self._wait(lambda: bool(self._notices) or self._woken, until)
        if not self._notices:
            self._woken = False
            return None
        notice = self._notices.popleft()
        self._peers[notice.peer].unread -= 1
        return notice

    def wake(self) -> None:
        """Make `receive` return, so that its caller can look at something else."""
        self._woken = True
        self._stirred.set()

    async def drain(self, addresses: Iterable[str], until: float) -> None:
        """Wait until these peers have acknowledged everything or are silent, at most until that loop time."""
        peers = [self._peers[address] for address in addresses]
        await self._wait(lambda: not any(peer.outgoing for peer in peers), until)

    async def _wait(self, ready: Callable[[], bool], until: float | None) -> None:
        try:
            async with asyncio.timeout_at(until):
                while not ready() and not self._failure:
                    self._stirred.clear()
                    await self._stirred.wait()
        except TimeoutError:
            pass
        if self._failure:
            raise self._failure

    def _on_failure(self, failure: WireError) -> None:
        self._failure = failure
        self._stirred.set()

    def _on_stanza(self, stanza: Stanza) -> None:
        self._wire_works = True
        if stanza.sender == self.wire.address:
            return
        self._count(stanza)
        peer = self._peers.get(stanza.sender)
        if peer is None:
            self._drop("stranger", stanza.sender, "it is not a peer")
            return
        try:
            self._on_part(peer, read_part(stanza))
        except MalformedError as error:
            self._drop("malformed", stanza.sender, str(error))

    def _on_part(self, peer: _Peer, part: Part) -> None:
        envelope = part.envelope
        if peer.pulse.beat():
            self._notify(Contact(envelope.sender))
        if envelope.kind.content is Ack:
            self._on_ack(peer, envelope.in_reply_to, decode(Ack, part.body).parts)
            return
        self._on_ack(peer, envelope.in_reply_to, None)
        if envelope.kind.protocol is Protocol.LINK or envelope.id in peer.delivered:
            self._acknowledge(envelope)
        elif peer.unread >= MAX_WAITING:
            self._drop("flood", envelope.sender, "too many of its messages are unread")
        elif isinstance(assembled := peer.reassembly.add(part), int):
            self._acknowledge(envelope, pack(Ack(assembled)))
        else:
            self._deliver(peer, envelope, assembled)

    def _on_ack(self, peer: _Peer, message_id: str | None, parts: int | None) -> None:
        if message_id is None or message_id not in peer.outgoing:
            return
        if parts is None:
            del peer.outgoing[message_id]
            self._stirred.set()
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
            self._drop("malformed", envelope.sender, f"{envelope.kind.name}: {error}")
            content = None
        self._notify(Delivery(envelope, content))

    def _notify(self, notice: Notice) -> None:
        self._peers[notice.peer].unread += 1
        self._notices.append(notice)
        self._stirred.set()

    def _schedule_tick(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(self.timing.tick, self._tick)

    def _tick(self) -> None:
        self._schedule_tick()
        self._ticks += 1
        wire_works, self._wire_works = self._wire_works, False
        for address, peer in self._peers.items():
            self._pay_acks(peer, owed_since=self._ticks - 2)
            peer.reassembly.tick()
            if peer.pulse.tick(wire_works):
                peer.outgoing.clear()
                self._notify(Silence(address))
            for outgoing in peer.outgoing.values():
                self._transmit(outgoing.tick())
        if overdue := [address for address, peer in self._peers.items() if peer.pulse.overdue]:
            self._ping([*overdue, self.wire.address])

    def _pay_acks(self, peer: _Peer, owed_since: int) -> None:
        for envelope, tick in list(peer.owed_acks.values()):
            if tick <= owed_since:
                del peer.owed_acks[envelope.id]
                self._acknowledge(envelope)

    def _ping(self, addresses: Iterable[str]) -> None:
        for address in addresses:
            envelope = Envelope(self.wire.address, address, _PING.kind, self._session, self.new_id())
            self._transmit([Part(envelope, 0, _PING.text)])

    def _acknowledge(self, message: Envelope, ack: Parcel = _ACK) -> None:
        envelope = Envelope(
            self.wire.address, message.sender, ack.kind, message.conversation, self.new_id(), message.id
        )
        self._transmit([Part(envelope, 0, ack.text)])

    def _transmit(self, parts: Iterable[Part]) -> None:
        for part in parts:
            stanza = write_part(part, None if part.envelope.kind.content is Ack else self.timing.silence)
            self._count(stanza)
            self.wire.send(stanza)

    def _count(self, stanza: Stanza) -> None:
        self.traffic.messages += 1
        self.traffic.bytes += stanza.size

    def _drop(self, cause: str, peer: str, detail: str) -> None:
        self.traffic.dropped[cause] += 1
        _log.info("%s dropped a message exchanged with %s: %s", self.wire.address, peer, detail)

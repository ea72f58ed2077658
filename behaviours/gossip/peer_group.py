"""A vehicle's conversation with its equals: who is still in, and whose message it waits for.

The set of lost vehicles only grows, and whoever adds to it tells everybody. Each set has a conversation of
its own, so nothing that was said before a loss counts after it.
"""

import asyncio
import hashlib
import json
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

from dimasa.routing.gossip.talk import Regroup, Stock, Talk, Tally
from dimasa.routing.model import Member
from dimasa.xmpp.link.inbox import Delivery, Inbox, Notice, Silence
from dimasa.xmpp.link.link import Link

_Talk = TypeVar("_Talk", bound=Talk)
_Sum = TypeVar("_Sum", Stock, Tally)

_EARLY_MESSAGES = 4
"""So many are kept from each peer. An honest one is never more than one ahead in a conversation."""


class Regrouping(Exception):
    """The group has lost a vehicle, perhaps this one."""


class PeerGroup:
    """`members` are by address, this vehicle's among them. Seats count those that are left."""

    def __init__(
        self, link: Link, members: Mapping[str, Member], planning_id: str, inbox: Inbox | None = None
    ) -> None:
        self._link, self._everybody, self._planning_id = link, members, planning_id
        self._inbox = inbox or link.inbox
        self._early = {address: deque[Delivery](maxlen=_EARLY_MESSAGES) for address in members}
        self._last_heard: dict[str, str] = {}
        self._seat_all_but(frozenset())

    @property
    def includes_us(self) -> bool:
        return self._link.wire.address in self._addresses

    @property
    def members(self) -> list[Member]:
        return [self._everybody[address] for address in self._addresses]

    @property
    def seat(self) -> int:
        return self._addresses.index(self._link.wire.address)

    def send(self, seat: int, talk: Talk, round: int) -> None:
        self._send(self._addresses[seat], talk, round)

    async def hear(self, seat: int, kind: type[_Talk], round: int) -> _Talk:
        """Raises `Regrouping`."""
        address = self._addresses[seat]
        self._link.watch_only(address)
        while True:
            for delivery in (early := self._early[address]):
                said_in = delivery.envelope.conversation, delivery.envelope.round
                if said_in == (self.conversation, round) and isinstance(delivery.content, kind):
                    early.remove(delivery)
                    return delivery.content
            self._handle(await self._inbox.receive())

    async def add_up(self, own: _Sum, round: int) -> _Sum:
        """Everybody's, merged on the way up a binary tree of the seats and handed down again."""
        seat, kind = self.seat, type(own)
        below = [child for child in (2 * seat + 1, 2 * seat + 2) if child < len(self._addresses)]
        for child in below:
            own = own.merged(await self.hear(child, kind, round))
        if seat:
            self.send((seat - 1) // 2, own, round)
            own = await self.hear((seat - 1) // 2, kind, round)
        for child in below:
            self.send(child, own, round)
        return own

    @contextmanager
    def checking(self, seat: int) -> Iterator[None]:
        """A partner that makes no sense is lost."""
        try:
            yield
        except ValueError:
            self._lose({self.members[seat].id})

    async def leave(self) -> None:
        """Stay until the last tally has been handed on."""
        until = asyncio.get_running_loop().time() + self._link.timeouts.silence
        await self._link.drain(self._peers, until)

    @property
    def _peers(self) -> list[str]:
        return [address for address in self._everybody if address != self._link.wire.address]

    def _handle(self, notice: Notice | None) -> None:
        if notice is None or notice.peer not in self._addresses:
            return
        match notice:
            case Silence() | Delivery(_, None):
                self._lose({self._everybody[notice.peer].id})
            case Delivery(envelope, content) if envelope.conversation.startswith(f"{self._planning_id}-"):
                self._last_heard[notice.peer] = envelope.id
                if isinstance(content, Regroup):
                    self._lose(content.lost)
                else:
                    self._early[notice.peer].append(notice)

    def _lose(self, vehicles: Collection[str]) -> None:
        if self.lost.issuperset(vehicles):
            return
        told = [address for address in self._peers if address in self._addresses]
        self._seat_all_but(self.lost.union(vehicles))
        # The lost one is told too, in case it is alive and would plan on by itself.
        for address in told if self.includes_us else ():
            self._send(address, Regroup(self.lost), 0)
        raise Regrouping

    def _seat_all_but(self, lost: frozenset[str]) -> None:
        self.lost = lost
        self._addresses = [address for address, member in self._everybody.items() if member.id not in lost]
        digest = hashlib.sha256(json.dumps(sorted(lost)).encode()).hexdigest()[:12]
        self.conversation = f"{self._planning_id}-{digest}"

    def _send(self, address: str, talk: Talk, round: int) -> None:
        # As a reply to the peer's last message it is also the acknowledgement.
        last_heard = self._last_heard.get(address)
        self._link.send(address, talk, self.conversation, in_reply_to=last_heard, round=round)

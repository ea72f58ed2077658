"""The agent of a vehicle that plans with the other vehicles alone."""

from collections.abc import Mapping
from concurrent.futures import Executor

from dimasa.behaviours.gossip.peer_group import PeerGroup
from dimasa.behaviours.gossip.planning import VehicleGossip
from dimasa.routing.gossip.gossiper import Gossiper
from dimasa.routing.gossip.shares import FinalRoute
from dimasa.routing.model import Member
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.spade_base import LinkedAgent
from dimasa.xmpp.transport.wire import Wire


class GossipAgent(LinkedAgent):
    """`members` are by address. `meeting_place` tells this planning's messages from those of any other."""

    def __init__(
        self,
        wire: Wire,
        gossiper: Gossiper,
        members: Mapping[str, Member],
        meeting_place: str,
        executor: Executor,
        timeouts: Timeouts,
    ) -> None:
        super().__init__(Link(wire, members.keys() - {wire.address}, timeouts))
        self._peers = PeerGroup(self.link, members, meeting_place)
        self.planning = VehicleGossip(self._peers, gossiper, executor)

    async def plan(self) -> FinalRoute | None:
        """None if the others have gone on without it."""
        await self.perform(self.planning)
        return self.planning.share

    async def take_leave(self) -> None:
        """Stay until the last tally has been handed on."""
        await self._peers.leave(until=self.loop.time() + self.link.timeouts.silence)

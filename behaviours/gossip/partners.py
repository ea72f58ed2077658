"""A vehicle's gossip within a simulated day, which invites it to one for each plan."""

import asyncio
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from dimasa.behaviours.gossip.meetings import VehicleGossip
from dimasa.behaviours.gossip.peer_group import PeerGroup
from dimasa.behaviours.tasks import in_executor
from dimasa.routing.gossip.gossiper import Gossiper
from dimasa.routing.gossip.invitation import FinalRoute, Invitation
from dimasa.routing.model import Territory
from dimasa.routing.vehicle.planner import Planner
from dimasa.xmpp.spade_base import LinkedAgent


class Partners:
    """`addresses` are the whole fleet's, by id. The others are heard all day, but only ever as partners."""

    def __init__(
        self, agent: LinkedAgent, addresses: Mapping[str, str], coordinator: str, executor: Executor
    ) -> None:
        self._agent, self._link, self._addresses = agent, agent.link, addresses
        self._coordinator, self._executor = coordinator, executor
        self._inbox = agent.link.admit_apart(set(addresses.values()) - {agent.link.wire.address})
        self._gossip: asyncio.Task[FinalRoute | None] | None = None
        self._machine: VehicleGossip | None = None
        self._hurry = False

    async def final_route(
        self, planner: Planner, territory: Territory, invitation: Invitation, planning_id: str
    ) -> FinalRoute | None:
        """None if the others went on without it. Until `leave`, all invitations are to one gossip."""
        self._hurry |= invitation.hurry
        if self._machine and self._hurry:
            self._machine.wrap_up()
        if self._gossip is None:
            self._gossip = asyncio.create_task(self._take_part(planner, territory, invitation, planning_id))
        return await asyncio.shield(self._gossip)

    def leave(self) -> None:
        if self._gossip:
            self._gossip.cancel()
        self._gossip, self._machine, self._hurry = None, None, False
        self._link.watch_only(self._coordinator)

    async def _take_part(
        self, planner: Planner, territory: Territory, invitation: Invitation, planning_id: str
    ) -> FinalRoute | None:
        members = {self._addresses[member.id]: member for member in invitation.members}
        prepare = partial(
            Gossiper,
            planner,
            members[self._link.wire.address],
            territory,
            invitation.objective,
            invitation.seed,
            route=invitation.route,
            planned=invitation.planned,
            idle_profit=invitation.idle_profit,
        )
        gossiper, before = await in_executor(self._executor, prepare), replace(self._link.traffic)
        peers = PeerGroup(self._link, members, planning_id, self._inbox)
        self._machine = machine = VehicleGossip(peers, gossiper, self._executor)
        if self._hurry:
            machine.wrap_up()
        await self._agent.perform(machine)
        self._link.watch_only(self._coordinator)
        after = self._link.traffic
        return machine.share and replace(
            machine.share,
            sweeps=machine.sweeps,
            messages=after.messages - before.messages,
            bytes=after.bytes - before.bytes,
        )

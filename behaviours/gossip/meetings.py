"""A vehicle that plans with no coordinator: it takes stock, meets its partners, and tallies with them all."""

import logging
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor
from enum import StrEnum
from functools import partial

from dimasa.behaviours.gossip.peer_group import PeerGroup, Regrouping
from dimasa.behaviours.machine import Machine
from dimasa.behaviours.tasks import in_executor
from dimasa.routing.gossip.gossiper import Gossiper
from dimasa.routing.gossip.invitation import FinalRoute
from dimasa.routing.gossip.round_robin import Meeting
from dimasa.routing.gossip.talk import Offer, Opening, Trade
from dimasa.routing.wording import listed


class State(StrEnum):
    STOCKTAKING = "stocktaking"
    MEETING = "meeting"
    TALLYING = "tallying"
    FINISHED = "finished"
    DROPPED = "dropped"


class Trigger(StrEnum):
    SHARE_TAKEN = "share taken"
    SWEEP_OVER = "sweep over"
    UNSETTLED = "meetings due, or shaken"
    DONE = "shakes fruitless, or time up"
    LOSS = "vehicle lost"
    LEFT_OUT = "told that it is lost"


TRANSITIONS = {
    (State.STOCKTAKING, Trigger.SHARE_TAKEN): State.MEETING,
    (State.STOCKTAKING, Trigger.LOSS): State.STOCKTAKING,
    (State.STOCKTAKING, Trigger.LEFT_OUT): State.DROPPED,
    (State.MEETING, Trigger.SWEEP_OVER): State.TALLYING,
    (State.MEETING, Trigger.LOSS): State.STOCKTAKING,
    (State.TALLYING, Trigger.UNSETTLED): State.MEETING,
    (State.TALLYING, Trigger.DONE): State.FINISHED,
    (State.TALLYING, Trigger.LOSS): State.STOCKTAKING,
}


class VehicleGossip(Machine[State, Trigger]):
    """It ends with a `share`, unless the others have gone on without it."""

    title = "vehicle gossip"

    def __init__(self, peers: PeerGroup, gossiper: Gossiper, executor: Executor) -> None:
        steps = {State.STOCKTAKING: self._take_stock, State.MEETING: self._sweep, State.TALLYING: self._tally}
        super().__init__(TRANSITIONS, {s: partial(self._unless_lost, step) for s, step in steps.items()})
        self.share: FinalRoute | None = None
        self.sweeps = 0
        self.peers, self._gossiper, self._executor = peers, gossiper, executor
        self._hurried = False

    def wrap_up(self) -> None:
        """Decline every meeting, and have the next tally end the planning."""
        self._hurried = True

    async def _unless_lost(self, step: Callable[[], Awaitable[Trigger]]) -> Trigger:
        try:
            return await step()
        except Regrouping:
            self.log(logging.INFO, "goes on without %s", listed(sorted(self.peers.lost), "and"))
            return Trigger.LOSS

    async def _take_stock(self) -> Trigger:
        if not self.peers.includes_us:
            return Trigger.LEFT_OUT
        self.conversation = self.peers.conversation
        stock = await self.peers.add_up(self._gossiper.stock(), 0)
        await in_executor(self._executor, self._gossiper.begin, self.peers.members, stock)
        return Trigger.SHARE_TAKEN

    async def _sweep(self) -> Trigger:
        for meeting in self._gossiper.schedule.sweep():
            if meeting.partner == self.peers.seat:
                await in_executor(self._executor, self._gossiper.improve_alone, meeting)
                continue
            with self.peers.checking(meeting.partner):
                await (self._open(meeting) if meeting.opens else self._respond(meeting))
        return Trigger.SWEEP_OVER

    async def _open(self, meeting: Meeting) -> None:
        round, partner, _ = meeting
        self.peers.send(partner, Opening(self._gossiper.trader.holding), round)
        offer = await self.peers.hear(partner, Offer, round)
        trade = await in_executor(self._executor, self._gossiper.decide, meeting, offer)
        self.peers.send(partner, trade, round)

    async def _respond(self, meeting: Meeting) -> None:
        (round, partner, _), trader = meeting, self._gossiper.trader
        opening = await self.peers.hear(partner, Opening, round)
        offer = (
            trader.decline() if self._hurried else await in_executor(self._executor, trader.offer, opening)
        )
        self.peers.send(partner, offer, round)
        self._gossiper.accept(meeting, opening, offer, await self.peers.hear(partner, Trade, round))

    async def _tally(self) -> Trigger:
        tally = await self.peers.add_up(self._gossiper.tally(self._hurried), self._gossiper.schedule.round)
        self.sweeps += 1
        if await in_executor(self._executor, self._gossiper.goes_on_after, tally):
            return Trigger.UNSETTLED
        self.share = await in_executor(self._executor, self._gossiper.share)
        return Trigger.DONE

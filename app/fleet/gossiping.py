"""The method `gossip`. The launcher starts the vehicles, calls time, and collects their routes at the end."""

import asyncio
import logging
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import NoReturn

from dimasa.behaviours.tasks import first_of
from dimasa.fleet.briefs import GossipBrief, gossip_briefs
from dimasa.fleet.channel import Duplex, LocalChannel
from dimasa.fleet.children import Child
from dimasa.fleet.launching import get_ready
from dimasa.fleet.options import UPDATE_SECONDS, FleetError, Update
from dimasa.fleet.orders import Begin, Finished, Tidings, WrapUp
from dimasa.fleet.run import Run
from dimasa.fleet.server import EmbeddedServer
from dimasa.fleet.tasks import in_background, in_thread
from dimasa.routing.gossip.shares import FinalRoute, plan_of
from dimasa.routing.plan import Plan, Stats
from dimasa.xmpp.transport.accounts import Login

_log = logging.getLogger(__name__)


async def plan_by_gossip(run: Run, server: EmbeddedServer | None, processes: bool) -> Plan:
    briefs = gossip_briefs(run.briefs)
    with ExitStack() as cleanup:
        children = [
            cleanup.enter_context(closing(Child("gossip_vehicle", brief.address)))
            for brief in (briefs if processes else ())
        ]
        logins, compiling = await get_ready(server, None)
        run.began += compiling
        watches = [server.watch()] if server else []
        if not processes:
            return await first_of(_together(run, briefs, logins, cleanup), *watches)
        for child, brief in zip(children, briefs, strict=True):
            await child.send((brief, logins[brief.address]))
        return await first_of(_Collector(run, children).collect(), *watches)


async def _together(
    run: Run, briefs: Sequence[GossipBrief], logins: Mapping[str, Login], cleanup: ExitStack
) -> Plan:
    from dimasa.fleet.commons import Commons
    from dimasa.fleet.roles.gossip_vehicle import gossip
    from dimasa.kernels import Needs, load_kernels

    await in_thread(lambda: load_kernels(Needs(gossip=True)))
    commons, lines = Commons(logins, cleanup), [LocalChannel.pair() for _ in briefs]
    vehicles = [
        partial(gossip, brief, commons.wire(brief.address), commons.executors.quick, theirs)
        for brief, (_, theirs) in zip(briefs, lines, strict=True)
    ]
    collector = _Collector(run, [ours for ours, _ in lines])
    return await first_of(collector.collect(), *map(in_background, vehicles))


class _Collector:
    """`lines` lead to the vehicles, in the order of the members."""

    def __init__(self, run: Run, lines: Sequence[Duplex]) -> None:
        self._run, self._brief = run, run.briefs.coordinator
        self._lines = dict(zip((member.id for member in self._brief.members.values()), lines, strict=True))
        self._tidings: dict[str, Tidings] = {}
        self._shares: dict[str, FinalRoute] = {}

    async def collect(self) -> Plan:
        await asyncio.gather(*map(self._hear, self._lines))
        await self._tell_all(Begin())
        await first_of(self._follow_all(), in_background(self._call_time), self._keep_reporting())
        await self._report()
        members = list(self._brief.members.values())
        plan = plan_of(self._brief.territory, members, self._shares)
        return replace(plan, stats=self._stats())

    async def _hear(self, vehicle: str) -> bool:
        """Whether more is to come. The others find out by themselves that a vehicle has died."""
        try:
            news = await self._lines[vehicle].receive()
        except FleetError as failure:
            _log.warning("%s", failure)
            del self._lines[vehicle]
            return False
        if not isinstance(news, Finished):
            self._tidings[vehicle] = news
        elif news.share:
            self._shares[vehicle] = news.share
        return not isinstance(news, Finished)

    async def _follow_all(self) -> None:
        async def follow(vehicle: str) -> None:
            while await self._hear(vehicle):
                pass

        await asyncio.gather(*map(follow, list(self._lines)))

    async def _call_time(self) -> None:
        limit = self._brief.time_limit
        # As with a coordinator, starting up counts for no more than half.
        seconds = max(limit - (time.monotonic() - self._run.began), limit / 2)
        await first_of(asyncio.sleep(seconds, True), self._run.stop.wait())
        await self._tell_all(WrapUp())

    async def _tell_all(self, order: Begin | WrapUp) -> None:
        for line in list(self._lines.values()):
            await line.send(order)

    async def _keep_reporting(self) -> NoReturn:
        while True:
            await self._report()
            await asyncio.sleep(UPDATE_SECONDS)

    async def _report(self) -> None:
        latest = max(self._tidings.values(), key=lambda tidings: tidings.sweeps, default=Tidings())
        unserved = len(self._brief.territory.customers) if latest.unserved is None else latest.unserved
        seconds = time.monotonic() - self._run.began
        await self._run.report(
            Update(seconds, latest.worst_profit, None, 0, unserved, self._stats().messages)
        )

    def _stats(self) -> Stats:
        """Each stanza was counted at both ends."""
        everybody = self._tidings.values()
        return Stats(
            messages=sum(tidings.messages for tidings in everybody) // 2,
            bytes=sum(tidings.bytes for tidings in everybody) // 2,
            rounds=max((tidings.sweeps for tidings in everybody), default=0),
        )

"""The launcher's part in gossip: it starts the vehicles, calls time, and collects their routes."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NoReturn

from dimasa.behaviours.tasks import first_of
from dimasa.fleet.control import UPDATE_SECONDS, Begin, GossipProgress, WrapUp
from dimasa.fleet.interface import FleetError, Update
from dimasa.fleet.launcher import Launcher
from dimasa.fleet.specs import GossipSpec, PlanSpec
from dimasa.kernels import Needs
from dimasa.routing.gossip.shares import FinalRoute, plan_of
from dimasa.routing.model import Vehicle
from dimasa.routing.plan import Plan, Stats

_log = logging.getLogger(__name__)


class GossipRun:
    """`vehicles` are by address."""

    def __init__(
        self,
        launcher: Launcher,
        common: PlanSpec,
        vehicles: Mapping[str, Vehicle],
        tell: Callable[[Update], None],
    ) -> None:
        self._launcher, self._common, self._tell = launcher, common, tell
        planning_id = secrets.token_hex(6)
        needs = Needs(None, common.territory, coordinator=False, gossip=True)
        self._roles = {
            v.id: launcher.start(GossipSpec(address, common.needs_of(v, needs), v, common, planning_id))
            for address, v in vehicles.items()
        }
        self._progress: dict[str, GossipProgress] = {}
        self._all_here = asyncio.Event()

    async def plan(self) -> Plan | None:
        routes = await first_of(self._collect(), self._keep_time())
        self._report()
        plan = plan_of(self._common.territory, list(self._common.members.values()), routes)
        return replace(plan, stats=self._stats())

    async def _collect(self) -> dict[str, FinalRoute]:
        routes = await asyncio.gather(*map(self._follow, self._roles))
        return {vehicle: route for vehicle, route in zip(self._roles, routes, strict=True) if route}

    async def _follow(self, vehicle: str) -> FinalRoute | None:
        try:
            route: FinalRoute | None = await self._roles[vehicle].follow(partial(self._note, vehicle))
        except FleetError as failure:
            # The others find out by themselves that it has died.
            _log.error("%s", failure)
            self._note(vehicle, self._progress.get(vehicle, GossipProgress()))
            return None
        return route

    def _note(self, vehicle: str, progress: GossipProgress) -> None:
        self._progress[vehicle] = progress
        if len(self._progress) == len(self._roles):
            self._all_here.set()

    async def _keep_time(self) -> NoReturn:
        def tell_all(order: Begin | WrapUp) -> None:
            for role in self._roles.values():
                role.send(order)

        await self._all_here.wait()
        tell_all(Begin())
        self._launcher.wrap_up_on_stop(*self._roles.values())
        seconds = self._common.options.search_seconds(self._launcher.seconds)
        alarm = asyncio.get_running_loop().call_later(seconds, tell_all, WrapUp())
        self._launcher.callback(alarm.cancel)
        while True:
            self._report()
            await asyncio.sleep(UPDATE_SECONDS)

    def _report(self) -> None:
        latest = max(self._progress.values(), key=lambda progress: progress.sweeps)
        unserved = len(self._common.territory.customers) if latest.unserved is None else latest.unserved
        messages = self._stats().messages
        self._tell(Update(self._launcher.seconds, latest.worst_profit, None, 0, unserved, messages))

    def _stats(self) -> Stats:
        """Each stanza was counted at both ends."""
        everybody = self._progress.values()
        return Stats(
            messages=sum(progress.messages for progress in everybody) // 2,
            bytes=sum(progress.bytes for progress in everybody) // 2,
            rounds=max(progress.sweeps for progress in everybody),
        )

"""The launcher's part in gossip: it starts the vehicles, calls time, and collects their routes.

A simulated day does that itself, and takes new orders only.
"""

import asyncio
import logging
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NoReturn

from dimasa.behaviours.tasks import first_of
from dimasa.fleet.control import UPDATE_SECONDS, Begin, GossipProgress, WrapUp
from dimasa.fleet.interface import FleetError, Update
from dimasa.fleet.launcher import Launcher
from dimasa.fleet.specs import GossipSpec, PlanSpec
from dimasa.formats.errors import Fault, InputError
from dimasa.kernels import Needs
from dimasa.routing.day.events import Event, NewCustomer
from dimasa.routing.day.faults import ScriptedFault
from dimasa.routing.gossip.invitation import FinalRoute
from dimasa.routing.gossip.shares import plan_of
from dimasa.routing.model import Vehicle
from dimasa.routing.plan import Plan, Stats

_log = logging.getLogger(__name__)


def only_new_orders(other: str) -> str:
    return f"the method gossip takes only new_customer events, and no {other}; use another method"


def require_only_new_orders(
    events: Sequence[Event], faults: Sequence[ScriptedFault], jitter: float, has_strategies: bool
) -> None:
    """Raises `InputError` for whatever else would disturb a day of gossip."""
    others = ((n, event.type) for n, event in enumerate(events, 1) if not isinstance(event, NewCustomer))
    if refused := [Fault(f"event {n}: {only_new_orders(kind)}") for n, kind in others]:
        raise InputError.of("events", refused)
    if faults:
        raise InputError("faults", only_new_orders(faults[0].fault))
    if jitter:
        raise InputError("jitter", only_new_orders("delay of a driver"))
    if has_strategies:
        raise InputError("strategy", "the method gossip asks a vehicle no questions; use another")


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

"""Each agent in a process of its own."""

import logging
from collections.abc import Mapping
from contextlib import ExitStack, closing
from functools import partial

from dimasa.behaviours.tasks import first_of
from dimasa.fleet.briefs import Briefs, VehicleBrief
from dimasa.fleet.children import Child
from dimasa.fleet.options import FleetError
from dimasa.fleet.orders import Suspect
from dimasa.fleet.run import Run
from dimasa.fleet.tasks import in_background
from dimasa.routing.plan import Plan
from dimasa.xmpp.transport.accounts import Login

_log = logging.getLogger(__name__)


class AgentProcesses:
    """They start importing at once, wait for `plan`, and end with `cleanup`."""

    def __init__(self, briefs: Briefs, cleanup: ExitStack) -> None:
        self._coordinator = cleanup.enter_context(closing(Child("coordinator", briefs.coordinator.address)))
        self._vehicles = {
            brief.address: cleanup.enter_context(closing(Child("vehicle", brief.address)))
            for brief in briefs.vehicles
        }

    async def plan(self, run: Run, logins: Mapping[str, Login]) -> Plan | None:
        brief = run.briefs.coordinator
        await self._coordinator.send((brief, logins[brief.address], run.began))
        vehicles = [
            partial(self._follow, vehicle, logins[vehicle.address]) for vehicle in run.briefs.vehicles
        ]
        return await first_of(run.follow(self._coordinator), *map(in_background, vehicles))

    async def _follow(self, brief: VehicleBrief, login: Login) -> None:
        child = self._vehicles[brief.address]
        await child.send((brief, login))
        try:
            await child.receive()
        except FleetError as failure:
            _log.warning("%s", failure)
            # Otherwise one that dies before it has joined would be awaited until the join limit.
            await self._coordinator.send(Suspect(brief.address))

"""The agents of a simulated day, each in a process of its own."""

import logging
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path

from dimasa.fleet.briefs import DayBrief, VehicleBrief
from dimasa.fleet.children import Child
from dimasa.fleet.options import FleetError
from dimasa.fleet.orders import StopWaiting
from dimasa.xmpp.transport.accounts import Login

_log = logging.getLogger(__name__)


class CrewApart:
    """The vehicles keep their records in `folder`."""

    def __init__(
        self, brief: DayBrief, logins: Mapping[str, Login], folder: Path, cleanup: ExitStack
    ) -> None:
        self.coordinator = cleanup.enter_context(closing(Child("day_coordinator", brief.address)))
        self._brief = brief
        self._logins = logins
        self._folder = folder

    async def run_coordinator(self) -> None:
        await self.coordinator.send((self._brief, self._logins[self._brief.address]))

    async def run_vehicle(self, brief: VehicleBrief) -> None:
        record = self._folder / f"{brief.address}.sqlite"
        with closing(Child("day_vehicle", brief.address)) as child:
            await child.send((brief, self._logins[brief.address], record, self._brief.settings))
            try:
                await child.receive()
            except FleetError as failure:
                _log.warning("%s", failure)
                await self.coordinator.send(StopWaiting(brief.vehicle.id))

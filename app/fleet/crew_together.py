"""The agents of a simulated day, all on the caller's event loop."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing

from dimasa.agents.workers import Workers, cores
from dimasa.behaviours.vehicle_planning import Lanes
from dimasa.fleet.briefs import DayBrief, VehicleBrief
from dimasa.fleet.channel import LocalChannel
from dimasa.fleet.roles.day_coordinator import simulate
from dimasa.fleet.roles.day_vehicle import hire, work
from dimasa.formats.journal import ServiceRecord
from dimasa.xmpp.accounts import Login
from dimasa.xmpp.client import XmppWire
from dimasa.xmpp.memory import MemoryNetwork
from dimasa.xmpp.wire import Wire


class CrewTogether:
    """Without `logins`, messages travel in memory."""

    def __init__(self, brief: DayBrief, logins: Mapping[str, Login] | None, cleanup: ExitStack) -> None:
        self.coordinator, self._far_end = LocalChannel.pair()
        self._brief = brief
        self._wire: Callable[[str], Wire] = (
            (lambda to: XmppWire(logins[to])) if logins else MemoryNetwork().wire
        )
        self._records: dict[str, ServiceRecord] = defaultdict(
            lambda: cleanup.enter_context(closing(ServiceRecord(None)))
        )
        # More long searches than cores would gain nothing, and would starve the quick answers.
        quick, long = Workers(2 * len(brief.members) + 2), Workers(cores())
        self._lanes = Lanes(cleanup.enter_context(quick), cleanup.enter_context(long))

    async def run_coordinator(self) -> None:
        await simulate(self._brief, self._wire(self._brief.address), self._far_end)

    async def run_vehicle(self, brief: VehicleBrief) -> None:
        wire, record = self._wire(brief.address), self._records[brief.address]
        await work(hire(brief, wire, record, self._lanes, self._brief.settings), brief)

"""The agents of a simulated day, all on the caller's event loop."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import ExitStack, closing

from dimasa.fleet.briefs import DayBrief, VehicleBrief
from dimasa.fleet.channel import LocalChannel
from dimasa.fleet.commons import Commons
from dimasa.fleet.roles.day_coordinator import simulate
from dimasa.fleet.roles.day_vehicle import hire, work
from dimasa.formats.day.journal import ServiceRecord
from dimasa.xmpp.transport.accounts import Login


class CrewTogether:
    """Without `logins`, messages travel in memory."""

    def __init__(self, brief: DayBrief, logins: Mapping[str, Login], cleanup: ExitStack) -> None:
        self.coordinator, self._far_end = LocalChannel.pair()
        self._brief = brief
        self._commons = Commons(logins, cleanup)
        self._records: dict[str, ServiceRecord] = defaultdict(
            lambda: cleanup.enter_context(closing(ServiceRecord(None)))
        )

    async def run_coordinator(self) -> None:
        await simulate(self._brief, self._commons.wire(self._brief.address), self._far_end)

    async def run_vehicle(self, brief: VehicleBrief) -> None:
        wire, record = self._commons.wire(brief.address), self._records[brief.address]
        await work(hire(brief, wire, record, self._commons.executors, self._brief.settings), brief)

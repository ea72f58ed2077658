"""A vehicle's agent: the only holder of the vehicle's private figures."""

from functools import partial

from dimasa.agents.bidding import prepare
from dimasa.behaviours.vehicle.planning import Executors, VehiclePlanning
from dimasa.routing.model import Vehicle
from dimasa.routing.vehicle.planner import ALL_SKILLS
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.protocol.messages import Award, Dismissal
from dimasa.xmpp.spade_base import LinkedAgent
from dimasa.xmpp.transport.wire import Wire


class VehicleAgent(LinkedAgent):
    """`fleet_key` is shared by the vehicles alone. With it, those that are alike can be seen to be so."""

    def __init__(
        self,
        wire: Wire,
        vehicle: Vehicle,
        coordinator: str,
        fleet_key: bytes | None,
        executors: Executors,
        timeouts: Timeouts,
    ) -> None:
        super().__init__(Link(wire, [coordinator], timeouts))
        bid = partial(prepare, vehicle, fleet_key, ALL_SKILLS)
        self.planning = VehiclePlanning(self.link, coordinator, bid, executors)

    async def plan(self) -> Award | Dismissal:
        await self.perform(self.planning)
        return self.planning.outcome

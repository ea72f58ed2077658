"""A vehicle's agent: the only holder of the vehicle's private figures."""

from functools import partial

from dimasa.agents.bidding import prepare
from dimasa.behaviours.vehicle_planning import Lanes, VehiclePlanning
from dimasa.routing.model import Vehicle
from dimasa.routing.vehicle.planner import ALL_SKILLS
from dimasa.xmpp.link import Link
from dimasa.xmpp.messages import Award, Dismissal
from dimasa.xmpp.spade_base import LinkedAgent
from dimasa.xmpp.timing import Timing
from dimasa.xmpp.wire import Wire


class VehicleAgent(LinkedAgent):
    """`fleet_key` is shared by the vehicles alone. With it, those that are alike can be seen to be so."""

    def __init__(
        self,
        wire: Wire,
        vehicle: Vehicle,
        coordinator: str,
        fleet_key: bytes | None,
        lanes: Lanes,
        timing: Timing,
    ) -> None:
        super().__init__(Link(wire, [coordinator], timing))
        bid = partial(prepare, vehicle, fleet_key, ALL_SKILLS)
        self.planning = VehiclePlanning(self.link, coordinator, bid, lanes)

    async def plan(self) -> Award | Dismissal:
        await self.perform(self.planning)
        return self.planning.outcome

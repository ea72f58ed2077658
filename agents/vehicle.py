"""A vehicle's agent: the only holder of the vehicle's private figures."""

from dimasa.behaviours.vehicle_planning import Bidder, Lanes, VehiclePlanning
from dimasa.routing.model import Territory, Vehicle
from dimasa.routing.vehicle.planner import Planner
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
        self._vehicle = vehicle
        self._fleet_key = fleet_key
        self.planning = VehiclePlanning(self.link, coordinator, self._prepare, lanes)

    async def plan(self) -> Award | Dismissal:
        await self.perform(self.planning)
        return self.planning.outcome

    def _prepare(self, territory: Territory) -> Bidder:
        planner = Planner(self._vehicle, territory)
        return Bidder(planner.entry(self._fleet_key), planner.answer)

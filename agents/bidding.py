"""How a vehicle gets ready for a call. This is where its private figures meet the public ones."""

from functools import partial

from dimasa.behaviours.vehicle.planning import Bidder
from dimasa.routing.model import Vehicle
from dimasa.routing.questions import Skill
from dimasa.routing.vehicle.planner import Planner
from dimasa.routing.vehicle.timetable import progress_at, timetable
from dimasa.xmpp.protocol.messages import Call


def prepare(vehicle: Vehicle, fleet_key: bytes | None, skills: frozenset[Skill], call: Call) -> Bidder:
    territory, origin = call.territory, call.origin
    if origin is None:
        planner = Planner(vehicle, territory, skills=skills)
        return Bidder(planner.entry(fleet_key), planner.answer)
    planner = Planner(vehicle, territory, progress_at(origin, vehicle, territory), origin.barred, skills)
    return Bidder(planner.entry(fleet_key), planner.answer, partial(timetable, vehicle, territory, origin))

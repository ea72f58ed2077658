"""The status of a standing fleet while no day is open."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from dimasa.routing.daily.roster import Roster
from dimasa.routing.day.report import DayReport
from dimasa.routing.day.status import DayStatus, Phase, VehicleState, VehicleStatus


def between_days(
    shown: DayStatus | None,
    phase: Phase,
    roster: Roster,
    online: Collection[str],
    presences: Mapping[str, str],
) -> DayStatus:
    """The draft or the last day that is `shown`, with the members as they are now.

    A draft has only those who work in it. `online` are ids, and `presences` are by address.
    """
    status = shown or DayStatus(phase, 0.0, (), roster.fleet.territory.depot)
    members, vehicles = roster.members, {vehicle.id: vehicle for vehicle in status.vehicles}
    if phase is not Phase.DRAFT:
        vehicles |= {
            member: VehicleStatus(member, VehicleState.IDLE) for member in members if member not in vehicles
        }

    def now(vehicle: VehicleStatus) -> VehicleStatus:
        state = VehicleState.IDLE if vehicle.id in online else VehicleState.OFFLINE
        return replace(
            vehicle, state=state, presence=presences.get(members.get(vehicle.id, "")), unheard_for=None
        )

    return replace(status, phase=phase, vehicles=tuple(map(now, vehicles.values())))


def as_it_ended(status: DayStatus, report: DayReport) -> DayStatus:
    """A day that was ended early still has stops ahead, and promises that nobody will earn."""
    routes = {route.vehicle: route for route in report.routes}
    vehicles = (
        replace(vehicle, made=route.stops, ahead=(), earned=route.profit, profit=route.profit, holding=())
        for vehicle in status.vehicles
        if (route := routes.get(vehicle.id))
    )
    return replace(
        status,
        phase=Phase.FINISHED,
        speed=0.0,
        vehicles=tuple(vehicles),
        worst_profit=report.worst_profit,
        worst_bound=report.worst_bound,
        unserved=report.unserved,
        owners=report.owners,
        scheduled=(),
        scheduled_ids=(),
    )

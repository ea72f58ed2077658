"""The status of a standing fleet while no day is open."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from dimasa.routing.daily.roster import Roster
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

"""What each agent of a run is given. This is where a problem is split by who may know what."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dimasa.routing.day.events import PublicEvent
from dimasa.routing.day.facts import Opened
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import Member, Problem, Territory, Vehicle
from dimasa.routing.plan import Method, Objective
from dimasa.xmpp.servers.settings import DOMAIN
from dimasa.xmpp.transport.accounts import coordinator_address, vehicle_address


@dataclass(frozen=True)
class CoordinatorBrief:
    """`members` are by address."""

    address: str
    territory: Territory
    members: Mapping[str, Member]
    time_limit: float
    objective: Objective
    method: Method
    seed: int
    open_fleet: bool = False


@dataclass(frozen=True)
class DayBrief:
    """A coordinator's, for a whole day. `members` are by address, and `newcomers` give addresses by id."""

    address: str
    territory: Territory
    members: Mapping[str, Member]
    settings: DaySettings
    dispatcher: str | None = None
    events: tuple[PublicEvent, ...] = ()
    first_plan: Mapping[str, Sequence[str]] | None = None
    newcomers: Mapping[str, str] = field(default_factory=dict)

    @property
    def opening(self) -> Opened:
        return Opened(self.territory, tuple(self.members.items()), self.settings.rescue_bonus)


@dataclass(frozen=True)
class VehicleBrief:
    address: str
    vehicle: Vehicle = field(repr=False)
    coordinator: str
    fleet_key: bytes | None = field(repr=False)


@dataclass(frozen=True)
class GossipBrief:
    """A vehicle's, when there is no coordinator to tell it the common problem. `members` are by address."""

    address: str
    vehicle: Vehicle = field(repr=False)
    territory: Territory
    members: Mapping[str, Member]
    objective: Objective
    seed: int
    meeting_place: str


@dataclass(frozen=True)
class Briefs:
    coordinator: CoordinatorBrief
    vehicles: tuple[VehicleBrief, ...]

    @property
    def addresses(self) -> list[str]:
        return [self.coordinator.address, *self.coordinator.members]


def write_briefs(
    problem: Problem, time_limit: float, objective: Objective, method: Method, seed: int
) -> Briefs:
    coordinator = coordinator_address(DOMAIN)
    fleet_key = secrets.token_bytes(32)
    vehicles = tuple(
        VehicleBrief(vehicle_address(vehicle.id, DOMAIN), vehicle, coordinator, fleet_key)
        for vehicle in problem.vehicles
    )
    members = {brief.address: brief.vehicle.member for brief in vehicles}
    return Briefs(
        CoordinatorBrief(
            coordinator, problem.territory, members, time_limit, objective, method, seed, problem.open_fleet
        ),
        vehicles,
    )


def gossip_briefs(briefs: Briefs) -> list[GossipBrief]:
    common, meeting_place = briefs.coordinator, secrets.token_hex(6)
    shared = common.territory, common.members, common.objective, common.seed, meeting_place
    return [GossipBrief(brief.address, brief.vehicle, *shared) for brief in briefs.vehicles]

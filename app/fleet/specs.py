"""What each role of a run is given. This is where a problem is split by who may know what."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from dimasa.kernels import Needs
from dimasa.routing.daily.roster import Roster
from dimasa.routing.day.events import PublicEvent
from dimasa.routing.day.facts import Opened
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import Member, Problem, Territory, Vehicle
from dimasa.routing.options import SearchOptions
from dimasa.routing.questions import Skill
from dimasa.routing.tariff import FleetTariff
from dimasa.xmpp.servers.settings import DOMAIN, ServerSettings
from dimasa.xmpp.transport.accounts import coordinator_address, with_addresses

if TYPE_CHECKING:
    from dimasa.behaviours.vehicle.driver import Driver
    from dimasa.behaviours.vehicle.strategy import Strategy

COORDINATOR = coordinator_address(DOMAIN)
"""On the embedded server."""


@dataclass(frozen=True)
class Spec:
    """`role` names the module in `roles` that runs it. `needs` are the kernels of a process of its own."""

    role: ClassVar[str]
    address: str
    needs: Needs | None = field(repr=False)

    @property
    def title(self) -> str:
        return f"the {self.role}"


@dataclass(frozen=True)
class PlanSpec(Spec):
    """A coordinator for one plan. `members` are by address."""

    role = "coordinator"
    territory: Territory
    members: Mapping[str, Member]
    options: SearchOptions
    settings: DaySettings
    tariff: FleetTariff | None = None

    def needs_of(self, vehicle: Vehicle, needs: Needs) -> Needs:
        """For one vehicle. Paid time takes other kernels, and under a tariff there is none."""
        planned = self.tariff.costing(vehicle.member).applied_to(vehicle) if self.tariff else vehicle
        return replace(needs, vehicles=(planned,))


@dataclass(frozen=True)
class DaySpec(Spec):
    """A coordinator for a whole day. Without a `dispatcher` the day is simulated.

    `addresses` are the vehicles', by id, if the fleet lists them. The clock first waits at `halt`.
    Only for the method `milp` are the vehicles `disclosed`, and its models saved beside `model_path`.
    """

    role = "coordinator"
    opening: Opened
    settings: DaySettings
    open_fleet: bool = False
    events: tuple[PublicEvent, ...] = ()
    first_plan: Mapping[str, Sequence[str]] | None = None
    dispatcher: str | None = None
    journal: Path | None = None
    new_day: bool = False
    addresses: Mapping[str, str] | None = None
    halt: float = math.inf
    may_be_cut: bool = False
    osrm: str | None = None
    disclosed: tuple[Vehicle, ...] | None = field(default=None, repr=False)
    model_path: Path | None = None


@dataclass(frozen=True)
class DailySpec(Spec):
    """The coordinator of a standing fleet. A day in `first_journal` was begun before it became one."""

    role = "daily_coordinator"
    read_roster: Callable[[], Roster]
    settings: DaySettings
    dispatcher: str
    archive: Path
    ledger: Path
    first_journal: Path
    approves_itself: bool = False

    @property
    def title(self) -> str:
        return "the coordinator"


@dataclass(frozen=True)
class VehicleSpec(Spec):
    """It works through a `whole_day`, or takes part in one plan. Of `settings`, only the timeouts count.

    In a day of gossip, `partners` are the whole fleet's addresses, by id.
    """

    role = "vehicle"
    vehicle: Vehicle = field(repr=False)
    coordinator: str
    fleet_key: bytes | None = field(repr=False)
    settings: DaySettings
    whole_day: bool = False
    record: Path | None = None
    dispatcher: str | None = None
    driver: "Driver | None" = None
    skills: frozenset[Skill] = frozenset(Skill)
    strategy: "Strategy | None" = None
    may_be_cut: bool = False
    osrm: str | None = None
    partners: Mapping[str, str] | None = None

    @property
    def title(self) -> str:
        return f"vehicle {self.vehicle.id!r}"


@dataclass(frozen=True)
class GossipSpec(Spec):
    """A vehicle with no coordinator to tell it the `common` problem. The id marks its messages."""

    role = "vehicle"
    vehicle: Vehicle = field(repr=False)
    common: PlanSpec
    planning_id: str

    @property
    def title(self) -> str:
        return f"vehicle {self.vehicle.id!r}"


@dataclass(frozen=True)
class SolverSpec(Spec):
    """The method `milp`, in which one solver takes the place of the agents."""

    role = "solver"
    problem: Problem = field(repr=False)
    options: SearchOptions
    first_plan: Mapping[str, Sequence[str]] | None = None
    model_path: Path | None = None


@dataclass(frozen=True)
class ServerSpec(Spec):
    role = "server"
    settings: ServerSettings

    @property
    def title(self) -> str:
        return "the XMPP server"


def by_address(vehicles: Sequence[Vehicle]) -> dict[str, Vehicle]:
    """On the embedded server."""
    addresses = with_addresses({}, (vehicle.id for vehicle in vehicles), DOMAIN)
    return {addresses[vehicle.id]: vehicle for vehicle in vehicles}

"""A running day at one moment."""

from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum

from dimasa.routing.daily.status import DailyStatus
from dimasa.routing.day.events import Details, PublicEvent
from dimasa.routing.day.report import DayUnserved, Incident, Replanning, Stranded
from dimasa.routing.day.stops import Stop
from dimasa.routing.model import ClockTimes, Customer, Place, Territory
from dimasa.routing.plan import FairTo, OwnerProfit


class Phase(StrEnum):
    WAITING = "waiting"
    PLANNING = "planning"
    OPERATING = "operating"
    REPLANNING = "replanning"
    FINISHED = "finished"
    IDLE = "idle"
    DRAFT = "draft"


class VehicleState(StrEnum):
    OFFLINE = "offline"
    IDLE = "idle"
    WORKING = "working"
    FINISHED = "finished"
    BROKEN = "broken"


@dataclass(frozen=True)
class VehicleStatus:
    """`presence` is the agent's own word for the state of its machine, or None while it is unavailable.

    `earned` runs to the last stop `made`, and `profit` to the end of the day by the last committed plan.
    A working vehicle that is overdue has been `unheard_for` so many seconds. A `newcomer` was added to the
    day, and has never been heard. It is `serving` a customer, and its driver is `holding` these grants.
    """

    id: str
    state: VehicleState
    presence: str | None = None
    made: tuple[Stop, ...] = ()
    ahead: tuple[Stop, ...] = ()
    earned: float = 0.0
    profit: float = 0.0
    bonus: float = 0.0
    carried: float = 0.0
    unheard_for: float | None = None
    newcomer: bool = False
    serving: str | None = None
    holding: tuple[str, ...] = ()
    _: KW_ONLY
    at_pickup: bool = False
    """It is `serving` that customer's pickup."""

    on_board: tuple[str, ...] = ()
    """The pairs whose goods it has."""


@dataclass(frozen=True)
class Outline:
    """What the day's events must agree with: its `clock`, and its matrices, which have this many `rows`."""

    clock: ClockTimes | None = None
    rows: int = 0
    has_distances: bool = False
    has_durations: bool = False

    @classmethod
    def of(cls, territory: Territory) -> "Outline":
        has_distances, has_durations = territory.distances is not None, territory.durations is not None
        return cls(territory.clock, territory.rows, has_distances, has_durations)


@dataclass(frozen=True)
class DayStatus:
    """`speed` is in time units a second, and 0 while the clock stands. `plan` counts the commits.

    `worst_profit` and `worst_bound` are those of the search at hand, or else of the last committed plan.
    `dropped` counts the coordinator's dropped messages by cause. While it is `cut_off` from the XMPP server,
    the vehicles are shown as they were last known. `scheduled_ids` name the `scheduled` events, in order.
    """

    phase: Phase
    time: float
    vehicles: tuple[VehicleStatus, ...]
    depot: Place
    customers: tuple[Customer, ...] = ()
    speed: float = 0.0
    plan: int = 0
    worst_profit: float | None = None
    worst_bound: float | None = None
    unserved: tuple[DayUnserved, ...] = ()
    incidents: tuple[Incident, ...] = ()
    scheduled: tuple[PublicEvent, ...] = ()
    replans: tuple[Replanning, ...] = ()
    dropped: tuple[tuple[str, int], ...] = ()
    warnings: tuple[str, ...] = ()
    fair_to: FairTo = FairTo.VEHICLE
    owners: tuple[OwnerProfit, ...] = ()
    cut_off: bool = False
    scheduled_ids: tuple[str, ...] = ()
    outline: Outline | None = None
    details: tuple[tuple[str, Details], ...] = ()
    stranded: tuple[Stranded, ...] = field(default=(), kw_only=True)
    daily: DailyStatus | None = field(default=None, kw_only=True)
    """Only of a standing fleet, which between days shows its draft or its last day."""

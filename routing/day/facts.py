"""What the journal holds. A day is nothing but these, in order."""

from dataclasses import dataclass

from dimasa.routing.day.events import PublicEvent
from dimasa.routing.day.stops import Stop
from dimasa.routing.day.tour import Condition
from dimasa.routing.model import Member, Territory
from dimasa.routing.plan import Unserved


@dataclass(frozen=True)
class Opened:
    """The first fact of a day. `members` come with their addresses."""

    territory: Territory
    members: tuple[tuple[str, Member], ...]
    rescue_bonus: float = 0.0


@dataclass(frozen=True)
class Started:
    """A coordinator has taken up the day."""


@dataclass(frozen=True)
class Queued:
    """An event is accepted, and waits for its time. `address` is that of a vehicle that it enrols."""

    id: str
    event: PublicEvent
    address: str = ""


@dataclass(frozen=True)
class Applied:
    id: str


@dataclass(frozen=True)
class Refused:
    """By the time of a queued event, it could no longer happen."""

    id: str
    reason: str


@dataclass(frozen=True)
class Lost:
    """The coordinator itself found that a vehicle does not work."""

    vehicle: str
    reason: str
    condition: Condition


@dataclass(frozen=True)
class Rejoined:
    member: Member


@dataclass(frozen=True)
class FellBehind:
    """A vehicle has reached its next service too late for its timetable to hold."""

    vehicle: str


@dataclass(frozen=True)
class Frozen:
    """A re-plan begins, and each vehicle keeps only the stop that it is heading for."""


@dataclass(frozen=True)
class CommittedRoute:
    """How a vehicle's tour goes on, and the profit that it was promised before."""

    vehicle: str
    stops: tuple[Stop, ...]
    promised: float | None = None


@dataclass(frozen=True)
class Committed:
    """The next plan, for every working vehicle at once."""

    assignments: tuple[CommittedRoute, ...]
    unserved: tuple[Unserved, ...] = ()
    proved: bool = False
    worst_bound: float | None = None
    levels_proved: int = 0
    rounds: int = 0
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Granted:
    """The vehicle may begin its next stop, a service. It asked in this `life`, and keeps this `record`."""

    vehicle: str
    life: str
    record: str


@dataclass(frozen=True)
class Settled:
    """What became of the vehicle's granted service. None: nobody can tell."""

    vehicle: str
    served: bool | None


@dataclass(frozen=True)
class Reached:
    """The vehicle has made its next stop, which is no service."""

    vehicle: str


@dataclass(frozen=True)
class Tallied:
    """The traffic since the last tally. As any entry does, it also saves the clock."""

    messages: int
    bytes: int


@dataclass(frozen=True)
class Closed:
    """The last fact that matters."""


Fact = (
    Opened
    | Started
    | Queued
    | Applied
    | Refused
    | Lost
    | Rejoined
    | FellBehind
    | Frozen
    | Committed
    | Granted
    | Settled
    | Reached
    | Tallied
    | Closed
)


@dataclass(frozen=True)
class JournalEntry:
    """`time` is by the day's clock, and `written` is in Unix seconds."""

    time: float
    written: float
    fact: Fact

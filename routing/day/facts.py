"""What the journal holds. A day is nothing but these, in order.

A fact's `tag` and its fields' names are stored. To change one, or what a fact does to the day, add a
migration in `formats.day.journal`.
"""

from dataclasses import dataclass, field
from typing import ClassVar

from dimasa.routing.added_rows import AddedRow
from dimasa.routing.day.deeds import Deed
from dimasa.routing.day.events import Details, EventType, PublicEvent
from dimasa.routing.day.stops import Stop
from dimasa.routing.day.tour import Condition
from dimasa.routing.day.witness import Mark, Testimony
from dimasa.routing.model import Member, Territory, Window
from dimasa.routing.plan import FairTo, Unserved
from dimasa.routing.tariff import FleetTariff


@dataclass(frozen=True)
class Opened:
    """The first fact of a day. `members` come with their addresses. `afresh`: it was asked for as new."""

    tag: ClassVar = "Opened"
    territory: Territory
    members: tuple[tuple[str, Member], ...]
    rescue_bonus: float = 0.0
    afresh: bool = False
    owners: tuple[tuple[str, str], ...] = ()
    """Each vehicle that names an owner, with that owner."""

    fair_to: FairTo = FairTo.VEHICLE
    tariff: FleetTariff | None = None
    pool: bool = False
    margin: float = 0.0
    lateness: float = 0.0
    details: tuple[tuple[str, Details], ...] = ()
    """By customer."""
    shifts: tuple[tuple[str, Window], ...] = field(default=(), kw_only=True)
    """Each vehicle that works other hours than its own today, with those hours."""


@dataclass(frozen=True)
class Started:
    """A coordinator has taken up the day."""

    tag: ClassVar = "Started"


@dataclass(frozen=True)
class Queued:
    """An event is accepted, and waits for its time. `address` is that of a vehicle that it enrols."""

    tag: ClassVar = "Queued"
    id: str
    event: PublicEvent
    address: str = ""


@dataclass(frozen=True)
class Applied:
    tag: ClassVar = "Applied"
    id: str


@dataclass(frozen=True)
class RowAdded:
    """The matrices have a row for the place of the event that is applied next."""

    tag: ClassVar = "RowAdded"
    row: AddedRow


@dataclass(frozen=True)
class Refused:
    """By the time of a queued event, it could no longer happen."""

    tag: ClassVar = "Refused"
    id: str
    reason: str


@dataclass(frozen=True)
class Lost:
    """The coordinator itself found that a vehicle does not work."""

    tag: ClassVar = "Lost"
    vehicle: str
    reason: str
    condition: Condition


@dataclass(frozen=True)
class Rejoined:
    """With `reclaims` it is where it was `heading`, and its released customers pay no bonus any more."""

    tag: ClassVar = "Rejoined"
    member: Member
    reclaims: bool
    heading: Stop | None = None


@dataclass(frozen=True)
class Switched:
    """A vehicle that is at home, and not due to leave yet, has gone `offline` or is back."""

    tag: ClassVar = "Switched"
    vehicle: str
    offline: bool


@dataclass(frozen=True)
class Outdated:
    """A re-plan is due for a `cause` that is no new incident."""

    tag: ClassVar = "Outdated"
    cause: EventType


@dataclass(frozen=True)
class FoundBehind:
    """A vehicle's record has this `mark`, which the journal had not reached. The day is now the mark's."""

    tag: ClassVar = "FoundBehind"
    mark: Mark


@dataclass(frozen=True)
class Testified:
    """What a vehicle's `record` holds, and where it is `heading`. An older vehicle can say neither."""

    tag: ClassVar = "Testified"
    vehicle: str
    record: str
    testimony: Testimony | None
    heading: Stop | None = None


@dataclass(frozen=True)
class Noted:
    """A warning for the report."""

    tag: ClassVar = "Noted"
    text: str


@dataclass(frozen=True)
class FellBehind:
    """A vehicle has reached its next service too late for its timetable to hold."""

    tag: ClassVar = "FellBehind"
    vehicle: str


@dataclass(frozen=True)
class Frozen:
    """A re-plan begins, and each vehicle keeps only the stop that it is heading for."""

    tag: ClassVar = "Frozen"


@dataclass(frozen=True)
class CommittedRoute:
    """How a vehicle's tour goes on, and the profit that it was promised before."""

    vehicle: str
    stops: tuple[Stop, ...]
    promised: float | None = None


@dataclass(frozen=True)
class Committed:
    """The next plan, for every working vehicle at once."""

    tag: ClassVar = "Committed"
    assignments: tuple[CommittedRoute, ...]
    unserved: tuple[Unserved, ...] = ()
    proved: bool = False
    worst_bound: float | None = None
    levels_proved: int = 0
    rounds: int = 0
    warnings: tuple[str, ...] = ()
    total_bound: float | None = None
    worst_gap: float | None = None


@dataclass(frozen=True)
class Granted:
    """The vehicle may begin its next stop, a service. It asked in this `life`, and keeps this `record`.

    `manual`: a person drives it, with an agent of the first release, which sends no deeds.
    """

    tag: ClassVar = "Granted"
    vehicle: str
    life: str
    record: str
    manual: bool = False


@dataclass(frozen=True)
class Reserved:
    """The person who drives this vehicle may begin the customer with no further word, and nobody else may."""

    tag: ClassVar = "Reserved"
    vehicle: str
    customer: str


@dataclass(frozen=True)
class Did:
    """A person's deed, which their agent told in this `life` and keeps in this `record`."""

    tag: ClassVar = "Did"
    vehicle: str
    deed: Deed
    life: str
    record: str


@dataclass(frozen=True)
class Overdue:
    """A person has not begun or ended a service in time, so that a later one is in danger."""

    tag: ClassVar = "Overdue"
    vehicle: str


@dataclass(frozen=True)
class TurnedAway:
    """A person is too late to serve this customer."""

    tag: ClassVar = "TurnedAway"
    vehicle: str
    customer: str


@dataclass(frozen=True)
class Settled:
    """What became of the vehicle's granted service. None: nobody can tell."""

    tag: ClassVar = "Settled"
    vehicle: str
    served: bool | None


@dataclass(frozen=True)
class Reached:
    """The vehicle has made its next stop, which is no service."""

    tag: ClassVar = "Reached"
    vehicle: str


@dataclass(frozen=True)
class Tallied:
    """The traffic since the last tally. As any entry does, it also saves the clock."""

    tag: ClassVar = "Tallied"
    messages: int
    bytes: int


@dataclass(frozen=True)
class Closed:
    """The last fact that matters."""

    tag: ClassVar = "Closed"


Fact = (
    Opened
    | Started
    | Queued
    | Applied
    | RowAdded
    | Refused
    | Lost
    | Rejoined
    | Switched
    | Outdated
    | FoundBehind
    | Testified
    | Noted
    | FellBehind
    | Frozen
    | Committed
    | Granted
    | Reserved
    | Did
    | Overdue
    | TurnedAway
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

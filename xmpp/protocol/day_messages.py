"""What agents say while the day runs."""

from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from typing import NamedTuple

from dimasa.routing.daily.status import Outlook
from dimasa.routing.day.deeds import Deed as Deed
from dimasa.routing.day.deeds import Trouble as Trouble
from dimasa.routing.day.events import Details, PublicEvent
from dimasa.routing.day.status import DayStatus
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.day.witness import Checkpoint, Mark, Testimony
from dimasa.routing.model import Amount, ClockTimes, Customer, Member, Place
from dimasa.xmpp.protocol.features import FIRST_FEATURES


@dataclass(frozen=True)
class Hello:
    """I am here, and this conversation is mine until I restart.

    `record` names my record of services. `manual`: a person drives, so I keep no timetable to the second.
    The `features` are only those of the day, since a hello is repeated for as long as nobody answers.
    `round` is the highest that I have heard, and `heading` is the next stop of my last route. My record has
    this `mark`, and of that day the customer `last_served`. My record `has_deeds` that are not answered. I am
    `paced` if I make appointments.
    """

    member: Member
    record: str
    manual: bool = False
    features: frozenset[str] = frozenset()
    round: int = 0
    heading: Stop | None = None
    mark: Mark | None = None
    last_served: str | None = None
    _: KW_ONLY
    has_deeds: bool = False
    paced: bool = False
    last_fetched: str | None = None
    """The pair of that day whose pickup is the last in my record."""


@dataclass(frozen=True)
class RollCall:
    """Say `Hello`."""


class Duty(StrEnum):
    WORKING = "working"
    BROKEN = "broken"
    FINISHED = "finished"


class DeedAnswer(NamedTuple):
    """The deed with this `id` is in the journal, unless there is a `refusal`, in words for the driver."""

    id: str
    refusal: str | None = None


@dataclass(frozen=True)
class Workload:
    """A vehicle's whole day in public terms. `duration` runs from its departure to its last stop."""

    sets_out: bool = False
    revenue: float = 0.0
    distance: float = 0.0
    duration: float = 0.0


@dataclass(frozen=True)
class Itinerary:
    """All that you have to know now. It replaces every one of a lower round.

    `due`: make the first stop `ahead` now. `planning` is the number of a planning that you are to join.
    `time` goes on at `speed` units a second, which is 0 when it stands or jumps. Keep the coordinator's
    `heartbeat` and `silence`.

    The rest is only for a person. You may begin the customers of `grants`, each with its number, with no
    further word. Give back those up to the number that I `recalls`. `current` is a break or an unloading that
    goes on. By the stops ahead, your day lasts `overtime` longer than the cost of its end allows for. Under a
    tariff, your own costs and the day's `work` give your true profit.
    """

    day: str
    time: float
    duty: Duty
    ahead: tuple[Stop, ...] = ()
    due: bool = False
    planning: int | None = None
    profit: float = 0.0
    speed: float = 0.0
    heartbeat: float | None = None
    silence: float | None = None
    _: KW_ONLY
    grants: tuple[tuple[str, float], ...] | None = None
    recalls: float | None = None
    serving: str | None = None
    answer: DeedAnswer | None = None
    current: Stop | None = None
    delayed_until: float | None = None
    overtime: float | None = None
    awaits_deeds: bool = False
    """Messages may cross. If you have no more to tell, say `Hello` again."""

    at_pickup: bool = False
    """You are `serving` that customer's pickup."""

    on_board: tuple[str, ...] = ()
    work: Workload | None = None
    outlook: Outlook | None = None
    """Only in a standing fleet, where you stay for the next day when one is finished."""


class Order(NamedTuple):
    customer: Customer
    details: Details = ()


@dataclass(frozen=True)
class Briefing:
    """What your driver needs to know of your own `orders`. It replaces every one of a lower round.

    `remarks` say why you earn less than you were promised, and `withdrawn` why each customer left your route.
    """

    orders: tuple[Order, ...]
    clock: ClockTimes | None
    lateness: float
    depot: Place
    remarks: tuple[str, ...] = ()
    withdrawn: tuple[tuple[str, str], ...] = ()
    plain_load: Amount = field(default=0.0, kw_only=True)
    """Only beside pairs: the room that your plain customers take all day."""


@dataclass(frozen=True)
class Appointment:
    """By my itinerary of this `round`, my simulated driver next acts at this `time`.

    Let the clock wait there.
    """

    round: int
    time: float


@dataclass(frozen=True)
class Claim:
    """May I begin to serve this customer, or `at_pickup` to fetch its goods?"""

    customer: str
    at_pickup: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Grant:
    """Serve this customer or fetch its goods, unless your record says that you have, and report it."""

    day: str
    customer: str
    at_pickup: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Report:
    """I have made this stop."""

    kind: StopKind
    at: str | None


@dataclass(frozen=True)
class Inquiry:
    """Before you restarted, you were granted this customer. Is it in your record?"""

    day: str
    customer: str


@dataclass(frozen=True)
class Finding:
    served: bool


@dataclass(frozen=True)
class RecordQuery:
    """My journal of this `day` is behind. Forget every earlier grant, and reply with your `Testimony`."""

    day: str


@dataclass(frozen=True)
class StatusQuery:
    """How does the day stand? I can read a status that has these `features`."""

    features: frozenset[str] = frozenset()


@dataclass(frozen=True)
class StatusReply:
    """`ticket` is good for submissions until the coordinator restarts. It can plan for these `features`."""

    status: DayStatus
    ticket: str
    features: frozenset[str] = FIRST_FEATURES
    under_tariff: bool = False


@dataclass(frozen=True)
class Submission:
    """With one `id`, an event counts once. Without a good `ticket` it may be one that a server has kept."""

    id: str
    ticket: str
    event: PublicEvent


@dataclass(frozen=True)
class Closing:
    """End the day, which only waits."""

    ticket: str


@dataclass(frozen=True)
class Receipt:
    """The event is in the journal, unless there is a `refusal`, or the ticket was `stale`."""

    refusal: str | None = None
    stale: bool = False


DayContent = (
    Hello
    | RollCall
    | Itinerary
    | Claim
    | Grant
    | Report
    | Inquiry
    | Finding
    | Checkpoint
    | RecordQuery
    | Testimony
    | Trouble
    | Deed
    | Briefing
    | Appointment
    | StatusQuery
    | StatusReply
    | Submission
    | Closing
    | Receipt
)

"""What really happened in a day."""

from dataclasses import dataclass, field

from dimasa.routing.added_rows import AddedRow
from dimasa.routing.day.events import Details, EventType, PublicEvent
from dimasa.routing.day.faults import PlayedFault
from dimasa.routing.day.stops import Stop
from dimasa.routing.model import Place
from dimasa.routing.plan import Plan, Route, Unserved


@dataclass(frozen=True)
class DayRoute(Route):
    """`profit` is real, and a broken vehicle's runs to its last stop. The rescue `bonus` comes on top.

    With `real_times`, a person drove it, and its times are that person's word.
    """

    stops: tuple[Stop, ...] = ()
    bonus: float = 0.0
    real_times: bool = False

    @property
    def distance(self) -> float | None:
        """To its last stop. A vehicle of the first release does not tell it."""
        told = [stop.distance for stop in self.stops if stop.distance is not None]
        return max(told, default=None) if self.stops else 0.0


@dataclass(frozen=True)
class DayUnserved(Unserved):
    """A cancelled customer is never `mandatory`. One `in_doubt` was granted, and never reported.

    One that has `failed` was tried, and given up.
    """

    cancelled: bool = False
    in_doubt: bool = False
    failed: bool = False


@dataclass(frozen=True)
class Stranded:
    """The goods of a pair are on board of a `vehicle`, and no plan delivers them.

    Its last stop was `at` that customer, or `at_pickup` of it, which is this `place`. Both are None at its
    own end. Only from a `broken` vehicle can another be sent to fetch them.
    """

    customer: str
    vehicle: str
    at: str | None = None
    at_pickup: bool = False
    place: Place | None = None
    broken: bool = True

    @property
    def where(self) -> str:
        """In words that follow "at"."""
        if self.at is None:
            return "the end of its route"
        return f"the pickup of {self.at}" if self.at_pickup else self.at


@dataclass(frozen=True)
class Incident:
    """An event at the time when it took effect, or was `refused` for the reason in `note`.

    Otherwise `note` says how the coordinator found out, when nobody told it: "it fell silent".
    """

    time: float
    event: PublicEvent
    note: str | None = None
    refused: bool = False


@dataclass(frozen=True)
class Move:
    """A customer changes hands. None is nobody."""

    customer: str
    source: str | None
    target: str | None


@dataclass(frozen=True)
class Share:
    """A member's real profit for the whole day, around a re-plan. `before` is None for a new member."""

    vehicle: str
    before: float | None
    after: float
    bonus: float = 0.0
    broken: bool = False


@dataclass(frozen=True)
class Shortfall:
    """A working vehicle will earn `amount` less than it was `promised`, bonuses included."""

    vehicle: str
    promised: float
    amount: float
    reason: str


@dataclass(frozen=True)
class Return:
    """A vehicle that was out `since` that time is back. In the end its outage has `cost` it this much."""

    vehicle: str
    since: float
    cost: float


@dataclass(frozen=True)
class Replanning:
    """One re-plan. `cause` is the type of its first incident, and `seconds` run from that to the commit.

    No other re-plan would give the worst-off more than `worst_gap` beyond this one.
    """

    time: float
    cause: EventType
    seconds: float
    incidents: tuple[Incident, ...] = ()
    broken_down: tuple[str, ...] = ()
    moves: tuple[Move, ...] = ()
    shares: tuple[Share, ...] = ()
    shortfalls: tuple[Shortfall, ...] = ()
    proved: bool = False
    returns: tuple[Return, ...] = ()
    worst_gap: float | None = None
    stranded: tuple[Stranded, ...] = field(default=(), kw_only=True)
    """The goods on board that it has taken off every route."""


@dataclass(frozen=True)
class DayReport(Plan):
    """After a re-plan nothing is proved about the day as a whole. A day cut short is not `finished`.

    `rows` were added to the matrices for new addresses. `details` are by customer, as the events left them,
    and so are the `revenues` of those who were served. The `absent` members had the day off.
    """

    routes: tuple[DayRoute, ...]
    unserved: tuple[DayUnserved, ...]
    replans: tuple[Replanning, ...] = ()
    refused: tuple[Incident, ...] = ()
    finished: bool = True
    faults: tuple[PlayedFault, ...] = ()
    rows: tuple[AddedRow, ...] = field(default=(), compare=False, repr=False)
    lateness: float = 0.0
    details: tuple[tuple[str, Details], ...] = field(default=(), repr=False)
    revenues: tuple[tuple[str, float], ...] = field(default=(), repr=False)
    absent: tuple[str, ...] = ()
    stranded: tuple[Stranded, ...] = field(default=(), kw_only=True)

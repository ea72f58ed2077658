"""What the dispatcher and a member are shown of the days."""

from dataclasses import dataclass
from enum import StrEnum

from dimasa.routing.daily.instructions import Availability
from dimasa.routing.day.events import Details
from dimasa.routing.model import ClockTimes, Customer


class DayState(StrEnum):
    DRAFT = "draft"
    RUNNING = "running"
    FINISHED = "finished"


@dataclass(frozen=True)
class DayEntry:
    name: str
    state: DayState
    date: str | None = None


@dataclass(frozen=True)
class Leftover:
    """An order that the `day` of this name left open. One `in_doubt` may have been served after all."""

    customer: Customer
    day: str
    reason: str
    in_doubt: bool = False
    details: Details = ()


@dataclass(frozen=True)
class DailyStatus:
    """`day` names the running or the last day, and `next` the one whose orders are in, for that `date`.

    Each change to the next day raises `revision`. `failure` says why it has no draft. `absent` are those who
    have off on the day that is shown. `shown` rises whenever the status turns to another day or draft.
    """

    day: str | None = None
    next: str | None = None
    date: str | None = None
    revision: int = 0
    failure: str | None = None
    absent: tuple[str, ...] = ()
    marks: tuple[Availability, ...] = ()
    leftovers: tuple[Leftover, ...] = ()
    dropped: tuple[Customer, ...] = ()
    members: tuple[str, ...] = ()
    approves_itself: bool = False
    shown: int = 0


@dataclass(frozen=True)
class Outlook:
    """For one member: its own `marks`, and the names of the days. The `clock` has today's date.

    It `is_off` on the day that runs or is being drafted.
    """

    marks: tuple[Availability, ...] = ()
    clock: ClockTimes | None = None
    last_day: str | None = None
    next_day: str | None = None
    is_drafting: bool = False
    is_off: bool = False

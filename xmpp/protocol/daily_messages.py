"""What is said to the coordinator of a standing fleet about its days."""

from dataclasses import dataclass

from dimasa.routing.daily.draft import Draft
from dimasa.routing.daily.instructions import Instruction
from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.daily.status import DayEntry
from dimasa.routing.day.report import DayReport
from dimasa.routing.statement import BooksReply, BooksRequest


@dataclass(frozen=True)
class Directive:
    """With one `id`, it counts once. The dispatcher needs a `ticket`, as for an event."""

    id: str
    instruction: Instruction
    ticket: str = ""


@dataclass(frozen=True)
class Obeyed:
    """The instruction is on the disk. It concerned the `day` of this name."""

    day: str | None = None


@dataclass(frozen=True)
class ProblemQuery:
    """What is the fleet? With `shown`: what is the problem that the status is about?"""

    shown: bool = False


@dataclass(frozen=True)
class ProblemReply:
    problem: PublicProblem


@dataclass(frozen=True)
class DaysQuery:
    """Which days are there?"""


@dataclass(frozen=True)
class DayList:
    days: tuple[DayEntry, ...]


@dataclass(frozen=True)
class DayQuery:
    """What is the report of this day, or its `draft`? Without a `name`, that of the latest which has one.

    The reply waits for a draft that is being made.
    """

    name: str | None = None
    draft: bool = False


@dataclass(frozen=True)
class DayReply:
    """It has neither a `draft` nor a `report` while its orders wait for the end of the running day."""

    name: str
    problem: PublicProblem
    draft: Draft | None = None
    report: DayReport | None = None


@dataclass(frozen=True)
class Denial:
    """The request is refused for this `reason`. If only its ticket was `stale`, it may be sent again."""

    reason: str
    stale: bool = False


DailyRequest = Directive | ProblemQuery | DaysQuery | DayQuery | BooksRequest
DailyReply = Obeyed | ProblemReply | DayList | DayReply | BooksReply | Denial

"""What a standing fleet can be told. A `tag` names each in messages, and may not change."""

from dataclasses import dataclass
from typing import ClassVar

from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.model import Window


@dataclass(frozen=True)
class Submit:
    """These `orders` are the next day's, in the place of any others. The `absent` members have it off."""

    tag: ClassVar = "Submit"
    orders: PublicProblem
    name: str | None = None
    date: str | None = None
    absent: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Approve:
    """With a `revision`, only that very draft is approved."""

    tag: ClassVar = "Approve"
    revision: int | None = None


@dataclass(frozen=True)
class Redraft:
    tag: ClassVar = "Redraft"


@dataclass(frozen=True)
class Discard:
    """Forget the next day's orders. Leftovers and availabilities stay."""

    tag: ClassVar = "Discard"


@dataclass(frozen=True)
class EndDay:
    tag: ClassVar = "EndDay"


@dataclass(frozen=True)
class Availability:
    """A member is `off`, or works these `hours`, or with neither works as usual.

    That is on a `date`, as YYYY-MM-DD, or without one on the next day that is approved.
    """

    tag: ClassVar = "Availability"
    vehicle: str
    date: str | None = None
    off: bool = False
    hours: Window | None = None

    @property
    def is_usual(self) -> bool:
        return not self.off and self.hours is None


Instruction = Submit | Approve | Redraft | Discard | EndDay | Availability

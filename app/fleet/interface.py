"""What the caller of a run chooses, hears and holds."""

import time
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Protocol

from dimasa.routing.day.events import Event, PublicEvent
from dimasa.routing.day.status import DayStatus

if TYPE_CHECKING:
    from dimasa.fleet.days import Days
    from dimasa.routing.search.session import Standing


class Transport(StrEnum):
    """How messages travel: through the embedded XMPP server, or in memory."""

    XMPP = "xmpp"
    DIRECT = "direct"


@dataclass(frozen=True)
class Update:
    """Where planning stands, `seconds` after it began."""

    seconds: float
    worst_profit: float | None
    worst_bound: float | None
    levels_proved: int
    unserved: int
    messages: int


def update_of(standing: "Standing", began: float, messages: int) -> Update:
    """`began` is by `time.monotonic`."""
    figures = standing.worst_profit, standing.worst_bound, standing.levels_proved, standing.unserved
    return Update(time.monotonic() - began, *figures, messages)


class FleetError(Exception):
    """The run failed. The message is one line for the user."""

    @classmethod
    def of(cls, culprit: str, failure: Exception) -> "FleetError":
        if isinstance(failure, FleetError):
            return failure
        first_line = str(failure).partition("\n")[0]
        return cls(f"{culprit} failed: {first_line or type(failure).__name__}")


class LoginError(FleetError):
    """The server refused an agent's login, or gave it to a newer one. Starting again would not help."""


class Console(Protocol):
    """A hold on a running day, for whatever lives in the same process: a program, or a dashboard."""

    @property
    def days(self) -> "Days | None":
        """Only a standing fleet has them."""

    async def status(self) -> DayStatus: ...

    async def send(self, event: Event | PublicEvent) -> None:
        """Returns once the event is in the journal. Raises `EventRefused`."""


class SimulationConsole(Console, Protocol):
    async def kill(self, vehicle: str) -> None:
        """End a vehicle's agent and tell nobody, so that a timeout has to find it. A `Repair` restarts it."""

"""What passes between the launcher and an agent, which may have a process of its own."""

from collections.abc import Mapping
from dataclasses import dataclass

from dimasa.routing.day.events import EventRefused, PublicEvent
from dimasa.routing.day.status import DayStatus
from dimasa.routing.gossip.shares import FinalRoute


@dataclass(frozen=True)
class Begin:
    """Every vehicle that will log in has done so."""


@dataclass(frozen=True)
class WrapUp:
    """The user has asked to stop, or the time is up."""


@dataclass(frozen=True)
class Tidings:
    """How gossip stands, as one vehicle sees it."""

    worst_profit: float | None = None
    unserved: int | None = None
    messages: int = 0
    bytes: int = 0
    sweeps: int = 0


@dataclass(frozen=True)
class Finished:
    """A vehicle has no `share` if the others went on without it."""

    share: FinalRoute | None


@dataclass(frozen=True)
class Suspect:
    """This vehicle's process has ended. Like a presence, that only hastens the probe."""

    address: str


@dataclass(frozen=True)
class StopWaiting:
    """This vehicle's process has ended, so the first plan need not wait for it."""

    vehicle: str


@dataclass(frozen=True)
class AskStatus:
    number: int


@dataclass(frozen=True)
class Submit:
    """`newcomers` give the address of a vehicle that the event enrols."""

    number: int
    event: PublicEvent
    newcomers: Mapping[str, str]


@dataclass(frozen=True)
class Outcome:
    """The coordinator's answer to the order of this `number`."""

    number: int
    value: DayStatus | EventRefused | None

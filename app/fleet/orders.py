"""What the launcher may tell its coordinator, which may have a process of its own."""

from collections.abc import Mapping
from dataclasses import dataclass

from dimasa.routing.day.events import EventRefused, PublicEvent
from dimasa.routing.day.status import DayStatus


@dataclass(frozen=True)
class WrapUp:
    """The user has asked to stop."""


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

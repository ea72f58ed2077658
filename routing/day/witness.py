"""What a vehicle's record can say of a day. It is the second witness, beside the coordinator's journal."""

from dataclasses import dataclass
from typing import ClassVar

from dimasa.routing.day.stops import Stop


@dataclass(frozen=True)
class Mark:
    """How far the journal of this `day` had got: its latest grant or commit was `written` at that Unix time.

    `problem` is a digest of the day's first customers. `time` is by the day's clock, and `began` is the Unix
    time of the first commit.
    """

    day: str
    problem: str
    written: float
    time: float
    began: float
    finished: bool = False


@dataclass(frozen=True)
class Checkpoint:
    """Keep this in your record. These `customers` are yours, by the plan that was written at `planned`."""

    tag: ClassVar = "Checkpoint"
    mark: Mark
    planned: float
    customers: tuple[str, ...]


@dataclass(frozen=True)
class Testimony:
    """All that a record holds of one day: whom the vehicle has `served`, and the `stops` that it has made."""

    served: tuple[str, ...] = ()
    stops: tuple[Stop, ...] = ()
    checkpoint: Checkpoint | None = None

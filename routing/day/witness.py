"""What a vehicle's record can say of a day. It is the second witness, beside the coordinator's journal."""

from dataclasses import dataclass, replace
from typing import ClassVar

from dimasa.routing.day.deeds import Act, Deed
from dimasa.routing.day.stops import Stop, StopKind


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
    """All that a record holds of one day: whom the vehicle has `served` or tried to, and the `stops` that it
    has made.
    """

    served: tuple[str, ...] = ()
    stops: tuple[Stop, ...] = ()
    checkpoint: Checkpoint | None = None

    def with_stop(self, customer: str | None, stop: Stop | None) -> "Testimony":
        served, stops = (*self.served, *filter(None, [customer])), (*self.stops, *filter(None, [stop]))
        return replace(self, served=served, stops=stops)

    def after(self, deed: Deed, stop: Stop | None) -> "Testimony":
        """`stop` is the one that the deed begins."""
        if deed.act in (Act.BEGAN, Act.REACHED):
            return self.with_stop(deed.customer if deed.act is Act.BEGAN else None, stop)
        services = [at for at, made in enumerate(self.stops) if made.kind is StopKind.SERVICE]
        if not services or (last := self.stops[services[-1]]).at != deed.customer:
            return self
        before = self.stops[: services[-1]]
        if deed.act is Act.NOT_BEGUN:
            return replace(self, served=self.served[:-1], stops=before)
        ended = max(deed.time or last.start, last.start) if deed.act is Act.ENDED else None
        last = replace(last, kind=StopKind.VISIT, paid=deed.failure.revenue) if deed.failure else last
        return replace(self, stops=(*before, replace(last, ended=ended)))


def try_key(day: str, failed_tries: int) -> str:
    """A record has a customer once under each key, so a further try comes under a key of its own."""
    return f"{day}#{failed_tries}" if failed_tries else day


def day_of(key: str) -> str:
    return key.partition("#")[0]

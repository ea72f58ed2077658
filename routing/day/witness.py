"""What a vehicle's record can say of a day. It is the second witness, beside the coordinator's journal."""

from dataclasses import dataclass, field, replace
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
    """Keep this in your record. These `customers` are yours, by the plan that was written at `planned`.

    You have `left` goods at these stops.
    """

    tag: ClassVar = "Checkpoint"
    mark: Mark
    planned: float
    customers: tuple[str, ...]
    left: tuple[Stop, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Testimony:
    """All that a record holds of one day: whom the vehicle has `served` or tried to, and the `stops` that it
    has made. It has `fetched` the goods of these pairs, or tried to.
    """

    served: tuple[str, ...] = ()
    stops: tuple[Stop, ...] = ()
    checkpoint: Checkpoint | None = None
    fetched: tuple[str, ...] = field(default=(), kw_only=True)

    def begun(self, at_pickup: bool) -> tuple[str, ...]:
        return self.fetched if at_pickup else self.served

    def with_stop(self, customer: str | None, stop: Stop | None, at_pickup: bool = False) -> "Testimony":
        begun = (*self.begun(at_pickup), *filter(None, [customer]))
        return replace(self._with_begun(begun, at_pickup), stops=(*self.stops, *filter(None, [stop])))

    def _with_begun(self, begun: tuple[str, ...], at_pickup: bool) -> "Testimony":
        return replace(self, fetched=begun) if at_pickup else replace(self, served=begun)

    def after(self, deed: Deed, stop: Stop | None) -> "Testimony":
        """`stop` is the one that the deed begins."""
        if deed.act in (Act.BEGAN, Act.REACHED):
            return self.with_stop(deed.customer if deed.act is Act.BEGAN else None, stop, deed.at_pickup)
        services = [at for at, made in enumerate(self.stops) if made.kind.is_work]
        if not services or (last := self.stops[services[-1]]).at != deed.customer:
            return self
        if last.at_pickup != deed.at_pickup:
            return self
        before = self.stops[: services[-1]]
        if deed.act is Act.NOT_BEGUN:
            return replace(self._with_begun(self.begun(deed.at_pickup)[:-1], deed.at_pickup), stops=before)
        ended = max(deed.time or last.start, last.start) if deed.act is Act.ENDED else None
        last = replace(last, kind=StopKind.VISIT, paid=deed.failure.revenue) if deed.failure else last
        return replace(self, stops=(*before, replace(last, ended=ended)))


def try_key(day: str, failed_tries: int) -> str:
    """A record has a customer once under each key, so a further try comes under a key of its own."""
    return f"{day}#{failed_tries}" if failed_tries else day


def pickup_key(day: str, earlier_pickups: int) -> str:
    """A vehicle may be at an order's pickup again: after a failure, or for goods that were left."""
    return f"{day}#pickup{earlier_pickups}"


def is_pickup_key(key: str) -> bool:
    return key.partition("#")[2].startswith("pickup")


def day_of(key: str) -> str:
    return key.partition("#")[0]

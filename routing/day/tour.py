"""One vehicle's day, as the coordinator knows it."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from dimasa.routing.day.stops import Stop, StopKind, drives, on_board_after, spot_of
from dimasa.routing.model import TOLERANCE, Member


class Condition(StrEnum):
    """An `awaited` vehicle works again as soon as it is heard, and a `broken` one only after a repair."""

    WORKING = "working"
    AWAITED = "awaited"
    BROKEN = "broken"
    REVOKED = "revoked"


@dataclass(frozen=True)
class Permit:
    """A granted claim that is not reported yet, with the `life` and the `record` of the claiming agent.

    A person may have begun it out of order.
    """

    stop: Stop
    life: str
    record: str
    in_order: bool = True


@dataclass(frozen=True)
class Tour:
    """The stops `made`, that of the `permit` and those `ahead` follow each other.

    `loose` customers are the vehicle's, but have no time until the next commit, and `loosened` are the stops
    as they were. A pair is named for each half that is left. It leaves its last stop no earlier than
    `held_until`. A `newcomer` is enrolled and was never heard. Once it `may_be_late`, it may still serve its
    `own` customers after its shift.

    `interrupted` were ahead of it when it went out, and if it only fell silent it `drives_on` to the first.
    One that is `offline` at home keeps its route.
    One that is `unheard` has not said what its record holds, and the journal is behind.

    One that `has_real_times` is driven by a person. These customers were ever `reserved` for it, and those
    that it `had` were ever on its route. The cost of its last stop counts `priced_time` as time out.
    """

    address: str
    member: Member
    condition: Condition = Condition.WORKING
    newcomer: bool = False
    made: tuple[Stop, ...] = ()
    permit: Permit | None = None
    ahead: tuple[Stop, ...] = ()
    loose: tuple[str, ...] = ()
    held_until: float = -math.inf
    may_be_late: bool = False
    own: frozenset[str] = frozenset()
    interrupted: tuple[Stop, ...] = ()
    drives_on: bool = False
    offline: bool = False
    unheard: bool = False
    loosened: tuple[Stop, ...] = ()
    delayed_until: float = -math.inf
    has_real_times: bool = False
    reserved: frozenset[str] = frozenset()
    had: frozenset[str] = frozenset()
    priced_time: float = 0.0

    @property
    def works(self) -> bool:
        return self.condition is Condition.WORKING

    @property
    def stops(self) -> tuple[Stop, ...]:
        """Those made and those to come. A service in doubt is neither."""
        return (*self.made, *([self.permit.stop] if self.permit and self.works else []), *self.ahead)

    @cached_property
    def on_board(self) -> tuple[str, ...]:
        """The pairs whose goods it has, by the stops that are made."""
        return on_board_after(self.made)

    def pickups_of(self, customer: str) -> int:
        """How often it has fetched those goods, or tried to."""
        return sum(stop.at == customer and is_try_at_pickup(stop) for stop in self.made)

    @property
    def shown_ahead(self) -> tuple[Stop, ...]:
        """All that is still to come. Until a re-plan is committed, that is the old plan."""
        old = tuple(s for s in self.loosened if not s.kind.is_work or s.at in self.loose)
        kept = self.stops[len(self.made) :]
        is_same_drive = kept and worked_at(old[:1]) and is_visit_for(kept[-1], old[0])
        return (*(kept[:-1] if is_same_drive else kept), *old)

    @property
    def time_out(self) -> float:
        driven = drives(self.stops)
        return driven[-1].start - driven[0].leaves if driven else 0.0

    @property
    def customers_ahead(self) -> tuple[str, ...]:
        """As a sequence."""
        return (*worked_at(self.ahead), *self.loose)

    @property
    def is_home(self) -> bool:
        return not (self.permit or self.ahead or self.loose)

    @property
    def is_at_base(self) -> bool:
        """Whether its last stop is its end place, or it has none. There it can load."""
        return all(stop.kind is StopKind.END for stop in drives(self.stops)[-1:])

    def stays_at_base(self, until: float) -> bool:
        """Whether it has a timetable by which it is at its start or its end until then."""
        is_there = not (self.permit or self.loose or self.unheard) and replace(self, ahead=()).is_at_base
        return is_there and all(stop.leaves > until for stop in self.ahead[:1])

    def due(self, time: float) -> Stop | None:
        """The stop that the vehicle should make now, if there is one."""
        if self.ahead and not (self.permit or self.unheard) and self.ahead[0].start <= time + TOLERANCE:
            return self.ahead[0]
        return None

    def frozen(self, time: float) -> "Tour":
        """It keeps the stop that it is driving to or waiting at, and the rest of its route comes loose."""
        if self.offline:
            return self
        most = 0 if self.permit else 2 if self.ahead and self.ahead[0].kind is StopKind.BREAK else 1
        kept = sum(stop.leaves < time - TOLERANCE for stop in self.ahead[:most])
        rest = self.ahead[kept:]
        loose, loosened = (*worked_at(rest), *self.loose), (*rest, *self.loosened)
        return replace(self, ahead=self.ahead[:kept], loose=loose, loosened=loosened)

    def without_service(self, customer: str, time: float) -> "Tour":
        """For a frozen tour: a drive to either half of `customer` is now a visit, and that comes loose."""
        if customer not in worked_at(self.ahead):
            return self
        service = replace(self.ahead[-1], leaves=self.ahead[-1].arrives)
        return replace(
            self.only_visiting(time), loose=(customer, *self.loose), loosened=(service, *self.loosened)
        )

    def only_visiting(self, time: float) -> "Tour":
        """For a frozen tour: the work ahead, and a break there that has not begun, are planned afresh."""
        *pauses, stop = self.ahead
        begun = tuple(pause for pause in pauses if pause.start < time - TOLERANCE)
        start = max(stop.arrives, time, rested_at((*self.made, *begun)))
        visit = replace(stop, kind=StopKind.VISIT, start=start, duration=0.0, late=0.0)
        return replace(self, ahead=(*begun, visit))

    def without_delivery(self, customer: str) -> "Tour":
        """Until the next plan, the vehicle only passes there."""
        ahead = (_as_visit(s) if served_at((s,)) == (customer,) else s for s in self.ahead)
        return replace(self, ahead=tuple(ahead), loose=tuple(c for c in self.loose if c != customer))

    def without_vain_pickups(self) -> "Tour":
        """It does not fetch what it was driving to, if the new plan has no room for the delivery."""
        delivered = set(served_at(self.ahead))
        ahead = (
            _as_visit(s) if s.kind is StopKind.PICKUP and s.at not in delivered else s for s in self.ahead
        )
        return replace(self, ahead=tuple(ahead))

    def extended(self, stops: tuple[Stop, ...]) -> "Tour":
        """For a frozen tour: a visit that is followed by work on the same spot becomes that work."""
        tour = self._followed_by(stops)
        priced_time = tour.time_out if stops else self.priced_time
        return replace(tour, had=self.had.union(served_at(stops)), priced_time=priced_time)

    def _followed_by(self, stops: tuple[Stop, ...]) -> "Tour":
        tour, driven = replace(self, loose=(), loosened=()), drives(self.stops)
        coming = [stop for stop in stops if stop.kind is not StopKind.BREAK]
        if driven and coming and driven[-1].kind is coming[0].kind is StopKind.END:
            return tour._with_cost(driven[-1], coming[0].cost)
        if self.ahead and coming and is_visit_for(kept := self.ahead[-1], coming[0]):
            count = stops.index(coming[0]) + 1
            here = (replace(stop, leaves=kept.leaves, arrives=kept.arrives) for stop in stops[:count])
            return replace(tour, ahead=(*self.ahead[:-1], *here, *stops[count:]))
        return replace(tour, ahead=(*self.ahead, *stops))

    def _with_cost(self, end: Stop, cost: float) -> "Tour":
        """A vehicle that stays at its end has said again what its day cost."""
        made, ahead = (
            tuple(replace(stop, cost=cost) if stop is end else stop for stop in stops)
            for stops in (self.made, self.ahead)
        )
        return replace(self, made=made, ahead=ahead)


def _as_visit(stop: Stop) -> Stop:
    return replace(stop, kind=StopKind.VISIT, late=0.0)


def rested_at(stops: tuple[Stop, ...]) -> float:
    """When the break ends, or minus infinity without one."""
    return max((s.start + s.duration for s in stops if s.kind is StopKind.BREAK), default=-math.inf)


def is_try_at_pickup(stop: Stop) -> bool:
    return stop.at_pickup and (stop.kind is StopKind.PICKUP or stop.is_failed)


def is_visit_for(visit: Stop, work: Stop) -> bool:
    return visit.kind is StopKind.VISIT and visit.place is None and spot_of(visit) == spot_of(work)


def worked_at(stops: tuple[Stop, ...]) -> tuple[str, ...]:
    """The customer of each service and each pickup."""
    return tuple(stop.at for stop in stops if stop.kind.is_work and stop.at is not None)


def served_at(stops: tuple[Stop, ...]) -> tuple[str, ...]:
    return tuple(stop.at for stop in stops if stop.kind is StopKind.SERVICE and stop.at is not None)

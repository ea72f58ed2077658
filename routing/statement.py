"""What a member has done and earned over a span of days.

Every amount is rounded to the cent first, and every sum is one of rounded amounts, so a statement adds up
as it is printed.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum

from dimasa.routing.model import ClockTimes
from dimasa.routing.season import Correction, Settlement


def cents(*amounts: float) -> float:
    """Their sum, to the cent, and never minus zero."""
    return round(math.fsum(amounts), 2) + 0.0


@dataclass(frozen=True)
class StatementQuery:
    """For a `vehicle`, an `owner`, or with neither the whole fleet.

    `first` and `last` are days' names or dates, and belong to the span.
    """

    vehicle: str | None = None
    owner: str | None = None
    first: str | None = None
    last: str | None = None


@dataclass(frozen=True)
class CorrectionRequest:
    """Add `amount` to the profit of `vehicle`, or let `customer` pay `revenue`. One `id` counts once."""

    id: str
    day: str
    reason: str
    vehicle: str | None = None
    amount: float | None = None
    customer: str | None = None
    revenue: float | None = None


@dataclass(frozen=True)
class Corrected:
    """The profit of `vehicle` has changed by `amount`. A pool has `shared` that among its members."""

    vehicle: str
    amount: float
    shared: bool = False


@dataclass(frozen=True)
class ContentsQuery:
    """What can I have a statement of?"""


@dataclass(frozen=True)
class Contents:
    """The booked `days` in order, and the `vehicles` and `owners` that the asker may see."""

    days: tuple[str, ...]
    vehicles: tuple[str, ...]
    owners: tuple[str, ...] = ()


@dataclass(frozen=True)
class Job:
    """A service. One that `failed` has the revenue that it paid after all. A plan's jobs have no times."""

    customer: str
    revenue: float
    began: float | None = None
    ended: float | None = None
    late: float = 0.0
    failed: bool = False


@dataclass(frozen=True)
class Work:
    """What a vehicle did on one day. Not every vehicle tells its `distance`."""

    jobs: tuple[Job, ...]
    clock: ClockTimes | None = None
    distance: float | None = None
    bonus: float = 0.0
    broken: bool = False


@dataclass(frozen=True)
class StatementDay:
    """One vehicle's day, with its `corrections` in `profit` and `transfer`. A JSON ledger has no `work`.

    The standing goes from `before` to `after` by the payout, or if it was `absent` by the `credit`.
    """

    day: str
    vehicle: str
    before: float
    after: float
    profit: float = 0.0
    transfer: float | None = None
    corrections: tuple[Correction, ...] = ()
    work: Work | None = None
    absent: bool = False
    credit: float = 0.0
    newcomer: bool = False
    owner: str | None = None

    @classmethod
    def of(cls, vehicle: str, settlement: Settlement, work: Work | None) -> "StatementDay":
        day, earning = settlement.booking.day, settlement.booking.earning(vehicle)
        before, after = (cents(b[vehicle].standing) for b in (settlement.opening, settlement.closing))
        owner = settlement.closing[vehicle].owner
        if earning is None:
            credit = cents(settlement.credits.get(vehicle, 0.0))
            return cls(day, vehicle, before, after, absent=True, credit=credit, owner=owner)
        profit = cents(cents(earning.profit), *(correction.amount for correction in earning.corrections))
        shares = (correction.transfer or 0.0 for correction in earning.corrections)
        transfer = None if earning.transfer is None else cents(cents(earning.transfer), *shares)
        is_new = vehicle in settlement.newcomers
        return cls(
            day,
            vehicle,
            before,
            after,
            profit,
            transfer,
            earning.corrections,
            work,
            newcomer=is_new,
            owner=owner,
        )

    @property
    def jobs(self) -> tuple[Job, ...]:
        return self.work.jobs if self.work else ()

    @property
    def revenue(self) -> float | None:
        return cents(*(job.revenue for job in self.jobs)) if self.work or self.absent else None

    @property
    def corrected(self) -> float:
        return cents(*(correction.amount for correction in self.corrections))

    @property
    def costs(self) -> float | None:
        return None if self.revenue is None else cents(self.revenue, self.corrected, -self.profit)

    @property
    def payout(self) -> float:
        return cents(self.profit, self.transfer or 0.0)

    @property
    def bonus(self) -> float:
        return self.work.bonus if self.work else 0.0

    @property
    def distance(self) -> float | None:
        return self.work.distance if self.work else 0.0 if self.absent else None

    @property
    def rounding(self) -> float:
        """The ledger keeps standings exactly, so one may move by a cent more or less than its parts."""
        return cents(self.after, -self.before, -self.payout, -self.credit)


class Scope(StrEnum):
    VEHICLE = "vehicle"
    OWNER = "owner"
    FLEET = "fleet"


@dataclass(frozen=True)
class Statement:
    """Of the vehicle `name`, of all vehicles of the owner `name`, or of the fleet, day by day."""

    name: str
    scope: Scope
    days: tuple[StatementDay, ...]

    @property
    def by_vehicle(self) -> tuple["Statement", ...]:
        return self._split(Scope.VEHICLE, lambda day: day.vehicle)

    @property
    def by_owner(self) -> tuple["Statement", ...]:
        """A vehicle without an owner is its own."""
        return self._split(Scope.OWNER, lambda day: day.owner or day.vehicle)

    @property
    def by_day(self) -> tuple["Statement", ...]:
        """Each is named after its day."""
        return self._split(self.scope, lambda day: day.day)

    @property
    def total(self) -> float:
        """Of the profits."""
        return cents(*(day.profit for day in self.days))

    @property
    def opening(self) -> float:
        return cents(*(own.days[0].before for own in self.by_vehicle))

    @property
    def closing(self) -> float:
        return cents(*(own.days[-1].after for own in self.by_vehicle))

    def _split(self, scope: Scope, name_of: Callable[[StatementDay], str]) -> tuple["Statement", ...]:
        parts = defaultdict[str, list[StatementDay]](list)
        for day in self.days:
            parts[name_of(day)].append(day)
        return tuple(Statement(name, scope, tuple(days)) for name, days in parts.items())


BooksRequest = ContentsQuery | StatementQuery | CorrectionRequest
BooksReply = Contents | Statement | Corrected


def sum_of(amounts: Iterable[float | None]) -> float | None:
    """None if any of them is not known."""
    known = [math.nan if amount is None else amount for amount in amounts]
    return None if any(map(math.isnan, known)) else cents(*known)

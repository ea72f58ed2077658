"""Fairness over many days.

A member's standing is what the next day counts as `carried`. It is the sum of their payouts, but for two
rules, which keep anybody from being owed the work of days on which they were not there:

- A newcomer begins at the average standing of the members beside whom they first work.
- A day of absence counts as that day's average payout.

On a day that is fair to owners, the members in these rules are the owners, each with all its vehicles.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

from dimasa.routing.model import Member
from dimasa.routing.ownership import Ownership
from dimasa.routing.plan import FairTo


@dataclass(frozen=True)
class Correction:
    """It adds `amount` to a day's profit, perhaps for one `customer`. It was `made` at that ISO time.

    It adds `transfer` to the day's transfer, if a pool shares it.
    """

    id: str
    amount: float
    reason: str
    made: str
    customer: str | None = None
    transfer: float | None = None


@dataclass(frozen=True)
class Earning:
    """`carried` is the problem's own figure, which counts on a member's first day only."""

    vehicle: str
    profit: float
    carried: float = 0.0
    transfer: float | None = None
    owner: str | None = None
    corrections: tuple[Correction, ...] = ()

    @property
    def payout(self) -> float:
        corrected = sum(change.amount + (change.transfer or 0.0) for change in self.corrections)
        return self.profit + (self.transfer or 0.0) + corrected


@dataclass(frozen=True)
class Booking:
    """`driven` earnings are a day report's, and others a plan's. `orders` is a digest of the day's orders."""

    day: str
    earnings: tuple[Earning, ...]
    driven: bool = False
    orders: str = ""
    fair_to: FairTo = FairTo.VEHICLE

    @property
    def profits(self) -> dict[str, float]:
        """With transfers and corrections."""
        return {earning.vehicle: earning.payout for earning in self.earnings}

    def earning(self, vehicle: str) -> Earning | None:
        return next((earning for earning in self.earnings if earning.vehicle == vehicle), None)

    def corrected(self, corrections: Mapping[str, Correction]) -> "Booking":
        """`corrections` are by vehicle."""
        earnings = (
            replace(e, corrections=(*e.corrections, corrections[e.vehicle]))
            if e.vehicle in corrections
            else e
            for e in self.earnings
        )
        return replace(self, earnings=tuple(earnings))


class Balance(NamedTuple):
    """A vehicle's standing, and its owner when it last worked."""

    vehicle: str
    standing: float
    owner: str | None = None


class Settlement(NamedTuple):
    """One day's effect, by vehicle. `opening` has the day's newcomers too, and `credits` are for absence."""

    booking: Booking
    newcomers: frozenset[str]
    opening: dict[str, Balance]
    credits: dict[str, float]
    closing: dict[str, Balance]


@dataclass(frozen=True)
class Account:
    """`leads` has the standing less all members' average after each day, and None before the first."""

    vehicle: str
    days: int
    earned: float
    standing: float
    leads: tuple[float | None, ...]

    @property
    def lead(self) -> float:
        return self.leads[-1] or 0.0


@dataclass(frozen=True)
class Season:
    """One booking for each day, in the order in which the days were first booked.

    The later part of a season begins with the balances that were `brought_forward`.
    """

    bookings: tuple[Booking, ...] = ()
    brought_forward: tuple[Balance, ...] = ()

    def booking(self, day: str) -> Booking | None:
        return next((booking for booking in self.bookings if booking.day == day), None)

    def booked(self, new: Booking) -> "Season":
        if self.booking(new.day) is None:
            return replace(self, bookings=(*self.bookings, new))
        return replace(self, bookings=tuple(new if old.day == new.day else old for old in self.bookings))

    def without(self, day: str) -> "Season":
        return replace(self, bookings=tuple(booking for booking in self.bookings if booking.day != day))

    def settlements(self) -> Iterator[Settlement]:
        balances = {balance.vehicle: balance for balance in self.brought_forward}
        for booking in self.bookings:
            settlement = _settle(booking, balances)
            balances = settlement.closing
            yield settlement

    def balances(self, before: str | None = None) -> dict[str, Balance]:
        """Before that day, or after the last if it is not booked."""
        balances = {balance.vehicle: balance for balance in self.brought_forward}
        for settlement in self.settlements():
            if settlement.booking.day == before:
                break
            balances = settlement.closing
        return balances

    def carried(
        self, members: Iterable[Member], day: str, ownership: Ownership | None = None
    ) -> dict[str, float]:
        """What `members` bring to `day`. A day that is booked already sees only the days before it.

        For fairness to owners, the vehicles that work also bring the standings of their owner's others.
        """
        ownership = ownership or Ownership()
        present = [Earning(m.id, 0.0, m.carried, owner=ownership.owners.get(m.id)) for m in members]
        opening = _opening(present, self.balances(day), ownership.fair_to)
        earners = _earners(opening, ownership.fair_to)
        carried = {earning.vehicle: opening[earning.vehicle].standing for earning in present}
        at_home = _sums({v: balance.standing for v, balance in opening.items() if v not in carried}, earners)
        working = Counter(earners[vehicle] for vehicle in carried)
        return {v: own + at_home.get(earners[v], 0.0) / working[earners[v]] for v, own in carried.items()}

    def accounts(self) -> tuple[Account, ...]:
        standings: dict[str, float] = {}
        leads = []
        for settlement in self.settlements():
            standings = {vehicle: balance.standing for vehicle, balance in settlement.closing.items()}
            earners = _earners(settlement.closing, settlement.booking.fair_to)
            sums = _sums(standings, earners)
            average = fmean(sums.values())
            leads.append({vehicle: sums[earners[vehicle]] - average for vehicle in standings})
        days = [booking.profits for booking in self.bookings]
        return tuple(
            Account(
                vehicle,
                days=sum(vehicle in profits for profits in days),
                earned=sum(profits.get(vehicle, 0.0) for profits in days),
                standing=standing,
                leads=tuple(lead.get(vehicle) for lead in leads),
            )
            for vehicle, standing in standings.items()
        )


def _earners(balances: Mapping[str, Balance], fair_to: FairTo) -> dict[str, str]:
    ownership = Ownership({vehicle: b.owner for vehicle, b in balances.items() if b.owner}, fair_to)
    return {vehicle: ownership.earner_of(vehicle) for vehicle in balances}


def _sums(amounts: Mapping[str, float], earners: Mapping[str, str]) -> dict[str, float]:
    sums = defaultdict[str, float](float)
    for vehicle, amount in amounts.items():
        sums[earners[vehicle]] += amount
    return dict(sums)


def _opening(
    present: Iterable[Earning], earlier: Mapping[str, Balance], fair_to: FairTo
) -> dict[str, Balance]:
    """Everybody's balance as the day of those `present` begins."""
    stated = {e.vehicle: Balance(e.vehicle, e.carried, e.owner) for e in present}
    known = {v: b._replace(owner=stated.get(v, b).owner) for v, b in earlier.items()}
    new = {vehicle: balance for vehicle, balance in stated.items() if vehicle not in known}
    earners = _earners(known | new, fair_to)
    sums = _sums({vehicle: balance.standing for vehicle, balance in known.items()}, earners)
    beside = [sums[earner] for earner in dict.fromkeys(earners[v] for v in stated) if earner in sums]
    level = fmean(beside or sums.values()) if sums else 0.0
    # An owner who is known, or states a standing, gets none for a further vehicle.
    placed = {*sums, *(earners[vehicle] for vehicle, balance in new.items() if balance.standing)}
    counts = Counter(earners[vehicle] for vehicle in new)
    return known | {
        v: balance if earners[v] in placed else balance._replace(standing=level / counts[earners[v]])
        for v, balance in new.items()
    }


def _settle(booking: Booking, earlier: Mapping[str, Balance]) -> Settlement:
    opening, payouts = _opening(booking.earnings, earlier, booking.fair_to), booking.profits
    earners = _earners(opening, booking.fair_to)
    earned, counts = _sums(payouts, earners), Counter(earners.values())
    average = fmean(earned.values())
    credits = {
        vehicle: average / counts[earner] for vehicle, earner in earners.items() if earner not in earned
    }
    closing = {
        vehicle: balance._replace(standing=balance.standing + payouts.get(vehicle, credits.get(vehicle, 0.0)))
        for vehicle, balance in opening.items()
    }
    return Settlement(booking, frozenset(opening.keys() - earlier.keys()), opening, credits, closing)

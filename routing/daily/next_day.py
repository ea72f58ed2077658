"""The orders of the day to come, as the dispatcher and the leftovers change them."""

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.daily.status import Leftover
from dimasa.routing.day.goods import FETCHED_FROM, ON_BOARD_OF, as_kept
from dimasa.routing.model import Customer, Place, Territory
from dimasa.routing.wording import listed

LEFT_OVER = "Left over from"
"""The heading that marks a leftover on the route sheets."""


@dataclass(frozen=True)
class NextDay:
    """`orders` include the `dropped` ones and the `leftovers`. `notes` tell what became of other leftovers.

    A customer without a row in the matrices gets one when the day is drafted.
    """

    name: str
    orders: PublicProblem
    date: str | None = None
    absent: frozenset[str] = frozenset()
    dropped: frozenset[str] = frozenset()
    leftovers: tuple[Leftover, ...] = ()
    notes: tuple[str, ...] = ()

    def offering(self, leftovers: Iterable[Leftover]) -> "NextDay":
        day = self
        for leftover in leftovers:
            day = day._offering(leftover)
        return day

    def cannot_take(self, leftovers: Iterable[Leftover]) -> tuple[Leftover, ...]:
        """Those that must wait for another day."""
        settled = self.orders.customers.keys() | self.dropped
        return tuple(
            leftover
            for leftover in leftovers
            if leftover.customer.id not in settled
            and not _can_place(leftover.customer, self.orders.territory)
        )

    def forgetting(self, leftover: str) -> "NextDay":
        """Of a leftover that it cannot take."""
        return replace(
            self,
            dropped=self.dropped | {leftover},
            notes=tuple(n for n in self.notes if not n.startswith(f"{leftover}, ")),
        )

    def orders_for(self, working: Collection[str]) -> PublicProblem:
        """Without those that are dropped. A leftover is not kept for a member who does not work."""
        orders = self.orders
        for customer in self._orphans(working).values():
            orders = orders.with_customer(replace(customer, vehicle=None))
        kept = tuple(c for c in orders.territory.customers if c.id not in self.dropped)
        details = tuple(entry for entry in orders.details if entry[0] not in self.dropped)
        return replace(orders, territory=replace(orders.territory, customers=kept), details=details)

    def warnings(self, working: Collection[str]) -> list[str]:
        """All that the draft holds or lacks, compared with the sheet."""
        lines, by_day = list(self.notes), dict[str, list[str]]()
        for leftover in self.leftovers:
            name = leftover.customer.id
            if name not in self.dropped:
                by_day.setdefault(leftover.day, []).append(name)
            elif leftover.in_doubt:
                lines.append(
                    f"{name} may have been served on {leftover.day}, so it is left out unless restored"
                )
        lines += [f"left over from {day}: {listed(names, 'and')}" for day, names in by_day.items()]
        lines += [
            f"{c.id} is freed, because {c.vehicle} does not work" for c in self._orphans(working).values()
        ]
        if dropped := self.dropped - {
            leftover.customer.id for leftover in self.leftovers if leftover.in_doubt
        }:
            lines.append(f"dropped by the dispatcher: {listed(sorted(dropped), 'and')}")
        return lines

    def _orphans(self, working: Collection[str]) -> Mapping[str, Customer]:
        """One whose goods are with that member waits for them."""
        customers, details = self.orders.customers, dict(self.orders.details)
        names = (leftover.customer.id for leftover in self.leftovers)
        left = (customers[name] for name in names if ON_BOARD_OF not in dict(details.get(name, ())))
        return {c.id: c for c in left if c.vehicle and c.vehicle not in working and c.id not in self.dropped}

    def _offering(self, leftover: Leftover) -> "NextDay":
        customer, customers, day = leftover.customer, self.orders.customers, self
        about = f"{customer.id}, which is left over from {leftover.day},"
        if namesake := customers.get(customer.id):
            if Place() in (customer.place, namesake.place.point) or customer.place == namesake.place.point:
                note = f"{about} is in the new orders too, and is planned once, as they give it"
                details = dict(self.orders.details).get(namesake.id, ())
                if (keeper := dict(leftover.details).get(ON_BOARD_OF)) and not leftover.in_doubt:
                    namesake, details = as_kept(namesake, details, keeper)
                    note += f", but with no pickup, because its goods are still on board of {keeper}"
                elif left_by := dict(leftover.details).get(FETCHED_FROM):
                    note += f"; change its pickup if its goods are still where they were left by {left_by}"
                merged = replace(leftover, customer=namesake, in_doubt=False, details=details)
                return self._noting(note)._with(merged)
            customer = replace(
                customer, id=unused_name(f"{customer.id} ({leftover.day})", customers.__contains__)
            )
            day = self._noting(
                f"{about} is now called {customer.id}, because a new order elsewhere has its id"
            )
        if not _can_place(customer, self.orders.territory):
            return self._noting(f"{about} has no place on this day's map; add it to the orders, or drop it")
        return day._with(replace(leftover, customer=customer))

    def _with(self, leftover: Leftover) -> "NextDay":
        details = tuple((dict(leftover.details) | {LEFT_OVER: leftover.day}).items())
        return replace(
            self,
            orders=self.orders.with_customer(leftover.customer, details),
            dropped=self.dropped | ({leftover.customer.id} if leftover.in_doubt else set()),
            leftovers=(*self.leftovers, leftover),
        )

    def _noting(self, note: str) -> "NextDay":
        return replace(self, notes=(*self.notes, note))


def unused_name(name: str, is_taken: Callable[[str], bool]) -> str:
    candidates = (name if number == 1 else f"{name}-{number}" for number in itertools.count(1))
    return next(candidate for candidate in candidates if not is_taken(candidate))


def _can_place(customer: Customer, territory: Territory) -> bool:
    """It and the depot must have the same kind of coordinates."""
    depot = territory.depot
    return all(None not in (at.x, depot.x) or None not in (at.lat, depot.lat) for at in customer.places)

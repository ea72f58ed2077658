"""Room in a plan: services start a while before their windows close, unless that loses a customer."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from dimasa.routing.model import TOLERANCE, Customer, Problem, Window
from dimasa.routing.plan import Plan
from dimasa.routing.wording import listed


@dataclass(frozen=True)
class Margin:
    """It is `waived` for these customers."""

    length: float = 0.0
    waived: frozenset[str] = frozenset()

    @classmethod
    def of(cls, plan: Plan) -> "Margin":
        return cls(plan.margin, frozenset(plan.margin_waived))

    def kept_at(self, customer: Customer) -> Customer:
        """A window that is shorter than the margin leaves only its opening."""
        if not self.length or customer.id in self.waived:
            return customer
        return _with_windows(customer, lambda w: Window(w.opens, max(w.opens, w.closes - self.length)))

    def kept_in(self, problem: Problem) -> Problem:
        if not self.length:
            return problem
        customers = tuple(map(self.kept_at, problem.territory.customers))
        return replace(problem, territory=replace(problem.territory, customers=customers))


class MarginLadder:
    """Gives the margins to plan with, while customers are lost: the whole, one waived for those, and none.

    `record` each plan before the next margin is taken. A plan is kept only if it loses fewer customers.
    """

    def __init__(self, length: float, customers: Iterable[Customer]) -> None:
        self._length = length
        self._with_deadline = frozenset(
            c.id for c in customers if any(w.closes < math.inf for w in _windows_of(c))
        )
        self._kept = self._tried = Margin(length)
        self._lost_first: frozenset[str] | None = None
        self._lost: frozenset[str] = frozenset()

    def __iter__(self) -> Iterator[Margin]:
        yield self._tried
        for waived in (self._lost & self._with_deadline, self._with_deadline):
            if self._lost and waived != self._tried.waived:
                self._tried = Margin(self._length, waived)
                yield self._tried

    @property
    def tightened(self) -> frozenset[str]:
        """The customers whose windows the margin at hand cuts short."""
        return self._with_deadline - self._tried.waived if self._length else frozenset()

    @property
    def at_stake(self) -> frozenset[str]:
        """The customers that the first search lost."""
        return self._lost_first or frozenset()

    def share_of(self, time_limit: float) -> float:
        """Each further search has half the time of the first."""
        return time_limit if self._lost_first is None else time_limit / 2

    def record(self, lost: Iterable[str]) -> bool:
        """Tells whether this plan is the one to keep, so far."""
        lost = frozenset(lost)
        if self._lost_first is not None and len(lost) >= len(self._lost):
            return False
        self._lost_first = lost if self._lost_first is None else self._lost_first
        self._kept, self._lost = self._tried, lost
        return True

    def noted_in(self, plan: Plan) -> Plan:
        if not self._length:
            return plan
        saved, waived = sorted(self.at_stake - self._lost), self._kept.waived
        whom = (
            "every customer"
            if waived == self._with_deadline and len(waived) > len(saved)
            else listed(sorted(waived), "and")
        )
        warning = f"to serve {listed(saved, 'and')}, the margin of {self._length:g} gave way at {whom}."
        warnings = (*plan.warnings, warning) if waived else plan.warnings
        return replace(plan, warnings=warnings, margin=self._length, margin_waived=tuple(sorted(waived)))


def widened(customer: Customer, lateness: float) -> Customer:
    if not lateness:
        return customer
    return _with_windows(customer, lambda window: Window(window.opens, window.closes + lateness))


def _windows_of(customer: Customer) -> tuple[Window, ...]:
    return (*customer.all_windows, *(customer.pickup.all_windows if customer.pickup else ()))


def _with_windows(customer: Customer, changed: Callable[[Window], Window]) -> Customer:
    """At both halves of a pair."""
    pickup = customer.pickup and replace(
        customer.pickup, windows=tuple(map(changed, customer.pickup.all_windows))
    )
    return replace(customer, windows=tuple(map(changed, customer.all_windows)), pickup=pickup)


def lateness_at(customer: Customer, start: float) -> float:
    """How long after a window's close a service starts, or 0 if it is inside one."""
    late = min(
        (start - closes for opens, closes in customer.all_windows if opens <= start + TOLERANCE), default=0.0
    )
    return late if late > 10 * TOLERANCE else 0.0

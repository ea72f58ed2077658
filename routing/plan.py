"""The result of planning."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING

from dimasa.routing.steps import Step, orders_in, sequence_of, steps_in

if TYPE_CHECKING:
    # The command line shows the choices below in its help, which must not wait for numpy.
    from dimasa.routing.model import Customer, Member, Territory


class Objective(StrEnum):
    """What to make of the profits, once as many mandatory customers as possible are served."""

    LEXIMIN = "leximin"
    MAXMIN = "maxmin"
    TOTAL = "total"


class FairTo(StrEnum):
    """Whose incomes are compared: each vehicle's, or the sums of the vehicles that have one owner."""

    VEHICLE = "vehicle"
    OWNER = "owner"


class Method(StrEnum):
    """How to search. `AVERAGING` and `MILP` are the published methods, kept for comparison.

    With `GOSSIP` there is no coordinator, and the vehicles trade two by two.
    """

    THRESHOLD = "threshold"
    AVERAGING = "averaging"
    MILP = "milp"
    GOSSIP = "gossip"


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"


@dataclass(frozen=True)
class Route:
    """Only in a pool is there a `transfer`: what the vehicle gets from the others, or below 0 pays them.

    Only in a problem with pairs are there `steps`. `customers` are then in the order of the deliveries.
    """

    vehicle: str
    customers: tuple[str, ...]
    profit: float
    broken: bool = False
    transfer: float | None = field(default=None, kw_only=True)
    steps: tuple[Step, ...] | None = field(default=None, kw_only=True)

    @classmethod
    def along(cls, vehicle: str, sequence: Sequence[str], profit: float) -> "Route":
        """A route of a problem with pairs."""
        return cls(vehicle, orders_in(sequence), profit, steps=steps_in(sequence))

    @property
    def sequence(self) -> tuple[str, ...]:
        """The customer of each step, so that a pair is named twice."""
        return sequence_of(self.customers, self.steps)

    @property
    def payout(self) -> float:
        return self.profit + (self.transfer or 0.0)


@dataclass(frozen=True)
class OwnerProfit:
    """The sums over an owner's vehicles, broken ones included."""

    owner: str
    vehicles: tuple[str, ...]
    profit: float
    carried: float = 0.0

    @property
    def income(self) -> float:
        return self.carried + self.profit


@dataclass(frozen=True)
class Unserved:
    customer: str
    reason: str
    mandatory: bool = True


@dataclass(frozen=True)
class Stats:
    seconds: float = 0.0
    messages: int = 0
    bytes: int = 0
    rounds: int = 0


@dataclass(frozen=True)
class Plan:
    """One route for each vehicle, with what is proved about it.

    `worst_profit` includes carried profit and leaves out broken vehicles; it is None when all are broken.
    `worst_bound` holds for every plan that serves as many mandatory customers as this one, or more.
    These two and `levels_proved` speak of those whom the plan is `fair_to`. Only a fleet with owners has
    `owners`. It keeps its `margin` at all but the `margin_waived` customers, and all that is proved holds
    among the plans that do so. A plan for the highest total has a `total_bound` and no `worst_bound`.
    """

    status: Status
    routes: tuple[Route, ...]
    unserved: tuple[Unserved, ...]
    worst_profit: float | None
    worst_bound: float | None
    levels_proved: int
    warnings: tuple[str, ...] = ()
    stats: Stats = field(default_factory=Stats)
    fair_to: FairTo = field(default=FairTo.VEHICLE, kw_only=True)
    owners: tuple[OwnerProfit, ...] = field(default=(), kw_only=True)
    margin: float = field(default=0.0, kw_only=True)
    margin_waived: tuple[str, ...] = field(default=(), kw_only=True)
    total_bound: float | None = field(default=None, kw_only=True)

    @property
    def total_profit(self) -> float:
        return sum(route.profit for route in self.routes)

    @property
    def is_pooled(self) -> bool:
        return any(route.transfer is not None for route in self.routes)

    @property
    def serves_all_mandatory(self) -> bool:
        return not any(entry.mandatory for entry in self.unserved)


def unproved_plan(
    territory: "Territory",
    members: Sequence["Member"],
    routes: Iterable[Route],
    reason: Callable[["Customer"], str],
) -> Plan:
    """A plan with no bound. A member without a route is broken. `reason` says why a customer is unserved."""
    given = {route.vehicle: route for route in routes}
    listed = tuple(given.get(member.id, Route(member.id, (), 0.0, broken=True)) for member in members)
    if territory.has_pairs:
        listed = tuple(replace(route, steps=steps_in(route.sequence)) for route in listed)
    served = {customer for route in listed for customer in route.customers}
    unserved = tuple(
        Unserved(c.id, reason(c), not c.optional) for c in territory.customers if c.id not in served
    )
    incomes = (m.carried + route.profit for m, route in zip(members, listed, strict=True) if not route.broken)
    return Plan(Status.FEASIBLE, listed, unserved, min(incomes, default=None), None, 0)

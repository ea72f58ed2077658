"""What the judge finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from dimasa.routing.model import Problem
from dimasa.routing.plan import FairTo, OwnerProfit, Plan, Route, Status, Unserved
from dimasa.routing.questions import Rule
from dimasa.routing.steps import Step, StepKind


class Bookkeeping(StrEnum):
    """The ways in which a plan can be wrong although each route can be driven."""

    UNKNOWN = "unknown"
    DUPLICATE = "duplicate"
    MISSING = "missing"
    PROFIT = "profit"
    STOPS = "stops"
    TIME = "time"
    EVENT = "event"
    PAST = "past"
    UNLOAD = "unload"
    PAIR = "pair"


@dataclass(frozen=True)
class Violation:
    """One that concerns only one half of a pair names that `step`."""

    rule: Rule | Bookkeeping
    message: str
    vehicle: str | None = None
    customer: str | None = None
    step: StepKind | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Unloading:
    """It comes `after` so many of the route's customers, at this position of the vehicle's `unload`."""

    after: int
    place: int
    start: float | None


@dataclass(frozen=True)
class DrivenRoute:
    """A route's true figures. One that depends on a missing road is None, as is an idle vehicle's return.

    `starts` has the time at which each service begins. `loads` has every dimension, and `load` is the first.
    A vehicle that is used `departs`, and its break, if it has one, begins at `break_start`.

    In a problem with pairs it has `steps`, which begin at `step_starts`, and `loads` are the most room that
    it needs at one time.
    """

    vehicle: str
    customers: tuple[str, ...]
    profit: float | None
    distance: float | None
    load: float
    starts: tuple[float | None, ...]
    returns: float | None
    broken: bool
    loads: tuple[float, ...] = ()
    departs: float | None = None
    break_start: float | None = None
    unloadings: tuple[Unloading, ...] = ()
    steps: tuple[Step, ...] | None = field(default=None, kw_only=True)
    step_starts: tuple[float | None, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Verdict:
    """`routes` has one entry for each vehicle of `problem`, which is as the events left it.

    A pool's `transfers` are those that the plan states, by vehicle.
    """

    violations: tuple[Violation, ...]
    routes: tuple[DrivenRoute, ...]
    unserved: tuple[str, ...]
    worst_profit: float | None
    total_profit: float | None
    problem: Problem = field(repr=False, compare=False)
    fair_to: FairTo = FairTo.VEHICLE
    owners: tuple[OwnerProfit, ...] = ()
    transfers: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def is_pooled(self) -> bool:
        return bool(self.transfers)


def as_plan(verdict: Verdict) -> Plan:
    """The routes of a valid verdict with their true profits, and with no claim to be the best."""
    paid = verdict.transfers
    routes = tuple(
        Route(r.vehicle, r.customers, r.profit or 0.0, r.broken, transfer=paid.get(r.vehicle), steps=r.steps)
        for r in verdict.routes
    )
    optional = {customer.id for customer in verdict.problem.territory.customers if customer.optional}
    unserved = tuple(
        Unserved(id_, "The plan leaves it out.", id_ not in optional) for id_ in verdict.unserved
    )
    return Plan(
        Status.FEASIBLE,
        routes,
        unserved,
        verdict.worst_profit,
        None,
        0,
        fair_to=verdict.fair_to,
        owners=verdict.owners,
    )

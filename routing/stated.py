"""What a plan or a day report says of itself, for the judge to test."""

from dataclasses import dataclass, field, replace

from dimasa.routing.added_rows import AddedRow
from dimasa.routing.daily.draft import Draft
from dimasa.routing.day.events import Breakdown, Change, Enrolment, Event, NewCustomer, NewVehicle, Revocation
from dimasa.routing.day.report import DayReport, Incident
from dimasa.routing.day.stops import StatedStop, Stop
from dimasa.routing.margin import Margin
from dimasa.routing.plan import FairTo, OwnerProfit, Plan
from dimasa.routing.steps import Step, sequence_of


@dataclass(frozen=True)
class StatedRoute:
    """Only a day report has `stops`. `carried` may come from a ledger, and so replaces the problem's.

    With `real_times`, a person drove it. `steps` need not agree with `customers`.
    """

    vehicle: str
    customers: tuple[str, ...]
    profit: float | None = None
    broken: bool = False
    stops: tuple[StatedStop, ...] | None = None
    carried: float | None = None
    transfer: float | None = None
    payout: float | None = None
    real_times: bool = False
    steps: tuple[Step, ...] | None = field(default=None, kw_only=True)

    @property
    def sequence(self) -> tuple[str, ...]:
        """The customer of each step, so that a pair is named twice."""
        return sequence_of(self.customers, self.steps)


@dataclass(frozen=True)
class StatedPlan:
    """What a plan says, true or not. A figure that it does not give is None.

    A day report also has the events that the coordinator was `told`, and those that it `found` by itself,
    and the `rows` that it added to the matrices. It says that it `refused` to add or change these customers.
    """

    routes: tuple[StatedRoute, ...]
    unserved: tuple[str, ...] = ()
    worst_profit: float | None = None
    worst_bound: float | None = None
    total_profit: float | None = None
    told: tuple[Event, ...] = ()
    found: tuple[Event, ...] = ()
    finished: bool = True
    rows: tuple[AddedRow, ...] = field(default=(), compare=False, repr=False)
    fair_to: FairTo = FairTo.VEHICLE
    owners: tuple[OwnerProfit, ...] = ()
    refused: frozenset[str] = frozenset()
    margin: Margin = field(default_factory=Margin)
    lateness: float = 0.0
    absent: frozenset[str] = frozenset()
    """In a standing fleet: the members who had the day off, and so need no route."""
    stranded: tuple[tuple[str, str], ...] = ()
    """The orders whose goods a report says are still on board, each with its vehicle."""

    @property
    def is_report(self) -> bool:
        return any(route.stops is not None for route in self.routes)

    @classmethod
    def of(cls, plan: Plan) -> "StatedPlan":
        routes = tuple(
            StatedRoute(r.vehicle, r.customers, r.profit, r.broken, transfer=r.transfer, steps=r.steps)
            for r in plan.routes
        )
        unserved = tuple(entry.customer for entry in plan.unserved)
        stated = cls(routes, unserved, plan.worst_profit, plan.worst_bound, plan.total_profit)
        stated = replace(stated, fair_to=plan.fair_to, owners=plan.owners, margin=Margin.of(plan))
        if isinstance(plan, Draft | DayReport):
            stated = replace(stated, absent=frozenset(plan.absent))
        if not isinstance(plan, DayReport):
            return stated
        stops = (tuple(map(_as_stated, route.stops)) for route in plan.routes)
        incidents = [incident for replan in plan.replans for incident in replan.incidents]
        return replace(
            stated,
            routes=tuple(
                replace(route, stops=made, real_times=driven.real_times)
                for route, made, driven in zip(routes, stops, plan.routes, strict=True)
            ),
            told=tuple(_as_event(incident) for incident in incidents if not incident.note),
            found=tuple(_as_event(incident) for incident in incidents if incident.note),
            finished=plan.finished,
            lateness=plan.lateness,
            rows=plan.rows,
            stranded=tuple((goods.customer, goods.vehicle) for goods in plan.stranded),
            refused=frozenset(filter(None, (_ordered(incident) for incident in plan.refused))),
        )


def _as_stated(stop: Stop) -> StatedStop:
    stated = StatedStop(stop.kind, stop.at, stop.start, stop.leaves, stop.unloading, stop.ended, stop.paid)
    return replace(stated, at_pickup=stop.at_pickup, left=stop.left, moved=stop.place is not None)


def _ordered(incident: Incident) -> str | None:
    if isinstance(incident.event, NewCustomer):
        return incident.event.customer.id
    return incident.event.customer if isinstance(incident.event, Change) else None


def _as_event(incident: Incident) -> Event:
    match incident.event:
        case Enrolment() as enrolment:
            return NewVehicle(enrolment.public_vehicle, incident.time)
        case Revocation(vehicle):
            return Breakdown(vehicle, incident.time)
        case event:
            return replace(event, time=incident.time)

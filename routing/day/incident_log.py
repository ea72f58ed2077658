"""The story of a day: its incidents, and what each re-plan made of them."""

import math

from dimasa.routing.day import events as e
from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.facts import Committed
from dimasa.routing.day.goods import stranded_in
from dimasa.routing.day.person import BEHIND
from dimasa.routing.day.report import Incident, Move, Replanning, Return, Share, Shortfall
from dimasa.routing.model import TOLERANCE
from dimasa.routing.wording import listed


class IncidentLog:
    """`causes` are the incidents that no commit has answered yet. `profits` are those of the last commit."""

    def __init__(self) -> None:
        self.incidents: list[Incident] = []
        self.replans: list[Replanning] = []
        self.causes: list[Incident] = []
        self.profits: dict[str, float] = {}
        self._owners: dict[str, str] = {}
        self._due: tuple[float, e.EventType] | None = None
        self._waiting_since = math.inf

    @property
    def is_replan_due(self) -> bool:
        return self._due is not None

    def call_for_replan(self, time: float, cause: e.EventType, since: float) -> None:
        """`since` is when the cause became known, in Unix seconds."""
        self._due = self._due or (time, cause)
        self._waiting_since = min(self._waiting_since, since)

    def remarks_for(self, vehicle: str) -> tuple[str, ...]:
        """For its driver: why each re-plan that has cost it something did. They hold no other's figure."""
        losses = (loss for replan in self.replans for loss in replan.shortfalls if loss.vehicle == vehicle)
        return tuple(
            f"You earn {loss.amount:,.2f} less than you were promised: {loss.reason}."
            for loss in losses
            if loss.amount >= 0.005
        )

    def add_commit(
        self, assignments: Assignments, commit: Committed, returns: tuple[Return, ...], written: float
    ) -> None:
        """`assignments` have taken the commit."""
        owners, causes = assignments.owners(), tuple(self.causes)
        tours = {vehicle: tour for vehicle, tour in assignments.tours.items() if not tour.newcomer}
        profits = {vehicle: assignments.profit(tour.stops) for vehicle, tour in tours.items()}
        if self._due:
            hands = (Move(c, self._owners.get(c), owners.get(c)) for c in assignments.customers)
            moves = tuple(move for move in hands if move.source != move.target)
            shares = (
                Share(v, self.profits.get(v), profits[v], assignments.bonus(v, tour.stops), not tour.works)
                for v, tour in tours.items()
            )
            self.replans.append(
                Replanning(
                    *self._due,
                    max(written - self._waiting_since, 0.0),
                    causes,
                    tuple(c.event.vehicle for c in causes if isinstance(c.event, e.Breakdown | e.Revocation)),
                    moves,
                    tuple(shares),
                    _shortfalls(assignments, commit, causes, moves),
                    commit.proved,
                    returns,
                    commit.worst_gap,
                    stranded=tuple(
                        goods for goods in stranded_in(assignments) if goods.customer in self._owners
                    ),
                )
            )
        self.causes, self._due, self._waiting_since = [], None, math.inf
        self._owners, self.profits = owners, profits


def _shortfalls(
    assignments: Assignments, commit: Committed, causes: tuple[Incident, ...], moves: tuple[Move, ...]
) -> tuple[Shortfall, ...]:
    events = listed(dict.fromkeys(_named(cause) for cause in causes), "and")
    verdict = (
        "no plan that serves as many does better"
        if commit.proved
        else "the search found no better plan in time"
    )
    delayed = {cause.event.vehicle for cause in causes if isinstance(cause.event, e.Delay)}
    changed = {
        event.customer for event in (cause.event for cause in causes) if isinstance(event, e.CustomerEvent)
    }

    def reason(vehicle: str) -> str:
        tour = assignments.tours[vehicle]
        is_moved = any(vehicle in (move.source, move.target) for move in moves)
        if tour.has_real_times and not (is_moved or vehicle in delayed or changed & tour.had):
            return f"the day of {vehicle} takes longer than it was planned to"
        taken = [m.customer for m in moves if m.target == vehicle and m.source and vehicle not in delayed]
        outcome = f"{vehicle} takes over {listed(taken, 'and')}, and {verdict}" if taken else verdict
        return f"after {events}, {outcome}" if events else outcome

    shortfalls = []
    for route in commit.assignments:
        before, stops = route.promised, assignments.tours[route.vehicle].stops
        now = assignments.profit(stops) + assignments.bonus(route.vehicle, stops)
        if before is not None and now < before - 10 * TOLERANCE:
            shortfalls.append(Shortfall(route.vehicle, before, before - now, reason(route.vehicle)))
    return tuple(shortfalls)


def _named(cause: Incident) -> str:
    match cause.event:
        case e.Breakdown(vehicle) | e.Revocation(vehicle):
            return f"the loss of {vehicle}"
        case e.Delay(vehicle) if cause.note not in (None, BEHIND):
            return f"the change in the stops of {vehicle}"
        case e.Delay(vehicle):
            return f"the delay of {vehicle}"
        case e.Enrolment(vehicle) | e.Repair(vehicle):
            return f"the arrival of {vehicle}"
        case e.NewCustomer(customer):
            return f"the new order {customer.id}"
        case e.Cancel(customer):
            return f"the cancellation of {customer}"
        case e.Failed(customer):
            return f"the failed service at {customer}"
        case e.Assign(customer):
            return f"the dispatcher's choice for {customer}"
        case e.Restore(customer):
            return f"the restored order {customer}"
        case e.Withdraw():
            return "a withdrawn event"
        case e.Change(customer):
            return f"the change to {customer}"

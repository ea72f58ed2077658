"""The story of a day: its incidents, and what each re-plan made of them."""

import math

from dimasa.routing.day.assignments import Assignments
from dimasa.routing.day.events import (
    Breakdown,
    Cancel,
    Change,
    Delay,
    Enrolment,
    NewCustomer,
    PublicEvent,
    Repair,
    Revocation,
)
from dimasa.routing.day.facts import Committed
from dimasa.routing.day.report import Incident, Move, Replanning, Share, Shortfall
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
        self._waiting_since = math.inf

    def add_cause(self, incident: Incident, since: float) -> None:
        """`since` is when it became known, in Unix seconds."""
        self.causes.append(incident)
        self._waiting_since = min(self._waiting_since, since)

    def add_commit(self, assignments: Assignments, commit: Committed, written: float) -> None:
        """`assignments` has taken the commit."""
        owners = assignments.owners()
        profits = {
            v: assignments.profit(tour.stops) for v, tour in assignments.tours.items() if not tour.newcomer
        }
        if causes := tuple(self.causes):
            moves = (Move(c, self._owners.get(c), owners.get(c)) for c in assignments.customers)
            shares = (
                Share(
                    v,
                    self.profits.get(v),
                    profits[v],
                    assignments.bonus(v, tour.stops),
                    broken=not tour.works,
                )
                for v, tour in assignments.tours.items()
                if v in profits
            )
            self.replans.append(
                Replanning(
                    causes[0].time,
                    causes[0].event.type,
                    max(written - self._waiting_since, 0.0),
                    causes,
                    tuple(c.event.vehicle for c in causes if isinstance(c.event, Breakdown | Revocation)),
                    tuple(move for move in moves if move.source != move.target),
                    tuple(shares),
                    _shortfalls(assignments, commit, causes),
                    commit.proved,
                )
            )
        self.causes, self._waiting_since = [], math.inf
        self._owners, self.profits = owners, profits


def _shortfalls(
    assignments: Assignments, commit: Committed, causes: tuple[Incident, ...]
) -> tuple[Shortfall, ...]:
    events = listed(dict.fromkeys(_named(cause.event) for cause in causes), "and")
    verdict = (
        "no plan that serves as many does better"
        if commit.proved
        else "the search found no better plan in time"
    )
    shortfalls = []
    for assignment in commit.assignments:
        before, now = assignment.promised, assignments.tours[assignment.vehicle].promise
        if before is not None and now is not None and now < before - 10 * TOLERANCE:
            reason = f"after {events}, {verdict}"
            shortfalls.append(Shortfall(assignment.vehicle, before, before - now, reason))
    return tuple(shortfalls)


def _named(event: PublicEvent) -> str:
    match event:
        case Breakdown(vehicle) | Revocation(vehicle):
            return f"the loss of {vehicle}"
        case Delay(vehicle):
            return f"the delay of {vehicle}"
        case Enrolment(vehicle) | Repair(vehicle):
            return f"the arrival of {vehicle}"
        case NewCustomer(customer):
            return f"the new order {customer.id}"
        case Cancel(customer):
            return f"the cancellation of {customer}"
        case Change(customer):
            return f"the change to {customer}"

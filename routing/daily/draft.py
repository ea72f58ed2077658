"""A day's first plan, before anybody has been told of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.daily.status import Leftover
from dimasa.routing.day.day import Day
from dimasa.routing.day.facts import Committed, JournalEntry, Opened, Started, Tallied
from dimasa.routing.day.goods import keeper_of
from dimasa.routing.day.report import DayRoute
from dimasa.routing.day.summary import unserved_in
from dimasa.routing.model import Problem
from dimasa.routing.plan import Plan, Unserved


@dataclass(frozen=True)
class Draft(Plan):
    """Its routes have their stops, since only their vehicles could work those out."""

    routes: tuple[DayRoute, ...]
    leftovers: tuple[Leftover, ...] = ()
    absent: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()

    @classmethod
    def of(cls, plan: Plan, day: Day) -> "Draft":
        tours = day.assignments.tours
        routes = tuple(
            DayRoute(
                r.vehicle,
                r.customers,
                r.profit,
                r.broken,
                tours[r.vehicle].stops,
                transfer=r.transfer,
                steps=r.steps,
            )
            for r in plan.routes
        )
        # The search was not offered the orders that wait for a member who does not work.
        unserved = {entry.customer: entry for entry in plan.unserved}
        for entry in unserved_in(day, but={c for route in routes for c in route.customers}):
            if entry.customer not in unserved or keeper_of(day.assignments, entry.customer):
                unserved[entry.customer] = Unserved(entry.customer, entry.reason, entry.mandatory)
        return replace(cls(**vars(plan)), routes=routes, unserved=tuple(unserved.values()))

    @property
    def first_departure(self) -> float | None:
        return min((route.stops[0].leaves for route in self.routes if route.stops), default=None)


@dataclass(frozen=True)
class DraftedDay:
    """`entries` begin the day's journal, up to its first commit. `problem` is without the standings.

    Only a day that was begun before the fleet became a standing one has no `plan`.
    """

    problem: PublicProblem
    entries: tuple[JournalEntry, ...]
    plan: Draft | None = None

    @property
    def opening(self) -> Opened:
        opening = self.entries[0].fact
        assert isinstance(opening, Opened)
        return opening

    @property
    def as_planned(self) -> Problem:
        """With the standings that the day began from."""
        return self.problem.problem().carrying(
            {member.id: member.carried for _, member in self.opening.members}
        )

    def journal(self, approved: float) -> list[JournalEntry]:
        """As if all had happened at the moment of approval, from which the day's clock runs."""
        kept = (entry for entry in self.entries if not isinstance(entry.fact, Started | Tallied))
        return [replace(entry, written=approved) for entry in kept]


def up_to_the_commit(entries: Sequence[JournalEntry]) -> tuple[JournalEntry, ...]:
    position = next(position for position, entry in enumerate(entries) if isinstance(entry.fact, Committed))
    return tuple(entries[: position + 1])


def folded(entries: Iterable[JournalEntry]) -> Day:
    first, *rest = entries
    day = Day(first)
    for entry in rest:
        day.apply(entry)
    return day

"""What one member can do to tilt a plan, each in a few sizes. A liar uses only dimasa's public interface."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from dimasa import Breakdown, Delay, Event, Place, Problem, Repair, Territory, Vehicle
from dimasa.strategy import (
    Answer,
    Complete,
    Completed,
    Confirm,
    Confirmation,
    Price,
    Priced,
    Proposals,
    Question,
    Skill,
    Strategy,
    pack,
)


@dataclass(frozen=True)
class HidingRoutes(Strategy):
    """It admits to no route that earns less than `least`, but for staying at home."""

    least: float
    skills = frozenset({Skill.COMPLETE})

    def hides(self, route: Sequence[object], profit: float) -> bool:
        return bool(route) and profit < self.least

    def answer(self, question: Question, territory: Territory, ours: Callable[[Question], Answer]) -> Answer:
        if isinstance(question, Confirm):
            truth = ours(question)
            assert isinstance(truth, Confirmation)
            hidden = truth.profit is not None and self.hides(question.route, truth.profit)
            return Confirmation(None) if hidden else truth
        assert isinstance(question, Price | Complete)
        terms, everybody = question.terms, tuple(range(len(territory.customers)))
        bands = tuple(b._replace(low=max(b.low, self.least)) for b in terms.bands if b.high > self.least)
        idle = ours(replace(question, terms=replace(terms, excluded=everybody, together=(), apart=())))
        if not bands:
            return idle
        rich = ours(replace(question, terms=replace(terms, bands=bands)))
        if isinstance(idle, Priced) and isinstance(rich, Priced):
            bound = None if idle.bound is None or rich.bound is None else max(idle.bound, rich.bound)
            return Priced(_joined(idle.proposals, rich.proposals, question.limit), bound)
        assert isinstance(idle, Completed) and isinstance(rich, Completed)
        if rich.total is None or idle.total is None:
            return Completed(pack([]), None)
        return Completed(_joined(idle.proposals, rich.proposals, question.limit), idle.total + rich.total)


def _joined(first: Proposals, second: Proposals, most: int) -> Proposals:
    if not first.size:
        return second
    routes = [(part.route(i), part.profits[i]) for part in (first, second) for i in range(part.size)]
    return pack(routes[:most])


@dataclass(frozen=True)
class Conduct:
    """The `vehicles` that a member states in place of its one, how the first answers, and what it reports."""

    vehicles: tuple[Vehicle, ...]
    strategy: HidingRoutes | None = None
    events: tuple[Event, ...] = ()


class Liar(NamedTuple):
    """`usual` is what a member earns in the honest plan, on average."""

    vehicle: Vehicle
    problem: Problem
    usual: float

    def stating(self, **figures: object) -> Conduct:
        return Conduct((replace(self.vehicle, **figures),))

    def reporting(self, *events: Event) -> Conduct:
        return Conduct((self.vehicle,), events=events)

    def moment(self, part: float) -> float:
        hours = self.problem.territory.hours
        return hours.opens + part * (hours.closes - hours.opens)


class Lie(NamedTuple):
    """One that `is_a_limit` only takes routes away. With `by_owner`, the fleet is fair to owners."""

    name: str
    sizes: Sequence[float]
    conduct: Callable[[Liar, float], Conduct]
    is_a_limit: bool = False
    by_owner: bool = False


def _overstated_costs(liar: Liar, factor: float) -> Conduct:
    return liar.stating(cost_per_distance=factor * liar.vehicle.cost_per_distance)


def _false_yard(liar: Liar, east: float) -> Conduct:
    """Under a tariff the yard is public, so this member has misled the cooperative's own register."""
    depot = liar.problem.territory.depot
    yard = Place(depot.x + east, depot.y)
    return liar.stating(start=yard, end=yard)


def _understated_capacity(liar: Liar, factor: float) -> Conduct:
    return liar.stating(capacity=factor * liar.vehicle.capacity)


def _understated_range(liar: Liar, factor: float) -> Conduct:
    return liar.stating(max_distance=factor * liar.vehicle.max_distance)


def _hidden_routes(liar: Liar, factor: float) -> Conduct:
    return Conduct((liar.vehicle,), HidingRoutes(factor * liar.usual))


def _extra_vehicle(liar: Liar, range_: float) -> Conduct:
    own = replace(liar.vehicle, owner="the liar")
    return Conduct((own, replace(own, id="extra", max_distance=min(range_, own.max_distance))))


def _false_delay(liar: Liar, part: float) -> Conduct:
    start = liar.moment(0)
    return liar.reporting(Delay(liar.vehicle.id, liar.moment(part) - start, start))


def _silence(liar: Liar, part: float) -> Conduct:
    """For a tenth of the day. It is played as the outage that a timeout would find, to need no timing."""
    vehicle = liar.vehicle.id
    return liar.reporting(Breakdown(vehicle, liar.moment(part)), Repair(vehicle, liar.moment(part + 0.1)))


_PARKED, _WORKING = 0.0, math.inf
LIES = (
    Lie("Overstated costs", (1.2, 1.5, 2.0, 4.0), _overstated_costs),
    Lie("A false yard", (-25, -10, 10, 25), _false_yard),
    Lie("Understated capacity", (0.8, 0.6, 0.4), _understated_capacity, is_a_limit=True),
    Lie("Understated range", (0.9, 0.8, 0.6), _understated_range, is_a_limit=True),
    Lie("Hidden routes", (1.0, 1.4, 1.8, 2.4), _hidden_routes, is_a_limit=True),
    Lie("An extra vehicle", (_PARKED, _WORKING), _extra_vehicle),
    Lie("An extra vehicle, fair to owners", (_PARKED, _WORKING), _extra_vehicle, by_owner=True),
    Lie("A false delay", (0.05, 0.1, 0.2), _false_delay),
    Lie("A well-timed silence", (0.0, 0.15, 0.3), _silence),
)

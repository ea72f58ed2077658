"""What is to be planned, as the coordinator sees it, and a solution to it."""

from collections.abc import Collection, Generator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints
from dimasa.routing.model import Territory
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import Proposals
from dimasa.routing.questions import Answer, Entry, Question, Rule, Skill
from dimasa.routing.search.replan import Replan

_MANY_CUSTOMERS = 500

_Result = TypeVar("_Result")
Asking = Generator[Mapping[str, Question], Mapping[str, Answer], _Result]
"""A part of the search. It yields one question each for some vehicles, and is sent their answers.

It yields no questions between long steps, so that it can be stopped there.
"""


class PricedRoute(NamedTuple):
    route: tuple[int, ...]
    profit: float

    @classmethod
    def among(cls, proposals: Proposals, index: int) -> "PricedRoute":
        return cls(proposals.route(index), float(proposals.profits[index]))


Solution = Mapping[str, PricedRoute]
"""A feasible route for each vehicle, with no customer twice."""


def repeats_a_customer(solution: Solution) -> bool:
    stops = [customer for priced in solution.values() for customer in priced.route]
    return len(set(stops)) < len(stops)


@dataclass(frozen=True)
class Group:
    """Interchangeable vehicles, of which the first answers for all.

    In a re-plan, `former` is the route that it had, and `earned` the revenue of the services behind it.
    The shortfall of a group that is `second` counts after that of the others.
    """

    vehicles: tuple[str, ...]
    skills: frozenset[Skill]
    carried: float
    promise: float = -np.inf
    former: frozenset[int] = frozenset()
    earned: float = 0.0
    second: bool = False
    idle_breaks: Rule | None = None


@dataclass(frozen=True, eq=False)
class Instance:
    """`customers` are the ones to plan. Serving those of each tier goes before serving those of the next.

    `rescue` are served next after promises are kept.
    """

    groups: tuple[Group, ...]
    customers: Flags
    tiers: tuple[Flags, ...]
    rescue: Flags
    objective: Objective
    revenues: Floats

    @cached_property
    def group_of(self) -> dict[str, int]:
        return {vehicle: index for index, group in enumerate(self.groups) for vehicle in group.vehicles}

    @cached_property
    def sizes(self) -> Ints:
        return np.array([len(group.vehicles) for group in self.groups], np.int64)

    @cached_property
    def mandatory(self) -> Flags:
        return np.asarray(np.any(self.tiers, axis=0))

    @cached_property
    def carried(self) -> Floats:
        return np.array([group.carried for group in self.groups], np.float64)

    @property
    def is_large(self) -> bool:
        """Then few rounds fit into a time limit, and the first plan and the closing must spare them."""
        return len(self.customers) > _MANY_CUSTOMERS

    def who_can(self, skill: Skill) -> dict[str, Group]:
        return {v: group for group in self.groups if skill in group.skills for v in group.vehicles}

    def all_can(self, skill: Skill) -> bool:
        return all(skill in group.skills for group in self.groups)

    def incomes(self, solution: Solution) -> dict[str, float]:
        """Carried and new profit together: what fairness compares."""
        return {v: group.carried + solution[v].profit for group in self.groups for v in group.vehicles}

    def unlawful(self, solution: Solution) -> dict[str, Rule]:
        """The vehicles that go straight home although that breaks a rule, each with the rule."""
        rules = ((vehicle, group.idle_breaks) for group in self.groups for vehicle in group.vehicles)
        return {vehicle: rule for vehicle, rule in rules if rule and not solution[vehicle].route}

    def unserved(self, solution: Solution) -> Ints:
        left = self.customers.copy()
        left[[customer for vehicle in self.group_of for customer in solution[vehicle].route]] = False
        return np.flatnonzero(left)

    def part(self, vehicles: Collection[str], customers: Sequence[int] | None = None) -> "Instance":
        groups = (replace(g, vehicles=tuple(v for v in g.vehicles if v in vehicles)) for g in self.groups)
        chosen = self.customers if customers is None else np.isin(np.arange(len(self.customers)), customers)
        return replace(self, groups=tuple(group for group in groups if group.vehicles), customers=chosen)


def instance_of(
    territory: Territory, entries: Sequence[Entry], objective: Objective, replan: Replan
) -> Instance:
    position = {customer.id: index for index, customer in enumerate(territory.customers)}
    alike: dict[tuple[object, Group], list[str]] = {}
    former_routes = replan.routes if replan.former is None else replan.former
    for entry in entries:
        vehicle = entry.member.id
        former = frozenset(position[c] for c in former_routes.get(vehicle, ()) if c in position)
        promise, earned = replan.promises.get(vehicle, -np.inf), replan.revenues.get(vehicle, 0.0)
        group = Group(
            (),
            entry.skills,
            entry.member.carried,
            promise,
            former,
            earned,
            vehicle in replan.second,
            entry.idle_breaks,
        )
        alike.setdefault((entry.fingerprint or (vehicle,), group), []).append(vehicle)
    groups = tuple(replace(group, vehicles=tuple(vehicles)) for (_, group), vehicles in alike.items())

    def among(ids: Collection[str]) -> Flags:
        return np.array([customer.id in ids for customer in territory.customers], bool)

    released = among(replan.released)
    mandatory = np.array([not customer.optional for customer in territory.customers], bool) & ~released
    kept = among({customer for entry in entries for customer in replan.routes.get(entry.member.id, ())})
    tiers = (kept, mandatory & ~kept)
    rescue = released & ~kept & (among(replan.reclaimed) | replan.rescue_first)
    revenues = np.array([customer.revenue for customer in territory.customers], np.float64)
    return Instance(groups, np.ones_like(kept), tiers, rescue, objective, revenues)

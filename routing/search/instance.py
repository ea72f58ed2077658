"""What is to be planned, as the coordinator sees it, and a solution to it."""

from collections import Counter
from collections.abc import Collection, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints
from dimasa.routing.model import Territory
from dimasa.routing.ownership import Ownership
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import Proposals
from dimasa.routing.questions import Answer, Entry, Question, Rule, Skill
from dimasa.routing.search.pace import Pace
from dimasa.routing.search.replan import Replan

ALONE = -1
"""In place of an owner: the vehicle's income is added to no other."""

_MANY_CUSTOMERS = 500

_Result = TypeVar("_Result")
Asking = Generator[Mapping[str, Question], Mapping[str, Answer], _Result]
"""A part of the search. It yields one question each for some vehicles, and is sent their answers.

It yields no questions between long steps, so that it can be stopped there.
"""


class PricedRoute(NamedTuple):
    """The `route` is a sequence of steps, so it names a pair twice."""

    route: tuple[int, ...]
    profit: float

    @classmethod
    def among(cls, proposals: Proposals, index: int) -> "PricedRoute":
        return cls(proposals.route(index), float(proposals.profits[index]))


Solution = Mapping[str, PricedRoute]
"""A feasible route for each vehicle, with no customer twice."""


def repeats_a_customer(solution: Solution) -> bool:
    stops = [customer for priced in solution.values() for customer in set(priced.route)]
    return len(set(stops)) < len(stops)


@dataclass(frozen=True)
class Group:
    """Interchangeable vehicles, of which the first answers for all.

    In a re-plan, `former` is the route that it had, and `earned` the revenue of the services behind it.
    The shortfall of a group that is `second` counts after that of the others.

    Only an owner of several vehicles in the instance is named as `owner`, and their incomes are added up.
    `carried` includes a share of what the owner has from vehicles outside the instance. Groups of one
    `kind` give the same answers.
    """

    vehicles: tuple[str, ...]
    skills: frozenset[Skill]
    carried: float
    promise: float = -np.inf
    former: frozenset[int] = frozenset()
    earned: float = 0.0
    second: bool = False
    idle_breaks: Rule | None = None
    owner: str | None = None
    kind: int = 0
    rearranges: bool = False
    relaxes: bool = False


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
    pace: Pace = field(default_factory=Pace)
    has_pairs: bool = False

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

    @cached_property
    def others_customers(self) -> Flags:
        """For each group, the customers of the other groups' former routes."""
        former = np.zeros((len(self.groups), len(self.customers)), bool)
        for index, group in enumerate(self.groups):
            former[index, list(group.former)] = True
        return np.asarray(former.sum(axis=0) > former)

    @cached_property
    def owners(self) -> dict[str, tuple[str, ...]]:
        """Those of several vehicles, with these."""
        owned: dict[str, tuple[str, ...]] = {}
        for group in self.groups:
            if group.owner is not None:
                owned[group.owner] = owned.get(group.owner, ()) + group.vehicles
        return owned

    @cached_property
    def owner_of(self) -> Ints:
        """For each group, the position of its owner among `owners`, or `ALONE`."""
        positions: dict[str | None, int] = {owner: index for index, owner in enumerate(self.owners)}
        return np.array([positions.get(group.owner, ALONE) for group in self.groups], np.int64)

    @cached_property
    def earners(self) -> tuple[tuple[str, ...], ...]:
        """The vehicles of each income that fairness compares."""
        alone = ((vehicle,) for group in self.groups if group.owner is None for vehicle in group.vehicles)
        return (*alone, *self.owners.values())

    @property
    def is_large(self) -> bool:
        """Then few rounds fit into a time limit, and the first plan and the closing must spare them."""
        return len(self.customers) > _MANY_CUSTOMERS

    def who_can(self, skill: Skill) -> dict[str, Group]:
        return {v: group for group in self.groups if skill in group.skills for v in group.vehicles}

    def all_can(self, skill: Skill) -> bool:
        return all(skill in group.skills for group in self.groups)

    def incomes(self, solution: Solution) -> dict[str, float]:
        """For each vehicle, the income of its earner: carried and new profit together."""
        incomes = {v: group.carried + solution[v].profit for group in self.groups for v in group.vehicles}
        for vehicles in self.owners.values():
            incomes |= dict.fromkeys(vehicles, sum(incomes[vehicle] for vehicle in vehicles))
        return incomes

    def ranked_incomes(self, solution: Solution) -> list[float]:
        """One for each earner, the lowest first."""
        incomes = self.incomes(solution)
        return sorted(incomes[vehicles[0]] for vehicles in self.earners)

    def earners_sums(self, by_group: Floats) -> Floats:
        """For each earner, the sum of a figure that each vehicle of a group has."""
        owners, figures = np.repeat(self.owner_of, self.sizes), np.repeat(by_group, self.sizes)
        alone = owners == ALONE
        return np.append(figures[alone], np.bincount(owners[~alone], figures[~alone]))

    def unlawful(self, solution: Solution) -> dict[str, Rule]:
        """The vehicles that go straight home although that breaks a rule, each with the rule."""
        rules = ((vehicle, group.idle_breaks) for group in self.groups for vehicle in group.vehicles)
        return {vehicle: rule for vehicle, rule in rules if rule and not solution[vehicle].route}

    def unserved(self, solution: Solution) -> Ints:
        left = self.customers.copy()
        left[[customer for vehicle in self.group_of for customer in solution[vehicle].route]] = False
        return np.flatnonzero(left)

    def part(
        self, vehicles: Collection[str], customers: Sequence[int] | None = None, rest: Solution | None = None
    ) -> "Instance":
        """The other vehicles keep their routes of `rest`, or else earn nothing."""
        # The first of a group answers for it, so that is not one that is behind.
        kept = ([v for v in group.vehicles if v in vehicles] for group in self.groups)
        in_order = (tuple(sorted(each, key=self.pace.behind.__contains__)) for each in kept)
        groups = (replace(group, vehicles=each) for group, each in zip(self.groups, in_order, strict=True))
        outside = [
            (group.owner, group.carried + (rest[vehicle].profit if rest else 0.0))
            for group in self.groups
            for vehicle in group.vehicles
            if group.owner is not None and vehicle not in vehicles
        ]
        chosen = self.customers if customers is None else np.isin(np.arange(len(self.customers)), customers)
        return replace(self, groups=_sharing([g for g in groups if g.vehicles], outside), customers=chosen)


def _sharing(groups: Sequence[Group], outside: Iterable[tuple[str, float]]) -> tuple[Group, ...]:
    """Spread the incomes that owners have `outside` over their groups. An owner of one vehicle drops out."""
    counts = Counter(group.owner for group in groups for _ in group.vehicles)
    extras: dict[str | None, float] = {}
    for owner, income in outside:
        extras[owner] = extras.get(owner, 0.0) + income
    return tuple(
        replace(
            group,
            carried=group.carried + extras.get(group.owner, 0.0) / counts[group.owner],
            owner=group.owner if counts[group.owner] > 1 else None,
        )
        for group in groups
    )


def _groups_of(
    territory: Territory, entries: Sequence[Entry], replan: Replan, ownership: Ownership
) -> tuple[Group, ...]:
    position = {customer.id: index for index, customer in enumerate(territory.customers)}
    former_routes = replan.routes if replan.former is None else replan.former
    kinds: dict[object, int] = {}

    def group_of(entry: Entry) -> Group:
        vehicle = entry.member.id
        return Group(
            (vehicle,),
            entry.skills,
            entry.member.carried,
            replan.promises.get(vehicle, -np.inf),
            frozenset(position[c] for c in former_routes.get(vehicle, ()) if c in position),
            replan.revenues.get(vehicle, 0.0),
            vehicle in replan.second,
            entry.idle_breaks,
            ownership.earner_of(vehicle),
            kinds.setdefault(entry.fingerprint or (vehicle,), len(kinds)),
            entry.rearranges,
            entry.relaxes,
        )

    planned = {entry.member.id for entry in entries}
    outside = (
        (ownership.earner_of(v), income) for v, income in ownership.settled.items() if v not in planned
    )
    alike: dict[Group, list[str]] = {}
    for group in _sharing(list(map(group_of, entries)), outside):
        alike.setdefault(replace(group, vehicles=()), []).extend(group.vehicles)
    return tuple(replace(group, vehicles=tuple(vehicles)) for group, vehicles in alike.items())


def instance_of(
    territory: Territory,
    entries: Sequence[Entry],
    objective: Objective,
    replan: Replan,
    ownership: Ownership | None = None,
) -> Instance:
    # The total is the same whoever owns what, and alike vehicles are searched faster as one group.
    if ownership is None or objective is Objective.TOTAL:
        ownership = Ownership()
    groups = _groups_of(territory, entries, replan, ownership)

    def among(ids: Collection[str]) -> Flags:
        return np.array([customer.id in ids for customer in territory.customers], bool)

    released = among(replan.released)
    mandatory = np.array([not customer.optional for customer in territory.customers], bool) & ~released
    kept = among({customer for entry in entries for customer in replan.routes.get(entry.member.id, ())})
    on_board = among(replan.on_board)
    tiers = (on_board, kept & ~on_board, mandatory & ~kept & ~on_board)
    rescue = released & ~kept & ~on_board & (among(replan.reclaimed) | replan.rescue_first)
    revenues = np.array([customer.revenue for customer in territory.customers], np.float64)
    return Instance(
        groups, np.ones_like(kept), tiers, rescue, objective, revenues, has_pairs=territory.has_pairs
    )

"""Who holds each proved level: the cases that the later goals are proved in.

Vehicles that count alone are held on a level by a count. An owner's income is a sum over columns, which no
count can hold, so each owner of several vehicles that may hold the level is a case of its own.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dimasa.routing.plan import Objective
from dimasa.routing.search.exact.branch_and_price import Candidates
from dimasa.routing.search.exact.columns import routes_of
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.goals import Goal, Raise
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Instance

_DECIMALS = 9
"""Levels that agree in so many differ only by rounding."""


class Case(NamedTuple):
    """`held` are plans that match the incumbent in the goals so far, and `candidates` their routes."""

    held: Target
    candidates: Candidates

    def has_incumbent(self, best: Incumbent) -> bool:
        """Whether the earners that hold its levels are those of the incumbent. It only orders the work."""
        routes, held = routes_of(best.instance, best.solution), self.held
        incomes, owners = best.instance.incomes(best.solution), best.instance.owners
        levels = dict(held.owner_levels)
        return bool(held.admits(routes.groups, routes.routes.profits).all()) and all(
            incomes[vehicles[0]] >= min(levels.get(owner, held.floor), held.floor)
            for owner, vehicles in owners.items()
        )


def holding(cases: Sequence[Case], best: Incumbent, index: int) -> list[Case]:
    """The cases in which the goal `index` is held too. Of those that differ by alike owners, one is kept."""
    distinct: dict[Hashable, Case] = {}
    likeness = _likeness(best.instance)
    for case in cases:
        for held in _ways_to_hold(case.held, best.goals[index], best.scores[index], best):
            counts = tuple((round(level.income, _DECIMALS), level.vehicles) for level in held.levels)
            owners = Counter((likeness[owner], round(level, _DECIMALS)) for owner, level in held.owner_levels)
            distinct.setdefault((counts, frozenset(owners.items())), Case(held, case.candidates))
    return sorted(distinct.values(), key=lambda case: len(distinct) > 1 and not case.has_incumbent(best))


def _ways_to_hold(held: Target, goal: Goal, score: float, best: Incumbent) -> Iterator[Target]:
    instance = best.instance
    if not isinstance(goal, Raise) or instance.objective is Objective.MAXMIN:
        yield goal.held(held, score)
        return
    if sum(level.vehicles for level in held.levels) < len(instance.earners) - len(instance.owners):
        yield goal.held(held, score)
    incomes, holders = instance.incomes(best.solution), dict(held.owner_levels)
    # The poorest first, so that of alike owners the one that is kept is the incumbent's.
    for owner in sorted(instance.owners, key=lambda owner: incomes[instance.owners[owner][0]]):
        if owner not in holders:
            yield goal.held(held, score, owner)


def _likeness(instance: Instance) -> dict[str, Hashable]:
    """Equal for owners that could trade all their routes."""
    return {
        owner: frozenset(
            (replace(group, vehicles=(), owner=None), len(group.vehicles))
            for group in instance.groups
            if group.owner == owner
        )
        for owner in instance.owners
    }

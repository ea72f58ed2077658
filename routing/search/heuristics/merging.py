"""Applies further outcomes of a round to routes that have already changed, where the changes do not overlap.

Only a vehicle knows whether it can drive both changes together, so each merged route is put to it.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple, cast

from dimasa.routing.income_weight import income_weight
from dimasa.routing.questions import Improve, Improved
from dimasa.routing.search.instance import Asking, Instance, PricedRoute, Solution
from dimasa.routing.steps import are_pickups

Route = tuple[int, ...]

_ENDS, _PICKUPS = -1, -2
"""Among the legs, a pickup is `_PICKUPS` less its customer."""
_MOST_ROUNDS, _LEAST_SHARE = 4, 0.25
"""A round is worth its wait only if it asks this share of the vehicles."""


class Outcome(NamedTuple):
    """The `routes` that a ruin gave some vehicles, and the cost that it may add."""

    routes: Mapping[str, Route]
    allowance: float


def merged(base: Route, offered: Route, present: Route) -> Route | None:
    """`present` with the change that made `offered` of `base`, or None if a leg has changed in both."""
    if present == base:
        return offered
    was, wanted, following = map(_legs_of, (base, offered, present))
    for stop, after in was.items() - wanted.items():
        if following.pop(stop, None) != after:
            return None
    new_legs = dict(wanted.items() - was.items())
    if not new_legs.keys().isdisjoint(following):
        return None
    following |= new_legs
    route = [following.pop(_ENDS, _ENDS)]
    while route[-1] in following:
        route.append(following.pop(route[-1]))
    # Two turned sections can cut a loop out of the route.
    if route[-1] != _ENDS or following:
        return None
    return tuple(step if step >= 0 else _PICKUPS - step for step in route[:-1])


def _legs_of(route: Route) -> dict[int, int]:
    if len(set(route)) < len(route):
        route = tuple(
            _PICKUPS - c if is_pickup else c for c, is_pickup in zip(route, are_pickups(route), strict=True)
        )
    return dict(pairwise((_ENDS, *route, _ENDS)))


def merge_outcomes(
    instance: Instance,
    base: Solution,
    solution: dict[str, PricedRoute],
    outcomes: list[Outcome],
    softness: float,
) -> Asking[None]:
    """Changes `solution`. The `outcomes` are of ruins of `base`, and the earlier are tried first."""
    outcomes = [
        outcome
        for outcome in outcomes
        if {c for v in outcome.routes for c in base[v].route} == set().union(*outcome.routes.values())
    ]
    for _ in range(_MOST_ROUNDS):
        routes, tried, outcomes = _next_routes(base, solution, outcomes)
        if len(routes) < _LEAST_SHARE * len(solution):
            return
        answers = cast(Mapping[str, Improved], (yield {v: Improve(route) for v, route in routes.items()}))
        for outcome in tried:
            found = {v: PricedRoute.among(answers[v].proposals, 0) for v in outcome.routes}
            is_whole = all(len(found[v].route) == len(routes[v]) for v in found)
            if is_whole and _added_cost(instance, solution, found, softness) < outcome.allowance:
                solution.update(found)


def _next_routes(
    base: Solution, solution: Solution, outcomes: list[Outcome]
) -> tuple[dict[str, Route], list[Outcome], list[Outcome]]:
    """At most one for each vehicle, the outcomes that they come from, and those that have to wait."""
    routes: dict[str, Route] = {}
    tried, waiting = [], []
    for outcome in outcomes:
        if not routes.keys().isdisjoint(outcome.routes):
            waiting.append(outcome)
            continue
        merges = {
            v: route
            for v, offered in outcome.routes.items()
            if (route := merged(base[v].route, offered, solution[v].route)) is not None
        }
        if len(merges) == len(outcome.routes):
            routes |= merges
            tried.append(outcome)
    return routes, tried, waiting


def _added_cost(instance: Instance, solution: Solution, changed: Solution, softness: float) -> float:
    carried = {v: instance.groups[instance.group_of[v]].carried for v in changed}
    poorest = min(carried[v] + solution[v].profit for v in changed)
    return sum(
        income_weight(softness, carried[v] + changed[v].profit, poorest)
        - income_weight(softness, carried[v] + solution[v].profit, poorest)
        for v in changed
    )

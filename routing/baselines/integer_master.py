"""The published master in whole routes. The papers solve it with Gurobi, and we with our search of a pool.

With whole routes the fairness rows only say that no chosen route earns less than y, so the optimum is that of
a threshold search. It sees only the routes that were proposed, and so proves nothing about the problem.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from dimasa.routing.plan import Objective
from dimasa.routing.search.exact.branch_and_price import BranchAndPrice
from dimasa.routing.search.exact.column_generation import ColumnGenerator
from dimasa.routing.search.exact.columns import Columns, distinct, joined, routes_of
from dimasa.routing.search.exact.master import Master
from dimasa.routing.search.exact.target import Target
from dimasa.routing.search.exact.threshold_search import ThresholdSearch
from dimasa.routing.search.goals import Raise
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, Instance, PricedRoute, Solution


def objective_index(best: Incumbent) -> int:
    """The position among the goals of the worst income, or of the total."""
    return next(i for i, goal in enumerate(best.goals) if isinstance(goal, Raise) or goal.measure.per_profit)


def choose_routes(best: Incumbent, pending: Collection[str], proposed: Columns) -> Asking[None]:
    """Improves the routes of the `pending` vehicles, in the goals up to the objective. It asks nobody."""
    instance = best.instance
    taken = [c for vehicle, priced in best.solution.items() if vehicle not in pending for c in priced.route]
    part = instance.part(pending, np.setdiff1d(np.flatnonzero(instance.customers), taken).tolist())
    if part.objective is Objective.LEXIMIN:
        part = replace(part, objective=Objective.MAXMIN)
    chosen = Incumbent(part, {vehicle: best.solution[vehicle] for vehicle in pending})
    routes = joined([routes_of(part, chosen.solution), _within(part, instance, proposed)])
    routes = distinct(routes, part, routes.size)
    if not chosen.serves_all_mandatory():
        best.consider({**best.solution, **_packed(chosen, routes)})
    offered = chosen.solution
    for step in _raise_each_goal(chosen, routes):
        if chosen.solution is not offered:
            best.consider({**best.solution, **(offered := chosen.solution)})
        yield step
    best.consider({**best.solution, **chosen.solution})


def _within(part: Instance, whole: Instance, routes: Columns) -> Columns:
    """Those that the `part` can use, in its groups. Look-alike vehicles thus share their routes."""
    groups = np.full(len(whole.groups), -1)
    groups[[whole.group_of[group.vehicles[0]] for group in part.groups]] = range(len(part.groups))
    usable = (groups[routes.groups] >= 0) & (routes.routes.sums((~part.customers).astype(np.float64)) == 0)
    return Columns(routes.routes, groups[routes.groups]).take(np.flatnonzero(usable))


def _packed(chosen: Incumbent, routes: Columns) -> Solution:
    """Idle vehicles take the longest routes that are free. It is the plan if time runs out first."""
    solution, free = dict(chosen.solution), set(chosen.unserved().tolist())
    idle = [[v for v in group.vehicles if not solution[v].route] for group in chosen.instance.groups]
    for column in np.argsort(-np.diff(routes.routes.offsets), kind="stable"):
        if (waiting := idle[routes.groups[column]]) and free.issuperset(route := routes.routes.route(column)):
            solution[waiting.pop(0)] = PricedRoute.among(routes.routes, column)
            free.difference_update(route)
    return solution


def _raise_each_goal(chosen: Incumbent, routes: Columns) -> Asking[None]:
    part, master, last = chosen.instance, Master(), objective_index(chosen)
    tree = BranchAndPrice(master, ColumnGenerator(part, master, routes))
    best_profits = np.full(len(part.groups), -np.inf)
    np.maximum.at(best_profits, routes.groups, routes.routes.profits)
    chosen.bounds = [goal.initial_bound(part, best_profits) for goal in chosen.goals[: last + 1]]

    def search(index: int, scores: Sequence[float]) -> Asking[None]:
        held = Target(part)
        for goal, score in zip(chosen.goals[:index], scores, strict=False):
            held = goal.held(held, score)
        return ThresholdSearch(tree, chosen, index, held, routes, is_only_case=False).run()

    if not chosen.serves_all_mandatory():
        # High floors leave few routes, so a fair plan with nothing amiss is found sooner than just any.
        yield from search(last, [0.0] * last)
        if chosen.serves_all_mandatory():
            return
    for index in range(last + 1):
        yield from search(index, chosen.scores)

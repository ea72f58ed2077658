"""Solves the central model for one goal after another."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.baselines.milp_goals import LinearGoal, linear_goal, published_model
from dimasa.routing.baselines.milp_model import CentralModel
from dimasa.routing.model import TOLERANCE, Problem, Territory
from dimasa.routing.plan import Objective, Plan, Stats, Status
from dimasa.routing.questions import Answer, Confirm
from dimasa.routing.search.exact.integer import maximise
from dimasa.routing.search.goals import Lower
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.portfolio import Heuristics
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, PricedRoute, Solution, instance_of
from dimasa.routing.search.replan import Replan
from dimasa.routing.search.session import Search
from dimasa.routing.tariff import as_planned
from dimasa.routing.vehicle.objections import confirm
from dimasa.routing.vehicle.outset import Outset
from dimasa.routing.vehicle.planner import Planner

_SOLVER_ERROR = 1e-4
"""In the model's unit of money.

Where that is more than 1, a bound is raised by this, and so proves nothing exactly.
"""


class _GoalByGoal:
    """Improves `best` within a `model`, and sets the bounds that hold there."""

    def __init__(self, model: CentralModel, best: Incumbent, seconds_left: Callable[[], float]) -> None:
        self._model, self._best, self._seconds_left = model, best, seconds_left
        self._refused: list[dict[str, tuple[int, ...]]] = []

    def run(self, on_plan: Callable[[Solution], object]) -> Asking[None]:
        best, self._on_plan = self._best, on_plan
        for index, goal in enumerate(best.goals):
            linear = linear_goal(self._model, best, goal)
            best.bounds.append(0.0 if isinstance(goal, Lower) and not goal.measure.per_profit else math.inf)
            yield from self._maximise(index, linear)
            if self._seconds_left() <= 0:
                return
            least = (best.scores[index] + linear.offset) / linear.unit - TOLERANCE / 2 / min(linear.unit, 1)
            self._model.add_rows("held", 1, least, np.inf, (0, linear.columns, linear.gains))

    def _maximise(self, index: int, goal: LinearGoal) -> Asking[None]:
        """The solver keeps the rules only to its tolerances. A route that breaks one is ruled out."""
        best, model, highs = self._best, self._model, self._model.highs
        highs.changeColsCost(len(goal.columns), goal.columns, goal.gains)
        while not best.is_proved(index):
            driven = model.columns_of({vehicle: priced.route for vehicle, priced in best.solution.items()})
            start = np.isin(model.integers, np.append(driven, model.skipped[best.unserved()]))
            highs.setSolution(len(start), model.integers, start.astype(float))
            on_bound = partial(self._tighten, index, goal)
            yield from maximise(highs, self._consider, on_bound, self._seconds_left())
            if not self._refused:
                break
            while self._refused:
                arcs = model.columns_of(self._refused.pop())
                model.add_rows("refused", 1, -np.inf, len(arcs) - 1, (0, arcs, 1))
        highs.changeColsCost(len(goal.columns), goal.columns, np.zeros(len(goal.columns)))

    def _consider(self, values: Floats) -> None:
        routes = self._model.routes(values)
        solution = _confirmed(self._model, routes)
        if refused := [{v: route} for v, route in routes.items() if v not in solution]:
            self._refused += refused
        elif self._best.consider(solution):
            self._on_plan(solution)

    def _tighten(self, index: int, goal: LinearGoal, bound: float) -> None:
        bound = bound * goal.unit + _SOLVER_ERROR * max(goal.unit - 1, 0) - goal.offset
        # A bound below a plan that is known can only come from rounding errors.
        if bound >= self._best.scores[index] - TOLERANCE:
            self._best.bounds[index] = min(self._best.bounds[index], bound)


def _confirmed(model: CentralModel, routes: Mapping[str, tuple[int, ...]]) -> dict[str, PricedRoute]:
    profits = {v: confirm(model.rules[v], Confirm(route)).profit for v, route in routes.items()}
    return {v: PricedRoute(routes[v], profit) for v, profit in profits.items() if profit is not None}


class CentralSearch:
    """`run` is a strategy for a search whose vehicles have disclosed their `outsets`.

    HiGHS starts from the routes that the vehicles have, or from those of `first_plan`. Alone it seldom finds
    a plan for everybody beyond 25 customers, so where some are left our first plan is its start.
    """

    def __init__(
        self,
        territory: Territory,
        outsets: Mapping[str, Outset],
        seed: int,
        seconds_left: Callable[[], float] = lambda: math.inf,
        first_plan: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self._territory, self._outsets, self._seed = territory, outsets, seed
        self._seconds_left, self._first_plan = seconds_left, first_plan or {}
        self._start: str | None = "the given plan" if first_plan else "an empty plan"
        self._unit = 1.0

    def run(self, best: Incumbent) -> Asking[None]:
        if not self._territory.customers:
            # There is one plan, and a model without integers has no bound to report.
            best.bounds = list(best.scores)
            return
        model = CentralModel(self._outsets, best.instance, self._seed)
        self._unit = model.unit
        self._adopt_first_plan(model, best)
        if not best.serves_all_mandatory():
            self._start, random = (
                "the first plan of the method threshold",
                np.random.default_rng(abs(self._seed)),
            )
            yield from Heuristics(best, Nearness(self._territory), random, self._seconds_left).begin()
        if len(best.unserved()) and any(group.former for group in best.instance.groups):
            yield from self._add_to_the_routes(best)
        yield from _GoalByGoal(model, best, self._seconds_left).run(self._note_progress)

    def doubts(self) -> Iterator[str]:
        """About a plan that is not proved."""
        if self._start:
            yield f"HiGHS found nothing better than its start, which was {self._start}"
        if self._unit > 1:
            yield "with sums of money this large, HiGHS is too inexact to prove a plan best"

    def _note_progress(self, _: Solution) -> None:
        self._start = None

    def _adopt_first_plan(self, model: CentralModel, best: Incumbent) -> None:
        """Without the routes that a margin has made too late."""
        position = {customer.id: index for index, customer in enumerate(self._territory.customers)}
        routes = {v: tuple(position[c] for c in self._first_plan.get(v, ())) for v in best.solution}
        if any(routes.values()):
            best.consider({**best.solution, **_confirmed(model, routes)})

    def _add_to_the_routes(self, best: Incumbent) -> Asking[None]:
        """A re-plan's start: the best in which everybody keeps their customers, which HiGHS finds soon."""
        served = {c for priced in best.solution.values() for c in priced.route}
        ids = [customer.id for customer in self._territory.customers]
        outsets = {
            v: o._replace(barred={*o.barred, *(ids[c] for c in served.difference(best.solution[v].route))})
            for v, o in self._outsets.items()
            if v in best.solution
        }
        model, ends = (
            CentralModel(outsets, best.instance, self._seed),
            time.monotonic() + self._seconds_left() / 2,
        )
        kept = Incumbent(best.instance, best.solution)
        yield from _GoalByGoal(model, kept, lambda: ends - time.monotonic()).run(best.consider)


class CentralSolver:
    """One plan with no agents. The vehicles' own rules explain what is unserved, as for any method."""

    def __init__(
        self,
        problem: Problem,
        objective: Objective,
        seed: int,
        first_plan: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        territory = problem.territory
        self._outsets = {vehicle.id: Outset(*as_planned(problem, vehicle)) for vehicle in problem.vehicles}
        self._planners = {vehicle: Planner(*outset) for vehicle, outset in self._outsets.items()}
        entries = [planner.entry(None) for planner in self._planners.values()]
        self._instance = instance_of(territory, entries, objective, Replan())
        self._central = CentralSearch(territory, self._outsets, seed, first_plan=first_plan)
        self.search = Search(territory, entries, objective=objective, strategy=self._central.run)

    def model(self) -> Any:
        return published_model(self._outsets, self._instance)

    def plan(self) -> Plan:
        """Ends when HiGHS has finished, or soon after another thread tells `search` to wrap up."""
        answers: Mapping[str, Answer] = {}
        while (questions := self.search.next_round(answers)) is not None:
            answers = {v: self._planners[v].answer(question) for v, question in questions.items()}
        plan = replace(self.search.plan(), stats=Stats())
        doubts = () if plan.status is Status.OPTIMAL else self._central.doubts()
        return replace(plan, warnings=(*plan.warnings, *doubts))

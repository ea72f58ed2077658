"""Solves the central model for one goal after another."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.baselines.milp_model import CentralModel
from dimasa.routing.model import TOLERANCE, Problem
from dimasa.routing.plan import Objective, Plan, Stats
from dimasa.routing.questions import Answer, Confirm, Confirmation
from dimasa.routing.search.exact.integer import maximise
from dimasa.routing.search.goals import Goal, Raise
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, PricedRoute
from dimasa.routing.search.session import Search
from dimasa.routing.tariff import as_planned
from dimasa.routing.vehicle.planner import Planner

_PENALTY = 10
"""A skipped customer costs so many times the most that an arc gains or loses. No claim rests on it."""

_SOLVER_ERROR = 1e-4
"""In the model's unit of money.

Where that is more than 1, a bound is raised by this, and so proves nothing exactly.
"""


class CentralSolver:
    """The vehicles' own rules confirm each solution and explain what is unserved, as for any method."""

    def __init__(self, problem: Problem, objective: Objective, seed: int) -> None:
        self._problem, self._seed = problem, seed
        self._planners = {vehicle.id: Planner(*as_planned(problem, vehicle)) for vehicle in problem.vehicles}
        entries = [planner.entry(None) for planner in self._planners.values()]
        self.search = Search(problem.territory, entries, objective=objective, strategy=self._solve)

    def plan(self) -> Plan:
        """Ends when every goal is proved, or soon after another thread tells `search` to wrap up."""
        answers: Mapping[str, Answer] = {}
        while (questions := self.search.next_round(answers)) is not None:
            answers = {v: self._planners[v].answer(question) for v, question in questions.items()}
        return replace(self.search.plan(), stats=Stats())

    def _solve(self, best: Incumbent) -> Asking[None]:
        self._model = model = CentralModel(self._problem, self._seed)
        self._best = best
        self._integers = np.concatenate([model.driven, model.skipped])
        self._start = np.isin(self._integers, model.skipped).astype(float)
        if best.instance.mandatory.any():
            yield from self._serve_and_raise()
        for index, goal in enumerate(best.goals):
            columns, gains, offset = self._objective(goal)
            if index == len(best.bounds):
                best.bounds.append(np.inf)
            if not best.is_proved(index):
                yield from self._maximise(columns, gains, partial(self._tighten, index, offset))
            if not best.is_proved(index):
                return
            least = (best.scores[index] + offset) / self._unit_of(goal) - TOLERANCE / 2
            model.add_rows(1, least, np.inf, (0, columns, gains))

    def _serve_and_raise(self) -> Asking[None]:
        """The first two goals in one objective. HiGHS finds full plans far sooner than by counting alone.

        A plan that serves everybody pays no penalty, so among such plans the bound is the second goal's.
        """
        best, model = self._best, self._model
        columns, gains, offset = self._objective(best.goals[1])
        skipped = model.skipped[best.instance.mandatory]

        def on_bound(bound: float) -> None:
            if best.serves_all_mandatory():
                best.bounds = best.bounds or [0.0, np.inf]
                self._tighten(1, offset, bound)

        penalties = np.full(len(skipped), -_PENALTY * model.largest_arc_profit)
        return self._maximise(np.append(columns, skipped), np.append(gains, penalties), on_bound)

    def _maximise(self, columns: Ints, gains: Floats, on_bound: Callable[[float], None]) -> Asking[None]:
        highs = self._model.highs
        highs.changeColsCost(len(columns), columns, gains)
        highs.setSolution(len(self._integers), self._integers, self._start)
        yield from maximise(highs, self._consider, on_bound)
        highs.changeColsCost(len(columns), columns, np.zeros(len(columns)))

    def _objective(self, goal: Goal) -> tuple[Ints, Floats, float]:
        """Columns and their gains, whose sum is the goal's score plus an offset, in the goal's unit."""
        model, best = self._model, self._best
        count = len(model.incomes)
        if isinstance(goal, Raise):
            # The r lowest incomes add up to the greatest r * y, less all shortfalls below y (Ogryczak and
            # Tamir). The paper's (1) and (9) are the first case, which needs no shortfall.
            level = model.add_columns(1, -np.inf, np.inf)
            shortfalls = model.add_columns(count, 0, np.inf if goal.rank else 0)
            rows = range(count)
            excesses = (rows, model.incomes, 1), (rows, shortfalls, 1), (rows, level, -1)
            model.add_rows(count, 0, np.inf, *excesses)
            lower = sum(sorted(best.instance.incomes(best.solution).values())[: goal.rank])
            return np.concatenate([level, shortfalls]), np.array([goal.rank + 1.0, *[-1.0] * count]), lower
        if goal.measure.skipped is not None:
            columns = model.skipped[goal.measure.skipped]
            return columns, -np.ones(len(columns)), 0.0
        return model.incomes, np.ones(count), float(best.instance.sizes @ best.instance.carried)

    def _consider(self, values: Floats) -> None:
        """The solver keeps the rules only to its tolerances, so the vehicles have the last word."""
        solution = {}
        for vehicle, route in self._model.routes(values).items():
            if (profit := cast(Confirmation, self._planners[vehicle].answer(Confirm(route))).profit) is None:
                return
            solution[vehicle] = PricedRoute(route, profit)
        if self._best.consider(solution):
            self._start = np.round(values[self._integers])

    def _tighten(self, goal: int, offset: float, bound: float) -> None:
        unit = self._unit_of(self._best.goals[goal])
        bound = bound * unit + _SOLVER_ERROR * (unit - 1)
        self._best.bounds[goal] = min(self._best.bounds[goal], bound - offset)

    def _unit_of(self, goal: Goal) -> float:
        return self._model.unit if isinstance(goal, Raise) or goal.measure.skipped is None else 1.0

"""Lowers the Lagrangian bound in a small share of the heuristics' time.

Prices start at each customer's revenue less what a stop costs in the best plan. The smooth dual is then
minimised at falling temperatures, and every point on the way gives a true bound.
"""

import time
from collections.abc import Mapping
from functools import partial

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import Objective
from dimasa.routing.questions import Answer
from dimasa.routing.search.bounding.descent import Descent
from dimasa.routing.search.bounding.dual import Dual, Stage
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking
from dimasa.routing.search.steps import Task, without_waiting
from dimasa.routing.steps import orders_in

_SHARE_OF_TIME = 0.1
_CLOSE_ENOUGH = 0.03
"""Within this share of the plan, the proof's own bound is left to the proof."""
_FIRST_TEMPERATURE, _COOLING, _STAGES = 0.5, 0.55, 8
"""The first is a share of what a stop costs."""
_ROUNDS_PER_STAGE, _FLAT = 25, 0.05
_LEAST_GAIN = 0.03
"""Of the gap, in a stage."""
_LEAST_COST = 0.01
"""Of a stop, as a share of its revenue."""
_PAIRS_PER_ROUND, _MOST_PAIRS = 4_000_000, 150_000_000
"""Of customers. Each vehicle that speaks must first read the roads between them all."""


def bound_by_revenue(best: Incumbent) -> None:
    """No route costs less than nothing, so this needs no question."""
    instance = best.instance
    most = instance.revenues.clip(0).sum() + instance.sizes @ [group.earned for group in instance.groups]
    if instance.objective is not Objective.TOTAL:
        most = (most + instance.carried @ instance.sizes) / len(instance.earners)
    best.bound_profit(len(instance.customers), float(most))


class Bounder:
    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._lowest = np.inf
        self._settled_for: int | None = None

    def beside(self, other: Task[None]) -> Asking[None]:
        """Never ends. Each step is one of the `other` task, or a round of its own."""
        work, began, spent = self.run(), time.monotonic(), 0.0
        answers: Mapping[str, Answer] | None = None

        def one_round() -> Asking[None]:
            nonlocal answers
            answers = yield work.send(answers)  # type: ignore[arg-type]

        while True:
            now = time.monotonic()
            if spent > _SHARE_OF_TIME * (now - began) or not self._is_wanted():
                yield from other.advance(1)
                continue
            if not (yield from without_waiting(one_round(), other, self._best.instance)):
                spent += time.monotonic() - now
            yield {}

    def run(self) -> Asking[None]:
        """Never ends. It begins again whenever the best plan leaves out another number of customers."""
        instance, solution = self._best.instance, self._best.solution
        routes = [len(priced.route) for priced in solution.values() if priced.route]
        dual = Dual(instance, sum(routes) / max(len(routes), 1))
        speaking, pairs = dual.speaking, max(len(instance.customers), 1) ** 2
        if speaking and pairs * len(speaking) <= _MOST_PAIRS:
            at_once = max(_PAIRS_PER_ROUND // pairs, 1)
            for first in range(0, len(speaking), at_once):
                yield from dual.ask_ceilings(speaking[first : first + at_once])
        else:
            speaking = []
        while True:
            self._settled_for = (yield from self._descend(dual)) if speaking else self._best.skipped
            yield {}

    def _is_wanted(self) -> bool:
        best = self._best
        if self._settled_for == best.skipped:
            return False
        score, bound = best.scores[best.profit_goal], best.profit_bound
        is_ours = bound is not None and bound >= self._lowest
        return bound is None or bound - score > max(TOLERANCE, _CLOSE_ENOUGH * abs(score) * (not is_ours))

    def _descend(self, dual: Dual) -> Asking[int]:
        """Returns the number of customers that its last bound lets a plan leave out."""
        best, cost, before = self._best, self._cost_of_a_stop(), np.inf
        descent, self._lowest = Descent(dual.point_at(best.instance.revenues - cost)), np.inf
        reached: list[Floats] = []
        for number in range(_STAGES):
            if len(reached) > 1:
                # The best point moves about in step with the temperature.
                descent.point = reached[-1] + _COOLING * (reached[-1] - reached[-2])
            score = best.scores[best.profit_goal]
            stage = Stage(best.skipped, score, cost * _FIRST_TEMPERATURE * _COOLING**number)
            best.bound_profit(stage.skipped, dual.bound_by_ceilings(stage.skipped))
            bounds: list[float] = []
            function = partial(self._evaluate, dual, stage, bounds)
            yield from descent.run(function, stage.temperature, _ROUNDS_PER_STAGE, _FLAT)
            has_converged = len(bounds) < _ROUNDS_PER_STAGE
            reached = [*reached, descent.point] if has_converged else []
            if has_converged and before - min(bounds) < _LEAST_GAIN * (min(bounds) - score):
                break
            before = min(bounds)
        return stage.skipped

    def _evaluate(
        self, dual: Dual, stage: Stage, bounds: list[float], point: Floats
    ) -> Asking[tuple[float, Floats]]:
        bound, smooth, gradient = yield from dual.evaluate(point, stage)
        self._best.bound_profit(stage.skipped, bound)
        self._lowest = min(self._lowest, bound)
        bounds.append(bound)
        return smooth, gradient

    def _cost_of_a_stop(self) -> float:
        instance, solution = self._best.instance, self._best.solution
        served = [customer for priced in solution.values() for customer in orders_in(priced.route)]
        revenue = instance.revenues[served].sum() + instance.sizes @ [g.earned for g in instance.groups]
        cost = (revenue - sum(priced.profit for priced in solution.values())) / max(len(served), 1)
        return float(max(cost, _LEAST_COST * np.abs(instance.revenues).max(initial=0.0))) or 1.0

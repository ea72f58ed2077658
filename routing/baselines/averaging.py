"""The search of López Sánchez et al.: algorithms 1 (SYSCA) and 2 of their paper on the dynamic problem.

Routes are generated at the relaxation's shadow prices until no vehicle proposes one, and an integer programme
chooses among them. The worst-off vehicle then keeps its route, and the others plan again. Nothing branches,
so a plan is proved only when it meets the relaxation's bound.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import cast

import numpy as np

from dimasa.routing.baselines.averaging_master import AveragingMaster, IntegerMaster, ShadowPrices
from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import Objective
from dimasa.routing.questions import Band, Price, Priced, Terms
from dimasa.routing.search.goals import Lower
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, PricedRoute, Solution

_ROUTES_PER_ANSWER = 100
_NEAR_MISSES = 10_000
_VEHICLES_AT_ONCE = 2
_PRICING_SHARE = 0.6
"""Pricing takes this share of the time that is left, and the integer programme the rest."""


def average(seconds_left: Callable[[], float], best: Incumbent) -> Asking[None]:
    return _Averaging(best, seconds_left).run()


class _Averaging:
    def __init__(self, best: Incumbent, seconds_left: Callable[[], float]) -> None:
        self._best = best
        self._instance = best.instance
        self._seconds_left = seconds_left
        self._master = AveragingMaster(self._instance)
        self._master.add(list(best.solution.items()))
        self._pending = list(self._instance.group_of)
        self._taken: list[int] = []
        self._bound = math.inf

    def run(self) -> Asking[None]:
        systematic = self._instance.objective is Objective.LEXIMIN
        while self._pending:
            yield from self._generate_routes()
            yield from self._gather_near_misses()
            yield from self._choose_routes(share=0.5 if systematic else 1.0)
            if not systematic:
                return
            self._fix_the_worst()

    def _generate_routes(self) -> Asking[None]:
        """The paper reprices as each answer arrives, so vehicles are asked a few at a time.

        Once those have nothing to propose, all are asked at the same prices, which also gives a bound.
        """
        reserve = (1 - _PRICING_SHARE) * self._seconds_left()
        turns = cycle(self._pending)
        while self._seconds_left() >= reserve:
            few = list(islice(turns, _VEHICLES_AT_ONCE))
            if not (yield from self._price(few)) and not (yield from self._price(self._pending)):
                return

    def _gather_near_misses(self) -> Asking[None]:
        """Exact pricing ends in few rounds, with too few good routes to make whole plans of.

        So each kind of vehicle also sends its best at the last prices, though they miss its threshold.
        """
        shadow, groups = self._master.shadow_prices(), self._instance.part(self._pending, ()).groups
        limit = max(_NEAR_MISSES // len(groups), _ROUTES_PER_ANSWER)
        margin = float(np.abs(shadow.customers).sum()) / len(self._pending)
        questions = {group.vehicles[0]: self._question(group.vehicles[0], shadow) for group in groups}
        answers = yield {v: replace(q, least=q.least - margin, limit=limit) for v, q in questions.items()}
        self._add(cast(Mapping[str, Priced], answers))

    def _price(self, vehicles: Sequence[str]) -> Asking[bool]:
        """Whether any of them proposed a new route."""
        shadow = self._master.shadow_prices()
        answers = cast(Mapping[str, Priced], (yield {v: self._question(v, shadow) for v in vehicles}))
        if len(answers) == len(self._best.solution):
            self._bound = min(self._bound, self._lagrangian_bound(shadow, answers))
        return self._add(answers)

    def _add(self, answers: Mapping[str, Priced]) -> bool:
        offers = [
            (vehicle, PricedRoute.among(answer.proposals, index))
            for vehicle, answer in answers.items()
            for index in range(answer.proposals.size)
        ]
        return self._master.add(offers)

    def _choose_routes(self, share: float) -> Asking[None]:
        """Solve the integer programme, in this `share` of the time that is left."""
        reserve = (1 - share) * self._seconds_left()
        left = np.setdiff1d(np.flatnonzero(self._instance.customers), self._taken).tolist()
        part = self._instance.part(self._pending, left)
        integer_master = IntegerMaster(part, self._master.offers, self._best.solution, self._consider)
        yield from integer_master.improve(lambda: self._seconds_left() - reserve)
        self._consider(self._best.solution)
        # Look-alikes may have changed routes, and the next relaxation must hold the plan.
        self._master.add(list(self._best.solution.items()))

    def _question(self, vehicle: str, shadow: ShadowPrices) -> Price:
        any_profit = Band(-np.inf, np.inf, slope=shadow.weights[vehicle])
        terms = Terms(shadow.customers, (any_profit,), excluded=tuple(self._taken))
        return Price(terms, shadow.thresholds[vehicle] + TOLERANCE / 100, _ROUTES_PER_ANSWER)

    def _lagrangian_bound(self, shadow: ShadowPrices, answers: Mapping[str, Priced]) -> float:
        """A bound on the plans that serve every mandatory customer. It holds for any prices and weights.

        The worst income is at most the weighted mean, and a weighted profit is at most the vehicle's bound
        plus the prices of its customers.
        """
        instance, prices = self._instance, shadow.customers
        bounds = [math.inf if answer.bound is None else answer.bound for answer in answers.values()]
        weighted = sum(bounds) + float(np.where(instance.mandatory, prices, np.maximum(prices, 0.0)).sum())
        if instance.objective is Objective.TOTAL:
            return weighted
        weighted += sum(shadow.weights[v] * g.carried for g in instance.groups for v in g.vehicles)
        weight = sum(shadow.weights.values())
        return weighted / weight if weight > TOLERANCE else math.inf

    def _consider(self, solution: Solution) -> None:
        best = self._best
        best.consider(solution)
        if best.serves_all_mandatory():
            serving = [goal for goal in best.goals if isinstance(goal, Lower) and goal.whole_numbers]
            best.bounds = [*(0.0 for _ in serving), self._bound]

    def _fix_the_worst(self) -> None:
        solution = self._best.solution
        worst = min(self._pending, key=self._instance.incomes(solution).__getitem__)
        self._master.fix(worst, solution[worst])
        self._pending.remove(worst)
        self._taken += solution[worst].route

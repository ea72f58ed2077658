"""The search of López Sánchez et al.: SYSCA and DSYSCA, algorithms 1 to 4 of the dynamic paper.

Routes are generated at the relaxation's shadow prices until no vehicle proposes one, and an integer programme
chooses among them. The worst-off vehicle then keeps its route, and the others plan again. No vehicle hears of
a branch, so a plan is proved only when it meets the relaxation's bound.
"""

import math
from collections.abc import Callable, Mapping
from typing import cast

import numpy as np

from dimasa.routing.baselines.averaging_master import AveragingMaster, ShadowPrices
from dimasa.routing.baselines.integer_master import choose_routes, objective_index
from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import Objective
from dimasa.routing.questions import Band, Price, Priced, Terms
from dimasa.routing.search.exact.columns import Columns, joined, proposed_by
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, PricedRoute
from dimasa.routing.search.open_round import OpenRound
from dimasa.routing.steps import orders_in
from dimasa.routing.valuation import best_of, wanted_values

_ROUTES_PER_ANSWER, _COLUMNS_PER_ANSWER = 500, 20
"""All routes go to the integer programme. The relaxation is solved after each answer, and takes the best."""
_FIRST_SHARE, _LATER_SHARE = 0.85, 0.3
"""Of the time that is left, for settling the worst-off vehicle and for each of the others."""
_PRICING_SHARE = 0.6
"""Of that time. The integer programme has the rest."""


def average(seconds_left: Callable[[], float], best: Incumbent) -> Asking[None]:
    return _Averaging(best, seconds_left).run()


class _Averaging:
    def __init__(self, best: Incumbent, seconds_left: Callable[[], float]) -> None:
        self._best = best
        self._instance = best.instance
        self._seconds_left = seconds_left
        self._master = AveragingMaster(self._instance)
        self._proposed: list[Columns] = []
        self._pending = list(self._instance.group_of)
        self._taken: list[int] = []
        self._bound = math.inf

    def run(self) -> Asking[None]:
        """Algorithms 1 and 3."""
        systematic = self._instance.objective is Objective.LEXIMIN
        share = _FIRST_SHARE if systematic else 1.0
        while self._pending and (seconds := self._seconds_left()) > 0:
            self._master.add(list(self._best.solution.items()))
            yield from self._generate_routes(reserve=(1 - share * _PRICING_SHARE) * seconds)
            yield from self._choose_routes(reserve=(1 - share) * seconds)
            if not systematic:
                return
            self._fix_the_worst()
            share = _LATER_SHARE

    def _generate_routes(self, reserve: float) -> Asking[None]:
        """Algorithms 2 and 4: the prices change with each answer, and whoever is free gets the latest.

        It ends when nobody has a new route at the same prices, or when only `reserve` seconds are left.
        """
        shadow = self._master.shadow_prices()
        asked, asked_at, settled = dict[str, Price](), dict[str, ShadowPrices](), dict[str, Priced]()
        while len(settled) < len(self._pending) and self._seconds_left() >= reserve:
            for vehicle in (v for v in self._pending if v not in asked and v not in settled):
                asked[vehicle], asked_at[vehicle] = self._question(vehicle, shadow), shadow
            answers = cast(Mapping[str, Priced], (yield OpenRound(asked)))
            offers = [offer for v, answer in answers.items() for offer in self._keep(v, asked.pop(v), answer)]
            settled |= {vehicle: answer for vehicle, answer in answers.items() if asked_at[vehicle] is shadow}
            if len(settled) == len(self._best.solution):
                self._bound = min(self._bound, self._lagrangian_bound(shadow, settled))
            if self._master.add(offers):
                shadow, settled = self._master.shadow_prices(), {}

    def _question(self, vehicle: str, shadow: ShadowPrices) -> Price:
        wanted = Band(self._least_profit(vehicle), np.inf, slope=shadow.weights[vehicle])
        terms = Terms(shadow.customers, (wanted,), excluded=tuple(self._taken))
        return Price(terms, shadow.thresholds[vehicle] + TOLERANCE / 100, _ROUTES_PER_ANSWER)

    def _least_profit(self, vehicle: str) -> float:
        """A re-plan leaves nobody worse off, unless a customer or a rule needs that."""
        best, instance = self._best, self._instance
        if not best.serves_all_mandatory() or instance.unlawful(best.solution):
            return -np.inf
        promise = instance.groups[instance.group_of[vehicle]].promise
        return min(promise, best.solution[vehicle].profit) - 2 * TOLERANCE

    def _keep(self, vehicle: str, question: Price, answer: Priced) -> list[tuple[str, PricedRoute]]:
        """Returns the routes for the relaxation."""
        routes = answer.proposals
        self._proposed.append(proposed_by(self._instance.group_of[vehicle], routes))
        best = best_of(wanted_values(routes, question.terms), -np.inf, _COLUMNS_PER_ANSWER)
        return [(vehicle, PricedRoute.among(routes, index)) for index in best]

    def _choose_routes(self, reserve: float) -> Asking[None]:
        self._proposed = [joined(self._proposed)]
        self._claim()
        for _ in choose_routes(self._best, self._pending, self._proposed[0]):
            self._claim()
            if self._seconds_left() < reserve:
                break
            yield {}
        self._claim()

    def _lagrangian_bound(self, shadow: ShadowPrices, answers: Mapping[str, Priced]) -> float:
        """A bound on the plans that serve every mandatory customer and keep every promise, at any prices.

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

    def _claim(self) -> None:
        """The goals before the objective count what is amiss, so they are proved where nothing is."""
        earlier = self._best.scores[: objective_index(self._best)]
        if all(score >= -TOLERANCE for score in earlier):
            self._best.bounds = [*(0.0 for _ in earlier), self._bound]

    def _fix_the_worst(self) -> None:
        solution = self._best.solution
        worst = min(self._pending, key=self._instance.incomes(solution).__getitem__)
        self._master.fix(worst, solution[worst])
        self._pending.remove(worst)
        self._taken += orders_in(solution[worst].route)

"""Planning for one fixed set of vehicles, from the first question to the confirmed plan."""

from collections.abc import Callable, Mapping
from typing import cast

import numpy as np

from dimasa.routing.model import TOLERANCE, Territory
from dimasa.routing.plan import Unserved
from dimasa.routing.questions import (
    Confirm,
    Confirmation,
    Improve,
    Improved,
    Objection,
    Objections,
    Skill,
    WhyNot,
)
from dimasa.routing.search.goals import Lower
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.portfolio import Heuristics
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, Brief, Draft, Trip
from dimasa.routing.search.reasons import loss_warnings, reason_for
from dimasa.routing.search.strategy import pursue

# A last try at placing customers, small enough for the second or so that closing may take.
_CLOSING_ROUNDS, _CLOSING_ANSWERS = 12, 150
_MOST_EXPLAINED = 300


Strategy = Callable[[Incumbent], Asking[None]]
"""A method other than ours. It improves the incumbent, and sets the bounds that it proves."""


class Refusal(Exception):
    """Vehicles went back on routes that were proposed by them, or in their name."""

    def __init__(self, vehicles: list[str]) -> None:
        super().__init__(vehicles)
        self.vehicles = vehicles


class Attempt:
    def __init__(
        self, territory: Territory, brief: Brief, draft: Draft, seed: int, strategy: Strategy | None = None
    ) -> None:
        self._strategy = strategy
        self._customers = territory.customers
        self._brief = brief
        random = np.random.default_rng(abs(seed))
        self._nearness = Nearness(territory, random)
        self.best = Incumbent(brief, draft)
        self._heuristics = Heuristics(self.best, territory, self._nearness, random)
        self._objections: dict[int, dict[str, Objection]] = {}
        self.warnings: tuple[str, ...] = ()

    def resume(self, routes: Mapping[str, tuple[int, ...]]) -> Asking[None]:
        """Start from what each vehicle can still drive of its former route."""
        skills = {vehicle: group.skills for group in self._brief.groups for vehicle in group.vehicles}
        routes = {vehicle: route for vehicle, route in routes.items() if route and vehicle in skills}
        answers = cast(Mapping[str, Confirmation], (yield {v: Confirm(route) for v, route in routes.items()}))
        draft = dict(self.best.draft)
        draft |= {
            v: Trip(routes[v], answer.profit) for v, answer in answers.items() if answer.profit is not None
        }
        refused = [v for v, answer in answers.items() if answer.profit is None and Skill.IMPROVE in skills[v]]
        repairs = cast(Mapping[str, Improved], (yield {v: Improve(routes[v]) for v in refused}))
        draft |= {v: Trip.among(r.proposals, 0) for v, r in repairs.items()}
        self.best.adopt(draft)

    def search(self) -> Asking[None]:
        if self._strategy:
            return self._strategy(self.best)
        return pursue(self.best, self._heuristics)

    def close(self) -> Asking[None]:
        """Have every route confirmed, and ask why customers are left. Raises `Refusal`."""
        # Another method is judged by its own plan, so ours does not mend it.
        if not self.best.is_optimal and not self._strategy:
            yield from self._heuristics.annealing.fill(
                most_rounds=min(_CLOSING_ROUNDS, _CLOSING_ANSWERS // len(self.best.draft))
            )
        draft = self.best.draft
        answers = cast(
            Mapping[str, Confirmation], (yield {v: Confirm(trip.route) for v, trip in draft.items()})
        )
        refusing = [
            vehicle
            for vehicle, answer in answers.items()
            if answer.profit is None or abs(answer.profit - draft[vehicle].profit) > TOLERANCE
        ]
        if refusing:
            raise Refusal(refusing)
        self.warnings = loss_warnings({v: a for v, a in answers.items() if draft[v].route}, self._customers)
        yield from self._ask_why_not()

    def unserved(self) -> tuple[Unserved, ...]:
        return tuple(map(self._unserved, self._brief.unserved(self.best.draft).tolist()))

    def _ask_why_not(self) -> Asking[None]:
        left = self._brief.unserved(self.best.draft)
        able = [v for group in self._brief.groups if Skill.WHY_NOT in group.skills for v in group.vehicles]
        questions = {}
        for vehicle in able if len(left) else ():
            route = self.best.draft[vehicle].route
            # With very many left, each vehicle speaks of those near it, and of its share of the rest.
            asked = {
                *self._nearness.nearest(route, left, _MOST_EXPLAINED),
                *left[able.index(vehicle) :: len(able)],
            }
            questions[vehicle] = WhyNot(route, tuple(sorted(map(int, asked))))
        for vehicle, answer in cast(Mapping[str, Objections], (yield questions)).items():
            for objection in answer.objections:
                self._objections.setdefault(objection.customer, {})[vehicle] = objection

    def _unserved(self, position: int) -> Unserved:
        customer, best = self._customers[position], self.best
        counting = (
            index
            for index, goal in enumerate(best.goals)
            if isinstance(goal, Lower) and goal.measure.skipped is not None and goal.measure.skipped[position]
        )
        proved = best.goals_proved > next(counting, len(best.goals) - 1)
        reason = reason_for(customer, self._objections.get(position, {}), self._customers, proved)
        return Unserved(customer.id, reason, mandatory=not customer.optional)

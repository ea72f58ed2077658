"""Planning for one fixed set of vehicles, from the first question to the confirmed plan."""

from collections.abc import Callable, Collection, Mapping
from typing import cast

import numpy as np

from dimasa.routing.model import TOLERANCE, Customer
from dimasa.routing.questions import (
    Band,
    Confirm,
    Confirmation,
    Improve,
    Improved,
    Objection,
    Objections,
    Price,
    Priced,
    Skill,
    Terms,
    WhyNot,
)
from dimasa.routing.search.goals import Lower
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.portfolio import Heuristics
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, PricedRoute, Solution, repeats_a_customer
from dimasa.routing.search.reasons import loss_warnings, reason_for, way_home_warnings
from dimasa.routing.search.replan import Replan
from dimasa.routing.search.strategy import prove_and_improve
from dimasa.routing.steps import are_pickups

_MOST_EXPLAINED, _MOST_OBJECTIONS = 300, 1000
"""Beyond its share: customers that a vehicle is asked about, and that all are in a large problem."""
_MOST_PRICED = 200
"""Customers among which a vehicle looks for a lawful route at one time."""


Strategy = Callable[[Incumbent], Asking[None]]
"""A method other than ours. It improves the incumbent, and sets the bounds that it proves."""


class RouteRefused(Exception):
    """Vehicles went back on routes that were proposed by them, or in their name."""

    def __init__(self, vehicles: list[str]) -> None:
        super().__init__(vehicles)
        self.vehicles = vehicles


class Attempt:
    def __init__(
        self,
        best: Incumbent,
        nearness: Nearness,
        seed: int,
        strategy: Strategy | None,
        seconds_left: Callable[[], float],
    ) -> None:
        self.best, self._nearness, self._strategy = best, nearness, strategy
        self._customers = nearness.territory.customers
        self._positions = {customer.id: position for position, customer in enumerate(self._customers)}
        self._random = np.random.default_rng(abs(seed))
        self._heuristics = Heuristics(best, nearness, self._random, seconds_left)
        self._objections: dict[int, dict[str, Objection]] = {}
        self.warnings: tuple[str, ...] = ()

    def resume(self, replan: Replan) -> Asking[None]:
        """Start from the present routes, or from the former ones if those are no worse."""
        vehicles = self.best.instance.group_of
        present = {v: self._still_open(replan.routes.get(v, ()), replan) for v in vehicles}
        self.best.adopt((yield from self._drivable({v: route for v, route in present.items() if route})))
        if replan.former is not None:
            former = {v: self._still_open(replan.former.get(v, ()), replan) for v in vehicles}
            # A customer of no former route stays where it is, or the former routes would lose by dropping it.
            named = {customer for route in former.values() for customer in route}
            yield from self._try({v: former[v] + _without(present[v], named) for v in vehicles})

    def _still_open(self, route: tuple[str, ...], replan: Replan) -> tuple[int, ...]:
        """Without the pickups that have been made since, or are no longer wanted."""
        steps = [self._positions[customer] for customer in route if customer in self._positions]
        return tuple(
            step
            for step, is_pickup in zip(steps, are_pickups(steps), strict=True)
            if not is_pickup or ((order := self._customers[step]).pickup and order.id not in replan.on_board)
        )

    def _try(self, routes: Mapping[str, tuple[int, ...]]) -> Asking[None]:
        if not repeats_a_customer(solution := (yield from self._drivable(routes))):
            self.best.consider(solution, or_equal=True)

    def _drivable(self, routes: Mapping[str, tuple[int, ...]]) -> Asking[Solution]:
        """The best solution, but with what the vehicles can drive of `routes`."""
        solution, able = dict(self.best.solution), self.best.instance.who_can(Skill.IMPROVE)
        answers = cast(Mapping[str, Confirmation], (yield {v: Confirm(route) for v, route in routes.items()}))
        solution |= {v: PricedRoute(routes[v], a.profit) for v, a in answers.items() if a.profit is not None}
        refused = [v for v, answer in answers.items() if answer.profit is None and v in able]
        repairs = cast(Mapping[str, Improved], (yield {v: Improve(routes[v]) for v in refused}))
        return solution | {v: PricedRoute.among(r.proposals, 0) for v, r in repairs.items()}

    def search(self) -> Asking[None]:
        for vehicle in self.best.instance.unlawful(self.best.solution):
            yield from self._find_lawful_route(vehicle)
        yield from (
            self._strategy(self.best) if self._strategy else prove_and_improve(self.best, self._heuristics)
        )

    def _find_lawful_route(self, vehicle: str) -> Asking[None]:
        """The route that takes fewest customers from the others. The heuristics would not look for it."""
        everybody = np.arange(len(self._customers))
        prices = np.where(np.isin(everybody, self.best.unserved()), 0.5, 1.0)
        for first in everybody[::_MOST_PRICED].tolist():
            others = tuple(np.delete(everybody, slice(first, first + _MOST_PRICED)).tolist())
            terms = Terms(prices, (Band(-np.inf, np.inf),), others, idle_price=_MOST_PRICED + 2)
            found = cast(Priced, (yield {vehicle: Price(terms, -_MOST_PRICED - 1, 1)})[vehicle]).proposals
            if found.size:
                route, solution = found.route(0), self.best.solution
                yield from self._try(
                    {v: _without(solution[v].route, route) for v in solution} | {vehicle: route}
                )
                return

    def close(self) -> Asking[None]:
        """Have every route confirmed, and ask why customers are left. Raises `RouteRefused`."""
        # Another method is judged by its own plan, so ours does not mend it.
        if not self.best.is_optimal and not self._strategy:
            yield from self._heuristics.close()
        solution = self.best.solution
        answers = cast(Mapping[str, Confirmation], (yield {v: Confirm(solution[v].route) for v in solution}))
        refusing = [
            vehicle
            for vehicle, answer in answers.items()
            if answer.profit is None or abs(answer.profit - solution[vehicle].profit) > TOLERANCE
        ]
        if refusing:
            raise RouteRefused(refusing)
        driving = {vehicle: answer for vehicle, answer in answers.items() if solution[vehicle].route}
        self.warnings = (
            *way_home_warnings(self.best.instance.unlawful(solution)),
            *loss_warnings(driving, self._customers),
        )
        yield from self._ask_why_not()

    def _ask_why_not(self) -> Asking[None]:
        left, able = self.best.unserved(), self.best.instance.who_can(Skill.WHY_NOT)
        most, questions = _MOST_EXPLAINED, {}
        if self.best.instance.is_large:
            most = min(most, _MOST_OBJECTIONS // max(1, len(able)))
        for index, vehicle in enumerate(able if len(left) else ()):
            route, asked = self.best.solution[vehicle].route, left
            # With very many left, each vehicle speaks of those near it, and of its share of the rest.
            if len(left) > most:
                nearest = np.argsort(self._nearness.to_route(route, self._random)[left])[:most]
                asked = np.union1d(left[nearest], left[index :: len(able)])
            questions[vehicle] = WhyNot(route, tuple(asked.tolist()))
        for vehicle, answer in cast(Mapping[str, Objections], (yield questions)).items():
            for objection in answer.objections:
                self._objections.setdefault(objection.customer, {})[vehicle] = objection

    def reason(self, customer: Customer) -> str:
        """Why a customer is unserved."""
        position, best = self._positions[customer.id], self.best
        counting = (
            index
            for index, goal in enumerate(best.goals)
            if isinstance(goal, Lower) and goal.measure.skipped is not None and goal.measure.skipped[position]
        )
        proved = best.goals_proved > next(counting, len(best.goals) - 1)
        return reason_for(customer, self._objections.get(position, {}), self._customers, proved)


def _without(route: tuple[int, ...], customers: Collection[int]) -> tuple[int, ...]:
    return tuple(customer for customer in route if customer not in customers)

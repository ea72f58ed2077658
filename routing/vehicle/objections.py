"""What a vehicle objects to, with the names of rules and customers and never a figure of its own."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.model import TOLERANCE, Territory, Vehicle, Window
from dimasa.routing.named_limits import NAMED_LIMITS, NamedLimit
from dimasa.routing.questions import Allowance, Confirm, Confirmation, Objection, Objections, Rule, WhyNot
from dimasa.routing.steps import orders_in
from dimasa.routing.vehicle.local_search.insertion import fits
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.new_work import end_of_hours
from dimasa.routing.vehicle.rules.pairs import both_halves, nodes_of
from dimasa.routing.vehicle.rules.profit import faults_of, likely_profit, profit_of
from dimasa.routing.vehicle.rules.progress import Progress
from dimasa.routing.vehicle.rules.resources import LOCKED, WINDOW, Rules, named
from dimasa.routing.vehicle.rules.schedule import broken_when_idle, schedule

_ALLOWANCES = {
    Rule.CAPACITY: Allowance.CAPACITY,
    Rule.RANGE: Allowance.RANGE,
    Rule.DURATION: Allowance.DURATION,
}


def confirm(rules: Rules, question: Confirm) -> Confirmation:
    profit = profit_of(rules, nodes_of(rules, question.route))
    if profit == -np.inf:
        return Confirmation(None)
    shortened = _without_each(rules, question.route).items()
    costly = (customer for customer, rest in shortened if likely_profit(rules, rest) > profit + TOLERANCE)
    return Confirmation(profit, tuple(costly))


def _without_each(rules: Rules, sequence: tuple[int, ...]) -> dict[int, Ints]:
    route, orders = nodes_of(rules, sequence), np.array(sequence, np.int64)
    return {customer: route[orders != customer] for customer in orders_in(sequence)}


def idle_breaks(rules: Rules, progress: Progress) -> Rule | None:
    """A rule that the vehicle breaks, or has broken, by going home with no further customer."""
    if progress.returned is None:
        broken = broken_when_idle(rules) if progress.used else ()
        # A hold-up excuses an unloading after the place has closed.
        return next((rule for rule in broken if not (rule is Rule.WINDOW and progress.may_be_late)), None)
    excesses = {
        Rule.RANGE: progress.distance - rules.limits.max_distance,
        Rule.SHIFT: progress.returned - rules.hours.latest_return,
        Rule.DURATION: progress.returned - progress.departed - rules.hours.max_duration,
    }
    return next((rule for rule, excess in excesses.items() if excess > 2 * TOLERANCE), None)


class Objector:
    """Names the rule that keeps a customer off a route. The `rules` are those of the other arguments."""

    def __init__(self, rules: Rules, vehicle: Vehicle, territory: Territory, progress: Progress) -> None:
        self._rules, self._vehicle, self._territory, self._progress = rules, vehicle, territory, progress

    def why_not(self, question: WhyNot) -> Objections:
        route, shortened = nodes_of(self._rules, question.route), _without_each(self._rules, question.route)
        return Objections(tuple(self._objection(route, shortened, c) for c in question.customers))

    def _objection(self, route: Ints, shortened: dict[int, Ints], customer: int) -> Objection:
        if fits(self._rules, route, customer):
            return Objection(customer, None)
        if self._vehicle.unload and self._territory.customers[customer].pickup:
            return Objection(customer, Rule.CAPACITY, alone=True, at_unloading=True)
        steps = both_halves(self._rules, np.array([customer]))[::-1].copy()
        if broken := self._broken(steps):
            objection = self._named_exactly(self._objection_alone(customer, broken), steps)
            at_pickup = objection.rule is Rule.WINDOW and len(steps) > 1 and self._misses_pickup(customer)
            return replace(objection, at_pickup=at_pickup)
        clashes = tuple(other for other, rest in shortened.items() if fits(self._rules, rest, customer))
        tries = (np.insert(route, position, steps) for position in range(len(route) + 1))
        nearest_miss = min(
            tries, key=lambda tried: ((bits := faults_of(self._rules, tried)).bit_count(), -bits)
        )
        rule = next(iter(self._broken(nearest_miss)), None)
        return self._named_exactly(Objection(customer, rule, clashes=clashes), nearest_miss)

    def _misses_pickup(self, customer: int) -> bool:
        return Rule.WINDOW in schedule(self._rules, [customer, customer]).visits[0].broken

    def _named_exactly(self, objection: Objection, route: Ints) -> Objection:
        """To the kernels, several limits are capacity or duration, and all windows are alike."""
        is_locked = (self._rules.forbidden[route] & LOCKED).any()
        for limit, rules in () if is_locked or not objection.rule else self._with_limits_lifted:
            still = named(faults_of(rules, route))
            if not still or (objection.rule is limit.rule and limit.rule not in still):
                return replace(objection, rule=limit.rule, used_up=limit.allowance)
        if objection.rule is Rule.WINDOW and self._vehicle.unload:
            return replace(objection, at_unloading=not faults_of(self._always_unloading, route) & WINDOW)
        return objection

    def _objection_alone(self, position: int, broken: tuple[Rule, ...]) -> Objection:
        """What the vehicle could never do comes before what its day so far rules out."""
        customer, never = self._territory.customers[position], broken
        if self._progress.used:
            morning = rules_of(self._vehicle, replace(self._territory, customers=(customer,)))
            steps = [0] * len(customer.places)
            never = tuple(rule for rule in schedule(morning, steps).broken if rule in broken)
        if never:
            return Objection(position, never[0], alone=True)
        return Objection(position, broken[0], alone=True, used_up=_ALLOWANCES.get(broken[0]))

    def _broken(self, route: Ints) -> tuple[Rule, ...]:
        """A window that is missed only because the end of the hours cut it short is not to blame."""
        broken = named(faults_of(self._rules, route))
        if Rule.WINDOW not in broken or self._progress.own is None or faults_of(self._uncut, route) & WINDOW:
            return broken
        limit = end_of_hours(self._vehicle, self._territory, self._progress)[1]
        return tuple(limit if rule is Rule.WINDOW else rule for rule in broken)

    @cached_property
    def _uncut(self) -> Rules:
        return rules_of(self._vehicle, self._territory, replace(self._progress, own=None))

    @cached_property
    def _with_limits_lifted(self) -> list[tuple[NamedLimit, Rules]]:
        """Each that the vehicle has, and the rules without it and those before it."""
        vehicle, found = self._vehicle, []
        for limit in NAMED_LIMITS:
            if (lifted := limit.lifted_from(vehicle)) != vehicle:
                vehicle = lifted
                found.append((limit, rules_of(vehicle, self._territory, self._progress)))
        return found

    @cached_property
    def _always_unloading(self) -> Rules:
        unload = tuple(replace(at, window=Window()) for at in self._vehicle.unload)
        return rules_of(replace(self._vehicle, unload=unload), self._territory, self._progress)

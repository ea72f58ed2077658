"""Answers `WhyNot` and `Confirm`, with the names of rules and customers and never a figure of the vehicle."""

from collections.abc import Iterable

import numpy as np

from dimasa.routing.arrays import Ints
from dimasa.routing.model import TOLERANCE
from dimasa.routing.questions import Confirm, Confirmation, Objection, Objections, Rule, WhyNot
from dimasa.routing.vehicle.local_search.insertion import fits
from dimasa.routing.vehicle.rules.profit import faults_of, likely_profit, profit_of
from dimasa.routing.vehicle.rules.resources import Rules, named


def why_not(rules: Rules, question: WhyNot) -> Objections:
    route = np.array(question.route, np.int64)
    shortened = {customer: route[route != customer] for customer in question.route}
    return Objections(tuple(_objection(rules, route, shortened, c) for c in question.customers))


def confirm(rules: Rules, question: Confirm) -> Confirmation:
    route = np.array(question.route, np.int64)
    profit = profit_of(rules, route)
    if profit == -np.inf:
        return Confirmation(None)
    costly = (c for c in question.route if likely_profit(rules, route[route != c]) > profit + TOLERANCE)
    return Confirmation(profit, tuple(costly))


def _objection(rules: Rules, route: Ints, shortened: dict[int, Ints], customer: int) -> Objection:
    if fits(rules, route, customer):
        return Objection(customer, None)
    clashes = tuple(other for other, rest in shortened.items() if fits(rules, rest, customer))
    if faults := faults_of(rules, np.array([customer])):
        return Objection(customer, named(faults)[0], alone=True)
    tries = (np.insert(route, position, customer) for position in range(len(route) + 1))
    return Objection(customer, _nearest_miss(faults_of(rules, tried) for tried in tries), clashes=clashes)


def _nearest_miss(faults: Iterable[int]) -> Rule | None:
    """The first broken rule of the attempt that breaks fewest."""
    return next(iter(named(min(faults, key=lambda broken: (broken.bit_count(), -broken)))), None)

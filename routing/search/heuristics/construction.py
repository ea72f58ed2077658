"""First plans where ruin and recreate will not do: for a large problem, and for vehicles that only price.

A vehicle answers `Improve` with as much of a route as it can drive. So each is sent a cluster of customers,
and what is cut from the clusters is then added to the routes nearby. That takes a few rounds, not dozens.
"""

import math
from collections.abc import Mapping
from typing import cast

import numpy as np

from dimasa.routing.arrays import Flags, Floats, Ints
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Band, Improve, Improved, Price, Priced, Skill, Terms
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, PricedRoute

_FAR = 1e30
_MOST_VEHICLES_PER_CUSTOMER = 16
_MOST_ADDED = 150
"""Customers that are added to one route in a round. Ordering very many takes a vehicle seconds."""
_PER_OFFER = 3.0
"""A vehicle counts as so many times further away for each customer that it refused, or has yet to answer."""
_LEAST_PLACED, _MOST_POOR_ROUNDS = 0.2, 2
"""A round is poor when it places no more than this share of the customers that were offered."""
_REWARD = 1e6
"""What a vehicle that picks is paid for a mandatory customer, so that serving goes before earning."""


def construct(best: Incumbent, nearness: Nearness, most_answers: float = math.inf) -> Asking[None]:
    """Place mandatory customers until all are served, that stalls, or it would take over `most_answers`."""
    instance, customers = best.instance, nearness.territory.customers
    vehicles = list(instance.who_can(Skill.IMPROVE))
    refused = np.zeros((len(customers), len(vehicles)), bool)
    poor_rounds = 0
    while vehicles and poor_rounds < _MOST_POOR_ROUNDS and not best.serves_all_mandatory():
        left = best.unserved()[instance.mandatory[best.unserved()]]
        if min(len(left), len(vehicles)) > most_answers:
            return
        routes = [best.solution[vehicle].route for vehicle in vehicles]
        if any(routes):
            offers = _offers(nearness.one_way, routes, left, refused, min(len(vehicles), most_answers))
        else:
            revenues = np.maximum(instance.revenues, 0.0)
            offers = _clusters(nearness.one_way, left, revenues + (revenues.mean() or 1.0) / 2, len(vehicles))
        questions, offers = {}, [offer[:_MOST_ADDED] for offer in offers]
        for index, offer in enumerate(offers):
            if offer:
                in_order = sorted(offer, key=lambda customer: customers[customer].window)
                questions[vehicles[index]] = Improve((*routes[index], *in_order))
        most_answers -= len(questions)
        _adopt(best, cast(Mapping[str, Improved], (yield questions)))
        for index, offer in enumerate(offers):
            refused[list(set(offer).difference(best.solution[vehicles[index]].route)), index] = True
        placed = np.count_nonzero(~np.isin(left, best.unserved()))
        poor_rounds += bool(placed <= _LEAST_PLACED * len(set().union(*offers)))


def _clusters(distances: Floats, customers: Ints, weights: Floats, count: int) -> list[list[int]]:
    """So many compact clusters of about equal weight, by cutting across the longest side again and again."""
    if count == 1 or not len(customers):
        return [customers.tolist(), *([] for _ in range(count - 1))]
    one_end = customers[distances[customers[0], customers].argmax()]
    other_end = customers[distances[one_end, customers].argmax()]
    from_one, from_other = np.minimum(distances[np.ix_([one_end, other_end], customers)], _FAR)
    along, half = customers[np.argsort(from_one**2 - from_other**2, kind="stable")], count // 2
    middles = np.cumsum(weights[along]) - weights[along] / 2
    first, second = np.split(along, [np.searchsorted(middles, weights[along].sum() * half / count)])
    return _clusters(distances, first, weights, half) + _clusters(distances, second, weights, count - half)


def _offers(
    distances: Floats, routes: list[tuple[int, ...]], left: Ints, refused: Flags, answers: float
) -> list[list[int]]:
    """For each route, customers to try. When few are left, each is offered to several vehicles."""
    depot = len(distances) - 1
    offsets, stops, _, _ = pack(((*route, depot), 0.0) for route in routes)
    copies = int(np.clip(answers / len(left) / 2, 1, _MOST_VEHICLES_PER_CUSTOMER))
    counts = refused.sum(axis=0)
    offers: list[list[int]] = [[] for _ in routes]
    for customer in left.tolist():
        apart = np.clip(np.minimum.reduceat(distances[customer, stops], offsets[:-1]), 1 / _FAR, _FAR)
        ranked = np.argsort(np.log(apart) + counts * math.log(_PER_OFFER))
        for index in ranked[~refused[customer, ranked]][:copies]:
            offers[index].append(customer)
            counts[index] += 1
    return offers


def _adopt(best: Incumbent, answers: Mapping[str, Improved]) -> None:
    """The answers that lose no customer and repeat none, the poorest vehicle's first."""
    solution, incomes = dict(best.solution), best.instance.incomes(best.solution)
    taken: set[int] = set()
    for vehicle in sorted(answers, key=incomes.__getitem__):
        longer = PricedRoute.among(answers[vehicle].proposals, 0)
        if set(longer.route) > set(solution[vehicle].route) and taken.isdisjoint(longer.route):
            taken.update(longer.route)
            solution[vehicle] = longer
    best.consider(solution)


def let_each_pick(best: Incumbent) -> Asking[None]:
    """Vehicles that only price take what they can, in turn. It is unfair, but costs only a round each."""
    instance, improving = best.instance, best.instance.who_can(Skill.IMPROVE)
    prices = -_REWARD * instance.mandatory.astype(np.float64)
    for vehicle in (v for v in instance.group_of if v not in improving):
        if best.serves_all_mandatory():
            return
        priced = best.solution[vehicle]
        taken = np.setdiff1d(np.arange(len(prices)), [*best.unserved(), *priced.route])
        terms = Terms(prices, (Band(-np.inf, np.inf, slope=1.0),), tuple(taken.tolist()))
        picked = cast(Priced, (yield {vehicle: Price(terms, priced.profit, 1)})[vehicle]).proposals
        if picked.size:
            best.consider({**best.solution, vehicle: PricedRoute.among(picked, 0)})

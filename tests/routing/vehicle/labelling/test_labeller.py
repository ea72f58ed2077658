"""Labelling's answers against a scan of all routes, which test_planner.py holds to trying everything."""

import math
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dimasa.routing.generate import generate_problem
from dimasa.routing.model import Customer, Place, Territory, Vehicle, Window
from dimasa.routing.questions import Band, Complete, Price, Sieve, Terms
from dimasa.routing.valuation import values, wanted_values
from dimasa.routing.vehicle.enumeration.list_size import estimated_routes
from dimasa.routing.vehicle.enumeration.listing import list_routes
from dimasa.routing.vehicle.labelling import found_routes, labeller
from dimasa.routing.vehicle.labelling.labeller import Labeller
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.profit import profit_of
from dimasa.routing.vehicle.rules.progress import Progress
from tests.routing.exhaustive import random_problem

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=80)
PROFIT = (Band(-math.inf, math.inf, slope=1.0),)


class Case:
    """A vehicle, perhaps under way, and terms whose floor and levels lie on its routes' profits."""

    def __init__(self, seed, ties):
        self.dice = dice = random.Random(seed)
        problem = random_problem(seed, ties, most_customers=9)
        territory = problem.territory
        if dice.random() < 0.2:
            weightless = (replace(c, demand=0.0, service=0.0) for c in territory.customers)
            territory = replace(territory, customers=tuple(weightless), hours=Window())
        under_way = Progress(territory.depot, 12.0, load=1.0, distance=5.0, revenue=20.0, used=True)
        self.rules = rules_of(problem.vehicles[0], territory, under_way if dice.random() < 0.2 else None)
        self.count = len(territory.customers)
        self.servable = np.flatnonzero(self.rules.forbidden == 0)
        self.routes = list_routes(self.rules, self.servable).proposals

    def prices(self):
        return np.array(
            [self.dice.choice([0.0, *[self.dice.uniform(-15, 30)] * 4]) for _ in range(self.count)]
        )

    def bands(self):
        dice = self.dice
        *levels, floor = sorted(dice.choices(self.routes.profits.tolist(), k=dice.choice([1, 1, 2, 4])))
        slope = dice.choice([0.0, 0.0, 0.7, -0.3])
        if dice.random() < 0.3:
            return (Band(-math.inf, floor, abs(slope) + 1, -floor), Band(floor, math.inf, abs(slope)))
        spans = [(level - 1e-6, level + 1e-6) for level in {round(x, 7) for x in levels} if level < floor - 1]
        return tuple(Band(*span, slope, dice.uniform(-20, 20)) for span in [*spans, (floor - 1e-6, math.inf)])

    def terms(self):
        pairs = list(combinations(range(self.count), 2))
        together, apart = (
            tuple(self.dice.sample(pairs, min(len(pairs), self.dice.choice([0, 0, 2])))) for _ in range(2)
        )
        return Terms(self.prices(), self.bands(), together=together, apart=apart)

    def labeller(self):
        with pytest.MonkeyPatch.context() as patch:
            # With so few customers, the usual neighbours would leave no cycle to find.
            patch.setattr(labeller, "_FIRST_NEIGHBOURS", self.dice.choice([1, 2, 6]))
            return Labeller(self.rules, self.servable)

    def assert_true(self, proposals):
        routes = [proposals.route(index) for index in range(proposals.size)]
        assert all(len(set(route)) == len(route) for route in routes)
        assert len(set(map(frozenset, routes))) == len(routes)
        assert [profit_of(self.rules, np.array(r, np.int64)) for r in routes] == list(proposals.profits)


@pytest.mark.parametrize("rough", [True, False], ids=["as shipped", "exact passes alone"])
@seeded
@given(seed=st.integers(0, 10**6), ties=st.booleans())
def test_no_route_passes_the_bound_and_one_reaches_it(rough, seed, ties):
    case = Case(seed, ties)
    vehicle = case.labeller()
    for _ in range(3):
        terms, least = case.terms(), case.dice.choice([-500.0, 0.0, 20.0])
        best = wanted_values(case.routes, terms).max(initial=least)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(found_routes, "_ENOUGH", math.inf)
            if not rough:
                patch.setattr(Labeller, "_search_roughly", lambda *_: case.dice.choice([0.0, 0.3, 2.0]))
            answer = vehicle.price(Price(terms, least, 3))

        case.assert_true(answer.proposals)
        scores = wanted_values(answer.proposals, terms)
        assert len(scores) <= 3
        assert (scores > least).all()
        assert answer.bound >= best - 1e-9
        # An order that is not its set's best may happen on a level, so a proposal can beat the list.
        assert answer.bound == pytest.approx(scores.max(initial=least), abs=1e-8)


@seeded
@given(seed=st.integers(0, 10**6), ties=st.booleans())
def test_enumeration_finds_every_wanted_set_in_its_best_order(seed, ties):
    case = Case(seed, ties)
    sieves = tuple(Sieve(case.prices(), case.bands(), -25.0) for _ in range(case.dice.randrange(3)))
    terms = replace(case.terms(), sieves=sieves)

    def wanted(routes):
        kept = wanted_values(routes, terms) > -20.1
        for sieve in sieves:
            kept &= values(routes, sieve.prices, sieve.bands) > sieve.least
        return {frozenset(routes.route(index)): routes.profits[index] for index in np.flatnonzero(kept)}

    found = case.labeller().routes(Complete(terms, -20.1, 1000))

    case.assert_true(found)
    assert wanted(found) == pytest.approx(wanted(case.routes))


def test_customers_at_one_place_cannot_be_served_for_ever():
    territory = Territory(Place(0, 0), tuple(Customer(str(i), Place(3, 4), 10) for i in range(12)))
    vehicle = Labeller(rules_of(Vehicle("v"), territory), np.arange(12))

    answer = vehicle.price(Price(Terms(np.array([0.0] * 8 + [11.0] * 4), PROFIT), 0, 0))

    assert answer.bound == pytest.approx(8 * 10 - 10)


def test_a_vehicle_that_runs_out_of_work_claims_nothing():
    problem = generate_problem(40, 8, 0, False)
    rules = rules_of(problem.vehicles[0], problem.territory)
    vehicle, terms = Labeller(rules, np.arange(40), effort=1e-6), Terms(np.ones(40), PROFIT)

    assert vehicle.price(Price(terms, 0, 0)).bound is None
    assert vehicle.routes(Complete(terms, 0, 10)) is None


def test_the_length_of_a_list_is_told_from_samples():
    territory = Territory(Place(0, 0), tuple(Customer(str(x), Place(x, 0), 9, demand=1) for x in range(300)))
    rules = rules_of(Vehicle("v", capacity=4), territory)

    assert estimated_routes(rules, np.arange(300)) == pytest.approx(sum(math.comb(300, k) for k in range(5)))

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dimasa.routing.model import Customer, Place, Territory, Vehicle, Window
from dimasa.routing.questions import (
    Band,
    Complete,
    Confirm,
    Improve,
    Objection,
    Price,
    Rule,
    Sieve,
    Terms,
    WhyNot,
)
from dimasa.routing.vehicle.planner import Planner
from dimasa.routing.vehicle.rules.progress import Progress
from tests.routing.exhaustive import best_profits, random_problem
from tests.routing.table import ruins_of

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)
PROFIT = (Band(-math.inf, math.inf, slope=1.0),)


def on_a_line(*customers):
    return Territory(
        Place(0, 0), tuple(Customer(f"c{i}", Place(x, 0), 50, **c) for i, (x, c) in enumerate(customers))
    )


def sets_of(proposals):
    return {frozenset(proposals.route(i)): proposals.profits[i] for i in range(proposals.size)}


@seeded
@given(seed=st.integers(0, 10**6), ties=st.booleans())
def test_complete_lists_every_set_once_in_its_best_order(seed, ties):
    problem = random_problem(seed, ties)
    territory, vehicle = problem.territory, problem.vehicles[0]
    question = Complete(Terms(np.zeros(len(territory.customers)), PROFIT), -1e9, 1000)

    answer = Planner(vehicle, territory).answer(question)

    listed = {
        frozenset(territory.customers[c].id for c in s): p for s, p in sets_of(answer.proposals).items()
    }
    assert listed == pytest.approx(best_profits(territory, vehicle))
    assert answer.total == len(listed)


def test_terms_choose_the_routes():
    planner = Planner(Vehicle("v"), on_a_line((1, {}), (2, {}), (3, {}), (4, {})))

    def wanted(bands=PROFIT, **terms):
        return set(sets_of(planner.answer(Complete(Terms(np.zeros(4), bands, **terms), -1, 99)).proposals))

    assert wanted(excluded=(0, 3), together=((1, 2),)) == {frozenset(), frozenset({1, 2})}
    assert wanted(excluded=(0, 3), apart=((1, 2),)) == {frozenset(), frozenset({1}), frozenset({2})}
    assert wanted(bands=(Band(144, 145), Band(190, math.inf))) == {frozenset({0, 1, 2}), frozenset(range(4))}
    assert wanted(sieves=(Sieve(np.array([0.0, 99, 99, 99]), PROFIT, 0),)) == {frozenset({0})}


def test_price_gives_the_best_routes_and_bounds_the_rest():
    planner = Planner(Vehicle("v"), on_a_line((1, {}), (2, {}), (3, {})))

    answer = planner.answer(Price(Terms(np.array([10.0, 60, 20]), PROFIT), 0, 1))

    assert sets_of(answer.proposals) == {frozenset({0, 2}): 94}
    assert answer.bound == 64


def test_an_overfull_complete_gives_a_sample_and_the_count():
    planner = Planner(Vehicle("v"), on_a_line(*((x, {}) for x in range(6))))

    answer = planner.answer(Complete(Terms(np.zeros(6), PROFIT), -1, 10))

    assert (len(sets_of(answer.proposals)), answer.total) == (10, 64)


def test_where_routes_are_too_many_to_list_it_claims_no_bound():
    planner = Planner(Vehicle("v"), on_a_line(*((x, {}) for x in range(120))))
    terms = Terms(np.zeros(120), PROFIT)

    priced = planner.answer(Price(terms, 0, 5))

    assert (priced.proposals.size, priced.bound) == (5, None)
    assert planner.answer(Complete(terms, 0, 5)).total is None


@pytest.mark.parametrize(
    ("figures", "customer", "rule"),
    [
        ({"capacity": 2}, {"demand": 2.5}, Rule.CAPACITY),
        ({}, {"needs": frozenset({"baler"})}, Rule.TOOLS),
        ({"speed": 0.5}, {"window": Window(0, 19)}, Rule.WINDOW),
        ({"max_distance": 19}, {}, Rule.RANGE),
        ({"shift": Window(0, 24)}, {"service": 5}, Rule.SHIFT),
    ],
)
def test_why_not_names_the_rule(figures, customer, rule):
    planner = Planner(Vehicle("v", **figures), on_a_line((10, customer)))

    assert planner.answer(WhyNot((), (0,))).objections == (Objection(0, rule, alone=True),)
    assert planner.answer(Confirm((0,))).profit is None


def test_why_not_names_the_customer_in_the_way():
    territory = on_a_line((10, {"window": Window(10, 10)}), (11, {}), (-10, {"window": Window(10, 10)}))

    answer = Planner(Vehicle("v"), territory).answer(WhyNot((0, 1), (2,)))

    assert answer.objections == (Objection(2, Rule.WINDOW, clashes=(0,)),)


def test_a_day_under_way_counts_what_is_earned_and_used_up():
    vehicle = Vehicle("v", capacity=5, fixed_cost=7)
    progress = Progress(Place(4, 0), time=9, load=4, distance=4, revenue=30, used=True)
    planner = Planner(
        vehicle, on_a_line((6, {"demand": 1}), (5, {"demand": 2}), (5, {})), progress, barred={"c2"}
    )

    assert planner.entry(None).idle_profit == 30 - 8 - 7
    assert [planner.answer(Confirm((c,))).profit for c in range(3)] == [80 - 12 - 7, None, None]


def test_a_fingerprint_is_shared_only_by_vehicles_that_answer_alike():
    territory = on_a_line((1, {"needs": frozenset({"baler"})}))
    vehicle = Vehicle("a", capacity=5)

    def fingerprint(key=b"key", progress=None, **changes):
        return Planner(replace(vehicle, **changes), territory, progress).entry(key).fingerprint

    assert fingerprint(id="b", carried=5.0) == fingerprint()
    others = [
        fingerprint(capacity=6),
        fingerprint(tools=frozenset({"baler"})),
        fingerprint(progress=Progress(Place(1, 0), 3)),
        fingerprint(key=b"other"),
    ]
    assert fingerprint() not in others
    assert fingerprint(key=None) is None


@pytest.mark.parametrize(
    "question",
    [
        Confirm((2,)),
        Confirm((-1,)),
        Confirm((0, 0)),
        Improve((7,)),
        Improve((), ruins_of([[7]]), 1),
        Improve((), ruins_of([[0], [0]]), 1),
        WhyNot((0,), (0,)),
        Price(Terms(np.zeros(1), PROFIT), 0, 1),
        Price(Terms(np.array([0, math.nan]), PROFIT), 0, 1),
        Complete(Terms(np.zeros(2), PROFIT, apart=((0, 9),)), 0, 1),
        Complete(Terms(np.zeros(2), PROFIT, sieves=(Sieve(np.zeros(1), PROFIT, 0),)), 0, 1),
    ],
)
def test_a_senseless_question_never_reaches_a_kernel(question):
    with pytest.raises(ValueError, match="customer"):
        Planner(Vehicle("v"), on_a_line((1, {}), (2, {}))).answer(question)

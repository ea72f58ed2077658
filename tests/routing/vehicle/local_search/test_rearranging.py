from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dimasa.routing.model import Customer, Place, Territory, UnloadingPlace, Vehicle
from dimasa.routing.questions import MOST_REARRANGED_ROUTES, Rearrange
from dimasa.routing.vehicle.planner import Planner
from tests.routing.exhaustive import profit, random_problem, with_trip_limits, with_unloading

LINE = Territory(Place(0, 0), tuple(Customer(f"c{x}", Place(x, 0), 50) for x in (-3, -2, -1, 1, 2, 3)))


def question(routes, unserved=(), penalty=1e6, temperature=0.0, softness=np.inf, ruins=200):
    customers = np.array([*(c for route in routes for c in route), *unserved], np.uint16)
    lengths = np.array([len(route) for route in routes], np.uint16)
    return Rearrange(customers, lengths, np.full(len(customers), penalty), temperature, softness, ruins, 1)


def routes_of(answer):
    return [answer.proposals.route(index) for index in range(answer.proposals.size)]


@settings(derandomize=True, database=None, deadline=None, max_examples=120)
@given(
    seed=st.integers(0, 10**6),
    rules=st.sampled_from([None, with_unloading, with_trip_limits]),
    softness=st.sampled_from([np.inf, 5.0]),
)
def test_every_route_keeps_the_rules_earns_what_it_says_and_has_only_given_customers(seed, rules, softness):
    problem = random_problem(seed, ties=False)
    problem = rules(problem, seed, False) if rules else problem
    territory, vehicle = problem.territory, problem.vehicles[0]
    given_customers = range(len(territory.customers) - 1, 0, -1)
    planner = Planner(vehicle, territory)

    answer = planner.answer(question([(), ()], given_customers, temperature=5.0, softness=softness))

    served = [customer for route in routes_of(answer) for customer in route]
    assert len(set(served)) == len(served) and set(served) <= set(given_customers)
    for route, claimed in zip(routes_of(answer), answer.proposals.profits, strict=True):
        if route:
            assert claimed == pytest.approx(
                profit(territory, vehicle, [territory.customers[c] for c in route])
            )
    if any(profit(territory, vehicle, [territory.customers[c]]) is not None for c in given_customers):
        assert served


def test_tangled_routes_become_one_for_each_side():
    planner = Planner(Vehicle("v", max_distance=12), LINE)

    answer = planner.answer(question([(0, 4, 2), (1, 3, 5)], softness=5.0))

    assert sorted(map(sorted, routes_of(answer))) == [[0, 1, 2], [3, 4, 5]]


def test_a_hard_cost_shares_the_work_and_a_soft_one_saves_a_vehicle():
    planner, start = Planner(Vehicle("v", fixed_cost=20), LINE), [(0, 1, 2, 3, 4), (5,)]

    fair, cheap = (planner.answer(question(start, softness=softness)) for softness in (5.0, np.inf))

    assert sorted(map(len, routes_of(fair))) == [3, 3]
    assert sorted(map(len, routes_of(cheap))) == [0, 6]


def test_a_customer_that_loses_money_is_served_only_for_its_penalty():
    planner = Planner(Vehicle("v"), Territory(Place(0, 0), (Customer("far", Place(100, 0), 50),)))

    assert routes_of(planner.answer(question([()], [0], penalty=149.0))) == [()]
    assert routes_of(planner.answer(question([()], [0], penalty=151.0))) == [(0,)]


def test_villages_that_each_fill_a_trip_get_one_trip_each():
    villages = [Place(20, 0), Place(0, 20), Place(-20, 0)]
    customers = (Customer(f"c{i}", replace(villages[i % 3]), 50, demand=1) for i in range(30))
    territory = Territory(Place(0, 0), tuple(customers))
    truck = Vehicle("v", capacity=10, unload=(UnloadingPlace(Place(0, 0)),))

    answer = Planner(truck, territory).answer(question([range(30)], temperature=1.0, ruins=2000))

    assert answer.proposals.profits.tolist() == pytest.approx([30 * 50 - 3 * 40])


def test_routes_that_it_cannot_drive_stay_as_they_are():
    assert not routes_of(Planner(Vehicle("v", max_distance=5), LINE).answer(question([(0, 5)])))


@pytest.mark.parametrize(
    "change",
    [
        {"customers": np.array([0, 0], np.uint16)},
        {"customers": np.array([0, 9], np.uint16)},
        {"lengths": np.array([3], np.uint16)},
        {"lengths": np.zeros(MOST_REARRANGED_ROUTES + 1, np.uint16)},
        {"penalties": np.zeros(1)},
        {"penalties": np.array([0, np.nan])},
        {"temperature": np.nan},
        {"softness": 0.0},
        {"seed": -1},
    ],
)
def test_a_question_that_makes_no_sense_is_refused(change):
    with pytest.raises(ValueError):
        Planner(Vehicle("v"), LINE).answer(replace(question([(0, 1)]), **change))

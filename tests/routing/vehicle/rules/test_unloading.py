"""Several trips in a shift, against the independent oracle and by hand."""

import math
import random

import numpy as np
import pytest

from dimasa.routing.checking.plan import check_plan
from dimasa.routing.model import Break, Customer, Place, Problem, Territory, UnloadingPlace, Vehicle, Window
from dimasa.routing.plan import Status
from dimasa.routing.questions import Band, Price, Terms
from dimasa.routing.stated import StatedPlan, StatedRoute
from dimasa.routing.vehicle.enumeration.listing import list_routes
from dimasa.routing.vehicle.labelling.labeller import Labeller
from dimasa.routing.vehicle.planner import Planner
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.profit import LONG_ROUTE, likely_profit, profit_of
from dimasa.routing.vehicle.rules.progress import Progress
from tests.routing.exhaustive import (
    best_profits,
    best_rank,
    checked,
    random_problem,
    rank,
    with_unloading,
)
from tests.routing.table import Table
from tests.routing.vehicle.rules.oracle import assert_routes_match_the_oracle

SEEDS = range(40)


def multi_trip(seed, customers):
    return with_unloading(random_problem(seed, seed % 2 == 0, customers), seed, seed % 2 == 0)


def on_a_line(*demands, **figures):
    """Customers at 1, 2, 3, ... from the depot."""
    customers = (Customer(f"c{x}", Place(x, 0), 50, demand) for x, demand in enumerate(demands, 1))
    return Problem(Territory(Place(0, 0), tuple(customers)), (Vehicle("v", **figures),))


def verdict_on_all(problem):
    route = StatedRoute("v", tuple(customer.id for customer in problem.territory.customers))
    return check_plan(problem, StatedPlan((route,)))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_earns_what_the_oracle_says(seed):
    problem = multi_trip(seed, 4)
    assert_routes_match_the_oracle(problem.territory, problem.vehicles[0])


@pytest.mark.parametrize("seed", SEEDS)
def test_listing_and_labelling_lose_no_profit(seed):
    problem = multi_trip(seed + 100, 4)
    territory, vehicle = problem.territory, problem.vehicles[0]
    rules, best = rules_of(vehicle, territory), best_profits(territory, vehicle)
    everybody = np.arange(len(territory.customers))
    routes, whole = list_routes(rules, everybody)
    ids = (frozenset(territory.customers[c].id for c in routes.route(i)) for i in range(routes.size))
    assert whole
    assert dict(zip(ids, routes.profits, strict=True)) == pytest.approx(best)
    terms = Terms(np.zeros(len(everybody)), (Band(-math.inf, math.inf, 1.0),))
    priced = Labeller(rules, everybody[rules.forbidden == 0]).price(Price(terms, -1.0, 0))
    assert priced.bound == pytest.approx(max(best.values()), abs=1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_the_fleet_proves_the_plan_that_trying_everything_finds(seed):
    problem = multi_trip(seed + 200, 4)
    plan = Table(problem).plan()
    assert plan.status is Status.OPTIMAL
    assert rank(problem, checked(problem, plan)) == pytest.approx(best_rank(problem), abs=1e-5)
    assert check_plan(problem, StatedPlan.of(plan)).violations == ()


def test_it_ends_empty():
    verdict = verdict_on_all(on_a_line(6, 6, capacity=10, unload=(UnloadingPlace(Place(10, 0)),)))
    assert (verdict.violations, verdict.total_profit) == ((), 100 - 36)
    assert [unloading.after for unloading in verdict.routes[0].unloadings] == [1, 2]


def test_it_unloads_before_it_is_full_where_that_is_shorter():
    yard = UnloadingPlace(Place(0, 0))
    (route,) = verdict_on_all(on_a_line(5, 5, 5, capacity=10, unload=(yard,))).routes
    assert ([unloading.after for unloading in route.unloadings], route.distance) == ([1, 3], 8)


def test_a_closed_place_sends_it_to_a_further_one():
    yards = UnloadingPlace(Place(2, 0), window=Window(0, 1)), UnloadingPlace(Place(5, 0))
    (route,) = verdict_on_all(on_a_line(1, unload=yards)).routes
    assert ([unloading.place for unloading in route.unloadings], route.distance) == ([1], 10)


def test_the_break_may_be_taken_at_an_unloading_place():
    yard, lunch = UnloadingPlace(Place(20, 0), service=10), Break(5, Window(19, 21))
    verdict = verdict_on_all(on_a_line(1, unload=(yard,), break_=lunch, shift=Window(0, 55)))
    assert (verdict.violations, verdict.routes[0].break_start) == ((), 20)


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"capacity": 5}, "carries 6 on trip 2, more than its capacity of 5"),
        ({"capacity": 6, "max_daily_load": 7}, "carries 8 in the day, more than its max_daily_load of 7"),
        ({"max_stops": 1}, "serves 2 customers, more than its max_stops of 1"),
        ({"capacity": 6, "max_distance": 5}, "drives 6, more than its max_distance of 5"),
    ],
)
def test_check_names_the_limit(figures, words):
    verdict = verdict_on_all(on_a_line(2, 6, unload=(UnloadingPlace(Place(0, 0)),), **figures))
    assert [violation.message for violation in verdict.violations] == [f"v {words}"]


def test_on_long_routes_the_likely_profit_is_true_or_a_refusal():
    dice, size, outcomes = random.Random(3), LONG_ROUTE + 10, set()
    customers = tuple(
        Customer(str(n), Place(dice.uniform(0, 9), dice.uniform(0, 9)), 9, dice.randint(1, 4))
        for n in range(size)
    )
    yards = UnloadingPlace(Place(4, 4), service=30), UnloadingPlace(Place(9, 9), service=1)
    for closes in range(200, 500, 10):
        vehicle = Vehicle("v", capacity=20, unload=yards, shift=Window(0, closes))
        rules, route = rules_of(vehicle, Territory(Place(0, 0), customers)), np.arange(size)
        likely, true = likely_profit(rules, route), profit_of(rules, route)
        assert likely in (true, -math.inf)
        outcomes.add((likely > -math.inf, true > -math.inf))
    assert outcomes == {(False, False), (False, True), (True, True)}


def test_an_empty_vehicle_keeps_its_range_by_way_of_an_unloading_place():
    distances = 1 - np.eye(3)
    distances[1, 0] = 30
    territory = Territory(Place(index=0), (), distances=distances)
    vehicle = Vehicle("v", max_distance=10, unload=(UnloadingPlace(Place(index=2)),))
    progress = Progress(Place(index=1), 1.0, distance=1.0, used=True)

    entry = Planner(vehicle, territory, progress).entry(None)

    assert (entry.idle_profit, entry.idle_breaks) == (-3, None)

"""`max_trips` and `max_trip_duration`, against the independent oracle and by hand."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from dimasa.routing.checking.day import check_day
from dimasa.routing.checking.plan import check_plan
from dimasa.routing.day.stops import Origin, StatedStop, StopKind, Waypoint
from dimasa.routing.model import Break, Customer, Place, Problem, Territory, UnloadingPlace, Vehicle, Window
from dimasa.routing.plan import Status
from dimasa.routing.stated import StatedPlan, StatedRoute
from dimasa.routing.vehicle.enumeration.listing import list_routes
from dimasa.routing.vehicle.planner import Planner
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.profit import LONG_ROUTE, likely_profit, profit_of
from dimasa.routing.vehicle.timetable import progress_at, timetable
from tests.routing import exhaustive
from tests.routing.table import Table
from tests.routing.vehicle.rules.oracle import assert_routes_match_the_oracle

DEPOT = Place(0, 0)
YARD = (UnloadingPlace(DEPOT, service=5),)
EAST, WEST = Customer("east", Place(10, 0), 99, 1), Customer("west", Place(-10, 0), 99, 1)


def limited(seed, customers=3):
    ties = seed % 2 == 0
    problem = exhaustive.with_unloading(exhaustive.random_problem(seed, ties, customers), seed, ties)
    return exhaustive.with_trip_limits(problem, seed, ties)


def alone(*customers, **figures):
    return Problem(Territory(DEPOT, customers), (Vehicle("v", **figures),))


def faults(problem, route):
    return [
        v.message for v in check_plan(problem, StatedPlan((route,))).violations if v.vehicle == route.vehicle
    ]


@pytest.mark.parametrize("seed", range(30))
def test_routes_and_listings_earn_what_the_oracle_says(seed):
    problem = limited(seed)
    territory, vehicle = problem.territory, problem.vehicles[0]
    assert_routes_match_the_oracle(territory, vehicle)
    routes, whole = list_routes(rules_of(vehicle, territory), np.arange(len(territory.customers)))
    ids = (frozenset(territory.customers[c].id for c in routes.route(i)) for i in range(routes.size))
    best = exhaustive.best_profits(territory, vehicle)
    assert whole
    assert dict(zip(ids, routes.profits, strict=True)) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(30))
def test_check_refuses_what_the_rules_refuse_and_takes_their_timetables(seed):
    problem = limited(seed)
    territory, vehicle = problem.territory, problem.vehicles[0]
    rules = rules_of(vehicle, territory)
    for order in filter(None, permutations(range(len(territory.customers)))):
        route = StatedRoute(vehicle.id, tuple(territory.customers[c].id for c in order))
        is_allowed = profit_of(rules, np.array(order)) > -math.inf
        assert is_allowed == (not faults(problem, route))
        if is_allowed:
            stops = timetable(vehicle, territory, Origin(), route.customers)
            stated = tuple(StatedStop(s.kind, s.at, s.start, s.leaves, s.unloading) for s in stops)
            verdict = check_day(problem, StatedPlan((replace(route, stops=stated),)), ())
            assert [v.message for v in verdict.violations if v.vehicle == vehicle.id] == []


@pytest.mark.parametrize("seed", range(100, 110))
def test_the_fleet_proves_the_plan_that_trying_everything_finds(seed):
    problem = limited(seed)
    plan = Table(problem).plan()
    found = exhaustive.rank(problem, exhaustive.checked(problem, plan))
    assert (plan.status, found) == (Status.OPTIMAL, pytest.approx(exhaustive.best_rank(problem), abs=1e-5))


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"capacity": 1, "unload": YARD, "max_trips": 1}, "makes 2 trips, more than its max_trips of 1"),
        ({"max_trips": 0}, "makes a trip, more than its max_trips of 0"),
        ({"max_trip_duration": 39}, "takes 40 for trip 1, more than its max_trip_duration of 39"),
    ],
)
def test_check_names_the_limit_in_a_plan_and_in_a_day(figures, words):
    problem, route = alone(EAST, WEST, **figures), StatedRoute("v", ("east", "west"))
    free = replace(problem.vehicles[0], max_trips=math.inf, max_trip_duration=math.inf)
    stops = timetable(free, problem.territory, Origin(), route.customers)
    day = replace(route, stops=tuple(StatedStop(s.kind, s.at, s.start, s.leaves, s.unloading) for s in stops))
    assert faults(problem, route) == [f"v {words}"]
    assert [v.message for v in check_day(problem, StatedPlan((day,)), ()).violations] == [f"v {words}"]


def test_the_empty_way_home_is_no_trip():
    landfill = (UnloadingPlace(Place(12, 0)),)
    problem = alone(EAST, unload=landfill, max_trips=1, max_trip_duration=12, end=Place(-50, 0))
    assert faults(problem, StatedRoute("v", ("east",))) == []


def test_it_waits_and_rests_at_the_unloading_place_to_keep_a_trip_short():
    late = replace(WEST, window=Window(100, 110))
    problem = alone(
        replace(EAST, window=Window(0, 10)), late, unload=YARD, max_trip_duration=20, break_=Break(30)
    )
    stops = timetable(problem.vehicles[0], problem.territory, Origin(), ["east", "west"])
    assert [(s.kind, s.leaves) for s in stops[:4]] == [
        (StopKind.SERVICE, 0),
        (StopKind.UNLOAD, 10),
        (StopKind.BREAK, 25),
        (StopKind.SERVICE, 90),
    ]


def test_a_long_route_is_cut_into_short_trips_although_one_trip_would_hold_it():
    customers = [replace(EAST, id=str(number), service=1) for number in range(LONG_ROUTE + 6)]
    problem = alone(*customers, unload=YARD, max_trip_duration=30)
    rules = rules_of(problem.vehicles[0], problem.territory)
    assert likely_profit(rules, np.arange(len(customers))) == 30 * 99 - 3 * 20


SERVED, UNLOADED = Waypoint(StopKind.SERVICE, replace(WEST, revenue=0)), Waypoint(StopKind.UNLOAD, None, 0)
HOME = Waypoint(StopKind.END, None)
ON_TRIP_2 = Origin((SERVED, UNLOADED, SERVED), 60, idle_since=60, trip_departed=50)


@pytest.mark.parametrize(
    ("figures", "origin", "words"),
    [
        ({"max_trips": 1}, Origin((SERVED,), 10), None),
        ({"max_trips": 1}, Origin((SERVED, HOME), 20, idle_since=20), "raise a max_trips"),
        ({"max_trips": 2}, Origin((SERVED, HOME), 20, idle_since=20), None),
        ({"max_trips": 2, "capacity": 1, "unload": YARD}, ON_TRIP_2, "raise a max_trips"),
        ({"max_trips": 2, "max_trip_duration": 40, "unload": YARD}, ON_TRIP_2, None),
        ({"max_trips": 2, "max_trip_duration": 39, "unload": YARD}, ON_TRIP_2, "raise a max_trips"),
        ({"max_trip_duration": 19, "unload": YARD}, Origin(), "raise a max_trip_duration"),
        ({"max_trip_duration": 20}, Origin((SERVED, HOME), 500, idle_since=20), None),
        ({"max_trip_duration": 40}, Origin((SERVED,), 11), "raise a max_trip_duration"),
        ({"max_trip_duration": 40}, Origin((SERVED,), 500, may_be_late=True), None),
        ({"max_trip_duration": 39}, Origin((SERVED,), 500, may_be_late=True), "raise a max_trip_duration"),
    ],
)
def test_a_replan_counts_the_trips_behind_and_names_the_limit(figures, origin, words):
    problem = alone(EAST, **figures)
    progress = progress_at(origin, problem.vehicles[0], problem.territory)
    reasons = [entry.reason for entry in Table(problem, progress={"v": progress}).plan().unserved]
    assert [words in reason for reason in reasons] == [True] * bool(words)


def test_vehicles_with_other_limits_or_other_trips_behind_are_not_alike():
    territory, vehicle = Territory(DEPOT, (EAST,)), Vehicle("v", unload=YARD, max_trip_duration=50)
    states = [
        (vehicle, ON_TRIP_2),
        (vehicle, replace(ON_TRIP_2, trip_departed=40)),
        (replace(vehicle, max_trips=3), ON_TRIP_2),
        (replace(vehicle, max_trip_duration=51), ON_TRIP_2),
    ]
    planners = (Planner(v, territory, progress_at(origin, v, territory)) for v, origin in states)
    assert len({planner.entry(b"key").fingerprint for planner in planners}) == len(states)

"""Single routes under every rule, against the independent oracle and by hand."""

import math

import numpy as np
import pytest

from dimasa.routing.model import Break, Customer, Place, Territory, Vehicle, Window
from dimasa.routing.questions import Rule
from dimasa.routing.vehicle.enumeration.listing import list_routes
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.profit import faults_of
from dimasa.routing.vehicle.rules.resources import named
from dimasa.routing.vehicle.rules.schedule import Pause, schedule
from tests.routing.exhaustive import best_profits, random_problem, with_further_rules
from tests.routing.vehicle.rules.oracle import assert_routes_match_the_oracle

SEEDS = range(40)


def further(seed, customers):
    ties = seed % 2 == 0
    problem = with_further_rules(random_problem(seed, ties, customers, plain=True), seed, ties)
    return problem.territory, problem.vehicles[0]


def on_a_line(vehicle, *customers):
    """Each customer is its distance from the depot and its other fields."""
    placed = (Customer(f"c{x}", Place(x, 0), 100, **fields) for x, fields in customers)
    return rules_of(Vehicle("v", **vehicle), Territory(Place(0, 0), tuple(placed)))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_earns_what_the_oracle_says(seed):
    assert_routes_match_the_oracle(*further(seed, 4))


@pytest.mark.parametrize("seed", SEEDS)
def test_dominance_loses_no_set_and_no_profit(seed):
    territory, vehicle = further(seed, 5)
    routes, whole = list_routes(rules_of(vehicle, territory), np.arange(len(territory.customers)))
    ids = (frozenset(territory.customers[c].id for c in routes.route(i)) for i in range(routes.size))
    assert whole
    assert dict(zip(ids, routes.profits, strict=True)) == pytest.approx(best_profits(territory, vehicle))


def test_a_later_window_and_departure_spare_paid_waiting():
    first, second = {"windows": [(10, 20), (60, 70)]}, {"window": Window(100, 110)}
    unpaid, paid = (
        schedule(on_a_line({"cost_per_time": rate}, (10, first), (20, second)), [0, 1]) for rate in (0, 1)
    )
    assert [(visit.leaves, visit.start) for visit in unpaid.visits] == [(0, 10), (10, 100)]
    assert [(visit.leaves, visit.start) for visit in paid.visits] == [(60, 70), (70, 100)]
    assert (unpaid.profit, paid.profit) == (160, 100)


@pytest.mark.parametrize(
    ("window", "rest", "pause", "returns"),
    [
        (Window(), Window(20, 25), None, 20),
        (Window(50, 50), Window(12, 20), Pause(0, True, 12), 60),
        (Window(10, 10), Window(15, 20), Pause(1, False, 15), 55),
        (Window(), Window(0, 5), Pause(0, False, 0), 50),
    ],
    ids=["waived", "while waiting", "after the last stop", "before the departure"],
)
def test_where_a_break_falls(window, rest, pause, returns):
    laid_out = schedule(on_a_line({"break_": Break(30, rest)}, (10, {"window": window})), [0])
    assert (laid_out.broken, laid_out.pause, laid_out.home.start) == ((), pause, returns)


@pytest.mark.parametrize(
    ("vehicle", "customer", "rule"),
    [
        ({"capacity": (5, 1)}, {"demand": (1, 2)}, Rule.CAPACITY),
        ({"capacity": (5, 0)}, {"demand": (0, 0.001)}, Rule.CAPACITY),
        ({"shift": Window(0, 45)}, {"windows": [(0, 5), (40, 50)]}, Rule.SHIFT),
        ({"max_duration": 24}, {"service": 5}, Rule.DURATION),
        ({"break_": Break(30, Window(3, 7))}, {"window": Window(0, 20)}, Rule.BREAK),
    ],
)
def test_the_broken_rule_is_named(vehicle, customer, rule):
    rules = on_a_line(vehicle, (10, customer))
    assert named(faults_of(rules, np.array([0]))) == schedule(rules, [0]).broken == (rule,)


def test_rules_that_limit_nothing_stay_plain():
    afternoon = {"shift": Window(80, 200), "break_": Break(30, Window(50, 70)), "capacity": (5, math.inf, 3)}
    assert on_a_line(afternoon, (10, {"demand": (1, 9)})).plain

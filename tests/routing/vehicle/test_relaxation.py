"""A vehicle's relaxation against all of its routes, at every kind of resolution."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from dimasa.routing.model import Customer, Place, Territory, UnloadingPlace, Vehicle, Window
from dimasa.routing.questions import Relax
from dimasa.routing.vehicle.planner import Planner
from dimasa.routing.vehicle.relaxation import resolution
from dimasa.routing.vehicle.relaxation.network import network_of
from dimasa.routing.vehicle.relaxation.relaxer import Relaxation, graph_for
from dimasa.routing.vehicle.relaxation.roads import Roads, Survey
from dimasa.routing.vehicle.relaxation.sets import by_radius, by_tree, graph_of_sets
from dimasa.routing.vehicle.relaxation.states import unrolled
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.profit import profit_of
from dimasa.routing.vehicle.rules.progress import first_progress
from tests.routing.exhaustive import random_problem, with_trip_limits, with_unloading
from tests.routing.table import open_country


def random_rules(seed):
    """Under any rule, with hours that may never end, and perhaps in the midst of a day."""
    dice, ties = random.Random(f"relaxation {seed}"), seed % 2
    problem = random_problem(seed, ties, most_customers=5)
    problem = with_unloading(problem, seed, ties) if dice.random() < 0.35 else problem
    problem = with_trip_limits(problem, seed, ties) if dice.random() < 0.15 else problem
    territory, vehicle = problem.territory, problem.vehicles[0]
    territory = replace(territory, hours=Window()) if dice.random() < 0.3 else territory
    progress = first_progress(vehicle, territory)
    if dice.random() < 0.4:
        behind = {"distance": dice.uniform(0, 9), "revenue": 20.0, "load": 1.0, "stops": 1, "used": True}
        late = dice.random() < 0.3
        progress = replace(
            progress, time=progress.time + 7, departed=progress.time, may_be_late=late, **behind
        )
    return rules_of(vehicle, territory, progress)


def random_relaxation(rules, dice):
    roads = Roads(rules)
    if not roads.count or dice.random() < 0.1:
        return Relaxation(roads, graph_for(roads, 2.0, dice.choice([1, 10**4])))
    if dice.random() < 0.4:
        return Relaxation(roads, graph_of_sets(dice.choice([by_radius, by_tree])(roads), roads.count))
    scales = list(resolution._scales(roads, Survey(roads), roads.horizon - rules.start.time + 1))
    chosen = dice.choice([s for s in scales if s.levels * (1 + roads.horizon / s.unit) < 3000])
    breadth, zones = dice.choice([(0, 0), (dice.randrange(roads.count), dice.randint(1, 3))])
    chosen = chosen._replace(memory=dice.randint(0, 4), breadth=breadth, zones=zones)
    return Relaxation(roads, unrolled(network_of(roads, chosen), chosen.levels))


def all_routes(rules):
    customers = range(len(rules.forbidden))
    orders = (order for size in range(len(customers) + 1) for order in permutations(customers, size))
    routes = ((list(order), profit_of(rules, np.array(order, np.int64))) for order in orders)
    return [(route, profit) for route, profit in routes if profit > -np.inf]


@pytest.mark.parametrize("batch", range(4))
def test_no_route_is_worth_more_than_the_bound_or_earns_more_than_a_ceiling(batch, monkeypatch):
    monkeypatch.setattr("dimasa.routing.vehicle.relaxation.roads._ARCS_PER_BLOCK", 10)
    for seed in range(60 * batch, 60 * batch + 60):
        dice, rules = random.Random(seed), random_rules(seed)
        routes, relaxation = all_routes(rules), random_relaxation(rules, dice)
        graph = relaxation.graph

        assert (graph.heads > np.repeat(np.arange(len(graph.customers)), np.diff(graph.first))).all()
        assert all(
            profit <= relaxation.ceilings[route].min(initial=np.inf) + 1e-9 for route, profit in routes
        )
        for route, profit in dice.sample(routes, min(len(routes), 6)):
            # Prices and a floor that leave little but this route.
            prices = np.array(
                [dice.uniform(-30, 0) if c in route else 99.0 for c in range(len(rules.forbidden))]
            )
            slope = dice.uniform(0.1, 2)
            answer = relaxation.answer(Relax(prices, slope, dice.choice([profit, -np.inf]), 1.0, 1.0, 1.0))
            assert answer.smooth + 1e-9 >= answer.bound >= slope * profit - prices[route].sum() - 1e-9, seed


def test_where_no_path_can_come_back_the_bound_is_the_best_route():
    customers = tuple(
        Customer(f"c{i}", Place(i % 3, i), 9.0, demand=1 + i % 2, service=4, window=Window(9 * i, 9 * i + 3))
        for i in range(6)
    )
    rules = rules_of(Vehicle("v", capacity=5, fixed_cost=2), Territory(Place(0, 0), customers))
    roads, prices = Roads(rules), np.array([1.0, 4, 2, 0, 3, 1])
    relaxation = Relaxation(roads, graph_for(roads, 3.5, 10**6))

    answer = relaxation.answer(Relax(prices, 1.0, -np.inf, 1.0, 1.0, 1.0))

    assert answer.bound == pytest.approx(max(p - prices[r].sum() for r, p in all_routes(rules)), abs=1e-4)


@pytest.mark.parametrize("effort", [1.0, 1e-9], ids=["paths", "no order"])
def test_the_visits_and_the_profit_are_the_slopes_of_the_smooth_value(effort):
    problem = open_country(12, 1, capacity=4, fixed_cost=5)
    planner, nudge = Planner(problem.vehicles[0], problem.territory), 1e-4
    question = Relax(np.linspace(35, 55, 12), 1.0, -np.inf, 6.0, 4.0, effort)

    answer = planner.answer(question)

    dearer = planner.answer(replace(question, prices=question.prices + nudge * (np.arange(12) == 3)))
    steeper = planner.answer(replace(question, slope=1 + nudge / 100))
    assert answer.visits[3] == pytest.approx((answer.smooth - dearer.smooth) / nudge, rel=1e-2)
    assert answer.profit == pytest.approx((steeper.smooth - answer.smooth) / nudge * 100, rel=1e-2)


@pytest.mark.parametrize("edges", [60_000, 400_000])
def test_the_graph_keeps_to_its_edges(edges):
    problem = open_country(150, 1, capacity=10)
    roads = Roads(rules_of(problem.vehicles[0], problem.territory))

    assert edges / 20 < len(graph_for(roads, 9.5, edges).heads) < edges


def test_the_ways_between_villages_are_counted():
    places = (Place(x + house / 100, 0) for x in (-30, 50) for house in range(20))
    customers = tuple(Customer(f"c{i}", place, 99.0) for i, place in enumerate(places))
    planner = Planner(Vehicle("v"), Territory(Place(0, 0), customers))

    answer = planner.answer(Relax(np.zeros(40), 1.0, -np.inf, 1.0, 40.0, 1.0))

    assert 40 * 99 - 161 < answer.bound < 40 * 99 - 125


def test_the_trips_to_unload_are_counted():
    customers = tuple(Customer(f"c{i}", Place(50, i / 10), 99.0, demand=1) for i in range(6))
    vehicle = Vehicle("v", capacity=2, unload=(UnloadingPlace(Place(0, 0)),))
    planner = Planner(vehicle, Territory(Place(0, 0), customers))

    answer = planner.answer(Relax(np.zeros(6), 1.0, -np.inf, 1.0, 6.0, 1.0))

    assert answer.bound == pytest.approx(6 * 99 - 3 * 100, abs=0.1)


@pytest.mark.parametrize(
    "fault",
    [{"prices": np.ones(2)}, {"temperature": 0.0}, {"slope": -1.0}, {"stops": np.inf}, {"effort": 0.0}],
)
def test_a_senseless_question_is_refused(fault):
    problem = open_country(3, 1)

    with pytest.raises(ValueError, match=r"price|range"):
        Planner(problem.vehicles[0], problem.territory).answer(
            replace(Relax(np.ones(3), 1, 0, 1, 1, 1), **fault)
        )

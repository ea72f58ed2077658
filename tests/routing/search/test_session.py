import math
from dataclasses import replace

import numpy as np
import pytest

from dimasa.routing.generate import generate_problem
from dimasa.routing.model import Customer, Member, Place, Problem, Territory, Vehicle
from dimasa.routing.plan import Route, Status
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Confirm, Confirmation, Improve, Improved, Skill
from dimasa.routing.search.replan import Replan
from dimasa.routing.search.session import Search
from dimasa.routing.vehicle.planner import Planner
from dimasa.routing.vehicle.rules.progress import Progress
from tests.routing.exhaustive import checked
from tests.routing.table import Table, open_country


def profits(plan):
    return sorted(route.profit for route in plan.routes if not route.broken)


def without(problem, vehicle_id):
    return replace(
        problem, vehicles=tuple(vehicle for vehicle in problem.vehicles if vehicle.id != vehicle_id)
    )


@pytest.mark.parametrize("rounds", [0, 3, 12, 10_000])
def test_a_lost_vehicle_is_planned_without_whenever_it_goes(rounds):
    problem = open_country(8, 3)
    table = Table(problem)
    table.play(rounds)

    table.search.lose("v0")
    table.answers = {}
    plan = table.plan()

    checked(problem, plan)
    assert plan.routes[0] == Route("v0", (), 0.0, broken=True)
    assert plan.status is Status.OPTIMAL
    assert profits(plan) == pytest.approx(profits(Table(without(problem, "v0")).plan()))


def test_with_no_vehicle_left_every_customer_is_listed():
    search = Search(open_country(2, 0).territory, [], absent=[Member("gone")])

    assert search.next_round({}) is None
    plan = search.plan()
    assert (plan.routes[0].broken, plan.worst_profit, len(plan.unserved)) == (True, None, 2)


def test_wrapping_up_at_any_round_gives_a_valid_plan_and_honest_claims():
    problem = generate_problem(20, 4, seed=3, mixed=True)
    best = Table(problem).plan()
    statuses = set()
    for rounds in range(0, 70, 4):
        table = Table(problem)
        plan = table.plan(rounds)

        checked(problem, plan)
        proved = plan.levels_proved
        assert profits(plan)[:proved] == pytest.approx(profits(best)[:proved])
        assert plan.worst_bound is None or plan.worst_bound >= best.worst_profit - 1e-6
        assert (plan.status is Status.OPTIMAL) == (proved == 4)
        statuses.add(plan.status)
    assert Status.FEASIBLE in statuses


def test_routes_that_are_too_many_to_list_get_an_even_plan_and_a_bound():
    problem = open_country(90, 3, capacity=32)

    plan = Table(problem).plan(rounds=400)

    checked(problem, plan)
    assert (plan.unserved, plan.status, plan.levels_proved) == ((), Status.FEASIBLE, 0)
    assert plan.worst_profit < plan.worst_bound <= sum(c.revenue for c in problem.territory.customers) / 3
    assert plan.worst_profit > 0.97 * plan.total_profit / 3


def test_a_seed_repeats_the_opening(monkeypatch):
    monkeypatch.setattr("dimasa.routing.search.strategy._OPENING_SECONDS", math.inf)
    problem = open_country(60, 3)

    first, again, other = (Table(problem, seed=seed).plan(rounds=60) for seed in (1, 1, 2))

    assert first == again
    assert first != other


def test_a_vehicle_is_asked_only_what_it_offered_to_answer():
    table = Table(open_country(6, 2), skills=frozenset({Skill.WHY_NOT}))

    assert table.plan().status is Status.OPTIMAL
    assert {type(question).__name__ for _, question in table.asked} == {"Price", "Confirm"}


def test_vehicles_that_answer_only_prices_have_a_full_plan_after_a_round_each():
    problem = open_country(60, 3, capacity=22)

    plan = Table(problem, skills=frozenset()).plan(rounds=6)

    checked(problem, plan)
    assert not plan.unserved


@pytest.mark.parametrize(
    "proposal",
    [((99,), 1.0), ((0, 0), 1.0), ((0,), 61.0), ((0,), math.nan)],
    ids=["unknown customer", "customer twice", "more than the revenue", "not a number"],
)
def test_a_vehicle_that_proposes_the_impossible_is_left_out(proposal):
    class WithLiar(Table):
        def answer(self, vehicle, question):
            if vehicle == "v1" and isinstance(question, Improve):
                return Improved(pack([proposal]), np.zeros_like(question.ruins.sizes))
            return super().answer(vehicle, question)

    problem = open_country(5, 2)

    plan = WithLiar(problem).plan()

    checked(problem, plan)
    assert [route.broken for route in plan.routes] == [False, True]
    assert not plan.unserved


@pytest.mark.parametrize(("revenue_behind", "believed"), [(100.0, True), (50.0, False)])
def test_in_a_replan_a_profit_may_include_the_revenue_behind_and_no_more(revenue_behind, believed):
    problem = open_country(2, 1, cost_per_distance=0)
    table = Table(problem, replan=Replan(revenues={"v0": revenue_behind}))
    progress = Progress(Place(0, 0), time=0, revenue=100, used=True)
    table.planners["v0"] = Planner(problem.vehicles[0], problem.territory, progress)

    assert table.plan().routes[0].broken is not believed


def test_a_vehicle_that_goes_back_on_its_own_route_is_left_out():
    class WithQuitter(Table):
        def answer(self, vehicle, question):
            quits = vehicle == "v0" and isinstance(question, Confirm)
            return Confirmation(None) if quits else super().answer(vehicle, question)

    plan = WithQuitter(open_country(5, 2)).plan()

    assert [(route.broken, len(route.customers)) for route in plan.routes] == [(True, 0), (False, 5)]


def test_a_vehicle_that_is_not_what_its_fingerprint_says_gets_a_route_of_its_own():
    problem = open_country(6, 2)
    table = Table(problem)
    true = replace(problem, vehicles=(problem.vehicles[0], Vehicle("v1", capacity=1)))
    table.planners["v1"] = Planner(true.vehicles[1], problem.territory)

    plan = table.plan()

    checked(true, plan)
    assert profits(plan) == pytest.approx(profits(Table(true).plan()))


def test_the_routes_from_before_an_outage_come_back_with_no_time_to_search():
    problem = open_country(12, 3)
    before = {route.vehicle: route for route in Table(problem).plan().routes}
    former = {vehicle: route.customers for vehicle, route in before.items()}
    routes = {"v0": (), "v1": former["v1"] + former["v0"], "v2": former["v2"]}
    promises = {vehicle: route.profit for vehicle, route in before.items()}
    replan = Replan(routes, promises, second=frozenset({"v0"}), former=former)

    plan = Table(problem, replan=replan).plan(rounds=0)

    assert {route.vehicle: route.customers for route in plan.routes} == former


def test_a_lawful_route_is_found_among_more_customers_than_a_proof_takes():
    """From the last place only the last customer leads home within the range, and it is another's."""
    count = 230
    distances = 20 * (1 - np.eye(count + 2))
    distances[-1, -2] = distances[-2, 0] = 1
    customers = tuple(Customer(f"c{row}", Place(index=row), -50) for row in range(1, count + 1))
    vehicles = Vehicle("far", max_distance=10), Vehicle("other")
    problem = Problem(Territory(Place(index=0), customers, distances=distances), vehicles)
    replan = Replan({"other": tuple(customer.id for customer in customers)})
    progress = {"far": Progress(Place(index=count + 1), 0.0, used=True)}

    plan = Table(problem, progress=progress, replan=replan).plan(rounds=8)

    assert (plan.routes[0].customers, plan.unserved) == ((f"c{count}",), ())

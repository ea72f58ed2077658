from dataclasses import replace
from functools import partial

import pytest

from dimasa.routing.baselines.averaging import average
from dimasa.routing.generate import generate_problem
from dimasa.routing.model import Customer, Place, Problem, Territory, Vehicle
from dimasa.routing.plan import Objective, Status
from dimasa.routing.questions import Confirm, Price, WhyNot
from dimasa.routing.search.goals import outranks
from dimasa.routing.search.open_round import OpenRound
from dimasa.routing.search.replan import Replan
from tests.routing.exhaustive import SLACK, all_plans, best_rank, checked, random_problem, rank
from tests.routing.search.exact.test_exactness import after_an_outage, random_replan
from tests.routing.table import Table


def table_for(problem, objective=Objective.LEXIMIN, seconds_left=lambda: 600.0):
    return Table(problem, objective=objective, strategy=partial(average, seconds_left))


def along_a_road(revenues, *vehicles, **figures):
    customers = (Customer(f"c{n}", Place(1.0, 0.0), revenue, **figures) for n, revenue in enumerate(revenues))
    return Problem(Territory(Place(0.0, 0.0), tuple(customers)), vehicles)


@pytest.mark.parametrize("seed", range(15))
def test_its_plans_are_valid_and_its_claims_true(seed):
    problem, objective = random_problem(seed, ties=seed % 2, most_customers=5), list(Objective)[seed % 3]
    table = table_for(problem, objective)
    plan = table.plan()
    found, best = rank(problem, checked(problem, plan), objective), best_rank(problem, objective)
    proved = len(best) if plan.status is Status.OPTIMAL else plan.levels_proved and plan.levels_proved + 1
    assert found[:proved] == pytest.approx(best[:proved], abs=1e-5)
    if plan.worst_bound is not None:
        rivals = (rank(problem, other, "maxmin") for other in all_plans(problem))
        assert all(worst <= plan.worst_bound + SLACK for served, worst in rivals if served >= found[0])
    assert {type(question) for _, question in table.asked} <= {Price, Confirm, WhyNot}


def test_the_bound_is_the_average_that_no_plan_reaches():
    plan = table_for(along_a_road([12.0, 12.0, 12.0], Vehicle("a"), Vehicle("b")), Objective.MAXMIN).plan()
    assert (plan.worst_profit, plan.status) == (10.0, Status.FEASIBLE)
    # Each drives all three for half of the time, which costs 1 instead of 2.
    assert plan.worst_bound == pytest.approx(17.0)


def test_carried_profit_counts_and_a_costly_optional_customer_is_left():
    problem = along_a_road([12.0, 12.0], Vehicle("rich", carried=100.0), Vehicle("poor"))
    far = Customer("far", Place(50.0, 0.0), 1.0, optional=True)
    plan = table_for(
        Problem(Territory(Place(0.0, 0.0), (*problem.territory.customers, far)), problem.vehicles)
    ).plan()
    assert [route.profit for route in plan.routes] == [0.0, 22.0]
    assert plan.levels_proved == 1


def test_leximin_plans_again_without_the_worst_route():
    vehicles = Vehicle("small", capacity=1.0), Vehicle("b"), Vehicle("c")
    table = table_for(along_a_road([12.0] * 7, *vehicles, demand=1.0))
    worst, _, richest = sorted(table.plan().routes, key=lambda route: route.profit)
    prices = [(vehicle, question) for vehicle, question in table.asked if isinstance(question, Price)]
    vehicle, last = prices[-1]
    assert (vehicle, len(last.terms.excluded)) == (richest.vehicle, 7 - len(richest.customers))
    assert not any(question.terms.excluded for vehicle, question in prices if vehicle == worst.vehicle)


def test_pricing_leaves_time_for_the_integer_programme():
    table = table_for(generate_problem(12, 4, seed=0), Objective.MAXMIN, lambda: 100 if table.asked else 600)
    assert any(route.customers for route in table.plan().routes)
    assert sum(isinstance(question, Price) for _, question in table.asked) == 4


def test_with_no_time_left_for_the_integer_programme_the_routes_are_packed_greedily():
    table = table_for(generate_problem(12, 4, seed=0), Objective.MAXMIN, lambda: -1 if table.asked else 600)
    assert len(table.plan().unserved) < 6


def test_prices_change_with_each_answer_while_a_slow_vehicle_thinks():
    table = table_for(generate_problem(10, 3, seed=0), Objective.MAXMIN)
    rounds, answers = [], {}
    while (questions := table.search.next_round(answers)) is not None:
        answering = list(questions)
        if isinstance(questions, OpenRound):
            rounds.append(questions)
            answering = answering[:1] if answering == ["v3"] else [v for v in answering if v != "v3"][:1]
        answers = {vehicle: table.answer(vehicle, questions[vehicle]) for vehicle in answering}

    first, second, third = rounds[:3]
    assert second["v2"] is first["v2"] and third["v3"] is first["v3"]
    assert (second["v1"].terms.prices != first["v1"].terms.prices).any()
    plan, together = table.search.plan(), table_for(generate_problem(10, 3, seed=0), Objective.MAXMIN).plan()
    assert not plan.unserved and plan.worst_bound == pytest.approx(together.worst_bound)


@pytest.mark.parametrize("seed", range(12))
def test_a_replan_gives_up_nothing_that_the_old_routes_kept_and_claims_only_what_is_true(seed):
    problem, objective = random_problem(seed, ties=seed % 2, most_customers=5), list(Objective)[seed % 3]
    replan = random_replan(problem, seed)
    replan = after_an_outage(replan, problem, seed) if seed % 4 == 3 else replan

    def ranked(strategy):
        plan = Table(problem, objective=objective, replan=replan, strategy=strategy).plan()
        return plan, rank(problem, checked(problem, plan), objective, replan)

    (plan, found), (_, old) = ranked(partial(average, lambda: 600.0)), ranked(lambda _: iter(()))
    best = best_rank(problem, objective, replan)
    assert not outranks(old, found)
    assert plan.status is not Status.OPTIMAL or found == pytest.approx(best, abs=1e-5)
    assert plan.worst_bound is None or plan.worst_bound >= best[5] - SLACK


def test_a_released_customer_is_optional_and_no_promise_is_broken_for_the_worst_off():
    problem = along_a_road([12.0, 12.0, 12.0], Vehicle("a"), Vehicle("b"), Vehicle("c"))
    far = Customer("far", Place(50.0, 0.0), 1.0)
    territory = replace(problem.territory, customers=(*problem.territory.customers, far))
    replan = Replan({"a": ("c0", "c1")}, {"a": 22.0, "b": 0.0, "c": 0.0}, frozenset({"c2", "far"}))

    plan = Table(
        replace(problem, territory=territory), replan=replan, strategy=partial(average, lambda: 9.0)
    ).plan()

    assert sorted(route.profit for route in plan.routes) == [0.0, 10.0, 22.0]
    assert [entry.customer for entry in plan.unserved] == ["far"]

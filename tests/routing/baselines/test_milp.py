import math
from dataclasses import replace

import pytest

from dimasa.routing.baselines.milp import CentralSolver
from dimasa.routing.model import Break, Customer, Place, Problem, Territory, Vehicle, Window
from dimasa.routing.plan import Objective, Status
from dimasa.routing.scope import BASIC_FIELDS, unkept_rules
from tests.routing.exhaustive import best_rank, checked, random_problem, rank


def solve(problem, objective=Objective.LEXIMIN):
    return CentralSolver(problem, objective, seed=0).plan()


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_and_proves_what_exhaustive_search_finds(seed):
    problem, objective = (
        random_problem(seed, ties=seed % 2, most_customers=5, plain=True),
        list(Objective)[seed % 3],
    )
    plan = solve(problem, objective)
    found = rank(problem, checked(problem, plan), objective)
    assert found == pytest.approx(best_rank(problem, objective), abs=1e-5)
    assert plan.status is Status.OPTIMAL


def test_customers_at_one_place_do_not_serve_each_other():
    customers = tuple(Customer(name, Place(30.0, 0.0), 50.0) for name in "abc")
    plan = solve(Problem(Territory(Place(0.0, 0.0), customers), (Vehicle("v"),)))
    assert (plan.status, plan.worst_profit, plan.unserved) == (Status.OPTIMAL, 90.0, ())


def test_every_dimension_of_the_load_binds():
    customers = tuple(Customer(name, Place(1.0, 0.0), 10.0, demand=(1.0, 2.0)) for name in "abc")
    plan = solve(Problem(Territory(Place(0.0, 0.0), customers), (Vehicle("v", capacity=(9.0, 4.0)),)))
    assert (plan.status, plan.worst_profit, len(plan.unserved)) == (Status.OPTIMAL, 18.0, 1)


def test_rules_that_the_model_lacks_are_named():
    plain = Customer("a", Place(1.0, 0.0), 10.0)
    twice = replace(plain, id="b", windows=(Window(0, 1), Window(5, math.inf)))
    vehicles = Vehicle("v", cost_per_time=1.0), Vehicle("w", max_duration=5.0, break_=Break(1.0))
    rules = unkept_rules(Problem(Territory(Place(0.0, 0.0), (plain, twice)), vehicles), BASIC_FIELDS)
    named = {(rule.owner, rule.field) for rule in rules}
    assert named == {("b", "windows"), ("v", "cost_per_time"), ("w", "max_duration"), ("w", "break")}


@pytest.mark.parametrize("seed", range(4))
def test_with_very_large_money_it_finds_the_fairest_worst_profit_and_a_true_bound(seed):
    problem = random_problem(seed, ties=False, most_customers=5, plain=True)
    customers = tuple(replace(c, revenue=c.revenue * 3e6) for c in problem.territory.customers)
    problem = replace(problem, territory=replace(problem.territory, customers=customers))
    plan, best = solve(problem, Objective.MAXMIN), best_rank(problem, Objective.MAXMIN)
    assert rank(problem, checked(problem, plan), Objective.MAXMIN) == pytest.approx(best, rel=1e-6, abs=1e-5)
    assert plan.worst_bound is None or plan.worst_bound >= best[-1] - 1e-5

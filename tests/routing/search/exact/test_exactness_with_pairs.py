"""The search against trying everything, where orders are fetched and delivered."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dimasa.routing.plan import Objective, Status
from tests.routing.exhaustive import SLACK, best_rank, checked, random_problem, rank, with_pairs
from tests.routing.search.exact.test_exactness import random_replan, seeded, seeds, solve


def pairs(seed, ties):
    return with_pairs(random_problem(seed, ties, most_customers=4), seed, ties)


@pytest.mark.parametrize("path", ["as shipped", "sieves", "labelling", "enumeration"])
@settings(seeded, max_examples=30)
@given(seed=seeds, ties=st.booleans())
def test_every_level_is_the_best_and_no_bound_is_below_it(path, seed, ties):
    problem = pairs(seed, ties)
    best = best_rank(problem)

    plan, standings = solve(problem, path)

    assert rank(problem, checked(problem, plan)) == pytest.approx(best, abs=1e-5)
    assert (plan.status, plan.levels_proved) == (Status.OPTIMAL, len(problem.vehicles))
    assert plan.worst_bound == pytest.approx(best[1], abs=1e-5)
    assert all(s.worst_bound is None or s.worst_bound >= best[1] - 2 * SLACK for s in standings)


@pytest.mark.parametrize("objective", [Objective.MAXMIN, Objective.TOTAL])
@seeded
@given(seed=seeds, ties=st.booleans())
def test_the_other_objectives(objective, seed, ties):
    problem = pairs(seed, ties)

    plan, _ = solve(problem, "as shipped", objective=objective)

    ranked = rank(problem, checked(problem, plan), objective)
    assert ranked == pytest.approx(best_rank(problem, objective), abs=1e-5)
    assert plan.status is Status.OPTIMAL


@seeded
@given(seed=seeds, ties=st.booleans())
def test_a_replan_keeps_its_order_of_goals(seed, ties):
    problem = pairs(seed, ties)
    replan = random_replan(problem, seed)

    plan, _ = solve(problem, "as shipped", replan=replan)

    ranked = rank(problem, checked(problem, plan), replan=replan)
    assert ranked == pytest.approx(best_rank(problem, replan=replan), abs=1e-5)
    assert plan.status is Status.OPTIMAL

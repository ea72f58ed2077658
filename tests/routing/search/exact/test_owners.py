"""The search for owners against trying everything."""

import math
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings

from dimasa.routing.ownership import Ownership
from dimasa.routing.plan import FairTo, Objective, Status
from dimasa.routing.search.exact import branch_and_price
from tests.routing.exhaustive import SLACK, best_rank, checked, random_problem, rank
from tests.routing.search.exact.test_exactness import (
    NO_LIST,
    PATHS,
    after_an_outage,
    random_replan,
    seeded,
    seeds,
    solve,
)
from tests.routing.table import Table

OWNERS = ["aab", "aabb", "aabc", "aaab", "abab", "aabbc", "aaa", "aabcd"]


def owned_problem(seed, ties):
    """Vehicles are often alike, within an owner and across owners. Some owners of one are not named."""
    dice, problem = random.Random(f"owners {seed}"), random_problem(seed, ties, most_customers=5)
    owners = dice.choice(OWNERS)
    kinds = problem.vehicles[: dice.choice([1, 3])]
    vehicles = tuple(
        replace(dice.choice(kinds), id=f"v{number}", owner=None if owner == "c" else owner)
        for number, owner in enumerate(owners)
    )
    return replace(problem, vehicles=vehicles)


def for_owners(problem):
    return Ownership.of(problem.vehicles, FairTo.OWNER)


def ranked(problem, plan, objective="leximin", replan=None):
    return rank(problem, checked(problem, plan), objective, replan, by_owner=True)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("ties", [False, True], ids=["unlike", "ties"])
@settings(seeded, max_examples=8)
@given(seed=seeds)
def test_every_owners_income_is_the_best_and_no_bound_is_below_the_worst(path, ties, seed):
    problem = owned_problem(seed, ties)
    best = best_rank(problem, by_owner=True)

    plan, standings = solve(problem, path, ownership=for_owners(problem))

    assert ranked(problem, plan) == pytest.approx(best, abs=1e-5)
    assert (plan.status, plan.levels_proved) == (Status.OPTIMAL, len(best) - 1)
    assert (plan.worst_profit, plan.worst_bound) == pytest.approx((best[1], best[1]), abs=1e-5)
    assert all(s.worst_bound is None or s.worst_bound >= best[1] - 2 * SLACK for s in standings)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("objective", [Objective.LEXIMIN, Objective.MAXMIN])
@settings(seeded, max_examples=5)
@given(seed=seeds)
def test_a_replan_keeps_each_vehicles_promise_and_then_is_fair_to_owners(path, objective, seed):
    problem = owned_problem(seed, ties=seed % 2)
    replan = random_replan(problem, seed)
    # Few promises leave the owners something to share out.
    replan = replace(replan, promises={v: owed - 40 * (seed % 3) for v, owed in replan.promises.items()})
    replan = after_an_outage(replan, problem, seed) if seed % 5 == 1 else replan

    plan, _ = solve(problem, path, objective=objective, replan=replan, ownership=for_owners(problem))

    best = best_rank(problem, objective, replan, by_owner=True)
    assert ranked(problem, plan, objective, replan) == pytest.approx(best, abs=1e-5)
    assert plan.status is Status.OPTIMAL


@seeded
@given(seed=seeds)
def test_what_a_vehicle_that_is_out_has_earned_counts_for_its_owner(seed):
    problem = owned_problem(seed, ties=False)
    ownership = replace(for_owners(problem), settled={"v0": 25.0})
    _, *working = problem.vehicles
    heir = next(vehicle for vehicle in working if vehicle.owner == "a")
    rest = replace(problem, vehicles=tuple(working))

    plan = Table(rest, ownership=ownership).plan()

    same = rest.carrying({heir.id: heir.carried + 25.0})
    assert ranked(same, plan) == pytest.approx(best := best_rank(same, by_owner=True), abs=1e-5)
    assert plan.worst_profit == pytest.approx(best[1], abs=1e-5)


@seeded
@given(seed=seeds)
def test_bounds_stay_true_where_no_gap_can_be_enumerated(seed):
    problem = owned_problem(seed, ties=seed % 2)
    with pytest.MonkeyPatch.context() as patch:
        for change in (*NO_LIST, (branch_and_price, "_FIRST_COUNTABLE_GAP", 1e-6)):
            patch.setattr(*change)
        table = Table(problem, ownership=for_owners(problem))
        table.play(100)

    bounds = [standing.worst_bound for standing in table.standings if standing.worst_bound is not None]
    assert min(bounds, default=math.inf) >= best_rank(problem, by_owner=True)[1] - 2 * SLACK
    assert bounds or table.standings[-1].unserved


@settings(seeded, max_examples=4)
@given(seed=seeds)
def test_owners_change_no_question_of_a_plan_by_vehicle(seed):
    problem = owned_problem(seed, ties=False)
    unowned = replace(problem, vehicles=tuple(replace(vehicle, owner=None) for vehicle in problem.vehicles))
    tables = Table(problem, ownership=Ownership.of(problem.vehicles, FairTo.VEHICLE)), Table(unowned)

    for table in tables:
        table.play(20)

    with_owners, without = ([(vehicle, repr(question)) for vehicle, question in t.asked] for t in tables)
    assert with_owners == without != []

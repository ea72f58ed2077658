"""The search against trying everything, on small mixed fleets."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dimasa.routing.model import Customer, Place, Problem, Territory, Vehicle, Window
from dimasa.routing.plan import Objective, Status
from dimasa.routing.questions import Skill
from dimasa.routing.search.exact import (
    branch_and_cut,
    branch_and_price,
    column_generation,
    master,
    threshold_search,
)
from dimasa.routing.search.replan import Replan
from dimasa.routing.vehicle import pricing
from dimasa.routing.vehicle.labelling import labeller
from dimasa.routing.vehicle.planner import ALL_SKILLS
from dimasa.routing.vehicle.rules.progress import Progress
from tests.routing.exhaustive import SLACK, all_plans, best_rank, checked, random_problem, rank
from tests.routing.table import Table

seeds = st.integers(0, 10**6)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=12)

# Problems this small would all be fetched at once and covered at the root. These force the other paths.
NO_COVER = [(branch_and_cut, "_SMALL_POOL", 0)]
IN_PIECES = [
    (column_generation, "_SAMPLE", 30),
    (threshold_search, "_FEW_ROUTES", 0),
    (threshold_search, "_STEPS", 1),
]
NO_FETCH = [
    (column_generation, "_SAMPLE", 10),
    (branch_and_price, "_READILY_FETCHED", 0),
    (branch_and_price, "_MOST_FETCHED", 0),
    (branch_and_price, "_STEPS_ON_PROMISING_ROUTES", 1),
]
NO_LIST = [(pricing._Source, "list_within", lambda *_: None), (labeller, "_FIRST_NEIGHBOURS", 2)]
PATHS = {
    "as shipped": (ALL_SKILLS, []),
    "branching in a pool": (frozenset({Skill.COMPLETE}), [*NO_COVER, *IN_PIECES]),
    "sieves": (frozenset({Skill.COMPLETE}), NO_FETCH),
    "prices alone": (frozenset(), []),
    "labelling": (frozenset(), [*NO_LIST, (master, "_MOST_DENSE_ROWS", 0)]),
    "enumeration": (ALL_SKILLS, [*NO_LIST, (branch_and_price, "_FIRST_COUNTABLE_GAP", 1e9)]),
}


def solve(problem, path, **options):
    skills, patches = PATHS[path]
    with pytest.MonkeyPatch.context() as patch:
        for change in patches:
            patch.setattr(*change)
        table = Table(problem, skills, **options)
        return table.plan(), table.standings


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("ties", [False, True], ids=["unlike", "ties"])
@settings(seeded, max_examples=25)
@given(seed=seeds)
def test_every_level_is_the_best_and_no_bound_is_below_it(path, ties, seed):
    problem = random_problem(seed, ties, most_customers=5 if path == "labelling" else 6)
    best = best_rank(problem)

    plan, standings = solve(problem, path)

    assert rank(problem, checked(problem, plan)) == pytest.approx(best, abs=1e-5)
    assert (plan.status, plan.levels_proved) == (Status.OPTIMAL, len(problem.vehicles))
    assert plan.worst_bound == pytest.approx(best[1], abs=1e-5)
    assert all(s.worst_bound is None or s.worst_bound >= best[1] - 2 * SLACK for s in standings)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("objective", [Objective.MAXMIN, Objective.TOTAL])
@seeded
@given(seed=seeds, ties=st.booleans())
def test_the_other_objectives(path, objective, seed, ties):
    problem = random_problem(seed, ties)

    plan, _ = solve(problem, path, objective=objective)

    assert rank(problem, checked(problem, plan), objective) == pytest.approx(
        best_rank(problem, objective), abs=1e-5
    )
    assert plan.status is Status.OPTIMAL
    assert plan.levels_proved == (objective is Objective.MAXMIN)


def test_the_bound_on_the_total_profit_holds_for_plans_that_tie_on_a_held_level():
    problem = random_problem(3246, ties=True, most_customers=6)

    plan, _ = solve(problem, "enumeration")

    assert rank(problem, checked(problem, plan)) == pytest.approx(best_rank(problem), abs=1e-5)


def random_replan(problem, seed):
    """Former routes that may have become infeasible, and promises that may be out of reach."""
    dice = random.Random(seed)
    former = dice.choice(all_plans(problem))
    routes = {vehicle: tuple(sorted(customers)) for vehicle, (customers, _) in former.items()}
    promises = {vehicle: profit + dice.choice([0, 0, 0, 15]) for vehicle, (_, profit) in former.items()}
    left = [c.id for c in problem.territory.customers if not any(c.id in route for route in routes.values())]
    released = frozenset(customer for customer in left if dice.random() < 0.6)
    return Replan(routes, promises, released, rescue_first=dice.random() < 0.5)


def after_an_outage(replan, problem, seed):
    """Some vehicles are owed, in the second place, what they had in another plan."""
    dice, before = random.Random(f"outage {seed}"), random_replan(problem, seed + 1)
    second = frozenset(vehicle for vehicle in replan.routes if dice.random() < 0.4)
    return replace(
        replan,
        promises={**replan.promises, **{vehicle: before.promises[vehicle] for vehicle in second}},
        second=second,
        former={vehicle: (*route, f"served by {vehicle}") for vehicle, route in before.routes.items()},
        reclaimed=frozenset(customer for customer in sorted(replan.released) if dice.random() < 0.6),
    )


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("objective", [Objective.LEXIMIN, Objective.TOTAL])
@pytest.mark.parametrize("outage", [False, True], ids=["event", "return"])
@seeded
@given(seed=seeds, ties=st.booleans())
def test_a_replan_keeps_its_order_of_goals(path, objective, outage, seed, ties):
    problem = random_problem(seed, ties, most_customers=5)
    replan = random_replan(problem, seed)
    replan = after_an_outage(replan, problem, seed) if outage else replan

    plan, _ = solve(problem, path, objective=objective, replan=replan)

    ranked = rank(problem, checked(problem, plan), objective, replan)
    assert ranked == pytest.approx(best_rank(problem, objective, replan), abs=1e-5)
    assert plan.status is Status.OPTIMAL


def on_the_road(seed):
    """Vehicles that have set out, on roads where the straight way home is often too long or missing."""
    dice = random.Random(seed)
    roads = [[dice.choice([1, 2, 4, 9, 25, math.inf]) for _ in range(8)] for _ in range(8)]
    for start in roads[5:]:
        start[0] = dice.choice([4, 25, 25, math.inf])
    customers = (
        Customer(f"c{row}", Place(index=row), dice.choice([-30, 0, 20]), 1, optional=dice.random() < 0.5)
        for row in range(1, 5)
    )
    limits = [{"max_distance": 10}, {"shift": Window(0, 10)}, {"max_duration": 10}, {}]
    vehicles = (
        Vehicle(f"v{n}", capacity=2, start=Place(index=dice.randint(5, 7)), **dice.choice(limits))
        for n in range(3)
    )
    distances = np.where(np.eye(8), 0.0, roads)
    return Problem(Territory(Place(index=0), tuple(customers), distances=distances), tuple(vehicles))


@pytest.mark.parametrize("path", PATHS)
@settings(seeded, max_examples=20)
@given(seed=seeds)
def test_a_lawful_route_goes_before_an_unlawful_way_straight_home(path, seed):
    problem = on_the_road(seed)
    replan = random_replan(problem, seed)
    ways = {v: problem.territory.distances[v.start.index, 0] for v in problem.vehicles}
    limits = {v: min(v.max_distance, v.max_duration, (v.shift or Window()).closes) for v in ways}
    unlawful = {v.id for v, way in ways.items() if way > limits[v] or way == math.inf}
    idle = {v.id: (frozenset(), -way if way < math.inf else 0.0) for v, way in ways.items()}

    def ranked(plan):
        at_fault = [vehicle for vehicle in unlawful if not plan[vehicle][0]]
        driven = {vehicle: route if route[0] else idle[vehicle] for vehicle, route in plan.items()}
        return [-len(at_fault), *rank(problem, driven, replan=replan)]

    progress = {v.id: Progress(v.start, 0.0, used=True) for v in problem.vehicles}
    plan, standings = solve(problem, path, replan=replan, progress=progress)

    best = max(map(ranked, all_plans(problem)))
    worst_income = best[-len(problem.vehicles) - 1]
    assert ranked({r.vehicle: (frozenset(r.customers), r.profit) for r in plan.routes}) == pytest.approx(best)
    assert plan.status is Status.OPTIMAL
    assert all(s.worst_bound is None or s.worst_bound >= worst_income - 2 * SLACK for s in standings)
    warned = {warning.split()[0] for warning in plan.warnings if "on its way home" in warning}
    assert warned == {route.vehicle for route in plan.routes if not route.customers} & unlawful


@seeded
@given(seed=seeds)
def test_a_false_type_hint_changes_nothing(seed):
    problem = random_problem(seed, ties=False)
    hinted = replace(problem, vehicles=tuple(replace(vehicle, type="same") for vehicle in problem.vehicles))

    plan = Table(hinted).plan()

    assert rank(problem, checked(problem, plan)) == pytest.approx(best_rank(problem), abs=1e-5)


@seeded
@given(seed=seeds, ties=st.booleans())
def test_bounds_stay_true_where_no_gap_can_be_enumerated(seed, ties):
    problem = random_problem(seed, ties)
    with pytest.MonkeyPatch.context() as patch:
        for change in (*NO_LIST, (branch_and_price, "_FIRST_COUNTABLE_GAP", 1e-6)):
            patch.setattr(*change)
        table = Table(problem)
        table.play(100)

    bounds = [standing.worst_bound for standing in table.standings if standing.worst_bound is not None]
    assert min(bounds, default=math.inf) >= best_rank(problem)[1] - 2 * SLACK
    assert bounds or table.standings[-1].unserved

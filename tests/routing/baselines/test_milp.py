import math
import random
from dataclasses import replace

import highspy
import pytest

from dimasa.formats.model_file import write_model
from dimasa.routing.baselines.milp import CentralSearch, CentralSolver
from dimasa.routing.model import Break, Customer, Place, Problem, Territory, Vehicle, Window
from dimasa.routing.plan import Objective, Status
from dimasa.routing.scope import BASIC_FIELDS, unkept_rules
from dimasa.routing.vehicle.outset import Outset
from dimasa.routing.vehicle.rules.progress import Progress
from tests.routing.exhaustive import SLACK, best_rank, checked, random_problem, rank
from tests.routing.search.exact.test_exactness import after_an_outage, on_the_road, random_replan
from tests.routing.table import Table


def solve(problem, objective=Objective.LEXIMIN, **options):
    return CentralSolver(problem, objective, seed=0, **options).plan()


def replanned(problem, replan, progress=None):
    outsets = {v.id: Outset(v, problem.territory, (progress or {}).get(v.id)) for v in problem.vehicles}
    strategy = CentralSearch(problem.territory, outsets, seed=0).run
    return Table(problem, progress=progress, replan=replan, strategy=strategy).plan()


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


def scaled(problem, revenue=1.0, cost=1.0, time=1.0, load=1.0):
    def stretched(window):
        return window and Window(window.opens * time, window.closes * time)

    territory = problem.territory
    customers = (
        replace(
            c,
            revenue=c.revenue * revenue,
            demand=c.demand * load,
            service=c.service * time,
            window=stretched(c.window),
        )
        for c in territory.customers
    )
    vehicles = (
        replace(
            v,
            carried=v.carried * revenue,
            fixed_cost=v.fixed_cost * cost,
            cost_per_distance=v.cost_per_distance * cost,
            capacity=v.capacity * load,
            speed=v.speed / time,
            shift=stretched(v.shift),
        )
        for v in problem.vehicles
    )
    territory = replace(territory, customers=tuple(customers), hours=stretched(territory.hours))
    return Problem(territory, tuple(vehicles))


SCALES = [
    {"revenue": 1e-3, "cost": 1e-3},
    {"cost": 1e-4},
    {"revenue": 2e3, "cost": 2e3},
    {"revenue": 2e3},
    {"revenue": 3e6, "cost": 3e6},
    {"revenue": 3e6},
    {"time": 1e6, "load": 1e7},
    {"time": 1e-3, "load": 1e-4},
]


@pytest.mark.parametrize("scale", SCALES, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_at_any_scale_it_finds_the_fairest_plan_and_claims_only_what_is_true(seed, scale):
    problem = scaled(random_problem(seed, ties=seed % 4 == 1, most_customers=5, plain=True), **scale)
    plan, best = solve(problem), best_rank(problem)
    found, money = rank(problem, checked(problem, plan)), 40 * scale.get("revenue", 1)

    assert found[:2] == pytest.approx(best[:2], abs=2 * SLACK + 1e-8 * money)
    assert plan.worst_bound >= best[1] - 2 * SLACK
    assert found[: 1 + plan.levels_proved] == pytest.approx(best[: 1 + plan.levels_proved], abs=1e-5)
    assert plan.status is Status.OPTIMAL or money > 1e4


@pytest.mark.parametrize("seed", range(8))
def test_a_replan_keeps_the_order_of_goals(seed):
    problem = random_problem(seed, ties=seed % 2, most_customers=5, plain=True)
    replan = random_replan(problem, seed)
    replan = after_an_outage(replan, problem, seed) if seed % 3 else replan

    plan = replanned(problem, replan)

    best = best_rank(problem, replan=replan)
    assert rank(problem, checked(problem, plan), replan=replan) == pytest.approx(best, abs=1e-5)
    assert plan.status is Status.OPTIMAL


def under_way(problem, seed):
    """Some vehicles have set out, and of those some were held up."""
    dice, customers = random.Random(seed), problem.territory.customers

    def progress():
        done = [dice.uniform(0, most) for most in (90, 3, 15, 40)]
        own = tuple(c.id for c in customers if dice.random() < 0.4) if dice.random() < 0.4 else None
        place = dice.choice(customers).place if customers else problem.territory.depot
        return Progress(place, *done, used=True, may_be_late=own is not None, own=own)

    return {vehicle.id: progress() for vehicle in problem.vehicles if dice.random() < 0.8}


@pytest.mark.parametrize("seed", range(8))
def test_from_the_road_it_proves_what_the_agents_prove(seed):
    problem = (
        random_problem(seed, ties=False, most_customers=5, plain=True) if seed % 4 else on_the_road(seed)
    )
    problem = replace(problem, vehicles=tuple(replace(v, max_duration=math.inf) for v in problem.vehicles))
    progress = under_way(problem, seed)
    replan = replace(random_replan(problem, seed), revenues={v: p.revenue for v, p in progress.items()})

    central = replanned(problem, replan, progress)

    ours = Table(problem, progress=progress, replan=replan).plan()
    ranks = [{r.vehicle: (frozenset(r.customers), r.profit) for r in p.routes} for p in (central, ours)]
    assert rank(problem, ranks[0], replan=replan) == pytest.approx(rank(problem, ranks[1], replan=replan))
    assert central.status is ours.status is Status.OPTIMAL


def test_a_route_that_only_the_solvers_tolerances_allow_is_ruled_out():
    demands = {"heavy": 1e9, "light": 1e-4}
    customers = tuple(Customer(c, Place(1.0, 0.0), 10.0, q, optional=True) for c, q in demands.items())
    plan = solve(Problem(Territory(Place(0.0, 0.0), customers), (Vehicle("v", capacity=1e9),)))
    assert (plan.status, plan.worst_profit) == (Status.OPTIMAL, 8.0)


@pytest.mark.parametrize(("suffix", "money"), [(".lp", 1.0), (".mps", 3e6)])
def test_a_saved_model_has_the_best_worst_profit_as_its_optimum(tmp_path, suffix, money):
    customers = tuple(Customer(f"c{n}", Place(n, n * n), 40.0 + n, 1, window=Window(n, 50)) for n in range(4))
    vehicles = Vehicle("a", capacity=3), Vehicle("b", carried=7, max_distance=15)
    problem = scaled(Problem(Territory(Place(0.0, 0.0), customers), vehicles), money, money)
    write_model(CentralSolver(problem, Objective.LEXIMIN, seed=0).model(), path := tmp_path / f"m{suffix}")

    other = highspy.Highs()
    other.silent()
    other.readModel(str(path))
    other.run()

    assert other.getObjectiveValue() == pytest.approx(best_rank(problem)[1])
    assert {"x_1_0_4", "x_2_3_0"} <= set(other.getLp().col_names_) and "x_2_0_4" not in path.read_text()

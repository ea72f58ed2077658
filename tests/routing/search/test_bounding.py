"""The Lagrangian bound against trying everything, and on long routes."""

import random
from dataclasses import replace

import numpy as np
import pytest

from dimasa.routing.model import Customer, Member, Place, Problem, Tariff
from dimasa.routing.ownership import Ownership
from dimasa.routing.plan import FairTo, Objective
from dimasa.routing.questions import Confirm, Confirmation, Improve, Relax, Relaxed
from dimasa.routing.search import strategy
from dimasa.routing.search.bounding import bounder
from dimasa.routing.search.bounding.bounder import Bounder, bound_by_revenue
from dimasa.routing.search.exact import prover
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import PricedRoute, instance_of
from dimasa.routing.search.replan import Replan
from dimasa.routing.tariff import FleetTariff
from dimasa.routing.tariff_audit import TariffAudit
from dimasa.routing.vehicle.planner import Planner
from tests.routing.exhaustive import all_plans, random_problem, rank, with_unloading
from tests.routing.table import Table, open_country


def bounded(problem, solution=None, objective=Objective.MAXMIN, by_owner=False, released=()):
    """An incumbent whose bound has settled, and the questions that it took."""
    planners = {v.id: Planner(v, problem.territory) for v in problem.vehicles}
    entries = [replace(p.entry(b"key"), relaxes=v not in released) for v, p in planners.items()]
    owners = {v.id: v.owner for v in problem.vehicles if v.owner}
    ownership = Ownership(owners, FairTo.OWNER if by_owner else FairTo.VEHICLE)
    best = Incumbent(instance_of(problem.territory, entries, objective, Replan(), ownership), solution)
    bound_by_revenue(best)
    work, answers, asked = Bounder(best).run(), None, []
    while questions := work.send(answers):
        answers = {vehicle: planners[vehicle].answer(question) for vehicle, question in questions.items()}
        asked.append(questions)
    return best, asked


def solution_of(problem, plan):
    positions = {customer.id: position for position, customer in enumerate(problem.territory.customers)}
    return {v: PricedRoute(tuple(positions[c] for c in ids), profit) for v, (ids, profit) in plan.items()}


def in_sectors(problem):
    """A plan with no search: each vehicle puts the customers of one sector in order."""
    angles = [np.arctan2(c.place.y, c.place.x) for c in problem.territory.customers]
    sectors = zip(problem.vehicles, np.array_split(np.argsort(angles), len(problem.vehicles)), strict=True)
    answers = {v.id: Planner(v, problem.territory).answer(Improve(tuple(s.tolist()))) for v, s in sectors}
    return {vehicle: PricedRoute.among(answer.proposals, 0) for vehicle, answer in answers.items()}


@pytest.mark.parametrize("objective", [Objective.MAXMIN, Objective.TOTAL])
@pytest.mark.parametrize("fleet", ["alone", "owners", "some released"])
def test_no_plan_that_serves_as_many_passes_the_bound(objective, fleet, monkeypatch):
    monkeypatch.setattr(bounder, "_STAGES", 3)
    monkeypatch.setattr(bounder, "_COOLING", 0.2)
    monkeypatch.setattr(bounder, "_ROUNDS_PER_STAGE", 10)
    tighter = 0
    for seed in range(12):
        dice = random.Random(f"{objective} {fleet} {seed}")
        problem = random_problem(seed := dice.randrange(10**6), seed % 2, most_customers=4)
        problem = with_unloading(problem, seed, seed % 2) if dice.random() < 0.2 else problem
        vehicles = tuple(replace(v, owner=dice.choice(["a", "a", "b", None])) for v in problem.vehicles)
        problem, by_owner = replace(problem, vehicles=vehicles), fleet == "owners"
        ranked = [(rank(problem, plan, objective, by_owner=by_owner), plan) for plan in all_plans(problem)]
        ranked.sort(key=lambda pair: pair[0])
        (served, _), plan = dice.choice([dice.choice(ranked), ranked[-min(3, len(ranked))]])
        released = {"v1"} if fleet == "some released" else ()

        best, asked = bounded(problem, solution_of(problem, plan), objective, by_owner, released)

        carried = sum(v.carried for v in vehicles) * (objective is Objective.TOTAL)
        most = max(income for (count, income), _ in ranked if count >= served) - carried
        assert min(best._profit_bounds.values()) >= most - 1e-6, seed
        assert not any(vehicle in questions for questions in asked for vehicle in released)
        tighter += best.profit_bound < max(best._profit_bounds.values()) - 1
    assert tighter >= (1 if released else 6)


@pytest.fixture(scope="module")
def long_routes():
    problem = open_country(36, 3, capacity=14)
    return problem, in_sectors(problem)


@pytest.mark.parametrize("objective", [Objective.MAXMIN, Objective.TOTAL])
def test_on_long_routes_the_bound_counts_most_of_the_driving(long_routes, objective):
    problem, solution = long_routes
    revenue, total = 36 * 60, sum(priced.profit for priced in solution.values())

    best, asked = bounded(problem, solution, objective)

    assert total < (best.total_bound or 3 * best.worst_bound) < revenue - 0.7 * (revenue - total)
    assert len(asked) < 200 and all(len(questions) == 1 for questions in asked)


def test_a_vehicle_that_carries_much_does_not_raise_the_bound_by_its_share(long_routes):
    problem, solution = long_routes

    best, _ = bounded(problem.carrying({"v0": 9000.0}), solution)

    assert best.scores[1] < best.worst_bound < 14 * 60


def test_a_far_customer_limits_the_worst_off():
    problem = open_country(12, 3, capacity=5)
    customers = (*problem.territory.customers, Customer("far", Place(400, 0), 60, demand=1))
    problem = Problem(replace(problem.territory, customers=customers), problem.vehicles)

    best, _ = bounded(problem, in_sectors(problem))

    assert best.scores[1] <= best.worst_bound < 5 * 60 - 790


@pytest.fixture
def no_proof(monkeypatch):
    def give_up(*_):
        yield {}

    monkeypatch.setattr(prover, "prove_goals", give_up)
    monkeypatch.setattr(strategy, "_OPENING_SECONDS", -1.0)
    monkeypatch.setattr(bounder, "_SHARE_OF_TIME", 9.0)


def relaxing(table, rounds):
    for _ in range(500):
        assert not table.play(10)
        if sum(isinstance(question, Relax) for _, question in table.asked) >= rounds:
            return table.plan(rounds=0)
    raise AssertionError("the bound has ended early")


def test_a_search_that_cannot_serve_everybody_has_a_bound_too(no_proof):
    plan = relaxing(Table(open_country(20, 2, capacity=8)), 20)

    assert len(plan.unserved) == 4
    assert plan.worst_profit <= plan.worst_bound < 8 * 60 - 40


@pytest.mark.parametrize("bound", [None, -1e6], ids=["none", "false"])
def test_an_answer_without_a_true_bound_leaves_the_share_of_the_revenue(no_proof, bound):
    table = Table(open_country(20, 2))
    honest = table.answer

    def answer(vehicle, question):
        given = honest(vehicle, question)
        return replace(given, bound=bound) if isinstance(given, Relaxed) else given

    table.answer = answer

    assert relaxing(table, 1 if bound is None else 2).worst_bound == 10 * 60


def test_a_vehicle_whose_visits_are_senseless_is_left_out(no_proof):
    table = Table(open_country(20, 2))
    honest = table.answer
    table.answer = lambda v, q: (
        Relaxed(0, 0, 0, np.ones(3)) if isinstance(q, Relax) and v == "v0" else honest(v, q)
    )

    assert [route.broken for route in relaxing(table, 2).routes] == [True, False]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_absurd_visits_cost_no_other_vehicle_its_place(no_proof):
    table = Table(open_country(20, 2))
    honest = table.answer

    def answer(vehicle, question):
        given = honest(vehicle, question)
        return replace(given, visits=np.full(20, 1e308)) if isinstance(given, Relaxed) else given

    table.answer = answer

    assert not any(route.broken for route in relaxing(table, 3).routes)


def test_under_a_tariff_no_bound_is_taken_from_a_vehicle_that_has_misstated_a_profit():
    problem = open_country(3, 1)
    audit = TariffAudit(problem.territory, FleetTariff(Tariff(1.0)), {"v0": Member("v0")}, {})
    question, answer = Relax(np.zeros(3), 1, 0, 1, 1, 1), Relaxed(5.0, 5.0, 5.0, np.zeros(3))
    assert audit.answer("v0", question, answer).bound == 5

    audit.answer("v0", Confirm((0,)), Confirmation(-999.0))

    assert audit.answer("v0", question, answer).bound is None

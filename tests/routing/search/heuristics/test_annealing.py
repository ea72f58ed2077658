"""Ruin and recreate on its own, with no proof to make up for it."""

from dataclasses import replace

import numpy as np
import pytest

from dimasa.routing.generate import generate_problem
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Improve, Improved, Rearrange, Rearranged
from dimasa.routing.search.heuristics.cooling import stages
from dimasa.routing.search.session import Search
from tests.routing.exhaustive import best_rank, checked, random_problem, rank
from tests.routing.table import Table, open_country


@pytest.fixture(autouse=True)
def annealing_alone(monkeypatch):
    def prove_and_improve(_, heuristics):
        yield from heuristics.annealing.fill()
        yield from heuristics.annealing.cool(stages(40))

    monkeypatch.setattr("dimasa.routing.search.attempt.prove_and_improve", prove_and_improve)


@pytest.mark.parametrize("objective", [Objective.MAXMIN, Objective.TOTAL])
def test_it_finds_the_best_plan_of_most_small_days(objective):
    reached = 0
    for seed in range(10):
        problem = random_problem(seed, ties=False, most_customers=5)
        ranked = rank(problem, checked(problem, Table(problem, objective=objective).plan()), objective)
        reached += ranked == pytest.approx(best_rank(problem, objective), abs=1e-5)
    assert reached >= 8


def test_a_mixed_fleet_serves_everybody_and_no_vehicle_is_idle():
    problem = generate_problem(60, 12, seed=1, mixed=True)

    plan = Table(problem).plan()

    checked(problem, plan)
    assert not plan.unserved
    assert plan.worst_profit > 0.7 * plan.total_profit / 12


def test_carried_profit_sends_the_work_to_who_has_least():
    problem = open_country(40, 2)
    problem = replace(problem, vehicles=(replace(problem.vehicles[0], carried=900), problem.vehicles[1]))

    rich, poor = Table(problem).plan().routes

    assert poor.profit - rich.profit == pytest.approx(900, abs=40)


def test_offers_that_are_not_the_kept_customers_and_whole_pieces_lose_or_repeat_nobody():
    class WithMuddler(Table):
        def answer(self, vehicle, question):
            answer = super().answer(vehicle, question)
            if vehicle == "v0" and isinstance(question, Improve):
                # Each route is true, but is given for another ruin than its own.
                backwards = np.append(0, np.arange(answer.proposals.size - 1, 0, -1))
                return Improved(answer.proposals.take(backwards), answer.counts)
            return answer

    problem = open_country(40, 3)

    plan = WithMuddler(problem).plan()

    checked(problem, plan)
    assert not plan.unserved


def rearrangers(table):
    return {vehicle for vehicle, question in table.asked if isinstance(question, Rearrange)}


def test_only_vehicles_that_say_so_are_asked_to_rearrange_and_only_their_own_kind_of_route():
    problem = open_country(90, 4)
    table = Table(problem)
    entries = [planner.entry(b"key") for planner in table.planners.values()]
    table.search = Search(problem.territory, [replace(entries[0], rearranges=False), *entries[1:]])

    checked(problem, table.plan())

    assert rearrangers(table) and "v0" not in rearrangers(table)
    assert {len(q.lengths) for _, q in table.asked if isinstance(q, Rearrange)} == {3}


def test_who_rearranges_cannot_keep_the_richest_route():
    class Greedy(Table):
        kept = asked_of_it = 0

        def answer(self, vehicle, question):
            answer = super().answer(vehicle, question)
            if isinstance(question, Rearrange):
                routes = answer.proposals.take(np.argsort(-answer.proposals.profits))
                self.wanted = vehicle, routes.route(0)
                return Rearranged(routes)
            if isinstance(question, Improve) and getattr(self, "wanted", ("",))[0] == vehicle:
                self.asked_of_it += 1
                self.kept += question.route == self.wanted[1]
                del self.wanted
            return answer

    table = Greedy(open_country(40, 4))
    table.plan()

    assert table.kept < table.asked_of_it - 2


@pytest.mark.parametrize("routes", [[(0, 1), (1,), ()], [(0,)]], ids=["a customer twice", "routes lost"])
def test_a_vehicle_that_rearranges_into_the_impossible_is_left_out(routes):
    class WithLiar(Table):
        liar = None

        def answer(self, vehicle, question):
            if isinstance(question, Rearrange) and not self.liar:
                self.liar = vehicle
                return Rearranged(pack((route, 0.0) for route in routes))
            return super().answer(vehicle, question)

    problem = open_country(30, 3)
    table = WithLiar(problem)

    checked(problem, plan := table.plan())

    assert [route.vehicle for route in plan.routes if route.broken] == [table.liar]
    assert not plan.unserved


def test_a_large_fleet_gets_more_of_the_coordinators_ruins_while_one_income_is_far_below(monkeypatch):
    def ruin_questions(revenue):
        problem = open_country(60, 6)
        first, *others = problem.territory.customers
        territory = replace(problem.territory, customers=(replace(first, revenue=revenue), *others))
        table = Table(replace(problem, territory=territory))
        table.plan()
        return sum(isinstance(question, Improve) for _, question in table.asked)

    monkeypatch.setattr("dimasa.routing.search.instance._MANY_CUSTOMERS", 50)

    assert ruin_questions(revenue=5000) > 2 * ruin_questions(revenue=60)

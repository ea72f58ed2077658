"""Ruin and recreate on its own, with no proof to make up for it."""

from dataclasses import replace

import numpy as np
import pytest

from dimasa.routing.generate import generate_problem
from dimasa.routing.plan import Objective
from dimasa.routing.questions import Improve, Improved
from dimasa.routing.search.heuristics.cooling import stages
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

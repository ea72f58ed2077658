"""After the opening the proof runs on a thread of its own. These tests skip the opening."""

import threading

import pytest

from dimasa.routing.generate import generate_problem
from dimasa.routing.plan import Status
from dimasa.routing.search import strategy
from dimasa.routing.search.exact import prover
from tests.routing.exhaustive import best_rank, checked, random_problem, rank
from tests.routing.table import Table


@pytest.fixture
def no_opening(monkeypatch):
    monkeypatch.setattr(strategy, "_OPENING_SECONDS", -1.0)


@pytest.mark.parametrize("seed", range(8))
def test_side_by_side_every_level_is_proved_best(no_opening, seed):
    problem = random_problem(seed, ties=seed % 2)

    plan = Table(problem).plan(rounds=10**7)

    assert rank(problem, checked(problem, plan)) == pytest.approx(best_rank(problem), abs=1e-5)
    assert plan.status is Status.OPTIMAL


def test_side_by_side_gives_the_profits_of_taking_turns(request):
    problem = generate_problem(32, 6, seed=2, mixed=True)
    in_turns = Table(problem).plan(rounds=10**7)
    request.getfixturevalue("no_opening")

    side_by_side = Table(problem).plan(rounds=10**7)

    assert sorted(r.profit for r in side_by_side.routes) == pytest.approx(
        sorted(r.profit for r in in_turns.routes)
    )


def test_when_the_proof_is_given_up_vehicles_that_answer_only_prices_are_still_asked(no_opening, monkeypatch):
    def give_up(*_):
        yield {}

    monkeypatch.setattr(prover, "prove_goals", give_up)
    problem = random_problem(1, ties=False)
    table = Table(problem, skills=frozenset())

    assert not table.play(rounds=600)
    assert len(table.asked) > 50
    checked(problem, table.plan(rounds=0))


def test_a_failure_on_the_provers_thread_reaches_the_caller(no_opening, monkeypatch):
    def fail(*_):
        yield {}
        raise ArithmeticError(threading.current_thread().name)

    monkeypatch.setattr(prover, "prove_goals", fail)

    with pytest.raises(ArithmeticError, match="prover"):
        Table(generate_problem(8, 2, seed=1)).plan(rounds=10**7)

"""Large problems, for which only a few rounds fit into a time limit."""

from dataclasses import replace

import numpy as np
import pytest

from dimasa.routing.model import Place, Problem
from dimasa.routing.questions import Complete, Price, WhyNot
from dimasa.routing.travel import travel_matrices
from tests.routing.exhaustive import checked
from tests.routing.table import Table, open_country


def with_capacities(problem, *capacities):
    fleet = (replace(v, capacity=capacities[i % len(capacities)]) for i, v in enumerate(problem.vehicles))
    return replace(problem, vehicles=tuple(fleet))


def play_until_full(table):
    """The number of rounds with questions."""
    while table.search.standing().unserved:
        assert len(table.standings) < 30
        table.play(1)
    return table.search.plan().stats.rounds


@pytest.mark.parametrize("capacities", [(13,), (6, 13, 20)], ids=["alike", "unlike"])
def test_everybody_is_served_within_a_few_rounds(capacities):
    problem = with_capacities(open_country(600, 60), *capacities)
    table = Table(problem)

    assert play_until_full(table) <= 5
    plan = table.plan(rounds=0)

    checked(problem, plan)
    assert not plan.unserved


def test_a_very_long_route_is_built_a_part_at_a_time():
    table = Table(open_country(501, 1))

    play_until_full(table)

    assert [len(question.route) for _, question in table.asked[:4]] == [150, 300, 450, 501]


def test_the_customers_of_a_vehicle_that_is_lost_in_the_closing_are_placed():
    problem = open_country(600, 200, capacity=5)
    table = Table(problem)
    play_until_full(table)

    table.search.lose("v0")
    plan = table.plan(rounds=0)

    checked(problem, plan)
    assert plan.routes[0].broken
    assert not plan.unserved


def test_a_fleet_that_is_far_too_small_explains_every_customer_with_few_objections():
    problem = open_country(600, 60, capacity=5)
    table = Table(problem)

    plan = table.plan(rounds=8)

    checked(problem, plan)
    assert len(plan.unserved) == 300
    assert all("no capacity left" in entry.reason for entry in plan.unserved)
    assert sum(len(q.customers) for _, q in table.asked if isinstance(q, WhyNot)) <= 1000 + 300


def test_a_customer_that_no_road_leads_to_does_not_keep_the_others_out():
    territory = open_country(600, 0).territory
    distances = travel_matrices(territory, [*(c.place for c in territory.customers), territory.depot])[
        0
    ].copy()
    distances[:, 7] = distances[7] = np.inf
    customers = tuple(replace(c, place=Place(index=row)) for row, c in enumerate(territory.customers))
    on_roads = replace(territory, depot=Place(index=600), customers=customers, distances=distances)

    plan = Table(Problem(on_roads, open_country(0, 60, capacity=13).vehicles)).plan(rounds=8)

    assert [entry.customer for entry in plan.unserved] == ["c7"]


def test_a_large_unlike_fleet_gets_its_bound_without_pricing_the_whole_problem(monkeypatch):
    monkeypatch.setattr("dimasa.routing.search.heuristics.portfolio._FIRST_COOLING", 1)
    table = Table(with_capacities(open_country(600, 60), *range(13, 73)))

    while table.search.standing().worst_bound is None:
        assert len(table.standings) < 100
        table.play(1)

    assert table.search.standing().worst_bound == pytest.approx(600 * 60 / 60)
    assert all(q.terms.excluded for _, q in table.asked if isinstance(q, Price | Complete))

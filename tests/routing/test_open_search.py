import pytest

from dimasa.routing.model import Member
from dimasa.routing.open_search import open_search
from dimasa.routing.options import SearchOptions
from dimasa.routing.plan import Method, Route, Unserved, unproved_plan
from tests.routing.table import Table, open_country


def planned(problem, options):
    table = Table(problem)
    entries = [planner.entry(None) for planner in table.planners.values()]
    table.search = open_search(options, problem.territory, entries, (), lambda: 60.0)
    return table.plan(), {type(question).__name__ for _, question in table.asked}


@pytest.mark.parametrize(("spent", "left"), [(0, 10), (3, 7), (5, 5), (40, 5)])
def test_starting_up_counts_for_at_most_half_the_limit(spent, left):
    assert SearchOptions(time_limit=10).search_seconds(spent) == left


@pytest.mark.parametrize(("open_fleet", "used"), [(False, 3), (True, 1)])
def test_an_open_fleet_uses_few_vehicles(open_fleet, used):
    plan, _ = planned(open_country(4, 3), SearchOptions(open_fleet=open_fleet, seed=-1))

    assert sum(bool(route.customers) for route in plan.routes) == used


def test_averaging_searches_by_prices_alone():
    _, asked = planned(open_country(4, 2), SearchOptions(method=Method.AVERAGING))

    assert asked == {"Price", "Confirm"}


@pytest.mark.parametrize("method", [Method.MILP, Method.GOSSIP])
def test_a_method_without_a_coordinator_is_refused_by_name(method):
    with pytest.raises(ValueError, match=method):
        planned(open_country(1, 1), SearchOptions(method=method))


def test_an_unproved_plan_counts_carried_profit_and_leaves_out_the_broken():
    members, driven = [Member("gone", carried=-50), Member("v", carried=5)], Route("v", ("c0",), 20.0)

    plan = unproved_plan(open_country(2, 0).territory, members, [driven], lambda c: f"No {c.id}.")

    assert plan.routes == (Route("gone", (), 0.0, broken=True), driven)
    assert plan.unserved == (Unserved("c1", "No c1."),)
    assert (plan.worst_profit, plan.worst_bound, plan.levels_proved) == (25.0, None, 0)

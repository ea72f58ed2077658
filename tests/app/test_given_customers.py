"""A customer whom the problem gives to one vehicle."""

import pytest

import dimasa
from tests.formats.reading import complaints


def two_orders(vehicle):
    """The fairest plan would give each vehicle one of them."""
    orders = [{"id": name, "x": x, "y": 0, "revenue": 9, "vehicle": vehicle} for name, x in ("a1", "b2")]
    return {"depot": {"x": 0, "y": 0}, "customers": orders, "vehicles": [{"id": "V"}, {"id": "W"}]}


@pytest.mark.parametrize("method", ["threshold", "gossip", "milp"])
def test_only_that_vehicle_serves_it_although_the_other_is_alike(save, method):
    plan = dimasa.plan(dimasa.read_problem(save(two_orders("W"))), method=method, transport="direct")
    assert [sorted(route.customers) for route in plan.routes] == [[], ["a", "b"]]


def test_check_names_the_rule(save):
    problem = dimasa.read_problem(save(two_orders("W")))
    stated = dimasa.StatedPlan((dimasa.StatedRoute("V", ("a",)), dimasa.StatedRoute("W", ("b",))))
    (violation,) = dimasa.check(problem, stated).violations
    assert violation.message == "V serves a, which is given to W"


def test_an_unknown_vehicle_is_refused(save):
    assert 'must be the id of a vehicle, not "X"' in complaints(dimasa.read_problem, save(two_orders("X")))[0]


@pytest.mark.parametrize(("first", "given"), [("ada", "Ada"), ("any van", None)])
def test_in_a_sheet_it_is_spelt_as_in_the_fleet_or_is_a_note(save, first, given):
    orders = save(f"id,x,y,revenue,vehicle\ndepot,0,0\na,1,0,9,{first}\nb,2,0,9,the red one\n", "orders.csv")
    with pytest.warns(dimasa.InputWarning, match="plays no part in the plan"):
        problem = dimasa.read_problem(orders, vehicles=save("id\nAda\n", "fleet.csv"))
    assert [customer.vehicle for customer in problem.territory.customers] == [given, None]
    assert problem.details["b"] == {"vehicle": "the red one"}

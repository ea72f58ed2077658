import pytest

from dimasa.routing.model import Customer, Place, Territory, Vehicle
from dimasa.routing.tools import lacking_tools
from dimasa.routing.vehicle.rules.building import rules_of


def test_only_another_word_is_a_lacking_tool():
    assert lacking_tools({"Mower ", "Baler"}, {"mower", "plough"}) == ["Baler"]


@pytest.mark.parametrize(("tool", "is_forbidden"), [("mower", False), ("mover", True)])
def test_a_vehicle_takes_an_order_that_spells_its_tool_with_a_capital(tool, is_forbidden):
    meadow = Customer("meadow", Place(1, 0), 10, needs=frozenset({"Mower"}))
    rules = rules_of(Vehicle("v", tools=frozenset({tool})), Territory(Place(0, 0), (meadow,)))
    assert bool(rules.forbidden[0]) == is_forbidden

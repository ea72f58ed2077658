import re

import pytest

from dimasa.routing.model import Customer, Place, Problem, Territory, Vehicle, Window
from dimasa.routing.vehicle.rules.progress import Progress
from dimasa.routing.wording import listed
from tests.routing.table import Table


def plan_for(customers, *vehicles):
    return Table(Problem(Territory(Place(0, 0), tuple(customers)), vehicles)).plan()


def test_each_vehicle_s_obstacle_is_named_with_a_remedy_and_no_figure():
    customer = Customer("far field", Place(40, 0), 500, demand=8, needs=frozenset({"baler"}))
    baler = frozenset({"baler"})
    fleet = (
        Vehicle("Ada", capacity=7.25, tools=baler),
        Vehicle("Bo", max_distance=77, tools=baler),
        Vehicle("Cy"),
    )

    reason = plan_for([customer], *fleet).unserved[0].reason

    for words in ("more than Ada can carry", "range of Bo", "(baler) that are not on Cy", "split the order"):
        assert words in reason
    assert not re.search(r"\d", reason)


def test_a_clash_names_the_other_customer():
    east, west = (
        Customer(n, Place(x, 0), r, window=Window(5, 5)) for n, x, r in [("east", 5, 30), ("west", -5, 20)]
    )

    (unserved,) = plan_for([east, west], Vehicle("v")).unserved

    assert unserved.customer == "west"
    assert "clashes with east" in unserved.reason


def test_an_optional_customer_that_does_not_pay_is_told_so():
    (unserved,) = plan_for([Customer("c", Place(50, 0), 10, optional=True)], Vehicle("v")).unserved

    assert not unserved.mandatory
    assert "raise its revenue" in unserved.reason


def test_a_loss_is_traced_to_its_customer():
    plan = plan_for([Customer("near", Place(1, 0), 10), Customer("far", Place(50, 0), 10)], Vehicle("v"))

    (warning,) = plan.warnings
    assert "v loses 80.00 on its route, because of far." in warning


def test_long_lists_are_cut_short():
    assert [listed("abcdef"[:count]) for count in (1, 3, 6)] == ["a", "a, b or c", "a, b, c or 3 others"]


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"capacity": 10}, "a place to unload"),
        ({"capacity": 4}, "split the order"),
        ({"max_daily_load": 10}, "left of the daily load of v"),
        ({"max_stops": 1}, "stops are left today for v"),
        ({"max_distance": 50}, "left too little range for v"),
        ({"max_distance": 19}, "beyond the range of v"),
        ({"max_duration": 50}, "left of the working time of v"),
        ({"capacity": 10, "max_distance": 19}, "beyond the range of v"),
    ],
)
def test_what_the_day_has_used_up_is_told_from_what_could_never_be_done(figures, words):
    problem = Problem(
        Territory(Place(0, 0), (Customer("c", Place(10, 0), 99, 5),)), (Vehicle("v", **figures),)
    )
    at_home = Progress(Place(0, 0), 40, load=8, distance=40, used=True, returned=40, stops=1)

    assert words in Table(problem, progress={"v": at_home}).plan().unserved[0].reason

from dataclasses import replace

import pytest

from dimasa.routing.day import events as e
from dimasa.routing.day.residual_problem import ResidualProblem
from dimasa.routing.model import Member, Vehicle
from dimasa.routing.questions import Entry
from dimasa.routing.vehicle.timetable import timetable
from tests.routing.day.timetables import happen, planned_day, serve


@pytest.fixture
def residual():
    """At 12, a has served e1 and broken down, and b has served w1 and drives to w2."""
    day = serve(serve(planned_day(bonus=7.0), 10, "a"), 10, "b")
    return ResidualProblem(happen(day, 12, e.Breakdown("a")), 12)


def test_only_released_customers_are_open_and_they_pay_the_bonus(residual):
    assert [(customer.id, customer.revenue) for customer in residual.territory.customers] == [("e2", 107)]
    assert [stop.customer.id for stop in residual.origins["b"].behind] == ["w1", "w2"]
    assert list(residual.members) == ["b"] and residual.origins["b"].ready == 20


def test_a_working_vehicle_is_promised_its_profit_by_the_last_plan(residual):
    replan = residual.replan([Entry(Member("b"))], rescue_first=False)
    assert (replan.promises, replan.released, replan.revenues) == ({"b": 160}, {"e2"}, {"b": 200})


def test_a_timetable_must_serve_the_award_in_time_order(residual):
    service, end = timetable(Vehicle("b"), residual.territory, residual.origins["b"], ["e2"])
    assert residual.is_sound("b", ("e2",), (service, end))
    for stops in (end,), (service,), (replace(service, leaves=15.0), end), (service, replace(end, cost=1.0)):
        assert not residual.is_sound("b", ("e2",), stops)

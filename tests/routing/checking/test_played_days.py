"""The judge against days that the real agents have played."""

from dataclasses import replace

import numpy as np
import pytest

from dimasa import check
from dimasa.routing.day import events as e
from dimasa.routing.model import Customer, Place, Problem, Territory, Vehicle, Window
from tests.agents.days import day_on, road, stops
from tests.agents.storms import storm
from tests.agents.world import World
from tests.xmpp.simulation import simulated


def ring_road(*optional):
    """Every road is 1 long, but for the one from `out` straight back to the depot. The range is 10."""
    distances = 1 - np.eye(4)
    distances[1, 0] = 30
    out = Customer("out", Place(index=1), 50, window=Window(0, 1))
    customers = out, Customer("back", Place(index=2), 50), *optional
    return Problem(
        Territory(Place(index=0), customers, distances=distances), (Vehicle("v", max_distance=10),)
    )


@simulated
async def test_a_vehicle_keeps_its_range_by_way_of_a_customer_that_does_not_pay():
    problem, events = ring_road(Customer("loss", Place(index=3), -45, optional=True)), [e.Cancel("back", 0.5)]

    report = await World(problem, events=events).start_all().report()

    assert (report.routes[0].customers, report.warnings) == (("out", "loss"), ())
    assert check(problem, report, events=events).valid


@simulated
async def test_a_way_home_that_must_break_the_range_is_warned_of_to_the_end_of_the_day():
    problem, events = ring_road(), [e.Cancel("back", 0.5), e.Delay("v", 1, 20)]

    report = await World(problem, events=events).start_all().report()

    assert report.warnings[0].startswith("v breaks the range rule on its way home")
    assert [violation.rule for violation in check(problem, report, events=events).violations] == ["range"]


@simulated
async def test_a_van_that_the_morning_filled_is_told_to_unload():
    problem = replace(road(e1={"demand": 4}), vehicles=(Vehicle("a", capacity=4),))
    order = Customer("noon", Place(5, 0), 100, demand=1)

    report = await World(problem, events=[e.NewCustomer(order, 200)]).start_all().report()

    assert "unload" in report.unserved[0].reason


@pytest.mark.parametrize(
    ("events", "refused"),
    [
        ([e.Change("e2", 15, Place(90, 0), revenue=1)], 1),
        ([e.Change("e2", 5, Place(90, 0), revenue=1)], 0),
        ([e.Change("e2", 15, Place(90, 0), revenue=1), e.Breakdown("a", 18)], 1),
        ([e.Cancel("e2", 15), e.Change("e2", 15, Place(90, 0))], 1),
    ],
    ids=["on its way", "in time", "on a way that a breakdown cut short", "cancelled"],
)
@simulated
async def test_a_change_counts_unless_the_day_refused_it(events, refused):
    report = await day_on(events=events).start_all().report()

    assert len(report.refused) == refused
    assert check(road(), report, events=events).violations == ()


@simulated
async def test_a_change_binds_a_service_that_follows_it_at_the_same_moment():
    events = [e.NewCustomer(Customer("here", Place(0, 0), 10), 50), e.Change("here", 50, revenue=70)]

    report = await day_on(events=events).start_all().report()

    assert (report.total_profit, check(road(), report, events=events).violations) == (390, ())


@simulated
async def test_a_delay_ends_with_a_breakdown():
    problem = replace(road(), vehicles=(Vehicle("a"),))
    events = [e.Delay("a", 500, 2), e.Breakdown("a", 3), e.Repair("a", 4)]

    report = await World(problem, events=events).start_all().report()

    assert stops(report, "a")[0][2] < 500
    assert check(problem, report, events=events).violations == ()


@pytest.mark.parametrize("seed", range(10))
@simulated
async def test_a_storm_breaks_no_rule_but_one_that_it_warns_of(seed):
    problem, events = storm(seed)

    report = await World(problem, events=events).start_all().report()

    violations = check(problem, report, events=events).violations
    warned = {warning.split()[0] for warning in report.warnings if "on its way home" in warning}
    assert [violation for violation in violations if violation.vehicle not in warned] == []

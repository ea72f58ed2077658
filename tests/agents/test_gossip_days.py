"""Days in which the vehicles share out new orders among themselves, on a virtual clock."""

from dataclasses import replace

import numpy as np
import pytest

import dimasa
from dimasa.routing.day.events import NewCustomer
from dimasa.routing.gossip import walk
from dimasa.routing.model import Customer, Place, Problem, Territory, Vehicle
from dimasa.routing.plan import Method, Objective
from tests.agents.judging import judge
from tests.agents.storms import storm
from tests.agents.world import HUB, World
from tests.routing.exhaustive import with_tariff
from tests.xmpp.simulation import Weather, simulated


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(walk, "_PATIENCE_PER_CUSTOMER", 1)


def world_of(problem, events, **options):
    return World(problem, events=events, method=Method.GOSSIP, **options).start_all()


async def routes_of(problem, events, **options):
    world = world_of(problem, events, **options)
    judge(world, report := await world.report())
    return {route.vehicle: route.customers for route in report.routes}


def at(name, x, revenue=50.0, **figures):
    return Customer(name, Place(x, 0.0), revenue, demand=1.0, **figures)


@pytest.mark.parametrize("seed", range(8))
@simulated
async def test_every_rule_holds_on_a_bad_network(seed):
    problem, events = storm(seed)
    problem = with_tariff(problem, seed) if seed % 4 == 3 else problem
    orders = [event for event in events if isinstance(event, NewCustomer)]
    world = world_of(problem, orders, weather=Weather(seed, loss=0.05, repeat=0.3, jitter=0.2))
    judge(world, report := await world.report())
    assert not any(route.broken for route in report.routes)
    assert report.worst_bound is None and not any(replan.proved for replan in report.replans)


@simulated
async def test_an_order_goes_to_who_is_near_and_has_room_left_and_the_day_hears_no_offer():
    customers = at("a1", 10), at("a2", 20), at("b1", -10), at("b2", -20)
    problem = Problem(Territory(Place(0, 0), customers), (Vehicle("a", capacity=3), Vehicle("b", capacity=4)))
    orders = [NewCustomer(at("near a", 21), 15.0), NewCustomer(at("too much for a", 5), 20.5)]
    first = {"a": ("a1", "a2"), "b": ("b1", "b2")}
    world = world_of(problem, orders, first_plan=first, objective=Objective.TOTAL)

    judge(world, report := await world.report())

    assert [r.customers for r in report.routes] == [("a1", "a2", "near a"), ("b1", "b2", "too much for a")]
    said = {(s.metadata.get("type"), HUB in (s.sender, s.to)) for s in world.weather.sent}
    assert {("offer", False), ("invitation", True)} <= said
    assert not said & {("offer", True), ("price", True), ("improve", True)}


@simulated
async def test_no_new_order_takes_the_place_of_one_that_was_planned():
    customers = at("first", 10), replace(at("poor", 20, revenue=1.0), demand=2.0)
    problem = Problem(Territory(Place(0, 0), customers), (Vehicle("a", capacity=3), Vehicle("b", capacity=0)))
    orders = [NewCustomer(at(name, 11, revenue=900.0), 5.0) for name in ("rich", "richer")]
    assert (await routes_of(problem, orders, first_plan={"a": ("first", "poor")}))["a"] == ("first", "poor")


@simulated
async def test_nobody_gives_away_the_customer_that_its_way_home_needs():
    distances = 1 - np.eye(4)
    distances[1, 0] = 30
    far, past, new = (Customer(f"c{row}", Place(index=row), 50.0) for row in (1, 2, 3))
    vehicles = Vehicle("a", max_distance=3, carried=999.0), Vehicle("b")
    problem = Problem(Territory(Place(index=0), (far, past), distances=distances), vehicles)
    routes = await routes_of(problem, [NewCustomer(new, 0.5)], first_plan={"a": ("c1", "c2")})
    assert [len(route) for route in routes.values()] == [2, 1]


@simulated
async def test_the_time_limit_ends_a_replan_and_the_day_goes_on_quietly():
    problem = dimasa.generate(24, 4, seed=3)
    kept, late = problem.territory.customers[:20], problem.territory.customers[20:]
    problem = replace(problem, territory=replace(problem.territory, customers=kept))
    world = world_of(problem, [NewCustomer(c, 1.0) for c in late], time_limit=1, replan_limit=1, speed=5.0)

    judge(world, report := await world.report())

    assert len(report.replans) == 1 and report.replans[0].seconds < 3
    assert '"hurry":true' in "".join(s.body for s in world.weather.sent)
    assert report.stats.messages > world.hub.link.traffic.messages
    pings = (s for s in world.weather.sent if s.metadata.get("type") == "ping")
    assert all(HUB in (s.sender, s.to) or s.sender == s.to for s in pings)


@simulated
async def test_the_others_finish_without_one_that_dies_in_a_meeting():
    problem = Problem(Territory(Place(0, 0), (at("c1", 10), at("c2", -10))), tuple(map(Vehicle, "abc")))
    world = world_of(problem, [NewCustomer(at("new", 30), 1.0)], first_plan={"a": ("c1",), "b": ("c2",)})
    await world.kill_at("offer", "b")

    judge(world, report := await world.report())

    assert [route.vehicle for route in report.routes if route.broken] == ["b"] and not report.unserved

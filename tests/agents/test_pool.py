"""What a pool pays, through the real agents."""

import random
from dataclasses import replace

import pytest

from benchmarks.lies import HidingRoutes
from dimasa.routing.day import events as e
from dimasa.routing.model import Tariff, Vehicle, Window
from dimasa.routing.plan import FairTo
from tests.agents.days import ROUTES, road
from tests.agents.world import World
from tests.routing.exhaustive import best_rank, checked, random_problem, rank, with_tariff
from tests.xmpp.simulation import simulated

CENT = 0.01 + 1e-9


@simulated
async def pooled(problem, *events, strategies=None, **options):
    world = World(problem, events=events, pool=True, **options)
    for vehicle, strategy in (strategies or {}).items():
        world.agent_options[vehicle]["strategy"] = strategy
    report = await world.start_all().report()
    assert sum(round(100 * route.transfer) for route in report.routes) == 0
    assert all(route.transfer == round(route.transfer, 2) for route in report.routes)
    return report


def payouts(report):
    return {route.vehicle: route.payout for route in report.routes}


def on_the_road(*events, **changes):
    return pooled(replace(road(**changes), tariff=Tariff(1.0)), *events, first_plan=ROUTES)


def missed(report):
    return sum(entry.mandatory for entry in report.unserved)


@pytest.mark.parametrize("seed", range(6))
def test_it_has_the_highest_total_and_no_understated_limit_or_hidden_route_raises_a_payout(seed):
    dice, problem = random.Random(seed), with_tariff(random_problem(seed, seed % 2, most_customers=5), seed)
    honest = pooled(problem)
    assert rank(problem, checked(problem, honest), "total") == pytest.approx(best_rank(problem, "total"))
    assert payouts(honest) == pytest.approx(
        dict.fromkeys(payouts(honest), honest.total_profit / len(problem.vehicles)), abs=CENT
    )
    busiest = max(honest.routes, key=lambda route: len(route.customers))
    limits = [
        {"capacity": dice.uniform(0, 4)},
        {"max_distance": dice.uniform(0, 30)},
        {"shift": Window(10.0, 40.0), "tools": frozenset()},
        {"max_stops": max(len(busiest.customers) - 1, 1)},
    ]

    def understating(limit):
        fleet = (replace(v, **narrower(v, limit)) if v.id == busiest.vehicle else v for v in problem.vehicles)
        return pooled(replace(problem, vehicles=tuple(fleet)))

    hiding = pooled(problem, strategies={busiest.vehicle: HidingRoutes(busiest.profit + 1)})
    for report in (hiding, *map(understating, limits)):
        assert report.status == "optimal"
        # A mandatory customer that loses money can be shed, but not without being seen to be.
        is_seen = missed(report) > missed(honest)
        assert is_seen or payouts(report)[busiest.vehicle] <= payouts(honest)[busiest.vehicle] + CENT


def narrower(vehicle, limits):
    """No limit may become wider than the true one."""
    if "capacity" in limits:
        first, *others = vehicle.capacity if isinstance(vehicle.capacity, tuple) else (vehicle.capacity,)
        return {"capacity": (min(first, limits["capacity"]), *others)}
    if "shift" in limits:
        # A shift that begins later could waive the break.
        return limits | {"shift": Window((vehicle.shift or Window()).opens, 40.0)}
    return {name: min(limit, getattr(vehicle, name)) for name, limit in limits.items()}


def test_a_breakdown_is_owed_its_part_of_the_day_and_the_rest_goes_to_the_others():
    # a serves e1 and stops at 10. b takes over e2 and is home at 80. Together they earn 90 + 220.
    report = on_the_road(e.Breakdown("a", 10))
    assert payouts(report) == pytest.approx({"a": 155 / 8, "b": 310 - 155 / 8}, abs=CENT)


def test_a_member_who_joins_at_half_time_is_owed_half_a_share():
    report = on_the_road(e.NewVehicle(Vehicle("c"), 20))
    assert payouts(report) == pytest.approx({"a": 400 / 3, "b": 400 / 3, "c": 160 / 3}, abs=CENT)


def test_a_member_who_leaves_at_half_time_gets_nothing_of_the_way_home_that_it_saves():
    report = on_the_road(e.Breakdown("a", 20))
    assert (report.total_profit, payouts(report)) == (340, {"a": 80, "b": 260})


def test_a_member_who_never_comes_is_owed_nothing():
    assert payouts(on_the_road(e.Breakdown("a", 0))) == {"a": 0, "b": 320}


def test_an_owner_gets_one_share_however_many_vehicles_it_brings():
    vehicles = Vehicle("a", owner="ann"), Vehicle("b"), Vehicle("parked", owner="ann", max_distance=0)
    report = pooled(replace(road(), vehicles=vehicles, tariff=Tariff(1.0)), fair_to=FairTo.OWNER)
    assert payouts(report) == {"a": 80, "b": 160, "parked": 80}


@pytest.mark.parametrize("seed", range(6))
def test_no_breakdown_outage_or_delay_raises_a_payout(seed):
    dice, problem = random.Random(seed), with_tariff(random_problem(seed, False, 5, plain=True), seed)
    honest = pooled(problem)
    busiest = max(honest.routes, key=lambda route: len(route.customers))
    first_plan = {route.vehicle: route.customers for route in honest.routes}
    vehicle, ends = busiest.vehicle, max((stop.start for stop in busiest.stops), default=1.0)
    time, length = dice.uniform(0, ends), dice.uniform(0, ends / 3)
    for events in (
        [e.Breakdown(vehicle, time)],
        [e.Breakdown(vehicle, time), e.Repair(vehicle, time + length)],
        [e.Delay(vehicle, 3 * length, time)],
    ):
        report = pooled(problem, *events, first_plan=first_plan)
        assert payouts(report)[vehicle] <= payouts(honest)[vehicle] + CENT, events
        assert sum(payouts(report).values()) == pytest.approx(report.total_profit)


def test_a_delay_that_sheds_an_order_which_loses_money_does_not_pay():
    lossy = {"revenue": 1.0, "window": Window(0, 20)}
    assert payouts(on_the_road(e2=lossy)) == {"a": 110.5, "b": 110.5}
    assert payouts(on_the_road(e.Delay("a", 5, 5), e2=lossy)) == {"a": 110.5, "b": 129.5}

"""What an outage costs, and what the day waits for."""

import asyncio
import math
from dataclasses import replace

import pytest

import dimasa
from dimasa.formats.results.story import replanning_lines
from dimasa.routing.day import events as e
from dimasa.routing.model import Customer, Place, Vehicle, Window
from tests.agents.days import ROUTES, causes, day_on, profits, road, state_of, stops
from tests.agents.world import HUB, World
from tests.xmpp.simulation import now, simulated

LATE = {name: {"window": Window(100, 300)} for name in ("e1", "e2", "w1", "w2")}


async def played(*events, problem=None, **settings):
    report = await day_on(problem, events=events, **settings).start_all().report()
    assert dimasa.check(problem or road(), report, events=events).violations == ()
    return report


def routes(report):
    return {route.vehicle: set(route.customers) for route in report.routes}


def three_roads(hours=None):
    problem = road(hours, **LATE)
    north = (Customer(f"n{n}", Place(0.0, 10.0 * n), 90.0, window=Window(100, 300)) for n in (1, 2))
    territory = replace(problem.territory, customers=(*problem.territory.customers, *north))
    return replace(problem, territory=territory, vehicles=(*problem.vehicles, Vehicle("c")))


async def cut_off(world, vehicles, seconds):
    world.weather.cut_off |= set(vehicles)
    await asyncio.sleep(seconds)
    world.weather.cut_off -= set(vehicles)


@pytest.mark.parametrize("bonus", [0.0, 30.0])
@simulated
async def test_an_outage_before_anybody_has_left_changes_nothing(bonus):
    events = e.Breakdown("a", 5), e.Repair("a", 6)
    report = await played(*events, problem=road(Window(50, 200)), rescue_bonus=bonus)
    assert routes(report) == {"a": {"e1", "e2"}, "b": {"w1", "w2"}} and profits(report) == {
        "a": 160,
        "b": 160,
    }
    back = report.replans[-1]
    assert (back.shortfalls, [route.bonus for route in report.routes]) == ((), [0, 0])
    assert "a is back, and gets e1, e2. The outage cost it nothing." in replanning_lines(back)


@pytest.mark.parametrize("order", ["abab", "abba", "ab--"])
@simulated
async def test_outages_that_overlap_are_undone_in_any_order(order):
    ends = {"abab": (7, 8), "abba": (8, 7), "ab--": (7, 7)}[order]
    events = e.Breakdown("a", 5), e.Breakdown("b", 6), e.Repair("a", ends[0]), e.Repair("b", ends[1])
    first = {**ROUTES, "c": ("n1", "n2")}
    report = await World(three_roads(Window(50, 500)), events=events, first_plan=first).start_all().report()
    assert routes(report) == {vehicle: set(route) for vehicle, route in first.items()}
    assert not any(replan.shortfalls for replan in report.replans)


@simulated
async def test_a_stop_that_another_has_set_out_for_stays_and_the_report_has_the_cost():
    report = await played(e.Breakdown("a", 15), e.Repair("a", 25))
    assert routes(report) == {"a": {"e1"}, "b": {"w1", "w2", "e2"}}
    ((shortfall,), (back,)) = report.replans[-1].shortfalls, report.replans[-1].returns
    assert (shortfall.vehicle, shortfall.promised, shortfall.amount) == ("a", 160, 80)
    assert (back.vehicle, back.since, back.cost) == ("a", 15, 80)


@simulated
async def test_a_windfall_from_a_vehicle_that_is_still_out_makes_up_for_a_returner():
    problem = three_roads()
    customers = tuple(
        replace(c, window=Window(0, 11)) if c.id == "e1" else c for c in problem.territory.customers
    )
    problem = replace(problem, territory=replace(problem.territory, customers=customers))
    events = e.Breakdown("c", 1), e.Breakdown("a", 2), e.Repair("a", 9)
    report = (
        await World(problem, events=events, first_plan={**ROUTES, "c": ("n1", "n2")}).start_all().report()
    )
    assert report.replans[1].shares[1].after > 160 == profits(report)["b"] < profits(report)["a"]
    assert [shortfall.vehicle for shortfall in report.replans[-1].shortfalls] == ["a"]


@simulated
async def test_a_vehicle_that_was_only_silent_has_kept_driving():
    world = day_on(road(e1={"window": Window(0, 11)}, **{c: LATE[c] for c in ("e2", "w1", "w2")}), speed=0.5)
    await world.start_all().until(lambda status: status.time >= 1)
    await cut_off(world, "a", 12)
    report = await world.report()
    assert causes(report) == ["breakdown", "repair"] and stops(report, "a")[0] == ("service", "e1", 10)
    assert profits(report) == {"a": 160, "b": 160} and dimasa.check(world.problem, report).valid


@simulated
async def test_an_agent_that_is_restarted_at_once_keeps_the_stop_ahead():
    world = day_on(road(e1={"window": Window(0, 11)}, w1={"window": Window(50, 99)}), speed=0.2).start_all()
    await world.until(lambda status: status.time >= 8)
    world.kill("a", noticed=True)
    await world.until(lambda status: status.replans)
    world.start("a")
    assert stops(await world.report(), "a")[0] == ("service", "e1", 10)


@simulated
async def test_a_member_who_comes_before_anybody_has_left_has_the_day_planned_afresh():
    problem = road(Window(100, 300))
    world = World(problem, wall=60, join_limit=5)
    world.start(HUB)
    world.start("b")
    await world.until(lambda status: status.plan)
    world.start("a")
    assert profits(await world.report()) == {"a": 160, "b": 160}


@simulated
async def test_after_a_delay_the_punctual_member_keeps_its_promise_first():
    problem = road(Window(10, 400), e2={"window": Window(0, 60), "revenue": 30.0})
    report = await played(e.Delay("a", 70, 5), problem=problem)
    assert report.unserved == () and profits(report)["b"] >= 160 > profits(report)["a"]


@simulated
async def test_a_repair_brings_no_work_outside_the_shift():
    problem = road(Window(0, 100))
    night = Customer("night", Place(1.0, 1.0), 500.0, window=Window(400, 410), optional=True)
    problem = replace(
        problem, territory=replace(problem.territory, customers=(*problem.territory.customers, night))
    )
    report = await played(e.Breakdown("a", 5), e.Repair("a", 6), problem=problem)
    assert [entry.customer for entry in report.unserved] == ["night"]


@pytest.mark.parametrize("closes", [35.0, math.inf])
@simulated
async def test_a_locked_order_waits_for_a_vehicle_that_can_load_it(closes):
    order = Customer("n", Place(21.0, 0.0), 200.0, window=Window(0, closes), locked=True)
    report = await played(e.NewCustomer(order, 5))
    if closes < math.inf:
        assert "locked, and every vehicle had left" in report.unserved[0].reason
    else:
        (server,) = (route.vehicle for route in report.routes if "n" in route.customers)
        assert stops(report, server)[2:] == [("end", None, 40), ("service", "n", 61), ("end", None, 82)]


@simulated
async def test_a_vehicle_that_returns_twice_before_one_commit_is_twice_repaired():
    world = day_on(road(**LATE), speed=1.0).start_all()
    await world.until(lambda status: status.plan)
    world.kill("a")
    await world.until(lambda status: status.replans)
    world.start("a")
    await world.kill_at("entry", "a")
    await world.until(lambda status: len(status.incidents) == 3)
    world.start("a")
    report = await world.report()
    told = [incident.event.type for replan in report.replans for incident in replan.incidents]
    assert told == ["breakdown", "repair"] * 2 and dimasa.check(world.problem, report).valid


@simulated
async def test_the_day_waits_when_everybody_is_out_of_reach():
    world = day_on(road(**LATE), speed=1.0).start_all()
    await world.until(lambda status: status.plan)
    await cut_off(world, "ab", 12)
    report = await world.report()
    assert report.unserved == () and profits(report) == {"a": 160, "b": 160}


@pytest.mark.parametrize("dispatcher_ends_it", [False, True])
@simulated
async def test_the_wait_ends_at_its_limit_or_when_the_dispatcher_says_so(dispatcher_ends_it):
    world = day_on(road(e2={"locked": True}), speed=1.0, return_limit=500).start_all()
    await world.until(lambda status: status.time >= 11)
    world.kill("a")
    with pytest.raises(e.EventRefused, match="there are stops ahead of a and b"):
        await world.dispatcher.close_day()
    await world.until(lambda status: state_of(status, "b") == "finished")
    await asyncio.sleep(5)
    assert world.told[-1] == "Customers are still open, so the day waits up to 500 s for a."
    if dispatcher_ends_it:
        await world.dispatcher.close_day()
    report = await world.report()
    assert report.finished and "ended without the return of a" in report.warnings[0]
    assert now() < 100 if dispatcher_ends_it else 540 < now() < 600


@pytest.mark.parametrize("comes_back", [True, False])
@simulated
async def test_a_vehicle_that_is_off_is_not_broken_until_it_is_due_to_leave(comes_back):
    order = Customer("n", Place(-15.0, 0.0), 50.0)
    world = day_on(road(Window(300, 500)), events=[e.NewCustomer(order, 50)], wall=60).start_all()
    await world.until(lambda status: status.plan)
    world.kill("a", noticed=True)
    status = await world.until(lambda status: status.time > 200)
    assert (state_of(status, "a"), causes(status)) == ("offline", ["new_customer"])
    assert [stop.at for stop in status.vehicles[0].ahead] == ["e1", "e2", None]
    assert 190 < status.vehicles[0].unheard_for < 210 and status.vehicles[1].unheard_for is None
    if comes_back:
        world.start("a")
    report = await world.report()
    assert report.unserved == () and report.routes[0].broken != comes_back
    assert routes(report)["a"] >= ({"e1", "e2"} if comes_back else set())


@pytest.mark.parametrize("jump", [4 * 3600, -4 * 3600])
@simulated
async def test_a_jump_of_the_system_clock_is_told_and_loses_nothing(jump):
    world = day_on(road(Window(0, 60), e2={"window": Window(0, 25)}), wall=60, grace=120).start_all()
    await world.until(lambda status: status.time >= 3)
    world.clock_error = jump
    await asyncio.sleep(3)
    world.clock_error = 0
    await asyncio.sleep(3)
    world.start(HUB)
    report = await world.report()
    assert (report.replans, report.unserved) == ((), ())
    assert ["4:00:00 ahead" in warning for warning in report.warnings] == [jump > 0, jump < 0]


@simulated
async def test_the_day_goes_on_after_a_restart_on_a_clock_that_is_behind_its_journal():
    world = day_on(road(Window(0, 60)), wall=60, grace=120).start_all()
    await world.until(lambda status: status.time >= 11)
    world.kill(HUB)
    world.clock_error = -4 * 3600
    world.start(HUB)
    report = await world.report()
    assert report.unserved == () and now() < 100 and "back" in report.warnings[0]

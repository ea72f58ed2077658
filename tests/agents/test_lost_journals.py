"""The vehicles' records as the second witness, when the journal is restored from a backup or lost."""

import asyncio
from collections import Counter

import pytest

import dimasa
from dimasa.behaviours.vehicle import coordinator_session
from dimasa.formats.day.journal_file import JournalError
from dimasa.routing.day import events as e
from dimasa.routing.model import Customer, Place, Problem, Territory, Vehicle, Window
from tests.agents.days import day_on, profits, road, stops
from tests.agents.world import HUB, World
from tests.xmpp.simulation import simulated

SPREAD = road(e2={"window": Window(200, 400)}, w2={"window": Window(200, 400)})
EITHER = pytest.mark.parametrize("restored", [True, False], ids=["restored", "lost"])


async def in_midday(restored, problem=SPREAD, **settings):
    """Each vehicle has served its first customer, of which the journal now knows nothing."""
    world = day_on(problem, **{"speed": 1.0, "join_limit": 20, **settings}).start_all()
    await world.until(lambda status: status.plan)
    morning = world.back_up()
    await world.until(lambda status: status.time >= 15)
    world.restore(morning if restored else [])
    return world


@EITHER
@pytest.mark.parametrize("restarts", ["", "ab"])
@pytest.mark.parametrize("clock", [{}, {"speed": None, "wall": 60}], ids=["scaled", "wall"])
@simulated
async def test_the_day_goes_on_by_the_vehicles_word(restored, restarts, clock):
    world = await in_midday(restored, **clock)
    for name in (HUB, *restarts):
        world.start(name)
    report = await world.report()
    assert stops(report, "a")[:2] == [("service", "e1", 10), ("service", "e2", 200)]
    assert (world.served("a"), world.served("b")) == (["e1", "e2"], ["w1", "w2"])
    assert profits(report) == {"a": 160, "b": 160} and dimasa.check(SPREAD, report).valid
    assert len(report.warnings) == 1 and "The day is resumed from the vehicles' records" in report.warnings[0]
    assert not any(replan.incidents for replan in report.replans)


@EITHER
@simulated
async def test_a_vehicle_has_kept_driving_and_so_keeps_a_narrow_window(restored):
    problem = road(e2={"window": Window(0, 21)})
    world = await in_midday(restored, problem=problem)
    world.start(HUB)
    report = await world.report()
    assert stops(report, "a")[1] == ("service", "e2", 20) and profits(report) == {"a": 160, "b": 160}
    assert dimasa.check(problem, report).valid


@EITHER
@pytest.mark.parametrize("then", ["it returns", "it stays away", "the dispatcher gives it up"])
@simulated
async def test_no_customer_of_a_vehicle_that_is_not_heard_is_given_away(restored, then):
    world = await in_midday(restored)
    world.kill("a")
    world.start(HUB)
    await asyncio.sleep(0)
    status = await world.until(lambda status: status.replans and status.vehicles[0].state == "broken")
    assert {entry.customer for entry in status.unserved if entry.in_doubt} == {"e1", "e2"}
    world.start(HUB)
    await asyncio.sleep(20)
    if then == "it returns":
        world.start("a")
    elif then == "the dispatcher gives it up":
        await world.dispatcher.send(e.Breakdown("a"))
    report = await world.report()
    assert ("e2" in world.served("a"), "e2" in world.served("b")) == (then == "it returns", "gives" in then)
    assert ("e1" in world.served("b")) == ("gives" in then)
    assert all("a may have served it" in entry.reason for entry in report.unserved)


@simulated
async def test_a_lost_order_that_was_served_is_named_and_not_served_again():
    world = day_on(SPREAD, speed=1.0).start_all()
    await world.until(lambda status: status.plan)
    morning, order = (
        world.back_up(),
        e.NewCustomer(Customer("n", Place(11.0, 0.0), 50.0, window=Window(0, 99))),
    )
    world.hub.submit_event(order)
    await world.until(lambda status: status.time >= 50)
    world.restore(morning)
    world.start(HUB)
    await asyncio.sleep(10)
    await world.dispatcher.send(order)
    report = await world.report()
    assert "has served n, whose order the journal lacks" in report.warnings[1]
    assert [*world.served("a"), *world.served("b")].count("n") == 1


@simulated
async def test_a_vehicle_of_the_first_release_obeys_a_restored_journal_and_serves_nobody_twice(monkeypatch):
    monkeypatch.setattr(coordinator_session, "WITNESS", "none")
    world = await in_midday(restored=True)
    world.start(HUB)
    report = await world.report()
    assert report.replans == () and world.served("a") == ["e1", "e2"]


@pytest.mark.parametrize("told", [False, True])
@simulated
async def test_no_new_day_is_opened_over_an_unfinished_one_unless_told_to(told):
    world = await in_midday(restored=False)
    other = road()
    world.problem = dimasa.Problem(
        dimasa.Territory(Place(0.0, 0.0), other.territory.customers[::-1]), other.vehicles
    )
    world.new_day = told
    world.start(HUB)
    if told:
        assert (await world.report()).warnings == ()
    else:
        with pytest.raises(JournalError, match=r"unfinished day of another problem.*--new-day"):
            await world.report()


@simulated
async def test_a_vehicle_that_missed_the_end_of_a_day_does_not_bring_it_back():
    first = day_on(speed=1.0).start_all()
    await first.until(lambda status: status.time >= 25)
    first.kill("a")
    await first.report()
    second = day_on()
    second.records = first.records
    second.start(HUB)
    second.start("a")
    await asyncio.sleep(10)
    second.start("b")
    assert (await second.report()).warnings == () and second.served("a") == ["e1", "e2"]


@simulated
async def test_a_plain_restart_says_that_it_resumes_and_asks_nobody():
    world = day_on(speed=1.0).start_all()
    await world.until(lambda status: status.time >= 15)
    world.start(HUB)
    assert (await world.report()).warnings == () and "record-query" not in world.weather.types()
    assert any(str(line).startswith("Resuming the day in the journal") for line in world.told)


@simulated
async def test_on_a_slow_link_an_idle_vehicle_hears_seldom_of_the_others_services():
    customers = (Customer(f"c{n}", Place(0.0, 0.0), 10.0, window=Window(n, n + 0.5)) for n in range(1, 13))
    problem = Problem(Territory(Place(0.0, 0.0), tuple(customers)), (Vehicle("a"), Vehicle("idle")))
    routes = {"a": tuple(f"c{n}" for n in range(1, 13))}
    world = World(problem, first_plan=routes, speed=1 / 20, heartbeat=30, silence=150)
    await world.start_all().report()
    sent = Counter(stanza.to for stanza in world.weather.sent if stanza.metadata.get("type") == "checkpoint")
    assert sent["a"] > 12 and sent["idle"] == 2

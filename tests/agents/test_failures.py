"""Silence, crashes and outages, through the real agents on a virtual clock."""

import asyncio

import pytest

from dimasa.behaviours.vehicle.driver import Driver
from dimasa.behaviours.vehicle.human_driver import HumanDriver
from dimasa.formats.day.journal_file import JournalError
from dimasa.routing.day import events as e
from dimasa.routing.day.facts import Granted
from dimasa.routing.model import Window
from tests.agents.days import causes, day_on, profits, road, state_of, stops
from tests.agents.world import HUB
from tests.xmpp.simulation import now, simulated


def reaches(time):
    return lambda status: status.time >= time


def is_broken(vehicle):
    return lambda status: state_of(status, vehicle) == "broken"


@pytest.mark.parametrize(("noticed", "seconds"), [(False, (6, 10)), (True, (1, 2.5))])
@simulated
async def test_a_killed_vehicle_breaks_down_by_silence_and_sooner_when_its_presence_goes(noticed, seconds):
    world = day_on(speed=1.0).start_all()
    await world.until(reaches(11))
    world.kill("a", noticed=noticed)
    killed = now()
    await world.until(is_broken("a"))
    assert seconds[0] <= now() - killed <= seconds[1]
    report = await world.report()
    assert report.replans[0].incidents[0].note == "it fell silent" and "e2" in report.routes[1].customers


@pytest.mark.parametrize("cut", [{HUB}, {HUB, "a", "b"}], ids=["coordinator's link", "server"])
@simulated
async def test_an_outage_blames_nobody_and_stops_keep_their_simulated_times(cut):
    world = day_on(speed=1.0).start_all()
    await world.until(reaches(5))
    world.weather.cut_off |= cut
    await asyncio.sleep(100)
    world.weather.cut_off.clear()
    report = await world.report()
    assert report.replans == () and [start for *_, start in stops(report, "a")] == [10, 20, 40]


@simulated
async def test_an_outage_past_a_replans_time_limit_drops_no_customer_and_no_vehicle():
    world = day_on(events=[e.Delay("a", 1, 5)]).start_all()

    def cut_at_the_second_entry(step, _):
        if step == "entry" and world.hub.status().plan and not world.weather.cut_off:
            world.on_step = lambda *_: None
            world.weather.cut_off.add(HUB)
            asyncio.get_running_loop().call_later(100, world.weather.cut_off.clear)

    world.on_step = cut_at_the_second_entry
    report = await world.report()
    assert now() > 100 and causes(report) == ["delay"] and report.unserved == ()


@simulated
async def test_a_simulated_clock_stands_while_the_coordinator_is_down():
    world = day_on(speed=1.0).start_all()
    await world.until(reaches(15))
    world.kill(HUB)
    await asyncio.sleep(300)
    world.start(HUB)
    await asyncio.sleep(0.01)
    assert 13.5 <= world.hub.status().time <= 15.1
    report = await world.report()
    assert report.replans == () and profits(report) == {"a": 160, "b": 160}


@simulated
async def test_on_the_wall_clock_an_outage_pauses_services_and_the_day_lasts_until_the_depot_closes():
    world = day_on(road(Window(0, 200), w1={"window": Window(0, 12)}), wall=60).start_all()
    await world.until(reaches(5))
    world.kill(HUB)
    await asyncio.sleep(20)
    world.start(HUB)
    report = await world.report()
    (kind, _, start), *_ = stops(report, "a")
    assert kind == "service" and start > 25 and stops(report, "b")[0][:2] == ("visit", "w1")
    assert set(causes(report)) == {"delay"} and world.hub.status().time >= 200


@simulated
async def test_a_fleet_that_restarts_slowly_after_its_coordinator_is_not_blamed():
    world = day_on(speed=1.0).start_all()
    await world.until(reaches(15))
    for name in (HUB, "a", "b"):
        world.kill(name)
    world.start(HUB)
    await asyncio.sleep(60)
    world.start("a")
    world.start("b")
    assert (await world.report()).replans == ()
    assert world.served("a") == ["e1", "e2"]


@simulated
async def test_a_claim_that_is_never_reported_is_in_doubt_and_given_to_nobody():
    world = day_on().start_all()
    world.kill_at("grant", "a")
    report = await world.report()
    (unserved,) = report.unserved
    assert (unserved.customer, unserved.in_doubt) == ("e1", True) and "in doubt" in unserved.reason
    assert "e2" in world.served("b") and "e1" not in world.served("b")


@pytest.mark.parametrize(
    ("step", "new_record", "in_doubt"),
    [("before Service", False, False), ("after Service", False, False), ("after Service", True, True)],
)
@simulated
async def test_only_the_record_that_was_granted_a_service_settles_the_doubt(step, new_record, in_doubt):
    world = day_on(speed=0.5).start_all()
    await world.kill_at(step, "a")
    await world.until(lambda status: len(status.replans) == 1)
    world.start("a", new_record=new_record)
    report = await world.report()
    assert causes(report) == ["breakdown", "repair"]
    assert [(entry.customer, entry.in_doubt) for entry in report.unserved] == [("e1", True)] * in_doubt
    assert [*world.served("a"), *world.served("b")].count("e1") == 1


@simulated
async def test_a_claim_from_a_stale_route_is_not_granted():
    world = day_on(speed=0.5).start_all()

    carry, held = world.network.carry, []

    def hold_back_from_the_first_claim(stanza):
        is_held = stanza.sender == "a" and (held or stanza.metadata["type"] == "claim")
        (held.append if is_held else carry)(stanza)

    world.network.carry = hold_back_from_the_first_claim
    await world.until(lambda status: "e1" in [stop.at for stop in status.vehicles[1].made])
    world.network.carry = carry
    for stanza in held:
        carry(stanza)
    await world.report()
    assert "e1" in world.served("b") and "e1" not in world.served("a")


@simulated
async def test_a_vehicle_that_is_late_for_the_first_plan_joins_by_a_repair():
    world = day_on(speed=1.0, join_limit=30)
    world.start(HUB)
    world.start("b")
    status = await world.until(lambda status: status.plan)
    assert now() >= 30 and state_of(status, "a") == "broken"
    world.start("a")
    report = await world.report()
    assert causes(report) == ["repair"] and report.unserved == ()


@simulated
async def test_a_vehicle_that_acknowledges_and_does_not_drive_cannot_hold_up_the_day():
    class Asleep(Driver):
        def is_ready_for(self, customer):
            return False

    report = await day_on().start_all(a=Asleep()).report()
    assert report.replans[0].incidents[0].note == "it does not make its stops" and report.unserved == ()


@simulated
async def test_what_cannot_be_journalled_is_not_granted():
    world = day_on().start_all()
    append = world.journal.append

    def append_until_a_grant(entry):
        if isinstance(entry.fact, Granted):
            raise JournalError("the disk is full")
        append(entry)

    world.journal.append = append_until_a_grant
    with pytest.raises(JournalError, match="disk is full"):
        await world.report()
    await asyncio.sleep(20)
    assert "claim" in world.weather.types() and "grant" not in world.weather.types()


@simulated
async def test_a_simulated_vehicle_shows_a_service_for_as_long_as_it_takes():
    world = day_on(road(e1={"service": 6}), speed=1.0).start_all()
    shown = []
    for time in (8, 14, 18):
        shown.append((await world.until(reaches(time))).vehicles[0].presence)
    assert shown == ["driving to e1", "serving e1", "driving to e2"]


@simulated
async def test_a_person_drives_by_buttons_and_presence_tells_what_they_do():
    def shows(text):
        return lambda status: status.vehicles[0].presence == text

    person = HumanDriver()
    world = day_on(road(e2={"locked": True}), speed=1.0).start_all(a=person)
    await world.until(shows("driving to e1"))
    with pytest.raises(ValueError, match="no service has started"):
        person.done()
    await world.until(reaches(16))
    assert world.served("a") == []
    person.start_service()
    await world.until(shows("serving e1"))
    person.done()
    await world.until(shows("driving to e2"))
    person.running_late(4)
    await world.until(lambda status: len(status.replans) == 1)
    person.broken_down()
    report = await world.report()
    assert causes(report) == ["delay", "breakdown"] and round(stops(report, "a")[0][2]) == 16

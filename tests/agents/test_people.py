"""People at the wheel, on a clock that runs at one unit a second. `a` has e1 at 10 and e2 at 20."""

import asyncio
from collections import Counter
from dataclasses import replace

import pytest

import dimasa
from dimasa.behaviours.vehicle.human_driver import HumanDriver
from dimasa.routing.day.events import Assign, Cancel, Change, Delay, EventRefused, NewCustomer
from dimasa.routing.model import Customer, Place, Window
from tests.agents import people_days
from tests.agents.days import causes, day_on, profits, road, state_of
from tests.agents.hard_days import Tally
from tests.agents.world import HUB
from tests.xmpp.simulation import simulated


class Drive:
    """A day in which a person drives `a`."""

    def __init__(self, problem=None, **options):
        self.person = HumanDriver()
        self.world = day_on(problem, speed=1.0, grace=2, **options).start_all(a=self.person)

    async def at(self, time):
        return await self.world.until(lambda status: status.time >= time and status.phase == "operating")

    async def until(self, holds):
        await self.world.until(lambda _: holds())

    async def start(self, customer):
        await self.until(lambda: customer in [stop.at for stop in self.person.ahead])
        self.person.start_service(customer)
        await self.until(lambda: self.person.serving == customer)

    async def serve(self, customer):
        await self.start(customer)
        self.person.done()
        await self.until(lambda: not self.person.undelivered)

    def restart(self):
        self.person = HumanDriver()
        self.world.start("a", driver=self.person)

    async def route(self):
        """That of `a`, in a report that the judge accepts."""
        self.report = await self.world.report()
        assert dimasa.check(self.world.problem, self.report).violations == ()
        return self.report.routes[0]


@simulated
async def test_early_taps_need_no_replan_and_the_report_has_their_times():
    drive = Drive(road(e1={"service": 5.0}))
    await drive.at(4)
    await drive.start("e1")
    await drive.at(6)
    drive.person.done()
    await drive.at(9)
    await drive.serve("e2")
    route = await drive.route()
    first = route.stops[0]
    assert (first.planned, round(first.began), round(first.ended)) == (10, 4, 6)
    assert (route.customers, route.distance, route.profit) == (("e1", "e2"), 40, 160)
    assert route.real_times and not drive.report.replans


@simulated
async def test_a_stop_out_of_order_is_granted_and_paid_by_the_way_that_was_driven():
    drive = Drive(road(e2={"place": Place(10.0, 10.0)}))
    await drive.at(3)
    await drive.serve("e2")
    await drive.until(lambda: drive.world.hub.status().replans)
    await drive.serve("e1")
    route = await drive.route()
    assert route.customers == ("e2", "e1") and route.distance == pytest.approx(200**0.5 + 20)
    assert drive.report.replans[0].incidents[0].note == "it began e2 out of order"


@simulated
async def test_a_stop_whose_window_is_not_open_is_refused_and_needs_a_new_tap():
    drive = Drive(road(e1={"window": Window(15, 50)}))
    await drive.at(5)
    drive.person.start_service()
    await drive.at(18)
    assert drive.person.refusal == "e1 does not open until 15." and not drive.person.serving


@simulated
async def test_a_driver_within_the_lateness_serves_and_the_stop_is_late():
    drive = Drive(road(e1={"window": Window(0, 10)}), lateness=5)
    await drive.at(13)
    await drive.serve("e1")
    await drive.serve("e2")
    route = await drive.route()
    assert [round(stop.late) for stop in route.stops] == [3, 0, 0]


@simulated
async def test_a_driver_past_the_lateness_is_told_not_to_serve_and_so_is_the_dispatcher():
    drive = Drive(road(e1={"window": Window(0, 10)}), lateness=5)
    await drive.at(16)
    drive.person.start_service("e1")
    await drive.at(17)
    assert drive.person.refusal.startswith("Do not serve e1: its window closed at 10.")
    await drive.serve("e2")
    assert (await drive.route()).customers == ("e2",)
    assert "too late for e1" in drive.report.replans[0].incidents[0].note
    assert "the driver was too late" in drive.report.unserved[0].reason


@simulated
async def test_taps_can_be_taken_back():
    drive = Drive()
    await drive.at(2)
    await drive.start("e1")
    drive.person.undo()
    await drive.at(5)
    assert drive.world.hub.status().vehicles[0].serving is None
    await drive.serve("e1")
    drive.person.undo()
    await drive.at(8)
    assert drive.world.hub.status().vehicles[0].serving == "e1"
    drive.person.done()
    await drive.serve("e2")
    first = (await drive.route()).stops[0]
    assert (round(first.began), round(first.ended)) == (5, 8) and drive.world.served("a") == ["e1", "e2"]


@simulated
async def test_a_delay_can_be_shortened():
    drive = Drive()
    await drive.at(2)
    drive.person.running_late(60)
    await drive.at(4)
    assert drive.person.next_stop.start == 70
    drive.person.running_late(3, replaces=True)
    await drive.at(6)
    assert drive.person.next_stop.start == pytest.approx(15, abs=0.5)


@simulated
async def test_a_restart_comes_back_to_the_service_under_way():
    drive = Drive()
    await drive.at(10)
    await drive.start("e1")
    await drive.at(11)
    drive.restart()
    status = await drive.at(14)
    assert drive.person.serving == status.vehicles[0].serving == "e1" and status.vehicles[0].earned == 0
    drive.person.done()
    await drive.serve("e2")
    assert round((await drive.route()).stops[0].ended) == 14


@simulated
async def test_a_report_outlasts_a_dead_coordinator_and_a_restart():
    drive = Drive()
    await drive.at(3)
    drive.world.kill(HUB)
    drive.person.broken_down()
    await asyncio.sleep(2)
    drive.restart()
    await asyncio.sleep(2)
    assert len(drive.person.undelivered) == 1
    drive.world.start(HUB)
    assert (await drive.route()).broken and not drive.person.undelivered


@simulated
async def test_silence_gives_no_granted_stop_away_and_taps_keep_their_times():
    drive = Drive()
    await drive.at(2)
    drive.world.weather.cut_off.add("a")
    await drive.world.until(lambda status: status.replans)
    status = await drive.at(12)
    assert [(u.customer, u.in_doubt) for u in status.unserved if u.customer == "e1"] == [("e1", True)]
    drive.person.start_service()
    await asyncio.sleep(3)
    drive.person.done()
    with pytest.raises(EventRefused, match="out of touch, so it may be serving there"):
        await drive.world.dispatcher.send(Assign("e1", "b"))
    drive.world.weather.cut_off.clear()
    await drive.world.until(lambda status: state_of(status, "a") == "working")
    await drive.serve("e2")
    route = await drive.route()
    assert route.customers == ("e1", "e2")
    assert route.stops[0].ended - route.stops[0].began == pytest.approx(3, abs=0.2)


@simulated
async def test_only_force_takes_a_stop_from_a_silent_driver():
    drive = Drive(return_limit=1)
    await drive.at(2)
    drive.world.kill("a")
    await drive.world.until(lambda status: status.replans)
    await drive.world.dispatcher.send(Assign("e1", "b", force=True))
    assert "e1" in (await drive.world.report()).routes[1].customers


@simulated
async def test_a_granted_stop_changes_hands_only_once_it_is_given_back():
    drive = Drive()
    await drive.at(2)
    await drive.world.dispatcher.send(Assign("e1", "b"))
    status = await drive.at(5)
    assert drive.person.is_recalled and "e1" not in [stop.at for stop in status.vehicles[1].ahead]
    assert drive.person.briefing.withdrawn == (("e1", "It was handed over to another vehicle."),)
    drive.person.give_back()
    await drive.world.until(lambda status: "e1" in [stop.at for stop in status.vehicles[1].ahead])


@simulated
async def test_a_service_that_was_begun_out_of_touch_counts_though_it_was_cancelled():
    drive = Drive()
    await drive.at(9)
    drive.world.weather.cut_off.add("a")
    await drive.world.dispatcher.send(Cancel("e1"))
    drive.person.start_service()
    drive.person.done()
    drive.world.weather.cut_off.clear()
    await drive.world.until(lambda status: status.vehicles[0].made and status.phase == "operating")
    await drive.serve("e2")
    assert (await drive.route()).customers == ("e1", "e2")


@simulated
async def test_a_job_that_fails_is_tried_again_for_the_rest():
    drive = Drive()
    await drive.at(10)
    await drive.start("e1")
    drive.person.failed(30, retry=True, wait=15)
    await drive.world.until(lambda status: status.replans)
    await drive.serve("e2")
    await drive.at(26)
    await drive.serve("e1")
    route = await drive.route()
    assert [(stop.at, stop.paid) for stop in route.stops[:3]] == [("e1", 30), ("e2", None), ("e1", None)]
    assert profits(drive.report) == {"a": 160, "b": 160} and drive.world.served("a") == ["e1", "e2", "e1"]


@simulated
async def test_a_last_job_that_fails_is_tried_again_without_a_drive_home():
    drive = Drive()
    await drive.at(10)
    await drive.serve("e1")
    await drive.at(20)
    await drive.start("e2")
    await drive.at(21)
    drive.person.failed(retry=True, ago=0.5)
    status = await drive.world.until(lambda status: status.replans)
    assert [stop.at for stop in status.vehicles[0].ahead] == ["e2", None]
    await drive.serve("e2")
    assert [stop.at for stop in (await drive.route()).stops] == ["e1", "e2", "e2", None]


@simulated
async def test_details_reach_only_the_vehicle_that_has_the_customer_and_cause_no_replan():
    drive = Drive(replace(road(), details={"e1": {"Gate": "north"}, "w1": {"Gate": "secret"}}))
    await drive.at(2)
    await drive.world.dispatcher.send(Change("e1", details=(("Phone", "555"),)))
    with pytest.raises(EventRefused, match="changes nothing"):
        await drive.world.dispatcher.send(Change("e1", revenue=100))
    order = Customer("x", Place(15.0, 0.0), 1.0, vehicle="a")
    await drive.world.dispatcher.send(NewCustomer(order, details=(("Note", "dog"),)))
    status = await drive.at(5)
    details = {order.customer.id: dict(order.details) for order in drive.person.briefing.orders}
    assert details == {"e1": {"Gate": "north", "Phone": "555"}, "x": {"Note": "dog"}, "e2": {}}
    assert causes(status) == ["new_customer"]


@simulated
async def test_paid_time_is_paid_as_it_was_spent():
    problem = road()
    drive = Drive(
        replace(problem, vehicles=(replace(problem.vehicles[0], cost_per_time=1.0), problem.vehicles[1]))
    )
    await drive.at(10)
    await drive.serve("e1")
    await drive.at(30)
    await drive.serve("e2")
    assert (await drive.route()).profit == pytest.approx(160 - 50, abs=1)


@simulated
async def test_a_lost_journal_comes_back_to_the_service_under_way():
    drive = Drive()
    await drive.at(10)
    await drive.serve("e1")
    await drive.start("e2")
    await drive.at(13)
    drive.world.restore([])
    drive.world.start(HUB)
    await asyncio.sleep(20)
    assert drive.person.serving == drive.world.hub.status().vehicles[0].serving == "e2"
    drive.person.done()
    assert (await drive.world.report()).routes[0].customers == ("e1", "e2")


def test_seeded_days_with_people_keep_their_promises():
    tally = Tally(Counter(), Counter())
    for played, seed in enumerate(range(13, 100), 1):
        people_days.play(seed, tally)
        # Which day has a rare happening depends on the plans, and so changes with the search.
        if played >= 6 and all(tally.happenings.values()):
            break
    assert all(tally.happenings.values()) and len(tally.happenings) == 5


@simulated
async def test_a_persons_own_slowness_is_not_blamed_on_another():
    problem = road()
    paid = replace(problem.vehicles[0], cost_per_time=1.0)
    drive = Drive(replace(problem, vehicles=(paid, problem.vehicles[1])), events=[Delay("b", 1, 16)])
    await drive.at(15)
    await drive.serve("e1")
    (loss,) = (await drive.at(17)).replans[0].shortfalls
    assert (loss.vehicle, loss.reason) == ("a", "the day of a takes longer than it was planned to")

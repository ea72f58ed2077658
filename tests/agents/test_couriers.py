"""A person drives `a`, which fetches p at 10, serves e at 20 and delivers p at 30."""

from dataclasses import replace

import pytest

from dimasa.behaviours.vehicle.human_driver import HumanDriver, Step, Undoable
from dimasa.routing.day.deeds import Act, Deed
from dimasa.routing.day.events import Assign, EventRefused
from dimasa.routing.day.person import Person
from dimasa.routing.model import Customer, Pickup, Place, Window
from tests.agents.days import PAIR_ROUTES, courier_road, state_of
from tests.agents.test_people import Drive
from tests.agents.world import World
from tests.xmpp.simulation import simulated


class Courier(Drive):
    def __init__(self, problem=None, routes=PAIR_ROUTES, **options):
        self.person = HumanDriver()
        world = World(problem or courier_road(), first_plan=routes, speed=1.0, grace=2, **options)
        self.world = world.start_all(a=self.person)

    async def made(self):
        return [(stop.kind.value, stop.at) for stop in (await self.route()).stops[:-1]]


@simulated
async def test_the_same_taps_fetch_and_deliver_and_outlast_a_restart():
    drive = Courier()
    await drive.at(10)
    await drive.start("p")
    assert drive.person.at_pickup and drive.person.to_undo == Undoable(Step.START, "p", True)
    drive.person.done()
    assert drive.person.on_board == ("p",) and [stop.at for stop in drive.person.ahead] == ["e", "p", None]
    drive.person.undo()
    assert drive.person.on_board == () and drive.person.at_pickup
    drive.person.done()
    drive.restart()
    await drive.at(20)
    assert drive.person.on_board == ("p",)
    await drive.serve("e")
    await drive.at(30)
    await drive.serve("p")
    assert [(s.customer, s.at_pickup) for s in drive.person.services] == [
        ("p", True),
        ("e", False),
        ("p", False),
    ]
    assert await drive.made() == [("pickup", "p"), ("service", "e"), ("service", "p")]


@simulated
async def test_neither_the_driver_nor_the_coordinator_takes_a_delivery_before_its_pickup():
    drive = Courier()
    await drive.at(5)
    for tap in (lambda: drive.person.start_service("p", at_pickup=False), lambda: drive.person.began("p")):
        with pytest.raises(ValueError, match="fetch the goods of p before"):
            tap()

    def objection(at_pickup):
        person = Person(drive.world.hub._store.day.assignments, "a", 5.0)
        return person.objection(Deed("1", Act.BEGAN, "p", at_pickup=at_pickup))

    assert objection(False) == "Fetch the goods of p before you deliver them."
    await drive.serve("p")
    assert objection(True) == "The goods of p are on board already."
    await drive.serve("p")
    await drive.serve("e")
    assert await drive.made() == [("pickup", "p"), ("service", "p"), ("service", "e")]


@simulated
async def test_a_pickup_out_of_order_needs_room():
    problem = courier_road(capacity=1.0)
    other = Customer("q", Place(50.0, 0.0), 100.0, 1.0, vehicle="a", pickup=Pickup(Place(40.0, 0.0)))
    territory = replace(problem.territory, customers=(problem.territory.customers[0], other))
    drive = Courier(replace(problem, territory=territory), {"a": ("p", "p", "q", "q")})
    await drive.serve("p")
    with pytest.raises(ValueError, match="no room for the goods of q"):
        drive.person.start_service("q")
    for customer in "pqq":
        await drive.serve(customer)
    assert (await drive.route()).customers == ("p", "q")


@simulated
async def test_a_pickup_that_fails_takes_its_delivery_off_the_route():
    drive = Courier()
    await drive.at(10)
    drive.person.failed()
    assert drive.person.on_board == () and [stop.at for stop in drive.person.ahead] == ["e", None]
    await drive.at(20)
    await drive.serve("e")
    assert await drive.made() == [("visit", "p"), ("service", "e")] and drive.report.stranded == ()


@simulated
async def test_a_driver_who_is_too_late_for_a_pickup_is_turned_away():
    drive = Courier(courier_road(pickup=Pickup(Place(10.0, 0.0), window=Window(0, 12))), lateness=3)
    await drive.at(20)
    assert "p" not in [stop.at for stop in drive.person.ahead if stop.kind.is_work]
    await drive.serve("e")
    assert (await drive.route()).customers == ("e",)
    assert drive.report.unserved[0].reason.startswith("Its pickup's window closed at 12")


@simulated
async def test_goods_that_a_silent_driver_may_be_delivering_are_sent_for_only_by_force():
    drive = Courier(routes={"a": ("p", "p"), "b": ("w", "e")})
    await drive.at(10)
    await drive.serve("p")
    await drive.until(lambda: drive.person.granted == ("p",))
    drive.world.weather.cut_off.add("a")
    await drive.world.until(lambda status: state_of(status, "a") == "broken" and status.phase == "operating")
    with pytest.raises(EventRefused, match="assign it with force"):
        drive.world.hub.submit_event(Assign("p", None))
    drive.world.hub.submit_event(Assign("p", None, force=True))
    await drive.world.until(lambda status: status.vehicles[0].on_board == ())
    drive.person.start_service("p")
    drive.person.done()
    drive.world.weather.cut_off.clear()
    assert await drive.made() == [("pickup", "p"), ("service", "p")]
    assert drive.report.routes[1].customers == ("w", "e")

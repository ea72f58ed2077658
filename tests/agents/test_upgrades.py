"""Days in which the agents cannot all do the same, and what crosses the network in them."""

from dataclasses import replace

import numpy as np
import pytest

from dimasa.behaviours.coordinator import dispatcher_session
from dimasa.behaviours.vehicle import phase1
from dimasa.routing.day import events as e
from dimasa.routing.model import Customer, Place, Vehicle, Window
from dimasa.xmpp.protocol.features import OUR_FEATURES
from tests.agents.days import causes, day_on, road
from tests.agents.world import HUB, World
from tests.xmpp.simulation import simulated

TWO_WINDOWS = Customer("n", Place(5.0, 0.0), 100.0, windows=(Window(0, 1), Window(30, 90)))


@simulated
async def test_the_matrices_cross_once_to_each_host_however_often_the_day_is_planned():
    problem = road()
    spots = np.array([0.0, *(customer.place.x for customer in problem.territory.customers)])
    customers = tuple(replace(c, place=Place(index=n)) for n, c in enumerate(problem.territory.customers, 1))
    territory = replace(
        problem.territory, depot=Place(index=0), customers=customers, distances=abs(spots[:, None] - spots)
    )
    events = [e.Delay("a", 1.0, 5), e.Cancel("w2", 8), e.Delay("b", 1.0, 12)]
    world = day_on(replace(problem, territory=territory), events=events).start_all()
    assert causes(await world.report()) == ["delay", "cancel", "delay"]
    assert sorted(s.to for s in world.weather.sent if s.metadata.get("type") == "matrices") == ["a", "b"]


@simulated
async def test_a_vehicle_that_lacks_the_rule_of_a_new_order_is_named_and_the_others_serve_it(monkeypatch):
    join = phase1.VehiclePhase1._join

    async def join_as_older(machine):
        older = machine._link.wire.address == "a"
        monkeypatch.setattr(phase1, "OUR_FEATURES", OUR_FEATURES - {"customer.windows" if older else ""})
        return await join(machine)

    monkeypatch.setattr(phase1.VehiclePhase1, "_join", join_as_older)
    report = await day_on(events=[e.NewCustomer(TWO_WINDOWS, 12)]).start_all().report()
    lost = report.replans[0].incidents[-1]
    assert (lost.event, lost.note) == (
        e.Breakdown("a"),
        "it needs an upgrade, because it does not know customer.windows",
    )
    assert [sorted(route.customers) for route in report.routes] == [["e1"], ["e2", "n", "w1", "w2"]]


@simulated
async def test_the_dispatcher_sends_no_event_that_the_coordinator_would_misread(monkeypatch):
    monkeypatch.setattr(dispatcher_session, "OUR_FEATURES", OUR_FEATURES - {"customer.windows"})
    world = day_on()
    world.start(HUB)
    with pytest.raises(e.EventRefused, match=r"does not know customer\.windows"):
        await world.dispatcher.send(e.NewCustomer(TWO_WINDOWS))
    assert "event" not in world.weather.types()


@simulated
async def test_a_day_of_an_open_fleet_begins_with_few_vehicles_and_calls_out_another_at_need():
    problem = replace(road(), vehicles=(Vehicle("a"), Vehicle("b")), open_fleet=True)
    world = World(problem, time_limit=5, speed=1.0).start_all()
    status = await world.until(lambda status: status.plan)
    (busy,) = (vehicle.id for vehicle in status.vehicles if vehicle.ahead)
    world.hub.submit_event(e.Breakdown(busy))
    report = await world.report()
    assert report.unserved == () and {route.vehicle for route in report.routes if route.customers} != {busy}

import random
from dataclasses import replace

import numpy as np
import pytest

from dimasa.behaviours.vehicle.outset import outset_of
from dimasa.routing.day.stops import Origin, StopKind, Waypoint
from dimasa.routing.model import Customer, Member, Pickup, Place, Tariff, Territory, Vehicle
from dimasa.routing.proposal_steps import steps_of
from dimasa.routing.proposals import pack
from dimasa.routing.questions import Confirm, Confirmation, Rearranged
from dimasa.routing.steps import are_pickups
from dimasa.routing.tariff import FleetTariff
from dimasa.routing.tariff_audit import TariffAudit
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.schedule import schedule
from dimasa.routing.vehicle.timetable import timetable

ONE = Customer("one", Place(4, 0), 30, service=1, pickup=Pickup(Place(2, 0), 2))
TWO = Customer("two", Place(8, 0), 40, service=3, pickup=Pickup(Place(-6, 0), 4))
TERRITORY = Territory(Place(0, 0), (ONE, TWO, Customer("plain", Place(9, 0), 10, service=5)))
TARIFF = FleetTariff(Tariff(cost_per_distance=0.5, fixed_cost=1, cost_per_service_time=2))
COSTING = TARIFF.costing(Member("A"))
FETCHED = Origin((Waypoint(StopKind.PICKUP, replace(ONE, revenue=0)),), ready=4)
DELIVERED = replace(FETCHED, behind=(*FETCHED.behind, Waypoint(StopKind.SERVICE, ONE)), ready=7)
PROFITS = [
    (Origin(), (), 0),
    (Origin(), (0, 0), 30 - 1 - 4 - 6),
    (Origin(), (0, 1, 0, 2, 1), 80 - 1 - 17 - 30),
    (FETCHED, (0,), 30 - 1 - 4 - 6),
    (FETCHED, (), -1 - 2 - 4),
    (FETCHED, (1, 0, 2, 1), 80 - 1 - 17 - 30),
    (DELIVERED, (1, 1), 70 - 1 - 18 - 20),
]


def audit(origin):
    return TariffAudit(TERRITORY, TARIFF, {"A": Member("A")}, {"A": origin})


def confirmed(origin, route, profit):
    return audit(origin).answer("A", Confirm(route), Confirmation(profit)).profit


@pytest.mark.parametrize(("origin", "route", "profit"), PROFITS)
def test_vehicle_and_audit_charge_each_half_once(origin, route, profit):
    outset = outset_of(Vehicle("A"), TERRITORY, origin, COSTING, None)
    assert schedule(rules_of(outset.vehicle, outset.territory, outset.progress), route).profit == profit
    assert confirmed(origin, route, profit) == profit
    assert confirmed(origin, route, profit + 0.01) is None

    ids = [TERRITORY.customers[position].id for position in route]
    stops = timetable(outset.vehicle, TERRITORY, COSTING.net_origin(origin), ids)
    charged = COSTING.with_service_costs(stops, TERRITORY)
    assert audit(origin).accepts("A", charged, profit)
    assert audit(origin).accepts("A", stops, profit) == (not route)


@pytest.mark.parametrize(
    ("origin", "route", "profit"),
    [
        (Origin(), (0,), 30 - 1 - 4 - 2),
        (FETCHED, (0, 0), 30 - 1 - 4 - 10),
        (Origin(), (2, 2), 10 - 1 - 9 - 10),
    ],
)
def test_a_route_with_a_pickup_too_few_or_too_many_is_dropped(origin, route, profit):
    assert confirmed(origin, route, profit) is None


def test_a_pickup_before_the_start_of_its_route_is_dropped():
    honest, judge = pack([((0, 0), 19)]), audit(Origin())
    assert judge.answer("A", Confirm(()), Rearranged(honest)).proposals.size == 1
    garbled = honest._replace(pickups=np.array([9], np.uint16))
    assert judge.answer("A", Confirm(()), Rearranged(garbled)).proposals.size == 0
    assert judge.warnings == ("A stated profits that are not the tariff's, so 1 of its routes were dropped",)


def test_the_steps_of_many_routes_are_those_of_each():
    draw, routes = random.Random(2), []
    for _ in range(300):
        orders = draw.sample(range(20), draw.randint(0, 9))
        steps = orders + [order for order in orders if order % 4]
        routes.append(draw.sample(steps, len(steps)))
    found = steps_of(pack((route, 0.0) for route in routes))
    assert np.diff(found.offsets).tolist() == list(map(len, routes))
    assert found.customers.tolist() == [step for route in routes for step in route]
    assert found.at_pickup.tolist() == [flag for route in routes for flag in are_pickups(route)]
    assert not found.garbled.any()

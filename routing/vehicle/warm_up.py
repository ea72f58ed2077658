"""Calls each of a vehicle's kernels on a tiny day, so that none is compiled or loaded while a clock runs."""

from dataclasses import replace

import numpy as np

from dimasa.routing.model import Break, Customer, Pickup, Place, Territory, UnloadingPlace, Vehicle
from dimasa.routing.questions import (
    Band,
    Complete,
    Confirm,
    Improve,
    Price,
    Rearrange,
    Relax,
    Ruins,
    Terms,
    WhyNot,
)
from dimasa.routing.vehicle.enumeration.priced_listing import PricedListing
from dimasa.routing.vehicle.labelling.feasible_routes import feasible_routes
from dimasa.routing.vehicle.labelling.labeller import Labeller
from dimasa.routing.vehicle.planner import Planner
from dimasa.routing.vehicle.relaxation.network import network_of
from dimasa.routing.vehicle.relaxation.relaxer import Relaxation
from dimasa.routing.vehicle.relaxation.resolution import Resolution
from dimasa.routing.vehicle.relaxation.roads import Roads
from dimasa.routing.vehicle.relaxation.sets import by_tree
from dimasa.routing.vehicle.relaxation.states import unrolled
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.profit import faults_of
from dimasa.routing.vehicle.rules.schedule import schedule

_DEPOT = Place(0.0, 0.0)
_TERRITORY = Territory(_DEPOT, tuple(Customer(str(x), Place(x, x * x), 100.0, demand=1.0) for x in (1, 2, 3)))
_PLAIN = Vehicle("plain", capacity=2.0)
_GENERAL = Vehicle(
    "general", break_=Break(1.0), unload=(UnloadingPlace(_DEPOT),), max_daily_load=2.0, max_trip_duration=99.0
)
_PAIRS = replace(_TERRITORY, customers=tuple(replace(c, pickup=Pickup(_DEPOT)) for c in _TERRITORY.customers))
_TERMS = Terms(np.ones(len(_TERRITORY.customers)), (Band(0.0, np.inf),), apart=((0, 1),))


def warm_up_local_search(plain: bool) -> None:
    """With the other kernels that take a whole route."""
    vehicle, one = _PLAIN if plain else _GENERAL, np.ones(1, np.uint16)
    ruins = Ruins(one, np.array([-np.inf]), np.array([np.inf]), one, np.array([np.inf]), one)
    rearrange = Rearrange(one, one, np.ones(1), 1.0, 1.0, 1, 0)
    # In this order, a kernel that both Python and other kernels call is compiled once.
    schedule(rules := rules_of(vehicle, _TERRITORY), [0])
    for question in Confirm((0,)), WhyNot((0, 1), (2,)), Improve((0,), ruins, 1), rearrange:
        Planner(vehicle, _TERRITORY).answer(question)
    feasible_routes(rules, np.arange(2), np.arange(1))


def warm_up_listing(plain: bool) -> None:
    Planner(_PLAIN if plain else _GENERAL, _TERRITORY).answer(Price(_TERMS, 0.0, 1))


def warm_up_pairs(plain: bool) -> None:
    vehicle, one = _PLAIN if plain else replace(_GENERAL, unload=()), np.ones(1, np.uint16)
    ruins = Ruins(one, np.array([-np.inf]), np.array([np.inf]), one, np.array([np.inf]), one)
    rearrange = Rearrange(one, one, np.ones(1), 1.0, 1.0, 1, 0, pickups=one)
    # A route's own customers may have simpler rules than the whole territory has.
    for rules in (rules_of(v, territory) for v in (_PLAIN, vehicle) for territory in (_TERRITORY, _PAIRS)):
        schedule(rules, [0] * (1 + rules.paired))
    asked = Confirm((0, 0)), WhyNot((0, 0, 1, 1), (2,)), Improve((0,), ruins, 1), rearrange
    for question in (*asked, Price(_TERMS, 0.0, 1)):
        Planner(vehicle, _PAIRS).answer(question)
    faults_of(rules, np.arange(1))
    PricedListing(rules, np.arange(len(_PAIRS.customers))).price(Price(_TERMS, 0.0, 1))


def warm_up_relaxation() -> None:
    roads = Roads(rules_of(_PLAIN, _TERRITORY))
    relaxation = Relaxation(
        roads, unrolled(network_of(roads, Resolution(np.inf, np.ones(roads.count, np.int64), 2)), 2)
    )
    by_tree(roads)
    relaxation.answer(Relax(_TERMS.prices, 1.0, 0.0, 1.0, 1.0, 1.0))


def warm_up_labelling() -> None:
    """With a plain schedule, which a route can have whatever the rules of the whole territory are."""
    rules = rules_of(_PLAIN, _TERRITORY)
    Labeller(rules, np.arange(len(_TERRITORY.customers))).routes(Complete(_TERMS, -9.0, 1))
    schedule(rules, [0])

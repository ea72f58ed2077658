"""Gets the kernels compiled before any clock runs. Numba keeps them on disk, so it is slow only once."""

import threading
from functools import cache

import numpy as np

from dimasa.routing.gossip.common import Common
from dimasa.routing.gossip.pair_ruins import ruins_of
from dimasa.routing.gossip.talk import Opening
from dimasa.routing.gossip.trading import Trader
from dimasa.routing.model import Break, Customer, Place, Territory, UnloadingPlace, Vehicle
from dimasa.routing.questions import Band, Complete, Confirm, Improve, Price, Ruins, Terms, WhyNot
from dimasa.routing.vehicle.labelling.labeller import Labeller
from dimasa.routing.vehicle.planner import Planner
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.schedule import schedule

_TERRITORY = Territory(
    Place(0.0, 0.0),
    tuple(Customer(str(x), Place(x, x * x), 100.0 + x, demand=1.0) for x in (1.0, -2.0, 3.0, 4.0, -5.0)),
)
_YARD = UnloadingPlace(Place(0.0, 0.0))
_VEHICLES = (
    Vehicle("a", capacity=2.0),
    Vehicle("b", cost_per_time=1.0, break_=Break(1.0), unload=(_YARD,), max_daily_load=2.0),
)

_lock = threading.Lock()


def warm_up_vehicle() -> None:
    """Ask each kind of question."""
    with _lock:
        planners = {vehicle.id: Planner(vehicle, _TERRITORY) for vehicle in _VEHICLES}
        everything = (Band(-np.inf, np.inf),)
        planners["a"].answer(Price(Terms(np.zeros(5), everything, apart=((0, 1),)), 0.0, 1))
        labeller = Labeller(rules_of(_VEHICLES[0], _TERRITORY), np.arange(5))
        labeller.routes(Complete(Terms(np.ones(5), (Band(0.0, np.inf),)), -9.0, 1))
        schedule(rules_of(_VEHICLES[1], _TERRITORY), [0])
        one, terms = np.ones(1, np.uint16), Terms(np.zeros(5), everything)
        ruins = Ruins(one, np.array([-np.inf]), np.array([np.inf]), one, np.array([np.inf]), one)
        for question in Complete(terms, 0.0, 1), Improve((0,), ruins, 1), WhyNot((0, 1), (2,)), Confirm((0,)):
            for planner in planners.values():
                planner.answer(question)


@cache
def warm_up_gossip() -> None:
    """Also hold a meeting."""
    warm_up_vehicle()
    with _lock:
        common, random = Common(_TERRITORY), np.random.default_rng(0)
        one, other = (Trader(Planner(v, _TERRITORY), 0.0, common, True, random) for v in _VEHICLES)
        one.hold([0, 1])
        other.hold([2], [3])
        ruins_of((one.holding, other.holding), 0.0, common.nearness, random)
        one.decide(other.offer(Opening(one.holding)))


@cache
def warm_up() -> None:
    """Also plan a tiny day, for the coordinator's kernels."""
    # Imported here so that a vehicle's process does without HiGHS.
    from dimasa.routing.search.warm_up import rehearse

    warm_up_vehicle()
    with _lock:
        planners = {vehicle.id: Planner(vehicle, _TERRITORY) for vehicle in _VEHICLES}
        entries = [planner.entry(None) for planner in planners.values()]
        rehearse(_TERRITORY, entries, lambda vehicle, question: planners[vehicle].answer(question))

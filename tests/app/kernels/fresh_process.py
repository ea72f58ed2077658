"""Loads the kernels for some needs, works within them, and fails if that loaded or compiled any more."""

import sys
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from dimasa.kernels import Needs, load_kernels
from dimasa.routing.checking.plan import check_plan
from dimasa.routing.model import Break, Customer, Place, Problem, Territory, UnloadingPlace, Vehicle, Window
from dimasa.routing.questions import Band, Complete, Confirm, Improve, Price, Relax, Terms, WhyNot
from dimasa.routing.stated import StatedPlan
from dimasa.routing.vehicle.enumeration.priced_listing import PricedListing
from dimasa.routing.vehicle.labelling.labeller import Labeller
from dimasa.routing.vehicle.planner import Planner
from dimasa.routing.vehicle.rules.building import rules_of
from dimasa.routing.vehicle.rules.progress import Progress
from dimasa.routing.vehicle.rules.schedule import schedule
from tests.app.kernels.inventory import loaded_signatures
from tests.routing.exhaustive import random_problem, with_further_rules, with_pairs, with_unloading
from tests.routing.table import Table, open_country, ruins_of

SEEDS = range(12)
YARD = UnloadingPlace(Place(1, 1), 2)


def in_integers(demand=1, windows=(), **figures):
    customers = [Customer(str(x), Place(x, 1), 40, demand, 1, Window(0, 90)) for x in range(5)]
    customers[0] = replace(customers[0], windows=windows)
    vehicles = (Vehicle(name, speed=1, cost_per_distance=2, fixed_cost=3, **figures) for name in "ab")
    return Problem(Territory(Place(0, 0), tuple(customers), Window(0, 200)), tuple(vehicles))


PLAIN = [
    in_integers(capacity=3, max_distance=50),
    open_country(30, 3, capacity=12),
    *(random_problem(seed, seed % 2 == 0, plain=True) for seed in SEEDS),
]
GENERAL = [
    # A route without the first customer has plain rules.
    in_integers(windows=((0, 5), (50, 60))),
    in_integers(demand=(1, 2), capacity=(4, 6)),
    in_integers(break_=Break(5, Window(2, 30)), max_duration=100),
    in_integers(cost_per_time=1),
    in_integers(capacity=2, unload=(YARD,), max_stops=4),
    open_country(30, 1, capacity=12, unload=(YARD,)),
    *(with_further_rules(random_problem(seed, False, plain=True), seed, False) for seed in SEEDS),
    *(with_unloading(random_problem(seed, True, 4), seed, True) for seed in SEEDS),
]


@contextmanager
def within(needs):
    load_kernels(needs)
    before = loaded_signatures()
    yield
    assert loaded_signatures() - before == set()


def ask_everything(vehicle, territory, progress=None):
    planner, rules = Planner(vehicle, territory, progress), rules_of(vehicle, territory, progress)
    everybody = tuple(range(len(territory.customers)))
    route = planner.answer(Improve(everybody[1:])).proposals.route(0)
    others = tuple(customer for customer in everybody if customer not in route)
    ruins = ruins_of([[customer] for customer in everybody[:3]])
    for question in Improve(route, ruins, 3), WhyNot(route, others[:2]), Confirm(route):
        planner.answer(question)
    for driven in (), route, everybody:
        schedule(rules, driven)
    terms = Terms(np.ones(len(everybody)), (Band(0, np.inf, 1),), excluded=everybody[6:])
    planner.answer(Price(terms, 0, 2))
    planner.answer(Complete(terms, 0, 2))
    for effort in (1, 1e-9):
        planner.answer(Relax(terms.prices, 1, 0, 1, 3, effort))
    servable = np.flatnonzero(rules.forbidden[: len(everybody)] == 0)[:6]
    labeller = (PricedListing if rules.paired else Labeller)(rules, servable)
    labeller.price(Price(terms, 0, 0))
    labeller.routes(Complete(terms, 0, 2))


def plan_each(problems):
    for problem in problems:
        with within(Needs(problem.vehicles, problem.territory)):
            for vehicle in problem.vehicles:
                ask_everything(vehicle, problem.territory)
            if len(problem.territory.customers) < 10:
                check_plan(problem, StatedPlan.of(Table(problem).plan(rounds=200)))


def has_general_kernels():
    return any(signature.startswith("(Rules(") for _, signature in loaded_signatures())


def plain_plans():
    plan_each(PLAIN)
    assert not has_general_kernels()
    assert not any("pair" in name.rpartition(".")[0] for name, _ in loaded_signatures())


def general_plans():
    plan_each(GENERAL)
    assert has_general_kernels()


def pair_plans():
    problems = [with_pairs(random_problem(seed, False, 4), seed, False) for seed in SEEDS]
    plan_each(sorted(problems, key=lambda problem: any(c.windows for c in problem.territory.customers)))


def days():
    with within(Needs((PLAIN[0].vehicles[0],), coordinator=False)):
        for number, problem in enumerate(PLAIN + GENERAL):
            territory, rested, late = problem.territory, bool(number & 1), bool(number & 2)
            progress = Progress(territory.depot, 9, 1, 4, 30, True, late, rested=rested, stops=1, aboard=1)
            ask_everything(problem.vehicles[0], territory, progress)


def coordinator():
    load_kernels(Needs(vehicles=()))
    assert not any(".vehicle." in name for name, _ in loaded_signatures())
    with within(Needs(PLAIN[1].vehicles, PLAIN[1].territory, coordinator=False)):
        Table(open_country(12, 3, capacity=5)).plan(rounds=400)
        Table(open_country(40, 8, capacity=6)).plan(rounds=30)


if __name__ == "__main__":
    globals()[sys.argv[1]]()

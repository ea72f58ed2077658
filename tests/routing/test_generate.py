from dataclasses import replace

import pytest

from dimasa.formats.problem.files import validated
from dimasa.routing.checking.plan import check_plan
from dimasa.routing.generate import generate_problem, sector_tours
from dimasa.routing.model import Place
from dimasa.routing.stated import StatedPlan, StatedRoute


def verdict_on_sector_tours(problem):
    tours = sector_tours(problem.territory.customers, len(problem.vehicles))
    routes = (
        StatedRoute(vehicle.id, tuple(customer.id for customer in tour))
        for vehicle, tour in zip(problem.vehicles, tours, strict=True)
    )
    return check_plan(validated(problem), StatedPlan(tuple(routes)))


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize(("customers", "vehicles"), [(0, 1), (1, 1), (3, 9), (25, 5), (100, 20), (1000, 3)])
def test_a_full_plan_always_exists(customers, vehicles, mixed):
    for seed in range(2 if customers > 100 else 10):
        verdict = verdict_on_sector_tours(generate_problem(customers, vehicles, seed, mixed))
        assert (verdict.violations, verdict.unserved) == ((), ())


def test_figures_are_drawn_from_the_benchmarks_ranges():
    territory = generate_problem(2000, 100, seed=1).territory
    customers = territory.customers
    assert territory.depot == Place(50, 50)
    assert {c.place.x for c in customers} == {c.place.y for c in customers} == set(range(101))
    assert {c.demand for c in customers} == set(range(1, 11))
    assert {c.revenue for c in customers} == set(range(10, 101))


def test_capacity_and_range_are_those_of_the_hardest_sector():
    problem = generate_problem(50, 10, seed=2)
    routes, vehicle = verdict_on_sector_tours(problem).routes, problem.vehicles[0]
    assert 0 <= vehicle.capacity - max(route.load for route in routes) < 10
    assert 0 <= vehicle.max_distance - max(route.distance for route in routes) < 10


@pytest.mark.parametrize(("mixed", "kinds"), [(False, 1), (True, 500)])
def test_vehicles_are_all_alike_or_all_different(mixed, kinds):
    vehicles = generate_problem(30, 500, seed=3, mixed=mixed).vehicles
    assert len({replace(vehicle, id="") for vehicle in vehicles}) == kinds


def test_the_seed_decides_everything():
    first, again, other = (generate_problem(20, 4, seed, mixed=True) for seed in (5, 5, 6))
    assert (first.territory.customers, first.vehicles) == (again.territory.customers, again.vehicles)
    assert first.territory.customers != other.territory.customers

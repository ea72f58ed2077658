"""Random problems by the method of López Sánchez et al.'s benchmark.

The square is cut like a cake, into one sector for each vehicle, and each sector gets a short tour. Capacity,
range and windows are then drawn tightly around those tours, so the rules bind and yet a full plan exists.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from random import Random

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.model import TOLERANCE, Customer, Place, Problem, Territory, Vehicle, Window, dimensions

_SIDE = 100
_CENTRE = _SIDE // 2
_DEPOT = Place(x=_CENTRE, y=_CENTRE)


def generate_problem(customers: int, vehicles: int, seed: int, mixed: bool = False) -> Problem:
    """One seed gives the same customers, places and windows with or without `mixed`."""
    random = Random(seed)
    drawn = [_draw_customer(f"c{number}", random) for number in range(1, customers + 1)]
    tours = sector_tours(drawn, vehicles)
    windows = {id_: window for tour in tours for id_, window in _windows_along(tour)}
    timed = tuple(replace(customer, window=windows[customer.id]) for customer in drawn)
    latest_return = max((c.window.closes + _distance(c.place, _DEPOT) for c in timed), default=0)
    return Problem(
        Territory(_DEPOT, timed, Window(0, _up_to_tens(latest_return))),
        _mixed_fleet(tours, random) if mixed else _uniform_fleet(tours),
        name=f"{'mixed' if mixed else 'uniform'}_{customers}_{vehicles}_{seed}",
    )


def sector_tours(customers: Sequence[Customer], sectors: int) -> list[list[Customer]]:
    """The full plan that a generated problem is built around: tour k is for vehicle k."""
    members: list[list[Customer]] = [[] for _ in range(sectors)]
    for customer in customers:
        x, y = _point(customer.place)
        turn = math.atan2(y - _CENTRE, x - _CENTRE) / math.tau
        members[math.floor(turn * sectors) % sectors].append(customer)
    return [_short_tour(sector) for sector in members]


def _draw_customer(id_: str, random: Random) -> Customer:
    place = Place(x=random.randint(0, _SIDE), y=random.randint(0, _SIDE))
    return Customer(id_, place, revenue=random.randint(10, 100), demand=random.randint(1, 10))


def _short_tour(customers: Sequence[Customer]) -> list[Customer]:
    """Nearest neighbour, then 2-opt. The paper's tours are optimal, which does not scale to large sectors."""
    x, y = np.array([_point(_DEPOT), *(_point(customer.place) for customer in customers)]).T
    # Unlike hypot, sqrt is rounded alike everywhere, so ties fall the same way on every machine.
    distances = np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)
    return [customers[node - 1] for node in _two_opt(distances, _nearest_neighbour(distances))[1:-1]]


def _nearest_neighbour(distances: Floats) -> list[int]:
    tour, visited = [0], np.zeros(len(distances), np.bool_)
    while len(tour) < len(distances):
        visited[tour[-1]] = True
        tour.append(int(np.where(visited, np.inf, distances[tour[-1]]).argmin()))
    return [*tour, 0]


def _two_opt(distances: Floats, start: list[int]) -> list[int]:
    """Reverse stretches of the tour for as long as that shortens it."""
    tour, improved = np.array(start), True
    while improved:
        improved = False
        for first in range(1, len(tour) - 2):
            before, head, tails, afters = tour[first - 1], tour[first], tour[first:-1], tour[first + 1 :]
            removed = distances[before, head] + distances[tails, afters]
            savings = removed - distances[before, tails] - distances[head, afters]
            if savings.max() > TOLERANCE:
                stretch = slice(first, first + int(savings.argmax()) + 1)
                tour[stretch] = tour[stretch][::-1]
                improved = True
    return [int(node) for node in tour]


def _windows_along(tour: Sequence[Customer]) -> list[tuple[str, Window]]:
    """Each window runs from the arrival at the stop before to the arrival at the stop after."""
    arrivals = _arrivals(tour)
    return [
        (customer.id, Window(math.floor(before), math.ceil(after)))
        for customer, before, after in zip(tour, arrivals[:-2], arrivals[2:], strict=True)
    ]


def _uniform_fleet(tours: Sequence[Sequence[Customer]]) -> tuple[Vehicle, ...]:
    capacity = _up_to_tens(max(map(_load, tours)))
    max_distance = _up_to_tens(max(_arrivals(tour)[-1] for tour in tours))
    return tuple(
        Vehicle(f"v{number}", type="standard", capacity=capacity, max_distance=max_distance)
        for number in range(1, len(tours) + 1)
    )


def _mixed_fleet(tours: Sequence[Sequence[Customer]], random: Random) -> tuple[Vehicle, ...]:
    """Each vehicle can drive its own sector's tour, and has a random amount to spare."""
    uniform = _uniform_fleet(tours)
    # Drawn without replacement, so that no two vehicles are alike.
    costs_per_mille = random.sample(range(700, 1301), len(tours))
    fleet = []
    for largest, tour, cost in zip(uniform, tours, costs_per_mille, strict=True):
        capacity = random.uniform(max(_load(tour), 10), dimensions(largest.capacity)[0] + 10)
        max_distance = random.uniform(max(_arrivals(tour)[-1], _SIDE), largest.max_distance + 10)
        vehicle = Vehicle(largest.id, capacity=math.ceil(capacity), max_distance=math.ceil(max_distance))
        fleet.append(replace(vehicle, speed=random.choice((1.0, 1.1, 1.2)), cost_per_distance=cost / 1000))
    return tuple(fleet)


def _arrivals(tour: Sequence[Customer]) -> list[float]:
    """At speed 1, from leaving the depot to being back at it."""
    places = [_DEPOT, *(customer.place for customer in tour), _DEPOT]
    return list(accumulate((_distance(*leg) for leg in pairwise(places)), initial=0.0))


def _load(tour: Sequence[Customer]) -> float:
    return sum(dimensions(customer.demand)[0] for customer in tour)


def _distance(one: Place, other: Place) -> float:
    return math.dist(_point(one), _point(other))


def _point(place: Place) -> tuple[float, float]:
    assert place.x is not None and place.y is not None
    return place.x, place.y


def _up_to_tens(figure: float) -> int:
    return 10 * math.ceil(figure / 10)

"""Random days of a courier cooperative, in kilometres and minutes."""

import math
from random import Random

from dimasa import Customer, Pickup, Place, Problem, Territory, Vehicle, Window

_HOURS, _WINDOW, _SERVICE, _SPEED = Window(0, 600), 60, 5, 0.5


def courier_day(pairs: int, couriers: int, seed: int, side: float = 20) -> Problem:
    """Both halves lie anywhere in a square of that `side`. No two couriers are alike.

    Each window is an hour. That of a delivery opens up to an hour after the goods could first be there.
    """
    random = Random(seed)

    def place() -> Place:
        return Place(round(random.uniform(0, side), 2), round(random.uniform(0, side), 2))

    def order(number: int) -> Customer:
        origin, target = place(), place()
        length = math.dist((origin.x, origin.y), (target.x, target.y))
        ready = random.randint(0, 400)
        due = round(ready + _SERVICE + length / _SPEED + random.uniform(0, _WINDOW))
        pickup = Pickup(origin, _SERVICE, Window(ready, ready + _WINDOW))
        fee, parcels = round(8 + 1.5 * length, 2), random.randint(1, 3)
        return Customer(
            f"c{number}", target, fee, parcels, _SERVICE, Window(due, due + _WINDOW), pickup=pickup
        )

    def courier(number: int) -> Vehicle:
        cost = round(random.uniform(0.2, 0.4), 3)
        return Vehicle(f"v{number}", capacity=random.randint(4, 8), speed=_SPEED, cost_per_distance=cost)

    territory = Territory(Place(side / 2, side / 2), tuple(map(order, range(1, pairs + 1))), _HOURS)
    return Problem(territory, tuple(map(courier, range(1, couriers + 1))), f"couriers_{pairs}_{seed}")

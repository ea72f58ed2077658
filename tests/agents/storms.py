"""Seeded small days with many events of every type, on roads where a detour may be the shorter way."""

import math
import random

import numpy as np

from dimasa.routing.day import events as e
from dimasa.routing.model import Break, Customer, Place, Problem, Territory, UnloadingPlace, Vehicle, Window

_PLACES = 6
_CLOSES = 90
_TYPES = list(e.EventType)[:7]


def storm(seed):
    """A problem and its events. Figures are whole, so that events often fall on a stop or on each other.

    Many of the events are refused.
    """
    dice = _Dice(seed)
    customers = [dice.customer(f"c{number}") for number in range(dice.randint(2, 5))]
    vehicles = [dice.vehicle(f"v{number}") for number in range(dice.randint(1, 3))]
    distances = dice.roads()
    durations = np.where(np.isinf(distances), math.inf, dice.roads(0)) if dice.random() < 0.5 else None
    hours = Window(0.0, _CLOSES)
    territory = Territory(Place(index=0), tuple(customers), hours, distances=distances, durations=durations)
    problem, events, time = Problem(territory, tuple(vehicles)), [], 0.0
    for _ in range(dice.randint(4, 12)):
        time += dice.choice([0, 0, 1, 3, 6, 12, 20])
        events += dice.events(time, customers, vehicles)
    return problem, sorted(events, key=lambda event: event.time)


class _Dice(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self._trip_dice = random.Random(f"trips {seed}")

    def figure(self, low, high):
        return float(self.randint(low, high))

    def some(self, chance, **fields):
        return {name: value for name, value in fields.items() if self.random() < chance}

    def place(self):
        return Place(index=self.randrange(_PLACES))

    def window(self, widest):
        return Window(opens := self.figure(0, _CLOSES), opens + self.figure(0, widest))

    def roads(self, missing=0.05):
        legs = [math.inf if self.random() < missing else self.figure(1, 20) for _ in range(_PLACES**2)]
        return np.where(np.eye(_PLACES), 0.0, np.reshape(legs, (_PLACES, _PLACES)))

    def customer(self, name):
        windows = tuple(self.window(30) for _ in range(self.randint(0, 3)))
        figures = self.figure(-5, 60), self.figure(0, 3), self.choice([0.0, 3.0, 8.0])
        return Customer(
            name, self.place(), *figures, windows=windows, **self.some(0.2, optional=True, locked=True)
        )

    def vehicle(self, name):
        rules = self.some(
            0.3,
            capacity=self.figure(3, 6),
            max_distance=self.figure(25, 60),
            max_duration=self.figure(30, 70),
            max_stops=self.randint(1, 3),
            cost_per_time=0.5,
            fixed_cost=5.0,
            start=self.place(),
            end=self.place(),
            shift=Window(self.figure(0, 15), self.figure(50, _CLOSES)),
            break_=Break(
                self.figure(5, 15), Window(opens := self.figure(10, 50), opens + self.figure(0, 20))
            ),
            unload=(UnloadingPlace(self.place(), self.figure(0, 4), Window(0.0, self.figure(50, 150))),),
        )
        trips = self._trip_dice
        limits = {"max_trips": trips.randint(1, 2), "max_trip_duration": float(trips.randint(20, 50))}
        return Vehicle(name, **rules, **{key: most for key, most in limits.items() if trips.random() < 0.25})

    def events(self, time, customers, vehicles):
        """A new customer or vehicle joins its list, so that later events may name it."""
        customer, vehicle = self.choice(customers).id, self.choice(vehicles).id
        match self.choice([*_TYPES, e.EventType.CHANGE, e.EventType.NEW_CUSTOMER]):
            case e.EventType.BREAKDOWN:
                repair = e.Repair(vehicle, time + self.choice([0, 2, 15, 40]))
                return [e.Breakdown(vehicle, time), *[repair] * (self.random() < 0.7)]
            case e.EventType.REPAIR:
                return [e.Repair(vehicle, time)]
            case e.EventType.DELAY:
                return [e.Delay(vehicle, self.figure(1, 40), time)]
            case e.EventType.CANCEL:
                return [e.Cancel(customer, time)]
            case e.EventType.CHANGE:
                other = self.customer(customer)
                names = self.sample(["place", "revenue", "demand", "service", "window", "locked"], 2)
                return [e.Change(customer, time, **{name: getattr(other, name) for name in names})]
            case e.EventType.NEW_CUSTOMER:
                customers.append(self.customer(customer if self.random() < 0.1 else f"c{len(customers)}"))
                return [e.NewCustomer(customers[-1], time)]
        vehicles.append(self.vehicle(f"v{len(vehicles)}"))
        return [e.NewVehicle(vehicles[-1], time)]

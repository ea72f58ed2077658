"""Sits the search and the vehicles' planners at one table, with no agents between them."""

import random

import numpy as np

from dimasa.routing.model import Customer, Place, Problem, Territory, Vehicle
from dimasa.routing.questions import Ruins
from dimasa.routing.search.session import Search
from dimasa.routing.vehicle.planner import ALL_SKILLS, Planner


def open_country(customers, vehicles, **figures):
    """No windows, so that long routes are possible in any order."""
    dice = random.Random(1)
    places = (Place(dice.uniform(-30, 30), dice.uniform(-30, 30)) for _ in range(customers))
    territory = Territory(
        Place(0, 0), tuple(Customer(f"c{i}", at, 60, demand=1) for i, at in enumerate(places))
    )
    return Problem(territory, tuple(Vehicle(f"v{number}", **figures) for number in range(vehicles)))


def ruins_of(*ruins, floor=-np.inf, ceiling=np.inf):
    """Each ruin is a list of pieces, and each piece a list of customers."""
    pieces = [piece for ruin in ruins for piece in ruin]
    return Ruins(
        np.array([len(ruin) for ruin in ruins], np.uint16),
        np.full(len(ruins), float(floor)),
        np.full(len(ruins), float(ceiling)),
        np.array([len(piece) for piece in pieces], np.uint16),
        np.zeros(len(pieces)),
        np.array([customer for piece in pieces for customer in piece], np.uint16),
    )


class Table:
    def __init__(self, problem, skills=ALL_SKILLS, progress=None, **options):
        """`progress` is by vehicle id, for those that have set out."""
        self.planners = {
            v.id: Planner(v, problem.territory, (progress or {}).get(v.id), skills=skills)
            for v in problem.vehicles
        }
        entries = [planner.entry(b"key") for planner in self.planners.values()]
        self.search = Search(problem.territory, entries, **options)
        self.answers = {}
        self.standings = []
        self.asked = []

    def answer(self, vehicle, question):
        return self.planners[vehicle].answer(question)

    def play(self, rounds):
        """Whether the search finished within so many rounds, empty ones included."""
        for _ in range(rounds):
            questions = self.search.next_round(self.answers)
            if questions is None:
                return True
            self.answers = {
                vehicle: self.answer(vehicle, question) for vehicle, question in questions.items()
            }
            self.asked += questions.items()
            self.standings.append(self.search.standing())
        return False

    def plan(self, rounds=20_000):
        if not self.play(rounds):
            self.search.wrap_up()
            assert self.play(100)
        return self.search.plan()

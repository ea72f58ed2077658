"""Ruin and recreate, led by the coordinator and judged by the vehicles. It works at any size.

Each round puts many ruins of one solution to the vehicles at once, and applies as many of the outcomes as do
not get in each other's way. A change for the worse is allowed as in simulated annealing.
"""

import time
from collections.abc import Callable, Mapping
from typing import cast

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.proposals import Proposals, offsets_of, pack
from dimasa.routing.questions import Improve, Improved, Skill
from dimasa.routing.search.exact.columns import Columns
from dimasa.routing.search.heuristics.late_ruins import LateRuins
from dimasa.routing.search.heuristics.merging import Outcome, merge_outcomes
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.recreate import UNCHANGED, offers_of, recreate
from dimasa.routing.search.heuristics.ruin import (
    MOST_SLOTS,
    NOBODY,
    WHOLE_ROUTES,
    FlatSolution,
    RuinBatch,
    draw_ruins,
    split_ruins,
)
from dimasa.routing.search.heuristics.soft_min import Scoring, overlap_cost, useful_incomes
from dimasa.routing.search.instance import Asking, Instance, PricedRoute, Solution

_ROUTES_PER_RUIN = 14
_FEWEST_RUINS, _MOST_RUINS = 3.0, 16.0
"""For each vehicle, in a round."""
_MOST_RUINS_ON_A_SLOW_LINK, _ROUND_TRIPS_A_ROUND = 64.0, 2.0
_MERGED_LENGTH = 14
"""On routes this long, two changes seldom overlap."""
_CHANCE_OF_A_SWAP = 0.15
_SHARE_FOR_THE_POOREST = 0.3
_CHANCE_OF_A_FAR_CENTRE = 0.05
_ENOUGH_CHANGED = 0.6
_SHORTFALL_WEIGHT, _FIRST_SHORTFALL_WEIGHT = 1e3, 2e4


class RuinRounds:
    """`collect` is given the routes of every outcome that passes, applied or not."""

    def __init__(
        self,
        instance: Instance,
        nearness: Nearness,
        mean_revenue: float,
        random: np.random.Generator,
        collect: Callable[[Columns], None],
    ) -> None:
        self._instance, self._nearness, self._random = instance, nearness, random
        self._mean_revenue = mean_revenue
        groups = instance.who_can(Skill.IMPROVE)
        self._vehicles, self._collect = list(groups), collect
        self._groups = np.array([index for v, index in instance.group_of.items() if v in groups], np.int64)
        self._carried = instance.carried[self._groups]
        firsts = {vehicle: vehicles[0] for vehicles in instance.earners for vehicle in vehicles}
        places: dict[str, int] = {}
        self._earners = np.array([places.setdefault(firsts[v], i) for i, v in enumerate(groups)], np.int64)
        self._promises = np.array([group.promise for group in groups.values()], np.float64)
        second = np.array([group.second for group in groups.values()], bool)
        self._weights = np.where(second.any() & ~second, _FIRST_SHORTFALL_WEIGHT, _SHORTFALL_WEIGHT)
        self._ruins = _MOST_RUINS if instance.pace.usual else _FEWEST_RUINS
        self._late = LateRuins(self._vehicles, instance.pace)
        # A merged outcome is weighed by its vehicles' incomes alone.
        self._merges = not instance.owners and (self._promises == -np.inf).all()

    def round(
        self,
        solution: dict[str, PricedRoute],
        penalties: Floats,
        temperature: float,
        softness: float,
        dispensable: bool = False,
    ) -> Asking[None]:
        """Changes `solution`. A `dispensable` round goes on without a slow vehicle."""
        began = time.monotonic()
        routes = pack(solution[vehicle] for vehicle in self._vehicles)
        flat = FlatSolution.of(routes, self._instance.unserved(solution), len(self._instance.revenues))
        earners = self._carried_with_siblings(solution, routes.profits), self._earners
        scoring = Scoring(
            routes.profits,
            *earners,
            self._promises,
            self._weights,
            self._instance.revenues,
            penalties,
            softness,
        )
        resumed = self._late.resume(flat, solution) if dispensable else None
        batch = resumed or draw_ruins(flat, self._nearness, *self._centres(flat, scoring), self._random)
        allowances = temperature * self._random.exponential(size=len(batch.vehicles))
        floors, ceilings = useful_incomes(flat, batch, scoring, allowances, self._mean_revenue)
        # Each vehicle is asked all of its ruins at once.
        slots = batch.vehicles.ravel()
        order = np.argsort(slots, kind="stable")[np.count_nonzero(slots == NOBODY) :]
        ruins, carried, counts = order // MOST_SLOTS, scoring.carried[slots[order]], np.bincount(slots[order])
        asked = np.flatnonzero(counts)
        each = split_ruins(
            batch, ruins, floors[ruins] - carried, ceilings[ruins] - carried, offsets_of(counts[asked])
        )
        questions = {
            self._vehicles[index]: Improve(routes.route(index), its_ruins, _ROUTES_PER_RUIN)
            for index, its_ruins in zip(asked.tolist(), each, strict=True)
        }
        if dispensable:
            answers = yield from self._late.ask(questions, solution)
        else:
            answers = cast(dict[str, Improved], (yield questions))
        for vehicle, answer in answers.items():
            if set(answer.proposals.route(0)) == set(solution[vehicle].route):
                solution[vehicle] = PricedRoute.among(answer.proposals, 0)
        profits = np.array([solution[vehicle].profit for vehicle in self._vehicles], np.float64)
        offers = offers_of(batch, order, [answers[vehicle] for vehicle in questions])
        scoring = scoring._replace(profits=profits, carried=self._carried_with_siblings(solution, profits))
        chosen, margins = recreate(flat, batch, offers, scoring, allowances)
        passed = chosen != UNCHANGED
        self._collect(Columns(offers.routes.take(chosen[passed]), self._groups[batch.vehicles[passed]]))
        base = dict(solution)
        left = self._apply(solution, batch, offers.routes, chosen, margins, scoring)
        changed = sum(solution[vehicle] is not priced for vehicle, priced in base.items())
        self._size_next_round(changed, time.monotonic() - began)
        if self._merges and len(routes.stops) >= _MERGED_LENGTH * np.count_nonzero(np.diff(routes.offsets)):
            outcomes = [
                Outcome(
                    {self._vehicles[v]: offers.routes.route(r) for v, r in picked.items()}, allowances[ruin]
                )
                for ruin, picked in left.items()
                if not any(self._vehicles[v] in self._instance.pace.behind for v in picked)
            ]
            yield from merge_outcomes(self._instance, base, solution, outcomes, softness)

    def _size_next_round(self, changed: int, seconds: float) -> None:
        """More ruins pay while a round leaves many vehicles unchanged, or is mostly waiting."""
        pays, most = changed < _ENOUGH_CHANGED * len(self._vehicles), _MOST_RUINS
        if round_trip := self._instance.pace.usual:
            pays, most = seconds < _ROUND_TRIPS_A_ROUND * round_trip, _MOST_RUINS_ON_A_SLOW_LINK
        self._ruins = min(max(self._ruins * (1.1 if pays else 0.9), _FEWEST_RUINS), most)

    def _carried_with_siblings(self, solution: Solution, profits: Floats) -> Floats:
        if not self._instance.owners:
            return self._carried
        incomes = self._instance.incomes(solution)
        carried: Floats = np.array([incomes[vehicle] for vehicle in self._vehicles]) - profits
        return carried

    def _centres(self, flat: FlatSolution, scoring: Scoring) -> tuple[Ints, Ints]:
        """Where to ruin, and which vehicle to add besides the near ones. The poorest get most."""
        random, vehicles = self._random, len(self._vehicles)
        ruins, lengths = int(self._ruins * vehicles), np.diff(flat.offsets)
        incomes = scoring.carried + scoring.profits
        weights = np.exp((incomes.min() - incomes) / scoring.softness)
        shares = _SHARE_FOR_THE_POOREST * weights / weights.sum() + (1 - _SHARE_FOR_THE_POOREST) / vehicles
        seed_vehicles = random.choice(vehicles, ruins, p=shares)
        centres = random.integers(len(flat.holders), size=ruins)
        on_route = (lengths[seed_vehicles] > 0) & (random.random(ruins) > _CHANCE_OF_A_FAR_CENTRE)
        seeded = seed_vehicles[on_route]
        centres[on_route] = flat.stops[flat.offsets[seeded] + random.integers(lengths[seeded])]
        if len(self._instance.groups) > 1:
            centres[random.random(ruins) < _CHANCE_OF_A_SWAP] = WHOLE_ROUTES
        waiting = np.flatnonzero((flat.holders == NOBODY) & (scoring.penalties > 0))
        if len(waiting):
            placing = random.random(ruins) < min(0.9, 0.2 + len(waiting) / vehicles)
            centres[placing] = random.choice(waiting, int(placing.sum()))
        return centres, seed_vehicles

    def _apply(
        self,
        solution: dict[str, PricedRoute],
        batch: RuinBatch,
        routes: Proposals,
        chosen: Ints,
        margins: Floats,
        scoring: Scoring,
    ) -> dict[int, dict[int, int]]:
        """Take the outcomes, roughly the best first, that change no route and take no customer twice.

        Returns those that met a changed route: by ruin, the route that it picked for each vehicle.
        """
        left = {}
        passed = np.flatnonzero(margins > 0)
        changed: set[int] = set()
        taken: set[int] = set()
        gained: dict[int, float] = {}
        vehicles, picks = batch.vehicles.tolist(), chosen.tolist()
        for ruin in passed[np.argsort(-(margins[passed] ** 2) * self._random.random(len(passed)))].tolist():
            picked = {v: r for v, r in zip(vehicles[ruin], picks[ruin], strict=True) if r != UNCHANGED}
            if not changed.isdisjoint(picked):
                left[ruin] = picked
                continue
            rebuilt = {self._vehicles[v]: PricedRoute.among(routes, route) for v, route in picked.items()}
            customers = [customer for priced in rebuilt.values() for customer in priced.route]
            # Two outcomes may each take from one owner what it can spare only once.
            gains = self._owners_gains(picked, routes, scoring)
            overlap = overlap_cost(scoring, batch.vehicles[ruin], gains, gained) if gains else 0.0
            if taken.isdisjoint(customers) and overlap < margins[ruin]:
                gained |= {earner: gained.get(earner, 0.0) + gain for earner, gain in gains.items()}
                changed.update(picked)
                taken.update(customers)
                solution.update(rebuilt)
        return left

    def _owners_gains(
        self, picked: Mapping[int, int], routes: Proposals, scoring: Scoring
    ) -> dict[int, float]:
        """By earner, when the vehicles take the `picked` routes. It is empty where none has a sibling."""
        gains: dict[int, float] = {}
        for vehicle, route in picked.items() if self._instance.owners else ():
            earner = int(self._earners[vehicle])
            gains[earner] = gains.get(earner, 0.0) + routes.profits[route] - scoring.profits[vehicle]
        return gains

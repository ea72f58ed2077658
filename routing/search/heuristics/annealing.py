"""Ruin and recreate, led by the coordinator and judged by the vehicles. It works at any size.

Each round puts many ruins of one solution to the vehicles at once, and applies as many of the outcomes as do
not get in each other's way. A change for the worse is allowed as in simulated annealing.
"""

import time
from collections.abc import Callable, Iterable, Mapping
from itertools import count, islice
from typing import cast

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import Proposals, offsets_of, pack
from dimasa.routing.questions import Improve, Improved, Skill
from dimasa.routing.search.exact.columns import Columns, routes_of
from dimasa.routing.search.heuristics.cooling import Stage
from dimasa.routing.search.heuristics.late_ruins import LateRuins
from dimasa.routing.search.heuristics.merging import Outcome, merge_outcomes
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.rearrangement import Rearrangement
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
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, PricedRoute, Solution

_ROUTES_PER_RUIN = 14
_FEWEST_RUINS, _MOST_RUINS = 3.0, 16.0
"""For each vehicle, in a round."""
_MOST_RUINS_ON_A_SLOW_LINK, _ROUND_TRIPS_A_ROUND = 64.0, 2.0
_HOTTEST, _COLDEST, _WHILE_STUCK = 0.8, 0.02, 0.3
"""Times what a customer costs to serve."""
_SOFTEST, _HARDEST = 100.0, 0.025
"""Times what a customer pays."""
_SHORT_ROUTE = 7
_MERGED_SCALE = 2
"""On routes so many times as long, two changes seldom overlap."""
_CHANCE_OF_A_SWAP = 0.15
_SHARE_FOR_THE_POOREST = 0.3
_CHANCE_OF_A_FAR_CENTRE = 0.05
_ROUNDS_WITHOUT_PLACING = 4
_ENOUGH_CHANGED = 0.6
_ESCALATION = 0.02

# Times what a customer pays, and far enough apart to keep the order of the goals.
_TIER_PENALTIES, _RESCUE_PENALTY = (1e7, 1e5), 1e2
_SHORTFALL_WEIGHT, _FIRST_SHORTFALL_WEIGHT = 1e3, 2e4


class Annealing:
    """`collect` is given the routes of every outcome that passes, applied or not."""

    def __init__(
        self,
        best: Incumbent,
        nearness: Nearness,
        random: np.random.Generator,
        collect: Callable[[Columns], None] = lambda _: None,
    ) -> None:
        self.best, instance, revenues = best, best.instance, best.instance.revenues
        self._nearness, self._revenues, self._random = nearness, revenues, random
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
        self._mean_revenue = float(np.abs(revenues).mean()) if revenues.any() else nearness.typical
        classes = [*instance.tiers, instance.rescue]
        self._penalties = self._mean_revenue * np.select(classes, [*_TIER_PENALTIES, _RESCUE_PENALTY])
        self._times_left_out = np.zeros(len(revenues))
        self._ruins = _MOST_RUINS if instance.pace.usual else _FEWEST_RUINS
        self._late = LateRuins(self._vehicles, instance.pace)
        self._rearrangement = Rearrangement(instance, nearness, random)
        # A merged outcome is weighed by its vehicles' incomes alone.
        self._merges = not instance.owners and (self._promises == -np.inf).all()
        self._follow_best()

    @property
    def _is_possible(self) -> bool:
        return bool(self._vehicles) and bool(len(self._revenues))

    def fill(self, patience: int = 0, most_rounds: int | None = None) -> Asking[None]:
        """Place customers while that succeeds, and for `patience` more rounds if they are mandatory."""
        self._follow_best()
        fewest, stalled = len(self._revenues) + 1, 0
        for _ in islice(count(), most_rounds if self._is_possible else 0):
            left = len(self.best.instance.unserved(self._solution))
            fewest, stalled = min(fewest, left), 0 if left < fewest else stalled + 1
            most_stalled = _ROUNDS_WITHOUT_PLACING + patience * (not self.best.serves_all_mandatory())
            if not left or stalled >= most_stalled:
                return
            # When stalled, room is made by shortening and shaking the routes, whoever gains by it.
            temperature = self._cost_per_customer() * _WHILE_STUCK if stalled else 0.0
            softness = np.inf if stalled else self._softness(0.0)
            yield from self._round(temperature, softness, self._next_penalties(escalating=True))
            yield {}

    def cool(self, stages: Iterable[Stage]) -> Asking[None]:
        """From the best solution, first shorten the routes, and then even them out."""
        self._follow_best()
        self._times_left_out[:] = 0
        # Long routes are moved in larger pieces, whose places settle at a higher temperature.
        unit_cost, hottest = self._cost_per_customer(), _HOTTEST * self._route_scale() ** 0.5
        # The shorter the routes, the more the coordinator's ruins add to the vehicles' own.
        interval = max(1, int(self._route_length()) - 2) if self._rearrangement.spans_the_fleet else 1
        for done, (cooled, effort) in enumerate(stages if self._is_possible else ()):
            temperature = unit_cost * hottest * (_COLDEST / hottest) ** cooled
            softness, penalties = self._softness(cooled), self._next_penalties(escalating=cooled < 0.5)
            changed = yield from self._rearrangement.round(
                self._solution, penalties, temperature, softness, effort
            )
            self._adopt(changed)
            if not (changed and (done + 1) % interval):
                yield from self._round(temperature, softness, penalties, dispensable=True)
            yield {}

    def _adopt(self, changed: Solution) -> None:
        if changed:
            self._solution.update(changed)
            self._collect(routes_of(self.best.instance, self._solution))
            self.best.consider(dict(self._solution))

    def _next_penalties(self, escalating: bool) -> Floats:
        """`escalating`: customers that stay out weigh ever more, and so push out easier ones."""
        self._times_left_out[self.best.instance.unserved(self._solution)] += 1
        penalties: Floats = self._penalties * (1 + _ESCALATION * self._times_left_out * escalating)
        return penalties

    def _follow_best(self) -> None:
        self._solution = dict(self.best.solution)

    def _softness(self, cooled: float) -> float:
        if self.best.instance.objective is Objective.TOTAL:
            return np.inf
        # The longer the routes, the more a move that shortens them may shift profit between them.
        softest = min(self._route_scale() ** 3, _SOFTEST)
        return float(self._mean_revenue * softest * (_HARDEST / softest) ** cooled)

    def _route_scale(self) -> float:
        """How many times a short route's customers a vehicle has, at least 1."""
        return max(1.0, self._route_length() / _SHORT_ROUTE)

    def _route_length(self) -> float:
        """On average. Before there are routes, it is what an even share would be."""
        lengths = [len(priced.route) for priced in self._solution.values() if priced.route]
        return max(len(self._revenues) / len(self._solution), sum(lengths) / max(len(lengths), 1))

    def _cost_per_customer(self) -> float:
        """What it costs to serve a customer, on average."""
        routes = pack(self._solution.values())
        costs = np.maximum(routes.sums(self._revenues) - routes.profits, 0.0)
        return max(float(costs.sum()) / max(1, len(routes.stops)), 0.01 * self._mean_revenue)

    def _round(
        self, temperature: float, softness: float, penalties: Floats, dispensable: bool = False
    ) -> Asking[None]:
        began = time.monotonic()
        routes = pack(self._solution[vehicle] for vehicle in self._vehicles)
        flat = FlatSolution.of(routes, self.best.instance.unserved(self._solution), len(self._revenues))
        earners = self._carried_with_siblings(routes.profits), self._earners
        scoring = Scoring(
            routes.profits, *earners, self._promises, self._weights, self._revenues, penalties, softness
        )
        resumed = self._late.resume(flat, self._solution) if dispensable else None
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
            answers = yield from self._late.ask(questions, self._solution)
        else:
            answers = cast(dict[str, Improved], (yield questions))
        for vehicle, answer in answers.items():
            if set(answer.proposals.route(0)) == set(self._solution[vehicle].route):
                self._solution[vehicle] = PricedRoute.among(answer.proposals, 0)
        profits = np.array([self._solution[vehicle].profit for vehicle in self._vehicles], np.float64)
        offers = offers_of(batch, order, [answers[vehicle] for vehicle in questions])
        scoring = scoring._replace(profits=profits, carried=self._carried_with_siblings(profits))
        chosen, margins = recreate(flat, batch, offers, scoring, allowances)
        passed = chosen != UNCHANGED
        self._collect(Columns(offers.routes.take(chosen[passed]), self._groups[batch.vehicles[passed]]))
        base = dict(self._solution)
        left = self._apply(batch, offers.routes, chosen, margins, scoring)
        changed = sum(self._solution[vehicle] is not priced for vehicle, priced in base.items())
        self._size_next_round(changed, time.monotonic() - began)
        if self._merges and self._route_scale() >= _MERGED_SCALE:
            outcomes = [
                Outcome(
                    {self._vehicles[v]: offers.routes.route(r) for v, r in picked.items()}, allowances[ruin]
                )
                for ruin, picked in left.items()
                if not any(self._vehicles[v] in self.best.instance.pace.behind for v in picked)
            ]
            yield from merge_outcomes(self.best.instance, base, self._solution, outcomes, softness)
        self.best.consider(dict(self._solution))

    def _size_next_round(self, changed: int, seconds: float) -> None:
        """More ruins pay while a round leaves many vehicles unchanged, or is mostly waiting."""
        pays, most = changed < _ENOUGH_CHANGED * len(self._vehicles), _MOST_RUINS
        if round_trip := self.best.instance.pace.usual:
            pays, most = seconds < _ROUND_TRIPS_A_ROUND * round_trip, _MOST_RUINS_ON_A_SLOW_LINK
        self._ruins = min(max(self._ruins * (1.1 if pays else 0.9), _FEWEST_RUINS), most)

    def _carried_with_siblings(self, profits: Floats) -> Floats:
        if not self.best.instance.owners:
            return self._carried
        incomes = self.best.instance.incomes(self._solution)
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
        if len(self.best.instance.groups) > 1:
            centres[random.random(ruins) < _CHANCE_OF_A_SWAP] = WHOLE_ROUTES
        waiting = np.flatnonzero((flat.holders == NOBODY) & (scoring.penalties > 0))
        if len(waiting):
            placing = random.random(ruins) < min(0.9, 0.2 + len(waiting) / vehicles)
            centres[placing] = random.choice(waiting, int(placing.sum()))
        return centres, seed_vehicles

    def _apply(
        self, batch: RuinBatch, routes: Proposals, chosen: Ints, margins: Floats, scoring: Scoring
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
                self._solution.update(rebuilt)
        return left

    def _owners_gains(
        self, picked: Mapping[int, int], routes: Proposals, scoring: Scoring
    ) -> dict[int, float]:
        """By earner, when the vehicles take the `picked` routes. It is empty where none has a sibling."""
        gains: dict[int, float] = {}
        for vehicle, route in picked.items() if self.best.instance.owners else ():
            earner = int(self._earners[vehicle])
            gains[earner] = gains.get(earner, 0.0) + routes.profits[route] - scoring.profits[vehicle]
        return gains

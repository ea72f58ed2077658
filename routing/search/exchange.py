"""Builds and improves a draft from small changes that the vehicles judge. It works at any size.

It is a tabu search on a soft minimum of the incomes. Each round, every vehicle says what it would earn with
one customer more, one fewer, or both, and the coordinator chains those changes into cycles.
"""

from collections.abc import Mapping
from typing import cast

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import Proposals
from dimasa.routing.questions import Improve, Improved, Skill
from dimasa.routing.search.brief import Asking, Group, Trip, repeats_a_customer
from dimasa.routing.search.cycles import Changes, cheap_cycles
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.nearness import Nearness

_SPARE = 12
_OFFERED = 25
_OFFERED_UNSERVED = 20
_SEEDS = 2
_TABU_ROUNDS = 10
_ROUNDS_PER_COOLING = 100
_ALLOWANCE = 0.05
_SOFTEST, _HARDEST = 4, 0.05
_ROUNDS_WITHOUT_PLACING = 3

# Weights far enough apart to keep the order of the goals.
_TIER_WEIGHTS = (1e13, 1e10)
_SHORTFALL_WEIGHT = 1e5
_RESCUE_WEIGHT = 1e5


class Exchange:
    def __init__(
        self, best: Incumbent, nearness: Nearness, revenues: Floats, random: np.random.Generator
    ) -> None:
        self._best, self._brief = best, best.brief
        self._nearness, self._random = nearness, random
        self._scale = float(np.abs(revenues).mean()) if revenues.any() else nearness.typical
        self._sure_revenues = revenues * self._brief.mandatory
        self._groups = {v: g for g in self._brief.groups if Skill.IMPROVE in g.skills for v in g.vehicles}
        self._draft, self._followed = dict(best.draft), best.draft
        self._round = 0
        self._customers = len(self._brief.customers)
        self._tabu_until = {vehicle: np.zeros(self._customers, np.int64) for vehicle in self._groups}
        self._times_left_out = np.zeros(self._customers)
        self._weights = np.select([*self._brief.tiers, self._brief.rescue], [*_TIER_WEIGHTS, _RESCUE_WEIGHT])

    @property
    def is_possible(self) -> bool:
        return bool(self._groups)

    def fill(self, most_rounds: int | None = None) -> Asking[None]:
        """Place unserved customers where they cost least, for as long as that succeeds."""
        self._follow_best()
        fewest, stalled, first_round = self._customers + 1, 0, self._round
        while self.is_possible and self._round - first_round != most_rounds:
            left = len(self._brief.unserved(self._draft))
            fewest, stalled = min(fewest, left), 0 if left < fewest else stalled + 1
            if not left or stalled == _ROUNDS_WITHOUT_PLACING:
                return
            yield from self._exchange(None, 0.0, spare=_SPARE if stalled else 0)

    def run(self) -> Asking[None]:
        """Never ends. Each cooling first shortens the routes, and then evens them out."""
        while True:
            for cooled in np.linspace(0.0, 1.0, _ROUNDS_PER_COOLING):
                if self._best.draft is not self._followed:
                    self._follow_best()
                softness = self._scale * _SOFTEST * (_HARDEST / _SOFTEST) ** cooled
                yield from self._exchange(softness, _ALLOWANCE * self._scale * (1 - cooled), _SPARE)
                yield {}

    def _follow_best(self) -> None:
        self._draft, self._followed = dict(self._best.draft), self._best.draft

    def _exchange(self, softness: float | None, allowance: float, spare: int) -> Asking[None]:
        self._round += 1
        unserved = self._brief.unserved(self._draft)
        # Customers that stay out grow weightier, and so push out ones that are easier to place.
        self._times_left_out[unserved] += 1
        questions = self._questions(unserved, spare)
        answers = cast(Mapping[str, Improved], (yield questions))
        vehicles = list(questions)
        variants = [answers[vehicle].proposals for vehicle in vehicles]
        for vehicle, proposals in zip(vehicles, variants, strict=True):
            if set(proposals.route(0)) == set(self._draft[vehicle].route):
                self._draft[vehicle] = Trip.among(proposals, 0)

        changes, variant_of = self._changes(vehicles, variants, unserved, softness)
        draft = dict(self._draft)
        for change in cheap_cycles(changes, self._customers + 1, allowance - 1e-9):
            index, variant = changes.vehicles[change], variant_of[change]
            vehicle, trip = vehicles[index], Trip.among(variants[index], variant)
            dropped = list(set(draft[vehicle].route) - set(trip.route))
            self._tabu_until[vehicle][dropped] = self._round + _TABU_ROUNDS
            draft[vehicle] = trip
        if not repeats_a_customer(draft):
            self._draft = draft
            if self._best.consider(dict(draft)):
                self._followed = self._best.draft

    def _questions(self, unserved: Ints, spare: int) -> dict[str, Improve]:
        routes = {vehicle: self._draft[vehicle].route for vehicle in self._groups}
        spares = {
            v: self._random.permutation(np.array(route, np.int64))[:spare] for v, route in routes.items()
        }
        on_offer = np.concatenate(list(spares.values()))
        questions = {}
        for vehicle, route in routes.items():
            welcome = self._tabu_until[vehicle] < self._round
            welcome[list(route)] = False
            offered = [
                *self._nearness.nearest(route, on_offer[welcome[on_offer]], _OFFERED).tolist(),
                *self._nearness.nearest(
                    route, unserved[welcome[unserved]], _OFFERED_UNSERVED if route or spare else _SEEDS
                ).tolist(),
            ]
            questions[vehicle] = Improve(route, tuple(offered), tuple(spares[vehicle].tolist()))
        return questions

    def _changes(
        self, vehicles: list[str], variants: list[Proposals], unserved: Ints, softness: float | None
    ) -> tuple[Changes, Ints]:
        """The nodes are the customers, and one more for nobody, which also stands for the unserved."""
        nobody = self._customers
        worst = min(self._brief.incomes(self._draft).values())
        differences = [
            _differences(self._draft[v].route, p, nobody) for v, p in zip(vehicles, variants, strict=True)
        ]
        adds, drops = np.concatenate(differences, axis=1)
        burdens = [
            self._burden(self._groups[vehicle], proposals, worst, softness)
            for vehicle, proposals in zip(vehicles, variants, strict=True)
        ]
        costs = np.concatenate([burden - burden[0] for burden in burdens])
        owners = np.repeat(np.arange(len(vehicles)), [proposals.size for proposals in variants])
        variant_of = np.concatenate([np.arange(proposals.size) for proposals in variants])

        weights = np.append(self._weights * (1 + 1e-3 * self._times_left_out), 0.0)
        placed = np.isin(adds, unserved)
        costs -= weights[adds] * placed
        takes = np.where(placed | (adds < 0), nobody, adds)
        # A dropped customer goes either to the next vehicle or, at its weight, unserved.
        handed_on = np.flatnonzero(drops >= 0)
        left_out = np.flatnonzero((adds >= 0) | (drops >= 0))
        both = np.concatenate([handed_on, left_out])
        gives = np.concatenate([drops[handed_on], np.full(len(left_out), nobody)])
        costs = np.concatenate([costs[handed_on], costs[left_out] + weights[drops[left_out]]])
        return Changes(owners[both], takes[both], gives, adds[both], costs), variant_of[both]

    def _burden(self, group: Group, variants: Proposals, worst: float, softness: float | None) -> Floats:
        profits = variants.profits
        if softness is None or self._brief.objective is Objective.TOTAL:
            # A mandatory customer pays whoever serves it, so its revenue is no reason to drive far.
            burden = variants.sums(self._sure_revenues) - profits
        else:
            # Exponential in the distance below the worst, and linear far below it so that nothing overflows.
            below = (worst - group.carried - profits) / softness
            burden = softness * np.exp(np.minimum(below, 3.0)) * (1 + np.maximum(below - 3.0, 0.0))
        return burden + _SHORTFALL_WEIGHT * np.maximum(group.promise - profits, 0.0)


def _differences(route: tuple[int, ...], variants: Proposals, customers: int) -> Ints:
    """The customer that each variant adds and the one that it drops, or -1."""
    numbers = np.arange(1.0, customers + 1)
    own = np.zeros(customers)
    own[list(route)] = numbers[list(route)]
    differences = np.array([variants.sums(numbers - own), own.sum() - variants.sums(own)], np.int64) - 1
    return np.minimum(differences, customers - 1)

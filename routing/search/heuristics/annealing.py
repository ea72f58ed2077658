"""Ruin and recreate, led by the coordinator and judged by the vehicles. It works at any size.

Each round puts many ruins of one draft to the vehicles at once, and applies as many of the outcomes as do
not get in each other's way. A change for the worse is allowed as in simulated annealing.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import count, islice
from typing import NamedTuple, cast

import numpy as np

from dimasa.routing.arrays import Floats, Ints
from dimasa.routing.plan import Objective
from dimasa.routing.proposals import Proposals, pack
from dimasa.routing.questions import Improve, Improved, Skill
from dimasa.routing.search.exact.columns import Columns
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.recreate import UNCHANGED, offers_of, recreate
from dimasa.routing.search.heuristics.ruin import (
    NOBODY,
    OUT_OF_REACH,
    WHOLE_ROUTES,
    Damage,
    Layout,
    draw_ruins,
    ruins_for,
)
from dimasa.routing.search.heuristics.soft_min import Stakes, useful_incomes
from dimasa.routing.search.incumbent import Incumbent
from dimasa.routing.search.instance import Asking, Trip

_ROUTES_PER_RUIN = 14
_FEWEST_RUINS, _MOST_RUINS = 3.0, 16.0
"""For each vehicle, in a round."""
_HOTTEST, _COLDEST, _WHILE_STUCK = 0.8, 0.02, 0.3
"""Times what a customer costs to serve."""
_SOFTEST, _HARDEST = 100.0, 0.025
"""Times what a customer pays."""
_SHORT_ROUTE = 7
_CHANCE_OF_A_SWAP = 0.15
_SHARE_FOR_THE_POOREST = 0.3
_CHANCE_OF_A_FAR_GUEST = 0.05
_ROUNDS_WITHOUT_PLACING = 4
_ENOUGH_CHANGED = 0.6
_INSISTENCE = 0.02

# Times what a customer pays, and far enough apart to keep the order of the goals.
_TIER_PENALTIES, _RESCUE_PENALTY = (1e7, 1e5), 1e2


class _Climate(NamedTuple):
    """`insistent`: customers that stay out grow weightier, and so push out ones that are easier to place."""

    temperature: float
    softness: float
    insistent: bool


class Annealing:
    """`harvest` is given the routes of every outcome that passes, applied or not."""

    def __init__(
        self,
        best: Incumbent,
        nearness: Nearness,
        revenues: Floats,
        random: np.random.Generator,
        harvest: Callable[[Columns], None],
    ) -> None:
        self._best, brief = best, best.brief
        self._nearness, self._revenues, self._random = nearness, revenues, random
        groups = {v: g for g in brief.groups if Skill.IMPROVE in g.skills for v in g.vehicles}
        self._vehicles, self._harvest = list(groups), harvest
        self._groups = np.array([index for v, index in brief.group_of.items() if v in groups], np.int64)
        self._carried = np.array([group.carried for group in groups.values()], np.float64)
        self._promises = np.array([group.promise for group in groups.values()], np.float64)
        self._pay = float(np.abs(revenues).mean()) if revenues.any() else nearness.typical
        weighty = [*brief.tiers, brief.rescue]
        self._penalties = self._pay * np.select(weighty, [*_TIER_PENALTIES, _RESCUE_PENALTY])
        self._times_left_out = np.zeros(len(revenues))
        self._ruins = _FEWEST_RUINS
        self._follow_best()

    @property
    def _is_possible(self) -> bool:
        return bool(self._vehicles) and bool(len(self._revenues))

    def fill(self, patience: int = 0, most_rounds: int | None = None) -> Asking[None]:
        """Place customers while that succeeds, and for `patience` more rounds if they are mandatory."""
        self._follow_best()
        fewest, stalled = len(self._revenues) + 1, 0
        for _ in islice(count(), most_rounds if self._is_possible else 0):
            left = len(self._best.brief.unserved(self._draft))
            fewest, stalled = min(fewest, left), 0 if left < fewest else stalled + 1
            if not left or stalled >= _ROUNDS_WITHOUT_PLACING + patience * (
                not self._best.serves_all_mandatory()
            ):
                return
            # Room is made by shortening and shaking the routes, whoever gains by it.
            stuck = _Climate(self._outlay() * _WHILE_STUCK, np.inf, insistent=True)
            yield from self._round(stuck if stalled else _Climate(0.0, self._softness(0.0), insistent=True))
            yield {}

    def cool(self, rounds: int) -> Asking[None]:
        """From the best draft, first shorten the routes, and then even them out."""
        return self.cool_along(np.linspace(0.0, 1.0, rounds).tolist())

    def cool_along(self, stages: Iterable[float]) -> Asking[None]:
        """A round for each of `stages`, which rise from 0 to 1."""
        self._follow_best()
        self._times_left_out[:] = 0
        outlay = self._outlay()
        for cooled in stages if self._is_possible else ():
            temperature = outlay * _HOTTEST * (_COLDEST / _HOTTEST) ** cooled
            yield from self._round(_Climate(temperature, self._softness(cooled), cooled < 0.5))
            yield {}

    def _follow_best(self) -> None:
        self._draft = dict(self._best.draft)

    def _softness(self, cooled: float) -> float:
        if self._best.brief.objective is Objective.TOTAL:
            return np.inf
        # The longer the routes, the more a move that shortens them may shift profit between them.
        softest = min(max(1.0, len(self._revenues) / len(self._draft) / _SHORT_ROUTE) ** 3, _SOFTEST)
        return float(self._pay * softest * (_HARDEST / softest) ** cooled)

    def _outlay(self) -> float:
        """What it costs to serve a customer, on average."""
        routes = pack(self._draft.values())
        costs = np.maximum(routes.sums(self._revenues) - routes.profits, 0.0)
        return max(float(costs.sum()) / max(1, len(routes.stops)), 0.01 * self._pay)

    def _round(self, climate: _Climate) -> Asking[None]:
        routes = pack(self._draft[vehicle] for vehicle in self._vehicles)
        layout = self._layout(routes)
        self._times_left_out[layout.owners == NOBODY] += 1
        penalties = self._penalties * (1 + _INSISTENCE * self._times_left_out * climate.insistent)
        stakes = Stakes(
            routes.profits, self._carried, self._promises, self._revenues, penalties, climate.softness
        )
        centres, guests = self._centres(layout, stakes)
        damage = draw_ruins(
            layout, self._nearness.distances, self._nearness.neighbours, centres, guests, self._random
        )
        allowances = climate.temperature * self._random.exponential(size=len(centres))
        floors, ceilings = useful_incomes(layout, damage, stakes, allowances, self._pay)
        questions = {
            self._vehicles[index]: Improve(
                routes.route(index),
                ruins_for(index, self._carried[index], damage, floors, ceilings),
                _ROUTES_PER_RUIN,
            )
            for index in np.unique(damage.seats[damage.seats != NOBODY]).tolist()
        }
        answers = cast(Mapping[str, Improved], (yield questions))
        for vehicle, answer in answers.items():
            if set(answer.proposals.route(0)) == set(self._draft[vehicle].route):
                self._draft[vehicle] = Trip.among(answer.proposals, 0)
        stakes = stakes._replace(
            profits=np.array([self._draft[v].profit for v in self._vehicles], np.float64)
        )
        offers = offers_of(damage, [answers[vehicle] for vehicle in questions])
        chosen, margins = recreate(layout, damage, offers, stakes, allowances, _ROUTES_PER_RUIN)
        passed = chosen != UNCHANGED
        self._harvest(Columns(offers.routes.take(chosen[passed]), self._groups[damage.seats[passed]]))
        self._apply(damage, offers.routes, chosen, margins)
        self._best.consider(dict(self._draft))

    def _layout(self, routes: Proposals) -> Layout:
        owners = np.full(len(self._revenues), OUT_OF_REACH)
        owners[self._best.brief.unserved(self._draft)] = NOBODY
        stops, places = routes.stops.astype(np.int64), np.zeros_like(owners)
        owners[stops] = np.repeat(np.arange(routes.size), np.diff(routes.offsets))
        places[stops] = np.arange(len(stops)) - routes.offsets[owners[stops]]
        return Layout(routes.offsets, stops, owners, places)

    def _centres(self, layout: Layout, stakes: Stakes) -> tuple[Ints, Ints]:
        """Where to ruin, and which vehicle to seat besides the near ones. The poorest get most."""
        random, vehicles = self._random, len(self._vehicles)
        ruins, lengths = int(self._ruins * vehicles), np.diff(layout.offsets)
        incomes = stakes.carried + stakes.profits
        poverty = np.exp((incomes.min() - incomes) / stakes.softness)
        shares = _SHARE_FOR_THE_POOREST * poverty / poverty.sum() + (1 - _SHARE_FOR_THE_POOREST) / vehicles
        guests = random.choice(vehicles, ruins, p=shares)
        centres = random.integers(len(layout.owners), size=ruins)
        at_home = (lengths[guests] > 0) & (random.random(ruins) > _CHANCE_OF_A_FAR_GUEST)
        hosts = guests[at_home]
        centres[at_home] = layout.stops[layout.offsets[hosts] + random.integers(lengths[hosts])]
        if len(self._best.brief.groups) > 1:
            centres[random.random(ruins) < _CHANCE_OF_A_SWAP] = WHOLE_ROUTES
        waiting = np.flatnonzero((layout.owners == NOBODY) & (stakes.penalties > 0))
        if len(waiting):
            placing = random.random(ruins) < min(0.9, 0.2 + len(waiting) / vehicles)
            centres[placing] = random.choice(waiting, int(placing.sum()))
        return centres, guests

    def _apply(self, damage: Damage, routes: Proposals, chosen: Ints, margins: Floats) -> None:
        """Take the outcomes, roughly the best first, that change no route and take no customer twice."""
        passed = np.flatnonzero(margins > 0)
        changed: set[int] = set()
        taken: set[int] = set()
        seats, picks = damage.seats.tolist(), chosen.tolist()
        for ruin in passed[np.argsort(-(margins[passed] ** 2) * self._random.random(len(passed)))].tolist():
            picked = {
                v: route for v, route in zip(seats[ruin], picks[ruin], strict=True) if route != UNCHANGED
            }
            if not changed.isdisjoint(picked):
                continue
            trips = {self._vehicles[vehicle]: Trip.among(routes, route) for vehicle, route in picked.items()}
            customers = [customer for trip in trips.values() for customer in trip.route]
            if taken.isdisjoint(customers):
                changed.update(picked)
                taken.update(customers)
                self._draft.update(trips)
        # More ruins pay only while many vehicles come out of a round unchanged.
        self._ruins *= 1.1 if len(changed) < _ENOUGH_CHANGED * len(self._vehicles) else 0.9
        self._ruins = min(max(self._ruins, _FEWEST_RUINS), _MOST_RUINS)

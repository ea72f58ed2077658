"""The walk from one settled plan to the next. Every vehicle takes the same steps, from the same tallies.

A plan that no pair can improve may still be poor, so a few customers are shaken loose and trading resumes.
The choices use only a common seed and arithmetic that every machine rounds alike.
"""

import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from dimasa.routing.gossip.common import Common
from dimasa.routing.gossip.talk import Holding, Tally
from dimasa.routing.plan import Objective
from dimasa.routing.search.goals import outranks

_FEWEST_SHAKEN, _MOST_SHAKEN = 3, 9
_MOST_HOLDERS = 3
_CHANCE_OF_THE_POOREST = 0.5
_LENIENCY = 0.3
"""Times what a customer costs to serve: the most by which the next plan to be shaken may be worse."""
_PATIENCE_PER_CUSTOMER = 3


class Snapshot(NamedTuple):
    """A plan, as much as one vehicle knows of it."""

    tally: Tally
    holding: Holding


class Walk:
    """`idle_income` is what the whole fleet has if it serves no further customer."""

    def __init__(self, common: Common, idle_income: float, objective: Objective, seed: int) -> None:
        self._common, self._objective = common, objective
        self._idle_income = idle_income
        self._random = random.Random(seed)
        self._fruitless = 0
        self._base: Snapshot | None = None
        self.best: Snapshot | None = None

    @property
    def is_exhausted(self) -> bool:
        return self._fruitless >= _PATIENCE_PER_CUSTOMER * len(self._common.revenues)

    def note(self, snapshot: Snapshot) -> None:
        self._fruitless += snapshot.tally.settled
        if self.best is None or outranks(self._scores(snapshot.tally), self._scores(self.best.tally)):
            self.best, self._fruitless = snapshot, 0

    def base_after(self, settled: Snapshot) -> Snapshot:
        """The plan to shake next: this one, unless it is clearly worse than the last."""
        allowance = _LENIENCY * self._cost_per_customer(settled.tally) * self._random.random()
        if self._base is None or self._merit(settled.tally, allowance) >= self._merit(self._base.tally, 0.0):
            self._base = settled
        return self._base

    def shake(self, tally: Tally, seats: Sequence[int]) -> dict[int, int]:
        """Some customers that are near each other, and the seat that each is left over with."""
        draw, neighbours = self._random, self._common.nearness.neighbours
        centre = draw.randrange(len(self._common.revenues))
        if draw.random() < _CHANCE_OF_THE_POOREST:
            if unserved := [customer for customer in tally.leftovers if self._common.mandatory[customer]]:
                centre = draw.choice(unserved)
            elif tally.sore_spot is not None and self._objective is not Objective.TOTAL:
                centre = tally.sore_spot
        shaken = neighbours[draw.randrange(len(neighbours)), centre].tolist()
        holders = draw.choices(seats, k=draw.randint(1, _MOST_HOLDERS))
        return {c: draw.choice(holders) for c in shaken[: draw.randint(_FEWEST_SHAKEN, _MOST_SHAKEN)]}

    def _scores(self, tally: Tally) -> list[float]:
        incomes = [math.fsum(tally.incomes)] if self._objective is Objective.TOTAL else tally.incomes.tolist()
        return [-tally.stranded, -self._common.count_mandatory(tally.leftovers), *incomes]

    def _merit(self, tally: Tally, allowance: float) -> tuple[float, float, float]:
        """Each income counts half as much as the one below it."""
        lawful, served, *incomes = self._scores(tally)
        weighted = math.fsum(math.ldexp(income, -rank) for rank, income in enumerate(incomes))
        return lawful, served, allowance + weighted

    def _cost_per_customer(self, tally: Tally) -> float:
        revenues = self._common.revenues
        revenue = math.fsum(revenues) - math.fsum(revenues[list(tally.leftovers)])
        costs = revenue + self._idle_income - math.fsum(tally.incomes)
        return max(costs, 0.0) / max(1, len(revenues) - len(tally.leftovers))

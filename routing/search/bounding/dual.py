"""The Lagrangian dual: the bound that any prices and weights give, and a smooth version to minimise.

The worst income is at most any weighted mean of the incomes. If each vehicle pays a price for every customer
that it serves, and the prices are handed back to the fleet, that mean is unchanged. No vehicle then makes
more than on its best route.
"""

from collections.abc import Mapping
from typing import NamedTuple, cast

import numpy as np
from scipy.special import expit

from dimasa.routing.arrays import Flags, Floats
from dimasa.routing.model import TOLERANCE
from dimasa.routing.plan import Objective
from dimasa.routing.questions import Relax, Relaxed
from dimasa.routing.search.bounding.blocks import Block, blocks_of
from dimasa.routing.search.instance import Asking, Instance

_SPREAD_OF_PROFITS = 0.3
"""Among the routes of a mix, as a share of a vehicle's revenue. It only scales the weights' coordinates."""
_MOST_LOG_WEIGHT = 12.0
_BISECTIONS, _FAR = 40, 30.0


class Stage(NamedTuple):
    """The plans to bound reach the `floor`, and leave out `skipped` mandatory customers at most."""

    skipped: int
    floor: float
    temperature: float


class Evaluation(NamedTuple):
    bound: float
    smooth: float
    gradient: Floats


class Dual:
    """A point has a price for each customer, and then the scaled logarithm of each weight."""

    def __init__(self, instance: Instance, stops: float) -> None:
        self._instance, self._stops = instance, stops
        self.blocks, self._earners, self._carried = blocks_of(instance)
        self._is_for_total = instance.objective is Objective.TOTAL
        self._effort = 1 / max(len(self.speaking), 1)
        vehicles = np.bincount([block.weight for block in self.blocks], [block.size for block in self.blocks])
        revenue = max(float(np.abs(instance.revenues).sum()) / instance.sizes.sum(), TOLERANCE)
        self._scales = _SPREAD_OF_PROFITS * revenue * np.sqrt(vehicles)

    @property
    def speaking(self) -> list[Block]:
        return [block for block in self.blocks if block.speaker is not None]

    def point_at(self, prices: Floats) -> Floats:
        """With equal weights."""
        return np.append(prices, np.zeros(len(self._earners)))

    def ask_ceilings(self, blocks: list[Block]) -> Asking[None]:
        question = Relax(self._instance.revenues, 1.0, -np.inf, 1.0, self._stops, self._effort, True)
        for block, answer in (yield from _ask(dict.fromkeys(blocks, question))).items():
            block.ceilings = answer.ceilings

    def bound_by_ceilings(self, skipped: int) -> float:
        """Whoever serves a customer earns no more than on the best route through it."""
        incomes = np.sort(self._best_incomes()[self._instance.mandatory])
        return float(incomes[skipped]) if skipped < len(incomes) and not self._is_for_total else np.inf

    def evaluate(self, point: Floats, stage: Stage) -> Asking[Evaluation]:
        count, servable = len(self._instance.revenues), self._best_incomes() > -np.inf
        prices, logs = (
            point[:count],
            np.clip(point[count:] / self._scales, -_MOST_LOG_WEIGHT, _MOST_LOG_WEIGHT),
        )
        weights = np.exp(logs) * self._earners.sum() / (np.exp(logs) @ self._earners)
        questions = {
            block: Relax(
                prices,
                float(weights[block.weight]),
                -np.inf if self._is_for_total else stage.floor - block.carried,
                stage.temperature,
                self._stops,
                self._effort,
            )
            for block in self.speaking
        }
        answers = yield from _ask(questions)

        mandatory = self._instance.mandatory
        skipped = stage.skipped - int((mandatory & ~servable).sum())
        bound, smooth, excess = _handed_back(
            prices, servable & mandatory, servable & ~mandatory, skipped, stage.temperature
        )
        incomes = self._carried * (not self._is_for_total)
        bound, smooth = bound + weights @ incomes, smooth + weights @ incomes
        for block in self.blocks:
            slope = weights[block.weight]
            answer = answers.get(block) or self._if_driving_were_free(block, prices, slope, stage.temperature)
            bound += block.size * cast(float, answer.bound)
            smooth += block.size * answer.smooth
            excess -= block.size * answer.visits
            incomes[block.weight] += block.size * answer.profit
        above_mean = incomes - self._earners * (weights @ incomes) / self._earners.sum()
        shares = 1 if self._is_for_total else self._earners.sum()
        return Evaluation(
            float(bound / shares), float(smooth), np.append(excess, weights * above_mean / self._scales)
        )

    def _best_incomes(self) -> Floats:
        """For each customer, the most that the earner who serves it can have."""
        best = np.full(len(self._instance.revenues), -np.inf)
        for block in self.blocks:
            if block.speaker is None or block.ceilings is None:
                return np.full(len(best), np.inf)
            served = block.ceilings > -np.inf
            best[served] = np.maximum(best[served], block.ceilings[served] + block.carried)
        return best

    def _if_driving_were_free(
        self, block: Block, prices: Floats, slope: float, temperature: float
    ) -> Relaxed:
        gains = slope * self._instance.revenues - prices
        visits, base = expit(gains / temperature), slope * block.earned
        smooth = base + temperature * np.logaddexp(gains / temperature, 0.0).sum()
        profit = block.earned + float(visits @ self._instance.revenues)
        return Relaxed(base + gains.clip(0).sum(), smooth, profit, visits)


def _ask(questions: Mapping[Block, Relax]) -> Asking[dict[Block, Relaxed]]:
    """A block whose speaker gives no bound is not asked again."""
    answers = yield {cast(str, block.speaker): question for block, question in questions.items()}
    given = {block: cast(Relaxed, answers[cast(str, block.speaker)]) for block in questions}
    for block, answer in given.items():
        if answer.bound is None:
            block.speaker = None
    return {block: answer for block, answer in given.items() if block.speaker is not None}


def _handed_back(
    prices: Floats, mandatory: Flags, optional: Flags, skipped: int, temperature: float
) -> tuple[float, float, Floats]:
    """The most that the prices of a plan's customers add up to, with its smooth version and gradient."""
    skipped = max(skipped, 0)
    most = prices[optional].clip(0).sum() + prices[mandatory].sum()
    most -= np.sort(prices[mandatory])[:skipped].clip(max=0).sum()
    toll = _toll(prices[mandatory] / temperature, skipped) if skipped else np.inf
    if_skipped = np.where(mandatory, -toll, 0.0)
    each = np.logaddexp(prices / temperature, if_skipped)[mandatory | optional]
    smooth = temperature * (each.sum() + (toll * skipped if skipped else 0.0))
    return most, smooth, expit(prices / temperature - if_skipped) * (mandatory | optional)


def _toll(prices: Floats, skipped: int) -> float:
    """The least charge for leaving out a customer at which no more than so many are left out."""
    low, high = 0.0, _FAR - float(prices.min(initial=0.0))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if expit(-prices - middle).sum() > skipped else (low, middle)
    return high

"""What the annealing lowers: a smooth stand-in for the order of the goals.

Income x weighs softness * exp(-x / softness), scaled to the slope 1 at a ruin's poorest vehicle. So a soft
cost counts the total, and a hard one only the worst-off. Shortfalls and unserved customers weigh far more.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.search.heuristics.ruin import NOBODY, FlatSolution, RuinBatch

_STEEPEST = 3.0


class Scoring(NamedTuple):
    """By vehicle, and then by customer. `penalties` are for leaving one unserved."""

    profits: Floats
    carried: Floats
    promises: Floats
    shortfall_weights: Floats
    revenues: Floats
    penalties: Floats
    softness: float


@lean_kernel
def soft_cost(scoring: Scoring, vehicle: int, profit: float, poorest: float) -> float:
    weight = -profit
    if scoring.softness < np.inf:
        # Linear far below the poorest, so that nothing overflows.
        below = (poorest - scoring.carried[vehicle] - profit) / scoring.softness
        weight = scoring.softness * np.exp(min(below, _STEEPEST)) * (1 + max(below - _STEEPEST, 0.0))
    shortfall = max(scoring.promises[vehicle] - profit, 0.0)
    return weight + float(scoring.shortfall_weights[vehicle] * shortfall)


@lean_kernel
def lowest_income(scoring: Scoring, vehicles: Ints) -> float:
    poorest = np.inf
    for vehicle in vehicles:
        if vehicle != NOBODY:
            poorest = min(poorest, scoring.carried[vehicle] + scoring.profits[vehicle])
    return poorest


def useful_incomes(
    flat: FlatSolution, batch: RuinBatch, scoring: Scoring, allowances: Floats, leeway: float
) -> tuple[Floats, Floats]:
    """For each ruin, the floor under which one vehicle alone would exceed the allowance, and a ceiling.

    The ceiling is what a vehicle has with all the others on the floor, and `leeway` for shorter routes.
    """
    floors, ceilings = np.full(len(allowances), -np.inf), np.full(len(allowances), np.inf)
    _fill_useful_incomes(flat, batch, scoring, allowances, float(leeway), floors, ceilings)
    return floors, ceilings


@lean_kernel
def _fill_useful_incomes(
    flat: FlatSolution,
    batch: RuinBatch,
    scoring: Scoring,
    allowances: Floats,
    leeway: float,
    floors: Floats,
    ceilings: Floats,
) -> None:
    for ruin in range(len(allowances)):
        poorest, weights, surplus, count = lowest_income(scoring, batch.vehicles[ruin]), 0.0, leeway, 0
        is_about_fairness = scoring.softness < np.inf
        for customer in batch.stops[batch.edges[batch.firsts[ruin]] : batch.edges[batch.firsts[ruin + 1]]]:
            if flat.owners[customer] == NOBODY:
                is_about_fairness &= scoring.penalties[customer] == 0
                surplus += scoring.revenues[customer]
        for vehicle in batch.vehicles[ruin]:
            if vehicle != NOBODY:
                is_about_fairness &= scoring.profits[vehicle] > scoring.promises[vehicle] - TOLERANCE
                above = scoring.carried[vehicle] + scoring.profits[vehicle] - poorest
                weights += np.exp(-above / scoring.softness)
                surplus, count = surplus + above, count + 1
        if is_about_fairness:
            drop = scoring.softness * np.log(weights + allowances[ruin] / scoring.softness)
            floors[ruin], ceilings[ruin] = poorest - drop, poorest + surplus + (count - 1) * drop

"""What the annealing lowers: a smooth stand-in for the order of the goals.

Each income has its `income_weight`, and shortfalls and unserved customers weigh far more. Vehicles with one
owner are siblings, and their owner's income weighs once.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, lean_kernel
from dimasa.routing.income_weight import income_weight, weight_slope
from dimasa.routing.model import TOLERANCE
from dimasa.routing.search.heuristics.ruin import NOBODY, FlatSolution, RuinBatch


class Scoring(NamedTuple):
    """By vehicle, and then by customer. `penalties` are for leaving one unserved.

    `carried` includes the incomes of a vehicle's siblings, and `earners` has the first of them.
    """

    profits: Floats
    carried: Floats
    earners: Ints
    promises: Floats
    shortfall_weights: Floats
    revenues: Floats
    penalties: Floats
    softness: float


@lean_kernel
def soft_cost(scoring: Scoring, vehicle: int, profit: float, poorest: float, by_tangent: bool) -> float:
    """With a sibling in the ruin the income weighs `by_tangent`, and `sibling_cost` adds the rest."""
    income, gain = scoring.carried[vehicle] + scoring.profits[vehicle], profit - scoring.profits[vehicle]
    if by_tangent:
        weight = -gain * weight_slope(scoring.softness, income, poorest)
    else:
        weight = income_weight(scoring.softness, income + gain, poorest)
    shortfall = max(scoring.promises[vehicle] - profit, 0.0)
    return float(weight + scoring.shortfall_weights[vehicle] * shortfall)


@lean_kernel
def sibling_cost(scoring: Scoring, vehicles: Ints, gains: Floats, poorest: float) -> float:
    """What the owners' incomes weigh beyond their tangents, when a ruin's slots gain so much.

    Never below 0.
    """
    cost = 0.0
    for slot, vehicle in enumerate(vehicles):
        first, count, gain = slot, 0, 0.0
        for other in range(len(vehicles) if vehicle != NOBODY else 0):
            if vehicles[other] != NOBODY and scoring.earners[vehicles[other]] == scoring.earners[vehicle]:
                first, count, gain = min(first, other), count + 1, gain + gains[other]
        if count > 1 and first == slot:
            income, softness = scoring.carried[vehicle] + scoring.profits[vehicle], scoring.softness
            cost += income_weight(softness, income + gain, poorest) - income_weight(softness, income, poorest)
            cost += gain * weight_slope(softness, income, poorest)
    return cost


@lean_kernel
def has_sibling(scoring: Scoring, vehicles: Ints, vehicle: int) -> bool:
    count = 0
    for other in vehicles:
        count += other != NOBODY and scoring.earners[other] == scoring.earners[vehicle]
    return count > 1


@lean_kernel
def lowest_income(scoring: Scoring, vehicles: Ints) -> float:
    poorest = np.inf
    for vehicle in vehicles:
        if vehicle != NOBODY:
            poorest = min(poorest, scoring.carried[vehicle] + scoring.profits[vehicle])
    return poorest


def overlap_cost(
    scoring: Scoring, vehicles: Ints, gains: Mapping[int, float], gained: Mapping[int, float]
) -> float:
    """How much more a ruin's `gains` cost once the earners have `gained` so much. Both are by earner."""
    poorest = min(scoring.carried[v] + scoring.profits[v] for v in vehicles if v != NOBODY)

    def cost(earner: int, before: float) -> float:
        income = scoring.carried[earner] + scoring.profits[earner] + before
        after = income_weight(scoring.softness, income + gains[earner], poorest)
        return after - income_weight(scoring.softness, income, poorest)

    return sum(cost(earner, gained[earner]) - cost(earner, 0.0) for earner in gains.keys() & gained.keys())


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
            if flat.holders[customer] == NOBODY:
                is_about_fairness &= scoring.penalties[customer] == 0
                surplus += scoring.revenues[customer]
        for vehicle in batch.vehicles[ruin]:
            if vehicle != NOBODY:
                is_about_fairness &= scoring.profits[vehicle] > scoring.promises[vehicle] - TOLERANCE
                # A sibling can make up for any loss.
                is_about_fairness &= not has_sibling(scoring, batch.vehicles[ruin], vehicle)
                above = scoring.carried[vehicle] + scoring.profits[vehicle] - poorest
                weights += np.exp(-above / scoring.softness)
                surplus, count = surplus + above, count + 1
        if is_about_fairness:
            drop = scoring.softness * np.log(weights + allowances[ruin] / scoring.softness)
            floors[ruin], ceilings[ruin] = poorest - drop, poorest + surplus + (count - 1) * drop

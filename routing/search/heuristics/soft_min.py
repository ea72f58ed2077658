"""What the annealing lowers: a smooth stand-in for the order of the goals.

Income x weighs softness * exp(-x / softness), scaled to the slope 1 at a ruin's poorest vehicle. So a soft
burden counts the total, and a hard one only the worst-off. Shortfalls and unserved customers weigh far more.
"""

from typing import NamedTuple

import numpy as np

from dimasa.routing.arrays import Floats, Ints, kernel, lean_kernel
from dimasa.routing.model import TOLERANCE
from dimasa.routing.search.heuristics.ruin import NOBODY, Damage, Layout

_SHORTFALL_WEIGHT = 1e3
_STEEPEST = 3.0


class Stakes(NamedTuple):
    """By vehicle, and then by customer. `penalties` are for leaving one unserved."""

    profits: Floats
    carried: Floats
    promises: Floats
    revenues: Floats
    penalties: Floats
    softness: float


@lean_kernel
def burden(stakes: Stakes, vehicle: int, profit: float, poorest: float) -> float:
    weight = -profit
    if stakes.softness < np.inf:
        # Linear far below the poorest, so that nothing overflows.
        below = (poorest - stakes.carried[vehicle] - profit) / stakes.softness
        weight = stakes.softness * np.exp(min(below, _STEEPEST)) * (1 + max(below - _STEEPEST, 0.0))
    return weight + _SHORTFALL_WEIGHT * max(stakes.promises[vehicle] - profit, 0.0)


@lean_kernel
def poorest_of(stakes: Stakes, seats: Ints) -> float:
    poorest = np.inf
    for vehicle in seats:
        if vehicle != NOBODY:
            poorest = min(poorest, stakes.carried[vehicle] + stakes.profits[vehicle])
    return poorest


@kernel
def useful_incomes(
    layout: Layout, damage: Damage, stakes: Stakes, allowances: Floats, leeway: float
) -> tuple[Floats, Floats]:
    """For each ruin, the floor under which one vehicle alone would exceed the allowance, and a ceiling.

    The ceiling is what a vehicle has with all the others on the floor, and `leeway` for shorter routes.
    """
    floors, ceilings = np.full(len(allowances), -np.inf), np.full(len(allowances), np.inf)
    for ruin, seats in enumerate(damage.seats):
        poorest, weights, surplus, seated = poorest_of(stakes, seats), 0.0, leeway, 0
        is_about_fairness = stakes.softness < np.inf
        for customer in damage.stops[
            damage.edges[damage.firsts[ruin]] : damage.edges[damage.firsts[ruin + 1]]
        ]:
            if layout.owners[customer] == NOBODY:
                is_about_fairness &= stakes.penalties[customer] == 0
                surplus += stakes.revenues[customer]
        for vehicle in seats:
            if vehicle != NOBODY:
                is_about_fairness &= stakes.profits[vehicle] > stakes.promises[vehicle] - TOLERANCE
                above = stakes.carried[vehicle] + stakes.profits[vehicle] - poorest
                weights, surplus, seated = (
                    weights + np.exp(-above / stakes.softness),
                    surplus + above,
                    seated + 1,
                )
        if is_about_fairness:
            drop = stakes.softness * np.log(weights + allowances[ruin] / stakes.softness)
            floors[ruin], ceilings[ruin] = poorest - drop, poorest + surplus + (seated - 1) * drop
    return floors, ceilings

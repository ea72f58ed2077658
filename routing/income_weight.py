"""What an income weighs in an annealing's cost, which is a smooth stand-in for the order of the incomes.

Income x weighs softness * exp(-x / softness), scaled to the slope 1 at the poorest vehicle of a move. So a
soft cost counts the total, and a hard one only the worst-off.
"""

import numpy as np

from dimasa.routing.arrays import lean_kernel

_STEEPEST = 3.0


@lean_kernel
def income_weight(softness: float, income: float, poorest: float) -> float:
    if softness == np.inf:
        return -income
    # Linear far below the poorest, so that nothing overflows.
    below = (poorest - income) / softness
    return softness * weight_slope(softness, income, poorest) * (1 + max(below - _STEEPEST, 0.0))


@lean_kernel
def weight_slope(softness: float, income: float, poorest: float) -> float:
    return float(np.exp(min((poorest - income) / softness, _STEEPEST)))

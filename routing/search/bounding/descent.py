"""Minimises a smooth function by L-BFGS (Liu and Nocedal), where each value takes a round of questions.

A library's minimiser cannot be used, because it would call the function and could not yield to the search.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from dimasa.routing.arrays import Floats
from dimasa.routing.search.instance import Asking

Function = Callable[[Floats], Asking[tuple[float, Floats]]]
"""Gives the value and the gradient at a point."""

_REMEMBERED_STEPS = 40
_SUFFICIENT_DECREASE, _LEAST_CURVATURE = 1e-4, 1e-9
_FIRST_STEP, _LONGEST_STEP = 0.25, 10.0
"""In temperatures."""


class Descent:
    """It goes on from one function to the next, whose curvature is about inverse to its temperature."""

    def __init__(self, point: Floats) -> None:
        self.point = point
        self._steps: deque[tuple[Floats, Floats]] = deque(maxlen=_REMEMBERED_STEPS)

    def run(self, function: Function, temperature: float, rounds: int, flat: float) -> Asking[None]:
        """Ends after so many `rounds`, or where the gradient's mean size is below `flat`."""
        value, gradient = yield from function(self.point)
        step = self._step(gradient, temperature)
        for _ in range(rounds - 1):
            # One vehicle's absurd answer must not become prices that the others refuse.
            if np.abs(gradient).mean() < flat or not np.isfinite(step).all():
                return
            next_value, next_gradient = yield from function(self.point + step)
            if step @ (change := (next_gradient - gradient) * temperature) > _LEAST_CURVATURE * (step @ step):
                self._steps.append((step, change))
            if next_value <= value + _SUFFICIENT_DECREASE * (promised := gradient @ step):
                self.point, value, gradient = self.point + step, next_value, next_gradient
                step = self._step(gradient, temperature)
            else:
                # To the lowest point of the parabola through what is known.
                step = step * np.clip(promised / (2 * (value + promised - next_value)), 0.1, 0.5)

    def _step(self, gradient: Floats, temperature: float) -> Floats:
        step, shares = -gradient, []
        for moved, change in reversed(self._steps):
            shares.append(moved @ step / (moved @ change))
            step = step - shares[-1] * change
        if self._steps:
            moved, change = self._steps[-1]
            step *= moved @ change / (change @ change)
        else:
            step *= _FIRST_STEP
        for (moved, change), share in zip(self._steps, reversed(shares), strict=True):
            step += moved * (share - change @ step / (moved @ change))
        return step * temperature / max(float(np.abs(step).max()) / _LONGEST_STEP, 1.0)

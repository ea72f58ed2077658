"""The day's time, from a source of seconds that the caller gives."""

import math
from collections.abc import Callable

_SECONDS_A_MINUTE = 60.0


class SimulatedClock:
    """It stands until it is told to run, and then runs at `speed` units a second. At infinity it jumps."""

    simulated = True

    def __init__(self, speed: float, seconds: Callable[[], float]) -> None:
        self.speed = speed
        self._seconds = seconds
        self.set(0.0)

    @property
    def time(self) -> float:
        if self.speed == math.inf:
            return self._until
        return min(self._from + self.speed * (self._seconds() - self._since), self._until)

    @property
    def runs(self) -> bool:
        return self.time < self._until

    def set(self, time: float, began: float | None = None) -> None:
        self._from = self._until = time
        self._since = self._seconds()

    def run(self, until: float) -> None:
        self.hold()
        self._until = max(until, self._from)

    def hold(self) -> None:
        self.set(self.time)


class WallClock:
    """Minutes since the day `began`, in Unix seconds. Nothing holds it, and it never goes back."""

    simulated = False
    speed = 1 / _SECONDS_A_MINUTE

    def __init__(self, unix_seconds: Callable[[], float]) -> None:
        self._unix_seconds = unix_seconds
        self._latest = 0.0
        self._began: float | None = None

    @property
    def time(self) -> float:
        if self._began is not None:
            self._latest = max(self._latest, (self._unix_seconds() - self._began) * self.speed)
        return self._latest

    @property
    def runs(self) -> bool:
        return self._began is not None

    def set(self, time: float, began: float | None = None) -> None:
        self._latest, self._began = time, began

    def run(self, until: float) -> None:
        """It needs no leave to run."""

    def hold(self) -> None:
        """It cannot be held."""


Clock = SimulatedClock | WallClock

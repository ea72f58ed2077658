"""The day's time, from a source of seconds that the caller gives."""

import math
from collections.abc import Callable

from dimasa.routing.model import ClockTimes
from dimasa.routing.timezones import midnight

_SECONDS_A_MINUTE = 60.0
_LEAST_JUMP_SECONDS = 5.0


class SteadyTime:
    """Unix seconds that follow the `system` clock as it drifts, but not when it jumps.

    `steady` gives seconds that never jump. `jumps` collects the sizes of those that were not followed.
    """

    def __init__(self, system: Callable[[], float], steady: Callable[[], float]) -> None:
        self.jumps: list[float] = []
        self._system, self._steady = system, steady
        self._offset = self._system_offset = system() - steady()

    def __call__(self) -> float:
        steady = self._steady()
        offset = self._system() - steady
        # If the steady clock has moved as well, this process was only held up between the readings.
        if self._steady() - steady < 1:
            if abs(offset - self._system_offset) > _LEAST_JUMP_SECONDS:
                self.jumps.append(offset - self._system_offset)
            if abs(offset - self._offset) <= _LEAST_JUMP_SECONDS:
                self._offset = offset
            self._system_offset = offset
        return steady + self._offset

    def go_on_from(self, written: float) -> None:
        """A system clock that is behind the journal has jumped back while nobody looked."""
        if (behind := written - self()) > _LEAST_JUMP_SECONDS:
            self._offset += behind
            self.jumps.append(-behind)


class SimulatedClock:
    """It stands until it is told to run, and then runs at `speed` units a second. At infinity it jumps."""

    simulated = True
    lead = 0.0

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
        self.set(self.time)
        self._until = max(until, self._from)


class WallClock:
    """Minutes since the day `began`, in Unix seconds; or with `clock_times`, the local time of day.

    Nothing holds it, and it never goes back.
    """

    simulated = False
    speed = 1 / _SECONDS_A_MINUTE

    def __init__(self, unix_seconds: Callable[[], float], clock_times: ClockTimes | None = None) -> None:
        self._clock_times = clock_times
        self._unix_seconds = unix_seconds
        self._latest = 0.0
        self._began: float | None = None

    @property
    def time(self) -> float:
        if self._clock_times:
            self._latest = max(self._latest, self._since_midnight(self._clock_times))
        elif self._began is not None:
            self._latest = max(self._latest, (self._unix_seconds() - self._began) * self.speed)
        return self._latest

    @property
    def lead(self) -> float:
        """How long it is until the day's date begins. Until then its time stands at 0."""
        return max(-self._since_midnight(self._clock_times), 0.0) if self._clock_times else 0.0

    @property
    def runs(self) -> bool:
        return self._began is not None

    def set(self, time: float, began: float | None = None) -> None:
        self._latest, self._began = time, began

    def run(self, until: float) -> None:
        """It runs in any case."""

    def _since_midnight(self, clock_times: ClockTimes) -> float:
        now = self._unix_seconds()
        return (now - midnight(clock_times, self._began or now)) / _SECONDS_A_MINUTE


Clock = SimulatedClock | WallClock

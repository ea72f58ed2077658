"""Whether one peer is still there, and whether our own wire works. No I/O and no clock: the link ticks."""

import math

from dimasa.xmpp.link.timeouts import Timeouts

_IN_FLIGHT_TICKS = 2
"""What arrives this soon after a suspicion may have been sent before the peer died, and does not clear it."""

_PINGS_A_SUSPICION = 6


class FailureDetector:
    """A peer is watched from the first word to or from it, until it is declared silent.

    It is `missed` from when it leaves a ping unanswered on a working wire, until it is heard.
    """

    def __init__(self, timeouts: Timeouts) -> None:
        self.watched = self.missed = False
        self._timeouts = timeouts
        self._present = False
        self._patience = timeouts.silence
        # How long a suspected peer may be quiet.
        self._suspicion = math.inf
        self._doubtful_ticks = 0
        # Seconds since it was heard, of those overdue on a working wire, and since it was asked.
        self._unheard = self._unanswered = 0.0
        self._unasked = math.inf

    @property
    def overdue(self) -> bool:
        quiet = self._patience <= self._timeouts.silence - self._timeouts.heartbeat
        return self.watched and (quiet or self._suspicion < math.inf)

    @property
    def needs_ping(self) -> bool:
        interval = min(self._timeouts.probe, self._suspicion / _PINGS_A_SUSPICION)
        return self.overdue and self._unasked >= interval

    @property
    def needs_wire_check(self) -> bool:
        """It has just become overdue, or is about to fall silent. Our own wire may be to blame."""
        return self.overdue and (not self._unanswered or self._patience <= self._timeouts.tick)

    @property
    def unheard_for(self) -> float | None:
        late = self.overdue and self._unheard > self._timeouts.heartbeat + self._timeouts.leeway
        return self._unheard if late or self.missed else None

    def adopt(self, timeouts: Timeouts) -> None:
        self._patience = min(self._patience + timeouts.silence - self._timeouts.silence, self._suspicion)
        self._timeouts = timeouts

    def ask(self) -> None:
        """The peer was sent something that it must acknowledge, which is as good as a ping."""
        self.watched, self._unasked = True, 0.0

    def hear(self) -> bool:
        """The peer was heard. True if that is the first time, or the first since it fell silent."""
        was_absent = not self._present
        self.watched = self._present = True
        self.missed, self._unheard, self._unanswered, self._unasked = False, 0.0, 0.0, math.inf
        if not self._doubtful_ticks:
            self._suspicion = math.inf
        self._patience = min(self._timeouts.silence, self._suspicion)
        return was_absent

    def suspect(self, wait: float) -> None:
        self.watched = True
        self._doubtful_ticks = _IN_FLIGHT_TICKS
        self._suspicion, self._patience = min(self._suspicion, wait), min(self._patience, wait)

    def rest(self) -> None:
        """Nothing is expected of the peer for now."""
        self.watched, self._patience, self._suspicion = False, self._timeouts.silence, math.inf

    def excuse(self) -> None:
        """The wire has been down, so the peer needs time to come back, whatever was held against it."""
        self._patience = max(self._patience, self._timeouts.silence - self._timeouts.heartbeat)
        self._unanswered = 0.0

    def tick(self, wire_works: bool) -> bool:
        """True when the peer falls silent. Once it is overdue, only ticks with a working wire count."""
        tick = self._timeouts.tick
        self._doubtful_ticks = max(self._doubtful_ticks - 1, 0)
        self._unheard += tick
        self._unasked += tick
        if self.overdue and wire_works:
            self._unanswered += tick
        if self.watched and (wire_works or not self.overdue):
            self._patience -= tick
        self.missed |= self._unanswered > self._timeouts.leeway or self._patience <= 0
        if self._patience > 0:
            return False
        self._present = False
        self.rest()
        return True


class WireMonitor:
    """The wire works unless a ping to ourselves is under way, and nothing at all has arrived since."""

    def __init__(self) -> None:
        self.works = True
        self.down_for = self._unheard = 0.0
        self._unasked = math.inf

    def hear(self) -> None:
        self.works, self.down_for, self._unheard = True, 0.0, 0.0

    def tick(self, timeouts: Timeouts) -> None:
        self._unheard += timeouts.tick
        self._unasked += timeouts.tick
        if not self.works:
            self.down_for += timeouts.tick

    def takes_ping(self, timeouts: Timeouts, detectors: list[FailureDetector]) -> bool:
        """Whether to ping ourselves now."""
        doubted = self._unheard >= timeouts.silence or any(detector.overdue for detector in detectors)
        doubted |= not self.works
        decisive = self.works and any(detector.needs_wire_check for detector in detectors)
        if due := decisive or (doubted and self._unasked >= timeouts.wire_probe):
            self.works, self._unasked = False, 0.0
        return due

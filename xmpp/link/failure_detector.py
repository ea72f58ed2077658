"""Whether one peer is still there."""

from dimasa.xmpp.link.timeouts import Timeouts

_IN_FLIGHT_TICKS = 2
"""What arrives this soon after a suspicion may have been sent before the peer died, and does not clear it."""


class FailureDetector:
    """A peer is watched from the first word to or from it, until it is declared silent."""

    def __init__(self, timeouts: Timeouts) -> None:
        self.watched = False
        self._timeouts = timeouts
        self._present = False
        self._patience = timeouts.silence
        self._doubtful_ticks = 0
        self._quiet = 0.0
        self._silent = False

    @property
    def overdue(self) -> bool:
        return self.watched and self._patience <= self._timeouts.silence - self._timeouts.heartbeat

    @property
    def unheard_for(self) -> float | None:
        """None while a ping is answered in time."""
        late = self.overdue and self._quiet >= self._timeouts.heartbeat + self._timeouts.first_retry
        return self._quiet if late or self._silent else None

    def adopt(self, timeouts: Timeouts) -> None:
        self._patience += timeouts.silence - self._timeouts.silence
        self._timeouts = timeouts

    def hear(self) -> bool:
        """The peer was heard. True if that is the first time, or the first since it fell silent."""
        was_absent = not self._present
        self.watched = self._present = True
        self._quiet, self._silent = 0.0, False
        self._patience = self._timeouts.hasty_silence if self._doubtful_ticks else self._timeouts.silence
        return was_absent

    def suspect(self) -> None:
        self.watched = True
        self._doubtful_ticks = _IN_FLIGHT_TICKS
        self._patience = min(self._patience, self._timeouts.hasty_silence)

    def rest(self) -> None:
        """Nothing is expected of the peer for now."""
        self.watched, self._patience = False, self._timeouts.silence

    def excuse(self) -> None:
        """The wire has been down, so the peer needs time to come back, whatever was held against it."""
        self._patience = max(self._patience, self._timeouts.silence - self._timeouts.heartbeat)

    def tick(self, wire_works: bool) -> bool:
        """True when the peer falls silent. Once it is overdue, only ticks with a working wire count."""
        self._doubtful_ticks = max(self._doubtful_ticks - 1, 0)
        self._quiet += self._timeouts.tick
        if self.watched and (wire_works or not self.overdue):
            self._patience -= self._timeouts.tick
        if self._patience > 0:
            return False
        self.watched = self._present = False
        self._silent = True
        self._patience = self._timeouts.silence
        return True

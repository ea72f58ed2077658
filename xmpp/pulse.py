"""Whether one peer is still there."""

from dimasa.xmpp.timing import Timing


class Pulse:
    """A peer is watched from the first word to or from it, until it is declared silent."""

    def __init__(self, timing: Timing) -> None:
        self.watched = False
        self._timing = timing
        self._present = False
        self._patience = timing.silence

    @property
    def overdue(self) -> bool:
        return self.watched and self._patience <= self._timing.silence - self._timing.heartbeat

    def beat(self) -> bool:
        """The peer was heard. True if that is the first time, or the first since it fell silent."""
        was_absent = not self._present
        self.watched = self._present = True
        self._patience = self._timing.silence
        return was_absent

    def suspect(self) -> None:
        self.watched = True
        self._patience = min(self._patience, self._timing.hasty_silence)

    def tick(self, wire_works: bool) -> bool:
        """True when the peer falls silent. Once it is overdue, only ticks with a working wire count."""
        if self.watched and (wire_works or not self.overdue):
            self._patience -= self._timing.tick
        if self._patience > 0:
            return False
        self.watched = self._present = False
        self._patience = self._timing.silence
        return True

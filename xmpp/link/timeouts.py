"""How long the link waits for what.

A short heartbeat makes a quick link, which finds a fault within seconds. A long one makes a slow link, which
saves traffic: it probes and repeats seldom, and relies on reconnections to tell it when something was lost.
"""

from dataclasses import dataclass, replace

from dimasa.routing.day.settings import DaySettings

QUICK_RETRY = 2.0
"""The longest wait between repeats on a quick link, and on any link once a peer is back."""

_LEAST_PROBES = 4
"""A coordinator asks a vehicle at least this often before it declares it silent."""

_VEHICLE_SPACING = 4
"""A vehicle asks more seldom: it pays for its traffic, and a coordinator that is back will call it."""


@dataclass(frozen=True)
class Timeouts:
    """All in seconds, and counted in ticks: time in which this agent did not run is held against nobody."""

    tick: float = 0.25
    """An acknowledgement waits one to two ticks for a reply that makes it needless."""

    heartbeat: float = 2.0
    """A peer that has been quiet for this long is overdue, and is pinged."""

    silence: float = 8.0
    """A peer that has been quiet for this long is declared silent."""

    offline_silence: float = 1.5
    """The same, once the server has said that the peer is gone."""

    hasty_silence: float = 1.5
    """The same, when this agent has no time left to wait."""

    spacing: float = 1.0
    """Multiplies a slow link's waits between probes and between repeats."""

    @classmethod
    def of(cls, settings: DaySettings) -> "Timeouts":
        offline = min(settings.offline_silence, settings.silence)
        return cls(offline_silence=offline)._with(settings.heartbeat, settings.silence)

    def following(self, heartbeat: float, silence: float) -> "Timeouts":
        """For a vehicle whose coordinator has these. On a slow link it lets the coordinator ping first."""
        leader = self._with(heartbeat, silence)
        if not leader.is_slow:
            return leader
        return replace(leader, heartbeat=heartbeat + leader.leeway, spacing=_VEHICLE_SPACING)

    @property
    def is_slow(self) -> bool:
        return self._interval > QUICK_RETRY

    @property
    def leeway(self) -> float:
        """How long the answer to a ping may take before the peer is missed."""
        return max(1.0, self._interval / 8)

    @property
    def probe(self) -> float:
        """Between two pings to an overdue peer."""
        return self.longest_retry if self.is_slow else self.tick

    @property
    def wire_probe(self) -> float:
        """Between two pings to ourselves, while the wire is in doubt."""
        return self._interval if self.is_slow else self.tick

    @property
    def first_retry(self) -> float:
        return self.longest_retry / 2

    @property
    def longest_retry(self) -> float:
        return self._interval * self.spacing if self.is_slow else QUICK_RETRY

    @property
    def outage(self) -> float:
        """When not even a ping to ourselves has come back for this long, the wire is down."""
        return max(1.0, self._interval / 4)

    @property
    def reconnection(self) -> float:
        """When it has not come back for this long, the connection is replaced."""
        return self.outage + (Timeouts.silence if self.is_slow else self.silence)

    @property
    def _interval(self) -> float:
        return min(self.heartbeat, (self.silence - self.heartbeat) / _LEAST_PROBES)

    def _with(self, heartbeat: float, silence: float) -> "Timeouts":
        hasty = min(Timeouts.hasty_silence, silence)
        return replace(self, heartbeat=heartbeat, silence=silence, hasty_silence=hasty, spacing=1.0)

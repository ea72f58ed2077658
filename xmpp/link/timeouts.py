"""How long the link waits for what."""

from dataclasses import dataclass, replace

from dimasa.routing.day.settings import DaySettings


@dataclass(frozen=True)
class Timeouts:
    """All in seconds, and counted in ticks: time in which this agent did not run is held against nobody."""

    tick: float = 0.25
    """An acknowledgement waits one to two ticks for a reply that makes it needless."""

    first_retry: float = 1.0
    longest_retry: float = 2.0

    heartbeat: float = 2.0
    """A peer that has been quiet for this long is pinged at every tick."""

    silence: float = 8.0
    """A peer that has been quiet for this long is declared silent."""

    hasty_silence: float = 1.5
    """The same, for a peer that is under suspicion."""

    outage: float = 1.0
    """When not even pings to ourselves have come back for this long, the wire is down."""

    @classmethod
    def of(cls, settings: DaySettings) -> "Timeouts":
        hasty = min(settings.offline_silence, settings.silence)
        return cls(heartbeat=settings.heartbeat, silence=settings.silence, hasty_silence=hasty)

    def following(self, heartbeat: float, silence: float) -> "Timeouts":
        """For a vehicle whose coordinator has these. It pings only when the coordinator's ping is late."""
        later = heartbeat + min(heartbeat, silence - heartbeat) / 8
        return replace(self, heartbeat=later, silence=silence, hasty_silence=min(self.hasty_silence, silence))

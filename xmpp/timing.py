"""How long the link waits for what."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Timing:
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

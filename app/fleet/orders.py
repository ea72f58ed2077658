"""What the launcher may tell a coordinator that has a process of its own."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WrapUp:
    """The user has asked to stop."""


@dataclass(frozen=True)
class Suspect:
    """This vehicle's process has ended. Like a presence, that only hastens the probe."""

    address: str

"""What a simulation does to an agent on purpose. Unlike an event, it is told to nobody."""

from dataclasses import dataclass
from enum import StrEnum

THE_COORDINATOR = "coordinator"


class FaultKind(StrEnum):
    KILL = "kill"
    FREEZE = "freeze"
    CUT = "cut"


@dataclass(frozen=True)
class ScriptedFault:
    """At this `time` of the day, it befalls the `agent`: a vehicle's id, or "coordinator".

    After so many real `seconds` the agent is restarted, thawed or reconnected. With None it never is.
    """

    time: float
    fault: FaultKind
    agent: str
    seconds: float | None = None


@dataclass(frozen=True)
class PlayedFault(ScriptedFault):
    """The seconds from the fault until it was noticed, and until the new plan. None if that never came."""

    detected_after: float | None = None
    replanned_after: float | None = None

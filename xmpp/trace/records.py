"""The entries of a trace. Times are Unix seconds, and agents are their addresses."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class TracedMessage:
    """One message, however often it was repeated. `bytes` counts its body."""

    time: float
    sender: str
    receiver: str
    performative: str
    protocol: str
    conversation_id: str
    type: str
    bytes: int
    summary: str


@dataclass(frozen=True)
class StateChange:
    """One of an agent's machines has entered this `state`. Its first has no `source` and no `trigger`.

    The machine "process" tells of a scripted fault, and "presence" of what an agent elsewhere shows.
    """

    time: float
    agent: str
    machine: str
    state: str
    source: str | None = None
    trigger: str | None = None


Traced = TracedMessage | StateChange
OnTrace = Callable[[Traced], None]

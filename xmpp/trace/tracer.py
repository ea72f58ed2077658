"""Tells a watcher what the agents of one process do."""

import time

from dimasa.xmpp.protocol.envelope import Envelope
from dimasa.xmpp.protocol.messages import Content
from dimasa.xmpp.trace.records import OnTrace, StateChange, TracedMessage
from dimasa.xmpp.trace.summaries import summary


class Tracer:
    """Where the `whole_fleet` is traced, a message is told only as it is sent, and so once."""

    def __init__(self, tell: OnTrace, whole_fleet: bool) -> None:
        self._tell, self._whole_fleet = tell, whole_fleet

    def sent(self, envelope: Envelope, content: Content | None, size: int) -> None:
        kind = envelope.kind
        fipa = kind.performative.value, kind.protocol.value, envelope.conversation
        self._tell(
            TracedMessage(time.time(), envelope.sender, envelope.to, *fipa, kind.name, size, summary(content))
        )

    def received(self, envelope: Envelope, content: Content | None, size: int) -> None:
        if not self._whole_fleet:
            self.sent(envelope, content, size)

    def saw_presence(self, agent: str, text: str | None) -> None:
        if not self._whole_fleet:
            self.entered(agent, "presence", "offline" if text is None else text)

    def entered(
        self, agent: str, machine: str, state: str, source: str | None = None, trigger: str | None = None
    ) -> None:
        self._tell(StateChange(time.time(), agent, machine, state, source, trigger))

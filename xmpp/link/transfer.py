"""One message in transit, at each end. No I/O and no clock: the link feeds these with ticks and stanzas.

The receiver tells how many leading parts it holds, and the sender stays a window ahead of that. So a bulk
answer never queues more than a window in front of a heartbeat.
"""

from dataclasses import dataclass, field

from dimasa.formats.codec import MalformedError
from dimasa.xmpp.link.timeouts import QUICK_RETRY, Timeouts
from dimasa.xmpp.protocol.envelope import MAX_PARTS, Encoded, Envelope, Part

WINDOW = 4

_MAX_UNFINISHED = 16


class Outgoing:
    def __init__(self, envelope: Envelope, encoded: Encoded, timeouts: Timeouts) -> None:
        self.envelope = envelope
        self._encoded = encoded
        self.timeouts = timeouts
        self._held = 0
        self._sent = 0
        self._retries = 0
        self._until_retry = timeouts.first_retry

    def fill_window(self) -> list[Part]:
        numbers = range(self._sent, min(self._held + WINDOW, self.envelope.parts))
        self._sent += len(numbers)
        return [self._part(number) for number in numbers]

    def advance(self, held: int) -> list[Part]:
        """The receiver holds `held` parts, and not yet all."""
        # Only the reply to a retry may go backwards: the receiver has restarted, or has given up on us.
        is_news = held != self._held if self._retries else held > self._held
        if not is_news or not 0 <= held < self.envelope.parts:
            return []
        self._sent = held if self._retries else max(held, self._sent)
        self._held, self._retries, self._until_retry = held, 0, self.timeouts.first_retry
        return self.fill_window()

    def hasten(self) -> None:
        """It may have been lost. The short wait is for an acknowledgement that was only held up."""
        self._until_retry = min(self._until_retry, QUICK_RETRY)

    def tick(self) -> list[Part]:
        self._until_retry -= self.timeouts.tick
        if self._until_retry > 0:
            return []
        self._retries += 1
        self._until_retry = min(self.timeouts.first_retry * (1 + self._retries), self.timeouts.longest_retry)
        return [self._part(self._held)]

    def _part(self, number: int) -> Part:
        return Part(self.envelope, number, self._encoded.body(number))


@dataclass
class _Unfinished:
    envelope: Envelope
    bodies: dict[int, str] = field(default_factory=dict)
    held: int = 0
    idle: float = 0.0


class Reassembly:
    """One peer's unfinished messages. Forgetting one is always safe: its sender starts again."""

    def __init__(self, timeouts: Timeouts) -> None:
        self.timeouts = timeouts
        self._unfinished: dict[str, _Unfinished] = {}

    def add(self, part: Part) -> str | int:
        """The whole text once it is complete, and until then the number of leading parts held."""
        envelope = part.envelope
        if envelope.parts == 1:
            return part.body
        message = self._unfinished.get(envelope.id) or self._begin(envelope)
        if message.envelope != envelope:
            raise MalformedError("its parts disagree")
        message.bodies[part.number] = part.body
        message.idle = 0.0
        while message.held in message.bodies:
            message.held += 1
        if message.held < envelope.parts:
            return message.held
        del self._unfinished[envelope.id]
        return "".join(message.bodies[number] for number in range(envelope.parts))

    def tick(self) -> None:
        for message in list(self._unfinished.values()):
            message.idle += self.timeouts.tick
            if message.idle > 2 * self.timeouts.silence:
                del self._unfinished[message.envelope.id]

    def _begin(self, envelope: Envelope) -> _Unfinished:
        while (
            len(self._unfinished) >= _MAX_UNFINISHED
            or envelope.parts + sum(other.envelope.parts for other in self._unfinished.values()) > MAX_PARTS
        ):
            del self._unfinished[next(iter(self._unfinished))]
        self._unfinished[envelope.id] = message = _Unfinished(envelope)
        return message

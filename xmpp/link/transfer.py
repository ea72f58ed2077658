"""One message in transit, at each end. No I/O and no clock: the link feeds these with ticks and stanzas.

The receiver tells how many leading parts it holds, and the sender stays a window ahead of that. So a bulk
answer never queues more than a window in front of a heartbeat. A distant peer's link may be narrow too. There
the window grows only while parts arrive quickly, and a part is given time to arrive before it is repeated.
"""

from dataclasses import dataclass, field

from dimasa.formats.codec import MalformedError
from dimasa.xmpp.link.timeouts import QUICK_RETRY, Timeouts
from dimasa.xmpp.protocol.envelope import MAX_PARTS, Encoded, Envelope, Part

WINDOW = 4

_MAX_UNFINISHED = 16
_DISTANT_SECONDS, _QUICK_PART_SECONDS = 0.1, 0.5
_BULK, _FEWEST_BYTES_A_SECOND = 10_000, 20_000


class Outgoing:
    def __init__(
        self, envelope: Envelope, encoded: Encoded, timeouts: Timeouts, sent_at: float, round_trip: float
    ) -> None:
        self.envelope, self.sent_at = envelope, sent_at
        self._encoded = encoded
        self.timeouts = timeouts
        self._held = 0
        self._sent = 0
        self._retries = 0
        self._round_trip, self._waited = round_trip, 0.0
        self._window, self._transit = WINDOW, 0.0
        if round_trip > _DISTANT_SECONDS and len(encoded.text) > _BULK:
            self._window, self._transit = 1, len(encoded.body(0)) / _FEWEST_BYTES_A_SECOND
        self._until_retry = timeouts.first_retry + self._transit

    def fill_window(self) -> list[Part]:
        numbers = range(self._sent, min(self._held + self._window, self.envelope.parts))
        self._sent += len(numbers)
        return [self._part(number) for number in numbers]

    def advance(self, held: int) -> list[Part]:
        """The receiver holds `held` parts, and not yet all."""
        # Only the reply to a retry may go backwards: the receiver has restarted, or has given up on us.
        is_news = held != self._held if self._retries else held > self._held
        if not is_news or not 0 <= held < self.envelope.parts:
            return []
        self._sent = held if self._retries else max(held, self._sent)
        if self._transit:
            is_quick = self._waited <= self._round_trip + _QUICK_PART_SECONDS
            self._window = min(self._window + 1, WINDOW) if is_quick else max(self._window - 1, 1)
        self._held, self._retries, self._waited = held, 0, 0.0
        self._until_retry = self.timeouts.first_retry + self._transit
        return self.fill_window()

    def hasten(self) -> None:
        """It may have been lost. The short wait is for an acknowledgement that was only held up."""
        self._until_retry = min(self._until_retry, QUICK_RETRY + self._transit)

    def tick(self) -> list[Part]:
        self._until_retry -= self.timeouts.tick
        self._waited += self.timeouts.tick
        if self._until_retry > 0:
            return []
        self._retries += 1
        self._until_retry = min(self.timeouts.first_retry * (1 + self._retries), self.timeouts.longest_retry)
        self._until_retry += self._transit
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

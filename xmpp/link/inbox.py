"""What the link has to tell, and where that waits for the behaviour that reads it."""

import asyncio
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass

from dimasa.xmpp.protocol.envelope import Envelope
from dimasa.xmpp.protocol.messages import Content


@dataclass(frozen=True)
class Delivery:
    """`content` is None when the peer sent a whole message that cannot be read."""

    envelope: Envelope
    content: Content | None

    @property
    def peer(self) -> str:
        return self.envelope.sender


@dataclass(frozen=True)
class Contact:
    """The peer is heard for the first time, or again after a silence."""

    peer: str


@dataclass(frozen=True)
class Silence:
    """The peer has stopped answering. What it had not acknowledged is no longer repeated."""

    peer: str


Notice = Delivery | Contact | Silence


class ChangeSignal:
    """Lets any number of tasks wait for a condition. Whoever may have changed it calls `notify`."""

    def __init__(self) -> None:
        self._notified = asyncio.Event()
        self._count = 0
        self._failure: Exception | None = None

    def notify(self) -> None:
        self._count += 1
        self._notified.set()
        self._notified.clear()

    def fail(self, failure: Exception) -> None:
        """Every wait raises `failure`, now and later."""
        self._failure = failure
        self.notify()

    async def wait(self, ready: Callable[[], object], until: float | None = None) -> None:
        """`until` is a loop time."""
        try:
            async with asyncio.timeout_at(until):
                while not self._failure and not ready():
                    await self._notified.wait()
        except TimeoutError:
            pass
        if self._failure:
            raise self._failure

    async def next_change(self, until: float | None = None) -> None:
        count = self._count
        await self.wait(lambda: self._count > count, until)


class Inbox:
    """`unread` counts by peer."""

    def __init__(self, changes: ChangeSignal) -> None:
        self.unread: Counter[str] = Counter()
        self._changes = changes
        self._notices: deque[Notice] = deque()
        self._woken = False

    def put(self, notice: Notice) -> None:
        self.unread[notice.peer] += 1
        self._notices.append(notice)
        self._changes.notify()

    async def receive(self, until: float | None = None) -> Notice | None:
        """The next notice, or None at the loop time `until` or after `wake`."""
        await self._changes.wait(lambda: self._notices or self._woken, until)
        if not self._notices:
            self._woken = False
            return None
        notice = self._notices.popleft()
        self.unread[notice.peer] -= 1
        return notice

    def wake(self) -> None:
        """Make `receive` return, so that its caller can look at something else."""
        self._woken = True
        self._changes.notify()

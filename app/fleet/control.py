"""What passes between the launcher and a role. None of it goes over XMPP."""

import asyncio
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import IO, Any, NoReturn

import cloudpickle

from dimasa.routing.day.events import EventRefused, PublicEvent
from dimasa.routing.day.status import DayStatus
from dimasa.xmpp.protocol.daily_messages import DailyReply, DailyRequest

UPDATE_SECONDS = 0.1


@dataclass(frozen=True)
class Begin:
    """Every vehicle that will log in has done so."""


@dataclass(frozen=True)
class WrapUp:
    """The user has asked to stop, or the time is up."""


@dataclass(frozen=True)
class Gone:
    """This vehicle's agent has ended, so the first plan need not wait for it."""

    address: str


@dataclass(frozen=True)
class Cut:
    """Cut the agent's wire, or mend it."""

    is_cut: bool


@dataclass(frozen=True)
class Request:
    """Submit the `event`, or say whether the clock stands at this `halt`, or with neither tell the status.

    `address` is that of a vehicle that the event enrols. A standing fleet also answers a `daily` request.
    """

    number: int
    event: PublicEvent | None = None
    address: str | None = None
    halt: float | None = None
    daily: DailyRequest | None = None


@dataclass(frozen=True)
class Response:
    number: int
    value: DayStatus | DailyReply | EventRefused | bool | None


@dataclass(frozen=True)
class GossipProgress:
    """How gossip stands, as one vehicle sees it."""

    worst_profit: float | None = None
    unserved: int | None = None
    messages: int = 0
    bytes: int = 0
    sweeps: int = 0


@dataclass(frozen=True)
class Finished:
    """A role's last message, unless that is a `FleetError`."""

    result: Any


class Channel:
    """One end of a line for Python objects. `send` never blocks, and what a dead end cannot take is lost."""

    def __init__(self, send: Callable[[object], None], incoming: asyncio.Queue[Any]) -> None:
        self.send = send
        self._incoming = incoming

    async def receive(self) -> Any:
        value = await self._incoming.get()
        return pickle.loads(value) if isinstance(value, bytes) else value

    async def obey(self, act: Callable[[Any], object]) -> NoReturn:
        while True:
            act(await self.receive())

    async def keep_sending(self, news: Callable[[], object], seconds: float = UPDATE_SECONDS) -> NoReturn:
        """Whatever `news` gives, unless that is None."""
        while True:
            if (latest := news()) is not None:
                self.send(latest)
            await asyncio.sleep(seconds)

    @classmethod
    def pair(cls) -> tuple["Channel", "Channel"]:
        """For two ends on one event loop."""
        one, other = asyncio.Queue[Any](), asyncio.Queue[Any]()
        return cls(one.put_nowait, other), cls(other.put_nowait, one)

    @classmethod
    def over(cls, reader: IO[bytes], writer: IO[bytes], at_end: Callable[[], object]) -> "Channel":
        """For the pipes to another process. When that is gone, what `at_end` returns is received.

        They carry passwords and private figures, which a command line would show to every user. Pickle is
        safe here, since both ends are ours. Threads serve the pipes, because no loop does on every system.
        """
        loop, incoming, outgoing = asyncio.get_running_loop(), asyncio.Queue[Any](), SimpleQueue[bytes]()

        def read() -> None:
            # Only bytes are unpickled here, so that this thread imports nothing.
            with suppress(RuntimeError):
                with suppress(EOFError, OSError, pickle.UnpicklingError), reader:
                    while True:
                        loop.call_soon_threadsafe(incoming.put_nowait, pickle.load(reader))
                loop.call_soon_threadsafe(incoming.put_nowait, at_end())
            outgoing.put(b"")

        def write() -> None:
            with suppress(OSError), writer:
                while data := outgoing.get():
                    pickle.dump(data, writer)
                    writer.flush()

        for work in (read, write):
            threading.Thread(target=work, name="dimasa-pipe", daemon=True).start()
        return cls(lambda value: outgoing.put(cloudpickle.dumps(value)), incoming)

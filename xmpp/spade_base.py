"""SPADE's agent and behaviours, fit to live in another's program. No other module uses its private names.

A stock agent joins a process-wide container, which replaces the event loop policy, clings to the first loop
that it saw, and hands messages between its agents without the server. It also keeps a thousand messages for a
web page that has no login. This one has no container, traces or page, and speaks only through a `Link`.
"""

import asyncio
import sys
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

from slixmpp import JID

from dimasa.xmpp.link.link import Link
from dimasa.xmpp.transport.client import XmppWire


@contextmanager
def deferred(module: str, name: str) -> Iterator[None]:
    """In this block, `from module import name` gives a callable that imports the module when it is called."""
    if module in sys.modules:
        yield
        return
    stand_in = ModuleType(module)
    setattr(stand_in, name, lambda *args, **kwargs: getattr(import_module(module), name)(*args, **kwargs))
    sys.modules[module] = stand_in
    try:
        yield
    finally:
        del sys.modules[module]


# SPADE imports pyjabber only for `spade.run`. That takes half a second, and leaves a temporary folder behind.
with deferred("pyjabber.server", "Server"), deferred("pyjabber.server_parameters", "Parameters"):
    from spade.agent import Agent
    from spade.behaviour import FSMBehaviour, State
    from spade.presence import PresenceManager
    from spade.trace import TraceStore


def _attach(behaviour: Any, agent: "LinkedAgent") -> None:
    """SPADE's `set_agent`, without making the agent's loop the thread's default."""
    behaviour.agent = agent
    behaviour.presence = agent.presence
    behaviour._is_done = asyncio.Event()
    behaviour._is_done.set()


class LinkedState(State):  # type: ignore[misc]
    set_agent = _attach


class LinkedFSM(FSMBehaviour):  # type: ignore[misc]
    """A state that fails leaves its exception in `failure`, because SPADE would only log it."""

    set_agent = _attach
    failure: Exception | None = None


class LinkedAgent(Agent):  # type: ignore[misc]
    def __init__(self, link: Link) -> None:
        # Not `Agent.__init__`, which is what joins the container.
        self.link = link
        self.jid = JID(link.wire.address)
        self.loop = asyncio.get_running_loop()
        self.behaviours: list[LinkedFSM] = []
        self.traces = TraceStore(size=0)
        self.client = link.wire.client if isinstance(link.wire, XmppWire) else None
        self.presence = PresenceManager(self) if self.client else None
        self._values: dict[str, object] = {}
        self._alive = asyncio.Event()
        self._tasks: list[asyncio.Task[None]] = []

    async def start(self, auto_register: bool = False) -> None:
        """Log in. Accounts are made by whoever runs the server, so `auto_register` is ignored."""
        await self.link.open()
        self._alive.set()

    async def __aenter__(self) -> None:
        try:
            await self.start()
        except BaseException:
            await self.stop()
            raise

    async def __aexit__(self, *_: object) -> None:
        await self.stop()

    async def perform(self, machine: LinkedFSM) -> None:
        """Run a state machine to its end, and raise what it raised."""
        if not self.is_alive():
            raise RuntimeError(f"{self.jid} has not been started")
        self.add_behaviour(machine)
        task = self._tasks[-1]
        try:
            await asyncio.wait([task])
        finally:
            # It takes both: SPADE swallows a cancellation, and does not wake a behaviour that it kills.
            machine.kill()
            task.cancel()
        if machine.failure:
            raise machine.failure
        if not self.is_alive():
            raise RuntimeError(f"{self.jid} was stopped before it had finished")

    async def stop(self) -> None:
        self._alive.clear()
        for behaviour in self.behaviours:
            behaviour.kill()
        for task in self._tasks:
            task.cancel()
        await self.link.close()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def submit(self, coro: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(coro)
        self._tasks.append(task)
        task.add_done_callback(self._tasks.remove)
        return task

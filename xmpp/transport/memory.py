"""A network without a server, for `--transport direct` and for simulations of bad networks."""

import asyncio
from collections.abc import Callable, Iterable

from dimasa.xmpp.transport.wire import Presence, Stanza, Wire, WireError

Delays = Callable[[Stanza], Iterable[float]]
"""The delay of each copy of a stanza that arrives: none for a loss, several for repeats."""


class MemoryNetwork:
    def __init__(self, delays: Delays = lambda _: (0.0,)) -> None:
        self._delays = delays
        self.listeners: dict[str, Callable[[Stanza], None]] = {}
        self.watchers: dict[str, Callable[[Presence], None]] = {}

    def wire(self, address: str) -> Wire:
        return _MemoryWire(self, address)

    def carry(self, stanza: Stanza) -> None:
        loop = asyncio.get_running_loop()
        for delay in self._delays(stanza):
            if delay:
                loop.call_later(delay, self._deliver, stanza)
            else:
                loop.call_soon(self._deliver, stanza)

    def announce(self, presence: Presence, to: str) -> None:
        loop = asyncio.get_running_loop()
        for delay in self._delays(Stanza(presence.sender, to, {}, "")):
            loop.call_later(delay, self._show, presence, to)

    def _show(self, presence: Presence, to: str) -> None:
        if to in self.listeners:
            self.watchers[to](presence)

    def _deliver(self, stanza: Stanza) -> None:
        if listener := self.listeners.get(stanza.to):
            listener(stanza)


class _MemoryWire:
    is_down = False

    def __init__(self, network: MemoryNetwork, address: str) -> None:
        self.address = address
        self._network = network
        self._listener: Callable[[Stanza], None] | None = None
        self._shown_to: set[str] = set()

    async def open(
        self,
        on_stanza: Callable[[Stanza], None],
        on_failure: Callable[[WireError], None],
        on_presence: Callable[[Presence], None] = lambda _: None,
        on_reconnection: Callable[[], None] = lambda: None,
    ) -> None:
        self._network.listeners[self.address] = self._listener = on_stanza
        self._network.watchers[self.address] = on_presence

    def send(self, stanza: Stanza) -> None:
        if self._holds_address():
            self._network.carry(stanza._replace(sender=self.address))

    def show(self, text: str, to: str | None = None) -> None:
        if to and self._holds_address():
            self._shown_to.add(to)
            self._network.announce(Presence(self.address, text), to)

    def reconnect(self) -> None:
        """There is no connection that could go stale."""

    async def close(self) -> None:
        if self._holds_address():
            for to in self._shown_to:
                self._network.announce(Presence(self.address, None), to)
            del self._network.listeners[self.address]

    def _holds_address(self) -> bool:
        # As on a server, a second login takes the address from the first.
        return self._listener is not None and self._network.listeners.get(self.address) is self._listener

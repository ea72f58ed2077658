"""A network without a server, for `--transport direct` and for simulations of bad networks."""

import asyncio
from collections.abc import Callable, Iterable

from dimasa.xmpp.wire import Stanza, Wire, WireError

Fate = Callable[[Stanza], Iterable[float]]
"""The delay of each copy of a stanza that arrives: none for a loss, several for repeats."""


class MemoryNetwork:
    def __init__(self, fate: Fate = lambda _: (0.0,)) -> None:
        self.fate = fate
        self.listeners: dict[str, Callable[[Stanza], None]] = {}

    def wire(self, address: str) -> Wire:
        return _MemoryWire(self, address)

    def carry(self, stanza: Stanza) -> None:
        loop = asyncio.get_running_loop()
        for delay in self.fate(stanza):
            if delay:
                loop.call_later(delay, self._deliver, stanza)
            else:
                loop.call_soon(self._deliver, stanza)

    def _deliver(self, stanza: Stanza) -> None:
        if listener := self.listeners.get(stanza.to):
            listener(stanza)


class _MemoryWire:
    def __init__(self, network: MemoryNetwork, address: str) -> None:
        self.address = address
        self._network = network
        self._listener: Callable[[Stanza], None] | None = None

    async def open(
        self, on_stanza: Callable[[Stanza], None], on_failure: Callable[[WireError], None]
    ) -> None:
        self._network.listeners[self.address] = self._listener = on_stanza

    def send(self, stanza: Stanza) -> None:
        if self._holds_address():
            self._network.carry(stanza._replace(sender=self.address))

    async def close(self) -> None:
        if self._holds_address():
            del self._network.listeners[self.address]

    def _holds_address(self) -> bool:
        # As on a server, a second login takes the address from the first.
        return self._listener is not None and self._network.listeners.get(self.address) is self._listener

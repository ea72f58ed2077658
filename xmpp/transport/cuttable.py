"""A wire that a simulation can cut."""

from collections.abc import Callable

from dimasa.xmpp.transport.wire import Presence, Stanza, Wire, WireError


class CuttableWire:
    """While it `is_cut`, nothing passes either way and the server notices nothing, as in a dead spot."""

    def __init__(self, wire: Wire) -> None:
        self.address = wire.address
        self.is_cut = False
        self._wire = wire

    @property
    def is_down(self) -> bool:
        return self._wire.is_down

    async def open(
        self,
        on_stanza: Callable[[Stanza], None],
        on_failure: Callable[[WireError], None],
        on_presence: Callable[[Presence], None] = lambda _: None,
        on_reconnection: Callable[[], None] = lambda: None,
    ) -> None:
        await self._wire.open(
            lambda stanza: None if self.is_cut else on_stanza(stanza),
            on_failure,
            lambda presence: None if self.is_cut else on_presence(presence),
            on_reconnection,
        )

    def send(self, stanza: Stanza) -> None:
        if not self.is_cut:
            self._wire.send(stanza)

    def show(self, text: str, to: str | None = None) -> None:
        if not self.is_cut:
            self._wire.show(text, to)

    def reconnect(self) -> None:
        if not self.is_cut:
            self._wire.reconnect()

    async def close(self) -> None:
        await self._wire.close()

"""What a link sends its stanzas through. It may lose, repeat or reorder them."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol


class Stanza(NamedTuple):
    """One XMPP message between bare JIDs. On arrival, `sender` is whom the server authenticated."""

    sender: str
    to: str
    metadata: Mapping[str, str]
    body: str

    @property
    def size(self) -> int:
        """The bytes of the body and the metadata, without the XML around them."""
        return len(self.body) + sum(len(name) + len(value) for name, value in self.metadata.items())


class WireError(Exception):
    """The wire cannot be opened, or is gone for good. The message is one line for the user."""


class OutageError(WireError):
    """Trying again may help."""


class TlsError(WireError):
    """Whoever answered did not prove to be the server, so it was sent nothing."""


class RefusedError(WireError):
    """The server does not let this login in. Trying again does harm: a server may ban the whole host."""


class DisplacedError(RefusedError):
    """A newer login has taken the address."""


class Presence(NamedTuple):
    """`text` is None when the sender has become unavailable."""

    sender: str
    text: str | None


class Wire(Protocol):
    @property
    def address(self) -> str:
        """The bare JID at this end."""

    @property
    def is_down(self) -> bool:
        """Whether it knows that it has no connection. The link finds one that only seems to be up."""

    async def open(
        self,
        on_stanza: Callable[[Stanza], None],
        on_failure: Callable[[WireError], None],
        on_presence: Callable[[Presence], None] = ...,
        on_reconnection: Callable[[], None] = ...,
    ) -> None:
        """Connect, or raise `WireError`. A later outage is a failure only if it cannot end."""

    def send(self, stanza: Stanza) -> None:
        """Never blocks and never raises: what cannot be sent now is lost."""

    def show(self, text: str, to: str | None = None) -> None:
        """Set this end's presence, and send it also `to` one who has not subscribed. It may be lost."""

    def reconnect(self) -> None:
        """Nothing arrives any more, though the connection seems to be up."""

    async def close(self) -> None:
        """Safe in any state, and more than once."""

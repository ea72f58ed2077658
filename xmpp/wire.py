"""The seam under the link: something that carries stanzas, and may lose, repeat or reorder them."""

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


class Wire(Protocol):
    @property
    def address(self) -> str:
        """The bare JID at this end."""

    async def open(
        self, on_stanza: Callable[[Stanza], None], on_failure: Callable[[WireError], None]
    ) -> None:
        """Connect, or raise `WireError`. A later outage is a failure only if it cannot end."""

    def send(self, stanza: Stanza) -> None:
        """Never blocks and never raises: what cannot be sent now is lost."""

    async def close(self) -> None:
        """Safe in any state, and more than once."""

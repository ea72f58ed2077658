"""What a server is told. Apart from the servers, so that a launcher need not import pyjabber."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import NoReturn, Protocol

from dimasa.xmpp.transport.accounts import Endpoint

DOMAIN = "localhost"
HOST = "127.0.0.1"

MAX_STANZA_BYTES = 256 << 10
"""Four times a part of a message, which leaves room for XML's escapes."""


class ServerKind(StrEnum):
    EMBEDDED = "embedded"
    EJABBERD = "ejabberd"
    PROSODY = "prosody"
    EXTERNAL = "external"
    """Somebody else runs it."""


@dataclass(frozen=True)
class ServerSettings:
    """`passwords` holds every account, by bare JID. `folder` is the server's own. Port 0 is any free one.

    With `unrestricted` addresses, a stanza passes only to or from one of them, so that the other accounts
    can neither talk to each other nor find out who is online.
    """

    passwords: Mapping[str, str] = field(repr=False)
    folder: Path
    port: int = 0
    transcript: Path | None = None
    host: str = HOST
    unrestricted: frozenset[str] | None = None


class ServerError(Exception):
    """The server cannot start, or has stopped. The message is one line for the user."""


class RunningServer(Protocol):
    @property
    def endpoint(self) -> Endpoint: ...

    async def set_accounts(self, passwords: Mapping[str, str]) -> None:
        """Replace every account. Whoever loses the account or its password also loses the session."""

    async def watch(self) -> NoReturn:
        """Raise `ServerError` if the server stops by itself."""

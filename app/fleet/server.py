"""The embedded server of one run, in a process of its own."""

import secrets
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NoReturn

from dimasa.fleet.children import Child
from dimasa.xmpp.servers.settings import ServerSettings
from dimasa.xmpp.transport.accounts import Login


class EmbeddedServer:
    def __init__(self, addresses: Iterable[str], transcript: Path | None = None) -> None:
        # Only named here. The child makes it, so that it never exists without a process that will remove it.
        folder = Path(tempfile.gettempdir(), f"dimasa-{secrets.token_hex(12)}")
        passwords = {address: secrets.token_urlsafe(24) for address in addresses}
        self._settings = ServerSettings(passwords, folder, transcript=transcript)
        self._child = Child("server", "the XMPP server", folder)

    @property
    def folder(self) -> Path:
        """It exists while the server listens, and is removed with it."""
        return self._settings.folder

    async def instruct(self) -> None:
        await self._child.send(self._settings)

    async def logins(self) -> dict[str, Login]:
        """Wait until it listens, and return each address's login."""
        endpoint = await self._child.receive()
        return {
            address: Login(address, password, endpoint)
            for address, password in self._settings.passwords.items()
        }

    async def watch(self) -> NoReturn:
        """Raise `FleetError` when it dies."""
        while True:
            await self._child.receive()

    def close(self) -> None:
        self._child.close()

"""A deployment's server, of any kind, from start to stop."""

import asyncio
import errno
import logging
import sqlite3
import ssl
from collections.abc import Callable, Iterator
from contextlib import AbstractAsyncContextManager, contextmanager
from dataclasses import replace
from typing import NoReturn

from dimasa.behaviours.tasks import first_of
from dimasa.deploy.ports import try_listening
from dimasa.deploy.server_config import ServerConfig
from dimasa.deploy.server_folder import Accounts, ServerFolder
from dimasa.formats.errors import InputError
from dimasa.formats.files import NO_ROOM
from dimasa.xmpp.servers import ejabberd, prosody, system_server
from dimasa.xmpp.servers.certificates import Credentials
from dimasa.xmpp.servers.settings import HOST, RunningServer, ServerError, ServerKind, ServerSettings
from dimasa.xmpp.transport.accounts import coordinator_address, dispatcher_address

_POLL_SECONDS = 0.2
_PORT_ATTEMPTS = 10
_EJABBERD_ADMIN_PORT = 5280
_log = logging.getLogger(__name__)


def admin_address(domain: str) -> str:
    return f"admin@{domain}"


def write_native_configuration(config: ServerConfig) -> None:
    """The files that ejabberd or Prosody itself reads."""
    settings = _settings(config, {})
    if config.kind is ServerKind.EJABBERD:
        admin_port = config.admin_port or _EJABBERD_ADMIN_PORT
        system_server.write_configuration(
            ejabberd.CONFIG, ejabberd.MODULE, settings, config.domain, admin_port
        )
    elif config.kind is ServerKind.PROSODY:
        system_server.write_configuration(prosody.CONFIG, prosody.MODULE, settings, config.domain)


async def serve(config: ServerConfig, on_ready: Callable[[ServerConfig], None]) -> NoReturn:
    """Run until cancelled. `on_ready` gets `config` with the admin's port filled in. Raises `ServerError`."""
    folder = ServerFolder(config.folder)
    if config.kind is ServerKind.EXTERNAL:
        raise ServerError(
            f"somebody else runs this server; the accounts it needs are in {folder.accounts_file}"
        )
    accounts, credentials = folder.read_accounts(), folder.read_credentials()
    _require_matching_key(folder)
    with _naming_storage_errors(folder), folder.locked():
        await _await_free_port(config.listen, config.port)
        if config.kind is ServerKind.EJABBERD:
            config = replace(config, admin_port=await _await_free_port(HOST, config.admin_port or 0))
        write_native_configuration(config)
        async with _start(config, accounts, credentials) as server:
            folder.mark_in_force(accounts)
            on_ready(config)
            await first_of(server.watch(), _follow_accounts(folder, server, accounts))
    raise AssertionError("both end only by raising")


@contextmanager
def _naming_storage_errors(folder: ServerFolder) -> Iterator[None]:
    """On a full disk, neither a plain write nor the embedded server's database says where it failed."""
    try:
        yield
    except Exception as error:
        if isinstance(error.__cause__, sqlite3.Error):
            raise ServerError(f"{folder.path}: cannot be written: {error.__cause__}") from error
        if isinstance(error, OSError) and error.errno in NO_ROOM and not error.filename:
            error.filename = str(folder.path)
        raise


def _settings(config: ServerConfig, accounts: Accounts) -> ServerSettings:
    unrestricted = frozenset({coordinator_address(config.domain), dispatcher_address(config.domain)})
    return ServerSettings(accounts, config.folder, config.port, host=config.listen, unrestricted=unrestricted)


def _start(
    config: ServerConfig, accounts: Accounts, credentials: Credentials
) -> AbstractAsyncContextManager[RunningServer]:
    settings = _settings(config, accounts)
    if config.kind is ServerKind.EMBEDDED:
        from dimasa.xmpp.servers import embedded

        return embedded.serve(replace(settings, folder=config.folder / "data"), credentials)
    system_server.require_linux(config.kind)
    program = ejabberd.program() if config.kind is ServerKind.EJABBERD else prosody.program()
    return system_server.serve(program, settings)


def _require_matching_key(folder: ServerFolder) -> None:
    """ejabberd and Prosody would start all the same, and fail each login."""
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(folder.path / "certificate.pem", folder.path / "key.pem", password="")
    except ssl.SSLError:
        raise InputError(str(folder.path), "key.pem is not the key of certificate.pem") from None


async def _await_free_port(address: str, port: int) -> int:
    """Waits a little, for the child of a server that was killed takes a moment to follow it."""
    attempts = _PORT_ATTEMPTS
    while True:
        try:
            return try_listening(address, port)
        except OSError as error:
            attempts -= 1
            if error.errno != errno.EADDRINUSE or not attempts:
                raise ServerError(f"cannot listen on {address}, port {port}: {error.strerror}") from None
        await asyncio.sleep(_POLL_SECONDS)


async def _follow_accounts(folder: ServerFolder, server: RunningServer, accounts: Accounts) -> NoReturn:
    """A faulty edit of the file is reported once, and ends no session."""
    last_fault = None
    while True:
        await asyncio.sleep(_POLL_SECONDS)
        try:
            latest, last_fault = folder.read_accounts(), None
        except InputError as error:
            if last_fault != (last_fault := str(error)):
                _log.warning("the accounts stay as they were: %s", last_fault)
            continue
        if latest != accounts:
            await server.set_accounts(latest)
            folder.mark_in_force(accounts := latest)
            _log.info("the server now has %d accounts", len(accounts))

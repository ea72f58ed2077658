"""Runs the system's ejabberd or Prosody as a child, with all its files in one folder.

A module of ours inside the server (see `files/`) reads standard input. Each line there is the whole
list of accounts, as `user:password` pairs, and is answered on standard output once it is in force. At the
end of the input the server halts, so it cannot outlive this process, however that ends. This needs no
control port, shows no password in a process list, and makes the server's own database disposable.
"""

import asyncio
import logging
import os
import shutil
import sys
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any, NoReturn

from dimasa.xmpp.servers.settings import MAX_STANZA_BYTES, RunningServer, ServerError, ServerSettings
from dimasa.xmpp.transport.accounts import Endpoint

KEY_FILE = "key.pem"

_BYTES_PER_SECOND = 16 << 20
"""For each connection. An answer of several megabytes passes at once; a flood does not starve the rest."""

_APPLIED = "dimasa: accounts applied"
_PATIENCE_SECONDS = 120
_STOP_SECONDS = 5
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ServerProgram:
    """How one kind of server is run. `name` is also its Debian package and its system user."""

    name: str
    command: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict)


def write_configuration(
    config: str, module: str, settings: ServerSettings, domain: str, admin_port: int = 0
) -> None:
    """`config` and `module` name files in the folder `files`."""
    shipped = files("dimasa.xmpp.servers") / "files"
    configuration = Template((shipped / config).read_text()).substitute(
        domain=domain,
        host=settings.host,
        port=settings.port,
        admin_port=admin_port,
        max_stanza_bytes=MAX_STANZA_BYTES,
        bytes_per_second=_BYTES_PER_SECOND,
    )
    for name, text in ((config, configuration), (module, (shipped / module).read_text())):
        (settings.folder / name).write_text(text)
        (settings.folder / name).chmod(0o644)


@asynccontextmanager
async def serve(program: ServerProgram, settings: ServerSettings) -> AsyncIterator[RunningServer]:
    """Listen until the block ends. The folder must hold the configuration, the certificate and its key."""
    data = settings.folder / "data"
    shutil.rmtree(data, ignore_errors=True)
    data.mkdir(mode=0o700)
    unrestricted = " ".join(map(_user, settings.unrestricted or settings.passwords))
    process = await asyncio.create_subprocess_exec(
        *program.command,
        cwd=data,
        env={
            "PATH": os.defpath,
            "HOME": "/proc/self/cwd",
            "DIMASA_UNRESTRICTED": unrestricted,
            **program.environment,
        },
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
        limit=1 << 20,
        umask=0o077,
        # Out of reach of the terminal's Ctrl-C, which opens a menu in Erlang.
        start_new_session=True,
        **_drop_root(program.name, settings.folder),
    )
    server = _ServerProcess(program.name, process, Endpoint(settings.host, settings.port))
    try:
        await server.set_accounts(settings.passwords)
        yield server
    finally:
        await server.stop()


def _drop_root(user: str, folder: Path) -> dict[str, Any]:
    """Root gives the server's user its key and its data folder, and returns the arguments to become it."""
    import pwd

    if os.geteuid() != 0:
        return {}
    try:
        account = pwd.getpwnam(user)
    except KeyError:
        raise ServerError(f"there is no user {user} to run the server as; start it without root") from None
    folder.chmod(0o711)
    for name in ("data", KEY_FILE):
        os.chown(folder / name, account.pw_uid, account.pw_gid, follow_symlinks=False)
    return {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}


def _user(address: str) -> str:
    return address.partition("@")[0]


class _ServerProcess:
    def __init__(self, name: str, process: asyncio.subprocess.Process, endpoint: Endpoint) -> None:
        assert process.stdin and process.stdout
        self.endpoint = endpoint
        self._name = name
        self._process = process
        self._input = process.stdin
        self._stopping = False
        self._applied = asyncio.Event()
        self._reader = asyncio.create_task(self._relay(process.stdout))

    async def set_accounts(self, passwords: Mapping[str, str]) -> None:
        self._applied.clear()
        pairs = (f"{_user(address)}:{password}" for address, password in passwords.items())
        self._input.write(" ".join(pairs).encode() + b"\n")
        applied = asyncio.create_task(self._applied.wait())
        try:
            await asyncio.wait(
                [applied, self._reader], timeout=_PATIENCE_SECONDS, return_when=asyncio.FIRST_COMPLETED
            )
        finally:
            applied.cancel()
        if self._reader.done():
            await self.watch()
        if not self._applied.is_set():
            raise ServerError(f"{self._name} did not take its accounts within {_PATIENCE_SECONDS} s")

    async def watch(self) -> NoReturn:
        await asyncio.shield(self._reader)
        raise ServerError(f"{self._name} stopped by itself, with status {await self._process.wait()}")

    async def stop(self) -> None:
        self._stopping = True
        self._input.close()
        await asyncio.wait([self._reader], timeout=_STOP_SECONDS)
        if not self._reader.done():
            with suppress(ProcessLookupError):
                self._process.kill()
        await self._process.wait()

    async def _relay(self, output: asyncio.StreamReader) -> None:
        async for raw in output:
            line = raw.decode(errors="replace").strip()
            if line.endswith(_APPLIED):
                self._applied.set()
            elif line and not self._stopping:
                _log.warning("%s: %s", self._name, line)


def require_linux(name: str) -> None:
    """The servers are started through /proc, and root changes to their user."""
    with suppress(ImportError):
        if sys.platform == "linux" and import_module("pwd"):
            return
    raise ServerError(f"dimasa runs {name} only on Linux; here, use the embedded server or an external one")


def not_installed(name: str) -> ServerError:
    return ServerError(f"{name} is not installed; on Debian or Ubuntu: sudo apt install {name}")

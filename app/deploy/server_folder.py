"""The server's own folder: its accounts, its certificate, and the lock that it holds while it runs."""

import hashlib
import json
import re
import secrets
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from dimasa.deploy import config_file as fields
from dimasa.formats.errors import InputError
from dimasa.formats.files import naming_errors, read_bytes, write_text
from dimasa.formats.limits import MAX_VEHICLES
from dimasa.formats.parsing import values
from dimasa.formats.parsing.toml_text import toml_value
from dimasa.xmpp.servers.certificates import Credentials
from dimasa.xmpp.servers.settings import ServerError

_ROLE = "accounts"
_LOCK = "running"
_IN_FORCE = "accounts.digest"
_MAX_ACCOUNTS = MAX_VEHICLES + 3
"""The vehicles, the coordinator, the dispatcher and ejabberd's admin."""

_PASSWORD = re.compile(r"[!-~]{12,}")
_APPLY_SECONDS = 30
_POLL_SECONDS = 0.05

Accounts = Mapping[str, str]
"""Passwords by address."""


def new_password() -> str:
    return secrets.token_urlsafe(24)


@dataclass(frozen=True)
class ServerFolder:
    path: Path

    @property
    def accounts_file(self) -> Path:
        return self.path / "accounts.toml"

    def read_accounts(self) -> Accounts:
        accounts = {}
        with fields.config_record(self.accounts_file, _ROLE) as record:
            for entry in record.children("accounts", _MAX_ACCOUNTS, at_least_one=True):
                accounts[entry.required("address", fields.address, "")] = entry.required(
                    "password", _password, ""
                )
                entry.refuse_unknown()
        return accounts

    def write_accounts(self, accounts: Accounts) -> None:
        entries = ({"address": address, "password": password} for address, password in accounts.items())
        lines = "".join(f"  {toml_value(entry)},\n" for entry in entries)
        heading = f"# Every login. A running server follows this file.\n{fields.heading(_ROLE)}"
        write_text(self.accounts_file, f"{heading}\n\naccounts = [\n{lines}]\n", secret=True)

    def read_credentials(self) -> Credentials:
        return Credentials(*map(self._read, ("authority.pem", "certificate.pem", "key.pem")))

    def write_credentials(self, credentials: Credentials) -> None:
        self._write_public("authority.pem", credentials.authority)
        self._write_public("certificate.pem", credentials.certificate)
        write_text(self.path / "key.pem", credentials.key, secret=True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Held by the one server that runs here. The system frees the lock even if that is killed."""
        try:
            # `await_in_force` may hold it for a moment.
            held = FileLock(self.path / _LOCK).acquire(timeout=10 * _POLL_SECONDS)
        except Timeout:
            raise ServerError(f"a server is already running in {self.path}") from None
        with held:
            try:
                self.mark_in_force({})
                yield
            finally:
                (self.path / _IN_FORCE).unlink(missing_ok=True)

    def mark_in_force(self, accounts: Accounts) -> None:
        with naming_errors(self.path / _IN_FORCE):
            (self.path / _IN_FORCE).write_text(_digest(accounts))

    def await_in_force(self, accounts: Accounts) -> bool:
        """Wait for a running server to take up `accounts`. False when none runs."""
        deadline = time.monotonic() + _APPLY_SECONDS
        while time.monotonic() < deadline:
            with suppress(Timeout), FileLock(self.path / _LOCK, timeout=_POLL_SECONDS):
                return False
            # An older server writes into the lock file itself, which Windows would let nobody read.
            name = _IN_FORCE if (self.path / _IN_FORCE).exists() else _LOCK
            with suppress(OSError):
                if (self.path / name).read_text().strip() == _digest(accounts):
                    return True
        raise ServerError(f"the server has not taken up {self.accounts_file} within {_APPLY_SECONDS} s")

    def _read(self, name: str) -> str:
        content = read_bytes(self.path / name)
        if not (content.isascii() and b"-----END" in content):
            raise InputError(str(self.path / name), "this is not a whole PEM file")
        return content.decode()

    def _write_public(self, name: str, text: str) -> None:
        """Whatever the umask, for a server that root starts reads it as another user."""
        write_text(self.path / name, text)
        (self.path / name).chmod(0o644)


def _digest(accounts: Accounts) -> str:
    return hashlib.sha256(json.dumps(sorted(accounts.items())).encode()).hexdigest()


def _password(value: object) -> str:
    if not _PASSWORD.fullmatch(password := values.text(value)):
        raise values.BadValue("must be at least 12 ASCII characters, with no space")
    return password

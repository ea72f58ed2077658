"""Where a page listens, and the token that opens it."""

import base64
import hmac
import re
import secrets
from dataclasses import dataclass
from ipaddress import ip_address

LOOPBACK = "127.0.0.1"

_TOKEN_BYTES = 18
_ADDRESS = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<host>[a-z0-9.-]+))?(?::(?P<port>[0-9]{1,5}))?")


@dataclass(frozen=True)
class Address:
    """Without a `port`, a page takes its usual one or the next that is free. Port 0 is any free one."""

    host: str = LOOPBACK
    port: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Address":
        """From `HOST`, `PORT` or `HOST:PORT`. Raises `ValueError`."""
        match = _ADDRESS.fullmatch(f":{text}" if text.isdigit() else text.lower())
        if not text or not match or int(match["port"] or 0) > 65535:
            raise ValueError(f'must be HOST, PORT or HOST:PORT, as in 127.0.0.1:8640, not "{text}"')
        return cls(match["ipv6"] or match["host"] or LOOPBACK, int(match["port"]) if match["port"] else None)

    @property
    def is_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def random_token() -> str:
    return secrets.token_urlsafe(_TOKEN_BYTES)


def lasting_token(password: str) -> str:
    """The same after a restart, so that an open page finds its way back, with no further secret to keep."""
    digest = hmac.digest(password.encode(), b"dimasa web token", "sha256")
    return base64.urlsafe_b64encode(digest[:_TOKEN_BYTES]).decode()

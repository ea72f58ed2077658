"""Who is who on the server, and what it takes to log in."""

import hashlib
import re
from dataclasses import dataclass, field

_PLAIN_ID = re.compile(r"[a-z0-9_-]{1,40}")


@dataclass(frozen=True)
class Endpoint:
    """Where a server listens. `authority` is the PEM certificate to trust; None trusts the system's."""

    host: str
    port: int
    authority: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Login:
    address: str
    password: str = field(repr=False)
    endpoint: Endpoint


def coordinator_address(domain: str) -> str:
    return f"coordinator@{domain}"


def dispatcher_address(domain: str) -> str:
    return f"dispatcher@{domain}"


def vehicle_address(vehicle_id: str, domain: str) -> str:
    """A JID of its own for any text, though JIDs fold case and forbid many characters."""
    if _PLAIN_ID.fullmatch(vehicle_id):
        return f"vehicle-{vehicle_id}@{domain}"
    # No plain id holds a dot, so none can collide with these.
    hint = "-".join(re.findall(r"[a-z0-9]+", vehicle_id.lower()))[:24]
    digest = hashlib.sha256(vehicle_id.encode(errors="surrogatepass")).hexdigest()[:20]
    return f"vehicle-{hint}.{digest}@{domain}"

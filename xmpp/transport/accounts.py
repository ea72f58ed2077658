"""Who is who on the server, and what it takes to log in."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

_PLAIN_ID = re.compile(r"[a-z0-9_-]{1,40}")
VISITOR = "visitor"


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


def visitor_of(address: str) -> str:
    """An account's second address. A command asks from it, and leaves the account's agent logged in."""
    return f"{account_of(address)}/{VISITOR}"


def is_visitor(address: str) -> bool:
    return address == visitor_of(address)


def account_of(jid: str) -> str:
    return jid.partition("/")[0]


def address_in(jid: str) -> str:
    """Any resource but a visitor's stands for the account itself."""
    return jid if is_visitor(jid) else account_of(jid)


def coordinator_address(domain: str) -> str:
    return f"coordinator@{domain}"


def dispatcher_address(domain: str) -> str:
    return f"dispatcher@{domain}"


def vehicle_address(vehicle_id: str, domain: str) -> str:
    """In a deployment that lists no addresses, as those of the first release do not."""
    return (
        _short_address(vehicle_id, domain)
        if _PLAIN_ID.fullmatch(vehicle_id)
        else _long_address(vehicle_id, domain)
    )


def with_addresses(known: Mapping[str, str], vehicle_ids: Iterable[str], domain: str) -> dict[str, str]:
    """The `known` addresses by id, and one for each further vehicle: as a person would write it, if free."""
    addresses = dict(known)
    taken = {*addresses.values(), _short_address("", domain)}
    for vehicle_id in sorted(vehicle_ids, key=lambda text: not _PLAIN_ID.fullmatch(text)):
        if vehicle_id not in addresses:
            short = _short_address(vehicle_id, domain)
            addresses[vehicle_id] = _long_address(vehicle_id, domain) if short in taken else short
            taken.add(short)
    return addresses


def is_address_of(vehicle_id: str, address: str) -> bool:
    domain = address.partition("@")[2]
    return address in (_short_address(vehicle_id, domain), _long_address(vehicle_id, domain))


def _short_address(vehicle_id: str, domain: str) -> str:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", vehicle_id) if not unicodedata.combining(c))
    return f"vehicle-{'-'.join(re.findall(r'[a-z0-9_-]+', unaccented.casefold()))[:40]}@{domain}"


def _long_address(vehicle_id: str, domain: str) -> str:
    """A JID of its own for any text. No short address holds a dot, so none can collide with it."""
    hint = "-".join(re.findall(r"[a-z0-9]+", vehicle_id.lower()))[:24]
    digest = hashlib.sha256(vehicle_id.encode(errors="surrogatepass")).hexdigest()[:20]
    return f"vehicle-{hint}.{digest}@{domain}"

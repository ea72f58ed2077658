"""From the flags of `init` to the server that they ask for."""

from ipaddress import ip_address
from pathlib import Path

from dimasa.deploy import config_file as fields
from dimasa.deploy.folder import DeploymentFolder
from dimasa.deploy.kinds import ServerKind
from dimasa.deploy.ports import XMPP_PORT, usual_port
from dimasa.deploy.server_config import ServerConfig
from dimasa.formats.errors import InputError
from dimasa.formats.files import read_bytes
from dimasa.formats.parsing import values
from dimasa.xmpp.servers.settings import DOMAIN, HOST

_PRIVATE_DOMAIN = "fleet.internal"
"""Never looked up: agents connect to the host, and hold the certificate to this name."""


def choose_server(
    layout: DeploymentFolder, kind: ServerKind, host: str, port: int | None, domain: str | None
) -> ServerConfig:
    host = values.argument("--host", host, fields.host)
    if port is None:
        port = XMPP_PORT if kind is ServerKind.EXTERNAL else usual_port()
    if kind is ServerKind.EMBEDDED:
        if not fields.is_loopback(host):
            raise InputError(
                "--host", "the embedded server is for one host; add --server ejabberd or prosody"
            )
        if domain not in (None, DOMAIN):
            raise InputError("--domain", f"the embedded server's domain is always {DOMAIN}")
        domain = DOMAIN
    elif kind is ServerKind.EXTERNAL and domain is None:
        raise InputError("--domain", "is required with an external server")
    domain = values.argument("--domain", domain or _PRIVATE_DOMAIN, fields.domain)
    return ServerConfig(
        kind, domain, host, _listen(host), values.argument("--port", port, fields.port), layout.server
    )


def read_authority(path: Path | None, kind: ServerKind) -> str | None:
    if path is None:
        return None
    if kind is not ServerKind.EXTERNAL:
        raise InputError("--authority", "is only for an external server; the others get one of their own")
    return values.argument(str(path), read_bytes(path).decode(errors="replace"), fields.authority)


def _listen(host: str) -> str:
    """A name may stand for any of the server's addresses, or for a router in front of it."""
    try:
        address = ip_address(host)
    except ValueError:
        return HOST if host == "localhost" else "0.0.0.0"
    if address.is_unspecified:
        raise InputError("--host", f"must be an address that the agents can connect to, not {host}")
    return host

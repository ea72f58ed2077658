"""Which server a deployment has: from the flags of `init`, and in `server.toml`."""

from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path

from dimasa.deploy import config_file as fields
from dimasa.deploy.folder import DeploymentFolder
from dimasa.deploy.ports import XMPP_PORT, usual_port
from dimasa.formats.errors import InputError
from dimasa.formats.files import read_bytes
from dimasa.formats.parsing import values
from dimasa.formats.parsing.toml_text import toml_lines
from dimasa.xmpp.servers.settings import DOMAIN, HOST, ServerKind

ROLE = "server"

_PRIVATE_DOMAIN = "fleet.internal"
"""Never looked up: agents connect to the host, and verify the certificate for this name."""


@dataclass(frozen=True)
class ServerConfig:
    """Agents connect to `host`; the server listens on `listen`. No `admin_port` means any free one."""

    kind: ServerKind
    domain: str
    host: str
    listen: str
    port: int
    folder: Path
    admin_port: int | None = None


def choose_server(
    deployment: DeploymentFolder, kind: ServerKind, host: str, port: int | None, domain: str | None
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
    listen, port = _listen(host), values.argument("--port", port, fields.port)
    return ServerConfig(kind, domain, host, listen, port, deployment.server)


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


def read_server_config(path: Path) -> ServerConfig:
    with fields.config_record(path, ROLE) as record:
        config = ServerConfig(
            kind=record.required("server", values.one_of(ServerKind), ServerKind.EXTERNAL),
            domain=record.required("domain", fields.domain, DOMAIN),
            host=record.required("host", fields.host, HOST),
            listen=record.optional("listen", fields.ip, HOST),
            port=record.required("port", fields.port, 0),
            folder=record.required("folder", fields.beside(path), path),
            admin_port=record.optional("admin_port", fields.port, None),
        )
        if config.kind is ServerKind.EMBEDDED:
            if config.domain != DOMAIN:
                record.fault(f"the embedded server's domain is always {DOMAIN}", "domain")
            if not fields.is_loopback(config.listen):
                record.fault("the embedded server listens only on loopback", "listen")
    return config


def server_config_text(config: ServerConfig) -> str:
    web_admin = """
# The web admin listens on loopback, by default on any free port.
# admin_port = 5280
"""
    return f"""\
# Start with: dimasa server server.toml
{fields.heading(ROLE)}

{toml_lines({"server": config.kind, "domain": config.domain, "folder": config.folder.name})}

# Where agents find the server. Their own files have a copy of these two.
{toml_lines({"host": config.host, "port": config.port})}
# The address of this machine that the server listens on; 0.0.0.0 is all of them.
{toml_lines({"listen": config.listen})}
{web_admin if config.kind is ServerKind.EJABBERD else ""}"""

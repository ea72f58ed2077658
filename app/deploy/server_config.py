"""`server.toml`."""

from dataclasses import dataclass
from pathlib import Path

from dimasa.deploy import config_file as fields
from dimasa.deploy.kinds import ServerKind
from dimasa.formats.parsing import values
from dimasa.formats.parsing.toml_text import toml_lines
from dimasa.xmpp.servers.settings import DOMAIN, HOST

ROLE = "server"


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

"""What the embedded server is told. Apart from the server, so that its launcher need not import pyjabber."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

DOMAIN = "localhost"
HOST = "127.0.0.1"


@dataclass(frozen=True)
class ServerSettings:
    """`passwords` holds every account, by bare JID. `folder` is the server's own. Port 0 is any free one."""

    passwords: Mapping[str, str] = field(repr=False)
    folder: Path
    port: int = 0
    transcript: Path | None = None

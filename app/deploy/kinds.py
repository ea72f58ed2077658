"""The servers that a deployment can use."""

from enum import StrEnum


class ServerKind(StrEnum):
    EMBEDDED = "embedded"
    EJABBERD = "ejabberd"
    PROSODY = "prosody"
    EXTERNAL = "external"
    """Somebody else runs it."""

"""The two versions of ejabberd that scripts/install-servers provides."""

from pathlib import Path

import pytest

from tests.deployments import require_server

BACKPORT = "ejabberd-backport"
VERSIONS = ("ejabberd", BACKPORT)


def root_of(version: str) -> Path:
    """The value of DIMASA_EJABBERD_ROOT that chooses it. Skips the test if it is absent."""
    require_server("ejabberd")
    root = Path("/opt/dimasa-test", BACKPORT) if version == BACKPORT else Path("/")
    if not root.is_dir():
        pytest.skip(f"ejabberd's backport is not in {root}; on Debian 12, scripts/install-servers unpacks it")
    return root

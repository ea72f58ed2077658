"""Finding and testing TCP ports."""

import errno
import os
import socket
from ipaddress import ip_address

from dimasa.xmpp.servers.settings import HOST

XMPP_PORT = 5222


def try_listening(address: str, port: int) -> int:
    """Returns the port, which is any free one for 0. Raises `OSError` when a server could not have it."""
    family = socket.AF_INET6 if ip_address(address).version == 6 else socket.AF_INET
    with socket.socket(family) as probe:
        # On Windows this option would also take a port on which another server listens.
        if os.name == "posix":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind((address, port))
        return int(probe.getsockname()[1])


def usual_port() -> int:
    """XMPP's own port, or the next that is free: installing Debian's package starts a server on the first."""
    for port in range(XMPP_PORT, XMPP_PORT + 40):
        try:
            return try_listening(HOST, port)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                break
    return XMPP_PORT

"""Real embedded servers for tests, each in a process of its own on loopback."""

import asyncio
import socket
import subprocess
import sys
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from functools import wraps

from dimasa.xmpp.servers.certificates import issue_credentials
from dimasa.xmpp.transport.accounts import Endpoint, Login
from dimasa.xmpp.transport.client import XmppWire

NAMES = ("a", "b", "v1", "v10")
CREDENTIALS = issue_credentials("localhost")

_PROGRAM = """
import asyncio, pathlib, sys
from dimasa.xmpp.servers.certificates import Credentials
from dimasa.xmpp.servers.embedded import serve
from dimasa.xmpp.servers.settings import ServerSettings

async def main(folder, port, names, *pem):
    passwords = {f"{name}@localhost": f"{name}-password" for name in names.split()}
    settings = ServerSettings(passwords, pathlib.Path(folder), int(port))
    async with serve(settings, Credentials(*pem)) as server:
        print(server.endpoint.port, flush=True)
        await asyncio.to_thread(sys.stdin.read)

asyncio.run(main(*sys.argv[1:]))
"""


@dataclass
class Server:
    pid: int
    endpoint: Endpoint

    def login(self, name):
        return Login(f"{name}@localhost", f"{name}-password", self.endpoint)


@contextmanager
def running_server(folder, port=0):
    pem = CREDENTIALS.authority, CREDENTIALS.certificate, CREDENTIALS.key
    command = [sys.executable, "-P", "-c", _PROGRAM, str(folder), str(port), " ".join(NAMES), *pem]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Server(process.pid, Endpoint("127.0.0.1", int(process.stdout.readline()), pem[0]))
        finally:
            process.kill()


@contextmanager
def closed_port():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@asynccontextmanager
async def connected(login):
    """A wire, and a queue of what arrives on it or goes wrong with it."""
    wire, arrivals = XmppWire(login), asyncio.Queue()
    try:
        await wire.open(arrivals.put_nowait, arrivals.put_nowait)
        yield wire, arrivals
    finally:
        await wire.close()


def on_real_clock(test):
    """Run an async test. The timeout only turns a hang into a failure."""

    @wraps(test)
    def run(*args, **kwargs):
        asyncio.run(asyncio.wait_for(test(*args, **kwargs), 300))

    return run

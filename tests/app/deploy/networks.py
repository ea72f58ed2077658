"""Hosts for a test, each with one link to the server's host that can be cut."""

import secrets
import select
import socket
import subprocess
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tests.deployments import edit


class Namespaces:
    """A network namespace for each host. None has a link to the machine's own network."""

    server_address = "10.77.0.1"

    def __init__(self, hosts: Sequence[str], cleanup: ExitStack) -> None:
        self._tag = f"dimasa-{secrets.token_hex(4)}"
        for host in ("server", *hosts):
            _ip("netns", "add", self._name(host))
            cleanup.callback(_ip, "netns", "delete", self._name(host))
            self._on(host, "link set lo up")
        self._on("server", f"address add {self.server_address}/32 dev lo")
        for number, host in enumerate(hosts, 1):
            self._on("server", f"link add to-{host} type veth peer name uplink netns {self._name(host)}")
            self._on("server", f"address add 10.77.{number}.1/30 dev to-{host}")
            self._on(host, f"address add 10.77.{number}.2/30 dev uplink")
            self._on(host, "link set uplink up")
            self.restore(host)
            self._on(host, f"route add default via 10.77.{number}.1")

    def prefix(self, host: str) -> list[str]:
        return ["ip", "netns", "exec", self._name(host)]

    def attach(self, host: str, config: Path, port: int) -> None:
        """The file works as `init` wrote it."""

    def cut(self, host: str) -> None:
        self._on("server", f"link set to-{host} down")

    def restore(self, host: str) -> None:
        self._on("server", f"link set to-{host} up")

    def _name(self, host: str) -> str:
        return f"{self._tag}-{host}"

    def _on(self, host: str, command: str) -> None:
        _ip("-netns", self._name(host), *command.split())


class Proxies:
    """A loopback address for each host, where a proxy passes its bytes on or, when cut, holds them."""

    server_address = "127.0.0.1"

    def __init__(self, hosts: Sequence[str], cleanup: ExitStack) -> None:
        self._addresses = {host: f"127.0.77.{number}" for number, host in enumerate(hosts, 1)}
        self._cut: set[str] = set()
        self._closed = threading.Event()
        self._cleanup = cleanup

    def prefix(self, host: str) -> list[str]:
        return []

    def attach(self, host: str, config: Path, port: int) -> None:
        listener = self._cleanup.enter_context(socket.create_server((self._addresses[host], port)))
        relay = threading.Thread(target=self._relay, args=(host, listener, port))
        relay.start()
        self._cleanup.callback(relay.join)
        self._cleanup.callback(self._closed.set)
        edit(config, f'host = "{self.server_address}"', f'host = "{self._addresses[host]}"')

    def cut(self, host: str) -> None:
        self._cut.add(host)

    def restore(self, host: str) -> None:
        self._cut.remove(host)

    def _relay(self, host: str, listener: socket.socket, port: int) -> None:
        partners: dict[socket.socket, socket.socket] = {}
        while not self._closed.is_set():
            ready = select.select([] if host in self._cut else [listener, *partners], [], [], 0.05)[0]
            if listener in ready:
                near = listener.accept()[0]
                try:
                    far = socket.create_connection((self.server_address, port))
                except OSError:
                    near.close()
                else:
                    partners |= {near: far, far: near}
            for end in ready:
                if end in partners and not _pass_on(end, partners[end]):
                    other = partners.pop(end)
                    partners.pop(other).close()
                    other.close()
        for end in partners:
            end.close()


@contextmanager
def network(hosts: Sequence[str], *, namespaces: bool) -> Iterator[Namespaces | Proxies]:
    """Proxies stand in for `namespaces` where this machine does not allow them."""
    with ExitStack() as cleanup:
        made = None
        if namespaces:
            with suppress(FileNotFoundError, subprocess.CalledProcessError):
                made = Namespaces(hosts, cleanup)
        yield made or Proxies(hosts, cleanup)


def _pass_on(source: socket.socket, target: socket.socket) -> bool:
    try:
        target.sendall(data := source.recv(1 << 16))
    except OSError:
        return False
    return bool(data)


def _ip(*arguments: str) -> None:
    subprocess.run(["ip", *arguments], check=True, capture_output=True)

"""A TCP proxy on loopback that behaves like a poor mobile link, and counts what crosses it.

As a script it takes a server's port, prints its own, and runs until its input is closed.
"""

import asyncio
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field

DELAY = 0.15
BYTES_A_SECOND = 50_000
_SEGMENT = 1400
_HEADERS = 2 * 52
"""IP and TCP, for a segment and for its acknowledgement."""


@dataclass
class _Connection:
    relay: asyncio.Task[None] | None = field(default_factory=asyncio.current_task)
    """The loop alone would not keep a task that waits for ever."""

    opened: float = field(default_factory=time.monotonic)
    half_open: bool = False
    closed: bool = False


class BadProxy:
    """`cut_short` has the age of each connection that the server closed while its agent still used it."""

    def __init__(self, server_port: int) -> None:
        self.cut_short: list[float] = []
        self._server_port = server_port
        self._connections: list[_Connection] = []
        self._segments: list[tuple[float, int]] = []
        self._covered = asyncio.Event()
        self._covered.set()

    async def listen(self) -> int:
        """Returns its port."""
        self._listener = await asyncio.start_server(self._relay, "127.0.0.1", 0)
        return self._listener.sockets[0].getsockname()[1]

    async def dead_spot(self, seconds: float) -> None:
        """Everything is held up, new connections too."""
        self._covered.clear()
        await asyncio.sleep(seconds)
        self._covered.set()

    def half_open(self) -> None:
        """The present connections carry nothing from now on, and neither end is told."""
        for connection in self._connections:
            connection.half_open = True

    def peak_rate(self, since: float, until: float, window: float) -> float:
        """Bytes a second in the busiest window, both ways and with the headers."""
        segments = [(moment, size) for moment, size in self._segments if since <= moment <= until]
        totals = (sum(size for at, size in segments if start <= at < start + window) for start, _ in segments)
        return max(totals) / window

    async def _relay(self, from_agent: asyncio.StreamReader, to_agent: asyncio.StreamWriter) -> None:
        self._connections.append(connection := _Connection())
        with suppress(OSError, asyncio.CancelledError):
            from_server, to_server = await asyncio.open_connection("127.0.0.1", self._server_port)
            await asyncio.gather(
                self._carry(connection, from_agent, to_server, upstream=True),
                self._carry(connection, from_server, to_agent, upstream=False),
            )
            if connection.half_open:
                # Until the proxy ends, since closing a socket would tell its other end.
                await asyncio.Event().wait()
        to_agent.close()

    async def _carry(
        self,
        connection: _Connection,
        source: asyncio.StreamReader,
        sink: asyncio.StreamWriter,
        upstream: bool,
    ) -> None:
        loop, data = asyncio.get_running_loop(), b"start"
        while data:
            try:
                data = await source.read(_SEGMENT)
            except OSError:
                data = b""
            if not (data or connection.closed):
                connection.closed = True
                if not upstream and not connection.half_open:
                    self.cut_short.append(time.monotonic() - connection.opened)
            await self._covered.wait()
            await asyncio.sleep(len(data) / BYTES_A_SECOND)
            self._segments.append((time.monotonic(), len(data) + _HEADERS))
            if not connection.half_open:
                loop.call_later(DELAY, _deliver, sink, data)


def _deliver(sink: asyncio.StreamWriter, data: bytes) -> None:
    if not data:
        sink.close()
    elif not sink.is_closing():
        sink.write(data)


async def _serve(server_port: int) -> None:
    print(await BadProxy(server_port).listen(), flush=True)
    await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    asyncio.run(_serve(int(sys.argv[1])))

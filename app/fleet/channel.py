"""Python objects between the launcher and one of its children.

It carries passwords and private figures, which a command line would show to every user. Pickle is safe here:
the socket pair has no name, and both ends are ours.
"""

import asyncio
import pickle
import socket
from typing import Any, Protocol

_HEADER_BYTES = 8


class Duplex(Protocol):
    async def send(self, value: object) -> None: ...

    async def receive(self) -> Any: ...


class LocalChannel:
    """For an agent that shares the launcher's event loop."""

    def __init__(self, incoming: asyncio.Queue[Any], outgoing: asyncio.Queue[Any]) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    @classmethod
    def pair(cls) -> tuple["LocalChannel", "LocalChannel"]:
        one: asyncio.Queue[Any] = asyncio.Queue()
        other: asyncio.Queue[Any] = asyncio.Queue()
        return cls(one, other), cls(other, one)

    async def send(self, value: object) -> None:
        self._outgoing.put_nowait(value)

    async def receive(self) -> Any:
        return await self._incoming.get()


class Channel:
    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self._socket = end
        self._sending = asyncio.Lock()

    async def send(self, value: object) -> None:
        """What a dead process cannot take is lost. `receive` tells of its death."""
        data = pickle.dumps(value)
        async with self._sending:
            try:
                await asyncio.get_running_loop().sock_sendall(
                    self._socket, len(data).to_bytes(_HEADER_BYTES) + data
                )
            except ConnectionError:
                return

    async def receive(self) -> Any:
        """Raises `EOFError` once the other process is gone."""
        return pickle.loads(await self._read(int.from_bytes(await self._read(_HEADER_BYTES))))

    def close(self) -> None:
        self._socket.close()

    async def _read(self, size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:
            try:
                piece = await asyncio.get_running_loop().sock_recv(
                    self._socket, min(size - len(data), 1 << 20)
                )
            except ConnectionError as error:
                raise EOFError from error
            if not piece:
                raise EOFError
            data += piece
        return data

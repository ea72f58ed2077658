"""The launcher's end of a child process."""

import logging
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from typing import Any

from dimasa.fleet.channel import Channel
from dimasa.fleet.options import FleetError

_STDERR = 2


class Child:
    """Runs `main` of `dimasa.fleet.roles.<role>`. It starts at once, so that its imports overlap with ours.

    `name` shows in process lists and errors. `folder` is removed by whichever process outlives the other.
    """

    def __init__(self, role: str, name: str, folder: Path | None = None) -> None:
        self._name = name
        self._folder = folder
        level = logging.getLogger("dimasa").getEffectiveLevel()
        # -P: a file in the user's folder must not shadow a module.
        command = [sys.executable, "-P", "-m", "dimasa.fleet.child", role, name, str(os.getpid()), str(level)]
        ours, theirs = socket.socketpair()
        self._channel = Channel(ours)
        with theirs:
            try:
                self._process = subprocess.Popen(
                    [*command, str(folder)] if folder else command,
                    stdin=theirs.fileno(),
                    # Standard output belongs to the caller's JSON.
                    stdout=_STDERR,
                    # Out of reach of the terminal's Ctrl-C, after which the agents still have to wrap up.
                    start_new_session=True,
                    env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                )
            except OSError as error:
                ours.close()
                raise FleetError(f"cannot start {name}: {error.strerror}") from error

    async def send(self, value: object) -> None:
        await self._channel.send(value)

    async def receive(self) -> Any:
        try:
            value = await self._channel.receive()
        except EOFError:
            raise FleetError(f"the process of {self._name} ended unexpectedly") from None
        if isinstance(value, FleetError):
            raise value
        return value

    def close(self) -> None:
        """Not a coroutine, so that no cancellation can cut it short. A child has nothing to save."""
        self._process.kill()
        self._process.wait()
        self._channel.close()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

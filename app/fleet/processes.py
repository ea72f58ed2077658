"""Both ends of a role's own process. The launcher speaks on its standard input, and listens on its output."""

import asyncio
import gc
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from dimasa.fleet.control import Channel
from dimasa.fleet.host import Host
from dimasa.fleet.interface import FleetError
from dimasa.fleet.specs import Spec
from dimasa.interpreter import tune_interpreter
from dimasa.kernels import load_kernels
from dimasa.xmpp.trace.tracer import Tracer

_MAIN = "import asyncio, sys, dimasa.fleet.processes as p; asyncio.run(p.main(*sys.argv[1:]))"


def spawn(
    spec: Spec, folder: Path | None = None
) -> tuple[Channel, Callable[[], None], Callable[[int], None]]:
    """Returns the channel to a new process, and functions that kill and signal it. It waits for `spec`.

    The process makes `folder`, and whichever process outlives the other removes it.
    """
    level = logging.getLogger("dimasa").getEffectiveLevel()
    # -P: a file in the user's folder must not shadow a module. The address is for process lists.
    command = [sys.executable, "-P", "-c", _MAIN, spec.role, spec.address, str(level)]
    try:
        process = subprocess.Popen(
            [*command, str(folder)] if folder else command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            # Out of reach of the terminal's Ctrl-C, after which the agents still have to wrap up.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise FleetError(f"cannot start {spec.title}: {error.strerror}") from error

    def kill() -> None:
        process.kill()
        process.wait()
        if folder:
            shutil.rmtree(folder, ignore_errors=True)

    assert process.stdin and process.stdout
    death = FleetError(f"the process of {spec.title} ended unexpectedly")
    return Channel.over(process.stdout, process.stdin, at_end=lambda: death), kill, process.send_signal


def _exit(folder: str | None) -> NoReturn:
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


async def main(role: str, _address: str, log_level: str, folder: str | None = None) -> None:
    tune_interpreter()
    if folder:
        Path(folder).mkdir(mode=0o700)  # noqa: ASYNC240
        # Then not even a kill in the middle of an import can leave a library's temporary files behind.
        tempfile.tempdir = folder
    reader, writer = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # The channel's own thread ends the process, so even a child that is importing dies with its parent.
    launcher = Channel.over(reader, writer, at_end=partial(_exit, folder))
    logger = logging.getLogger("dimasa")
    logger.setLevel(int(log_level))
    logger.addHandler(logging.StreamHandler())

    # Imports make many objects and no garbage. Sweeping them again and again slows a fleet's start.
    gc.disable()
    import_module(f"dimasa.fleet.roles.{role}")
    gc.freeze()
    gc.enable()

    spec, logins, patience, began, is_traced = await launcher.receive()
    if spec.needs:
        # Before it logs in: loading kernels holds the GIL, and would then pass for silence.
        load_kernels(spec.needs)
    tracer = Tracer(launcher.send, whole_fleet=True) if is_traced else None
    await Host(logins, patience, began, tracer).run(spec, launcher)
    await asyncio.Event().wait()

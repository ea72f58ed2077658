"""Running agents in the foreground: signals, logs, and failures as one line."""

import asyncio
import logging
import signal
import sys
from collections.abc import Awaitable, Callable
from contextlib import redirect_stdout, suppress
from typing import TypeVar

import typer

from dimasa.cli.terminal import ExitCode, complain, printable, tell
from dimasa.fleet.interface import FleetError, LoginError
from dimasa.interpreter import sweep_if_used
from dimasa.xmpp.servers.settings import ServerError

_Result = TypeVar("_Result")
_SWEEP_SECONDS = 3.0


def until_signalled(
    work: Callable[[asyncio.Event], Awaitable[_Result]], notice: str, *, lasting: bool = False
) -> tuple[_Result, bool]:
    """The first Ctrl-C or SIGTERM shows `notice` and sets the event given to `work`; a second cancels it.

    Returns the result, and whether the work was interrupted. `lasting` work may go on for months.
    """
    try:
        # Standard output is the result's alone, whatever a library may print.
        with redirect_stdout(sys.stderr):
            return asyncio.run(_supervise(work, notice, lasting))
    except (FleetError, ServerError) as error:
        complain(str(error))
        raise typer.Exit(
            ExitCode.LOGIN_REFUSED if isinstance(error, LoginError) else ExitCode.FAILED
        ) from None
    except asyncio.CancelledError:
        raise typer.Exit(ExitCode.ABORTED) from None


def log_to_stderr(level: int) -> None:
    """Only our own lines. What the libraries have to say, we say again in the user's terms."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_OneLine("%(asctime)s %(message)s", "%H:%M:%S"))
    logging.basicConfig(level=logging.CRITICAL, handlers=[handler], force=True)
    logging.getLogger("dimasa").setLevel(level)


class _OneLine(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record))


async def _supervise(
    work: Callable[[asyncio.Event], Awaitable[_Result]], notice: str, lasting: bool
) -> tuple[_Result, bool]:
    stop = asyncio.Event()
    task = asyncio.ensure_future(work(stop))

    def on_signal() -> None:
        if stop.is_set():
            task.cancel()
        else:
            stop.set()
            tell(notice)

    for number in (signal.SIGINT, signal.SIGTERM):
        # On Windows a loop takes no signal handlers, and Ctrl-C simply cancels.
        with suppress(NotImplementedError):
            asyncio.get_running_loop().add_signal_handler(number, on_signal)
    if lasting:
        _keep_sweeping()
    return await task, stop.is_set()


def _keep_sweeping() -> None:
    asyncio.get_running_loop().call_later(_SWEEP_SECONDS, sweep_if_used)
    asyncio.get_running_loop().call_later(_SWEEP_SECONDS, _keep_sweeping)

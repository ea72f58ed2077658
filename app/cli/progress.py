"""What the user sees, and can do, while the fleet plans."""

import asyncio
import signal
import sys
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress

import typer
from rich.console import Console
from rich.live import Live
from rich.text import Text

from dimasa.cli.report import money
from dimasa.cli.terminal import ExitCode, complain, tell
from dimasa.fleet import FleetError, Update
from dimasa.fleet.kernels import kernels_cached
from dimasa.routing.plan import Plan

_LOG_INTERVAL_SECONDS = 5.0

OnUpdate = Callable[[Update], None]
Planning = Callable[[OnUpdate, asyncio.Event], Awaitable[Plan]]


def run_with_progress(planning: Planning) -> Plan:
    """The first Ctrl-C or SIGTERM asks for the best plan so far; a second gives up on it."""
    if not kernels_cached():
        tell("The first run compiles the route search, which can take a minute. Later runs start at once.")
    console = Console(stderr=True)
    try:
        # Standard output is the result's alone, whatever a library may print.
        with redirect_stdout(sys.stderr), (_live_line if console.is_interactive else _log)(console) as show:
            return asyncio.run(_until_signalled(planning, show))
    except FleetError as error:
        complain(str(error))
        raise typer.Exit(ExitCode.FAILED) from None
    except asyncio.CancelledError:
        raise typer.Exit(ExitCode.ABORTED) from None


async def _until_signalled(planning: Planning, show: OnUpdate) -> Plan:
    stop = asyncio.Event()
    task = asyncio.ensure_future(planning(show, stop))

    def on_signal() -> None:
        if stop.is_set():
            task.cancel()
        else:
            stop.set()
            tell("Stopping with the best plan so far. Press Ctrl-C again to go without it.")

    for number in (signal.SIGINT, signal.SIGTERM):
        # On Windows a loop takes no signal handlers, and Ctrl-C simply cancels.
        with suppress(NotImplementedError):
            asyncio.get_running_loop().add_signal_handler(number, on_signal)
    return await task


@contextmanager
def _live_line(console: Console) -> Iterator[OnUpdate]:
    with Live(Text("Starting the agents"), console=console, transient=True) as live:
        yield lambda update: live.update(Text(_describe(update), no_wrap=True, overflow="ellipsis"))


@contextmanager
def _log(console: Console) -> Iterator[OnUpdate]:
    """A line for the first plan, one for the first that serves everybody, and one now and again."""
    shown_at, shown_stage = time.monotonic(), 0

    def show(update: Update) -> None:
        nonlocal shown_at, shown_stage
        stage = 0 if update.worst_profit is None else 1 if update.unserved else 2
        if stage > shown_stage or time.monotonic() - shown_at >= _LOG_INTERVAL_SECONDS:
            shown_at, shown_stage = time.monotonic(), max(stage, shown_stage)
            console.out(_describe(update), highlight=False)

    yield show


def _describe(update: Update) -> str:
    parts = [
        f"{update.seconds:.1f} s",
        f"best {money(update.worst_profit)}",
        f"bound {money(update.worst_bound)}",
        f"{update.levels_proved} proved",
        *([f"{update.unserved} unserved"] if update.unserved else []),
        f"{update.messages:,} messages",
    ]
    return " | ".join(parts)

"""What the user sees while the kernels compile, and while the fleet plans."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import typer
from rich.console import Console
from rich.live import Live
from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn
from rich.text import Text

from dimasa.cli.terminal import ExitCode, complain, tell
from dimasa.fleet import Update
from dimasa.formats.results.wording import money
from dimasa.kernels import Needs, compile_kernels

_LOG_INTERVAL_SECONDS = 5.0

OnUpdate = Callable[[Update], None]


def compile_with_progress(needs: Needs) -> None:
    """With a bar on a terminal. It shows nothing when all is compiled."""
    columns = SpinnerColumn(), *Progress.get_default_columns()[:-1], TimeElapsedColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task("Compiling", total=1.0)
    with ExitStack() as shown:

        def show(fraction: float) -> None:
            if not bar.live.is_started:
                tell("Compiling the route search. This is needed only once.")
                shown.enter_context(bar)
            bar.update(task, completed=fraction)

        try:
            asyncio.run(compile_kernels(needs, show))
        except ChildProcessError as failure:
            complain(str(failure))
            raise typer.Exit(ExitCode.FAILED) from None


@contextmanager
def shown_progress() -> Iterator[OnUpdate]:
    """A live line on a terminal, and a log elsewhere."""
    console = Console(stderr=True)
    if not console.is_interactive:
        yield progress_log()
        return
    with Live(Text("Starting the agents"), console=console, transient=True) as live:
        yield lambda update: live.update(Text(_describe(update), no_wrap=True, overflow="ellipsis"))


def progress_log() -> OnUpdate:
    """A line for the first plan, one for the first that serves everybody, and one now and again."""
    shown_at, shown_stage = time.monotonic(), 0

    def show(update: Update) -> None:
        nonlocal shown_at, shown_stage
        stage = 0 if update.worst_profit is None else 1 if update.unserved else 2
        if stage > shown_stage or time.monotonic() - shown_at >= _LOG_INTERVAL_SECONDS:
            shown_at, shown_stage = time.monotonic(), max(stage, shown_stage)
            tell(_describe(update))

    return show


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

"""The command line: one module for each command.

A command imports what it needs when it runs, so that `--help` never waits for numpy, numba or SPADE.
"""

import gc
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from dimasa.cli import (
    books,
    check,
    coordinator,
    day,
    event,
    generate,
    init,
    ledger,
    membership,
    plan,
    run,
    server,
    status,
    template,
    tracing,
    tradeoffs,
    vehicle,
)
from dimasa.cli.standard_output import naming_standard_output
from dimasa.cli.terminal import ExitCode, complain, tell_input_warnings, tolerate_any_text
from dimasa.formats.errors import InputError
from dimasa.formats.files import NO_ROOM
from dimasa.interpreter import tune_interpreter

app = typer.Typer(
    help="Fair routes for a cooperative's vehicles, agreed by agents over XMPP.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    plan.plan,
    run.run,
    check.check,
    tracing.trace,
    ledger.ledger,
    tradeoffs.tradeoffs,
    generate.generate,
    template.template,
):
    app.command()(_command)
for _deployed in (
    init.init,
    server.server,
    coordinator.coordinator,
    vehicle.vehicle,
    status.status,
    event.event,
    books.statement,
    membership.enrol,
    membership.revoke,
):
    app.command(rich_help_panel="A fleet of separate processes")(_deployed)
day.day.command()(books.correct)
app.add_typer(day.day, name="day", rich_help_panel="A fleet of separate processes")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"dimasa {version('dimasa')}", flush=True)
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Typer takes the options that come before a command from this function."""


def main() -> None:
    tolerate_any_text()
    tell_input_warnings()
    tune_interpreter()
    try:
        with naming_standard_output():
            app(prog_name="dimasa")
    except InputError as error:
        for line in error.lines:
            complain(line)
        sys.exit(ExitCode.BAD_INPUT)
    except OSError as error:
        failed = "cannot be written" if error.errno in NO_ROOM else "cannot be used"
        complain(f"{error.filename}: {failed}: {error.strerror}" if error.filename else str(error))
        sys.exit(ExitCode.FAILED)
    finally:
        # Sweeping numba's and SPADE's objects would hold up the exit by half a second.
        gc.freeze()

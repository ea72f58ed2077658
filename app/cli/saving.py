"""What `-o` does, and the exit code of a command that gives a plan or a day report."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NoReturn

import typer

from dimasa.cli.terminal import ExitCode, complain, print_json, tell
from dimasa.formats.errors import InputError
from dimasa.formats.files import write_text
from dimasa.formats.json_text import format_json
from dimasa.formats.plan import require_plan_destination
from dimasa.routing.plan import Plan


def require_destination(output: Path | None, **inputs: Path | None) -> None:
    """Fail before the work begins. `inputs` are by what they hold."""
    if output is None:
        return
    require_plan_destination(output)
    for content, path in inputs.items():
        if path and output.is_file() and output.samefile(path):
            raise InputError(str(output), f"this is the {content} itself; save the result under another name")


def deliver(
    result: Plan,
    document: Mapping[str, object],
    print_table: Callable[[], None] | None,
    output: Path | None,
    *,
    interrupted: bool = False,
) -> NoReturn:
    """Save, print and exit. Without `print_table`, the document is printed."""
    if output and interrupted and output.is_file() and not any(route.customers for route in result.routes):
        tell(f"Stopped before there was any route, so {output} stays as it was.")
        output = None
    # Saving comes first, because printing ends the command when the reader of a pipe has gone.
    if output and not _save(document, output):
        print_json(document)
        raise typer.Exit(ExitCode.FAILED)
    if print_table:
        print_table()
    else:
        print_json(document)
    raise typer.Exit(ExitCode.DONE if result.serves_all_mandatory else ExitCode.UNSERVED)


def _save(document: Mapping[str, object], output: Path) -> bool:
    try:
        write_text(output, format_json(document))
    except OSError as error:
        complain(f"{output}: cannot be written: {error.strerror}; the result is on standard output instead")
        return False
    tell(f"Saved to {output}")
    return True

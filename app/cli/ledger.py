"""`dimasa ledger`."""

from pathlib import Path
from typing import Annotated

import typer

import dimasa
from dimasa.cli import options
from dimasa.cli.terminal import AsJson, print_json, tell
from dimasa.formats.errors import InputError


def ledger(
    path: Annotated[Path, typer.Argument(metavar="LEDGER", readable=False, help="The file of --ledger.")],
    undo: Annotated[str | None, typer.Option(metavar="DAY", help="First take this day out of it.")] = None,
    outputs: options.SeasonOutputs = None,
    as_json: AsJson = False,
) -> None:
    """Show and plot what each member has earned over a season, or undo a day's booking."""
    from dimasa.cli.saving import require_other_file
    from dimasa.cli.season import print_season
    from dimasa.formats.files import require_writable
    from dimasa.formats.ledger.database import DATABASE_SUFFIX
    from dimasa.formats.results.season import require_season_destination, season_document
    from dimasa.formats.results.wording import profits_of

    if not path.exists():
        raise InputError(str(path), "there is no such file; `dimasa plan --ledger` begins one")
    for output in outputs or ():
        require_other_file(output, {"ledger": path})
        (require_writable if output.suffix == DATABASE_SUFFIX else require_season_destination)(output)
    book = dimasa.Ledger(path)
    if undo is not None:
        tell(f'Took "{undo}" out of {path}: {profits_of(book.undo(undo))}')
    for output in outputs or ():
        (book.copy_to if output.suffix == DATABASE_SUFFIX else book.export)(output)
        tell(f"Saved to {output}")
    if as_json:
        print_json(season_document(book.season()))
    else:
        print_season(book.season())

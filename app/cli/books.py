"""`dimasa statement` and `dimasa day correct`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dimasa.cli import options
from dimasa.cli.terminal import AsJson, print_json, say, tell

if TYPE_CHECKING:
    from dimasa.routing.statement import Statement

_BOOKS = "The dispatcher's file, a member's bundle, or a ledger."
_END = "A day's name, or a date."


def statement(
    path: Annotated[Path, options.path_argument("CONFIG", _BOOKS)],
    vehicle: Annotated[str | None, typer.Option(metavar="ID", help="Only this vehicle's.")] = None,
    owner: Annotated[str | None, typer.Option(metavar="NAME", help="This owner's vehicles together.")] = None,
    first: Annotated[str | None, typer.Option("--from", metavar="DAY", help=_END)] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DAY", help=_END)] = None,
    outputs: options.StatementOutputs = None,
    as_json: AsJson = False,
) -> None:
    """Show the jobs, earnings and standing of a member, an owner or the whole fleet, for a span of days."""
    from dimasa.cli.dispatching import run_request
    from dimasa.cli.saving import require_other_file
    from dimasa.deploy.books import books_of
    from dimasa.formats.results.statement import (
        require_statement_destination,
        statement_document,
        write_statement,
    )
    from dimasa.routing.statement import StatementQuery

    books = books_of(path)
    for output in outputs or ():
        require_other_file(output, {"input": path})
        require_statement_destination(output)
    found = run_request(books.statement(StatementQuery(vehicle, owner, first, last)), "the statement")
    for output in outputs or ():
        write_statement(found, output)
        tell(f"Saved to {output}")
    if as_json:
        print_json(statement_document(found))
    else:
        _print_statement(found)


def correct(
    path: Annotated[Path, options.path_argument("CONFIG", "The dispatcher's file, or a ledger.")],
    day: Annotated[str, typer.Argument(metavar="NAME", help="The finished day.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. The member's statement shows it.")],
    customer: Annotated[str | None, typer.Option(metavar="ID", help="The job that pays otherwise.")] = None,
    revenue: Annotated[float | None, typer.Option(metavar="R", help="What that job pays after all.")] = None,
    vehicle: Annotated[str | None, typer.Option(metavar="ID", help="Whose profit changes.")] = None,
    amount: Annotated[float | None, typer.Option(metavar="A", help="What is added to that profit.")] = None,
    as_json: AsJson = False,
) -> None:
    """Correct a finished day: what a job pays, or a vehicle's profit. The ledger keeps both figures."""
    import secrets
    from dataclasses import asdict

    from dimasa.cli.dispatching import run_request
    from dimasa.deploy.books import books_of
    from dimasa.formats.parsing import values
    from dimasa.formats.results.wording import signed
    from dimasa.routing.statement import CorrectionRequest

    for flag, figure in (("--revenue", revenue), ("--amount", amount)):
        values.argument(flag, figure or 0.0, values.number)
    request = CorrectionRequest(secrets.token_hex(12), day, reason, vehicle, amount, customer, revenue)
    done = run_request(books_of(path).correct(request), "the correction")
    if as_json:
        print_json({"day": day, **asdict(done)})
    else:
        shared = " The pool shares that." if done.shared else ""
        say(f'The profit of {done.vehicle} on "{day}" changes by {signed(done.amount)}.{shared}')


def _print_statement(statement: "Statement") -> None:
    from rich.console import Console

    from dimasa.cli.printing import print_line, print_list, print_table
    from dimasa.formats.results.statement import span_words, title_of
    from dimasa.formats.results.statement_tables import statement_tables
    from dimasa.formats.results.table import as_text
    from dimasa.formats.results.wording import money, signed
    from dimasa.routing.statement import Scope

    console = Console()
    print_line(console, f"{title_of(statement)}: {span_words(statement)}", "bold")
    if not statement.days:
        return
    table = statement_tables(statement)[0]
    name, *figures = map(str.capitalize, table.headings)
    # A narrow terminal must not cut a figure short.
    wide = Console(width=max(console.width, 12 * len(table.headings)))
    print_table(wide, [name], figures, (map(as_text, row) for row in table.rows))
    corrections = (
        f"{day.day}, {day.vehicle}: {signed(change.amount)}, {change.reason}"
        for day in statement.days
        for change in day.corrections
        if change.amount
    )
    print_list(console, "Corrections", corrections, "bold")
    if statement.scope is not Scope.FLEET:
        print_line(
            console, f"The standing went from {money(statement.opening)} to {money(statement.closing)}."
        )

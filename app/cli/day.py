"""`dimasa day`."""

from pathlib import Path
from typing import Annotated

import typer

import dimasa
from dimasa.cli import options
from dimasa.cli.problem_files import ProblemFiles, takes_orders
from dimasa.cli.terminal import AsJson, print_json, say

day = typer.Typer(help="Manage a deployment's days. CONFIG is the dispatcher's.", no_args_is_help=True)

_DRAFT, _MEMBERS = "Changing the draft", "Who works"
DayName = Annotated[str | None, typer.Argument(metavar="NAME", help="The day. Default: the latest.")]
Order = Annotated[str, typer.Argument(metavar="ORDER", help="The order's id.")]
Member = Annotated[str, typer.Argument(metavar="ID", help="The vehicle's id.")]
Date = Annotated[str | None, typer.Option("--date", metavar="YYYY-MM-DD", help="Default: the next day.")]


@day.command()
@takes_orders
def submit(
    files: ProblemFiles,
    config_path: options.ConfigPath,
    name: Annotated[
        str | None,
        typer.Option("--name", metavar="NAME", help="The day's name. Default: its date, or day-N."),
    ] = None,
    date: Annotated[
        str | None,
        typer.Option("--date", metavar="YYYY-MM-DD", help="The day's date, if the orders have none."),
    ] = None,
    absent: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A member who has this day off. May be repeated.")
    ] = None,
    outputs: options.Outputs = None,
    sheets: options.Sheets = None,
    as_json: AsJson = False,
) -> None:
    """Hand in the next day's orders, wait for the draft, and print it. Submitting again replaces it."""
    from dimasa.cli.day_results import DraftOutput
    from dimasa.cli.dispatching import run_request

    output = DraftOutput(config_path, outputs, sheets, as_json, files)
    submission = output.days.submit(files.problem, None, name, date, absent or (), **files.companions)
    output.show(run_request(submission, "the orders"))


@day.command()
def draft(
    config_path: options.ConfigPath,
    name: DayName = None,
    outputs: options.Outputs = None,
    sheets: options.Sheets = None,
    as_json: AsJson = False,
) -> None:
    """Print the draft, or the plan that an earlier day began with, and save its route sheets."""
    from dimasa.cli.day_results import DraftOutput

    DraftOutput(config_path, outputs, sheets, as_json).show(name)


@day.command()
def approve(config_path: options.ConfigPath, as_json: AsJson = False) -> None:
    """Commit the draft. The day begins, or on the wall clock waits for its hour."""
    from dimasa.cli.dispatching import run_request

    name = run_request(dimasa.Dispatcher(config_path).approve_day(), "to approve")
    _say_done(
        as_json, {"approved": True, "day": name}, f'Approved "{name}". The drivers now get their routes.'
    )


@day.command()
def close(config_path: options.ConfigPath, as_json: AsJson = False) -> None:
    """End the running day now. A fleet for one day ends it only if nobody has stops ahead."""
    from dimasa.cli.dispatching import run_request

    run_request(dimasa.Dispatcher(config_path).close_day(), "to end the day")
    _say_done(as_json, {"closed": True}, "The day is over.")


@day.command()
def report(
    config_path: options.ConfigPath,
    name: DayName = None,
    outputs: options.Outputs = None,
    as_json: AsJson = False,
) -> None:
    """Print a day's report. Of a running day, it is the report so far."""
    from dimasa.cli.day_results import show_report

    show_report(config_path, name, outputs, as_json)


@day.command("list")
def list_days(config_path: options.ConfigPath, as_json: AsJson = False) -> None:
    """List the days: each is a draft, running or finished."""
    from dimasa.cli.day_results import print_days
    from dimasa.cli.dispatching import run_request

    days = run_request(dimasa.Dispatcher(config_path).list_days(), "to list the days")
    if as_json:
        dates = [{"date": entry.date} if entry.date else {} for entry in days]
        print_json(
            {"days": [{"name": e.name, "state": e.state} | date for e, date in zip(days, dates, strict=True)]}
        )
    else:
        print_days(days)


@day.command(rich_help_panel=_DRAFT)
def assign(
    config_path: options.ConfigPath,
    order: Order,
    vehicle: Annotated[
        str | None, typer.Argument(metavar="ID", help="Without one, the order is freed.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Give an order of the draft to a vehicle, and draft again."""
    from dimasa.cli.day_results import DraftOutput

    DraftOutput(config_path, as_json=as_json).show_after(dimasa.Assign(order, vehicle))


@day.command(rich_help_panel=_DRAFT)
def drop(config_path: options.ConfigPath, order: Order, as_json: AsJson = False) -> None:
    """Take an order or a leftover out of the draft, and draft again."""
    from dimasa.cli.day_results import DraftOutput

    DraftOutput(config_path, as_json=as_json).show_after(dimasa.Cancel(order))


@day.command(rich_help_panel=_DRAFT)
def restore(config_path: options.ConfigPath, order: Order, as_json: AsJson = False) -> None:
    """Put a dropped order back into the draft, and draft again."""
    from dimasa.cli.day_results import DraftOutput

    DraftOutput(config_path, as_json=as_json).show_after(dimasa.Restore(order))


@day.command(rich_help_panel=_DRAFT)
def redraft(config_path: options.ConfigPath, as_json: AsJson = False) -> None:
    """Plan the same orders again, as when a member's agent has come online."""
    from dimasa.cli.day_results import DraftOutput
    from dimasa.routing.daily.instructions import Redraft

    DraftOutput(config_path, as_json=as_json).show_after(Redraft())


@day.command(rich_help_panel=_DRAFT)
def discard(config_path: options.ConfigPath, as_json: AsJson = False) -> None:
    """Forget the next day's orders and their draft. Leftovers are kept."""
    from dimasa.cli.dispatching import run_request

    run_request(dimasa.Dispatcher(config_path).discard_draft(), "to discard the draft")
    _say_done(as_json, {"discarded": True}, "The next day's orders are discarded.")


@day.command(rich_help_panel=_MEMBERS)
def off(config_path: options.ConfigPath, vehicle: Member, date: Date = None, as_json: AsJson = False) -> None:
    """Give a member a day off."""
    _mark(config_path, vehicle, date, as_json, "is off", off=True)


@day.command(rich_help_panel=_MEMBERS)
def hours(
    config_path: options.ConfigPath,
    vehicle: Member,
    opens: Annotated[str | None, typer.Argument(metavar="FROM", help="Such as 09:00.")] = None,
    closes: Annotated[str | None, typer.Argument(metavar="UNTIL", help="Such as 13:00.")] = None,
    date: Date = None,
    as_json: AsJson = False,
) -> None:
    """Give a member other hours for one day. Without hours, the member works as usual again."""
    if opens is None:
        _mark(config_path, vehicle, date, as_json, "works as usual")
    elif closes is None:
        raise dimasa.InputError("UNTIL", "is missing; give both ends of the hours, as in 09:00 13:00")
    else:
        _mark(config_path, vehicle, date, as_json, f"works from {opens} to {closes}", hours=(opens, closes))


def _mark(
    config_path: Path,
    vehicle: str,
    date: str | None,
    as_json: bool,
    wording: str,
    *,
    off: bool = False,
    hours: tuple[str, str] | None = None,
) -> None:
    from dimasa.cli.dispatching import run_request

    run_request(dimasa.Dispatcher(config_path).mark(vehicle, date=date, off=off, hours=hours), "the mark")
    document: dict[str, object] = {"vehicle": vehicle, "date": date, "off": off, "hours": hours}
    _say_done(as_json, document, f"{vehicle} {wording} on {date or 'the next day'}.")


def _say_done(as_json: bool, document: dict[str, object], line: str) -> None:
    if as_json:
        print_json(document)
    else:
        say(line)

"""`dimasa check`."""

from pathlib import Path
from typing import Annotated

import typer

import dimasa
from dimasa.cli import options
from dimasa.cli.problem_files import ProblemFiles, takes_problem
from dimasa.cli.terminal import AsJson, ExitCode, print_json, tell
from dimasa.formats.errors import InputError

_RESULT = "A plan, as JSON, a table or a VRPLIB solution; or a day report."


@takes_problem
def check(
    files: ProblemFiles,
    result_path: Annotated[Path, options.path_argument("PLAN", _RESULT)],
    events_path: options.EventsPath = None,
    first_plan_path: options.FirstPlanPath = None,
    outputs: options.Outputs = None,
    sheets: options.Sheets = None,
    as_json: AsJson = False,
) -> None:
    """List every rule that a plan or a day report breaks, and what each vehicle earns by it."""
    from dimasa.cli.report import print_verdict
    from dimasa.cli.saving import Destinations
    from dimasa.formats.plan import verdict_document
    from dimasa.routing.verdict import as_plan

    day = files.read_day(events_path, first_plan_path)
    stated = dimasa.read_plan(result_path, day.problem)
    of_a_day, destinations = stated.is_report or events_path, Destinations(outputs, sheets)
    if of_a_day and (outputs or sheets):
        raise InputError(str(result_path), "check saves only plans; a day is saved by `dimasa run -o`")
    destinations.require(day.problem, {**files.paths, "plan": result_path}, of_a_day=False)
    events = day.events if of_a_day and (events_path or not stated.told) else None
    first_plan = day.plan if stated.is_report else None
    verdict = dimasa.check(day.problem, stated, events=events, first_plan=first_plan)

    sound = verdict.valid and destinations.save(as_plan(verdict), verdict.problem)
    if not verdict.valid and (outputs or sheets):
        tell("Nothing is saved, because the plan breaks a rule.")
    if as_json:
        print_json(verdict_document(verdict))
    else:
        print_verdict(verdict)
    raise typer.Exit(ExitCode.DONE if sound else ExitCode.FAILED)

"""`dimasa check`."""

from pathlib import Path
from typing import Annotated

import typer

import dimasa
from dimasa.cli import options
from dimasa.cli.terminal import AsJson, ExitCode, ProblemPath, print_json


def check(
    problem_path: ProblemPath,
    result_path: Annotated[
        Path, typer.Argument(metavar="PLAN", readable=False, help="A JSON plan or day report.")
    ],
    events_path: options.EventsPath = None,
    first_plan_path: options.FirstPlanPath = None,
    as_json: AsJson = False,
) -> None:
    """List every rule that a plan or a day report breaks, and what each vehicle earns by it."""
    from dimasa.cli.day_inputs import read_day
    from dimasa.cli.report import print_verdict
    from dimasa.formats.plan import verdict_document

    day = read_day(problem_path, events_path, first_plan_path)
    stated = dimasa.read_plan(result_path)
    if stated.is_report or events_path:
        events = day.events if events_path or not stated.told else None
        verdict = dimasa.check(
            day.problem, stated, events=events, first_plan=day.plan if stated.is_report else None
        )
    else:
        verdict = dimasa.check(day.problem, stated)

    if as_json:
        print_json(verdict_document(verdict))
    else:
        print_verdict(verdict)
    raise typer.Exit(ExitCode.DONE if verdict.valid else ExitCode.FAILED)

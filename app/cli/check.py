"""`dimasa check`."""

from pathlib import Path
from typing import Annotated

import typer

import dimasa
from dimasa.cli.terminal import AsJson, ExitCode, ProblemPath, print_json


def check(
    problem_path: ProblemPath,
    plan_path: Annotated[Path, typer.Argument(metavar="PLAN", readable=False, help="A JSON plan.")],
    as_json: AsJson = False,
) -> None:
    """List every rule that a plan breaks, and what each vehicle earns by it."""
    problem = dimasa.read_problem(problem_path)
    verdict = dimasa.check(problem, dimasa.read_plan(plan_path))

    from dimasa.cli.report import print_verdict
    from dimasa.formats.plan import verdict_document

    if as_json:
        print_json(verdict_document(verdict))
    else:
        print_verdict(problem, verdict)
    raise typer.Exit(ExitCode.DONE if verdict.valid else ExitCode.FAILED)

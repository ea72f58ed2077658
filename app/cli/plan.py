"""`dimasa plan`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import dimasa
from dimasa.cli.terminal import AsJson, ExitCode, ProblemPath, complain, print_json, tell
from dimasa.formats.errors import InputError
from dimasa.routing.plan import Objective, Plan


def plan(
    problem_path: ProblemPath,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", readable=False, help="Also save the plan, as JSON."),
    ] = None,
    as_json: AsJson = False,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="Then take the best plan so far, as Ctrl-C does.")
    ] = 60,
    objective: Annotated[
        Objective,
        typer.Option(
            help="leximin: raise the worst-off, then the next, and so on. maxmin: only the worst-off. "
            "total: the fleet's sum, however it is shared."
        ),
    ] = Objective.LEXIMIN,
    transport: Annotated[
        Literal["xmpp", "direct"], typer.Option(help="direct joins the agents in memory, with no server.")
    ] = "xmpp",
    processes: Annotated[bool, typer.Option("--processes", help="Give each agent its own process.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the search's random choices.")] = 0,
    method: Annotated[str, typer.Option(metavar="threshold", help="How to search.")] = "threshold",
) -> None:
    """Start the agents, and print the fairest plan that they agree on."""
    if method != "threshold":
        raise InputError("--method", f'"{method}" is not supported yet; the only method is threshold')
    problem = dimasa.read_problem(problem_path)
    if output is not None:
        _require_destination(output, problem_path)

    from dimasa.cli.progress import run_with_progress
    from dimasa.cli.report import print_plan
    from dimasa.formats.plan import plan_document

    result = run_with_progress(
        lambda on_update, stop: dimasa.plan_async(
            problem,
            time_limit=time_limit,
            objective=objective,
            seed=seed,
            transport=transport,
            processes=processes,
            on_update=on_update,
            stop=stop,
        )
    )
    # Saving comes first, because printing ends the command when the reader of a pipe has gone.
    save_failed = output is not None and not _save(result, output)
    if as_json or save_failed:
        print_json(plan_document(result))
    else:
        print_plan(problem, result, objective)
    if save_failed:
        raise typer.Exit(ExitCode.FAILED)
    raise typer.Exit(ExitCode.DONE if result.serves_all_mandatory else ExitCode.UNSERVED)


def _require_destination(output: Path, problem_path: Path) -> None:
    from dimasa.formats.plan import require_plan_destination

    require_plan_destination(output)
    if output.is_file() and output.samefile(problem_path):
        raise InputError(str(output), "this is the problem itself; save the plan under another name")


def _save(result: Plan, output: Path) -> bool:
    try:
        dimasa.write_plan(result, output)
    except OSError as error:
        complain(f"{output}: cannot be written: {error.strerror}; the plan is on standard output instead")
        return False
    tell(f"Saved the plan to {output}")
    return True

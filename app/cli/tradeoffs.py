"""`dimasa tradeoffs`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from dimasa.cli import options
from dimasa.cli.problem_files import ProblemFiles, takes_problem
from dimasa.cli.terminal import AsJson, ExitCode, complain, print_json, tell
from dimasa.routing.wording import counted

_SAVES = "Save each plan, and a page with the chart."
_Folder = Annotated[Path | None, options.path_option("--output", "-o", metavar="DIR", help=_SAVES)]


@takes_problem
def tradeoffs(
    files: ProblemFiles,
    folder: _Folder = None,
    as_json: AsJson = False,
    time_limit: options.TimeLimit = 60,
    seed: options.Seed = 0,
) -> None:
    """Show the plans that no other beats on vehicles used, distance and waiting together."""
    problem = files.read_problem()

    from dimasa import front as api
    from dimasa.agents.workers import in_thread
    from dimasa.cli.foreground import until_signalled
    from dimasa.cli.progress import compile_with_progress
    from dimasa.cli.report import print_front
    from dimasa.formats.results.front import front_document, write_front
    from dimasa.formats.results.saving import require_folder_destination

    api.require_statable(problem)
    if folder:
        require_folder_destination(folder)
    tell("This search is central: one solver reads everybody's private figures, and no agent runs.")
    compile_with_progress(api.needs_of_front(problem))
    search = partial(api.tradeoffs, problem, time_limit=time_limit, seed=seed)
    front, interrupted = until_signalled(
        lambda stop: in_thread(partial(search, stopped=stop.is_set)), "Stopping with the plans so far."
    )
    code = ExitCode.DONE if front[0].plan.serves_all_mandatory else ExitCode.UNSERVED
    if folder and interrupted and not front[0].vehicles_used:
        tell(f"Stopped before there was any route, so {folder} stays as it was.")
    elif folder:
        try:
            write_front(front, folder, problem)
            tell(f"Saved {counted(len(front), 'plan')} and front.html in {folder}")
        except OSError as error:
            complain(f"{folder}: cannot be written: {error.strerror}")
            as_json, code = True, ExitCode.FAILED
    if as_json:
        print_json(front_document(front, problem))
    else:
        print_front(front, problem)
    raise typer.Exit(code)

"""The files that describe a day, as `run` and `check` take them."""

from dataclasses import replace
from pathlib import Path

from dimasa import arguments
from dimasa.cli.problem_files import ProblemFiles
from dimasa.formats.day.events import read_events
from dimasa.formats.plan import read_plan
from dimasa.formats.problem.scenario import Scenario


def read_day(files: ProblemFiles, events_path: Path | None, plan_path: Path | None) -> Scenario:
    """A given plan takes the place of the problem's own, and given events come on top of its own."""
    own = files.read_scenario()
    events = read_events(events_path, own.problem) if events_path else ()
    if events_path and events_path.samefile(files.problem):
        own = replace(own, events=())
    plan = read_plan(plan_path, own.problem) if plan_path else own.plan
    if plan:
        arguments.first_routes(str(plan_path or files.problem), plan, own.problem)
    return Scenario(own.problem, plan, (*own.events, *events))

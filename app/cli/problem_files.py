"""The files that make up a problem, as every command that takes one names them."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import typer

import dimasa
from dimasa.cli.options import path_argument, path_option
from dimasa.routing.rounding import Rounding

_KINDS = "A workbook, a CSV of customers, JSON, or a published benchmark instance."
_PANEL = "The rest of the problem"


def _file(flag: str, meaning: str) -> Any:
    return path_option(flag, help=meaning, panel=_PANEL)


@dataclass(frozen=True)
class ProblemFiles:
    problem: Annotated[Path, path_argument("PROBLEM", _KINDS)]
    vehicles: Annotated[Path | None, _file("--vehicles", "The fleet: a table, or JSON.")] = None
    distances: Annotated[Path | None, _file("--distances", "A table of distances, labelled by id.")] = None
    durations: Annotated[Path | None, _file("--durations", "A table of travel times, labelled by id.")] = None
    osrm: Annotated[Path | None, _file("--osrm", "Distances and durations from OSRM's table service.")] = None
    rounding: Annotated[
        Rounding | None,
        typer.Option(help="Of distances between coordinates. Default: the format's.", rich_help_panel=_PANEL),
    ] = None

    @property
    def paths(self) -> dict[str, Path]:
        """By what they hold."""
        return {name: path for name, path in vars(self).items() if isinstance(path, Path)}

    def read_problem(self) -> "dimasa.Problem":
        return dimasa.read_problem(self.problem, **self._companions)

    def read_day(self, events_path: Path | None, plan_path: Path | None) -> "dimasa.Scenario":
        """A given plan takes the place of the problem's own, and given events come on top of its own."""
        from dimasa.arguments import first_routes

        own = dimasa.read_scenario(self.problem, **self._companions)
        given = dimasa.read_events(events_path, own.problem) if events_path else ()
        own_events = () if events_path and events_path.samefile(self.problem) else own.events
        plan = dimasa.read_plan(plan_path, own.problem) if plan_path else own.plan
        if plan:
            first_routes(str(plan_path or self.problem), plan, own.problem)
        return dimasa.Scenario(own.problem, plan, (*own_events, *given))

    @property
    def _companions(self) -> dict[str, Any]:
        return {name: given for name, given in vars(self).items() if name != "problem"}


def takes_problem(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `ProblemFiles` in place of the command's first parameter."""
    problem, *companions = inspect.signature(ProblemFiles).parameters.values()
    _, *own = inspect.signature(command).parameters.values()
    parameters = [problem, *own, *companions]

    @functools.wraps(command)
    def with_files(**given: Any) -> None:
        files = ProblemFiles(**{field.name: given.pop(field.name) for field in fields(ProblemFiles)})
        command(files, **given)

    with_files.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_files.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_files

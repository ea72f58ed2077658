"""The files that make up a problem, as every command that takes one names them."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dimasa.routing.rounding import Rounding

if TYPE_CHECKING:
    from dimasa.formats.problem.scenario import Scenario
    from dimasa.routing.model import Problem

_PANEL = "The rest of the problem"


def _file(flag: str, meaning: str) -> Any:
    # Readability is left to the readers, which word their faults alike for every kind of file.
    return typer.Option(flag, metavar="FILE", readable=False, help=meaning, rich_help_panel=_PANEL)


@dataclass(frozen=True)
class ProblemFiles:
    problem: Annotated[
        Path,
        typer.Argument(
            metavar="PROBLEM",
            readable=False,
            help="A workbook, a CSV of customers, JSON, or a published benchmark instance.",
        ),
    ]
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

    def read_problem(self) -> "Problem":
        from dimasa.formats.problem.files import read_problem

        return read_problem(self.problem, **self._companions)

    def read_scenario(self) -> "Scenario":
        from dimasa.formats.problem.scenario import read_scenario

        return read_scenario(self.problem, **self._companions)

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
        command(
            ProblemFiles(**{field.name: given.pop(field.name) for field in fields(ProblemFiles)}), **given
        )

    with_files.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_files.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_files

"""The files that make up a problem, as every command that takes one names them."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import dimasa
from dimasa.cli.options import path_argument, path_option
from dimasa.formats.errors import InputError
from dimasa.routing.rounding import Rounding

if TYPE_CHECKING:
    from dimasa.formats.problem.roster import MayLack

_KINDS = "A workbook, a CSV of customers, JSON, or a published benchmark instance."
_COLUMN = "Read a column of yours as this field, or with HEADING=ignore as a note. May be repeated."
_PANEL = "The rest of the problem"


def _option(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=meaning, rich_help_panel=_PANEL)


def _file(flag: str, meaning: str) -> Any:
    return path_option(flag, help=meaning, panel=_PANEL)


@dataclass(frozen=True)
class ProblemFiles:
    problem: Annotated[Path, path_argument("PROBLEM", _KINDS)]
    vehicles: Annotated[Path | None, _file("--vehicles", "The fleet: a table, or JSON.")] = None
    tariff: Annotated[Path | None, _file("--tariff", "The agreed rates: a table, or JSON.")] = None
    distances: Annotated[
        str | None, _file("--distances", "A table of distances by id, or as for --osrm.")
    ] = None
    durations: Annotated[
        str | None, _file("--durations", "A table of travel times by id, or as for --osrm.")
    ] = None
    osrm: Annotated[str | None, _option("--osrm", "URL|FILE", "A running OSRM, or a table that it gave.")] = (
        None
    )
    rounding: Annotated[
        Rounding | None,
        typer.Option(help="Of distances between coordinates. Default: the format's.", rich_help_panel=_PANEL),
    ] = None
    columns: Annotated[list[str] | None, _option("--column", "HEADING=FIELD", _COLUMN)] = None
    depot: Annotated[
        str | None, _option("--depot", "LAT,LON|ID", "The depot's place, or the row that has it.")
    ] = None
    tiles: Annotated[
        str | None, _option("--tiles", "URL", "A street map behind the routes, with {z}/{x}/{y}.")
    ] = None
    tiles_credit: Annotated[
        str | None,
        _option("--tiles-credit", "TEXT", "Who made that map. Default: OpenStreetMap's contributors."),
    ] = None

    @property
    def paths(self) -> dict[str, Path]:
        """By what they hold."""
        given = {
            name: getattr(self, name)
            for name in ("problem", "vehicles", "tariff", "distances", "durations", "osrm")
        }
        return {name: Path(path) for name, path in given.items() if path}

    def read_problem(self) -> "dimasa.Problem":
        return dimasa.read_problem(self.problem, **self.companions)

    def read_day(
        self, events_path: Path | None, plan_path: Path | None, may_lack: "MayLack | None" = None
    ) -> "dimasa.Scenario":
        """A given plan takes the place of the problem's own, and given events come on top of its own."""
        from dimasa.arguments import first_routes
        from dimasa.formats.day.events import load_events
        from dimasa.formats.problem.roster import MayLack
        from dimasa.formats.problem.scenario import load_scenario
        from dimasa.formats.tables.choices import ColumnChoices

        extras = self.companions
        choices = ColumnChoices(extras["columns"])
        own = load_scenario(self.problem, extras, choices, may_lack or MayLack.NOTHING)
        given = load_events(events_path, own.problem, choices) if events_path else ()
        choices.require_used()
        own_events = () if events_path and events_path.samefile(self.problem) else own.events
        plan = dimasa.read_plan(plan_path, own.problem) if plan_path else own.plan
        if plan:
            first_routes(str(plan_path or self.problem), plan, own.problem)
        return dimasa.Scenario(own.problem, plan, (*own_events, *given))

    @property
    def companions(self) -> Any:
        choices = [choice.rpartition("=") for choice in self.columns or ()]
        if not all(heading.strip() and field.strip() for heading, _, field in choices):
            raise InputError("--column", "must be HEADING=FIELD or HEADING=ignore, as in Gewicht=demand")
        columns = {heading: field.strip() for heading, _, field in choices}
        return {name: given for name, given in vars(self).items() if name != "problem"} | {"columns": columns}


def takes_problem(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `ProblemFiles` in place of the command's first parameter."""
    problem, *companions = inspect.signature(ProblemFiles).parameters.values()
    _, *own = inspect.signature(command).parameters.values()
    return _with_parameters(command, [problem, *own, *companions])


def takes_orders(command: Callable[..., None]) -> Callable[..., None]:
    """The same for a standing fleet, whose configuration comes first, and has the vehicles and the depot."""
    problem, *companions = inspect.signature(ProblemFiles).parameters.values()
    _, config, *own = inspect.signature(command).parameters.values()
    orders = problem.replace(annotation=Annotated[Path, path_argument("ORDERS", _KINDS)])
    of_orders = (
        parameter for parameter in companions if parameter.name not in ("vehicles", "tariff", "depot")
    )
    return _with_parameters(command, [config, orders, *own, *of_orders])


def _with_parameters(
    command: Callable[..., None], parameters: list[inspect.Parameter]
) -> Callable[..., None]:
    @functools.wraps(command)
    def with_files(**given: Any) -> None:
        names = (field.name for field in fields(ProblemFiles) if field.name in given)
        command(ProblemFiles(**{name: given.pop(name) for name in names}), **given)

    with_files.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_files.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_files

"""The flags and arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from dimasa.formats.errors import InputError
from dimasa.routing.plan import Objective

Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", readable=False, help="Also save the result, as JSON."),
]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="Then take the best plan so far.")]
ObjectiveChoice = Annotated[
    Objective,
    typer.Option(
        help="leximin: raise the worst-off, then the next, and so on. maxmin: only the worst-off. "
        "total: the fleet's sum, however it is shared."
    ),
]
TransportChoice = Annotated[
    Literal["xmpp", "direct"], typer.Option(help="direct joins the agents in memory, with no server.")
]
Processes = Annotated[bool, typer.Option("--processes", help="Give each agent its own process.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seeds the search's random choices.")]
Method = Annotated[str, typer.Option(metavar="threshold", help="How to search.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Log every change of an agent's state.")]
EventsPath = Annotated[
    Path | None,
    typer.Option("--events", metavar="FILE", readable=False, help="The day's events, as JSON Lines."),
]
FirstPlanPath = Annotated[
    Path | None,
    typer.Option("--plan", metavar="FILE", readable=False, help="The plan that the day starts from."),
]
ConfigPath = Annotated[
    Path, typer.Argument(metavar="CONFIG", readable=False, help="A TOML file that `dimasa init` wrote.")
]
WebAddress = Annotated[
    str | None,
    typer.Option(
        metavar="HOST:PORT", help="Where the page listens: a host, a port or both. Default: loopback."
    ),
]
FleetFolder = Annotated[Path, typer.Argument(metavar="DIR", readable=False, help="The deployment's folder.")]


def require_method(method: str) -> None:
    if method != "threshold":
        raise InputError("--method", f'"{method}" is not supported yet; the only method is threshold')

"""The flags and arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from dimasa.routing.plan import FairTo, Method, Objective

_RESULTS, _SEASON = "Results", "Fair over a season"


def path_option(*flags: str, help: str, metavar: str = "FILE", panel: str | None = None) -> Any:
    # Readability is left to the readers, which word their faults alike for every kind of file.
    return typer.Option(*flags, metavar=metavar, readable=False, help=help, rich_help_panel=panel)


def path_argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, readable=False, help=help)


def _outputs(meaning: str) -> Any:
    return path_option("--output", "-o", help=f"Also save {meaning}. May be repeated.", panel=_RESULTS)


Outputs = Annotated[
    list[Path] | None,
    _outputs("the result: .html is a report with route sheets; or .xlsx, .csv, .geojson, .json or .sol"),
]
SeasonOutputs = Annotated[
    list[Path] | None, _outputs("the season: .html has a chart; or .xlsx, .csv or .json")
]
StatementOutputs = Annotated[list[Path] | None, _outputs("the statement: .html is a page; or .xlsx or .json")]
_SHEETS = "Save each member's own route sheet, which shows nothing of the others."
Sheets = Annotated[Path | None, path_option(metavar="DIR", help=_SHEETS, panel=_RESULTS)]
_COMPARE = "Also search for the most profitable plan, and show what fairness costs."
Compare = Annotated[bool, typer.Option("--compare", help=_COMPARE, rich_help_panel=_RESULTS)]
_LEDGER = "Count what each member earned on earlier days, and book this one."
LedgerPath = Annotated[Path | None, path_option("--ledger", help=_LEDGER, panel=_SEASON)]
_DAY = "The day's name in the ledger. Default: the problem's date, or else its file's name."
Day = Annotated[str | None, typer.Option("--day", metavar="NAME", help=_DAY, rich_help_panel=_SEASON)]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="Then take the best plan so far.")]
ObjectiveChoice = Annotated[
    Objective,
    typer.Option(
        help="leximin: raise the worst-off, then the next, and so on. maxmin: only the worst-off. "
        "total: the fleet's sum, however it is shared."
    ),
]
FairToChoice = Annotated[
    FairTo, typer.Option(help="owner adds up the incomes of the vehicles that have one owner.")
]
_POOL = "Plan for the highest total, and share it equally by transfers. It needs a tariff."
Pool = Annotated[bool, typer.Option("--pool", help=_POOL)]
_MARGIN = "Start each service this long before its window closes, unless a mandatory one is lost by it."
Margin = Annotated[float, typer.Option(metavar="MINUTES", help=_MARGIN)]
_LATENESS = "A driver who comes up to this long after a window has closed still serves."
Lateness = Annotated[float, typer.Option(metavar="MINUTES", help=_LATENESS)]
_JITTER = "Simulate people: each drive and each service takes up to this much more or less, by --seed."
Jitter = Annotated[float, typer.Option(metavar="MINUTES", help=_JITTER)]
TransportChoice = Annotated[
    Literal["xmpp", "direct"], typer.Option(help="direct joins the agents in memory, with no server.")
]
Processes = Annotated[bool, typer.Option("--processes", help="Give each agent its own process.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seeds the search's random choices.")]
MethodChoice = Annotated[
    Method,
    typer.Option(
        help="threshold: dimasa's own search. gossip: no coordinator, and the vehicles trade two by two. "
        "For comparison, averaging: the published agents' search. "
        "milp: one central model, which needs everybody's private figures."
    ),
]
_START = "With --method milp: the plan that the solver starts from."
StartPath = Annotated[Path | None, path_option("--plan", help=_START)]
_MODEL = "With --method milp: save its model as .lp or .mps, for another solver."
ModelPath = Annotated[Path | None, path_option("--save-model", help=_MODEL, panel=_RESULTS)]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Log every change of an agent's state.")]
EventsPath = Annotated[Path | None, path_option("--events", help="The day's events, as JSON Lines.")]
FirstPlanPath = Annotated[Path | None, path_option("--plan", help="The plan that the day starts from.")]
ConfigPath = Annotated[Path, path_argument("CONFIG", "A TOML file that `dimasa init` wrote.")]
_WEB_ADDRESS = "Where the page listens: a host, a port or both. Default: loopback."
WebAddress = Annotated[str | None, typer.Option(metavar="HOST:PORT", help=_WEB_ADDRESS)]
FleetFolder = Annotated[Path, path_argument("DIR", "The deployment's folder.")]
_WATCHING = "Watching and breaking the agents"
_TRACE = "Save every message as JSON Lines, for `dimasa trace`. - prints them on standard error."
TracePath = Annotated[Path | None, path_option("--trace", help=_TRACE, panel=_WATCHING)]
_FAULTS = "Kill, freeze and cut agents by this script, as JSON Lines."
FaultsPath = Annotated[Path | None, path_option("--faults", help=_FAULTS, panel=_WATCHING)]
_STRATEGY = "Give a vehicle your own answers, from a class in a Python file. May be repeated."
Strategies = Annotated[
    list[str] | None,
    typer.Option("--strategy", metavar="ID=FILE:CLASS", help=_STRATEGY, rich_help_panel=_WATCHING),
]

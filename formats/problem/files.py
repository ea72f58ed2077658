"""Problem files: a problem is read from all of its files, whatever their kinds, and is written as JSON."""

from collections.abc import Collection
from dataclasses import replace
from typing import Unpack

from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.files import FilePath, read_bytes, write_text
from dimasa.formats.instances import cordeau, li_lim, lopez_sanchez, solomon_vrplib, waste
from dimasa.formats.parsing.json_text import format_json, parse_json
from dimasa.formats.problem.assembly import assembled
from dimasa.formats.problem.document import problem_document
from dimasa.formats.problem.extras import ExtraInputs, given_roads, map_services
from dimasa.formats.problem.matrices import RunningOsrm
from dimasa.formats.problem.parser import parse_problem
from dimasa.formats.problem.plausibility import likely_mistakes
from dimasa.formats.problem.roster import MayLack
from dimasa.formats.roads.measuring import on_roads
from dimasa.formats.tables.choices import ColumnChoices
from dimasa.formats.tables.table_file import TableFile, is_table, open_tables
from dimasa.routing.model import Problem
from dimasa.routing.scope import unkept_rules

_INSTANCES = (lopez_sanchez, solomon_vrplib, cordeau, waste, li_lim)


def read_problem(path: FilePath, **extras: Unpack[ExtraInputs]) -> Problem:
    """Read a workbook, a CSV, JSON, or a Solomon, VRPLIB, Cordeau, waste or `.npy` instance.

    Raises `InputError` with every fault found. What is only doubtful is an `InputWarning`.
    """
    choices = ColumnChoices(extras.get("columns"))
    problem, _ = load_problem(read_bytes(path), path, extras, choices)
    choices.require_used()
    return problem


def write_problem(problem: Problem, path: FilePath) -> None:
    """Save `problem` as JSON, replacing the file in one step."""
    write_text(path, format_json(problem_document(validated(problem))))


def read_roster(path: FilePath) -> Problem:
    """A coordinator's problem, whose vehicles have no figures."""
    return parse_problem(parse_json(read_bytes(path), str(path)), str(path), roster=True)


def write_roster(problem: Problem, path: FilePath) -> None:
    """Without the vehicles' figures."""
    write_text(path, format_json(problem_document(validated(problem), roster=True)))


def validated(problem: Problem) -> Problem:
    """Hold a problem that was built in code to the rules for a file, and give its places their rows."""
    # In the model's own numbers, so that nothing is rounded on the way.
    numeric = replace(problem, territory=replace(problem.territory, clock=None))
    parsed = parse_problem(problem_document(numeric), "problem", has_osrm=bool(problem.maps.osrm))
    territory = replace(parsed.territory, clock=problem.territory.clock)
    return replace(
        parsed, territory=territory, maps=problem.maps, units=problem.units, load_names=problem.load_names
    )


def unkept_faults(problem: Problem, kept: Collection[str], cause: str) -> list[Fault]:
    """A fault for each field that is used, and that is not one of those that a solver has `kept`."""
    rules = unkept_rules(problem, kept)
    return [Fault(cause, (rule.listing, rule.position, rule.field), rule.owner) for rule in rules]


def load_problem(
    content: bytes,
    path: FilePath,
    extras: ExtraInputs,
    choices: ColumnChoices,
    may_lack: MayLack = MayLack.NOTHING,
    fleet: Problem | None = None,
) -> tuple[Problem, TableFile | None]:
    """With the tables of `content`, if that is what it holds."""
    if unknown := extras.keys() - ExtraInputs.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    source, maps = str(path), map_services(extras)
    kind = next((kind for kind in _INSTANCES if kind.is_instance(content, path)), None)
    tables = open_tables(content, path, choices) if not kind and is_table(content, path) else None
    parse = kind.parse_instance if kind else parse_json
    roads = given_roads(tables, extras)
    problem = choices.read(
        lambda: assembled(
            {} if tables else parse(content, source), tables, roads, source, extras, choices, may_lack, fleet
        )
    )
    problem = replace(problem, maps=maps)
    if maps.tiles and problem.territory.depot.lat is None:
        raise InputError("--tiles", "a street map needs places with lat and lon")
    server = next((given for given in roads.values() if isinstance(given, RunningOsrm)), None)
    for doubt in likely_mistakes(problem, with_matrices=server is None):
        warn(source, Fault(doubt))
    if server:
        problem = on_roads(problem, server.address, roads.keys(), source)
    return problem, tables

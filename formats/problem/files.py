"""Problem files: a problem is read from all of its files, whatever their kinds, and is written as JSON."""

from collections.abc import Collection
from dataclasses import replace
from typing import TypedDict, Unpack

from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.files import FilePath, read_bytes, write_text
from dimasa.formats.instances import cordeau, lopez_sanchez, solomon_vrplib, waste
from dimasa.formats.parsing.json_text import format_json, parse_json
from dimasa.formats.problem.document import problem_document
from dimasa.formats.problem.osrm import parse_osrm
from dimasa.formats.problem.parser import parse_problem
from dimasa.formats.problem.plausibility import likely_mistakes
from dimasa.formats.problem.roads import Roads, add_roads
from dimasa.formats.tables.matrix import parse_matrix
from dimasa.formats.tables.problem import add_tables, require_speeds_as_factors
from dimasa.formats.tables.row_reader import FaultLocator, Fields
from dimasa.formats.tables.schemas import CUSTOMERS, SETTINGS, VEHICLES
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.table_file import TableFile, is_table, open_tables
from dimasa.routing.model import Problem
from dimasa.routing.scope import unkept_rules


class ExtraInputs(TypedDict, total=False):
    """Further files and options. Each takes the place of what the problem's own file says."""

    vehicles: FilePath | None
    distances: FilePath | None
    durations: FilePath | None
    osrm: FilePath | None
    rounding: str | None


def read_problem(path: FilePath, **extras: Unpack[ExtraInputs]) -> Problem:
    """Read a workbook, a CSV, JSON, or a Solomon, VRPLIB, Cordeau, waste or `.npy` instance.

    Raises `InputError` with every fault found. What is only doubtful is an `InputWarning`.
    """
    return load_problem(read_bytes(path), path, extras)[0]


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
    parsed = parse_problem(problem_document(numeric), "problem")
    return replace(parsed, territory=replace(parsed.territory, clock=problem.territory.clock))


def unkept_faults(problem: Problem, kept: Collection[str], cause: str) -> list[Fault]:
    """A fault for each field that is used, and that is not one of those that a solver has `kept`."""
    rules = unkept_rules(problem, kept)
    return [Fault(cause, (rule.listing, rule.position, rule.field), rule.owner) for rule in rules]


def load_problem(content: bytes, path: FilePath, extras: ExtraInputs) -> tuple[Problem, TableFile | None]:
    """With the tables of `content`, if that is what it holds."""
    if unknown := extras.keys() - ExtraInputs.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    source = str(path)
    for kind in (lopez_sanchez, solomon_vrplib, cordeau, waste):
        if kind.is_instance(content, path):
            return _problem(kind.parse_instance(content, source), None, source, extras), None
    tables = open_tables(content, path) if is_table(content, path) else None
    return _problem({} if tables else parse_json(content, source), tables, source, extras), tables


def _problem(document: object, tables: TableFile | None, source: str, extras: ExtraInputs) -> Problem:
    locator = FaultLocator(source)
    if isinstance(document, dict):
        customers = tables.table(CUSTOMERS) if tables else None
        settings = tables.further_table(SETTINGS) if tables else None
        vehicles = _fleet(document, tables, extras.get("vehicles"), locator)
        if tables and not vehicles and "vehicles" not in document:
            raise InputError(source, 'there are no vehicles: give --vehicles FILE, or add a sheet "Vehicles"')
        add_tables(document, locator, customers, vehicles, settings)
        add_roads(document, _roads(tables, extras), locator)
        if vehicles and document.get("durations") is not None:
            require_speeds_as_factors(locator, vehicles)
        document["rounding"] = extras.get("rounding") or document.get("rounding")
    with locator.traced():
        problem = parse_problem(document, source)
    for doubt in likely_mistakes(problem):
        warn(source, Fault(doubt))
    return problem


def _fleet(
    document: Fields, tables: TableFile | None, path: FilePath | None, locator: FaultLocator
) -> Table | None:
    """JSON, a list of vehicles or a problem that has one, goes into the `document` at once."""
    if path is None:
        return tables.further_table(VEHICLES, by_header=True) if tables else None
    if is_table(content := read_bytes(path), path):
        return open_tables(content, path).table(VEHICLES)
    fleet = parse_json(content, str(path))
    document["vehicles"] = fleet.get("vehicles") if isinstance(fleet, dict) else fleet
    locator.sources["vehicles"] = str(path)
    return None


def _roads(tables: TableFile | None, extras: ExtraInputs) -> dict[str, Roads]:
    paths = {"distances": extras.get("distances"), "durations": extras.get("durations")}
    roads: dict[str, Roads] = {}
    if osrm := extras.get("osrm"):
        table = parse_osrm(parse_json(read_bytes(osrm), str(osrm)), str(osrm), list(paths))
        roads |= dict.fromkeys(table.matrices, table)
    for name, path in paths.items():
        is_time = name == "durations"
        if path and not is_table(content := read_bytes(path), path):
            roads[name] = parse_osrm(parse_json(content, str(path)), str(path), [name])
        elif path:
            roads[name] = parse_matrix(open_tables(content, path).matrix(name), in_minutes=is_time)
        elif tables and not osrm and (sheet := tables.further_matrix(name)):
            roads[name] = parse_matrix(sheet, in_minutes=is_time)
    return roads

"""A problem from all of its files, whatever their kinds."""

from pathlib import Path
from typing import TypedDict

from dimasa.formats.errors import Fault, InputError, warn
from dimasa.formats.files import FilePath, read_bytes
from dimasa.formats.instances.cordeau import is_cordeau, parse_cordeau
from dimasa.formats.instances.lopez_sanchez import NPY_MAGIC, parse_benchmark
from dimasa.formats.instances.solomon_vrplib import is_instance, parse_instance
from dimasa.formats.instances.waste import is_waste, parse_waste
from dimasa.formats.parsing.json_text import parse_json
from dimasa.formats.problem.osrm import parse_osrm
from dimasa.formats.problem.parser import parse_problem
from dimasa.formats.problem.plausibility import likely_mistakes
from dimasa.formats.problem.roads import Roads, add_roads
from dimasa.formats.tables.fault_locator import FaultLocator
from dimasa.formats.tables.matrix import parse_matrix
from dimasa.formats.tables.problem import add_tables, require_speeds_as_factors
from dimasa.formats.tables.row_reader import Fields
from dimasa.formats.tables.schemas import CUSTOMERS, SETTINGS, VEHICLES
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.table_file import TableFile, is_table, open_tables
from dimasa.formats.tables.units import Units
from dimasa.routing.model import Problem


class ExtraInputs(TypedDict, total=False):
    """Further files and options. Each takes the place of what the problem's own file says."""

    vehicles: FilePath | None
    distances: FilePath | None
    durations: FilePath | None
    osrm: FilePath | None
    rounding: str | None


def load_problem(content: bytes, path: FilePath, extras: ExtraInputs) -> tuple[Problem, TableFile | None]:
    """With the tables of `content`, if that is what it holds."""
    if unknown := extras.keys() - ExtraInputs.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    source, tables = str(path), None
    document: object
    if is_benchmark(content, path):
        document = parse_benchmark(content, source)
    elif is_instance(content, path):
        document = parse_instance(content, source)
    elif is_cordeau(content):
        document = parse_cordeau(content, source)
    elif is_waste(content):
        document = parse_waste(content, source)
    elif is_table(content, path):
        document, tables = {}, open_tables(content, path)
    else:
        document = parse_json(content, source)
    return _problem(document, tables, source, extras), tables


def is_benchmark(content: bytes, path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".npy" or content.startswith(NPY_MAGIC)


def _problem(document: object, tables: TableFile | None, source: str, extras: ExtraInputs) -> Problem:
    locator = FaultLocator(source)
    if isinstance(document, dict):
        customers, settings = (
            (tables.table(CUSTOMERS), tables.further_table(SETTINGS)) if tables else (None, None)
        )
        vehicles = _fleet(document, tables, extras.get("vehicles"), locator)
        if tables and not vehicles and "vehicles" not in document:
            raise InputError(source, 'there are no vehicles: give --vehicles FILE, or add a sheet "Vehicles"')
        add_tables(document, locator, Units(), customers, vehicles, settings)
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

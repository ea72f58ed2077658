"""Problem files: a problem is read from all of its files, whatever their kinds, and is written as JSON."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import TypedDict, Unpack

from dimasa.formats.errors import Fault, InputError, note, warn
from dimasa.formats.fields import Unit
from dimasa.formats.files import FilePath, read_bytes, write_text
from dimasa.formats.instances import cordeau, li_lim, lopez_sanchez, solomon_vrplib, waste
from dimasa.formats.parsing import values
from dimasa.formats.parsing.json_text import format_json, parse_json
from dimasa.formats.problem.depot import add_depot, depot_row, with_loading
from dimasa.formats.problem.document import problem_document
from dimasa.formats.problem.foreign import refuse_foreign
from dimasa.formats.problem.matrices import Roads, RunningOsrm, add_roads
from dimasa.formats.problem.parser import parse_problem
from dimasa.formats.problem.plausibility import likely_mistakes
from dimasa.formats.roads.addresses import is_address, osrm_address, tiles_address
from dimasa.formats.roads.measuring import on_roads
from dimasa.formats.roads.osrm_file import parse_osrm
from dimasa.formats.tables.choices import ColumnChoices
from dimasa.formats.tables.matrix import LabelledMatrix, parse_matrix
from dimasa.formats.tables.problem import ProblemTables, add_tables, require_speeds_as_factors, tell_of_tables
from dimasa.formats.tables.row_reader import FaultLocator, Fields
from dimasa.formats.tables.schemas import CUSTOMERS, SETTINGS, VEHICLES
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.table_file import TableFile, is_table, open_tables
from dimasa.formats.tables.units import Units
from dimasa.routing.model import MapServices, Problem
from dimasa.routing.scope import unkept_rules


class ExtraInputs(TypedDict, total=False):
    """Further files and options. Each takes the place of what the problem's own file says.

    `osrm` and `distances` may be the address of a running OSRM. `columns` has, for a heading of the user's,
    the field that it is to be read as, or "ignore". `depot` is two coordinates, or the id of a row.
    """

    vehicles: FilePath | None
    distances: FilePath | None
    durations: FilePath | None
    osrm: FilePath | None
    rounding: str | None
    columns: Mapping[str, str] | None
    depot: str | None
    tiles: str | None
    tiles_credit: str | None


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
    content: bytes, path: FilePath, extras: ExtraInputs, choices: ColumnChoices
) -> tuple[Problem, TableFile | None]:
    """With the tables of `content`, if that is what it holds."""
    if unknown := extras.keys() - ExtraInputs.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    source, maps = str(path), _map_services(extras)
    kind = next(
        (k for k in (lopez_sanchez, solomon_vrplib, cordeau, waste, li_lim) if k.is_instance(content, path)),
        None,
    )
    tables = open_tables(content, path, choices) if not kind and is_table(content, path) else None
    parse = kind.parse_instance if kind else parse_json
    roads = _roads(tables, extras)
    problem = choices.read(
        lambda: _problem({} if tables else parse(content, source), tables, roads, source, extras, choices)
    )
    problem = replace(problem, maps=maps)
    if maps.tiles and problem.territory.depot.lat is None:
        raise InputError("--tiles", "a street map needs places with lat and lon")
    for doubt in likely_mistakes(
        problem, with_matrices=not any(isinstance(r, RunningOsrm) for r in roads.values())
    ):
        warn(source, Fault(doubt))
    if isinstance(server := next(iter(roads.values()), None), RunningOsrm):
        problem = on_roads(problem, server.address, roads.keys(), source)
    return problem, tables


def _problem(
    document: object,
    file: TableFile | None,
    roads: Mapping[str, Roads],
    source: str,
    extras: ExtraInputs,
    choices: ColumnChoices,
) -> Problem:
    refuse_foreign(document, source)
    if not isinstance(document, dict):
        return parse_problem(document, source)
    locator, units = FaultLocator(source), Units()
    customers = file.table(CUSTOMERS) if file else None
    settings = file.further_table(SETTINGS) if file else None
    tables = ProblemTables(
        customers, _fleet(document, file, extras.get("vehicles"), locator, choices), settings
    )
    if file and not tables.vehicles and "vehicles" not in document:
        raise InputError(source, 'there are no vehicles: give --vehicles FILE, or add a sheet "Vehicles"')
    if "distances" in roads and not isinstance(roads["distances"], LabelledMatrix):
        units.settle(Unit.DISTANCE, "km", "OSRM's roads")
    if "durations" in roads and not isinstance(roads["durations"], LabelledMatrix):
        units.settle(Unit.TIME, "min", "OSRM's roads")
    has_distances = "distances" in roads or document.get("distances") is not None
    add_tables(document, locator, tables, units, has_distances, depot_row(extras.get("depot")))
    add_depot(document, extras.get("depot"), file is not None, locator, source)
    loading = document["depot"].pop("service", 0) if file else 0
    if loading < 0:
        locator.faults.append(locator.located("must not be negative", "depot", "service"))
    add_roads(document, roads, locator)
    if tables.vehicles and document.get("durations") is not None:
        require_speeds_as_factors(locator, tables.vehicles)
    document["rounding"] = extras.get("rounding") or document.get("rounding")
    with locator.traced():
        problem = parse_problem(document, source)
    tell_of_tables(tables, units)
    if loading:
        note(
            source,
            f"the depot's service is loading: who starts there leaves {loading:g} after its shift begins",
        )
        problem = with_loading(problem, loading)
    return replace(problem, units=units.named, load_names=units.load_names)


def _fleet(
    document: Fields,
    tables: TableFile | None,
    path: FilePath | None,
    locator: FaultLocator,
    choices: ColumnChoices,
) -> Table | None:
    """JSON, a list of vehicles or a problem that has one, goes into the `document` at once."""
    if path is None:
        return tables.further_table(VEHICLES, by_header=True) if tables else None
    if is_table(content := read_bytes(path), path):
        return open_tables(content, path, choices).table(VEHICLES)
    fleet = parse_json(content, str(path))
    document["vehicles"] = fleet.get("vehicles") if isinstance(fleet, dict) else fleet
    locator.sources["vehicles"] = str(path)
    return None


def _roads(tables: TableFile | None, extras: ExtraInputs) -> dict[str, Roads]:
    paths = {"distances": extras.get("distances"), "durations": extras.get("durations")}
    roads: dict[str, Roads] = {}
    if is_address(osrm := extras.get("osrm")):
        roads |= dict.fromkeys(paths, RunningOsrm(values.argument("--osrm", osrm, osrm_address)))
    elif osrm:
        table = parse_osrm(parse_json(read_bytes(osrm), str(osrm)), str(osrm), list(paths))
        roads |= dict.fromkeys(table.matrices, table)
    for name, path in paths.items():
        parse = partial(parse_matrix, in_minutes=name == "durations")
        if is_address(path):
            roads[name] = RunningOsrm(values.argument(f"--{name}", path, osrm_address))
        elif path and not is_table(content := read_bytes(path), path):
            roads[name] = parse_osrm(parse_json(content, str(path)), str(path), [name])
        elif path:
            roads[name] = parse(open_tables(content, path).matrix(name))
        elif tables and not osrm and (sheet := tables.further_matrix(name)):
            roads[name] = parse(sheet)
    return roads


def _map_services(extras: ExtraInputs) -> MapServices:
    tiles, credit = extras.get("tiles"), extras.get("tiles_credit")
    if credit and not tiles:
        raise InputError("--tiles-credit", "names the maker of a street map, so it needs --tiles")
    maps = MapServices(tiles=tiles and values.argument("--tiles", tiles, tiles_address))
    return (
        replace(maps, tiles_credit=values.argument("--tiles-credit", credit, values.name)) if credit else maps
    )

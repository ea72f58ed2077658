"""Puts a problem together from its document, its tables and its roads."""

from collections.abc import Mapping
from dataclasses import replace

from dimasa.formats.errors import InputError, note
from dimasa.formats.fields import Unit
from dimasa.formats.files import FilePath, read_bytes
from dimasa.formats.parsing.json_text import parse_json
from dimasa.formats.problem.depot import add_depot, depot_row, with_loading
from dimasa.formats.problem.extras import ExtraInputs
from dimasa.formats.problem.foreign import refuse_foreign
from dimasa.formats.problem.given_tariff import with_given_tariff
from dimasa.formats.problem.matrices import Roads, add_roads
from dimasa.formats.problem.parser import parse_problem
from dimasa.formats.problem.roster import MayLack
from dimasa.formats.problem.standing_fleet import complete_from_fleet, put_fleet
from dimasa.formats.tables.choices import ColumnChoices
from dimasa.formats.tables.matrix import LabelledMatrix
from dimasa.formats.tables.problem import ProblemTables, add_tables, require_speeds_as_factors, tell_of_tables
from dimasa.formats.tables.row_reader import FaultLocator, Fields
from dimasa.formats.tables.schemas import CUSTOMERS, SETTINGS, VEHICLES
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.table_file import TableFile, is_table, open_tables
from dimasa.formats.tables.units import Units
from dimasa.routing.model import Problem


def assembled(
    document: object,
    file: TableFile | None,
    roads: Mapping[str, Roads],
    source: str,
    extras: ExtraInputs,
    choices: ColumnChoices,
    may_lack: MayLack,
    fleet: Problem | None = None,
) -> Problem:
    """A `file` of tables comes with an empty `document`. A standing `fleet` replaces any that either has."""
    refuse_foreign(document, source)
    if not isinstance(document, dict):
        return parse_problem(document, source)
    locator, units = FaultLocator(source), _units_of(roads)
    customers = file.table(CUSTOMERS) if file else None
    settings = file.further_table(SETTINGS) if file else None
    if fleet:
        put_fleet(document, file, fleet, source)
    vehicles = None if fleet else _fleet(document, file, extras.get("vehicles"), locator, choices)
    tables = ProblemTables(customers, vehicles, settings)
    if file and not tables.vehicles and "vehicles" not in document:
        raise InputError(source, 'there are no vehicles: give --vehicles FILE, or add a sheet "Vehicles"')
    has_distances = "distances" in roads or document.get("distances") is not None
    add_tables(document, locator, tables, units, has_distances, depot_row(extras.get("depot")))
    if fleet:
        complete_from_fleet(document, fleet, source)
    else:
        add_depot(document, extras.get("depot"), file is not None, locator, source)
    loading = document["depot"].pop("service", 0) if file else 0
    if loading < 0:
        locator.faults.append(locator.located("must not be negative", "depot", "service"))
    add_roads(document, roads, locator)
    if tables.vehicles and document.get("durations") is not None:
        require_speeds_as_factors(locator, tables.vehicles)
    document["rounding"] = extras.get("rounding") or document.get("rounding")
    with locator.traced():
        problem = parse_problem(document, source, may_lack=may_lack)
    tell_of_tables(tables, units, source)
    if loading:
        note(
            source,
            f"the depot's service is loading: who starts there leaves {loading:g} after its shift begins",
        )
        problem = with_loading(problem, loading)
    problem = replace(problem, units=units.named, load_names=units.load_names)
    return problem if fleet else with_given_tariff(problem, file, extras, choices)


def _units_of(roads: Mapping[str, Roads]) -> Units:
    units = Units()
    for name, quantity, unit in (("distances", Unit.DISTANCE, "km"), ("durations", Unit.TIME, "min")):
        if name in roads and not isinstance(roads[name], LabelledMatrix):
            units.settle(quantity, unit, "OSRM's roads")
    return units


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

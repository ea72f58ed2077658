"""A tariff that is given in a table, or in another file than the problem's own JSON."""

from dataclasses import replace

from dimasa.formats.errors import Fault, Faults, InputError
from dimasa.formats.files import FilePath, read_bytes
from dimasa.formats.parsing.json_text import parse_json
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.problem.extras import ExtraInputs
from dimasa.formats.problem.tariff import lack_of_rates, parse_tariffs
from dimasa.formats.tables.choices import ColumnChoices
from dimasa.formats.tables.row_reader import FaultLocator, Fields
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.table_file import TableFile, is_table, open_tables
from dimasa.formats.tables.tariff import TARIFF, tariff_fields
from dimasa.formats.tables.units import units_of
from dimasa.routing.model import Problem
from dimasa.routing.tariff import has_tariff


def with_given_tariff(
    problem: Problem, tables: TableFile | None, extras: ExtraInputs, choices: ColumnChoices
) -> Problem:
    """That of `--tariff`, or else the problem's own, or else one that the fleet's file has."""
    if path := extras.get("tariff"):
        if rated := _from_file(problem, path, choices, is_only_a_tariff=True):
            return rated
        raise InputError(str(path), 'holds no tariff: give a table of rates, or JSON with the field "tariff"')
    if tables and (rated := _from_table(problem, tables.further_table(TARIFF))):
        return rated
    if not has_tariff(problem) and (path := extras.get("vehicles")):
        return _from_file(problem, path, choices, is_only_a_tariff=False) or problem
    return problem


def _from_file(
    problem: Problem, path: FilePath, choices: ColumnChoices, *, is_only_a_tariff: bool
) -> Problem | None:
    if is_table(content := read_bytes(path), path):
        tables = open_tables(content, path, choices)
        return _from_table(
            problem, tables.table(TARIFF) if is_only_a_tariff else tables.further_table(TARIFF)
        )
    document = parse_json(content, str(path))
    return (
        _rated(problem, document, FaultLocator(str(path)), str(path)) if isinstance(document, dict) else None
    )


def _from_table(problem: Problem, table: Table | None) -> Problem | None:
    if table is None:
        return None
    locator = FaultLocator(table.sheet.source)
    fields = tariff_fields(table, locator, units_of(problem), has_clock=problem.territory.clock is not None)
    return _rated(problem, fields, locator, table.sheet.source)


def _rated(problem: Problem, document: Fields, locator: FaultLocator, source: str) -> Problem | None:
    with locator.traced():
        faults = Faults(source)
        general, by_type = parse_tariffs(ObjectReader(document, faults), (), ())
        for vehicle in problem.vehicles:
            if cause := lack_of_rates(vehicle, general, by_type):
                faults.add(Fault(f"the type of {vehicle.id} {cause}"))
        faults.raise_if_any()
    return replace(problem, tariff=general, tariffs=by_type) if general or by_type else None

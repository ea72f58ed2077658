"""A plan as the table that `-o` writes, after a dispatcher has edited it."""

import math
import re
from collections import defaultdict

from dimasa.formats.errors import warn
from dimasa.formats.tables.cells import Cells
from dimasa.formats.tables.names import Names
from dimasa.formats.tables.numbers import Units
from dimasa.formats.tables.row_reader import FaultLocator, Fields, RowReader
from dimasa.formats.tables.table import Table
from dimasa.routing.model import Problem

_GUARDED = re.compile(r"'(?=['\s]*[-=+@])")
"""The apostrophe that keeps a spreadsheet from taking text for a formula."""


def edited_plan(table: Table, problem: Problem | None, locator: FaultLocator) -> Fields:
    """A vehicle of the `problem` that has no row is idle."""
    cells = Cells(table, Units())
    fleet = [vehicle.id for vehicle in problem.vehicles] if problem else []
    vehicles, customers = Names(fleet), Names(c.id for c in (problem.territory.customers if problem else ()))
    stops: dict[str, list[tuple[float | None, str]]] = defaultdict(list, {vehicle: [] for vehicle in fleet})
    unserved = []
    for row in table.rows:
        reader = RowReader(cells, row)
        vehicle, customer = _name(reader, "vehicle", vehicles), _name(reader, "customer", customers)
        if vehicle:
            stops[vehicle] += [(reader.read("stop", cells.number), customer)] if customer else []
        elif customer:
            unserved.append({"customer": customer})
        locator.faults += reader.faults
    routes = [{"vehicle": v, "customers": _in_order(table, v, numbered)} for v, numbered in stops.items()]
    return {"routes": routes, "unserved": unserved}


def _name(reader: RowReader, key: str, names: Names) -> str | None:
    name = reader.read(key, reader.cells.text)
    if name and reader.table.sheet.separator and _GUARDED.match(name):
        return names.find(name[1:]) or names.find(name) or name[1:]
    return name and names.spelt(name)


def _in_order(table: Table, vehicle: str, stops: list[tuple[float | None, str]]) -> list[str]:
    """By number, and among equals by row. A stop without a number follows the one in the row above."""
    numbers, last = [], -math.inf
    for number, _ in stops:
        numbers.append(last := last if number is None else number)
    if numbers != sorted(numbers):
        cause = f"{vehicle} goes by its stops' numbers, not its rows; clear the numbers to go by the rows"
        warn(table.sheet.source, table.sheet.fault(cause))
    return [stops[row][1] for row in sorted(range(len(stops)), key=numbers.__getitem__)]

"""The table of routes that `-o` writes, after a dispatcher has edited it."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dimasa.formats.errors import warn
from dimasa.formats.files import FilePath
from dimasa.formats.tables.cells import Cells
from dimasa.formats.tables.names import Names
from dimasa.formats.tables.row_reader import FaultLocator, Fields, RowReader
from dimasa.formats.tables.schemas import ROUTES, ROUTES_WITH_PAIRS, letters_of
from dimasa.formats.tables.sheet import as_text
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.table_file import open_tables
from dimasa.formats.tables.units import Units
from dimasa.routing.model import Problem
from dimasa.routing.steps import StepKind

_GUARDED = re.compile(r"'(?=['\s]*[-=+@])")
"""The apostrophe that keeps a spreadsheet from taking text for a formula."""
_KINDS = {
    **dict.fromkeys(("pickup", "unservedpickup"), StepKind.PICKUP),
    **dict.fromkeys(("service", "delivery", "unserved"), StepKind.SERVICE),
}


@dataclass
class _Row:
    customer: str
    number: float | None
    kind: StepKind | None


def edited_plan(content: bytes, path: FilePath, problem: Problem | None, locator: FaultLocator) -> Fields:
    """A vehicle that has no row is idle."""
    pairs = {c.id for c in problem.territory.customers if c.pickup} if problem else set()
    table = open_tables(content, path).table(ROUTES if problem and not pairs else ROUTES_WITH_PAIRS)
    table.tell_columns()
    routes, unserved = _rows(table, problem, locator)
    placed = [row for rows in routes.values() for row in rows]
    _infer_pickups(row for row in (*placed, *unserved) if row.customer in pairs)
    has_steps = bool(pairs) or any(row.kind is StepKind.PICKUP for row in (*placed, *unserved))
    named = {row.customer for row in (*placed, *unserved) if row.kind is not StepKind.PICKUP}
    left_out = [row.customer for row in unserved if row.kind is not StepKind.PICKUP]
    left_out += dict.fromkeys(row.customer for row in unserved if row.customer not in named)
    return {
        "routes": [_route(vehicle, rows, has_steps) for vehicle, rows in routes.items()],
        "unserved": [{"customer": customer} for customer in left_out],
    }


def _rows(
    table: Table, problem: Problem | None, locator: FaultLocator
) -> tuple[dict[str, list[_Row]], list[_Row]]:
    """Each vehicle's in driving order, and those that have no vehicle."""
    cells = Cells(table, Units())
    fleet = [vehicle.id for vehicle in problem.vehicles] if problem else []
    vehicles, customers = Names(fleet), Names(c.id for c in (problem.territory.customers if problem else ()))
    stops: dict[str, list[_Row]] = defaultdict(list, {vehicle: [] for vehicle in fleet})
    unserved = []
    for row in table.rows:
        reader = RowReader(cells, row)
        vehicle, customer = _name(reader, "vehicle", vehicles), _name(reader, "customer", customers)
        if vehicle:
            stops[vehicle] += (
                [_Row(customer, reader.read("stop", cells.number), _kind(reader))] if customer else []
            )
        elif customer:
            unserved.append(_Row(customer, None, _kind(reader)))
        locator.faults += reader.faults
    return {vehicle: _in_order(table, vehicle, rows) for vehicle, rows in stops.items()}, unserved


def _kind(reader: RowReader) -> StepKind | None:
    column = reader.table.column("kind")
    return _KINDS.get(letters_of(as_text(reader.row.cell(column.position)))) if column else None


def _infer_pickups(halves: Iterable[_Row]) -> None:
    """Of a pair's rows, the first that names no kind is its pickup, unless another says that it is."""
    by_order: defaultdict[str, list[_Row]] = defaultdict(list)
    for row in halves:
        by_order[row.customer].append(row)
    for rows in by_order.values():
        unsaid = [row for row in rows if row.kind is None]
        if unsaid and len(rows) > 1 and all(row.kind is not StepKind.PICKUP for row in rows):
            unsaid[0].kind = StepKind.PICKUP


def _route(vehicle: str, rows: Sequence[_Row], has_steps: bool) -> Fields:
    customers = [row.customer for row in rows if row.kind is not StepKind.PICKUP]
    steps = [{"customer": row.customer, "kind": (row.kind or StepKind.SERVICE).value} for row in rows]
    return {"vehicle": vehicle, "customers": customers, **({"steps": steps} if has_steps else {})}


def _name(reader: RowReader, key: str, names: Names) -> str | None:
    """An id may look like a spreadsheet's error, as #N/A does."""
    column = reader.table.column(key)
    known = column and names.find(as_text(reader.row.cell(column.position)))
    name = known if known and known.startswith("#") else reader.read(key, reader.cells.text)
    if name and reader.table.sheet.separator and _GUARDED.match(name):
        return names.find(name[1:]) or names.find(name) or name[1:]
    return name and names.spelt(name)


def _in_order(table: Table, vehicle: str, stops: Sequence[_Row]) -> list[_Row]:
    """By number, and among equals by row. A stop without a number follows the one in the row above."""
    numbers, last = [], -math.inf
    for stop in stops:
        numbers.append(last := last if stop.number is None else stop.number)
    if numbers != sorted(numbers):
        cause = f"{vehicle} goes by its stops' numbers, not its rows; clear the numbers to go by the rows"
        warn(table.sheet.source, table.sheet.fault(cause))
    return [stops[row] for row in sorted(range(len(stops)), key=numbers.__getitem__)]

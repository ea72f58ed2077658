"""The tables of customers, vehicles and settings, put into a problem's document."""

from typing import NamedTuple

from dimasa.formats.errors import Fault, Faults, warn
from dimasa.formats.fields import (
    CUSTOMER_FIELDS,
    DEPOT_KEYS,
    PICKUP_PLACE,
    SETTING_FIELDS,
    VEHICLE_FIELDS,
    FieldKind,
    Unit,
)
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.problem.parser import unknown_vehicle
from dimasa.formats.problem.working_day import problem_clock
from dimasa.formats.tables.cells import Cells
from dimasa.formats.tables.columns import Column
from dimasa.formats.tables.dates import TimeStyle, from_serial
from dimasa.formats.tables.loads import dimensions, mismatch
from dimasa.formats.tables.names import Names, loosely
from dimasa.formats.tables.row_reader import FaultLocator, Fields, RowReader, listed
from dimasa.formats.tables.schemas import letters_of
from dimasa.formats.tables.sheet import Cell, as_text
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.units import SPEEDS, Units
from dimasa.formats.tables.unused import pickup_faults, tell_how_read

DEPOT, OWN_ID = "depot", "id in its table"
_KINDS_OF_ROW = ("name", "type", "kind", "role", "locationname", "locationtype", "nodetype", "stoptype")
_SETTINGS = {letters_of(field.name): field for field in SETTING_FIELDS}
_WITHOUT_REVENUE = (
    'has no column "revenue", so no order pays anything. What is shared fairly is then the cost of driving: '
    "the highest cost that any member bears is made as low as it can be"
)


class ProblemTables(NamedTuple):
    customers: Table | None
    vehicles: Table | None
    settings: Table | None


def add_tables(
    document: Fields,
    locator: FaultLocator,
    tables: ProblemTables,
    units: Units,
    has_distances: bool,
    depot: str | None,
) -> None:
    """`depot` is the id of the row that is the depot, if that has another.

    The depot keeps its `service`, and has that id as its `OWN_ID`.
    """
    customers, vehicles, settings = tables
    if settings:
        _add_settings(document, locator, Cells(settings, units))
    orders, fleet = (Cells(table, units) if table else None for table in (customers, vehicles))
    _agree_on_times(document, both := [cells for cells in (orders, fleet) if cells])
    if isinstance(given := document.get(DEPOT), dict) and "lat" in given and not has_distances:
        units.settle(Unit.DISTANCE, "km", "lat and lon")
    for cells in both:
        cells.settle_units(has_distances=has_distances)
    if customers and not has_distances and customers.rows and not customers.parts("x", "y", "lat", "lon"):
        advice = (
            "add them, name yours with --column HEADING=lat, or give --distances; addresses are not looked up"
        )
        lack = f"the header has no lat and lon, and no x and y; {advice}"
        customers.sheet.refuse(*pickup_faults(customers), customers.fault(lack, customers.header))
    if orders:
        units.load_names = dimensions(orders.table, vehicles)
        _add_customers(document, locator, orders, depot or _row_called_depot(orders.table))
        _insist_on_named_pickups(orders.table, has_distances)
    if fleet:
        _add_vehicles(document, locator, fleet)
    if both:
        _spell_tools_alike(document)
    if customers:
        _spell_vehicles_alike(document, locator, customers)
    if customers and vehicles:
        locator.faults += filter(None, [mismatch(customers, vehicles)])


def tell_of_tables(tables: ProblemTables, units: Units, source: str) -> None:
    """Once the problem is known to be valid."""
    customers, vehicles, _ = tables
    for table in filter(None, (customers, vehicles)):
        tell_how_read(table)
    if customers and not customers.column("revenue"):
        warn(customers.sheet.source, customers.sheet.fault(_WITHOUT_REVENUE))
    for doubt in units.doubts():
        warn(source, Fault(doubt))


def require_speeds_as_factors(locator: FaultLocator, vehicles: Table) -> None:
    column = vehicles.column("speed")
    if column and column.unit in SPEEDS and any(row.cell(column.position) != "" for row in vehicles.rows):
        advice = "delete the column, or give only distances, with --distances"
        cause = f"durations set the pace, and a speed only scales them; {advice}"
        locator.faults.append(vehicles.fault(cause, vehicles.header, column))


def _add_settings(document: Fields, locator: FaultLocator, cells: Cells) -> None:
    def time(cell: Cell, column: Column) -> str:
        return TimeStyle([cell]).clock_time(cell) or cells.text(cell, column)

    for row in cells.table.rows:
        reader = RowReader(cells, row)
        if field := _SETTINGS.get(letters_of(reader.read("setting", cells.text) or "")):
            parse = time if field.kind is FieldKind.TIME else cells.text
            document[field.name] = reader.read("value", parse, field.name)
            locator.add(reader, field.name)
        else:
            cause = f"must be one of {', '.join(field.name for field in SETTING_FIELDS)}"
            locator.faults.append(cells.table.fault(cause, row, cells.table.column("setting")))


def _agree_on_times(document: Fields, tables: list[Cells]) -> None:
    has_own_clock = problem_clock(ObjectReader(document | {"timezone": None}, Faults(""))) is not None
    timed = [cells for cells in tables if cells.times]
    has_clock = has_own_clock or any(cells.has_clock for cells in timed or tables)
    if has_clock and not (timed or has_own_clock):
        document["day_begins"] = "00:00"
    for cells in tables:
        cells.has_clock = has_clock
    if timed and not has_clock and _look_like_days([cell for cells in timed for cell in cells.times]):
        cause = "the times are read as numbers; if they are clock times, format their cells as times"
        warn(timed[0].table.sheet.source, timed[0].table.sheet.fault(cause))


def _look_like_days(times: list[Cell]) -> bool:
    try:
        days = [float(as_text(time).replace(",", ".")) for time in times]
    except ValueError:
        return False
    return all(map(from_serial, days)) and not all(day.is_integer() for day in days)


def _row_called_depot(table: Table) -> str | None:
    """The id of the only row whose name or type is "depot", where none has that as its id."""
    ids = table.columns["id", ""]
    if DEPOT in map(str.casefold, table.texts(ids)):
        return None
    naming = [column for column in table.extras if letters_of(column.heading) in _KINDS_OF_ROW]
    rows = [r for r in table.rows if any(as_text(r.cell(c.position)).casefold() == DEPOT for c in naming)]
    return as_text(rows[0].cell(ids.position)) if len(rows) == 1 else None


def _add_customers(document: Fields, locator: FaultLocator, cells: Cells, depot: str | None) -> None:
    table, customers = cells.table, list[Fields]()
    revenue = table.column("revenue")
    table.schema.choices.needs_synonyms |= revenue is None or revenue.is_synonym
    locator.faults += pickup_faults(table)
    for row in table.rows:
        reader = RowReader(cells, row)
        fields = reader.fields(CUSTOMER_FIELDS)
        if fields.get("id", "").casefold() not in (DEPOT, depot and depot.casefold()):
            locator.add(reader, "customers", len(customers))
            details = reader.details(of_a_pair="pickup" in fields)
            customers.append(({} if revenue else {"revenue": 0}) | fields | {"details": details})
            if "pickup" not in fields:
                reader.refuse_pickup_by_address()
        elif DEPOT in document:
            cause = "is a second depot; give a vehicle its own start and end instead"
            locator.faults.append(table.fault(cause, row, table.column("id")))
        else:
            locator.add(reader, DEPOT)
            document[DEPOT] = {name: fields[name] for name in (*DEPOT_KEYS, "service") if name in fields}
            document[DEPOT][OWN_ID] = fields["id"]
            if unused := [
                name for name in ("revenue", "demand", "needs", "pickup") if _is_set(fields.get(name))
            ]:
                warn(
                    table.sheet.source, table.fault(f"the depot's {unused[0]} plays no part in the plan", row)
                )
    table.schema.choices.needs_synonyms |= document.get(DEPOT, {}).get(OWN_ID, "").casefold() != DEPOT
    document["customers"] = customers


def _insist_on_named_pickups(table: Table, has_distances: bool) -> None:
    """Their column may be an older sheet's notes, but not once any of its names can be a place."""
    if column := table.column(PICKUP_PLACE.name):
        known = Names([DEPOT, *table.texts(table.columns["id", ""])])
        is_a_rule = has_distances or table.has_pickups or any(map(known.find, table.texts(column)))
        table.schema.choices.needs_synonyms |= is_a_rule


def _is_set(value: object) -> bool:
    return any(value) if isinstance(value, list) else bool(value)


def _add_vehicles(document: Fields, locator: FaultLocator, cells: Cells) -> None:
    table = cells.table
    if not table.rows:
        table.sheet.refuse(table.sheet.fault("has no vehicle below its header"))
    readers = [RowReader(cells, row) for row in table.rows]
    document["vehicles"] = [reader.fields(VEHICLE_FIELDS) for reader in readers]
    for position, reader in enumerate(readers):
        locator.add(reader, "vehicles", position)


def _spell_vehicles_alike(document: Fields, locator: FaultLocator, orders: Table) -> None:
    """A few cells that name no vehicle may be notes. Any others are left to validation."""
    if not (column := orders.column("vehicle")):
        return
    fleet = Names(str(vehicle.get("id")) for _, vehicle in listed(document, "vehicles"))
    for position, customer in listed(document, "customers"):
        if (name := customer.get("vehicle")) is None:
            continue
        customer["vehicle"] = fleet.spelt(name)
        fault = locator.located(unknown_vehicle(name), "customers", position, "vehicle")
        if not fleet.find(name) and orders.spares(column, fault):
            customer["details"][column.heading] = customer.pop("vehicle")


def _spell_tools_alike(document: Fields) -> None:
    """A spreadsheet puts capitals where nobody asked for them."""
    spellings: dict[str, str] = {}
    for kind, field in (("vehicles", "tools"), ("customers", "needs")):
        for _, entry in listed(document, kind):
            if isinstance(tools := entry.get(field), list) and all(isinstance(tool, str) for tool in tools):
                entry[field] = [spellings.setdefault(loosely(tool), tool) for tool in tools]

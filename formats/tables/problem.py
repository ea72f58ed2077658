"""The tables of customers, vehicles and settings, put into a problem's document."""

from dimasa.formats.errors import Faults, warn
from dimasa.formats.fields import AXES, CUSTOMER_FIELDS, DEPOT_KEYS, SETTING_FIELDS, VEHICLE_FIELDS, FieldKind
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.problem.working_day import problem_clock
from dimasa.formats.tables.cells import Cells
from dimasa.formats.tables.dates import TimeStyle, from_serial
from dimasa.formats.tables.names import loosely
from dimasa.formats.tables.numbers import PER_HOUR, Units
from dimasa.formats.tables.row_reader import FaultLocator, Fields, RowReader, listed
from dimasa.formats.tables.schemas import letters_of
from dimasa.formats.tables.sheet import Cell, as_text
from dimasa.formats.tables.table import Column, Table

DEPOT = "depot"
_SETTINGS = {letters_of(field.name): field for field in SETTING_FIELDS}


def add_tables(
    document: Fields,
    locator: FaultLocator,
    customers: Table | None,
    vehicles: Table | None,
    settings: Table | None,
) -> None:
    units = Units()
    if settings:
        _add_settings(document, locator, Cells(settings, units))
    orders, fleet = (Cells(table, units) if table else None for table in (customers, vehicles))
    _agree_on_times(document, [cells for cells in (orders, fleet) if cells])
    if orders:
        _add_customers(document, locator, orders)
    if fleet:
        _add_vehicles(document, locator, fleet)
    if customers or vehicles:
        _spell_tools_alike(document)
    if customers and vehicles:
        _require_same_dimensions(locator, customers, vehicles)


def require_speeds_as_factors(locator: FaultLocator, vehicles: Table) -> None:
    column = vehicles.column("speed")
    if column and column.unit in PER_HOUR and any(row.cell(column.position) != "" for row in vehicles.rows):
        advice = "delete the column, or give only distances"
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
    has_own_clock = problem_clock(ObjectReader(document, Faults(""))) is not None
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


def _add_customers(document: Fields, locator: FaultLocator, cells: Cells) -> None:
    table, customers = cells.table, list[Fields]()
    for row in table.rows:
        reader = RowReader(cells, row)
        fields = reader.fields(CUSTOMER_FIELDS)
        if fields.get("id", "").casefold() != DEPOT:
            locator.add(reader, "customers", len(customers))
            customers.append(fields | {"details": reader.details()})
        elif DEPOT in document:
            cause = "is a second depot; give a vehicle its own start and end instead"
            locator.faults.append(table.fault(cause, row, table.column("id")))
        else:
            locator.add(reader, DEPOT)
            document[DEPOT] = {name: fields[name] for name in DEPOT_KEYS if name in fields}
    if DEPOT not in document:
        locator.faults.append(table.sheet.fault('no row has the id "depot"; add one, with its place'))
        # A stand-in, so that the customers' faults are found too.
        document[DEPOT] = {axis: 0 for axis in AXES if axis in (customers[0] if customers else ("x", "y"))}
    document["customers"] = customers


def _add_vehicles(document: Fields, locator: FaultLocator, cells: Cells) -> None:
    table = cells.table
    if not table.rows:
        table.sheet.refuse(table.sheet.fault("has no vehicle below its header"))
    readers = [RowReader(cells, row) for row in table.rows]
    document["vehicles"] = [reader.fields(VEHICLE_FIELDS) for reader in readers]
    for position, reader in enumerate(readers):
        locator.add(reader, "vehicles", position)
    # A figure that was meant as a rule must not be passed over in silence.
    for column in table.extras:
        texts = [as_text(row.cell(column.position)) for row in table.rows]
        if any(texts) and all(text.replace(".", "").replace(",", "").isdigit() for text in texts if text):
            warn(table.sheet.source, table.fault("plays no part in the plan", table.header, column))


def _spell_tools_alike(document: Fields) -> None:
    """A spreadsheet puts capitals where nobody asked for them."""
    spellings: dict[str, str] = {}
    for kind, field in (("vehicles", "tools"), ("customers", "needs")):
        for _, entry in listed(document, kind):
            if isinstance(tools := entry.get(field), list) and all(isinstance(tool, str) for tool in tools):
                entry[field] = [spellings.setdefault(loosely(tool), tool) for tool in tools]


def _require_same_dimensions(locator: FaultLocator, customers: Table, vehicles: Table) -> None:
    demands, capacities = customers.parts("demand"), vehicles.parts("capacity")
    if demands and capacities and len(demands) + len(capacities) > 2 and demands != capacities:
        wanted = ", ".join(f"capacity_{part}".rstrip("_") for part in demands)
        cause = f"the columns of capacity must match those of demand: {wanted}"
        locator.faults.append(vehicles.fault(cause, vehicles.header))

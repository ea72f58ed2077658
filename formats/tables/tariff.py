"""The table of a tariff. Each row has the rates for one type of vehicle, or with no type for any other."""

from dimasa.formats.errors import warn
from dimasa.formats.fields import TARIFF_FIELDS, columns_of
from dimasa.formats.limits import MAX_VEHICLES
from dimasa.formats.tables.cells import Cells
from dimasa.formats.tables.row_reader import FaultLocator, Fields, RowReader, given
from dimasa.formats.tables.schemas import TableSchema, letters_of
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.units import Units

_COLUMNS = dict(columns_of(TARIFF_FIELDS))
_RATES = tuple(key for key in _COLUMNS if key != "type")
TARIFF = TableSchema(
    ("Tariff", "Tariffs"),
    {letters_of(name): key for key, field in _COLUMNS.items() for name in (key, *field.headings)},
    marks=_RATES,
    required=(),
    most_rows=MAX_VEHICLES + 1,
)


def tariff_fields(table: Table, locator: FaultLocator, units: Units, *, has_clock: bool) -> Fields:
    """As a problem's document has them. There are none if the table has no column of rates."""
    for column in filter(table.texts, table.extras):
        if not table.schema.chosen(column.heading):
            cause = f"plays no part in the plan; the rates are {', '.join(_RATES)}"
            warn(table.sheet.source, table.fault(cause, table.header, column))
    if not table.parts(*_RATES):
        return {}
    cells = Cells(table, units)
    cells.has_clock = has_clock
    by_type: dict[str | None, Fields] = {}
    for row in table.rows:
        reader = RowReader(cells, row)
        rates = reader.fields(TARIFF_FIELDS)
        if (name := rates.pop("type", None)) in by_type:
            cause = "is a second row for its type" if name else "is a second row with no type"
            locator.faults.append(table.fault(cause, row))
        else:
            by_type[name] = rates
            locator.add(reader, *(("tariffs", name) if name else ("tariff",)))
    return given(tariff=by_type.pop(None, None), tariffs=by_type or None)

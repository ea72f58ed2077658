"""A table of events: one to a row, with the columns of a customer or a vehicle where it brings one."""

from collections.abc import Iterator

from dimasa.formats.fields import CUSTOMER_FIELDS, VEHICLE_FIELDS
from dimasa.formats.tables.cells import Cells
from dimasa.formats.tables.names import Names
from dimasa.formats.tables.numbers import Units
from dimasa.formats.tables.row_reader import FaultLocator, Fields, RowReader, given
from dimasa.formats.tables.table import Table
from dimasa.routing.day.events import EventType
from dimasa.routing.model import Problem


def event_documents(table: Table, problem: Problem, locator: FaultLocator) -> Iterator[tuple[int, Fields]]:
    """Each with its row."""
    cells = Cells(table, Units())
    cells.has_clock = problem.territory.clock is not None
    names = {
        "customer": Names(customer.id for customer in problem.territory.customers),
        "vehicle": Names(vehicle.id for vehicle in problem.vehicles),
    }
    tools = Names(tool for vehicle in problem.vehicles for tool in vehicle.tools)
    for row in table.rows:
        reader = RowReader(cells, row)
        locator.add(reader, row.number)
        kind = "_".join((reader.read("event", cells.text, "type") or "").lower().replace("-", " ").split())
        about_customer = kind in (EventType.NEW_CUSTOMER, EventType.CHANGE, EventType.CANCEL)
        subject = "customer" if about_customer else "vehicle"
        name = reader.read(subject, cells.text) or reader.read("id", cells.text, subject)
        if name and kind not in (EventType.NEW_CUSTOMER, EventType.NEW_VEHICLE):
            name = names[subject].spelt(name)
        event = given(time=reader.read("time", cells.time), type=kind or None, **{subject: name})
        if kind in (EventType.NEW_CUSTOMER, EventType.CHANGE, EventType.NEW_VEHICLE):
            inner = RowReader(cells, row)
            locator.add(inner, row.number, subject)
            inner.read(subject, cells.text, "id")
            fields = inner.fields(CUSTOMER_FIELDS if about_customer else VEHICLE_FIELDS)
            if not about_customer:
                fields |= given(type=inner.read("vehicle_type", cells.text, "type"))
            spelt = {key: list(map(tools.spelt, fields[key])) for key in ("needs", "tools") if key in fields}
            event[subject] = fields | spelt | {"id": name}
        elif kind == EventType.DELAY:
            event["duration"] = reader.read("duration", cells.duration)
        yield row.number, event

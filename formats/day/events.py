"""Events: a file of JSON Lines, a table, one JSON argument, or objects that were built in code."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any, get_args

from dimasa.formats.day.named_places import NamedPlaces
from dimasa.formats.errors import Fault, Faults, warn
from dimasa.formats.fields import (
    CUSTOMER_FIELDS,
    OPEN_END,
    PICKUP_FIELD,
    VEHICLE_FIELDS,
    Field,
    FieldKind,
    Unit,
)
from dimasa.formats.files import FilePath, read_bytes
from dimasa.formats.limits import MAX_EVENTS
from dimasa.formats.parsing import values
from dimasa.formats.parsing.json_text import parse_json, parse_json_lines
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.parsing.times import NUMBERS, Times
from dimasa.formats.problem.document import entity_document, plain, public_document, with_details
from dimasa.formats.problem.geography import Frame, Places
from dimasa.formats.problem.parser import (
    order_details,
    parse_customer,
    parse_fields,
    parse_vehicle,
    pickup_reader,
)
from dimasa.formats.tables.cells import Cells
from dimasa.formats.tables.choices import ColumnChoices
from dimasa.formats.tables.names import Names
from dimasa.formats.tables.row_reader import FaultLocator, Fields, RowReader, given
from dimasa.formats.tables.schemas import EVENTS
from dimasa.formats.tables.table import Table
from dimasa.formats.tables.table_file import is_table, open_tables
from dimasa.formats.tables.units import Units, units_of
from dimasa.formats.tables.unused import pickup_faults, tell_how_read
from dimasa.routing.clock_face import written_time
from dimasa.routing.day import events
from dimasa.routing.day.events import Event, EventType, PublicEvent
from dimasa.routing.model import Problem

EVENTS_VERSION = 1
_PUBLIC_KEYS = {"id", "owner", "type", "start", "end", "unload"}
_ABOUT_A_CUSTOMER = {kind.type for kind in (events.NewCustomer, *get_args(events.CustomerEvent))}
_READ_APART = (FieldKind.ID, FieldKind.COORDINATES, FieldKind.PICKUP)


def read_events(
    path: FilePath, problem: Problem, *, columns: Mapping[str, str] | None = None
) -> tuple[Event, ...]:
    """Raises `InputError` for faults of form. Whether an event makes sense is known only when it happens."""
    choices = ColumnChoices(columns)
    parsed = load_events(path, problem, choices)
    choices.require_used()
    return parsed


def load_events(path: FilePath, problem: Problem, choices: ColumnChoices) -> tuple[Event, ...]:
    content = read_bytes(path, may_be_empty=True)
    if content and is_table(content, path):
        return parse_event_table(partial(open_tables(content, path, choices).table, EVENTS), problem, choices)
    return _parse_all(parse_json_lines(content, str(path)), Frame.of_problem(problem), str(path))


def read_public_events(path: FilePath, frame: Frame) -> tuple[PublicEvent, ...]:
    """JSON Lines in which a new vehicle has only what a coordinator may know."""
    lines = parse_json_lines(read_bytes(path, may_be_empty=True), str(path))
    parsed = _parse_all(lines, frame, str(path), bare_vehicles=True)
    return tuple(events.disclosed(event, under_tariff=True) for event in parsed)


def parse_event_table(
    find: Callable[[], Table | None], problem: Problem, choices: ColumnChoices
) -> tuple[Event, ...]:
    def parse() -> tuple[Event, ...]:
        if (table := find()) is None:
            return ()
        locator, units = FaultLocator(source := table.sheet.source), units_of(problem)
        locator.faults += pickup_faults(table)
        with locator.traced():
            parsed = _parse_all(
                _event_documents(table, problem, units, locator), Frame.of_problem(problem), source
            )
        tell_how_read(table)
        for quantity in sorted(units.named.keys() - units.settled - {Unit.MONEY}):
            cause = (
                f"gives {quantity} in {units.named[quantity]}, and the problem names "
                "no unit for that; it is taken to be the same"
            )
            warn(source, table.sheet.fault(cause))
        return parsed

    return choices.read(parse)


def parse_event_text(text: str, frame: Frame) -> Event:
    """A new vehicle may be given by its id and its owner alone, as a deployment's is."""
    document = parse_json(text.encode(errors="surrogateescape"), "event")
    return _parse_all([(None, document)], frame, "event", bare_vehicles=True)[0]


def validated_event(event: Event, frame: Frame, source: str = "event") -> Event:
    return _parse_all([(None, event_document(event))], replace(frame, times=NUMBERS), source)[0]


def parse_event(reader: ObjectReader, places: Places, *, bare_vehicles: bool = False) -> Event | None:
    """None after a fault that leaves no event to stand in."""
    time, flag = reader.optional("time", places.times.time, None), partial(_flag, reader)
    match reader.required("type", values.one_of(EventType), None):
        case EventType.BREAKDOWN:
            return events.Breakdown(reader.required("vehicle", values.name, ""), time)
        case EventType.REPAIR:
            return events.Repair(reader.required("vehicle", values.name, ""), time)
        case EventType.DELAY:
            vehicle = reader.required("vehicle", values.name, "")
            duration = reader.required("duration", values.amount, 0.0)
            return events.Delay(vehicle, duration, time, replaces=flag("replaces"))
        case EventType.FAILED:
            customer = reader.required("customer", values.name, "")
            revenue, wait = (reader.optional(name, values.amount, 0.0) for name in ("revenue", "wait"))
            if wait and not flag("retry"):
                reader.fault('is the time until a further try, so it needs "retry": true', "wait")
            return events.Failed(customer, revenue, flag("retry"), time, wait=wait)
        case EventType.ASSIGN:
            customer, given_to = (
                reader.required("customer", values.name, ""),
                reader.optional("vehicle", values.name, None),
            )
            return events.Assign(customer, given_to, time, force=flag("force"))
        case EventType.RESTORE:
            return events.Restore(reader.required("customer", values.name, ""), time)
        case EventType.WITHDRAW:
            return events.Withdraw(reader.required("event", values.text, ""), time)
        case EventType.CANCEL:
            return events.Cancel(reader.required("customer", values.name, ""), time)
        case EventType.NEW_CUSTOMER if child := reader.child("customer", required=True):
            details = _details(child)
            return events.NewCustomer(parse_customer(child, places), time, details=details)
        case EventType.CHANGE if child := reader.child("customer", required=True):
            if isinstance(raw := reader.peek("customer"), dict) and raw.get("pickup", {}) is None:
                child.fault("cannot be removed; cancel the order, and add it again without one", "pickup")
            return _change(child, places, time)
        case EventType.NEW_VEHICLE if child := reader.child("vehicle", required=True):
            is_bare = (
                bare_vehicles
                and isinstance(raw := reader.peek("vehicle"), dict)
                and raw.keys() <= _PUBLIC_KEYS
            )
            return events.NewVehicle(parse_vehicle(child, places, needs_speed=not is_bare), time)
    return None


def event_document(event: Event | PublicEvent, times: Times = NUMBERS) -> dict[str, object]:
    subject: dict[str, object]
    match event:
        case events.NewCustomer():
            subject = {"customer": with_details(entity_document(event.customer, times), dict(event.details))}
        case events.NewVehicle():
            subject = {"vehicle": entity_document(event.vehicle, times)}
        case events.Enrolment():
            subject = {"vehicle": public_document(event.public_vehicle, times)}
        case events.Change():
            subject = {"customer": {"id": event.customer, **changed_fields(event, times)}}
        case events.Cancel() | events.Restore():
            subject = {"customer": event.customer}
        case events.Failed():
            subject = {"customer": event.customer, "revenue": event.revenue, "retry": event.retry}
            subject |= given(wait=event.wait or None)
        case events.Assign():
            subject = {"customer": event.customer, "vehicle": event.vehicle} | given(
                force=event.force or None
            )
        case events.Withdraw():
            subject = {"event": event.event}
        case events.Delay():
            subject = {"vehicle": event.vehicle, "duration": event.duration} | given(
                replaces=event.replaces or None
            )
        case _:
            subject = {"vehicle": event.vehicle}
    when = {} if event.time is None else {"time": written_time(event.time, times.clock)}
    return when | {"type": event.type.value, **subject}


def changed_fields(change: events.Change, times: Times = NUMBERS) -> dict[str, object]:
    names = (
        field.name for field in fields(change) if field.name not in ("customer", "time", "place", "details")
    )
    changed = given(**{name: plain(getattr(change, name), times) for name in names})
    return with_details(
        (entity_document(change.place) if change.place else {}) | changed, dict(change.details)
    )


def _details(customer: ObjectReader) -> events.Details:
    return tuple(order_details(customer).items())


def _flag(reader: ObjectReader, name: str) -> bool:
    return reader.optional(name, values.flag, False)


def _parse_all(
    lines: Iterable[tuple[int | None, object]], frame: Frame, source: str, *, bare_vehicles: bool = False
) -> tuple[Event, ...]:
    faults, places, parsed = Faults(source), Places(frame), []
    for count, (faults.line, document) in enumerate(lines, 1):
        if count > MAX_EVENTS:
            faults.stop(Fault(f"there are more than the limit of {MAX_EVENTS:,} events"))
        reader = ObjectReader.top(document, faults, EVENTS_VERSION)
        if event := parse_event(reader, places, bare_vehicles=bare_vehicles):
            reader.refuse_unknown()
            parsed.append(event)
    faults.raise_if_any()
    return tuple(parsed)


def _change(reader: ObjectReader, places: Places, time: float | None) -> events.Change:
    customer, details, child = reader.identity("id"), _details(reader), pickup_reader(reader)
    changed = _changed(reader, CUSTOMER_FIELDS, places)
    of_pickup = child and _changed(child, PICKUP_FIELD.parts, places)
    pickup = events.PickupChange(**of_pickup) if of_pickup else None
    return events.Change(customer=customer, time=time, details=details, pickup=pickup, **changed)


def _changed(reader: ObjectReader, own: Iterable[Field], places: Places) -> dict[str, Any]:
    """Those of an order's or a pickup's `own` fields that are given."""
    place = places.moved(reader)
    optional = (field._replace(required=False) for field in own if field.kind not in _READ_APART)
    changed = parse_fields(reader, optional, places)
    windows = changed.pop("windows")
    changed |= {"window": windows[0]} if len(windows) == 1 else {"windows": windows or None}
    return given(place=place, **changed)


def _event_documents(
    table: Table, problem: Problem, units: Units, locator: FaultLocator
) -> Iterator[tuple[int, Fields]]:
    """Each with its row, which has the columns of a customer or a vehicle if the event brings one."""
    cells = Cells(table, units)
    cells.has_clock = problem.territory.clock is not None
    names = {
        "customer": Names(customer.id for customer in problem.territory.customers),
        "vehicle": Names(vehicle.id for vehicle in problem.vehicles),
    }
    tools = Names(tool for vehicle in problem.vehicles for tool in vehicle.tools)
    pairs = {customer.id for customer in problem.territory.customers if customer.pickup}
    places = NamedPlaces(problem, table)
    for row in table.rows:
        reader = RowReader(cells, row)
        locator.add(reader, row.number)
        kind = "_".join((reader.read("event", cells.text, "type") or "").lower().replace("-", " ").split())
        about_customer = kind in _ABOUT_A_CUSTOMER
        subject = "customer" if about_customer else "vehicle"
        name = reader.read(subject, cells.text) or reader.read("id", cells.text, subject)
        if name and kind not in (EventType.NEW_CUSTOMER, EventType.NEW_VEHICLE):
            name = names[subject].spelt(name)
        event = given(time=reader.read("time", cells.time), type=kind or None, **{subject: name})
        if kind in (EventType.NEW_CUSTOMER, EventType.CHANGE, EventType.NEW_VEHICLE):
            inner = RowReader(cells, row)
            locator.add(inner, row.number, subject)
            inner.read(subject, cells.text, "id")
            entry = inner.fields(CUSTOMER_FIELDS if about_customer else VEHICLE_FIELDS)
            if about_customer and "service" not in entry:
                entry |= given(service=inner.read("duration", cells.duration, "service"))
            elif not about_customer:
                entry |= {"end": OPEN_END} if str(entry.get("end")).casefold() == OPEN_END else {}
                entry |= given(type=inner.read("vehicle_type", cells.text, "type"))
            spelt: Fields = {
                key: list(map(tools.spelt, entry[key])) for key in ("needs", "tools") if key in entry
            }
            if about_customer:
                if "pickup" in entry:
                    pairs.add(name or "")
                    places.put_into(entry["pickup"], inner)
                elif name not in pairs:
                    inner.refuse_pickup_by_address()
                spelt |= given(
                    details=inner.details(of_a_pair=name in pairs) or None,
                    vehicle=entry.get("vehicle") and names["vehicle"].spelt(entry["vehicle"]),
                )
            event[subject] = entry | spelt | {"id": name}
        elif kind == EventType.DELAY:
            event["duration"] = reader.read("duration", cells.duration)
        elif kind == EventType.FAILED:
            event |= given(
                revenue=reader.read("revenue", cells.number), retry=reader.read("retry", cells.flag)
            )
        elif kind == EventType.ASSIGN and (vehicle := reader.read("vehicle", cells.text)):
            event["vehicle"] = names["vehicle"].spelt(vehicle)
        yield row.number, event

"""A problem document to a `Problem`. Every problem is validated here, whatever its origin."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from dimasa.formats.errors import Faults
from dimasa.formats.fields import CUSTOMER_FIELDS, DEPOT_FIELDS, PLACE_FIELD, VEHICLE_FIELDS, Field, Kind
from dimasa.formats import limits
from dimasa.formats.parsing import values
from dimasa.formats.parsing.record import Record
from dimasa.formats.parsing.times import Times
from dimasa.formats.problem.geography import Geography, Places
from dimasa.routing.model import Break, Customer, Place, Problem, Territory, UnloadingPlace, Vehicle, Window

PROBLEM_VERSION = 1
_PARSERS: dict[Kind, Callable[[object], object]] = {
    Kind.TEXT: values.text,
    Kind.FLAG: values.flag,
    Kind.TOOLS: values.tools,
    Kind.NUMBER: values.number,
    Kind.AMOUNT: values.amount,
    Kind.LIMIT: values.ceiling,
    Kind.COUNT: values.whole_number,
    Kind.DEMAND: values.demand,
    Kind.CAPACITY: values.capacity,
}


def parse_problem(document: object, source: str, *, roster: bool = False) -> Problem:
    """Raises an `InputError` that lists the faults under the name `source`. A `roster` has no figures."""
    faults = Faults(source)
    record = Record.top(document, faults, PROBLEM_VERSION)
    name = record.optional("name", values.text, "")
    open_fleet = record.optional("open_fleet", values.flag, False)
    geography = Geography(record)
    depot, hours = _depot(record, geography)
    customer_records = list(record.children("customers", limits.MAX_CUSTOMERS))
    details = [entry.optional("details", _details, None) for entry in customer_records]
    customers = tuple(parse_customer(entry, geography, row) for row, entry in enumerate(customer_records, 1))
    _refuse_duplicates(customer_records, customers)
    vehicle_records = list(record.children("vehicles", limits.MAX_VEHICLES, at_least_one=True))
    vehicles = tuple(parse_vehicle(entry, geography, needs_speed=not roster) for entry in vehicle_records)
    _refuse_duplicates(vehicle_records, vehicles)
    _refuse_misspelt_needs(customer_records, customers, vehicles)
    geography.check_whole()
    record.refuse_unknown()
    faults.raise_if_any()
    territory = Territory(
        depot,
        customers,
        hours,
        geography.metric,
        geography.distances,
        geography.durations,
        geography.times.clock,
        geography.rounding,
    )
    by_customer = {customer.id: given for customer, given in zip(customers, details, strict=True) if given}
    return Problem(territory, vehicles, name, by_customer, open_fleet)


def _details(value: object) -> dict[str, str]:
    if not isinstance(value, dict) or len(value) > (most := limits.MAX_COLUMNS):
        raise values.BadValue(f'must be an object of up to {most} texts, such as {{"gate": "north"}}')
    return {values.name(name): values.text(text, limits.MAX_DETAIL_LENGTH) for name, text in value.items()}


def _depot(problem: Record, geography: Geography) -> tuple[Place, Window]:
    record = problem.child("depot", required=True)
    if record is None:
        return Place(), Window()
    if record.has("windows"):
        record.fault('the depot has one "window", the hours of the day', "windows")
    depot, clock = parse_fields(record, DEPOT_FIELDS, geography, 0), geography.times.clock
    return depot["place"], depot.get("window", Window(clock.begins if clock else 0.0))


def parse_customer(record: Record, places: Places, row: int | None = None) -> Customer:
    return Customer(**parse_fields(record, CUSTOMER_FIELDS, places, row))


def parse_vehicle(record: Record, places: Places, *, needs_speed: bool = True) -> Vehicle:
    vehicle = Vehicle(**parse_fields(record, VEHICLE_FIELDS, places))
    if needs_speed and places.times.speeds_are_per_hour and not record.has("speed"):
        record.fault("is required with clock times, as distance per hour", "speed")
    return vehicle


def parse_fields(
    record: Record, fields: Iterable[Field], places: Places, row: int | None = None
) -> dict[str, Any]:
    """Those that are given, by their names in the model. `row` is the place's usual one in the matrices."""
    given = {}
    for field in fields:
        if (value := _value(record, field, places, row)) is not None:
            given["windows" if field.kind is Kind.WINDOWS else field.attribute] = value
    record.refuse_unknown()
    return given


def _value(record: Record, field: Field, places: Places, row: int | None) -> object:
    name = field.name
    match field.kind:
        case Kind.ID:
            return record.identity(name)
        case Kind.COORDINATES:
            return places.place(record, row)
        case Kind.SPEED:
            return record.optional(name, places.times.speed, None)
        case Kind.WINDOW:
            return record.optional(name, places.times.window, None)
        case Kind.WINDOWS:
            return _windows(record, places.times)
        case Kind.PLACE:
            child = record.child(name)
            return child and parse_fields(child, [PLACE_FIELD], places)["place"]
        case Kind.BREAK:
            child = record.child(name)
            return child and Break(**parse_fields(child, field.parts, places))
        case Kind.UNLOADING_PLACES:
            children = record.children(name, limits.MAX_UNLOADING_PLACES, required=False)
            return tuple(UnloadingPlace(**parse_fields(child, field.parts, places)) for child in children)
    parse = _PARSERS[field.kind]
    return record.required(name, parse, 0.0) if field.required else record.optional(name, parse, None)


def _windows(record: Record, times: Times) -> tuple[Window, ...]:
    windows = record.optional("windows", times.windows, ())
    if windows and record.has("window"):
        record.fault('give "window" or "windows", not both', "windows")
    return record.optional("window", times.daily_windows, ()) or windows


def _refuse_duplicates(records: Sequence[Record], entities: Sequence[Customer | Vehicle]) -> None:
    first: dict[str, Record] = {}
    for record, entity in zip(records, entities, strict=True):
        if entity.id and first.setdefault(entity.id, record) is not record:
            kind, position = first[entity.id].location
            record.fault(f"duplicate id; {kind}[{position}] has it too", "id")


def _refuse_misspelt_needs(
    records: Sequence[Record], customers: Sequence[Customer], vehicles: Sequence[Vehicle]
) -> None:
    """Tools match exactly, so "Plough " against "plough" would leave a customer needlessly unserved."""
    tools = {tool for vehicle in vehicles for tool in vehicle.tools}
    by_letters = {_letters(tool): tool for tool in sorted(tools)}
    for record, customer in zip(records, customers, strict=True):
        for need in sorted(customer.needs - tools):
            if tool := by_letters.get(_letters(need)):
                record.fault(f'no vehicle has "{need}", but one has "{tool}"; spell them alike', "needs")


def _letters(tool: str) -> str:
    return unicodedata.normalize("NFKC", tool).casefold().strip(" .")

"""A problem document to a `Problem`. Every problem is validated here, whatever its origin."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from dimasa.formats import limits
from dimasa.formats.errors import Faults
from dimasa.formats.fields import (
    CUSTOMER_FIELDS,
    DEPOT_FIELDS,
    OPEN_END,
    OWN_PLACE_FIELD,
    PICKUP_FIELD,
    VEHICLE_FIELDS,
    Field,
    FieldKind,
)
from dimasa.formats.parsing import values
from dimasa.formats.parsing.object_reader import ObjectReader
from dimasa.formats.parsing.times import Times
from dimasa.formats.problem.geography import Geography, Places
from dimasa.formats.problem.roster import PUBLIC_KEYS, BareVehicle, MayLack
from dimasa.formats.problem.tariff import parse_tariffs
from dimasa.routing.details import halves_of, pickup_heading
from dimasa.routing.model import (
    ANYWHERE,
    Break,
    Customer,
    Pickup,
    Place,
    Problem,
    UnloadingPlace,
    Vehicle,
    Window,
)

PROBLEM_VERSION = 1
_PARSERS: dict[FieldKind, Callable[[object], object]] = {
    FieldKind.TEXT: values.text,
    FieldKind.FLAG: values.flag,
    FieldKind.TOOLS: values.tools,
    FieldKind.NUMBER: values.number,
    FieldKind.AMOUNT: values.amount,
    FieldKind.LIMIT: values.ceiling,
    FieldKind.COUNT: values.whole_number,
    FieldKind.DEMAND: values.demand,
    FieldKind.CAPACITY: values.capacity,
}


def parse_problem(
    document: object,
    source: str,
    *,
    roster: bool = False,
    may_lack: MayLack = MayLack.NOTHING,
    has_osrm: bool = False,
) -> Problem:
    """Raises an `InputError` that lists the faults under the name `source`. A `roster` has no figures."""
    faults = Faults(source)
    reader = ObjectReader.top(document, faults, PROBLEM_VERSION)
    name = reader.optional("name", values.text, "")
    open_fleet = reader.optional("open_fleet", values.flag, False)
    geography = Geography(reader, has_osrm)
    depot, hours = _depot(reader, geography)
    needs_customers = MayLack.CUSTOMERS not in may_lack
    customer_readers = list(reader.children("customers", limits.MAX_CUSTOMERS, required=needs_customers))
    details = list(map(order_details, customer_readers))
    customers = tuple(parse_customer(entry, geography, row) for row, entry in enumerate(customer_readers, 1))
    _refuse_duplicates(customer_readers, customers)
    if (stops := sum(len(customer.places) for customer in customers)) > limits.MAX_CUSTOMERS:
        cause = f"are {stops:,} with their pickups; the limit is {limits.MAX_CUSTOMERS:,}"
        reader.fault(cause, "customers")
    vehicle_readers = list(reader.children("vehicles", limits.MAX_VEHICLES, at_least_one=True))
    vehicles = tuple(
        _bare_or_whole(entry, geography)
        if MayLack.FIGURES in may_lack
        else parse_vehicle(entry, geography, needs_speed=not roster)
        for entry in vehicle_readers
    )
    _refuse_duplicates(vehicle_readers, vehicles)
    _refuse_misspelt_needs(customer_readers, customers, vehicles)
    _refuse_unknown_vehicles(customer_readers, customers, vehicles)
    tariff, tariffs = parse_tariffs(reader, vehicle_readers, vehicles)
    geography.check_whole()
    reader.refuse_unknown()
    faults.raise_if_any()
    territory = geography.territory(depot, customers, hours)
    by_customer = {customer.id: given for customer, given in zip(customers, details, strict=True) if given}
    return Problem(territory, vehicles, name, by_customer, open_fleet, tariff, tariffs)


def order_details(order: ObjectReader) -> dict[str, str]:
    """With those of its pickup. What else is wrong with that is told when its fields are read."""
    details = order.optional("details", _details, {})
    if isinstance(order.peek(PICKUP_FIELD.name), dict) and (pickup := order.child(PICKUP_FIELD.name)):
        of_pickup = pickup.optional("details", _details, {})
        for heading in sorted(of_pickup.keys() & halves_of(details)[0].keys()):
            pickup.fault(f'the order\'s own details have "{pickup_heading(heading)}" too', "details")
        details |= {pickup_heading(heading): text for heading, text in of_pickup.items()}
    return details


def pickup_reader(order: ObjectReader) -> ObjectReader | None:
    """Its `details` count as read, since `order_details` has them."""
    if pickup := order.child(PICKUP_FIELD.name):
        pickup.has("details")
    return pickup


def _details(value: object) -> dict[str, str]:
    most = limits.MAX_COLUMNS
    if not isinstance(value, dict) or len(value) > most:
        raise values.BadValue(f'must be an object of up to {most} texts, such as {{"gate": "north"}}')
    return {values.name(name): values.text(text, limits.MAX_DETAIL_LENGTH) for name, text in value.items()}


def _depot(problem: ObjectReader, geography: Geography) -> tuple[Place, Window]:
    reader = problem.child("depot", required=True)
    if reader is None:
        return Place(), Window()
    if reader.has("windows"):
        reader.fault('the depot has one "window", the hours of the day', "windows")
    depot, clock = parse_fields(reader, DEPOT_FIELDS, geography, 0), geography.times.clock
    return depot["place"], depot.get("window", Window(clock.begins if clock else 0.0))


def parse_customer(reader: ObjectReader, places: Places, row: int | None = None) -> Customer:
    return Customer(**parse_fields(reader, CUSTOMER_FIELDS, places, row))


def parse_vehicle(reader: ObjectReader, places: Places, *, needs_speed: bool = True) -> Vehicle:
    vehicle = Vehicle(**parse_fields(reader, VEHICLE_FIELDS, places))
    if needs_speed and places.times.speeds_are_per_hour and not reader.has("speed"):
        reader.fault("is required with clock times, as distance per hour", "speed")
    return vehicle


def _bare_or_whole(reader: ObjectReader, places: Places) -> Vehicle:
    has_figures = any(reader.has(field.name) for field in VEHICLE_FIELDS if field.name not in PUBLIC_KEYS)
    if has_figures or not places.times.speeds_are_per_hour:
        return parse_vehicle(reader, places)
    return BareVehicle(**parse_fields(reader, VEHICLE_FIELDS, places))


def parse_fields(
    reader: ObjectReader, fields: Iterable[Field], places: Places, row: int | None = None
) -> dict[str, Any]:
    """Those that are given, by their names in the model. `row` is the place's usual one in the matrices."""
    given = {}
    for field in fields:
        if (value := _value(reader, field, places, row)) is not None:
            given["windows" if field.kind is FieldKind.WINDOWS else field.attribute] = value
    reader.refuse_unknown()
    return given


def _value(reader: ObjectReader, field: Field, places: Places, row: int | None) -> object:
    name = field.name
    match field.kind:
        case FieldKind.ID:
            return reader.identity(name)
        case FieldKind.COORDINATES:
            return places.own_place(reader) if field.is_private else places.place(reader, row)
        case FieldKind.SPEED:
            return reader.optional(name, places.times.speed, None)
        case FieldKind.WINDOW:
            return reader.optional(name, places.times.window, None)
        case FieldKind.WINDOWS:
            return _windows(reader, places.times)
        case FieldKind.PLACE:
            if name == "end" and reader.has(name) and reader.peek(name) == OPEN_END:
                return ANYWHERE
            child = reader.child(name)
            return child and parse_fields(child, [OWN_PLACE_FIELD], places)["place"]
        case FieldKind.BREAK:
            child = reader.child(name)
            return child and Break(**parse_fields(child, field.parts, places))
        case FieldKind.UNLOADING_PLACES:
            children = reader.children(name, limits.MAX_UNLOADING_PLACES, required=False)
            return tuple(UnloadingPlace(**parse_fields(child, field.parts, places)) for child in children)
        case FieldKind.PICKUP:
            child = pickup_reader(reader)
            pickup = child and Pickup(**parse_fields(child, field.parts, places))
            # A new order's places get their rows during the day, but a problem's need them now.
            if child and pickup and row is not None:
                places.require_row(child, pickup.place)
            return pickup
    parse = _PARSERS[field.kind]
    return reader.required(name, parse, 0.0) if field.required else reader.optional(name, parse, None)


def _windows(reader: ObjectReader, times: Times) -> tuple[Window, ...]:
    windows = reader.optional("windows", times.windows, ())
    if windows and reader.has("window"):
        reader.fault('give "window" or "windows", not both', "windows")
    return reader.optional("window", times.daily_windows, ()) or windows


def _refuse_duplicates(readers: Sequence[ObjectReader], entities: Sequence[Customer | Vehicle]) -> None:
    first: dict[str, ObjectReader] = {}
    for reader, entity in zip(readers, entities, strict=True):
        if entity.id and first.setdefault(entity.id, reader) is not reader:
            kind, position = first[entity.id].location
            reader.fault(f"duplicate id; {kind}[{position}] has it too", "id")


def _refuse_misspelt_needs(
    readers: Sequence[ObjectReader], customers: Sequence[Customer], vehicles: Sequence[Vehicle]
) -> None:
    """Tools match exactly, so "Plough " against "plough" would leave a customer needlessly unserved."""
    tools = {tool for vehicle in vehicles for tool in vehicle.tools}
    by_letters = {_letters(tool): tool for tool in sorted(tools)}
    for reader, customer in zip(readers, customers, strict=True):
        for need in sorted(customer.needs - tools):
            if tool := by_letters.get(_letters(need)):
                reader.fault(f'no vehicle has "{need}", but one has "{tool}"; spell them alike', "needs")


def _refuse_unknown_vehicles(
    readers: Sequence[ObjectReader], customers: Sequence[Customer], vehicles: Sequence[Vehicle]
) -> None:
    known = {None, *(vehicle.id for vehicle in vehicles)}
    for reader, customer in zip(readers, customers, strict=True):
        if customer.vehicle not in known:
            reader.fault(unknown_vehicle(str(customer.vehicle)), "vehicle")


def unknown_vehicle(name: str) -> str:
    return f'must be the id of a vehicle, not "{values.shorten(name)}"'


def _letters(tool: str) -> str:
    return unicodedata.normalize("NFKC", tool).casefold().strip(" .")

"""A problem document to a `Problem`. Every problem is validated here, whatever its origin."""

import math
import unicodedata
from collections.abc import Sequence

from dimasa.formats.errors import Faults
from dimasa.formats.limits import (
    MAX_COLUMNS,
    MAX_CUSTOMERS,
    MAX_DETAIL_LENGTH,
    MAX_UNLOADING_PLACES,
    MAX_VEHICLES,
)
from dimasa.formats.parsing import values
from dimasa.formats.parsing.record import Record
from dimasa.formats.parsing.times import Times
from dimasa.formats.problem.geography import Geography, Places
from dimasa.routing.model import Break, Customer, Place, Problem, Territory, UnloadingPlace, Vehicle, Window

PROBLEM_VERSION = 1


def parse_problem(document: object, source: str, *, roster: bool = False) -> Problem:
    """Raises an `InputError` that lists the faults under the name `source`. A `roster` has no figures."""
    faults = Faults(source)
    record = Record.top(document, faults, PROBLEM_VERSION)
    name = record.optional("name", values.text, "")
    open_fleet = record.optional("open_fleet", values.flag, False)
    geography = Geography(record)
    depot, hours = _depot(record, geography)
    customer_records = list(record.children("customers", MAX_CUSTOMERS))
    details = [entry.optional("details", _details, None) for entry in customer_records]
    customers = tuple(parse_customer(entry, geography, row) for row, entry in enumerate(customer_records, 1))
    _refuse_duplicates(customer_records, customers)
    vehicle_records = list(record.children("vehicles", MAX_VEHICLES, at_least_one=True))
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
    if not isinstance(value, dict) or len(value) > MAX_COLUMNS:
        raise values.BadValue(f'must be an object of up to {MAX_COLUMNS} texts, such as {{"gate": "north"}}')
    return {values.name(heading): values.text(text, MAX_DETAIL_LENGTH) for heading, text in value.items()}


def _depot(problem: Record, geography: Geography) -> tuple[Place, Window]:
    record = problem.child("depot", required=True)
    if record is None:
        return Place(), Window()
    place, clock = geography.place(record, usual_row=0), geography.times.clock
    hours = record.optional("window", geography.times.window, Window(clock.begins if clock else 0.0))
    if record.has("windows"):
        record.fault('the depot has one "window", the hours of the day', "windows")
    record.refuse_unknown()
    return place, hours


def parse_customer(record: Record, places: Places, row: int | None = None) -> Customer:
    customer = Customer(
        id=record.identity("id"),
        place=places.place(record, row),
        revenue=record.required("revenue", values.number, 0.0),
        demand=record.optional("demand", values.demand, 0.0),
        service=record.optional("service", values.amount, 0.0),
        optional=record.optional("optional", values.flag, False),
        needs=record.optional("needs", values.tools, frozenset[str]()),
        locked=record.optional("locked", values.flag, False),
        windows=parse_windows(record, places.times),
    )
    record.refuse_unknown()
    return customer


def parse_windows(record: Record, times: Times) -> tuple[Window, ...]:
    windows = record.optional("windows", times.windows, ())
    if windows and record.has("window"):
        record.fault('give "window" or "windows", not both', "windows")
    return record.optional("window", times.daily_windows, ()) or windows


def parse_vehicle(record: Record, places: Places, *, needs_speed: bool = True) -> Vehicle:
    vehicle = Vehicle(
        id=record.identity("id"),
        type=record.optional("type", values.text, None),
        carried=record.optional("carried", values.number, 0.0),
        capacity=record.optional("capacity", values.capacity, math.inf),
        max_distance=record.optional("max_distance", values.ceiling, math.inf),
        speed=record.optional("speed", places.times.speed, 1.0),
        cost_per_distance=record.optional("cost_per_distance", values.amount, 1.0),
        fixed_cost=record.optional("fixed_cost", values.amount, 0.0),
        start=_own_place(record.child("start"), places),
        end=_own_place(record.child("end"), places),
        shift=record.optional("shift", places.times.window, None),
        tools=record.optional("tools", values.tools, frozenset[str]()),
        max_duration=record.optional("max_duration", values.ceiling, math.inf),
        cost_per_time=record.optional("cost_per_time", values.amount, 0.0),
        break_=_break(record.child("break"), places.times),
        unload=tuple(
            _unloading_place(child, places)
            for child in record.children("unload", MAX_UNLOADING_PLACES, required=False)
        ),
        max_stops=record.optional("max_stops", values.whole_number, math.inf),
        max_daily_load=record.optional("max_daily_load", values.capacity, math.inf),
    )
    if needs_speed and places.times.speeds_are_per_hour and not record.has("speed"):
        record.fault("is required with clock times, as distance per hour", "speed")
    record.refuse_unknown()
    return vehicle


def _break(record: Record | None, times: Times) -> Break | None:
    if record is None:
        return None
    duration = record.required("duration", values.amount, 0.0)
    window = record.optional("window", times.window, Window())
    record.refuse_unknown()
    return Break(duration, window)


def _unloading_place(record: Record, places: Places) -> UnloadingPlace:
    place, service = places.place(record), record.optional("service", values.amount, 0.0)
    window = record.optional("window", places.times.window, Window())
    record.refuse_unknown()
    return UnloadingPlace(place, service, window)


def _own_place(record: Record | None, places: Places) -> Place | None:
    if record is None:
        return None
    place = places.place(record)
    record.refuse_unknown()
    return place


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

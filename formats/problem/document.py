"""A `Problem` as a document. Nothing is judged here, so a faulty problem gives an equally faulty document."""

import math
from collections.abc import Mapping
from dataclasses import MISSING, fields

from dimasa.formats.fields import OPEN_END
from dimasa.formats.parsing.times import NUMBERS, Times
from dimasa.formats.problem.parser import PROBLEM_VERSION
from dimasa.formats.problem.roster import BareVehicle
from dimasa.formats.problem.tariff import tariffs_document
from dimasa.formats.problem.working_day import clock_fields
from dimasa.routing import model
from dimasa.routing.day.events import PickupChange
from dimasa.routing.details import halves_of
from dimasa.routing.model import Anywhere, Break, Metric, Pickup, Place, Problem, UnloadingPlace, Window
from dimasa.routing.rounding import Rounding
from dimasa.routing.tariff import has_tariff

_Entity = (
    model.Customer | model.Vehicle | model.Member | Place | Pickup | PickupChange | Break | UnloadingPlace
)


def problem_document(problem: Problem, *, roster: bool = False) -> dict[str, object]:
    """Fields that have their default value are left out. A `roster` has only what is public of a vehicle."""
    territory = problem.territory
    times = Times(territory.clock, territory.durations is not None)
    hours = {} if territory.hours == Window() else {"window": plain(territory.hours, times)}
    document = {
        "version": PROBLEM_VERSION,
        "name": problem.name or None,
        "open_fleet": problem.open_fleet or None,
        "metric": None if territory.metric == Metric.EUCLIDEAN else territory.metric,
        "rounding": None if territory.rounding == Rounding.NONE else territory.rounding,
        **clock_fields(territory.clock),
        "depot": entity_document(territory.depot) | hours,
        "customers": [
            with_details(entity_document(c, times), problem.details.get(c.id, {}))
            for c in territory.customers
        ],
        "vehicles": [
            public_document(v, times, with_places=has_tariff(problem))
            if roster
            else entity_document(v, times)
            for v in problem.vehicles
        ],
        **tariffs_document(problem),
        "distances": territory.distances,
        "durations": territory.durations,
    }
    return {name: value for name, value in document.items() if value is not None}


def with_details(order: dict[str, object], details: Mapping[str, str]) -> dict[str, object]:
    """An order's document with its details, of which its pickup gets its own."""
    if isinstance(pickup := order.get("pickup"), dict):
        of_pickup, details = halves_of(details)
        order = order | {"pickup": with_details(pickup, of_pickup)}
    return order | ({"details": dict(details)} if details else {})


def public_document(vehicle: model.Vehicle, times: Times, *, with_places: bool = True) -> dict[str, object]:
    """A vehicle's places are public only under a tariff."""
    names = ("owner", "start", "end", "unload") if with_places else ("owner",)
    given = {name: plain(value, times) for name in names if (value := getattr(vehicle, name))}
    return entity_document(vehicle.member) | given


def entity_document(entity: _Entity, times: Times = NUMBERS) -> dict[str, object]:
    """The model's fields have the names of the format's, except that a `place` is written flat."""
    written: dict[str, object] = {}
    for field in fields(entity):
        value = getattr(entity, field.name)
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if field.name == "place" and value is not None:
            written |= entity_document(value)
        elif field.name == "speed" and times.speeds_are_per_hour and not isinstance(entity, BareVehicle):
            written["speed"] = plain(times.written_speed(value))
        elif value != default:
            written[field.name.removesuffix("_")] = plain(value, times)
    if "windows" in written:
        written.pop("window", None)
    return written


def plain(value: object, times: Times = NUMBERS) -> object:
    match value:
        case Anywhere():
            return OPEN_END
        case Place() | Pickup() | PickupChange() | Break() | UnloadingPlace():
            return entity_document(value, times)
        case Window() if times.clock:
            return times.written_window(value)
        case tuple():
            return [None if entry == math.inf else plain(entry, times) for entry in value]
        case set() | frozenset():
            return sorted(value, key=str)
        case float() if value.is_integer():
            return int(value)
    return value

"""The controls of each event's form. Those of a customer and a vehicle follow the table of fields."""

import math
from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from typing import NamedTuple

from dimasa.formats.fields import CUSTOMER_FIELDS, PICKUP_FIELD, VEHICLE_FIELDS, Field, FieldKind, Unit
from dimasa.formats.problem.geography import Frame
from dimasa.routing.model import Vehicle


class ControlKind(StrEnum):
    """A `vehicle` and a `customer` are chosen among those of the day.

    A `part` is ticked to give the controls whose names begin with its own. They come straight after it.
    """

    TEXT = "text"
    NAMES = "names"
    FLAG = "flag"
    NUMBER = "number"
    DEGREES = "degrees"
    AMOUNTS = "amounts"
    HOURLY_RATE = "hourly_rate"
    TIME = "time"
    DATE = "date"
    WINDOW = "window"
    WINDOWS = "windows"
    DETAILS = "details"
    VEHICLE = "vehicle"
    CUSTOMER = "customer"
    PART = "part"


class Control(NamedTuple):
    """`name` is the path of its value in the event. `ends` are the labels of a window's two times."""

    name: str
    label: str
    kind: ControlKind
    unit: str = ""
    help: str = ""
    required: bool = False
    placeholder: str = ""
    ends: tuple[str, ...] = ()


_KINDS = {
    **dict.fromkeys((FieldKind.ID, FieldKind.TEXT), ControlKind.TEXT),
    **dict.fromkeys((FieldKind.NUMBER, FieldKind.AMOUNT, FieldKind.LIMIT), ControlKind.NUMBER),
    **dict.fromkeys((FieldKind.COUNT, FieldKind.SPEED), ControlKind.NUMBER),
    **dict.fromkeys((FieldKind.DEMAND, FieldKind.CAPACITY), ControlKind.AMOUNTS),
    FieldKind.TOOLS: ControlKind.NAMES,
    FieldKind.FLAG: ControlKind.FLAG,
    FieldKind.WINDOW: ControlKind.WINDOW,
    FieldKind.WINDOWS: ControlKind.WINDOWS,
}
_ABOUT_ORDERS = ("new_customer", "change", "assign", "cancel", "restore")
_VEHICLE = Control("vehicle", "Vehicle", ControlKind.VEHICLE, required=True)
_CUSTOMER = Control("customer", "Customer", ControlKind.CUSTOMER, required=True)
_DETAILS = Control("customer.details", "Details for the driver", ControlKind.DETAILS)
_RETRY = Control("retry", "Plan it again, for the rest", ControlKind.FLAG)
_REPLACES = Control(
    "replaces", "In place of an earlier delay", ControlKind.FLAG, help="A duration of 0 ends that."
)


def unit_words(frame: Frame, named: Mapping[str, str]) -> dict[Unit, str]:
    """`named` are the units that the problem's tables gave, by quantity."""
    is_in_km = frame.axes == ("lat", "lon") and (not frame.has_distances or frame.measures_own_places)
    money, distance = named.get(Unit.MONEY, "money"), "km" if is_in_km else named.get(Unit.DISTANCE)
    time = "min" if frame.times.clock else named.get(Unit.TIME)
    per_time = "per hour" if frame.times.clock else f"per {time or 'time unit'}"
    speed = "km/h" if distance == "km" and frame.times.clock else f"{distance or 'distance'} {per_time}"
    return {
        Unit.MONEY: money,
        Unit.LOAD: named.get(Unit.LOAD, "load units"),
        Unit.DISTANCE: distance or "distance units",
        Unit.TIME: time or "time units",
        Unit.DISTANCE_PER_TIME: "times the usual" if frame.times.has_durations else speed,
        Unit.MONEY_PER_DISTANCE: f"{money} per {distance or 'distance unit'}",
        Unit.MONEY_PER_TIME: f"{money} {per_time}",
    }


def event_forms(frame: Frame, units: Mapping[Unit, str], *, simulated: bool) -> dict[str, list[Control]]:
    """By the event's type. A deployed vehicle brings its own figures."""
    customer = list(_controls(CUSTOMER_FIELDS, "customer", frame, units))
    customer[1:1] = _pickup_controls(frame, units)
    vehicle = list(_controls(VEHICLE_FIELDS, "vehicle", frame, units))
    changeable = [control for control in customer[1:] if control.kind is not ControlKind.VEHICLE]
    duration = Control("duration", "Duration", ControlKind.NUMBER, units[Unit.TIME], required=True)
    paid = Control(
        "revenue", "What it pays after all", ControlKind.NUMBER, units[Unit.MONEY], placeholder="0"
    )
    wait = Control("wait", "Wait before the next try", ControlKind.NUMBER, units[Unit.TIME], placeholder="0")
    forms = {
        "breakdown": [_VEHICLE],
        "repair": [_VEHICLE],
        "delay": [_VEHICLE, duration, _REPLACES],
        "new_vehicle": vehicle if simulated else vehicle[:1],
        "new_customer": [*customer, _DETAILS],
        "change": [_CUSTOMER._replace(name="customer.id"), *changeable, _DETAILS],
        "assign": [_CUSTOMER, _VEHICLE._replace(required=False, placeholder="Any vehicle")],
        "failed": [_CUSTOMER, paid, _RETRY, wait],
        "cancel": [_CUSTOMER],
        "restore": [_CUSTOMER],
    }
    when = Control("time", "Hold this event back until", ControlKind.TIME, time_unit(frame, units))
    return {name: [*controls, when._replace(placeholder="now")] for name, controls in forms.items()}


def for_a_draft(forms: Mapping[str, list[Control]]) -> dict[str, list[Control]]:
    """A draft takes only changes to its orders, and takes them at once."""
    return {name: controls[:-1] for name, controls in forms.items() if name in _ABOUT_ORDERS}


def _pickup_controls(frame: Frame, units: Mapping[Unit, str]) -> Iterator[Control]:
    """Their labels differ from the delivery's, for whoever hears them one by one."""
    owner = f"customer.{PICKUP_FIELD.name}"
    yield Control(owner, "Fetch it from another place first", ControlKind.PART)
    for control in (
        *_controls(PICKUP_FIELD.parts, owner, frame, units),
        _DETAILS._replace(name=f"{owner}.details"),
    ):
        yield control._replace(label=f"{PICKUP_FIELD.label} {control.label.lower()}")


def _controls(
    fields: Iterable[Field], owner: str, frame: Frame, units: Mapping[Unit, str]
) -> Iterator[Control]:
    """A vehicle's own places have none."""
    for field in fields:
        if field.kind is FieldKind.COORDINATES:
            names = (*(frame.axes or ()), *(("index",) if frame.rows else ()))
            axes = (a._replace(required=not frame.rows) for a in field.parts if a.name in names)
            yield from _controls(axes, owner, frame, units)
        elif field.kind is FieldKind.BREAK:
            parts = (part._replace(required=False) for part in field.parts)
            yield from _controls(parts, f"{owner}.{field.name}", frame, units)
        elif field.kind in _KINDS:
            yield _control(field, owner, frame, units)


def _control(field: Field, owner: str, frame: Frame, units: Mapping[Unit, str]) -> Control:
    unit = units[field.unit] if field.unit else ""
    control = Control(
        f"{owner}.{field.name}", field.label, _KINDS[field.kind], unit, field.help, field.required
    )
    if field.parts:
        return control._replace(unit=time_unit(frame, units), ends=tuple(end.label for end in field.parts))
    if field.name in ("lat", "lon"):
        return control._replace(kind=ControlKind.DEGREES, unit="degrees")
    if field.name == "vehicle":
        return control._replace(kind=ControlKind.VEHICLE, placeholder="Any vehicle")
    if field.kind is FieldKind.SPEED and frame.times.speeds_are_per_hour:
        return control._replace(required=True)
    if field.unit is Unit.MONEY_PER_TIME and frame.times.clock:
        return control._replace(kind=ControlKind.HOURLY_RATE, help="What an hour away costs.")
    default = getattr(Vehicle(""), field.attribute) if owner == "vehicle" else None
    usual = "no limit" if default == math.inf else f"{default:g}" if isinstance(default, float) else ""
    return control._replace(placeholder=usual)


def time_unit(frame: Frame, units: Mapping[Unit, str]) -> str:
    return "hh:mm" if frame.times.clock else units[Unit.TIME]

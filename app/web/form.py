"""The controls with which the event form asks for a customer or a vehicle."""

import math
from collections.abc import Iterable, Iterator

from dimasa.formats.fields import CUSTOMER_FIELDS, VEHICLE_FIELDS, Field, FieldKind
from dimasa.formats.problem.geography import Frame
from dimasa.routing.model import Vehicle

_Control = dict[str, object]
_INPUTS = {
    **dict.fromkeys(
        (FieldKind.NUMBER, FieldKind.AMOUNT, FieldKind.LIMIT, FieldKind.COUNT, FieldKind.SPEED), "number"
    ),
    **dict.fromkeys((FieldKind.DEMAND, FieldKind.CAPACITY), "amounts"),
    **{FieldKind.ID: "text", FieldKind.TEXT: "text", FieldKind.TOOLS: "names", FieldKind.FLAG: "flag"},
}
_SECOND_WINDOW = ("Also open from", "Also open until")


def form_controls(frame: Frame) -> dict[str, list[_Control]]:
    """A control's `name` is the path of its value in the event. A vehicle's own places have none."""
    return {
        "customer": list(_controls(CUSTOMER_FIELDS, "customer", frame)),
        "vehicle": list(_controls(VEHICLE_FIELDS, "vehicle", frame)),
    }


def _controls(fields: Iterable[Field], owner: str, frame: Frame) -> Iterator[_Control]:
    for field in fields:
        name = f"{owner}.{field.name}"
        match field.kind:
            case FieldKind.COORDINATES:
                axes = (*(frame.axes or ()), *(("index",) if frame.rows else ()))
                yield from _controls((axis for axis in field.parts if axis.name in axes), owner, frame)
            case FieldKind.BREAK:
                yield from _controls((part._replace(required=False) for part in field.parts), name, frame)
            case FieldKind.WINDOW | FieldKind.WINDOWS:
                yield from _window(name, (end.label for end in field.parts))
                if field.kind is FieldKind.WINDOWS:
                    yield from _window(f"{owner}.second_window", _SECOND_WINDOW)
            case kind if kind not in (FieldKind.PLACE, FieldKind.UNLOADING_PLACES):
                usual = _placeholder(field, frame) if owner == "vehicle" else None
                control: _Control = {"name": name, "label": field.label, "kind": _INPUTS[kind]}
                yield control | {"title": field.help, "required": field.required, "placeholder": usual}


def _window(name: str, labels: Iterable[str]) -> Iterator[_Control]:
    return ({"name": f"{name}.{end}", "label": label, "kind": "time"} for end, label in enumerate(labels))


def _placeholder(field: Field, frame: Frame) -> str | None:
    if field.kind is FieldKind.SPEED and frame.times.speeds_are_per_hour:
        return "per hour"
    default = getattr(Vehicle(""), field.attribute)
    return "no limit" if default == math.inf else f"{default:g}" if isinstance(default, float) else None

"""The dispatcher's page: the whole day, and a way to send it events."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from dimasa.api import RunningDay
from dimasa.fleet import Console
from dimasa.formats.day.events import parse_event_text
from dimasa.formats.day.report import status_document
from dimasa.formats.fields import CUSTOMER_FIELDS, VEHICLE_FIELDS, Field, FieldKind
from dimasa.formats.parsing import values
from dimasa.formats.problem.document import entity_document
from dimasa.formats.problem.geography import Frame
from dimasa.formats.roads.addresses import origin_of
from dimasa.formats.text import decode_text
from dimasa.routing.day.events import EventRefused
from dimasa.routing.day.status import Phase
from dimasa.routing.model import MapServices, Territory, Vehicle
from dimasa.web.bodies import read_field
from dimasa.web.feed import View
from dimasa.web.route_shapes import RouteShapes
from dimasa.web.site import Action

_Control = dict[str, object]
_NUMBERS = (FieldKind.NUMBER, FieldKind.AMOUNT, FieldKind.LIMIT, FieldKind.COUNT, FieldKind.SPEED)
_INPUTS = {
    **dict.fromkeys(_NUMBERS, "number"),
    **dict.fromkeys((FieldKind.DEMAND, FieldKind.CAPACITY), "amounts"),
    **{FieldKind.ID: "text", FieldKind.TEXT: "text", FieldKind.TOOLS: "names", FieldKind.FLAG: "flag"},
}
_SECOND_WINDOW = ("Also open from", "Also open until")


class Dashboard:
    """It can be served before the day has a console, and says meanwhile that it is waiting."""

    title = "Dashboard"
    file = "dashboard.html"
    usual_port = 8640

    def __init__(self, name: str, territory: Territory, maps: MapServices | None = None) -> None:
        self._name = name
        maps = maps or MapServices()
        self.images_from = maps.tiles and origin_of(maps.tiles)
        self._frame = replace(Frame.of(territory), measures_own_places=bool(maps.osrm))
        self._form = _form_controls(self._frame)
        self._shapes = RouteShapes(territory, maps)
        self._console: Console | RunningDay | None = None
        self._simulation: RunningDay | None = None

    def follow(self, console: Console) -> None:
        self._console = console

    def follow_simulation(self, day: RunningDay) -> None:
        self._console = self._simulation = day

    @property
    def actions(self) -> Mapping[str, Action]:
        return {"event": self._send_event, "kill": self._kill}

    async def view(self) -> View:
        setting = {
            "name": self._name,
            "simulated": self._simulation is not None,
            "clock_times": self._frame.times.clock is not None,
            "form": self._form,
        }
        if self._console is None:
            return setting | {"phase": Phase.WAITING}
        status = await self._console.status()
        shapes, points = self._shapes.view(status)
        customers = [
            entity_document(customer) | {"point": point}
            for customer, point in zip(status.customers, points, strict=True)
        ]
        return setting | status_document(status) | {**shapes, "customers": customers}

    async def _send_event(self, body: bytes) -> None:
        event = parse_event_text(decode_text(body, "event"), self._frame)
        if self._console is None:
            raise EventRefused("the coordinator has not started yet")
        await self._console.send(event)

    async def _kill(self, body: bytes) -> None:
        vehicle = read_field(body, "vehicle", values.name)
        if self._simulation is None:
            raise EventRefused("only a simulation's agents can be killed from here")
        await self._simulation.kill(vehicle)


def _form_controls(frame: Frame) -> dict[str, list[_Control]]:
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

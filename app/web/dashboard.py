"""The dispatcher's page: the whole day, and a way to send it events."""

from collections.abc import Mapping

from dimasa.day import RunningDay
from dimasa.fleet import Console
from dimasa.formats.day.events import parse_event_text
from dimasa.formats.day.report import status_document
from dimasa.formats.parsing import values
from dimasa.formats.problem.document import entity_document
from dimasa.formats.problem.geography import Frame
from dimasa.formats.text import decode_text
from dimasa.routing.day.events import EventRefused
from dimasa.routing.day.status import Phase
from dimasa.routing.model import Territory
from dimasa.routing.projection import Projection
from dimasa.web.bodies import read_field
from dimasa.web.feed import View
from dimasa.web.form import form_controls
from dimasa.web.site import Action


class Dashboard:
    """It can be served before the day has a console, and says meanwhile that it is waiting."""

    title = "Dashboard"
    file = "dashboard.html"
    usual_port = 8640

    def __init__(self, name: str, territory: Territory) -> None:
        self._name = name
        self._frame = Frame.of(territory)
        self._form = form_controls(self._frame)
        self._projection = Projection(territory)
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
        kind, (depot, *points) = self._projection.points(
            [status.depot, *(customer.place for customer in status.customers)]
        )
        customers = [
            entity_document(customer) | {"point": point}
            for customer, point in zip(status.customers, points, strict=True)
        ]
        return setting | status_document(status) | {"map": kind, "depot": depot, "customers": customers}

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

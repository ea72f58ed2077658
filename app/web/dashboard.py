"""The dispatcher's page: the whole day, and a way to send it events."""

from collections.abc import Mapping

from dimasa.api import RunningDay
from dimasa.fleet import Console
from dimasa.formats.day.events import event_document, parse_event_text
from dimasa.formats.parsing import values
from dimasa.formats.roads.addresses import origin_of
from dimasa.formats.text import decode_text
from dimasa.routing.day.events import EventRefused
from dimasa.routing.day.status import Phase
from dimasa.routing.model import MapServices, Problem, Territory
from dimasa.web.bodies import read_field
from dimasa.web.day_setting import DaySetting
from dimasa.web.feed import View
from dimasa.web.forms.controls import Control, event_forms
from dimasa.web.forms.filled_form import FilledForm, FormFaults
from dimasa.web.forms.questions import Questions
from dimasa.web.site import Action


class Dashboard:
    """It can be served before the day has a console, and says meanwhile that it is waiting.

    `units` are those that the problem's tables named, by quantity.
    """

    title = "Dashboard"
    file = "dashboard.html"
    usual_port = 8640

    def __init__(
        self,
        name: str,
        territory: Territory,
        maps: MapServices | None = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        self._name, self._maps = name, maps or MapServices()
        self.images_from = self._maps.tiles and origin_of(self._maps.tiles)
        self._setting = DaySetting(Problem(territory, (), maps=self._maps, units=units or {}))
        self._console: Console | RunningDay | None = None
        self._simulation: RunningDay | None = None

    def follow(self, console: Console) -> None:
        self._console = console

    def follow_simulation(self, day: RunningDay) -> None:
        self._console = self._simulation = day

    @property
    def actions(self) -> Mapping[str, Action]:
        return {"event": self._send_event, "form": self._send_form, "kill": self._kill}

    async def view(self) -> View:
        day = self._setting.view(await self._console.status()) if self._console else {"phase": Phase.WAITING}
        forms = {name: [control._asdict() for control in form] for name, form in self._forms().items()}
        return {
            "name": self._name,
            "simulated": self._simulation is not None,
            "clock_times": self._setting.territory.clock is not None,
            "units": self._setting.units,
            "forms": forms,
            **day,
        }

    @property
    def _day(self) -> Console | RunningDay:
        if self._console is None:
            raise EventRefused("the coordinator has not started yet")
        return self._console

    def _forms(self) -> dict[str, list[Control]]:
        return event_forms(self._setting.frame, self._setting.units, simulated=self._simulation is not None)

    async def _send_event(self, body: bytes) -> None:
        event = parse_event_text(decode_text(body, "event"), self._setting.frame)
        await self._day.send(event)

    async def _send_form(self, body: bytes) -> View:
        """Answers with the form's `faults`, with `questions` that are open, or with the event as `sent`."""
        form = FilledForm.of(body)
        if (controls := self._forms().get(form.type)) is None:
            raise EventRefused(f"there is no form for {form.type} now")
        try:
            event = form.event(controls, self._setting.frame)
        except FormFaults as faults:
            return {"faults": faults.by_control}
        status = await self._day.status()
        questions = Questions(status, self._setting.territory, simulated=self._simulation is not None)
        if not set(asked := list(questions.about(event, form.seen))) <= set(form.accepted):
            return {"questions": asked}
        await self._day.send(event := questions.as_accepted(event))
        return {"sent": event_document(event)}

    async def _kill(self, body: bytes) -> None:
        vehicle = read_field(body, "vehicle", values.name)
        if self._simulation is None:
            raise EventRefused("only a simulation's agents can be killed from here")
        await self._simulation.kill(vehicle)

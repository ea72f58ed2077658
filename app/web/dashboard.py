"""The dispatcher's page: the whole day, and a way to send it events."""

from collections.abc import Mapping

from dimasa.api import RunningDay
from dimasa.fleet import Console
from dimasa.fleet.days import Days
from dimasa.formats.day.events import event_document, parse_event_text
from dimasa.formats.parsing import values
from dimasa.formats.roads.addresses import origin_of
from dimasa.formats.text import decode_text
from dimasa.routing.day.events import EventRefused
from dimasa.routing.day.status import Phase
from dimasa.routing.model import MapServices, Problem, Territory
from dimasa.web.bodies import read_field
from dimasa.web.day_actions import DayActions
from dimasa.web.day_setting import DaySetting
from dimasa.web.feed import View
from dimasa.web.forms.availability import availability_form
from dimasa.web.forms.controls import Control, event_forms, for_a_draft
from dimasa.web.forms.filled_form import FilledForm, FormFaults
from dimasa.web.forms.questions import Questions
from dimasa.web.site import Action
from dimasa.web.standing_fleet import Scene, Shown, StandingFleet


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
        self._days: Days | None = None
        self._standing: StandingFleet | None = None
        self._day_actions = DayActions(self._require_days, self._maps)
        self.documents, self.uploads = self._day_actions.documents, self._day_actions.uploads

    def follow(self, console: Console) -> None:
        self._console, self._days = console, console.days
        self._standing = StandingFleet(console, self._days, self._maps) if self._days else None

    def follow_simulation(self, day: RunningDay) -> None:
        self._console = self._simulation = day

    @property
    def actions(self) -> Mapping[str, Action]:
        return {
            "event": self._send_event,
            "form": self._send_form,
            "kill": self._kill,
            **self._day_actions.actions,
        }

    async def view(self) -> View:
        if self._console is None:
            return {"name": self._name, "phase": Phase.WAITING}
        scene = await self._scene()
        forms = {name: _described(form) for name, form in self._forms(scene).items()}
        return {
            "name": self._name,
            "simulated": self._simulation is not None,
            "forms": forms,
            "availability_form": _described(availability_form(scene.setting.frame)),
            **scene.view(),
        }

    @property
    def _day(self) -> Console | RunningDay:
        if self._console is None:
            raise EventRefused("the coordinator has not started yet")
        return self._console

    def _require_days(self) -> Days:
        if self._days is None:
            raise EventRefused("only a standing fleet has that, once its coordinator has started")
        return self._days

    async def _scene(self) -> Scene:
        return (
            await self._standing.scene() if self._standing else Scene(await self._day.status(), self._setting)
        )

    def _forms(self, scene: Scene) -> dict[str, list[Control]]:
        """Of the events that can be sent now."""
        if scene.status.phase is Phase.FINISHED or scene.shown in (Shown.LAST_DAY, Shown.FIRST_DRAFTING):
            return {}
        forms = event_forms(scene.setting.frame, scene.setting.units, simulated=self._simulation is not None)
        return forms if scene.shown is Shown.RUNNING_DAY else for_a_draft(forms)

    async def _send_event(self, body: bytes) -> None:
        setting = (await self._scene()).setting if self._standing else self._setting
        event = parse_event_text(decode_text(body, "event"), setting.frame)
        await self._day.send(event)

    async def _send_form(self, body: bytes) -> View:
        """Answers with the form's `faults`, with `questions` that are open, or with the event as `sent`."""
        form, scene = FilledForm.of(body), await self._scene()
        if (controls := self._forms(scene).get(form.type)) is None:
            raise EventRefused("no day is running that could take this event")
        try:
            event = form.event(controls, scene.setting.frame)
        except FormFaults as faults:
            return {"faults": faults.by_control}
        questions = Questions(scene.status, scene.setting.territory, simulated=self._simulation is not None)
        if not set(asked := list(questions.about(event, form.seen))) <= set(form.accepted):
            return {"questions": asked}
        await self._day.send(event := questions.as_accepted(event))
        return {"sent": event_document(event)}

    async def _kill(self, body: bytes) -> None:
        vehicle = read_field(body, "vehicle", values.name)
        if self._simulation is None:
            raise EventRefused("only a simulation's agents can be killed from here")
        await self._simulation.kill(vehicle)


def _described(form: list[Control]) -> list[View]:
    return [control._asdict() for control in form]

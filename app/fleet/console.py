"""The launcher's hold on the coordinator of a day, in a simulation or in a deployment."""

import asyncio
import itertools
import logging
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from dimasa.fleet.control import Request, Response
from dimasa.fleet.days import Days
from dimasa.fleet.interface import FleetError, Update
from dimasa.fleet.launcher import Launcher
from dimasa.fleet.specs import DailySpec, DaySpec
from dimasa.routing.day.day import Day
from dimasa.routing.day.events import Event, EventRefused, NewVehicle, PublicEvent, disclosed
from dimasa.routing.day.facts import JournalEntry
from dimasa.routing.day.report import DayReport, Incident, Replanning
from dimasa.routing.day.status import DayStatus
from dimasa.routing.day.summary import report_of
from dimasa.routing.plan import Plan
from dimasa.routing.tariff import has_tariff
from dimasa.xmpp.protocol.daily_messages import DailyRequest

_Spec = TypeVar("_Spec", DaySpec, DailySpec)

NOTICES = logging.getLogger("dimasa.day")
"""What the operator must hear, whatever else is logged."""


class Listeners(NamedTuple):
    """`on_update` follows the first search, and `on_plan` hears its result.

    `on_incident` hears each event as it takes effect or is refused, and `on_replan` each later commit.
    """

    on_start: Callable[[Any], None] | None
    on_update: Callable[[Update], None] | None
    on_plan: Callable[[Plan], None] | None
    on_incident: Callable[[Incident], None] | None
    on_replan: Callable[[Replanning], None] | None


class _CoordinatorConsole(Generic[_Spec]):
    """It starts the coordinator, and is its `Console`."""

    def __init__(self, launcher: Launcher, spec: _Spec, listeners: Listeners, *, apart: bool = False) -> None:
        self._launcher, self._listeners = launcher, listeners
        self._spec: _Spec = spec
        self._coordinator = launcher.start(spec, apart=apart)
        self._absence: str | None = None
        self._last_status: DayStatus | None = None
        self._numbers = itertools.count()
        self._responses: dict[int, asyncio.Future[Any]] = {}

    @property
    def days(self) -> Days | None:
        return None

    async def status(self) -> DayStatus:
        """Once the day is over, how it ended."""
        try:
            status: DayStatus = await self._request()
        except FleetError:
            if self._last_status is None:
                raise
            return self._last_status
        return status

    def _fail_requests(self, absence: str) -> None:
        """Those that wait, and every later one, until `_absence` is cleared."""
        self._absence = absence
        for response in self._responses.values():
            if not response.done():
                response.set_exception(FleetError(absence))

    async def _request(
        self,
        event: PublicEvent | None = None,
        address: str | None = None,
        halt: float | None = None,
        daily: DailyRequest | None = None,
    ) -> Any:
        if self._absence:
            raise FleetError(self._absence)
        number = next(self._numbers)
        self._responses[number] = response = asyncio.get_running_loop().create_future()
        self._coordinator.send(Request(number, event, address, halt, daily))
        if isinstance(value := await response, EventRefused):
            raise value
        return value

    async def _follow(self) -> Any:
        await self._launcher.ready.wait()
        self._launcher.wrap_up_on_stop(self._coordinator)
        if self._listeners.on_start:
            self._listeners.on_start(self)
        return await self._follow_coordinator()

    async def _follow_coordinator(self) -> Any:
        return await self._coordinator.follow(self._hear)

    def _hear(self, news: object) -> None:
        _, on_update, on_plan, on_incident, on_replan = self._listeners
        match news:
            case Response(number, value) if not (response := self._responses.pop(number)).done():
                response.set_result(value)
            case str():
                NOTICES.warning("%s", news)
            case DayStatus():
                self._last_status = news
            case Update() if on_update:
                on_update(news)
            case Plan() if on_plan:
                on_plan(news)
            case Incident() if on_incident:
                on_incident(news)
            case Replanning() if on_replan:
                on_replan(news)


class DayConsole(_CoordinatorConsole[DaySpec]):
    async def play(self) -> DayReport:
        """To the day's end, or until the launcher is told to stop."""
        try:
            report: DayReport | None = await self._launcher.supervise(self._follow())
        finally:
            self._fail_requests("the day is over")
        return report or report_of(Day(JournalEntry(0.0, 0.0, self._spec.opening)))

    async def send(self, event: Event | PublicEvent) -> None:
        await self._submit(event)

    async def _submit(self, event: Event | PublicEvent, address: str | None = None) -> None:
        await self._request(disclosed(event, under_tariff=self._spec.opening.tariff is not None), address)


class DailyConsole(_CoordinatorConsole[DailySpec]):
    @property
    def days(self) -> Days:
        return Days(lambda request: self._request(daily=request))

    async def serve(self) -> None:
        """Until the launcher is told to stop."""
        try:
            await self._launcher.supervise(self._follow())
        finally:
            self._fail_requests("the coordinator has stopped")

    async def send(self, event: Event | PublicEvent) -> None:
        under_tariff = isinstance(event, NewVehicle) and has_tariff(await self.days.fleet())
        await self._request(disclosed(event, under_tariff=under_tariff))

"""The launcher's hold on the coordinator of a day, in a simulation or in a deployment."""

import asyncio
import itertools
import logging
from collections.abc import Callable
from typing import Any, NamedTuple

from dimasa.fleet.control import Request, Response
from dimasa.fleet.interface import FleetError, Update
from dimasa.fleet.launcher import Launcher
from dimasa.fleet.specs import DaySpec
from dimasa.routing.day.day import Day
from dimasa.routing.day.events import Event, PublicEvent, disclosed
from dimasa.routing.day.facts import JournalEntry
from dimasa.routing.day.report import DayReport, Incident, Replanning
from dimasa.routing.day.status import DayStatus
from dimasa.routing.day.summary import report_of
from dimasa.routing.plan import Plan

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


class DayConsole:
    """It starts the coordinator, and is the `Console` of its day."""

    def __init__(
        self, launcher: Launcher, spec: DaySpec, listeners: Listeners, *, apart: bool = False
    ) -> None:
        self._launcher, self._spec, self._listeners = launcher, spec, listeners
        self._coordinator = launcher.start(spec, apart=apart)
        self._absence: str | None = None
        self._last_status: DayStatus | None = None
        self._numbers = itertools.count()
        self._responses: dict[int, asyncio.Future[Any]] = {}

    async def play(self) -> DayReport:
        """To the day's end, or until the launcher is told to stop."""
        try:
            report = await self._launcher.supervise(self._follow())
        finally:
            self._fail_requests("the day is over")
        return report or report_of(Day(JournalEntry(0.0, 0.0, self._spec.opening)))

    async def status(self) -> DayStatus:
        """Once the day is over, how it ended."""
        try:
            status: DayStatus = await self._request()
        except FleetError:
            if self._last_status is None:
                raise
            return self._last_status
        return status

    async def send(self, event: Event | PublicEvent) -> None:
        await self._submit(event)

    async def _submit(self, event: Event | PublicEvent, address: str | None = None) -> None:
        public = disclosed(event, under_tariff=self._spec.opening.tariff is not None)
        if refusal := await self._request(public, address):
            raise refusal

    def _fail_requests(self, absence: str) -> None:
        """Those that wait, and every later one, until `_absence` is cleared."""
        self._absence = absence
        for response in self._responses.values():
            if not response.done():
                response.set_exception(FleetError(absence))

    async def _request(
        self, event: PublicEvent | None = None, address: str | None = None, halt: float | None = None
    ) -> Any:
        if self._absence:
            raise FleetError(self._absence)
        number = next(self._numbers)
        self._responses[number] = response = asyncio.get_running_loop().create_future()
        self._coordinator.send(Request(number, event, address, halt))
        return await response

    async def _follow(self) -> DayReport:
        await self._launcher.ready.wait()
        self._launcher.wrap_up_on_stop(self._coordinator)
        if self._listeners.on_start:
            self._listeners.on_start(self)
        return await self._follow_coordinator()

    async def _follow_coordinator(self) -> DayReport:
        report: DayReport = await self._coordinator.follow(self._hear)
        return report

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

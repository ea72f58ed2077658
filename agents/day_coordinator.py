"""The coordinator's agent for a whole day: it holds the journal and the clock, and no vehicle's figures."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NoReturn

from dimasa.behaviours.coordinator import planning as coordinator_planning
from dimasa.behaviours.coordinator.day import CoordinatorDay
from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.coordinator.dispatcher_session import DispatcherSession
from dimasa.behaviours.coordinator.vehicle_sessions import VehicleSessions
from dimasa.behaviours.tasks import first_of
from dimasa.routing.day.events import PublicEvent
from dimasa.routing.day.given_plan import GivenPlan
from dimasa.routing.day.report import DayReport
from dimasa.routing.day.residual_problem import ResidualProblem
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.status import DayStatus, Phase
from dimasa.routing.day.summary import report_of, status_of
from dimasa.routing.model import Member
from dimasa.routing.plan import Plan
from dimasa.routing.questions import Entry
from dimasa.routing.search.session import Search, Standing
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.spade_base import LinkedAgent
from dimasa.xmpp.transport.wire import Wire

_WATCH_SECONDS = 1.0


class DayCoordinatorAgent(LinkedAgent):
    """`first_plan` gives each vehicle's customers, in the place of the first search."""

    def __init__(
        self,
        wire: Wire,
        store: DayStore,
        settings: DaySettings,
        executor: Executor,
        *,
        dispatcher: str | None = None,
        first_plan: Mapping[str, Sequence[str]] | None = None,
        on_first_plan: Callable[[Plan], None] = lambda _: None,
    ) -> None:
        super().__init__(Link(wire, [dispatcher] if dispatcher else [], Timeouts.of(settings)))
        self._store = store
        self._settings = settings
        self._dispatcher = dispatcher
        self._first_plan = first_plan
        self._search: Search | None = None
        self._vehicle_desk = VehicleSessions(self.link, store, settings.grace, settings.patience)
        self._dispatch_desk = DispatcherSession(self.link, store, self.status)
        self.operating = CoordinatorDay(
            self.link, store, self._vehicle_desk, settings, self._open_search, executor, on_first_plan
        )

    async def run_day(self) -> None:
        await first_of(self.perform(self.operating), self._mind_the_desks())

    async def see_off(self) -> None:
        """After the day: stay until the vehicles know that it is over."""
        until = self.loop.time() + self._settings.silence
        await first_of(self._vehicle_desk.see_off(until), self._mind_the_desks())

    def submit_event(self, event: PublicEvent) -> None:
        """Raises `EventRefused`."""
        self._store.submit(f"console/{self.link.new_id()}", event)

    def standing(self) -> Standing | None:
        """Of the search that is running, if one is."""
        planning = self.operating.phase in (Phase.PLANNING, Phase.REPLANNING)
        return self._search.standing() if planning and self._search else None

    def status(self) -> DayStatus:
        clock = self._store.clock
        online, dropped = self._vehicle_desk.online, tuple(sorted(self.link.traffic.dropped.items()))
        status = status_of(self._store.day, self.operating.phase, clock.time, online, self.link.presences)
        if standing := self.standing():
            status = replace(status, worst_profit=standing.worst_profit, worst_bound=standing.worst_bound)
        return replace(status, speed=clock.speed if clock.runs else 0.0, dropped=dropped)

    def report(self) -> DayReport:
        return report_of(self._store.day)

    async def _mind_the_desks(self) -> NoReturn:
        while True:
            if notice := await self.link.receive(self.loop.time() + _WATCH_SECONDS):
                desk = self._dispatch_desk if notice.peer == self._dispatcher else self._vehicle_desk
                desk.handle(notice)
            self._vehicle_desk.give_up_on_idlers()
            self._vehicle_desk.publish()
            self._store.changes.notify()

    def _open_search(
        self, residual: ResidualProblem, entries: Sequence[Entry], absent: Sequence[Member]
    ) -> coordinator_planning.Search:
        settings, territory = self._settings, residual.territory
        replan = residual.replan(entries, settings.rescue_first)
        if replan is None and self._first_plan is not None:
            return GivenPlan(territory, entries, self._first_plan)
        self._search = Search(
            territory, entries, objective=settings.objective, seed=settings.seed, absent=absent, replan=replan
        )
        return self._search

"""The coordinator's agent. It holds the territory, the members and the journal, and no vehicle's figures."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NoReturn

from dimasa.behaviours.coordinator.calls import Calls, matrices_of
from dimasa.behaviours.coordinator.day_planner import DayPlanner
from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.coordinator.disclosure import DisclosedFleet
from dimasa.behaviours.coordinator.dispatcher_session import DispatcherSession, OnVerdict
from dimasa.behaviours.coordinator.phase1 import CoordinatorPhase1, Planning
from dimasa.behaviours.coordinator.phase2 import CoordinatorPhase2
from dimasa.behaviours.coordinator.vehicle_sessions import VehicleSessions
from dimasa.behaviours.tasks import first_of
from dimasa.routing.day.events import PublicEvent
from dimasa.routing.day.report import DayReport
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.status import DayStatus, Phase
from dimasa.routing.day.summary import report_of, status_of
from dimasa.routing.model import Member, Territory
from dimasa.routing.open_search import open_search
from dimasa.routing.options import SearchOptions
from dimasa.routing.plan import Plan
from dimasa.routing.questions import Entry
from dimasa.routing.search.session import Search, Standing
from dimasa.routing.tariff import FleetTariff
from dimasa.routing.tariff_audit import TariffAudit
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.spade_base import LinkedAgent
from dimasa.xmpp.transport.wire import Wire

WATCH_SECONDS = 1.0


class CoordinatorAgent(LinkedAgent):
    """It runs `phase1` alone, for one plan, or `phase2`, which runs phase 1 whenever its day needs a plan."""

    def __init__(self, wire: Wire, executor: Executor, settings: DaySettings) -> None:
        super().__init__(Link(wire, (), Timeouts.of(settings)))
        self.phase2: CoordinatorPhase2 | None = None
        self._phase1: CoordinatorPhase1 | None = None
        self._executor = executor
        self._settings = settings
        self._dispatcher_session = DispatcherSession(self.link, self)

    @property
    def phase1(self) -> CoordinatorPhase1 | None:
        return self.phase2.phase1 if self.phase2 else self._phase1

    def standing(self) -> Standing | None:
        """Of the search, unless there is none or the day has gone on from it."""
        if self.phase2 and self.phase2.phase not in (Phase.PLANNING, Phase.REPLANNING):
            return None
        search = self.phase1.search if self.phase1 else None
        return search.standing() if isinstance(search, Search) else None

    async def plan(
        self,
        territory: Territory,
        members: Mapping[str, Member],
        options: SearchOptions,
        spent: float,
        tariff: FleetTariff | None = None,
    ) -> Plan | None:
        """Phase 1 alone. `members` are by address. None if it is wrapped up before they have gathered."""

        def search(entries: Sequence[Entry], absent: Sequence[Member]) -> Search:
            return open_search(options, territory, entries, absent, phase1.seconds_left, pace=phase1.pace)

        def calls() -> Calls:
            return Calls(
                territory, matrices_of(territory), costings=tariff.costings(members) if tariff else None
            )

        for address in members:
            self.link.admit(address)
        audit = TariffAudit(territory, tariff, members, {}) if tariff else None
        planning = Planning(members, calls, search, options, self._settings.join_limit, spent, audit=audit)
        self._phase1 = phase1 = CoordinatorPhase1(self.link, self.link.inbox, planning, self._executor)
        await self.perform(phase1)
        return phase1.plan

    def open_day(
        self,
        store: DayStore,
        dispatcher: str | None = None,
        open_fleet: bool = False,
        first_plan: Mapping[str, Sequence[str]] | None = None,
        on_first_plan: Callable[[Plan], None] = lambda _: None,
        osrm: str | None = None,
        disclosed: DisclosedFleet | None = None,
    ) -> CoordinatorPhase2:
        """Get ready for phase 2. The methods below then work, also before the agent has logged in."""
        settings, territory = self._settings, store.day.opened.territory
        if dispatcher:
            self.link.admit(dispatcher, stays=False)
        self._store, self._dispatcher = store, dispatcher
        # Only a deployment has a dispatcher, a journal on a disk, and vehicles that may have waited for long.
        self._vehicles = VehicleSessions(self.link, store, settings, lasting=dispatcher is not None)
        planner = DayPlanner(
            self.link, self._executor, territory, settings, open_fleet, first_plan, osrm, disclosed
        )
        self.phase2 = CoordinatorPhase2(self.link, store, self._vehicles, planner, on_first_plan)
        return self.phase2

    async def run_day(self) -> None:
        assert self.phase2
        if self._dispatcher or self._store.day.began is not None:
            # Vehicles that have waited long for a coordinator ask for it only seldom.
            self._vehicles.call_the_absent()
        await first_of(self.perform(self.phase2), self._listen(), self._vehicles.keep_current())

    async def announce_end(self) -> None:
        """After the day: stay until the vehicles know that it is over."""
        until = self.loop.time() + self._settings.silence
        await first_of(self._vehicles.announce_end(until), self._listen(), self._vehicles.keep_current())

    def submit_event(self, event: PublicEvent, on_verdict: OnVerdict = lambda _: None) -> None:
        """Raises `EventRefused`. `on_verdict` hears of a refusal that takes a moment, or else None."""
        self.submit_to_day(f"console/{self.link.new_id()}", event, on_verdict)

    def submit_to_day(self, event_id: str, event: PublicEvent, on_verdict: OnVerdict) -> None:
        self._store.submit(event_id, event)
        self._store.when_judged(event_id, on_verdict)

    def end_day(self) -> None:
        assert self.phase2
        self.phase2.close()

    @property
    def under_tariff(self) -> bool:
        return self._store.day.opened.tariff is not None

    def status(self) -> DayStatus:
        assert self.phase2
        clock, online = self._store.clock, self._vehicles.online
        status = status_of(self._store.day, self.phase2.phase, clock.time, online, self.link.presences)
        if standing := self.standing():
            status = replace(status, worst_profit=standing.worst_profit, worst_bound=standing.worst_bound)
        tours = self._store.day.assignments.tours
        vehicles = (
            replace(v, unheard_for=self.link.unheard_for(tour.address)) if tour.works else v
            for v, tour in ((v, tours[v.id]) for v in status.vehicles)
        )
        status = replace(status, vehicles=tuple(vehicles), cut_off=self.link.is_cut_off)
        dropped = tuple(sorted(self.link.traffic.dropped.items()))
        return replace(status, speed=clock.speed if clock.runs else 0.0, dropped=dropped)

    def report(self) -> DayReport:
        return report_of(self._store.day)

    async def _listen(self) -> NoReturn:
        while True:
            if notice := await self.link.receive(self.loop.time() + WATCH_SECONDS):
                is_dispatcher = notice.peer == self._dispatcher
                (self._dispatcher_session if is_dispatcher else self._vehicles).handle(notice)
            self._watch()

    def _watch(self) -> None:
        self._vehicles.watch()
        self._store.watch_system_clock()
        self._store.changes.notify()

"""The coordinator's agent of a standing fleet, which runs phase 2 for each draft and for each day."""

import asyncio
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import NoReturn

from dimasa.agents.coordinator import WATCH_SECONDS, CoordinatorAgent
from dimasa.behaviours.coordinator.daily import CoordinatorDays
from dimasa.behaviours.coordinator.daily_requests import DailyRequests
from dimasa.behaviours.coordinator.daily_store import DailyStore
from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.coordinator.dispatcher_session import OnVerdict
from dimasa.behaviours.coordinator.drafting import Preparation
from dimasa.behaviours.coordinator.idle_sessions import IdleSessions
from dimasa.behaviours.coordinator.instructions import changed_by
from dimasa.behaviours.coordinator.phase2 import CoordinatorPhase2
from dimasa.behaviours.tasks import first_of
from dimasa.formats.day.archive import ArchivedDay, Ending
from dimasa.formats.day.journal import Journal, open_journal
from dimasa.formats.errors import InputError
from dimasa.routing.daily.draft import Draft, DraftedDay, folded, up_to_the_commit
from dimasa.routing.daily.overview import as_it_ended, between_days
from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.day import facts
from dimasa.routing.day.day import Day
from dimasa.routing.day.events import Breakdown, Enrolment, EventRefused, PublicEvent, Revocation
from dimasa.routing.day.report import DayReport
from dimasa.routing.day.status import DayStatus, Phase
from dimasa.routing.day.summary import status_of
from dimasa.routing.model import Problem
from dimasa.routing.ownership import carried_by
from dimasa.routing.plan import Plan
from dimasa.routing.tariff import has_tariff
from dimasa.xmpp.link.inbox import Delivery, Notice
from dimasa.xmpp.protocol.day_messages import Hello
from dimasa.xmpp.protocol.messages import InteractionProtocol
from dimasa.xmpp.transport.wire import Wire

OpenStore = Callable[[Journal, facts.Opened, bool], DayStore]
"""From a day's journal, its opening, and whether the operator is to hear of it."""


class DailyCoordinatorAgent(CoordinatorAgent):
    """`phase2` is None between days. A member is in its hands while it is in that draft or day."""

    def __init__(
        self, wire: Wire, executor: Executor, days: DailyStore, dispatcher: str, open_store: OpenStore
    ) -> None:
        super().__init__(wire, executor, days.settings)
        self.requests = DailyRequests(days, self)
        self._days, self._open_store, self._dispatcher = days, open_store, dispatcher
        self._idle = IdleSessions(self.link, days, self._is_in_the_day)
        self._open_problem: Problem | None = None
        self._shown: tuple[object, int] = None, 0
        self._draft_status: tuple[DraftedDay, DayStatus] | None = None
        self._ended: tuple[ArchivedDay, DayStatus] | None = None
        self.link.admit(dispatcher, stays=False)

    @property
    def under_way(self) -> bool:
        return bool(self._days.running and self.phase2 and not self._store.day.closed)

    @property
    def under_tariff(self) -> bool:
        return super().under_tariff if self.phase2 else has_tariff(self._days.roster.fleet)

    @property
    def shown_problem(self) -> Problem:
        if self._open_problem:
            return self._open_problem
        drafted = self._days.state.drafted or self._days.beginning
        return drafted.as_planned if drafted else self._days.roster.fleet

    async def run_days(self) -> None:
        """Until it is cancelled, or fails."""
        assert self._dispatcher
        await first_of(
            self.requests.serve(self.link, self._dispatcher, self._dispatcher_session.ticket),
            self._listen(),
            self._idle.keep_current(),
            self.perform(CoordinatorDays(self.link, self._days, self, self._executor)),
        )

    async def draft(self, preparation: Preparation, routes: Mapping[str, Sequence[str]] | None) -> DraftedDay:
        problem, opening, absent, warnings = preparation
        plans, day = list[Plan](), self._days.state.next
        assert day
        with closing(open_journal(None)) as journal:
            store = self._open_store(journal, opening, False)
            for warning in warnings:
                store.write(facts.Noted(warning))
            shown = problem.carrying({member.id: member.carried for _, member in opening.members})
            with self._day_of(store, shown, routes, plans.append) as phase2:
                phase2.only_drafts = True
                await first_of(
                    self.perform(phase2), self._vehicles.keep_current(), self._give_up_on_the_missing(phase2)
                )
            plan = replace(
                Draft.of(plans[0], store.day),
                warnings=(*store.day.warnings, *_left_out(store.day), *plans[0].warnings),
                stats=replace(store.day.stats, rounds=plans[0].stats.rounds),
                leftovers=tuple(one for one in day.leftovers if one.customer.id not in day.dropped),
                absent=absent,
                dropped=tuple(sorted(day.dropped)),
            )
            return DraftedDay(PublicProblem.of(problem), up_to_the_commit(journal.read()), plan)

    async def _give_up_on_the_missing(self, phase2: CoordinatorPhase2) -> NoReturn:
        """Or one agent that is switched off would hold up each change of a draft for the whole join limit."""
        await asyncio.sleep(self._settings.arrival_limit)
        while True:
            for tour in self._store.day.assignments.tours.values():
                if (self.link.unheard_for(tour.address) or 0.0) >= self._settings.join_limit:
                    phase2.stop_waiting_for(tour.address)
            await asyncio.sleep(WATCH_SECONDS)

    async def run_approved(self) -> tuple[Day, Ending]:
        days = self._days
        assert days.running and days.beginning
        with closing(open_journal(days.archive.folder / days.running.journal)) as journal:
            store = self._open_store(journal, self._opening_now(), True)
            with self._day_of(store, days.beginning.as_planned) as phase2:
                has_ended = store.changes.wait(lambda: store.day.closed)
                await first_of(self.perform(phase2), self._vehicles.keep_current(), has_ended)
                report = self.report()
                status = as_it_ended(super().status(), report)
                self._ended = days.running, status
                return store.day, Ending(store.id, report, status)

    def status(self) -> DayStatus:
        days, shown = self._days, self._open_problem or self._days.state.drafted or self._days.beginning
        if shown is not self._shown[0]:
            self._shown = shown, self._shown[1] + 1
        status = super().status() if self.phase2 else self._status_between_days()
        daily, called_in = (
            days.status(self._shown[1]),
            self._store.day.assignments.tours if self.phase2 else {},
        )
        return replace(
            status, daily=replace(daily, absent=tuple(v for v in daily.absent if v not in called_in))
        )

    def report(self) -> DayReport:
        report = super().report()
        worked = {route.vehicle for route in report.routes}
        return replace(report, absent=tuple(member for member in self._days.absent if member not in worked))

    def submit_to_day(self, event_id: str, event: PublicEvent, on_verdict: OnVerdict) -> None:
        """Between days it changes the draft. Raises `EventRefused`."""
        days = self._days
        if isinstance(event, Enrolment | Revocation):
            self._follow_membership(event_id, event)
        elif days.running:
            self._require_a_day()
            super().submit_to_day(event_id, event, on_verdict)
            return
        elif event_id not in days.state.handled:
            days.keep(changed_by(days, event).having_handled(event_id))
        on_verdict(None)

    def end_day(self) -> None:
        """Now, whatever is still ahead. Raises `EventRefused`."""
        self._require_a_day()
        store = self._store
        if not all(tour.is_home for tour in store.day.assignments.working.values()):
            store.warn("the dispatcher ended the day, with stops still ahead.")
        store.write(facts.Closed())

    def _require_a_day(self) -> None:
        if not self.under_way:
            raise EventRefused("no day is running")

    def _follow_membership(self, event_id: str, event: Enrolment | Revocation) -> None:
        """`dimasa enrol` and `dimasa revoke` have changed the files before they tell of it."""
        days = self._days
        try:
            has_changed = days.reread_roster()
        except InputError as error:
            raise EventRefused("; ".join(error.lines)) from None
        if self.under_way and (
            isinstance(event, Enrolment) or event.vehicle in self._store.day.assignments.tours
        ):
            self._store.submit(
                event_id, days.roster.completed(event) if isinstance(event, Enrolment) else event
            )
        elif (event.vehicle in days.roster.members) != isinstance(event, Enrolment):
            raise EventRefused(
                "between days, the members are those of the coordinator's problem; change that"
            )
        elif has_changed and days.state.next:
            days.keep(days.state.with_next(days.state.next))

    def _opening_now(self) -> facts.Opened:
        """Without those who have been revoked since the draft. A journal that is lost is not begun afresh."""
        assert self._days.beginning
        opening, members = self._days.beginning.opening, self._days.roster.members
        staying = tuple((address, member) for address, member in opening.members if member.id in members)
        return replace(opening, members=staying, afresh=False)

    @contextmanager
    def _day_of(
        self,
        store: DayStore,
        problem: Problem,
        routes: Mapping[str, Sequence[str]] | None = None,
        on_plan: Callable[[Plan], None] = lambda _: None,
    ) -> Iterator[CoordinatorPhase2]:
        fleet, is_a_draft = self._days.roster.fleet, not self._days.running
        phase2 = self.open_day(store, self._dispatcher, fleet.open_fleet, routes, on_plan, fleet.maps.osrm)
        self._open_problem = problem
        self._vehicles.outlook_of = lambda vehicle: replace(self._days.outlook(vehicle), is_off=False)
        # Nobody hears of a draft's routes, and the idle sessions tell of a day's end.
        self._vehicles.is_muted = lambda: store.day.closed or (is_a_draft and store.day.began is not None)
        self._hand_over()
        self._vehicles.call_the_absent()
        try:
            yield phase2
        finally:
            self._hand_over()
            self.phase2 = self._open_problem = None

    def _hand_over(self) -> None:
        """What is left of one conversation with a vehicle must not reach it within the next."""
        for tour in self._store.day.assignments.tours.values():
            self.link.withdraw_all(tour.address, (InteractionProtocol.DRIVING, InteractionProtocol.PLANNING))
        self._days.changes.notify()

    def _is_in_the_day(self, address: str) -> bool:
        tours = self._store.day.assignments.tours.values() if self.phase2 else ()
        return any(tour.address == address for tour in tours)

    def _with_standing(self, notice: Notice) -> Notice:
        """A day takes a newcomer's word for what it carries, but here the ledger knows."""
        days, member = self._days, self._days.roster.member_at(notice.peer)
        tour = self._store.day.assignments.tours.get(member or "")
        if not (
            tour
            and tour.newcomer
            and days.running
            and isinstance(notice, Delivery)
            and isinstance(hello := notice.content, Hello)
        ):
            return notice
        fleet = days.ledger.carry(days.roster.fleet, days.running.name, days.settings.fair_to)
        carried = carried_by(fleet.vehicles)[tour.member.id]
        return replace(notice, content=replace(hello, member=replace(hello.member, carried=carried)))

    def _status_between_days(self) -> DayStatus:
        days, shown = self._days, self._days.ending.status if self._days.ending else None
        if self._ended and self._ended[0] is days.running:
            shown, phase = self._ended[1], Phase.FINISHED
        elif days.running:
            shown, phase = None, Phase.WAITING
        elif drafted := days.state.drafted:
            shown, phase = self._status_of_draft(drafted), Phase.DRAFT
        else:
            phase = Phase.WAITING if days.is_drafting else Phase.IDLE
        status = between_days(shown, phase, days.roster, self._idle.online, self.link.presences)
        return replace(
            status, cut_off=self.link.is_cut_off, dropped=tuple(sorted(self.link.traffic.dropped.items()))
        )

    def _status_of_draft(self, drafted: DraftedDay) -> DayStatus:
        if not self._draft_status or self._draft_status[0] is not drafted:
            day = folded(drafted.entries)
            self._draft_status = drafted, status_of(day, Phase.DRAFT, day.time, (), {})
        return self._draft_status[1]

    async def _listen(self) -> NoReturn:
        while True:
            if notice := await self.link.receive(self.loop.time() + WATCH_SECONDS):
                if notice.peer == self._dispatcher:
                    self._dispatcher_session.handle(notice)
                elif self._is_in_the_day(notice.peer):
                    self._vehicles.handle(self._with_standing(notice))
                else:
                    self._idle.handle(notice)
            if self.phase2:
                self._watch()
            self._days.changes.notify()


def _left_out(day: Day) -> Iterator[str]:
    for incident in day.log.incidents:
        if isinstance(incident.event, Breakdown) and not day.assignments.tours[incident.event.vehicle].works:
            remedy = "draft again once its agent runs, or give it the day off"
            yield (
                f"{incident.event.vehicle} has no route, because {incident.note or 'it broke down'}; {remedy}"
            )

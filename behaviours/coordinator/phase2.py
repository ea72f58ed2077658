"""The coordinator in phase 2: it runs the clock, lets events happen, and has every plan made and committed.

The sessions answer vehicles and the dispatcher all the while. A restart begins at the top, from the journal.
"""

import asyncio
import logging
import math
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from functools import partial

from dimasa.behaviours.coordinator.day_planner import DayPlanner
from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.coordinator.participants import NOT_IN_TIME
from dimasa.behaviours.coordinator.phase1 import CoordinatorPhase1
from dimasa.behaviours.coordinator.vehicle_sessions import VehicleSessions
from dimasa.behaviours.machine import Machine
from dimasa.behaviours.tasks import first_of
from dimasa.routing.day import facts
from dimasa.routing.day.events import Assign, Change, Enrolment, EventRefused, PublicEvent, Repair
from dimasa.routing.day.residual_problem import ResidualProblem
from dimasa.routing.day.status import Phase
from dimasa.routing.day.tour import Tour
from dimasa.routing.margin import MarginLadder
from dimasa.routing.plan import Plan, Route
from dimasa.routing.pool import settled
from dimasa.routing.wording import listed
from dimasa.xmpp.link.inbox import Inbox
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol.features import PAIRS
from dimasa.xmpp.protocol.messages import InteractionProtocol

_SAVE_SECONDS = 1.0
"""A restart sets a simulated clock back by this much at most."""

_WALL_SAVE_SECONDS = 60.0
_SHORTEST_WAIT = 0.001
_RETURN_LIMIT, _WALL_RETURN_LIMIT = 60.0, 7200.0


class State(StrEnum):
    OPENING = "opening"
    WAITING = "waiting"
    PLANNING = "planning"
    RESUMING = "resuming"
    OPERATING = "operating"
    SETTLING = "settling"
    REPLANNING = "replanning"
    FINISHED = "finished"
    DRAFTED = "drafted"


class Trigger(StrEnum):
    NEW_DAY = "no plan yet"
    OLD_DAY = "day under way"
    PRESENT = "all here, or join limit"
    COMMITTED = "plan committed"
    OUTDATED = "plan overtaken by a loss or a delay"
    DISTURBED = "event due, vehicle lost or back"
    CHANGED = "day changed"
    UNCHANGED = "all refused"
    OVER = "day over"
    DRAFT_MADE = "draft made"


TRANSITIONS = {
    (State.OPENING, Trigger.NEW_DAY): State.WAITING,
    (State.OPENING, Trigger.OLD_DAY): State.RESUMING,
    (State.OPENING, Trigger.OVER): State.FINISHED,
    (State.WAITING, Trigger.PRESENT): State.PLANNING,
    (State.WAITING, Trigger.OLD_DAY): State.RESUMING,
    (State.PLANNING, Trigger.COMMITTED): State.OPERATING,
    (State.PLANNING, Trigger.OUTDATED): State.WAITING,
    (State.PLANNING, Trigger.DRAFT_MADE): State.DRAFTED,
    (State.RESUMING, Trigger.PRESENT): State.OPERATING,
    (State.OPERATING, Trigger.DISTURBED): State.SETTLING,
    (State.OPERATING, Trigger.OVER): State.FINISHED,
    (State.SETTLING, Trigger.CHANGED): State.REPLANNING,
    (State.SETTLING, Trigger.UNCHANGED): State.OPERATING,
    (State.REPLANNING, Trigger.COMMITTED): State.OPERATING,
    (State.REPLANNING, Trigger.OUTDATED): State.SETTLING,
}

_PHASES = {
    State.OPENING: Phase.WAITING,
    State.RESUMING: Phase.WAITING,
    State.SETTLING: Phase.REPLANNING,
    State.DRAFTED: Phase.PLANNING,
}


class CoordinatorPhase2(Machine[State, Trigger]):
    """`phase1` is the machine of the latest planning. A simulated clock waits at `halt`, as for an event."""

    title = "coordinator phase 2"

    def __init__(
        self,
        link: Link,
        store: DayStore,
        vehicles: VehicleSessions,
        planner: DayPlanner,
        on_first_plan: Callable[[Plan], None],
    ) -> None:
        steps = {
            State.OPENING: self._open,
            State.WAITING: self._wait,
            State.PLANNING: self._plan,
            State.RESUMING: self._resume,
            State.OPERATING: self._operate,
            State.SETTLING: self._settle,
            State.REPLANNING: self._replan,
        }
        super().__init__(TRANSITIONS, steps)
        self.conversation = store.id
        self.phase1: CoordinatorPhase1 | None = None
        self.halt = math.inf
        self.only_drafts = False
        self._loop = asyncio.get_running_loop()
        self._link = link
        self._store, self._day, self._clock, self._changes = store, store.day, store.clock, store.changes
        self._vehicles = vehicles
        self._planner = planner
        self._settings = planner.settings
        self._on_first_plan = on_first_plan
        self._not_coming: set[str] = set()
        self._idle_since: float | None = None
        self._counted = replace(link.traffic)
        self._counted_at = self._loop.time()

    @property
    def phase(self) -> Phase:
        return _PHASES.get(self.state) or Phase(self.state)

    @property
    def _next_halt(self) -> float:
        return min(self._day.next_event_time, self.halt)

    def halt_at(self, time: float) -> bool:
        """Tells whether the clock stands there, and all that was due by then has happened."""
        if time != self.halt:
            self.halt = time
            self._changes.notify()
        is_quiet = self.state is State.OPERATING and not self._is_disturbed()
        return is_quiet and self._clock.time >= time and self._vehicles.have_caught_up()

    def stop_waiting_for(self, address: str) -> None:
        self._not_coming.update(
            v for v, tour in self._day.assignments.tours.items() if tour.address == address
        )
        self._changes.notify()

    def close(self) -> None:
        """End the day. Raises `EventRefused` unless it only waits: for a return, an event or the evening."""
        working = [vehicle for vehicle, tour in self._day.assignments.working.items() if not tour.is_home]
        if working:
            raise EventRefused(f"there are stops ahead of {listed(working, 'and')}")
        if self.state not in (State.OPERATING, State.FINISHED) or self._day.log.is_replan_due:
            raise EventRefused("the day is being planned")
        if not self._day.closed:
            if awaited := self._day.awaited(self._clock.time):
                self._store.warn(f"the day ended without the return of {listed(awaited, 'and')}.")
            self._save_traffic()
            self._store.write(facts.Closed())

    def on_entering(self) -> None:
        self._link.wire.show(self.phase)

    async def _open(self) -> Trigger:
        if self._day.closed:
            return Trigger.OVER
        return Trigger.NEW_DAY if self._day.began is None else Trigger.OLD_DAY

    async def _wait(self) -> Trigger:
        vehicles = self._vehicles
        await self._await_vehicles(
            lambda: self._not_coming.issuperset(vehicles.missing), self._settings.join_limit
        )
        vehicles.witnesses.review()
        if self._day.began is not None:
            return Trigger.OLD_DAY
        for vehicle in vehicles.missing:
            vehicles.declare_broken(vehicle, NOT_IN_TIME)
        self._take_back_returners()
        return Trigger.PRESENT

    async def _resume(self) -> Trigger:
        # If the whole fleet went down with the coordinator, nobody is to blame for starting more slowly.
        vehicles, day = self._vehicles, self._day
        await self._await_vehicles(lambda: vehicles.online or self._all_home(), self._settings.join_limit)
        vehicles.blames = True
        vehicles.call_the_absent()
        await self._changes.wait(lambda: day.closed or not vehicles.missing)
        return Trigger.PRESENT

    async def _plan(self) -> Trigger:
        phase1, residual = await self._search()
        assert phase1.plan
        routes, lost = {route.vehicle: route for route in phase1.plan.routes}, self._declare_losses(phase1)
        if any(routes[vehicle].customers for vehicle in lost if vehicle in routes):
            return Trigger.OUTDATED
        self._clock.set(self._first_moment(phase1))
        self._commit(phase1, residual)
        self._clock.set(self._clock.time, self._day.began)
        self._vehicles.blames = True
        self._vehicles.call_the_absent()
        self._vehicles.witnesses.review()
        tours, no_steps = self._day.assignments.tours, () if residual.territory.has_pairs else None
        listed = (
            routes[v] if tour.works else Route(v, (), 0.0, broken=True, steps=no_steps)
            for v, tour in tours.items()
        )
        plan = replace(phase1.plan, routes=tuple(listed))
        plan = self._day.ownership.applied_to(plan, self._day.carried)
        self._on_first_plan(settled(plan) if self._day.opened.pool else plan)
        return Trigger.DRAFT_MADE if self.only_drafts else Trigger.COMMITTED

    async def _operate(self) -> Trigger:
        self._idle_since = None
        while not self._day.closed:
            if self._is_disturbed():
                return Trigger.DISTURBED
            if self._is_over() and not self._waits_for_a_return():
                self.close()
            elif self._clock.speed < math.inf:
                await self._let_time_run()
            else:
                await self._jump()
        return Trigger.OVER

    async def _settle(self) -> Trigger:
        self._store.run_clock(until=-math.inf)
        await self._changes.wait(self._vehicles.have_caught_up)
        while due := self._day.due_events(self._clock.time):
            await self._let_happen(due[0])
        self._take_back_returners()
        return Trigger.CHANGED if self._day.log.is_replan_due else Trigger.UNCHANGED

    async def _replan(self) -> Trigger:
        self._store.write(facts.Frozen())
        revision = self._day.revision
        phase1, residual = await self._search()
        if self._day.revision > revision or self._declare_losses(phase1):
            return Trigger.OUTDATED
        self._commit(phase1, residual)
        return Trigger.COMMITTED

    async def _search(self) -> tuple[CoordinatorPhase1, ResidualProblem]:
        """With the margin, and with less of it if that saves a customer. It ends when the day changes."""
        day, revision = self._day, self._day.revision
        ladder = MarginLadder(day.assignments.margin, day.assignments.customers.values())
        for margin in ladder:
            time, time_runs = self._clock.time, not self._clock.simulated
            residual = ResidualProblem(
                day, time, time_runs=time_runs, waived=margin.waived, at_stake=ladder.at_stake
            )
            phase1 = await self._run_phase1(partial(self._planner.phase1, residual, ladder))
            if phase1.plan is None or day.revision > revision:
                return phase1, residual
            if ladder.record(self._planner.lost_in(phase1.plan, residual)):
                best, plan = (phase1, residual), phase1.plan
        best[0].plan = ladder.noted_in(plan)
        return best

    async def _run_phase1(self, machine: Callable[[Inbox], CoordinatorPhase1]) -> CoordinatorPhase1:
        """To its end, or until the day changes under it."""
        revision = self._day.revision
        with self._link.divert(InteractionProtocol.PLANNING) as inbox:
            self.phase1 = phase1 = machine(inbox)
            self._vehicles.summon(True)
            outdated = self._changes.wait(lambda: self._day.revision > revision)
            await first_of(self.agent.perform(phase1), outdated)
        self._vehicles.summon(False)
        return phase1

    async def _consult(self, event: PublicEvent) -> str | None:
        """Why the vehicle to which `event` gives a customer cannot serve it, by that vehicle's own rules."""
        while isinstance(event, Assign | Change) and event.vehicle and not self._refusal(event):
            tour = self._day.assignments.tours[event.vehicle]
            if tour.offline or event.customer in tour.customers_ahead:
                break
            only = frozenset({event.customer})
            residual = ResidualProblem(
                self._day, self._clock.time, waived=only, at_stake=only, supposing=event
            )
            if plan := (await self._run_phase1(partial(self._planner.consultation, residual))).plan:
                return plan.unserved[0].reason or None
        return None

    def _declare_losses(self, phase1: CoordinatorPhase1) -> list[str]:
        for vehicle, reason in (lost := phase1.participants.lost).items():
            self._vehicles.declare_broken(vehicle, reason)
        return list(lost)

    def _commit(self, phase1: CoordinatorPhase1, residual: ResidualProblem) -> None:
        assert phase1.plan
        self._store.write(residual.commit(phase1.plan, phase1.participants.timetables))
        for vehicle in phase1.participants.lacking(PAIRS) if residual.territory.has_pairs else ():
            warning = f"{vehicle} is given no order with a pickup, because its agent needs an upgrade."
            if not any(told.endswith(warning) for told in self._day.warnings):
                self._store.warn(warning)
        if (among_vehicles := phase1.plan.stats).messages:
            self._store.write(facts.Tallied(among_vehicles.messages, among_vehicles.bytes))
        self._save_traffic()
        self.log(logging.INFO, "commits plan %d", self._day.plans)

    def _first_moment(self, phase1: CoordinatorPhase1) -> float:
        if not self._clock.simulated:
            return self._clock.time
        departures = (stops[0].leaves for stops in phase1.participants.timetables.values() if stops)
        events = (queued.event.time for queued in self._day.agenda if queued.event.time is not None)
        return min([self._day.assignments.territory.hours.opens, *departures, *events])

    async def _let_happen(self, queued: facts.Queued) -> None:
        event = queued.event
        reason = self._refusal(event) or await self._add_row(event) or await self._consult(event)
        if reason := reason or self._refusal(event):
            self._store.write(facts.Refused(queued.id, reason))
            self.log(logging.INFO, "refuses a %s: %s", event.type, reason)
            return
        self._store.write(facts.Applied(queued.id))
        if isinstance(event, Enrolment | Repair):
            self._vehicles.call(event.vehicle)
            await self._await_vehicles(
                lambda: event.vehicle in self._vehicles.returners,
                self._settings.arrival_limit,
            )
            if event.vehicle not in self._vehicles.online:
                self._store.warn(_no_answer(event))
            self._take_back_returners()

    def _refusal(self, event: PublicEvent) -> str | None:
        return self._day.refusal(event, self._clock.time)

    async def _add_row(self, event: PublicEvent) -> str | None:
        """For an address that the matrices lack. Returns why it can have none. The day goes on meanwhile."""
        assignments = self._day.assignments
        while customer := assignments.needs_a_row(event):
            try:
                row, doubt = await self._planner.row_for(customer, assignments.territory, assignments.tariff)
            except EventRefused as off_the_map:
                return str(off_the_map)
            self._store.write(facts.RowAdded(row))
            if doubt:
                self._store.warn(doubt)
        return None

    async def _let_time_run(self) -> None:
        self._store.run_clock(until=(until := min(self._next_halt, self._vehicles.next_appointment())))
        now = self._clock.time
        moments = [
            *self._next_starts(),
            until,
            self._day.assignments.territory.hours.closes,
        ]
        soonest = min((moment for moment in moments if moment > now), default=math.inf)
        seconds = min(max((soonest - now) / self._clock.speed, _SHORTEST_WAIT), _SAVE_SECONDS)
        if not self._is_disturbed():
            await self._changes.next_change(self._loop.time() + seconds)
        if self._loop.time() - self._counted_at >= (
            _SAVE_SECONDS if self._clock.simulated else _WALL_SAVE_SECONDS
        ):
            self._save_traffic()

    async def _jump(self) -> None:
        """From stop to stop, so that a vehicle that dies breaks down at the first stop that it misses."""
        appointment = self._vehicles.next_appointment()
        if not self._is_disturbed() and not any(tour.permit for tour in self._punctual_tours()):
            moment = min([*self._next_starts(), self._next_halt, appointment])
            self._store.run_clock(until=moment if moment < math.inf else self._clock.time)
        if not self._is_disturbed():
            await self._changes.next_change()

    def _next_starts(self) -> list[float]:
        return [tour.ahead[0].start for tour in self._punctual_tours() if tour.ahead]

    def _punctual_tours(self) -> list[Tour]:
        working = self._day.assignments.working.items()
        return [tour for vehicle, tour in working if not self._vehicles.keeps_own_time(vehicle)]

    def _is_disturbed(self) -> bool:
        return bool(
            self._day.log.is_replan_due or self._vehicles.returners or self._day.due_events(self._clock.time)
        )

    def _all_home(self) -> bool:
        return all(tour.is_home for tour in self._day.assignments.working.values())

    def _is_over(self) -> bool:
        tours, closes = self._day.assignments.tours, self._day.assignments.territory.hours.closes
        depot_is_open = not self._clock.simulated and self._clock.time < closes < math.inf
        being_settled = any(tours[vehicle].permit for vehicle in self._vehicles.online)
        return self._all_home() and self._next_halt == math.inf and not (depot_is_open or being_settled)

    def _waits_for_a_return(self) -> bool:
        awaited = [
            vehicle for vehicle in self._day.awaited(self._clock.time) if vehicle not in self._not_coming
        ]
        limit = self._settings.return_limit or (
            _RETURN_LIMIT if self._clock.simulated else _WALL_RETURN_LIMIT
        )
        if awaited and self._idle_since is None:
            self._idle_since = self._loop.time()
            self._store.tell(
                f"Customers are still open, so the day waits up to {limit:g} s for {listed(awaited)}."
            )
        return bool(awaited) and self._loop.time() < self._link.deadline(self._idle_since or 0.0, limit)

    async def _await_vehicles(self, are_here: Callable[[], object], limit: float) -> None:
        began = self._loop.time()
        while not are_here() and self._loop.time() < (deadline := self._link.deadline(began, limit)):
            await self._changes.wait(are_here, deadline)

    def _take_back_returners(self) -> None:
        for rejoined in self._vehicles.returners.values():
            self._store.write(rejoined)

    def _save_traffic(self) -> None:
        traffic, before = self._link.traffic, self._counted
        self._store.write(facts.Tallied(traffic.messages - before.messages, traffic.bytes - before.bytes))
        self._counted, self._counted_at = replace(traffic), self._loop.time()


def _no_answer(event: Enrolment | Repair) -> str:
    account = ', and needs an account from "dimasa enrol" for that' if isinstance(event, Enrolment) else ""
    return (
        f"the agent of {event.vehicle} did not answer, so it was given no work. "
        f'It joins once its member starts it with "dimasa vehicle"{account}.'
    )

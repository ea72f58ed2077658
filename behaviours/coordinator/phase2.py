"""The coordinator in phase 2: it runs the clock, lets events happen, and has every plan made and committed.

The sessions answer vehicles and the dispatcher all the while. A restart begins at the top, from the journal.
"""

import asyncio
import logging
import math
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum

from dimasa.behaviours.coordinator.day_planner import DayPlanner
from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.coordinator.participants import NOT_IN_TIME
from dimasa.behaviours.coordinator.phase1 import CoordinatorPhase1
from dimasa.behaviours.coordinator.vehicle_sessions import VehicleSessions
from dimasa.behaviours.machine import Machine
from dimasa.behaviours.tasks import first_of
from dimasa.routing.day import facts
from dimasa.routing.day.events import Enrolment, Repair
from dimasa.routing.day.refusals import refusal
from dimasa.routing.day.residual_problem import ResidualProblem
from dimasa.routing.day.status import Phase
from dimasa.routing.plan import Plan, Route
from dimasa.xmpp.link.link import Link, Traffic
from dimasa.xmpp.protocol.messages import InteractionProtocol

_SAVE_SECONDS = 1.0
"""A restart sets a simulated clock back by this much at most."""

_WALL_SAVE_SECONDS = 60.0
_SHORTEST_WAIT = 0.001


class State(StrEnum):
    OPENING = "opening"
    WAITING = "waiting"
    PLANNING = "planning"
    RESUMING = "resuming"
    OPERATING = "operating"
    SETTLING = "settling"
    REPLANNING = "replanning"
    FINISHED = "finished"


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


TRANSITIONS = {
    (State.OPENING, Trigger.NEW_DAY): State.WAITING,
    (State.OPENING, Trigger.OLD_DAY): State.RESUMING,
    (State.OPENING, Trigger.OVER): State.FINISHED,
    (State.WAITING, Trigger.PRESENT): State.PLANNING,
    (State.PLANNING, Trigger.COMMITTED): State.OPERATING,
    (State.PLANNING, Trigger.OUTDATED): State.WAITING,
    (State.RESUMING, Trigger.PRESENT): State.OPERATING,
    (State.OPERATING, Trigger.DISTURBED): State.SETTLING,
    (State.OPERATING, Trigger.OVER): State.FINISHED,
    (State.SETTLING, Trigger.CHANGED): State.REPLANNING,
    (State.SETTLING, Trigger.UNCHANGED): State.OPERATING,
    (State.REPLANNING, Trigger.COMMITTED): State.OPERATING,
    (State.REPLANNING, Trigger.OUTDATED): State.SETTLING,
}

_PHASES = {State.OPENING: Phase.WAITING, State.RESUMING: Phase.WAITING, State.SETTLING: Phase.REPLANNING}


class CoordinatorPhase2(Machine[State, Trigger]):
    """`phase1` is the machine of the latest planning."""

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
        self._loop = asyncio.get_running_loop()
        self._link = link
        self._store, self._day, self._clock, self._changes = store, store.day, store.clock, store.changes
        self._vehicles = vehicles
        self._planner = planner
        self._settings = planner.settings
        self._on_first_plan = on_first_plan
        self._not_coming: set[str] = set()
        self._counted = Traffic()
        self._counted_at = self._loop.time()

    @property
    def phase(self) -> Phase:
        return _PHASES.get(self.state) or Phase(self.state)

    def stop_waiting_for(self, address: str) -> None:
        self._not_coming.update(
            v for v, tour in self._day.assignments.tours.items() if tour.address == address
        )
        self._changes.notify()

    def on_entering(self) -> None:
        self._link.wire.show(self.phase)

    async def _open(self) -> Trigger:
        if self._day.closed:
            return Trigger.OVER
        return Trigger.NEW_DAY if self._day.began is None else Trigger.OLD_DAY

    async def _wait(self) -> Trigger:
        def missing() -> list[str]:
            return [
                vehicle for vehicle in self._day.assignments.working if vehicle not in self._vehicles.online
            ]

        await self._await_vehicles(lambda: self._not_coming.issuperset(missing()), self._settings.join_limit)
        for vehicle in missing():
            self._vehicles.declare_broken(vehicle, NOT_IN_TIME)
        self._take_back_returners()
        return Trigger.PRESENT

    async def _resume(self) -> Trigger:
        # If the whole fleet went down with the coordinator, nobody is to blame for starting more slowly.
        await self._await_vehicles(
            lambda: self._vehicles.online or self._all_home(), self._settings.join_limit
        )
        self._vehicles.call_the_absent()
        await self._changes.wait(lambda: self._vehicles.online >= self._day.assignments.working.keys())
        return Trigger.PRESENT

    async def _plan(self) -> Trigger:
        phase1, residual = await self._run_phase1()
        assert phase1.plan
        routes, lost = {route.vehicle: route for route in phase1.plan.routes}, self._declare_losses(phase1)
        if any(routes[vehicle].customers for vehicle in lost if vehicle in routes):
            return Trigger.OUTDATED
        self._clock.set(self._first_moment(phase1))
        self._commit(phase1, residual)
        self._clock.set(self._clock.time, self._day.began)
        self._vehicles.call_the_absent()
        tours = self._day.assignments.tours
        listed = (routes[v] if tour.works else Route(v, (), 0.0, broken=True) for v, tour in tours.items())
        self._on_first_plan(replace(phase1.plan, routes=tuple(listed)))
        return Trigger.COMMITTED

    async def _operate(self) -> Trigger:
        while not self._is_disturbed():
            if self._is_over():
                self._save_traffic()
                self._store.write(facts.Closed())
                return Trigger.OVER
            if self._clock.speed < math.inf:
                await self._let_time_run()
            else:
                await self._jump()
        return Trigger.DISTURBED

    async def _settle(self) -> Trigger:
        self._store.run_clock(until=-math.inf)
        await self._changes.wait(self._vehicles.have_caught_up)
        while due := self._day.due_events(self._clock.time):
            await self._let_happen(due[0])
        self._take_back_returners()
        return Trigger.CHANGED if self._day.log.causes else Trigger.UNCHANGED

    async def _replan(self) -> Trigger:
        self._store.write(facts.Frozen())
        revision = self._day.revision
        phase1, residual = await self._run_phase1()
        if self._day.revision > revision or self._declare_losses(phase1):
            return Trigger.OUTDATED
        self._commit(phase1, residual)
        return Trigger.COMMITTED

    async def _run_phase1(self) -> tuple[CoordinatorPhase1, ResidualProblem]:
        """To its end, or until the day changes under it."""
        residual = ResidualProblem(self._day, self._clock.time, time_runs=not self._clock.simulated)
        revision = self._day.revision
        with self._link.divert(InteractionProtocol.PLANNING) as inbox:
            self.phase1 = phase1 = self._planner.phase1(residual, inbox)
            self._vehicles.summon(True)
            outdated = self._changes.wait(lambda: self._day.revision > revision)
            await first_of(self.agent.perform(phase1), outdated)
        self._vehicles.summon(False)
        return phase1, residual

    def _declare_losses(self, phase1: CoordinatorPhase1) -> list[str]:
        for vehicle, reason in (lost := phase1.participants.lost).items():
            self._vehicles.declare_broken(vehicle, reason)
        return list(lost)

    def _commit(self, phase1: CoordinatorPhase1, residual: ResidualProblem) -> None:
        assert phase1.plan
        self._store.write(residual.commit(phase1.plan, phase1.participants.timetables))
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
        if reason := refusal(self._day.assignments, event, self._clock.time):
            self._store.write(facts.Refused(queued.id, reason))
            self.log(logging.INFO, "refuses a %s: %s", event.type, reason)
            return
        self._store.write(facts.Applied(queued.id))
        if isinstance(event, Enrolment | Repair):
            self._vehicles.call(event.vehicle)
            await self._await_vehicles(
                lambda: any(member.id == event.vehicle for member in self._vehicles.returners),
                self._settings.arrival_limit,
            )
            self._take_back_returners()

    async def _let_time_run(self) -> None:
        self._store.run_clock(until=self._day.next_event_time)
        now = self._clock.time
        moments = [
            *self._next_starts(),
            self._day.next_event_time,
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
        if not any(tour.permit for tour in self._day.assignments.tours.values() if tour.works):
            moment = min([*self._next_starts(), self._day.next_event_time])
            self._store.run_clock(until=moment if moment < math.inf else self._clock.time)
        if not self._is_disturbed():
            await self._changes.next_change()

    def _next_starts(self) -> list[float]:
        return [tour.ahead[0].start for tour in self._day.assignments.tours.values() if tour.ahead]

    def _is_disturbed(self) -> bool:
        return bool(
            self._day.log.causes or self._vehicles.returners or self._day.due_events(self._clock.time)
        )

    def _all_home(self) -> bool:
        return all(tour.is_home for tour in self._day.assignments.working.values())

    def _is_over(self) -> bool:
        tours, closes = self._day.assignments.tours, self._day.assignments.territory.hours.closes
        depot_is_open = not self._clock.simulated and self._clock.time < closes < math.inf
        being_settled = any(tours[vehicle].permit for vehicle in self._vehicles.online)
        return (
            self._all_home()
            and self._day.next_event_time == math.inf
            and not (depot_is_open or being_settled)
        )

    async def _await_vehicles(self, are_here: Callable[[], object], limit: float) -> None:
        began = self._loop.time()
        while not are_here() and self._loop.time() < (deadline := self._link.deadline(began, limit)):
            await self._changes.wait(are_here, deadline)

    def _take_back_returners(self) -> None:
        for member in self._vehicles.returners:
            self._store.write(facts.Rejoined(member))

    def _save_traffic(self) -> None:
        traffic, before = self._link.traffic, self._counted
        self._store.write(facts.Tallied(traffic.messages - before.messages, traffic.bytes - before.bytes))
        self._counted, self._counted_at = replace(traffic), self._loop.time()

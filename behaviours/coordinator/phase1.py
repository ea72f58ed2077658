"""The coordinator in phase 1: it gathers the vehicles, carries the search's rounds, and awards the routes.

Every plan is made by this machine, whether it stands alone, begins a day, or is a re-plan.
"""

import asyncio
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Protocol

from dimasa.behaviours.coordinator.calls import Calls
from dimasa.behaviours.coordinator.participants import UNFIT_ANSWERS, Participants, Reply, Request
from dimasa.behaviours.machine import Machine
from dimasa.behaviours.tasks import in_executor
from dimasa.routing.day.stops import Stop
from dimasa.routing.model import Member
from dimasa.routing.options import SearchOptions
from dimasa.routing.plan import Plan
from dimasa.routing.questions import Answer, Entry, Question
from dimasa.routing.search.open_round import Dispensable, OpenRound, Unawaited
from dimasa.routing.tariff_audit import TariffAudit
from dimasa.routing.wording import listed
from dimasa.xmpp.link.inbox import Inbox
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol.messages import Award

_CLOSING_MARGIN = 0.3
"""Seconds that are left for the closing rounds once a suspect has been given up."""
_CLOSING_ROUND_TRIPS = 8
"""Kept back from the search: the closing rounds, the awards, and what is still on its way."""
_PATIENCE, _LEAST_PATIENCE_SECONDS = 3.0, 1.0
"""A dispensable round lasts at most so many times as long as the usual answer takes."""


class State(StrEnum):
    GATHERING = "gathering"
    DECIDING = "deciding"
    ASKING = "asking"
    AWARDING = "awarding"
    CONFIRMING = "confirming"
    AGREED = "agreed"
    ABANDONED = "abandoned"


class Trigger(StrEnum):
    GATHERED = "all entered, or join limit"
    STOPPED = "stopped"
    QUESTIONS = "questions"
    FINISHED = "search finished"
    ANSWERED = "all answered"
    SOME_ANSWERED = "enough answered, in an open round"
    LOST = "vehicle lost"
    TIME_UP = "time limit, or stopped"
    OVERDUE = "closing overdue"
    AWARDED = "awards sent"
    OFFERED = "awards sent, timetables wanted"
    CONFIRMED = "all confirmed or lost"


TRANSITIONS = {
    (State.GATHERING, Trigger.GATHERED): State.DECIDING,
    (State.GATHERING, Trigger.STOPPED): State.ABANDONED,
    (State.DECIDING, Trigger.QUESTIONS): State.ASKING,
    (State.DECIDING, Trigger.FINISHED): State.AWARDING,
    (State.ASKING, Trigger.ANSWERED): State.DECIDING,
    (State.ASKING, Trigger.SOME_ANSWERED): State.DECIDING,
    (State.ASKING, Trigger.LOST): State.DECIDING,
    (State.ASKING, Trigger.TIME_UP): State.DECIDING,
    (State.ASKING, Trigger.OVERDUE): State.AWARDING,
    (State.AWARDING, Trigger.AWARDED): State.AGREED,
    (State.AWARDING, Trigger.OFFERED): State.CONFIRMING,
    (State.CONFIRMING, Trigger.CONFIRMED): State.AGREED,
}


class SearchRounds(Protocol):
    """What the machine needs of `routing.search.session.Search`."""

    def next_round(self, answers: Mapping[str, Any]) -> Mapping[str, Request] | None: ...

    def lose(self, vehicle_id: str) -> None: ...

    def wrap_up(self) -> None: ...

    def plan(self) -> Plan: ...


@dataclass(frozen=True)
class Binding:
    """The policy for a plan that will be driven, of which nothing unconfirmed may be committed.

    Each award is an offer, which the vehicle confirms with a timetable that `is_sound` for its route. The
    time limit stops the search, but each closing question waits `patience` seconds for every vehicle.
    """

    patience: float
    is_sound: Callable[[str, tuple[str, ...], tuple[Stop, ...]], bool]


@dataclass(frozen=True)
class Planning:
    """One plan to make. `members` are by address, and `open_search` takes the entries and the absent members.

    The time limit runs from `spent` seconds before the machine starts. Under a tariff there is an `audit`.
    """

    members: Mapping[str, Member]
    write_calls: Callable[[], Calls]
    open_search: Callable[[Sequence[Entry], Sequence[Member]], SearchRounds]
    options: SearchOptions
    join_limit: float
    spent: float = 0.0
    binding: Binding | None = None
    audit: TariffAudit | None = None


class CoordinatorPhase1(Machine[State, Trigger]):
    title = "coordinator phase 1"

    def __init__(self, link: Link, inbox: Inbox, planning: Planning, executor: Executor) -> None:
        steps = {
            State.GATHERING: self._gather,
            State.DECIDING: self._decide,
            State.ASKING: self._ask,
            State.AWARDING: self._award,
            State.CONFIRMING: self._confirm,
        }
        super().__init__(TRANSITIONS, steps)
        self.conversation = link.new_id()
        self.participants = Participants(link, planning.members, self.conversation, self.log)
        self.pace = self.participants.pace
        self.search: SearchRounds | None = None
        self.plan: Plan | None = None
        self._loop = asyncio.get_running_loop()
        self._link, self._inbox, self._planning, self._executor = link, inbox, planning, executor
        self._questions: Mapping[str, Request] | None = None
        self._alarm: asyncio.TimerHandle | None = None
        self._close_by: float | None = None
        self._closing = False

    def wrap_up(self) -> None:
        """Finish soon, with the best plan so far."""
        if self._close_by is not None:
            return
        wait = self._link.timeouts.hasty_silence + _CLOSING_ROUND_TRIPS * self.pace.slowest
        self._close_by = self._loop.time() + wait + _CLOSING_MARGIN
        # There is no time left to wait out a silence, and a dead vehicle must not keep its route. In a day,
        # though, such haste could take a busy vehicle for a broken one.
        for address in () if self._planning.binding else self.participants.addresses:
            self._link.suspect(address, wait)
        self._inbox.wake()

    def seconds_left(self) -> float:
        """Of the search's time. Any thread may ask."""
        return self._alarm.when() - self._loop.time() if self._alarm else self._planning.options.time_limit

    def kill(self, exit_code: object = None) -> None:
        super().kill(exit_code)
        if self._alarm:
            self._alarm.cancel()

    async def _gather(self) -> Trigger:
        began, planning = self._loop.time(), self._planning
        self.participants.open(await in_executor(self._executor, planning.write_calls))
        while self._close_by is None and not self.participants.all_accounted_for:
            if not await self._hear_until(self._link.deadline(began, planning.join_limit)):
                break
        if self._close_by is not None:
            return Trigger.STOPPED
        entries, absent = self.participants.close()
        await self.participants.confirm_pace()
        spent = planning.spent + self._loop.time() - began + _CLOSING_ROUND_TRIPS * self.pace.slowest
        self._alarm = self._loop.call_later(planning.options.search_seconds(spent), self.wrap_up)
        self.log(logging.INFO, "plans with %d vehicles", len(entries))
        self.search = await in_executor(self._executor, self._open_search, entries, absent)
        return Trigger.GATHERED

    async def _decide(self) -> Trigger:
        self.participants.measure_pace()
        self._questions = await in_executor(self._executor, self._next_round, self.participants.answers)
        return Trigger.FINISHED if self._questions is None else Trigger.QUESTIONS

    async def _ask(self) -> Trigger:
        if self._begin_closing():
            return Trigger.TIME_UP
        self.participants.ask(self._questions or {})
        while self.pace.owing and self._inbox.unread.total():
            # Late answers must be noticed even by a search that asks nothing meanwhile.
            await self._hear_until(None)
        if isinstance(self._questions, Unawaited):
            self.participants.go_on(math.inf)
            return Trigger.SOME_ANSWERED
        if isinstance(self._questions, Dispensable):
            return await self._await_the_quick()
        asked_at = self._loop.time()
        while not self._report_losses():
            if self._begin_closing():
                return Trigger.TIME_UP
            if not self.participants.awaited:
                return Trigger.ANSWERED
            if self.participants.answers and isinstance(self._questions, OpenRound):
                return Trigger.SOME_ANSWERED
            if self._closing and self._planning.binding:
                await self._hear_or_lose(asked_at, self._planning.binding)
            elif not await self._hear_until(self._close_by):
                return Trigger.OVERDUE
        return Trigger.LOST

    async def _await_the_quick(self) -> Trigger:
        """Until half of the fleet is free, and then a while for the vehicles not known to be behind."""
        asked_at, fleet, patience = self._loop.time(), len(self.participants.addresses), None
        while not self._report_losses():
            if self._begin_closing():
                return Trigger.TIME_UP
            awaited, waited = self.participants.awaited, self._loop.time() - asked_at
            if patience is None and 2 * self.participants.busy <= fleet:
                patience = max(_PATIENCE * max(waited, self.pace.usual), waited + _LEAST_PATIENCE_SECONDS)
            only_slow = all(vehicle in self.pace.behind for vehicle in awaited)
            if patience is None:
                await self._hear_until(None)
            elif only_slow or not await self._hear_until(asked_at + patience):
                self.participants.go_on(patience)
                return Trigger.SOME_ANSWERED if awaited else Trigger.ANSWERED
        return Trigger.LOST

    async def _award(self) -> Trigger:
        assert self.search
        plan = await in_executor(self._executor, self.search.plan)
        routes = {route.vehicle: route for route in plan.routes}
        listed_in_order = (routes[m.id] for m in self._planning.members.values() if m.id in routes)
        self.plan = plan = replace(plan, routes=tuple(listed_in_order))
        if audit := self._planning.audit:
            self.plan = plan = replace(plan, warnings=(*plan.warnings, *audit.warnings))
        if self._questions is not None:
            late = listed(self.participants.awaited)
            warning = f"time ran out before every route was confirmed; no answer came from {late}"
            self.plan = replace(plan, warnings=(*plan.warnings, warning))
        for route in plan.routes:
            if route.broken:
                self.participants.lose(route.vehicle, UNFIT_ANSWERS)
        self.participants.ask({route.vehicle: Award(route.sequence, route.profit) for route in plan.routes})
        if self._planning.binding:
            return Trigger.OFFERED
        # The link goes on repeating an award for as long as the agent lives.
        patience = self._loop.time() + self._link.timeouts.hasty_silence
        await self._link.drain(self.participants.addresses, until=self._close_by or patience)
        return Trigger.AWARDED

    async def _confirm(self) -> Trigger:
        binding = self._planning.binding
        assert self.plan and binding
        asked_at = self._loop.time()
        while self.participants.awaited:
            await self._hear_or_lose(asked_at, binding)
        routes = {route.vehicle: route for route in self.plan.routes}
        for vehicle, stops in self.participants.timetables.items():
            if not binding.is_sound(vehicle, routes[vehicle].sequence, stops):
                self.participants.lose(vehicle, "its timetable was unfit")
            elif (audit := self._planning.audit) and not audit.accepts(
                vehicle, stops, routes[vehicle].profit
            ):
                self.participants.lose(vehicle, "the costs in its timetable were not the tariff's")
        return Trigger.CONFIRMED

    def _open_search(self, entries: Sequence[Entry], absent: Sequence[Member]) -> SearchRounds:
        audit = self._planning.audit
        return self._planning.open_search(list(map(audit.entry, entries)) if audit else entries, absent)

    def _next_round(self, answers: Mapping[str, Reply]) -> Mapping[str, Request] | None:
        assert self.search
        if (audit := self._planning.audit) and (asked := self._questions):
            answers = {v: _audited(audit, v, asked[v], answer) for v, answer in answers.items() if v in asked}
        return self.search.next_round(answers)

    async def _hear_until(self, deadline: float | None) -> bool:
        """Handle one notice. False if the `deadline`, a loop time, has passed."""
        if deadline is not None and self._loop.time() >= deadline:
            return False
        self.participants.handle(await self._inbox.receive(deadline))
        return True

    async def _hear_or_lose(self, asked_at: float, binding: Binding) -> None:
        if not await self._hear_until(self._link.deadline(asked_at, binding.patience)):
            for vehicle in self.participants.awaited:
                self.participants.lose(vehicle, "it does not answer")

    def _begin_closing(self) -> bool:
        if self._close_by is None or self._closing or not self.search:
            return False
        self._closing = True
        # A long last round of the search must not cost the vehicles their chance to confirm.
        self._close_by = max(self._close_by, self._loop.time() + 3 * _CLOSING_MARGIN)
        self.search.wrap_up()
        return True

    def _report_losses(self) -> bool:
        assert self.search
        losses = self.participants.take_losses()
        for vehicle in losses:
            self.search.lose(vehicle)
        return bool(losses)


def _audited(audit: TariffAudit, vehicle: str, asked: Request, reply: Reply) -> Reply:
    """A route that comes from gossip is audited by its timetable alone."""
    if isinstance(asked, Question) and isinstance(reply, Answer):
        return audit.answer(vehicle, asked, reply)
    return reply

"""The coordinator in phase 1: it gathers the vehicles, carries the search's rounds, and awards the routes."""

import asyncio
import logging
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Protocol, TypeVar

from dimasa.behaviours.coordinator.participants import Participants
from dimasa.behaviours.machine import Machine
from dimasa.routing.model import Member, Territory
from dimasa.routing.plan import Plan
from dimasa.routing.questions import Answer, Entry, Question
from dimasa.routing.wording import listed
from dimasa.xmpp.link.inbox import Inbox
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol.envelope import Encoded, pack
from dimasa.xmpp.protocol.messages import Call

_Result = TypeVar("_Result")

_CLOSING_MARGIN = 0.3
"""Seconds that are left for the closing rounds once a suspect has been given up."""


class State(StrEnum):
    GATHERING = "gathering"
    DECIDING = "deciding"
    ASKING = "asking"
    AWARDING = "awarding"
    AGREED = "agreed"
    ABANDONED = "abandoned"


class Trigger(StrEnum):
    GATHERED = "all entered, or join limit"
    STOPPED = "stopped"
    QUESTIONS = "questions"
    FINISHED = "search finished"
    ANSWERED = "all answered"
    LOST = "vehicle lost"
    TIME_UP = "time limit, or stopped"
    OVERDUE = "closing overdue"
    AWARDED = "awards sent"


TRANSITIONS = {
    (State.GATHERING, Trigger.GATHERED): State.DECIDING,
    (State.GATHERING, Trigger.STOPPED): State.ABANDONED,
    (State.DECIDING, Trigger.QUESTIONS): State.ASKING,
    (State.DECIDING, Trigger.FINISHED): State.AWARDING,
    (State.ASKING, Trigger.ANSWERED): State.DECIDING,
    (State.ASKING, Trigger.LOST): State.DECIDING,
    (State.ASKING, Trigger.TIME_UP): State.DECIDING,
    (State.ASKING, Trigger.OVERDUE): State.AWARDING,
    (State.AWARDING, Trigger.AWARDED): State.AGREED,
}


class Search(Protocol):
    """What the machine needs of `routing.search.session.Search`."""

    def next_round(self, answers: Mapping[str, Answer]) -> Mapping[str, Question] | None: ...

    def lose(self, vehicle_id: str) -> None: ...

    def wrap_up(self) -> None: ...

    def plan(self) -> Plan: ...


@dataclass(frozen=True)
class Limits:
    """In seconds. The `time_limit` runs from `spent` seconds before the machine starts."""

    time_limit: float = 60.0
    join_limit: float = 120.0
    spent: float = 0.0

    def for_search(self, gathering: float) -> float:
        """Starting up and gathering count, but never for more than half: a slow start still gets a plan."""
        return max(self.time_limit - self.spent - gathering, self.time_limit / 2)


class CoordinatorPlanning(Machine[State, Trigger]):
    """`members` are by address. `open_search` takes the entries and the absent members."""

    def __init__(
        self,
        link: Link,
        territory: Territory,
        members: Mapping[str, Member],
        open_search: Callable[[Sequence[Entry], Sequence[Member]], Search],
        executor: Executor,
        limits: Limits,
        inbox: Inbox | None = None,
    ) -> None:
        steps = {
            State.GATHERING: self._gather,
            State.DECIDING: self._decide,
            State.ASKING: self._ask,
            State.AWARDING: self._award,
        }
        super().__init__(TRANSITIONS, steps)
        self.conversation = link.new_id()
        self.plan: Plan | None = None
        self._loop = asyncio.get_running_loop()
        self._link = link
        self._inbox = inbox or link.inbox
        self._territory = territory
        self._members = members
        self._participants = Participants(link, members, self.conversation, self.log)
        self._open_search = open_search
        self._executor = executor
        self._limits = limits
        self._questions: Mapping[str, Question] | None = None
        self._alarm: asyncio.TimerHandle | None = None
        self._close_by: float | None = None
        self._closing = False

    def wrap_up(self) -> None:
        """Finish soon, with the best plan so far."""
        if self._close_by is not None:
            return
        self._close_by = self._loop.time() + self._link.timeouts.hasty_silence + _CLOSING_MARGIN
        self._hasten()
        self._inbox.wake()

    def seconds_left(self) -> float:
        """Of the search's time. Any thread may ask."""
        return self._alarm.when() - self._loop.time() if self._alarm else self._limits.time_limit

    def kill(self, exit_code: object = None) -> None:
        super().kill(exit_code)
        if self._alarm:
            self._alarm.cancel()

    async def _gather(self) -> Trigger:
        began = self._loop.time()
        self._participants.open(await self._compute(self._calls))
        while self._close_by is None and not self._participants.all_accounted_for:
            join_by = self._link.deadline(began, self._limits.join_limit)
            if self._loop.time() >= join_by:
                break
            self._participants.handle(await self._inbox.receive(join_by))
        if self._close_by is not None:
            return Trigger.STOPPED
        self._alarm = self._loop.call_later(self._limits.for_search(self._loop.time() - began), self.wrap_up)
        entries, absent = self._participants.close()
        self.log(logging.INFO, "plans with %d vehicles", len(entries))
        self._search = await self._compute(lambda: self._open_search(entries, absent))
        return Trigger.GATHERED

    async def _decide(self) -> Trigger:
        answers, self._participants.answers = self._participants.answers, {}
        self._questions = await self._compute(lambda: self._search.next_round(answers))
        return Trigger.FINISHED if self._questions is None else Trigger.QUESTIONS

    async def _ask(self) -> Trigger:
        if self._begin_closing():
            return Trigger.TIME_UP
        self._participants.ask(self._questions or {})
        while not self._report_losses():
            if self._begin_closing():
                return Trigger.TIME_UP
            if not self._participants.awaited:
                return Trigger.ANSWERED
            if self._is_overdue():
                return Trigger.OVERDUE
            self._participants.handle(await self._inbox.receive(self._close_by))
        return Trigger.LOST

    async def _award(self) -> Trigger:
        plan = await self._compute(self._search.plan)
        routes = {route.vehicle: route for route in plan.routes}
        plan = replace(plan, routes=tuple(routes[member.id] for member in self._members.values()))
        if self._questions is not None:
            late = listed(self._participants.awaited)
            warning = f"time ran out before every route was confirmed; no answer came from {late}"
            plan = replace(plan, warnings=(*plan.warnings, warning))
        self.plan = plan
        self._participants.announce(plan)
        # The link goes on repeating an award for as long as the agent lives.
        patience = self._loop.time() + self._link.timeouts.hasty_silence
        await self._link.drain(self._participants.addresses, until=self._close_by or patience)
        return Trigger.AWARDED

    def _calls(self) -> Mapping[str, Encoded]:
        return dict.fromkeys(self._members, pack(Call(self._territory)))

    def _hasten(self) -> None:
        # There is no time left to wait out a silence, and a dead vehicle must not keep its route.
        for address in self._participants.addresses:
            self._link.suspect(address)

    def _is_overdue(self) -> bool:
        return self._close_by is not None and self._loop.time() >= self._close_by

    def _begin_closing(self) -> bool:
        if self._close_by is None or self._closing:
            return False
        self._closing = True
        # A long last round of the search must not cost the vehicles their chance to confirm.
        self._close_by = max(self._close_by, self._loop.time() + 3 * _CLOSING_MARGIN)
        self._search.wrap_up()
        return True

    def _report_losses(self) -> bool:
        losses = self._participants.take_losses()
        for vehicle in losses:
            self._search.lose(vehicle)
        return bool(losses)

    async def _compute(self, work: Callable[[], _Result]) -> _Result:
        return await self._loop.run_in_executor(self._executor, work)

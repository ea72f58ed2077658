"""The dispatcher's hold on a standing fleet's days, over XMPP or from the coordinator's own process."""

import secrets
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar, Unpack

from dimasa.agents.workers import in_thread
from dimasa.fleet.interface import FleetError
from dimasa.formats.files import FilePath
from dimasa.formats.parsing import values
from dimasa.formats.parsing.times import calendar_date
from dimasa.formats.problem.extras import ExtraInputs
from dimasa.formats.problem.orders import read_orders
from dimasa.routing.daily.draft import Draft
from dimasa.routing.daily.instructions import Instruction, Submit
from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.daily.status import DayEntry
from dimasa.routing.day.events import EventRefused
from dimasa.routing.day.report import DayReport
from dimasa.routing.model import Problem
from dimasa.xmpp.protocol import daily_messages as m

_Reply = TypeVar("_Reply")
_Result = TypeVar("_Result", Draft, DayReport)


class DayResult(NamedTuple, Generic[_Result]):
    """The vehicles of the `problem` have none of their private figures."""

    name: str
    problem: Problem
    result: _Result


class Days:
    """Each call raises `EventRefused` for what makes no sense now, and `FleetError` when nobody answers."""

    def __init__(self, send: Callable[[m.DailyRequest], Awaitable[object]]) -> None:
        self._send = send

    async def ask(self, request: m.DailyRequest, kind: type[_Reply]) -> _Reply:
        if not isinstance(reply := await self._send(request), kind):
            raise FleetError("the coordinator's reply cannot be read")
        return reply

    async def instruct(self, instruction: Instruction) -> str:
        """Returns the name of the day that it concerned, once the coordinator has it on its disk."""
        return (await self.ask(m.Directive(secrets.token_hex(12), instruction), m.Obeyed)).day or ""

    async def submit(
        self,
        path: FilePath,
        content: bytes | None = None,
        name: str | None = None,
        date: str | None = None,
        absent: Iterable[str] = (),
        **extras: Unpack[ExtraInputs],
    ) -> str:
        """Returns the day's name once its orders are kept. With `content`, the `path` only names the file.

        Raises `InputError` for faults in the orders.
        """
        name = None if name is None else values.argument("name", name, values.name)
        date = None if date is None else values.argument("date", date, calendar_date).isoformat()
        fleet = await self.fleet()
        orders = await in_thread(lambda: read_orders(path, content, fleet, extras))
        return await self.instruct(
            Submit(PublicProblem.of(replace(orders, vehicles=())), name, date, frozenset(absent))
        )

    async def list(self) -> tuple[DayEntry, ...]:
        return (await self.ask(m.DaysQuery(), m.DayList)).days

    async def fleet(self) -> Problem:
        """The members, the depot and the clock."""
        return (await self.ask(m.ProblemQuery(), m.ProblemReply)).problem.problem()

    async def problem(self) -> Problem:
        """That of the day or the draft which the status shows."""
        return (await self.ask(m.ProblemQuery(shown=True), m.ProblemReply)).problem.problem()

    async def draft(self, name: str | None = None) -> DayResult[Draft]:
        """That of the next day, or else of the latest. It waits for one that is being made."""
        if (draft := await self.draft_if_due(name)) is None:
            raise EventRefused("the orders are kept, and are drafted when the running day ends")
        return draft

    async def draft_if_due(self, name: str | None = None) -> DayResult[Draft] | None:
        """None while the orders wait for the end of the running day."""
        reply = await self.ask(m.DayQuery(name, draft=True), m.DayReply)
        return DayResult(reply.name, reply.problem.problem(), reply.draft) if reply.draft else None

    async def report(self, name: str | None = None) -> DayResult[DayReport]:
        """Of a running day, it is the report so far."""
        reply = await self.ask(m.DayQuery(name), m.DayReply)
        if reply.report is None:
            raise FleetError("the coordinator's reply cannot be read")
        return DayResult(reply.name, reply.problem.problem(), reply.report)

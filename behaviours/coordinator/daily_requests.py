"""The coordinator's answers about a standing fleet's days, to the dispatcher, the dashboard and members."""

import asyncio
from collections import Counter
from typing import NoReturn, Protocol

from dimasa.behaviours.coordinator import instructions
from dimasa.behaviours.coordinator.bookkeeping import answer_from
from dimasa.behaviours.coordinator.daily import approve
from dimasa.behaviours.coordinator.daily_store import DailyStore
from dimasa.behaviours.tasks import StartTask, with_side_tasks
from dimasa.formats.day.archive import ArchivedDay
from dimasa.formats.errors import InputError
from dimasa.routing.daily.draft import DraftedDay
from dimasa.routing.daily.instructions import Approve, Availability, Discard, EndDay, Instruction, Submit
from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.day.events import EventRefused
from dimasa.routing.day.report import DayReport
from dimasa.routing.model import Problem
from dimasa.routing.statement import BooksRequest
from dimasa.xmpp.link.inbox import Delivery
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol import daily_messages as m
from dimasa.xmpp.protocol.envelope import Envelope
from dimasa.xmpp.protocol.messages import InteractionProtocol
from dimasa.xmpp.transport.accounts import account_of

_MOST_WAITING = 64
"""For each sender: the requests that are being answered."""


class Present(Protocol):
    """The day at hand, which is `under_way` from just after its approval to its end."""

    @property
    def under_way(self) -> bool: ...

    @property
    def shown_problem(self) -> Problem: ...

    def report(self) -> DayReport: ...

    def end_day(self) -> None: ...


class DailyRequests:
    def __init__(self, store: DailyStore, present: Present) -> None:
        self._store, self._present, self._ledger = store, present, store.ledger

    async def serve(self, link: Link, dispatcher: str, ticket: str) -> None:
        """Each request has a task of its own, since its answer may wait for a draft."""
        waiting = Counter[str]()

        async def reply(envelope: Envelope, request: m.DailyRequest, member: str | None) -> None:
            try:
                answer = await self.answer(request, member)
            except EventRefused as refusal:
                answer = m.Denial(str(refusal))
            finally:
                waiting[envelope.sender] -= 1
            if member is None or member in self._store.roster.members:
                link.reply(envelope, answer)

        async def listen(start: StartTask) -> NoReturn:
            while True:
                notice = await inbox.receive()
                if not isinstance(notice, Delivery) or not isinstance(
                    request := notice.content, m.DailyRequest
                ):
                    continue
                sender, member = notice.peer, self._store.roster.member_at(account_of(notice.peer))
                if member is None and sender != dispatcher:
                    link.drop("forbidden", sender, "it is no member")
                elif waiting[sender] >= _MOST_WAITING:
                    link.drop("flood", sender, "too many of its requests wait")
                elif member is None and isinstance(request, m.Directive) and request.ticket != ticket:
                    link.reply(
                        notice.envelope, m.Denial("it was meant for an earlier coordinator", stale=True)
                    )
                else:
                    waiting[sender] += 1
                    start(reply(notice.envelope, request, member))

        link.welcome_visitors(InteractionProtocol.DAILY)
        with link.divert(InteractionProtocol.DAILY) as inbox:
            await with_side_tasks(listen)

    async def answer(self, request: m.DailyRequest, member: str | None) -> m.DailyReply:
        """`member` is who asks, unless that is the dispatcher. Raises `EventRefused`."""
        if isinstance(request, BooksRequest):
            # A day that has just ended is booked first.
            await self._store.changes.wait(self._is_settled)
            return await asyncio.to_thread(
                answer_from, self._ledger, request, self._store.roster.fleet.vehicles, member
            )
        try:
            return await (self._answer(request) if member is None else self._answer_member(request, member))
        except InputError as error:
            raise EventRefused("; ".join(error.lines)) from None

    async def _answer_member(self, request: m.DailyRequest, member: str) -> m.DailyReply:
        match request:
            case m.Directive(request_id, Availability(vehicle) as mark) if vehicle == member:
                return await self._obey(f"member/{member}/{request_id}", mark)
        raise EventRefused("a member may ask only about its own days")

    async def _answer(self, request: m.Directive | m.ProblemQuery | m.DaysQuery | m.DayQuery) -> m.DailyReply:
        store = self._store
        match request:
            case m.Directive(request_id, instruction):
                return await self._obey(f"dispatcher/{request_id}", instruction)
            case m.ProblemQuery(shown):
                if not shown:
                    store.reread_roster()
                problem = self._present.shown_problem if shown else store.roster.fleet
                return m.ProblemReply(PublicProblem.of(problem))
            case m.DaysQuery():
                return m.DayList(store.days())
            case m.DayQuery(name, draft):
                return await (self._draft(name) if draft else self._report(name))

    async def _obey(self, request_id: str, instruction: Instruction) -> m.Obeyed:
        store = self._store
        await store.changes.wait(self._is_settled)
        before, is_repeated = store.latest, request_id in store.state.handled
        if not is_repeated:
            self._carry_out(request_id, instruction)
        if isinstance(instruction, EndDay):
            await store.changes.wait(self._is_settled)
        elif isinstance(instruction, Approve):
            await store.changes.wait(lambda: store.state.agreed_routes is None and self._is_settled())
            if store.latest == before and not is_repeated:
                raise EventRefused(
                    "the draft's routes can no longer be driven in time; look at the new draft"
                )
        about = (
            store.latest if isinstance(instruction, Approve | EndDay) else store.state.next or store.latest
        )
        return m.Obeyed(about.name if about else None)

    def _carry_out(self, request_id: str, instruction: Instruction) -> None:
        store = self._store
        match instruction:
            case Submit():
                store.reread_roster()
                state = instructions.submitted(store, instruction)
            case Availability():
                state = instructions.marked(store, instruction)
            case Approve():
                instructions.approvable(store, instruction)
                approve(store, store.state.having_handled(request_id))
                return
            case EndDay():
                self._present.end_day()
                state = store.state
            case _:
                state = instructions.redrafted(store, discard=isinstance(instruction, Discard))
        store.keep(state.having_handled(request_id))

    async def _draft(self, name: str | None) -> m.DayReply:
        store = self._store

        def is_the_next() -> bool:
            return store.state.next is not None and name in (None, store.state.next.name)

        await store.changes.wait(lambda: not (is_the_next() and store.is_drafting))
        state = store.state
        if state.next and is_the_next():
            if state.failure:
                raise EventRefused(f"the orders are kept, but no draft could be made: {state.failure}")
            return (
                _reply(state.next.name, state.drafted)
                if state.drafted
                else m.DayReply(state.next.name, state.next.orders)
            )
        day = self._find(name)
        if (drafted := store.archive.beginning(day)).plan is None:
            raise EventRefused(f'"{day.name}" was begun without a draft')
        return _reply(day.name, drafted)

    async def _report(self, name: str | None) -> m.DayReply:
        store = self._store
        await store.changes.wait(self._is_settled)
        day = self._find(name)
        report = store.archive.ending(day).report if day.finished else self._present.report()
        return m.DayReply(day.name, PublicProblem.of(store.archive.beginning(day).as_planned), report=report)

    def _find(self, name: str | None) -> ArchivedDay:
        store = self._store
        if day := store.latest if name is None else store.archive.find(name):
            return day
        if store.state.next and name in (None, store.state.next.name):
            raise EventRefused(f'"{store.state.next.name}" is still a draft')
        raise EventRefused(
            "there has been no day yet"
            if name is None
            else f'there is no day "{name}"; "dimasa day list" names them'
        )

    def _is_settled(self) -> bool:
        """False while a day is being opened or booked."""
        return not self._store.running or self._present.under_way


def _reply(name: str, drafted: DraftedDay) -> m.DayReply:
    return m.DayReply(name, PublicProblem.of(drafted.as_planned), drafted.plan)

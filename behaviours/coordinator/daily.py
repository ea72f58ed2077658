"""The coordinator of a standing fleet: it has each day drafted, runs it once approved, and books it.

The draft and the day are both made by phase 2. A restart begins at the top, from the archive.
"""

import logging
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from enum import StrEnum
from typing import Protocol

from dimasa.behaviours.coordinator.daily_store import DailyStore
from dimasa.behaviours.coordinator.drafting import Preparation, prepare
from dimasa.behaviours.coordinator.instructions import is_overtaken
from dimasa.behaviours.machine import Machine
from dimasa.behaviours.tasks import first_of, in_executor
from dimasa.formats.day.archive import Ending
from dimasa.formats.day.journal_file import JournalError
from dimasa.formats.errors import InputError
from dimasa.formats.results.wording import day_summary
from dimasa.routing.daily.draft import DraftedDay
from dimasa.routing.daily.leftovers import leftovers_of
from dimasa.routing.daily.state import DailyState
from dimasa.routing.day.day import Day
from dimasa.routing.day.given_plan import UndrivablePlan
from dimasa.routing.day.status import Phase
from dimasa.routing.wording import counted
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.transport.wire import WireError


class State(StrEnum):
    OPENING = "opening"
    IDLE = "idle"
    DRAFTING = "drafting"
    DRAFT = "draft"
    DAY = "day"
    BOOKING = "booking"


class Trigger(StrEnum):
    NO_DAY = "no day under way"
    OLD_DRAFT = "draft kept"
    OLD_DAY = "day not booked"
    ORDERS = "orders in"
    DRAFTED = "drafted"
    CHANGED = "orders or members changed"
    NO_DRAFT = "discarded, or failed"
    APPROVED = "approved"
    OVER = "day over"
    BOOKED = "booked"


TRANSITIONS = {
    (State.OPENING, Trigger.NO_DAY): State.IDLE,
    (State.OPENING, Trigger.OLD_DRAFT): State.DRAFT,
    (State.OPENING, Trigger.OLD_DAY): State.DAY,
    (State.IDLE, Trigger.ORDERS): State.DRAFTING,
    (State.DRAFTING, Trigger.DRAFTED): State.DRAFT,
    (State.DRAFTING, Trigger.CHANGED): State.DRAFTING,
    (State.DRAFTING, Trigger.NO_DRAFT): State.IDLE,
    (State.DRAFTING, Trigger.APPROVED): State.DAY,
    (State.DRAFT, Trigger.CHANGED): State.DRAFTING,
    (State.DRAFT, Trigger.NO_DRAFT): State.IDLE,
    (State.DRAFT, Trigger.APPROVED): State.DAY,
    (State.DAY, Trigger.OVER): State.BOOKING,
    (State.BOOKING, Trigger.BOOKED): State.IDLE,
}

_TOO_LATE = "this is a new draft, since the approved routes could no longer be driven in time"


class OneDay(Protocol):
    """What the machine needs of phase 2."""

    async def draft(self, preparation: Preparation, routes: Mapping[str, Sequence[str]] | None) -> DraftedDay:
        """Up to the first commit, of which no vehicle hears. Given `routes` take the place of the search."""

    async def run_approved(self) -> tuple[Day, Ending]:
        """To its end, from wherever its journal stands."""


class CoordinatorDays(Machine[State, Trigger]):
    title = "coordinator days"

    def __init__(self, link: Link, store: DailyStore, one_day: OneDay, executor: Executor) -> None:
        steps = {
            State.OPENING: self._open,
            State.IDLE: self._idle,
            State.DRAFTING: self._draft,
            State.DRAFT: self._await_approval,
            State.DAY: self._run_day,
            State.BOOKING: self._book,
        }
        super().__init__(TRANSITIONS, steps)
        self._link, self._store, self._one_day, self._executor = link, store, one_day, executor
        self._ended: tuple[Day, Ending] | None = None

    def on_entering(self) -> None:
        if self.state in (State.IDLE, State.DRAFT):
            self._link.wire.show(Phase(self.state))

    async def _open(self) -> Trigger:
        if self._store.running:
            return Trigger.OLD_DAY
        return Trigger.OLD_DRAFT if self._store.state.drafted else Trigger.NO_DAY

    async def _idle(self) -> Trigger:
        await self._store.changes.wait(lambda: self._store.is_drafting)
        return Trigger.ORDERS

    async def _draft(self) -> Trigger:
        store, revision = self._store, self._store.state.revision
        outcome = await first_of(self._attempt(store.state), self._until_changed(revision))
        state = store.state
        if state.revision != revision or state.next is None:
            return self._after_a_change()
        if isinstance(outcome, InputError):
            store.keep(replace(state, failure="; ".join(outcome.lines)))
            store.tell(f"No draft could be made: {store.state.failure}")
            return Trigger.NO_DRAFT
        if outcome is None or not _keeps(outcome, state):
            store.keep(state.with_next(replace(state.next, notes=(*state.next.notes, _TOO_LATE))))
            return Trigger.CHANGED
        if state.agreed_routes is not None:
            store.begin(replace(state, drafted=outcome))
            return Trigger.APPROVED
        store.keep(replace(state, drafted=outcome))
        if not store.approves_itself:
            store.tell(f'The draft of "{state.next.name}" waits for approval.')
        return Trigger.DRAFTED

    async def _attempt(self, state: DailyState) -> DraftedDay | InputError | None:
        """None if the agreed routes cannot be driven."""
        store = self._store
        try:
            store.reread_roster()
            preparation = await in_executor(
                self._executor, prepare, state, store.roster, store.ledger, store.settings
            )
            routes = None if state.agreed_routes is None else dict(state.agreed_routes)
            return await self._one_day.draft(preparation, routes)
        except InputError as error:
            return error
        except UndrivablePlan:
            return None
        except (JournalError, WireError):
            raise
        except Exception as failure:
            # The orders are on the disk, so a coordinator that died of them would do so at every start.
            self.log(logging.ERROR, "failed to draft: %r", failure)
            return InputError("the search", f"it failed with {failure!r}")

    async def _until_changed(self, revision: int) -> None:
        await self._store.changes.wait(lambda: self._store.state.revision != revision)

    async def _await_approval(self) -> Trigger:
        store = self._store
        if store.approves_itself and store.state.drafted:
            approve(store, store.state)
        await store.changes.wait(lambda: not store.state.drafted)
        return Trigger.APPROVED if store.running else self._after_a_change()

    def _after_a_change(self) -> Trigger:
        return Trigger.CHANGED if self._store.state.next else Trigger.NO_DRAFT

    async def _run_day(self) -> Trigger:
        self._ended = await self._one_day.run_approved()
        return Trigger.OVER

    async def _book(self) -> Trigger:
        """The ledger takes a name once, so a crash anywhere in here only has it all done again."""
        store, running = self._store, self._store.running
        assert self._ended and running and store.beginning
        (day, ending), self._ended = self._ended, None
        problem = store.beginning.problem.problem()
        await in_executor(self._executor, store.ledger.book_once, ending.report, problem, running.name)
        store.finish(ending, leftovers := leftovers_of(day, ending.report, running.name))
        left = f" It leaves {counted(len(leftovers), 'order')} for the next draft." if leftovers else ""
        store.tell(f'"{running.name}" is booked. {day_summary(ending.report)}{left}')
        return Trigger.BOOKED


def approve(store: DailyStore, state: DailyState) -> None:
    """Begin the drafted day. If its first departure has passed, its routes are first timed afresh."""
    assert state.drafted and state.drafted.plan
    if is_overtaken(store, state.drafted):
        routes = tuple((route.vehicle, route.sequence) for route in state.drafted.plan.routes)
        store.keep(replace(state.with_next(state.next), agreed_routes=routes))
    else:
        store.begin(state)


def _keeps(drafted: DraftedDay, state: DailyState) -> bool:
    """Whether each vehicle has the customers that were agreed, if any were."""
    assert drafted.plan
    routes = {route.vehicle: route.sequence for route in drafted.plan.routes}
    return all(routes.get(vehicle, ()) == customers for vehicle, customers in state.agreed_routes or ())

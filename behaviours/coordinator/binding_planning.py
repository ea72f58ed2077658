"""The coordinator's planning when the plan will be driven.

It runs the same machine as phase 1. Each call carries the vehicle's origin, and each award is an offer that
the vehicle confirms with its timetable. Nothing unconfirmed may be committed, so at the time limit the search
stops, but its closing questions wait until each vehicle has answered or is lost.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor

from dimasa.behaviours.coordinator.planning import CoordinatorPlanning, Limits, Search, Trigger
from dimasa.routing.day.residual_problem import ResidualProblem
from dimasa.routing.day.stops import Stop
from dimasa.routing.model import Member
from dimasa.routing.questions import Entry
from dimasa.xmpp.link.inbox import Inbox
from dimasa.xmpp.link.link import Link
from dimasa.xmpp.protocol.envelope import Encoded, pack_calls
from dimasa.xmpp.protocol.messages import Award


class BindingPlanning(CoordinatorPlanning):
    """`patience` is how many seconds a vehicle that is alive may take to join, or over a closing question."""

    def __init__(
        self,
        link: Link,
        inbox: Inbox,
        residual: ResidualProblem,
        open_search: Callable[[Sequence[Entry], Sequence[Member]], Search],
        executor: Executor,
        time_limit: float,
        patience: float,
    ) -> None:
        limits = Limits(time_limit, join_limit=patience)
        super().__init__(link, residual.territory, residual.members, open_search, executor, limits, inbox)
        self.residual = residual
        self._patience = patience
        self._asked_at = self._loop.time()

    @property
    def lost(self) -> dict[str, str]:
        return self._participants.lost

    @property
    def timetables(self) -> dict[str, tuple[Stop, ...]]:
        """Of the vehicles that are not lost, in the fleet's order."""
        vehicles, lost = (member.id for member in self._members.values()), self.lost
        return {
            vehicle: self._participants.timetables[vehicle] for vehicle in vehicles if vehicle not in lost
        }

    async def _ask(self) -> Trigger:
        self._asked_at = self._loop.time()
        return await super()._ask()

    async def _award(self) -> Trigger:
        self.plan = plan = await self._compute(self._search.plan)
        for route in plan.routes:
            if route.broken:
                self._participants.lose(route.vehicle, "its answers were unfit")
        routes = {route.vehicle: route for route in plan.routes}
        self._participants.ask(
            {vehicle: Award(route.customers, route.profit) for vehicle, route in routes.items()}
        )
        self._asked_at = self._loop.time()
        while self._participants.awaited:
            self._participants.handle(await self._inbox.receive(self._lose_the_slow()))
        for vehicle, stops in self.timetables.items():
            if not self.residual.is_sound(vehicle, routes[vehicle].customers, stops):
                self._participants.lose(vehicle, "its timetable was unfit")
        return Trigger.AWARDED

    def _calls(self) -> Mapping[str, Encoded]:
        return pack_calls(self._territory, self.residual.origins)

    def _hasten(self) -> None:
        """Haste would take a busy vehicle for a broken one."""

    def _is_overdue(self) -> bool:
        if self._closing:
            self._close_by = self._lose_the_slow()
        return False

    def _lose_the_slow(self) -> float:
        """Returns the loop time by which an answer is due."""
        deadline = self._link.deadline(self._asked_at, self._patience)
        if self._loop.time() >= deadline:
            for vehicle in self._participants.awaited:
                self._participants.lose(vehicle, "it does not answer")
        return deadline

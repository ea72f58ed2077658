"""The launcher's part in a simulated day. It alone holds all figures, and it starts and kills agents."""

import asyncio
import itertools
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NoReturn, Protocol

from dimasa.behaviours.tasks import first_of
from dimasa.fleet.briefs import DayBrief, VehicleBrief
from dimasa.fleet.channel import Duplex
from dimasa.fleet.console import News
from dimasa.fleet.options import FleetError
from dimasa.fleet.orders import AskStatus, Outcome, Submit, WrapUp
from dimasa.fleet.tasks import in_background
from dimasa.routing.day.events import (
    Breakdown,
    Enrolment,
    Event,
    EventRefused,
    NewVehicle,
    PublicEvent,
    Repair,
    Revocation,
    disclosed,
)
from dimasa.routing.day.report import DayReport, Incident
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.status import DayStatus
from dimasa.routing.model import Problem, Vehicle
from dimasa.xmpp.servers.settings import DOMAIN
from dimasa.xmpp.transport.accounts import coordinator_address, vehicle_address

_SPARE_ACCOUNTS = 32
"""For vehicles that nobody announces before the server has started."""


class Crew(Protocol):
    """Where the agents live. Cancelling `run_vehicle` kills the agent, and the next run finds its record."""

    @property
    def coordinator(self) -> Duplex: ...

    async def run_coordinator(self) -> None: ...

    async def run_vehicle(self, brief: VehicleBrief) -> None: ...


class Simulation:
    """It is the `SimulationConsole` of the day that it plays. `addresses` are all that need an account."""

    def __init__(
        self,
        problem: Problem,
        events: Sequence[Event],
        first_plan: Mapping[str, Sequence[str]] | None,
        settings: DaySettings,
    ) -> None:
        self._hub = coordinator_address(DOMAIN)
        self._fleet_key = secrets.token_bytes(32)
        self._vehicles: dict[str, VehicleBrief] = {}
        announced = sorted(
            (e for e in events if isinstance(e, NewVehicle)), key=lambda event: event.time or 0
        )
        for vehicle in (*problem.vehicles, *(event.vehicle for event in announced)):
            self._vehicles.setdefault(
                vehicle.id, self._brief_for(vehicle, vehicle_address(vehicle.id, DOMAIN))
            )
        self._spares = [f"spare-{number}@{DOMAIN}" for number in range(_SPARE_ACCOUNTS)]
        self.addresses = [self._hub, *(brief.address for brief in self._vehicles.values()), *self._spares]
        self.brief = DayBrief(
            self._hub,
            problem.territory,
            {self._vehicles[vehicle.id].address: vehicle.member for vehicle in problem.vehicles},
            # A vehicle that the launcher starts is sure to come.
            replace(settings, arrival_limit=max(settings.arrival_limit, settings.join_limit)),
            events=tuple(map(disclosed, events)),
            first_plan=first_plan,
            newcomers={vehicle: brief.address for vehicle, brief in self._vehicles.items()},
        )
        self._crew: Crew | None = None
        self._lives: dict[str, asyncio.Task[None]] = {}
        self._failure: asyncio.Future[NoReturn] = asyncio.get_running_loop().create_future()
        self._last_status: DayStatus | None = None
        self._orders = itertools.count()
        self._outcomes: dict[int, asyncio.Future[Any]] = {}

    async def play(
        self,
        crew: Crew,
        on_start: Callable[["Simulation"], None] | None,
        tell: Callable[[News], None],
        stop: asyncio.Event,
    ) -> DayReport:
        async def wrap_up_on_stop() -> None:
            await stop.wait()
            await crew.coordinator.send(WrapUp())

        async def fail_with_a_vehicle() -> NoReturn:
            await self._failure

        self._crew = crew
        try:
            for member in self.brief.members.values():
                self._start(member.id)
            return await first_of(
                in_background(crew.run_coordinator),
                self._listen(crew, on_start, tell),
                in_background(wrap_up_on_stop),
                fail_with_a_vehicle(),
            )
        finally:
            self._crew = None
            for outcome in self._outcomes.values():
                if not outcome.done():
                    outcome.set_exception(FleetError("the day is over"))
            for life in self._lives.values():
                life.cancel()
            await asyncio.gather(*self._lives.values(), return_exceptions=True)

    async def status(self) -> DayStatus:
        """Once the day is over, how it ended."""
        try:
            status: DayStatus = await self._order(AskStatus(next(self._orders)))
        except FleetError:
            if self._last_status is None:
                raise
            return self._last_status
        return status

    async def send(self, event: Event | PublicEvent) -> None:
        newcomers: dict[str, str] = {}
        if isinstance(event, Enrolment) and event.vehicle not in self._vehicles:
            raise EventRefused("in a simulation, a new vehicle needs its figures")
        if isinstance(event, NewVehicle) and event.vehicle.id not in self._vehicles:
            if not self._spares:
                raise EventRefused(f"a simulation takes at most {_SPARE_ACCOUNTS} unannounced vehicles")
            newcomers[event.vehicle.id] = address = self._spares.pop()
            self._vehicles[event.vehicle.id] = self._brief_for(event.vehicle, address)
        if refusal := await self._order(Submit(next(self._orders), disclosed(event), newcomers)):
            self._spares += [self._vehicles.pop(vehicle).address for vehicle in newcomers]
            raise refusal

    async def kill(self, vehicle: str) -> None:
        if vehicle not in self._lives:
            raise ValueError(f"there is no vehicle {vehicle!r}")
        self._lives[vehicle].cancel()
        await asyncio.wait([self._lives[vehicle]])

    def _brief_for(self, vehicle: Vehicle, address: str) -> VehicleBrief:
        return VehicleBrief(address, vehicle, self._hub, self._fleet_key)

    async def _listen(
        self, crew: Crew, on_start: Callable[["Simulation"], None] | None, tell: Callable[[News], None]
    ) -> DayReport:
        if on_start:
            on_start(self)
        while not isinstance(news := await crew.coordinator.receive(), DayReport):
            if isinstance(news, DayStatus):
                self._last_status = news
            elif not isinstance(news, Outcome):
                await self._act_out(news)
                tell(news)
            elif not (outcome := self._outcomes.pop(news.number)).done():
                outcome.set_result(news.value)
        return news

    async def _act_out(self, news: News) -> None:
        """A vehicle that is said to break down really dies, and one that is repaired really starts."""
        match news:
            case Incident(_, Breakdown(vehicle) | Revocation(vehicle), None) if vehicle in self._lives:
                await self.kill(vehicle)
            case Incident(_, Enrolment(vehicle) | Repair(vehicle), None):
                self._start(vehicle)

    def _start(self, vehicle: str) -> None:
        def on_end(life: asyncio.Task[None]) -> None:
            if not life.cancelled() and (failure := life.exception()) and not self._failure.done():
                self._failure.set_exception(failure)

        if self._crew and (vehicle not in self._lives or self._lives[vehicle].done()):
            self._lives[vehicle] = asyncio.create_task(self._crew.run_vehicle(self._vehicles[vehicle]))
            self._lives[vehicle].add_done_callback(on_end)

    async def _order(self, order: AskStatus | Submit) -> Any:
        if self._crew is None:
            raise FleetError("the day is over")
        self._outcomes[order.number] = outcome = asyncio.get_running_loop().create_future()
        await self._crew.coordinator.send(order)
        return await outcome

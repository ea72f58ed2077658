"""A whole simulated day. The launcher alone holds all figures, and it starts and kills vehicles."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from dimasa.fleet.console import DayConsole, Listeners
from dimasa.fleet.control import Gone
from dimasa.fleet.interface import FleetError, SimulationConsole, Transport, Update
from dimasa.fleet.launcher import Launcher, Role
from dimasa.fleet.specs import COORDINATOR, DaySpec, VehicleSpec, by_address
from dimasa.kernels import Needs
from dimasa.routing.day import events as kinds
from dimasa.routing.day.events import Event, EventRefused, NewVehicle, PublicEvent, disclosed
from dimasa.routing.day.facts import Opened
from dimasa.routing.day.report import DayReport, Incident, Replanning
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import Customer, Place, Problem, Vehicle, dimensions
from dimasa.routing.plan import Plan
from dimasa.routing.scope import BASIC_FIELDS, unkept_rules
from dimasa.xmpp.servers.settings import DOMAIN

_DEFAULTS = DaySettings()
_SPARE_ACCOUNTS = tuple(f"spare-{number}@{DOMAIN}" for number in range(32))
"""For vehicles that nobody announces before the server has started."""

_log = logging.getLogger(__name__)


async def run_with_fleet(
    problem: Problem,
    *,
    events: Sequence[Event] = (),
    first_plan: Mapping[str, Sequence[str]] | None = None,
    settings: DaySettings = _DEFAULTS,
    transport: Transport = Transport.XMPP,
    processes: bool = False,
    on_start: Callable[[SimulationConsole], None] | None = None,
    on_update: Callable[[Update], None] | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    on_incident: Callable[[Incident], None] | None = None,
    on_replan: Callable[[Replanning], None] | None = None,
    stop: asyncio.Event | None = None,
) -> DayReport:
    """Start a fleet, play a day, and take the fleet down again, also when cancelled.

    `first_plan` gives each vehicle's customers, in place of the first search. A bad event is listed in the
    report as refused. Setting `stop` returns the report so far, which is not `finished`. Raises `FleetError`
    when the server or the coordinator fails.
    """
    direct = Transport(transport) is Transport.DIRECT
    if direct and processes:
        raise ValueError("separate processes need the xmpp transport")
    members = tuple((address, vehicle.member) for address, vehicle in by_address(problem.vehicles).items())
    spec = DaySpec(
        COORDINATOR,
        Needs(()),
        Opened(problem.territory, members, settings.rescue_bonus),
        # A vehicle that the launcher starts is sure to come.
        replace(settings, arrival_limit=max(settings.arrival_limit, settings.join_limit)),
        problem.open_fleet,
        tuple(map(disclosed, events)),
        first_plan,
    )
    vehicles = by_address(_vehicles_of(problem, events))
    needs = needs_of_day(problem, events, takes_events=on_start is not None)
    accounts = () if direct else (COORDINATOR, *vehicles, *_SPARE_ACCOUNTS)
    listeners = Listeners(on_start, on_update, on_plan, on_incident, on_replan)
    async with Launcher(needs, stop, processes=processes, accounts=accounts) as launcher:
        return await _Simulation(launcher, spec, listeners, vehicles).play()


def needs_of_day(problem: Problem, events: Sequence[Event], *, takes_events: bool) -> Needs:
    """A day that `takes_events` while it runs may be sent any vehicle, so it compiles for all."""
    vehicles, customers = tuple(_vehicles_of(problem, events)), list(problem.territory.customers)
    for event in events:
        if isinstance(event, kinds.NewCustomer):
            customers.append(event.customer)
        elif isinstance(event, kinds.Change):
            customers.append(event.applied_to(Customer("", Place(), 0.0)))
    everything = Problem(replace(problem.territory, customers=tuple(customers)), vehicles)
    # With only these rules, every re-plan of the day takes the kernels of its first plan.
    is_basic = not any(unkept_rules(everything, BASIC_FIELDS)) and all(
        len(dimensions(customer.demand)) == 1 for customer in customers
    )
    return Needs() if takes_events else Needs(vehicles, everything.territory if is_basic else None)


def _vehicles_of(problem: Problem, events: Sequence[Event]) -> list[Vehicle]:
    """Of two with one id, the day will refuse the later."""
    announced = sorted((e for e in events if isinstance(e, NewVehicle)), key=lambda event: event.time or 0)
    first: dict[str, Vehicle] = {}
    for vehicle in (*problem.vehicles, *(event.vehicle for event in announced)):
        first.setdefault(vehicle.id, vehicle)
    return list(first.values())


class _Simulation(DayConsole):
    """`vehicles` are by address."""

    def __init__(
        self, launcher: Launcher, spec: DaySpec, listeners: Listeners, vehicles: Mapping[str, Vehicle]
    ) -> None:
        super().__init__(launcher, spec, listeners)
        self._fleet_key = secrets.token_bytes(32)
        self._known = {vehicle.id: (address, vehicle) for address, vehicle in vehicles.items()}
        self._spares = list(_SPARE_ACCOUNTS)
        self._running: dict[str, tuple[Role, asyncio.Task[None]]] = {}
        for _, member in spec.opening.members:
            self._start(member.id)

    async def send(self, event: Event | PublicEvent) -> None:
        if isinstance(event, kinds.Enrolment) and event.vehicle not in self._known:
            raise EventRefused("in a simulation, a new vehicle needs its figures")
        if not isinstance(event, NewVehicle) or event.vehicle.id in self._known:
            return await self._submit(event)
        if not self._spares:
            raise EventRefused(f"a simulation takes at most {len(_SPARE_ACCOUNTS)} unannounced vehicles")
        self._known[event.vehicle.id] = (address := self._spares.pop()), event.vehicle
        try:
            return await self._submit(event, address)
        except EventRefused:
            self._spares.append(self._known.pop(event.vehicle.id)[0])
            raise

    async def kill(self, vehicle: str) -> None:
        if vehicle not in self._known:
            raise ValueError(f"there is no vehicle {vehicle!r}")
        self._kill(vehicle)

    def _hear(self, news: object) -> None:
        """A vehicle that is said to break down really dies, and one that is repaired really starts."""
        match news:
            case Incident(_, kinds.Breakdown(vehicle) | kinds.Revocation(vehicle), None):
                self._kill(vehicle)
            case Incident(_, kinds.Enrolment(vehicle) | kinds.Repair(vehicle), None):
                self._start(vehicle)
        super()._hear(news)

    def _start(self, vehicle_id: str) -> None:
        if vehicle_id in self._running:
            return
        (address, vehicle), launcher = self._known[vehicle_id], self._launcher
        record = launcher.folder / f"{address}.sqlite" if launcher.processes else None
        needs, settings = replace(launcher.needs, vehicles=(vehicle,), coordinator=False), self._spec.settings
        role = launcher.start(
            VehicleSpec(address, needs, vehicle, COORDINATOR, self._fleet_key, settings, True, record)
        )

        async def watch() -> None:
            try:
                await role.follow()
            except FleetError as failure:
                _log.error("%s", failure)
                self._coordinator.send(Gone(address))
            self._kill(vehicle_id)

        self._running[vehicle_id] = role, launcher.create_task(watch())

    def _kill(self, vehicle: str) -> None:
        if vehicle in self._running:
            role, watch = self._running.pop(vehicle)
            watch.cancel()
            role.kill()

"""The agents of a simulated day, which the launcher starts, kills, freezes and cuts off."""

import asyncio
import logging
import secrets
import signal
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from dimasa.behaviours.vehicle.simulated_person import SimulatedPerson
from dimasa.behaviours.vehicle.strategy import Strategy
from dimasa.fleet.central import require_statable_event
from dimasa.fleet.console import DayConsole, Listeners
from dimasa.fleet.control import Cut, Gone, WrapUp
from dimasa.fleet.gossiping import only_new_orders
from dimasa.fleet.interface import FleetError
from dimasa.fleet.launcher import Launcher, Role
from dimasa.fleet.pairs import require_pairs_plannable_after
from dimasa.fleet.specs import COORDINATOR, DaySpec, VehicleSpec
from dimasa.routing.day import events as kinds
from dimasa.routing.day.events import Event, EventRefused, NewVehicle, PublicEvent
from dimasa.routing.day.faults import THE_COORDINATOR, FaultKind, ScriptedFault
from dimasa.routing.day.report import DayReport, Incident
from dimasa.routing.model import Vehicle
from dimasa.routing.plan import Method
from dimasa.xmpp.servers.settings import DOMAIN

SPARE_ACCOUNTS = tuple(f"spare-{number}@{DOMAIN}" for number in range(32))
"""For vehicles that nobody announces before the server has started."""

_SHOWN = {FaultKind.KILL: "killed", FaultKind.FREEZE: "frozen", FaultKind.CUT: "cut off"}
_log = logging.getLogger(__name__)


class SimulatedFleet(DayConsole):
    """`vehicles` are by address. `on_news` hears all that the coordinator tells.

    An agent that one of the `faults` will freeze has a process of its own.
    """

    def __init__(
        self,
        launcher: Launcher,
        spec: DaySpec,
        listeners: Listeners,
        vehicles: Mapping[str, Vehicle],
        strategies: Mapping[str, Strategy],
        faults: Collection[ScriptedFault],
        on_news: Callable[[object], None],
    ) -> None:
        self._faults = {(fault.agent, fault.fault) for fault in faults}
        self._strategies, self._on_news, self._launcher = strategies, on_news, launcher
        self._gossips = spec.settings.method is Method.GOSSIP
        apart = self._is_apart(THE_COORDINATOR)
        needs_file = apart and (THE_COORDINATOR, FaultKind.KILL) in self._faults
        spec = replace(
            spec,
            journal=launcher.folder / "journal.sqlite" if needs_file else None,
            may_be_cut=(THE_COORDINATOR, FaultKind.CUT) in self._faults,
        )
        super().__init__(launcher, spec, listeners, apart=apart)
        self._report: asyncio.Future[DayReport] = asyncio.get_running_loop().create_future()
        self._following = launcher.create_task(self._watch_coordinator())
        self._never_back: set[str] = set()
        self._fleet_key = secrets.token_bytes(32)
        self._known = {vehicle.id: (address, vehicle) for address, vehicle in vehicles.items()}
        self._spares = list(SPARE_ACCOUNTS)
        self._running: dict[str, tuple[Role, asyncio.Task[None]]] = {}
        for _, member in spec.opening.members:
            self._start(member.id)

    async def send(self, event: Event | PublicEvent) -> None:
        if self._gossips and not isinstance(event, kinds.NewCustomer):
            raise EventRefused(only_new_orders(event.type))
        if isinstance(event, kinds.Enrolment) and event.vehicle not in self._known:
            raise EventRefused("in a simulation, a new vehicle needs its figures")
        unloads = isinstance(event, NewVehicle) and event.vehicle.unload
        has_pairs = bool(unloads) and any(order.pickup for order in (await self.status()).customers)
        fleet = (vehicle for _, vehicle in self._known.values())
        require_pairs_plannable_after(event, fleet, self._spec.settings.method, has_pairs=has_pairs)
        if (disclosed := self._spec.disclosed) is not None:
            require_statable_event(event, under_tariff=self._spec.opening.tariff is not None)
        if not isinstance(event, NewVehicle) or event.vehicle.id in self._known:
            return await self._submit(event)
        if not self._spares:
            raise EventRefused(f"a simulation takes at most {len(SPARE_ACCOUNTS)} unannounced vehicles")
        self._known[event.vehicle.id] = (address := self._spares.pop()), event.vehicle
        if disclosed is not None:
            self._spec = replace(self._spec, disclosed=(*disclosed, event.vehicle))
            self._coordinator.send(event.vehicle)
        try:
            return await self._submit(event, address)
        except EventRefused:
            self._spares.append(self._known.pop(event.vehicle.id)[0])
            raise

    async def kill(self, vehicle: str) -> None:
        if vehicle not in self._known:
            raise ValueError(f"there is no vehicle {vehicle!r}")
        if self._gossips:
            raise EventRefused(only_new_orders(FaultKind.KILL))
        self.begin_fault(ScriptedFault(0.0, FaultKind.KILL, vehicle), is_final=False)

    async def halt_at(self, time: float) -> bool:
        """Tells whether the clock stands there, and all that was due by then has happened."""
        self._spec = replace(self._spec, halt=time)
        try:
            return bool(await self._request(halt=time))
        except FleetError:
            return False

    def is_running(self, vehicle: str) -> bool:
        return vehicle in self._running

    def begin_fault(self, fault: ScriptedFault, *, is_final: bool) -> None:
        """The day does not wait for the return of a vehicle whose fault `is_final`."""
        if is_final:
            self._never_back.add(address := self._known[fault.agent][0])
            self._coordinator.send(Gone(address))
        if fault.fault is not FaultKind.KILL:
            self._hold(fault, True)
        elif fault.agent in self._known:
            self._kill(fault.agent)
        else:
            self._following.cancel()
            self._coordinator.kill()
            self._fail_requests("the coordinator is down")
        self._trace(fault.agent, _SHOWN[fault.fault])

    def end_fault(self, fault: ScriptedFault) -> None:
        self._trace(fault.agent, "running")
        if fault.fault is not FaultKind.KILL:
            self._hold(fault, False)
        elif fault.agent in self._known:
            self._start(fault.agent)
        else:
            self._restart_coordinator()

    def _hold(self, fault: ScriptedFault, is_held: bool) -> None:
        if fault.agent in self._known and fault.agent not in self._running:
            return
        role = self._running[fault.agent][0] if fault.agent in self._known else self._coordinator
        if fault.fault is FaultKind.CUT:
            role.send(Cut(is_held))
        elif role.signal:
            role.signal(signal.SIGSTOP if is_held else signal.SIGCONT)

    def _trace(self, agent: str, state: str) -> None:
        if tracer := self._launcher.tracer:
            tracer.entered(self._known[agent][0] if agent in self._known else COORDINATOR, "process", state)

    def _is_apart(self, agent: str) -> bool:
        return self._launcher.processes or (agent, FaultKind.FREEZE) in self._faults

    def _restart_coordinator(self) -> None:
        launcher = self._launcher
        self._coordinator = launcher.start(self._spec, apart=self._is_apart(THE_COORDINATOR))
        self._absence, self._following = None, launcher.create_task(self._watch_coordinator())
        launcher.wrap_up_on_stop(self._coordinator)
        for order in (*map(Gone, self._never_back), *([WrapUp()] if launcher.stop.is_set() else ())):
            self._coordinator.send(order)

    async def _follow_coordinator(self) -> DayReport:
        """Through all its lives."""
        return await self._report

    async def _watch_coordinator(self) -> None:
        try:
            self._report.set_result(await super()._follow_coordinator())
        except Exception as failure:
            self._report.set_exception(failure)

    def _hear(self, news: object) -> None:
        """A vehicle that is said to break down really dies, and one that is repaired really starts."""
        match news:
            case Incident(_, kinds.Breakdown(vehicle) | kinds.Revocation(vehicle), None):
                self._kill(vehicle)
                self._trace(vehicle, _SHOWN[FaultKind.KILL])
            case Incident(_, kinds.Enrolment(vehicle) | kinds.Repair(vehicle), None):
                self._start(vehicle)
                self._trace(vehicle, "running")
        self._on_news(news)
        super()._hear(news)

    def _start(self, vehicle_id: str) -> None:
        if vehicle_id in self._running:
            return
        (address, vehicle), launcher = self._known[vehicle_id], self._launcher
        apart = self._is_apart(vehicle_id)
        record = launcher.folder / f"{address}.sqlite" if apart else None
        needs, settings = replace(launcher.needs, vehicles=(vehicle,), coordinator=False), self._spec.settings
        spec = VehicleSpec(address, needs, vehicle, COORDINATOR, self._fleet_key, settings, True, record)
        may_be_cut = (vehicle_id, FaultKind.CUT) in self._faults
        spec = replace(
            spec, strategy=self._strategies.get(vehicle_id), may_be_cut=may_be_cut, osrm=self._spec.osrm
        )
        if self._gossips:
            spec = replace(spec, partners=self._spec.addresses)
        if settings.jitter:
            spec = replace(spec, driver=SimulatedPerson(settings.jitter, f"{settings.seed}/{vehicle_id}"))
        role = launcher.start(spec, apart=apart)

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

"""The coordinator's part in a run: one plan, or a whole day."""

import math
import time
from contextlib import closing, nullcontext
from dataclasses import replace

from dimasa.agents.coordinator import CoordinatorAgent
from dimasa.agents.workers import Workers
from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.coordinator.disclosure import DisclosedFleet
from dimasa.behaviours.tasks import first_of
from dimasa.fleet.control import Channel, Cut, Gone, Request, Response, WrapUp
from dimasa.fleet.host import Host
from dimasa.fleet.interface import Update, update_of
from dimasa.fleet.specs import DaySpec, PlanSpec
from dimasa.formats.day.journal import open_journal
from dimasa.routing.day.clock import Clock, SimulatedClock, SteadyTime, WallClock
from dimasa.routing.day.events import Enrolment, EventRefused
from dimasa.routing.day.facts import Opened
from dimasa.routing.day.report import DayReport
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.status import DayStatus, Phase
from dimasa.routing.model import Vehicle
from dimasa.routing.plan import Plan
from dimasa.xmpp.transport.accounts import vehicle_address, with_addresses
from dimasa.xmpp.transport.cuttable import CuttableWire

_CLOSING_SECONDS_A_VEHICLE = 0.005
"""Kept back from the search, for every vehicle to confirm its route and hear its award."""


async def run(spec: PlanSpec | DaySpec, host: Host, launcher: Channel) -> Plan | None:
    observers = [spec.dispatcher] if isinstance(spec, DaySpec) and spec.dispatcher else []
    cuttable = CuttableWire(wire := host.wire(spec.address, observers))
    may_be_cut = isinstance(spec, DaySpec) and spec.may_be_cut
    with Workers(1) as worker:
        agent = CoordinatorAgent(cuttable if may_be_cut else wire, worker, spec.settings)
        agent.link.tracer = host.tracer
        try:
            if isinstance(spec, DaySpec):
                return await _run_day(agent, spec, host, cuttable, launcher)
            return await _plan(agent, spec, host.began, launcher)
        finally:
            await agent.stop()


async def _plan(agent: CoordinatorAgent, spec: PlanSpec, began: float, launcher: Channel) -> Plan | None:
    traffic = agent.link.traffic

    def update() -> Update | None:
        return update_of(standing, began, traffic.messages) if (standing := agent.standing()) else None

    def act(order: WrapUp | Gone) -> None:
        if isinstance(order, Gone):
            agent.link.suspect(order.address)
        elif agent.phase1:
            agent.phase1.wrap_up()

    await agent.start()
    spent = time.monotonic() - began + _CLOSING_SECONDS_A_VEHICLE * len(spec.members)
    planning = agent.plan(spec.territory, spec.members, spec.options, spent, spec.tariff)
    plan = await first_of(planning, launcher.obey(act), launcher.keep_sending(update))
    if last := update():
        launcher.send(last)
    return plan and replace(plan, stats=replace(plan.stats, messages=traffic.messages, bytes=traffic.bytes))


async def _run_day(
    agent: CoordinatorAgent, spec: DaySpec, host: Host, wire: CuttableWire, launcher: Channel
) -> DayReport:
    """The launcher hears the day's news and responses, and at the end its status."""
    addresses, domain = dict(spec.addresses or {}), spec.address.partition("@")[2]
    disclosed = None if spec.disclosed is None else DisclosedFleet(spec.disclosed, spec.osrm, spec.model_path)
    began = time.monotonic()

    def address_of(vehicle: str) -> str:
        if spec.addresses is None:
            return vehicle_address(vehicle, domain)
        addresses.update(with_addresses(addresses, [vehicle], domain))
        return addresses[vehicle]

    def first_search() -> Update | None:
        nonlocal began
        if phase2.phase is Phase.WAITING:
            began = time.monotonic()
        standing = agent.standing() if phase2.phase is Phase.PLANNING else None
        return update_of(standing, began, agent.link.traffic.messages) if standing else None

    def respond(request: Request) -> None:
        def answer(value: DayStatus | EventRefused | bool | None) -> None:
            launcher.send(Response(request.number, value))

        if request.halt is not None:
            return answer(phase2.halt_at(request.halt))
        if request.event is None:
            return answer(agent.status())
        if isinstance(request.event, Enrolment) and request.address:
            addresses[request.event.vehicle] = request.address
        try:
            return agent.submit_event(
                request.event, lambda reason: answer(EventRefused(reason) if reason else None)
            )
        except EventRefused as refusal:
            return answer(refusal)

    async def obey() -> None:
        while not isinstance(order := await launcher.receive(), WrapUp):
            if isinstance(order, Gone):
                phase2.stop_waiting_for(order.address)
            elif isinstance(order, Cut):
                wire.is_cut = order.is_cut
            elif disclosed and isinstance(order, Vehicle):
                disclosed.add(order)
            else:
                respond(order)

    async def work() -> None:
        await agent.start()
        await agent.run_day()
        if spec.dispatcher:
            await agent.announce_end()

    opened = closing(open_journal(spec.journal, new_day=spec.new_day)) if spec.journal else None
    with opened or nullcontext(host.journal_in_memory) as journal:
        now, opening = (
            steady_time(),
            replace(
                spec.opening,
                afresh=spec.new_day,
                fair_to=spec.settings.fair_to,
                pool=spec.settings.pool,
                margin=spec.settings.margin,
                lateness=spec.settings.lateness,
            ),
        )
        clock = clock_of(spec.settings, opening, now, is_deployed=spec.dispatcher is not None)
        store = DayStore(journal, opening, clock, now, address_of, launcher.send)
        store.script(spec.events)
        phase2 = agent.open_day(
            store, spec.dispatcher, spec.open_fleet, spec.first_plan, launcher.send, spec.osrm, disclosed
        )
        phase2.halt = spec.halt
        await first_of(work(), obey(), launcher.keep_sending(first_search))
        launcher.send(agent.status())
        return agent.report()


def steady_time() -> SteadyTime:
    return SteadyTime(time.time, _steady_seconds)


def _steady_seconds() -> float:
    """Where the system can, they go on while it is suspended."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic()


def clock_of(settings: DaySettings, opening: Opened, now: SteadyTime, *, is_deployed: bool) -> Clock:
    if settings.speed or not is_deployed:
        return SimulatedClock(settings.speed or math.inf, time.monotonic)
    return WallClock(now, opening.territory.clock)

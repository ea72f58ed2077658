"""The real agents of a day on a virtual clock, where a test can kill any of them between any two steps."""

import asyncio
import math
from collections import defaultdict
from dataclasses import replace

from dimasa.agents.coordinator import CoordinatorAgent
from dimasa.agents.vehicle import VehicleAgent
from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.vehicle.driver import Driver
from dimasa.behaviours.vehicle.phase1 import Resources
from dimasa.behaviours.vehicle.territory_cache import TerritoryCache
from dimasa.fleet.dispatching import DispatcherClient
from dimasa.formats.day.journal import ServiceRecord, open_journal
from dimasa.routing.day.clock import SimulatedClock, SteadyTime, WallClock
from dimasa.routing.day.events import NewVehicle, details_in, disclosed
from dimasa.routing.day.facts import Opened
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.ownership import owners_of
from dimasa.routing.tariff import fleet_tariff
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.transport.memory import MemoryNetwork
from tests.xmpp.simulation import TimedExecutor, Weather, now

HUB = "hub"
DISPATCHER = "dispatcher"


class _Mortal:
    """A journal or a record as one life of an agent has it. What the dead write is lost."""

    def __init__(self, world, name, store):
        self._world, self._name, self._store = world, name, store
        self.alive = True

    def __getattr__(self, name):
        return getattr(self._store, name)

    def append(self, entry):
        self._write(entry.fact.tag, lambda: self._store.append(entry))

    def add(self, day, customer, stop):
        self._write("Service" if customer else "Stop", lambda: self._store.add(day, customer, stop))

    def keep(self, checkpoint):
        self._write("Checkpoint", lambda: self._store.keep(checkpoint))

    def _write(self, what, write):
        if self.alive:
            self._world.on_step(f"before {what}", self._name)
        if self.alive:
            write()
            self._world.on_step(f"after {what}", self._name)


class World:
    """Agents have their ids as addresses. `wall` is how many seconds of a wall clock pass in a virtual one.

    `on_step` hears of each stanza, by its type and the vehicle at one end, and of each write to a disk.
    """

    def __init__(self, problem, *, events=(), first_plan=None, weather=None, wall=None, **settings):
        self.problem = problem
        self.settings = DaySettings(**settings)
        self.weather = weather or Weather()
        self.network = MemoryNetwork(self._fate)
        self.journal = open_journal(None)
        self.day_id = self.journal.id
        self.records = defaultdict(lambda: [ServiceRecord(None)])
        newcomers = (event.vehicle for event in events if isinstance(event, NewVehicle))
        self.vehicles = {vehicle.id: vehicle for vehicle in (*problem.vehicles, *newcomers)}
        self.agents, self.lives = {}, {}
        self.agent_options = defaultdict(dict)
        self.new_driver = lambda vehicle: Driver()
        self.clock_error = 0.0
        self.new_day = False
        self.told = []
        self.dispatcher = DispatcherClient(lambda: self.network.wire(DISPATCHER), HUB, patience=6.0)
        self.on_step = lambda step, agent: None
        self._events, self._first_plan, self._wall = events, first_plan, wall
        self._stores = {}
        self._report = asyncio.get_running_loop().create_future()

    @property
    def hub(self):
        return self.agents[HUB]

    def start_all(self, **drivers):
        self.start(HUB)
        for vehicle in self.vehicles:
            self.start(vehicle, driver=drivers.get(vehicle))
        return self

    def start(self, name, *, driver=None, new_record=False):
        if name in self.lives:
            self.kill(name)
        if name == HUB:
            self._stores[HUB] = _Mortal(self, HUB, self.journal)
            self.lives[HUB] = asyncio.create_task(self._coordinate(self._stores[HUB]))
        else:
            if new_record:
                self.records[name].append(ServiceRecord(None))
            self._stores[name] = _Mortal(self, name, self.records[name][-1])
            self.lives[name] = asyncio.create_task(self._drive(name, self._stores[name], driver))
        self.lives[name].add_done_callback(self._on_end)

    def kill(self, name, *, noticed=False):
        """From this instant it sends and writes nothing. `noticed`: the server tells that it is gone."""
        self._stores[name].alive = False
        if not noticed:
            self.network.listeners.pop(name, None)
        self.lives[name].cancel()

    def kill_at(self, step, name):
        """Once, when `step` next concerns that agent. The result can be awaited."""
        done = asyncio.get_running_loop().create_future()

        def on_step(this, agent):
            if this == step and name in (agent, HUB) and not done.done():
                self.kill(name)
                done.set_result(None)

        self.on_step = on_step
        return done

    def set_speed(self, speed):
        """Of a scaled clock, from now on."""
        self._clock.set(self._clock.time)
        self._clock.speed = speed

    def back_up(self):
        return self.journal.read()

    def restore(self, entries):
        """Kill the coordinator, and put a backup in the place of its journal. Without entries, it is lost."""
        self.kill(HUB)
        self.journal = open_journal(None)
        self.journal.id = self.day_id if entries else self.journal.id
        for entry in entries:
            self.journal.append(entry)

    async def until(self, holds):
        """The first status of which `holds` is true."""
        while not (HUB in self.agents and holds(status := self.hub.status())):
            assert not self._report.done(), "the day ended first"
            await asyncio.sleep(0.05)
        return status

    async def report(self):
        return await self._report

    def served(self, vehicle):
        """By the vehicle's own records."""
        return [customer for record in self.records[vehicle] for customer in record.served(self.day_id)]

    def _fate(self, stanza):
        delays = self.weather(stanza)
        if kind := stanza.metadata.get("type"):
            self.on_step(kind, stanza.to if stanza.sender == HUB else stanza.sender)
        return delays

    def _on_end(self, life):
        if not life.cancelled() and life.exception() and not self._report.done():
            self._report.set_exception(life.exception())

    async def _coordinate(self, journal):
        def steady_seconds():
            return now() * (self._wall or 1)

        unix_seconds = SteadyTime(lambda: steady_seconds() + self.clock_error, steady_seconds)
        self._clock = clock = (
            WallClock(unix_seconds) if self._wall else SimulatedClock(self.settings.speed or math.inf, now)
        )
        members = tuple((vehicle.id, vehicle.member) for vehicle in self.problem.vehicles)
        opening = Opened(self.problem.territory, members, self.settings.rescue_bonus, self.new_day)
        owners, tariff = tuple(owners_of(self.problem.vehicles).items()), fleet_tariff(self.problem)
        opening = replace(
            opening,
            margin=self.settings.margin,
            lateness=self.settings.lateness,
            details=details_in(self.problem),
            owners=owners,
            tariff=tariff,
            pool=self.settings.pool,
            fair_to=self.settings.fair_to,
        )
        store = DayStore(journal, opening, clock, unix_seconds, str, self.told.append)
        store.script([disclosed(event, under_tariff=bool(tariff)) for event in self._events])
        self.agents[HUB] = agent = CoordinatorAgent(self.network.wire(HUB), TimedExecutor(), self.settings)
        agent.open_day(store, DISPATCHER, self.problem.open_fleet, self._first_plan)
        try:
            await agent.start()
            await agent.run_day()
            await agent.announce_end()
            if not self._report.done():
                self._report.set_result(agent.report())
        finally:
            await agent.stop()

    async def _drive(self, name, record, driver):
        resources = Resources(TimedExecutor(), TimedExecutor(), TerritoryCache())
        self.agents[name] = agent = VehicleAgent(
            self.network.wire(name),
            self.vehicles[name],
            [HUB],
            resources,
            Timeouts.of(self.settings),
            **self.agent_options[name],
        )
        if self.settings.method == "gossip":
            agent.admit_partners({vehicle: vehicle for vehicle in self.vehicles}, HUB)
        try:
            await agent.start()
            await agent.work(HUB, record, driver or self.new_driver(name))
        finally:
            await agent.stop()

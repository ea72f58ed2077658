"""The real agents of a standing fleet on a virtual clock, with its archive and its ledger in a folder."""

import asyncio
import json
from contextlib import closing, suppress
from dataclasses import replace

from dimasa.agents.daily_coordinator import DailyCoordinatorAgent
from dimasa.agents.vehicle import VehicleAgent
from dimasa.behaviours.coordinator.daily_store import DailyStore
from dimasa.behaviours.coordinator.day_store import DayStore
from dimasa.behaviours.vehicle.driver import Driver
from dimasa.behaviours.vehicle.phase1 import Resources
from dimasa.behaviours.vehicle.territory_cache import TerritoryCache
from dimasa.fleet.days import Days
from dimasa.fleet.dispatching import DispatcherClient
from dimasa.formats.day.archive import Archive
from dimasa.formats.day.journal import ServiceRecord
from dimasa.formats.ledger import Ledger
from dimasa.formats.problem.orders import read_orders
from dimasa.formats.problem.parser import parse_problem
from dimasa.routing.daily.instructions import Approve, Submit
from dimasa.routing.daily.public_problem import PublicProblem
from dimasa.routing.daily.roster import Roster
from dimasa.routing.day.clock import SimulatedClock, SteadyTime, WallClock
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.day.status import Phase
from dimasa.routing.model import MapServices
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.transport.memory import MemoryNetwork
from tests.xmpp.simulation import TimedExecutor, Weather, now

HUB, DISPATCHER = "hub", "dispatcher"
MAY_4TH = 1_777_852_800
"""Midnight before 2026-05-04, in UTC."""


class Crash(Exception):
    """It ends the coordinator's life at once, and nothing more."""


class DailyWorld:
    """`fleet` is a problem's document without customers. Agents have their ids as addresses.

    Without a `speed`, a virtual second is a minute of the wall clock, which begins at that `hour` of May 4th.
    """

    def __init__(
        self, folder, fleet, *, weather=None, approves_itself=False, hour=0.0, osrm=None, **settings
    ):
        self.folder, self.weather, self.told = folder, weather or Weather(), []
        self.problem = parse_problem(fleet | {"customers": []}, "fleet", has_osrm=bool(osrm))
        self.fleet = replace(PublicProblem.of(self.problem).problem(), maps=MapServices(osrm))
        self.settings = DaySettings(**{"speed": 100.0, "time_limit": 5.0, "join_limit": 20.0} | settings)
        self.network, self.ledger = MemoryNetwork(self.weather), Ledger(folder / "ledger.sqlite")
        self.dispatcher = DispatcherClient(lambda: self.network.wire(DISPATCHER), HUB, patience=30.0)
        self.days = Days(self.dispatcher.ask_of_days)
        self.records = {vehicle.id: ServiceRecord(None) for vehicle in self.problem.vehicles}
        self.agents, self.lives = {}, {}
        self._approves_itself, self._hour = approves_itself, hour

    async def __aenter__(self):
        for name in (HUB, *self.records):
            await self.start(name)
        await self.until(lambda status: all(vehicle.presence == "idle" for vehicle in status.vehicles))
        return self

    async def __aexit__(self, *_):
        for name in list(self.lives):
            await self.kill(name)

    async def start(self, name, driver=None):
        await self.kill(name)
        self.lives[name] = asyncio.create_task(
            self._coordinate() if name == HUB else self._drive(name, driver)
        )
        await asyncio.sleep(0.001)

    async def kill(self, name):
        """Nobody is told."""
        if life := self.lives.pop(name, None):
            self.network.listeners.pop(name, None)
            life.cancel()
            with suppress(asyncio.CancelledError, Crash):
                await life

    async def until(self, holds):
        """The first status of which `holds` is true."""
        while not holds(status := self.agents[HUB].status()):
            for life in self.lives.values():
                assert not life.done(), life.result()
            await asyncio.sleep(0.05)
        return status

    async def hand_in(self, customers, name=None, date=None, absent=(), **document):
        """Returns the day's name."""
        content = json.dumps({"customers": customers, **document}).encode()
        orders = read_orders("orders.json", content, await self.days.fleet(), {})
        return await self.days.instruct(
            Submit(PublicProblem.of(replace(orders, vehicles=())), name, date, frozenset(absent))
        )

    async def submit(self, customers, **options):
        return (await self.days.draft(await self.hand_in(customers, **options))).result

    async def draft(self):
        return (await self.days.draft()).result

    async def approve(self):
        return await self.days.instruct(Approve())

    async def run_draft(self):
        """Returns the report."""
        return await self.report(await self.approve())

    async def report(self, name):
        await self.until(
            lambda status: status.daily.day == name and status.phase in (Phase.IDLE, Phase.DRAFT)
        )
        return (await self.days.report(name)).result

    async def listed(self):
        return [(day.name, day.state) for day in await self.days.list()]

    def unix_seconds(self):
        return MAY_4TH + 3600 * self._hour + now() * (1 if self.settings.speed else 60)

    def _open_store(self, journal, opening, is_told):
        seconds = SteadyTime(self.unix_seconds, self.unix_seconds)
        speed = self.settings.speed
        clock = SimulatedClock(speed, now) if speed else WallClock(seconds, opening.territory.clock)
        return DayStore(
            journal, opening, clock, seconds, str, self.told.append if is_told else lambda _: None
        )

    async def _coordinate(self):
        def roster():
            return Roster(self.fleet, {vehicle.id: vehicle.id for vehicle in self.fleet.vehicles})

        with closing(Archive(self.folder / "days")) as archive:
            store = DailyStore(
                archive,
                self.ledger,
                roster,
                self.settings,
                self._approves_itself,
                self.unix_seconds,
                self.told.append,
            )
            store.take_over(self.folder / "journal.sqlite")
            wire = self.network.wire(HUB)
            self.agents[HUB] = agent = DailyCoordinatorAgent(
                wire, TimedExecutor(), store, DISPATCHER, self._open_store
            )
            async with agent:
                await agent.run_days()

    async def _drive(self, name, driver):
        resources = Resources(TimedExecutor(), TimedExecutor(), TerritoryCache())
        (vehicle,) = (vehicle for vehicle in self.problem.vehicles if vehicle.id == name)
        wire, timeouts = self.network.wire(name), Timeouts.of(self.settings)
        self.agents[name] = agent = VehicleAgent(
            wire, vehicle, [HUB], resources, timeouts, osrm=self.fleet.maps.osrm
        )
        async with agent:
            await agent.work(HUB, self.records[name], driver or Driver())


def order(name, x, y, revenue=50, **fields):
    return {"id": name, "x": x, "y": y, "revenue": revenue, **fields}


def routes(plan):
    return {route.vehicle: route.customers for route in plan.routes}


def served(plan):
    return sorted(customer for route in plan.routes for customer in route.customers)

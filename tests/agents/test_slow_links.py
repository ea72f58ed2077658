"""The real agents and the real search on a virtual clock, with vehicles behind slow links."""

import asyncio
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pytest

from dimasa.agents.coordinator import CoordinatorAgent
from dimasa.agents.vehicle import VehicleAgent
from dimasa.behaviours.vehicle.phase1 import Resources
from dimasa.behaviours.vehicle.territory_cache import TerritoryCache
from dimasa.formats.codec import decode
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.generate import generate_problem
from dimasa.routing.options import SearchOptions
from dimasa.routing.questions import Improve
from dimasa.routing.search import attempt, strategy
from dimasa.routing.search.heuristics import portfolio, ruin_rounds
from dimasa.routing.search.heuristics.construction import construct
from dimasa.routing.search.heuristics.cooling import stages
from dimasa.routing.search.heuristics.covering import cover
from dimasa.routing.search.heuristics.nearness import Nearness
from dimasa.routing.search.heuristics.recombination import Recombination
from dimasa.routing.search.pace import Pace
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.transport.memory import MemoryNetwork
from tests.routing.exhaustive import checked
from tests.routing.table import Table, open_country
from tests.xmpp.simulation import NarrowLinks, TimedExecutor, now, simulated

TIGHT = generate_problem(40, 8, seed=1, mixed=True)
LONG_ROUTES = open_country(96, 6, capacity=17)
UNLIKE_LONG_ROUTES = replace(
    LONG_ROUTES,
    vehicles=tuple(replace(v, cost_per_distance=1 + i / 9) for i, v in enumerate(LONG_ROUTES.vehicles)),
)


@pytest.fixture(autouse=True)
def search_on_the_virtual_clock(monkeypatch):
    class Clock:
        monotonic = staticmethod(now)

    for module in (strategy, ruin_rounds, portfolio):
        monkeypatch.setattr(module, "time", Clock)


class Fleet:
    """`delays` are each way, by vehicle. `work` is how long a vehicle takes over an answer."""

    def __init__(self, problem, delays, time_limit, work=None):
        self.problem, self.links = problem, NarrowLinks(delays)
        self._network, self._time_limit = MemoryNetwork(self.links), time_limit
        self._work = defaultdict(lambda: 0.02) if work is None else work
        self.hub = CoordinatorAgent(self._network.wire("hub"), TimedExecutor(), DaySettings())

    async def plan(self, until=lambda standing: False):
        members = {vehicle.id: vehicle.member for vehicle in self.problem.vehicles}
        tasks = [
            asyncio.create_task(work)
            for work in (self._watch(until), *map(self._live, self.problem.vehicles))
        ]
        async with self.hub:
            plan = await self.hub.plan(self.problem.territory, members, SearchOptions(self._time_limit), 0.0)
        for task in tasks:
            task.cancel()
        checked(self.problem, plan)
        assert not plan.warnings and not any(route.broken for route in plan.routes)
        return plan

    def asked(self, *kinds):
        return Counter(stanza.to for stanza in self.links.sent if stanza.metadata.get("type") in kinds)

    async def _live(self, vehicle):
        executor = TimedExecutor(self._work[vehicle.id])
        resources, wire = Resources(executor, executor, TerritoryCache()), self._network.wire(vehicle.id)
        agent = VehicleAgent(wire, vehicle, ["hub"], resources, Timeouts(), fleet_key=b"key")
        async with agent:
            await agent.plan("hub")

    async def _watch(self, until):
        while True:
            await asyncio.sleep(0.05)
            if (standing := self.hub.standing()) and until(standing):
                self.hub.phase1.wrap_up()


def all_behind(seconds, problem):
    return {vehicle.id: seconds for vehicle in problem.vehicles}


@pytest.mark.parametrize("problem", [TIGHT, UNLIKE_LONG_ROUTES], ids=["by a cover", "by clusters"])
@simulated
async def test_everybody_is_served_after_a_few_round_trips(problem):
    fleet = Fleet(problem, all_behind(0.15, problem), time_limit=60)
    plan = await fleet.plan(until=lambda standing: not standing.unserved)
    assert fleet.hub.phase1.pace.usual == pytest.approx(0.3, abs=0.05)
    assert not plan.unserved and now() < 5


def test_recombination_that_asks_for_routes_finds_a_plan_that_it_could_not_put_together():
    table = Table(TIGHT, strategy=lambda best: recombine(best))
    worst = []

    def recombine(best):
        yield from cover(best, np.random.default_rng(0))
        for asks in (False, True):
            yield from Recombination(best).run(asks=asks)
            worst.append(min(priced.profit for priced in best.solution.values()))

    checked(TIGHT, plan := table.plan())
    assert not plan.unserved and worst[1] > worst[0] + 1


@simulated
async def test_the_closing_rounds_fit_into_the_time_limit():
    too_small = open_country(96, 6, capacity=9)
    plan = await Fleet(
        replace(too_small, vehicles=too_small.vehicles[:2]), all_behind(0.3, too_small), 12
    ).plan()
    assert plan.unserved and 9 < now() <= 12


@simulated
async def test_a_link_that_is_merely_uneven_changes_nothing_that_a_seed_gives():
    problem = generate_problem(32, 8, seed=1, mixed=True)
    fleets = [Fleet(problem, delays, time_limit=600) for delays in ({}, {problem.vehicles[0].id: 0.02})]
    for fleet in fleets:
        await fleet.plan(until=lambda _, fleet=fleet: fleet.asked("improve").total() > 60)
    first, second = (
        [s.body for s in f.links.sent if s.metadata.get("type") == "improve"][:60] for f in fleets
    )
    assert first == second


@pytest.mark.parametrize(("delay", "work"), [(0.8, 0.2), (0.0, 1.4)], ids=["link", "host"])
@simulated
async def test_a_slow_vehicle_holds_up_nobody_and_its_late_offers_are_taken(delay, work, monkeypatch):
    def only_cool(best, heuristics):
        yield from construct(best, heuristics._nearness)
        yield from heuristics.annealing.cool(stages(10**6, heuristics._seconds_left))

    monkeypatch.setattr(attempt, "prove_and_improve", only_cool)
    fleet = Fleet(UNLIKE_LONG_ROUTES, {"v0": delay}, 50, defaultdict(lambda: 0.2, v0=work))
    plan = await fleet.plan()
    asked = fleet.asked("improve")
    assert not plan.unserved and asked["v1"] > 4 * asked["v0"]
    bodies = (s.body for s in fleet.links.sent if (s.to, s.metadata.get("type")) == ("v0", "improve"))
    assert len({frozenset(q.route) for body in bodies if (q := decode(Improve, body)).ruins}) > 4


@simulated
async def test_when_no_time_is_left_to_cool_the_search_still_gives_way():
    (pace := Pace()).measure(all_behind(0.13, problem := open_country(260, 6)))
    table = Table(problem, pace=pace, seconds_left=lambda: 0.0, strategy=lambda best: heuristics(best).run())

    def heuristics(best):
        best.serves_all_mandatory = lambda: True
        return portfolio.Heuristics(best, Nearness(problem.territory), np.random.default_rng(0), lambda: 0.0)

    assert not table.play(3000)


@simulated
async def test_of_alike_vehicles_a_quick_one_answers_for_all():
    fleet = Fleet(LONG_ROUTES, {"v0": 0.5}, time_limit=60)
    await fleet.plan(until=lambda _: fleet.asked("price").total() > 0)
    assert fleet.asked("rearrange", "price", "complete").total() > 5
    assert not fleet.asked("rearrange", "price", "complete")["v0"]

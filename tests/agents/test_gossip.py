"""The real agents with no coordinator, on a virtual clock and a bad network."""

import asyncio
import json
from collections import Counter
from dataclasses import replace
from itertools import combinations

import pytest

import dimasa
from dimasa.agents.vehicle import VehicleAgent
from dimasa.behaviours.vehicle.phase1 import Resources
from dimasa.routing.gossip import walk
from dimasa.routing.gossip.gossiper import Gossiper
from dimasa.routing.gossip.shares import plan_of
from dimasa.routing.gossip.talk import Trade
from dimasa.routing.plan import Objective
from dimasa.routing.search.goals import outranks
from dimasa.xmpp.link.timeouts import Timeouts
from dimasa.xmpp.transport.memory import MemoryNetwork
from tests.routing.exhaustive import best_rank, checked, random_problem, rank, with_unloading
from tests.xmpp.simulation import TimedExecutor, Weather, simulated


class Fleet:
    def __init__(self, problem, objective="leximin", weather=None):
        self.problem, self.weather = problem, weather or Weather()
        network, members = MemoryNetwork(self.weather), {v.id: v.member for v in problem.vehicles}
        self.gossipers = {
            v.id: Gossiper.at_start_of_day(v, problem.territory, Objective(objective), 0)
            for v in problem.vehicles
        }
        resources = Resources(TimedExecutor(), None, None)
        self.agents = {
            v.id: VehicleAgent(network.wire(v.id), v, members.keys() - {v.id}, resources, Timeouts())
            for v in problem.vehicles
        }
        self.machines = {
            name: a.gossip(self.gossipers[name], members, "here") for name, a in self.agents.items()
        }
        self._lives = {name: asyncio.create_task(self._live(name)) for name in self.agents}

    async def _live(self, name):
        async with self.agents[name]:
            await self.agents[name].perform(machine := self.machines[name])
            await machine.peers.leave()
            return machine.share

    def kill(self, name):
        self.weather.cut_off.add(name)
        self._lives.pop(name).cancel()

    async def plan(self):
        shares = {name: share for name, life in list(self._lives.items()) if (share := await life)}
        return plan_of(self.problem.territory, [v.member for v in self.problem.vehicles], shares)

    async def plan_within(self, seconds):
        await asyncio.sleep(seconds)
        for machine in self.machines.values():
            machine.wrap_up()
        return await self.plan()


@pytest.mark.parametrize("seed", range(16))
@simulated
async def test_they_stop_by_themselves_when_no_pair_can_improve(monkeypatch, seed):
    monkeypatch.setattr(walk, "_PATIENCE_PER_CUSTOMER", 1)
    objective, problem = ("leximin", "total")[seed % 2], random_problem(seed, seed % 3 == 0, 5)
    problem = with_unloading(random_problem(seed, False, 4), seed, False) if seed % 4 == 3 else problem
    fleet = Fleet(problem, objective, Weather(seed, loss=0.05, repeat=0.4, jitter=0.2))
    plan = await fleet.plan()
    assert plan.worst_bound is None and not any(route.broken for route in plan.routes)
    routes = checked(problem, plan)
    for pair in combinations(problem.vehicles, 2):
        theirs = set().union(*(routes[vehicle.id][0] for vehicle in pair))
        customers = tuple(customer for customer in problem.territory.customers if customer.id in theirs)
        part = dimasa.Problem(replace(problem.territory, customers=customers), pair)
        now = rank(part, {vehicle.id: routes[vehicle.id] for vehicle in pair}, objective)
        assert now == pytest.approx(best_rank(part, objective), abs=1e-5)


@pytest.mark.parametrize("objective", ["leximin", "total"])
@simulated
async def test_a_trade_is_whole_and_makes_its_pair_better(monkeypatch, objective):
    problem, accept, trades = dimasa.generate(40, 4, seed=3, mixed=True), Gossiper.accept, Counter()
    fleet = Fleet(problem, objective, Weather(1, loss=0.05, repeat=0.5, jitter=0.1))
    decide, decided = Gossiper.decide, {}

    def score(*pair):
        incomes = sorted(holding.income for holding in pair)
        return [
            sum(len(holding.route) for holding in pair),
            *([sum(incomes)] if objective == "total" else incomes),
        ]

    def noted_decision(gossiper, meeting, offer):
        before, trade = gossiper.trader.holding, decide(gossiper, meeting, offer)
        decided[meeting.round, before] = gossiper.trader.holding
        return trade

    def judged_acceptance(gossiper, meeting, opening, offer, trade):
        accept(gossiper, meeting, opening, offer, trade)
        before = opening.holding, offer.holding
        after = decided[meeting.round, opening.holding], gossiper.trader.holding
        assert sorted(after[0].customers + after[1].customers) == sorted(
            before[0].customers + before[1].customers
        )
        assert after == before if trade.route is None else outranks(score(*after), score(*before))
        trades[trade.route is not None, offer.ruins is not None] += 1

    monkeypatch.setattr(Gossiper, "decide", noted_decision)
    monkeypatch.setattr(Gossiper, "accept", judged_acceptance)
    plan = await fleet.plan_within(60)
    assert dimasa.check(problem, plan).valid
    assert trades[True, True] and trades[False, True]


@pytest.mark.parametrize(
    ("victim", "after"), [("v1", 0), ("v1", 0.31), ("v2", 0.52), ("v4", 0.73), ("v5", 1.04)]
)
@simulated
async def test_the_others_take_over_from_one_that_dies(victim, after):
    problem = dimasa.generate(15, 5, seed=2)
    problem = replace(
        problem, vehicles=tuple(replace(v, capacity=99, max_distance=999) for v in problem.vehicles)
    )
    fleet = Fleet(problem, weather=Weather(repeat=0.2))
    await asyncio.sleep(after)
    fleet.kill(victim)
    plan = await fleet.plan_within(12)
    assert [route.vehicle for route in plan.routes if route.broken] == [victim]
    assert dimasa.check(problem, plan).valid and plan.serves_all_mandatory


@simulated
async def test_a_fleet_that_is_cut_in_two_serves_nobody_twice():
    class Wall(Weather):
        def __call__(self, stanza):
            crosses = len({"v1", "v2"} & {stanza.sender, stanza.to}) == 1 and stanza.sender != stanza.to
            return [] if crosses and len(self.sent) > 200 else super().__call__(stanza)

    problem = dimasa.generate(15, 5, seed=2)
    plan = await Fleet(problem, weather=Wall()).plan_within(5)
    assert [route.vehicle for route in plan.routes if route.broken] == ["v1", "v2"]
    assert dimasa.check(problem, plan).valid


@simulated
async def test_a_partner_that_makes_no_sense_is_left_out():
    problem = dimasa.generate(12, 3, seed=1)
    fleet = Fleet(problem)
    fleet.gossipers["v2"].decide = lambda *_: Trade(10**6)
    plan = await fleet.plan_within(2)
    assert [route.vehicle for route in plan.routes if route.broken] == ["v2"]
    assert dimasa.check(problem, plan).valid


@simulated
async def test_no_figure_travels_and_nobody_is_pinged_for_nothing():
    problem = dimasa.generate(12, 6, seed=1)
    secrets = {"capacity": 73.125, "max_distance": 613.875, "cost_per_distance": 1.046875}
    fleet = Fleet(replace(problem, vehicles=tuple(replace(v, **secrets) for v in problem.vehicles)))
    await fleet.plan_within(6)
    said = json.dumps([stanza.body for stanza in fleet.weather.sent])
    assert not any(str(figure) in said for figure in secrets.values())
    assert "ping" not in fleet.weather.types()


@simulated
async def test_a_fleet_of_one_makes_room_by_itself():
    problem = dimasa.generate(7, 1, seed=4)
    plan = await Fleet(problem).plan()
    assert dimasa.check(problem, plan).valid and plan.serves_all_mandatory

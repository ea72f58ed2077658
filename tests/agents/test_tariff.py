"""Days under a tariff, through the real agents."""

import math
import random
from dataclasses import dataclass, replace

import pytest

from dimasa.behaviours.vehicle.human_driver import HumanDriver
from dimasa.behaviours.vehicle.own_profit import own_profit
from dimasa.routing.day import events as e
from dimasa.routing.model import Place, Tariff, Vehicle
from dimasa.routing.plan import FairTo
from dimasa.routing.search import strategy as search_strategy
from dimasa.strategy import Completed, Confirmation, Improved, Priced, Skill, Strategy
from dimasa.xmpp.protocol.features import TARIFF
from tests.agents.days import day_on, profits, road
from tests.agents.judging import judge
from tests.agents.older import join_without
from tests.agents.storms import storm
from tests.agents.world import World
from tests.routing.exhaustive import best_rank, checked, random_problem, rank, with_tariff, with_unloading
from tests.xmpp.simulation import simulated


@pytest.fixture(autouse=True)
def _searches_repeat(monkeypatch):
    """However slow the machine is, the proof and the heuristics take turns that are counted in steps."""
    monkeypatch.setattr(search_strategy, "_OPENING_SECONDS", math.inf)


def with_other_costs(vehicle, dice):
    costs = ("cost_per_distance", "fixed_cost", "cost_per_time")
    return replace(vehicle, **{name: dice.choice([0.0, dice.uniform(0, 9)]) for name in costs})


@simulated
async def all_that_is_said(problem, events):
    """Each stanza, less the ids that are drawn afresh, and the report."""
    world = World(problem, events=events)
    for vehicle in world.vehicles:
        world.agent_options[vehicle]["fleet_key"] = b"the members' key"
    report = await world.start_all().report()

    def without_ids(body):
        for drawn in (world.day_id, *(records[-1].id for records in world.records.values())):
            body = body.replace(drawn, "")
        return body

    said = [(s.sender, s.to, s.metadata.get("type"), without_ids(s.body)) for s in world.weather.sent]
    return said, report.routes


@pytest.mark.parametrize("seed", range(6))
def test_no_change_to_the_members_own_costs_changes_any_message_or_plan(seed):
    dice, (problem, events) = random.Random(seed), storm(seed)
    problem = replace(problem, tariff=Tariff(0.8, 3.0, 0.5))
    twins = (*problem.vehicles, replace(problem.vehicles[0], id="twin"))
    dearer = tuple(with_other_costs(vehicle, dice) for vehicle in twins)
    dearer_events = [
        replace(event, vehicle=with_other_costs(event.vehicle, dice))
        if isinstance(event, e.NewVehicle)
        else event
        for event in events
    ]

    honest = all_that_is_said(replace(problem, vehicles=twins), events)

    assert all_that_is_said(replace(problem, vehicles=dearer), dearer_events) == honest
    assert {"entry", "timetable", "itinerary"} <= {kind for _, _, kind, _ in honest[0]}


def test_without_a_tariff_the_same_comparison_does_find_a_change():
    dearer = replace(road(), vehicles=(Vehicle("a", cost_per_distance=1.2), Vehicle("b")))
    assert all_that_is_said(road(), ()) == all_that_is_said(road(), ())
    assert all_that_is_said(road(), ())[0] != all_that_is_said(dearer, ())[0]


@pytest.mark.parametrize("fair_to", ["vehicle", "owner"])
@pytest.mark.parametrize("seed", range(6))
@simulated
async def test_the_whole_list_of_profits_is_the_best_by_the_tariff(seed, fair_to):
    ties = seed % 2
    problem = random_problem(seed, ties, most_customers=4 if seed % 4 == 3 else 5)
    problem = with_tariff(with_unloading(problem, seed, ties) if seed % 4 == 3 else problem, seed)
    vehicles = (replace(v, owner="ann") if number < 2 else v for number, v in enumerate(problem.vehicles))
    problem, by_owner = replace(problem, vehicles=tuple(vehicles)), fair_to == "owner"

    report = await World(problem, fair_to=FairTo(fair_to)).start_all().report()

    best = best_rank(problem, by_owner=by_owner)
    assert rank(problem, checked(problem, report), by_owner=by_owner) == pytest.approx(best, abs=1e-5)
    assert report.status == "optimal" and not [line for line in report.warnings if "tariff" in line]
    assert (report.worst_profit, report.worst_bound) == pytest.approx((best[1], best[1]), abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
@simulated
async def test_a_stormy_day_keeps_every_rule_and_takes_no_honest_profit_for_false(seed):
    problem, events = storm(seed)
    vehicles = tuple(
        replace(vehicle, owner="ann" if vehicle.id < "v2" else None) for vehicle in problem.vehicles
    )
    problem = with_tariff(replace(problem, vehicles=vehicles), seed)
    world = World(problem, events=events, pool=seed % 2 == 0, fair_to=list(FairTo)[seed // 2 % 2])

    report = await world.start_all().report()

    judge(world, report)
    notes = [incident.note for replan in report.replans for incident in replan.incidents if incident.note]
    assert not [line for line in (*report.warnings, *notes) if "tariff" in line]


@dataclass(frozen=True)
class Poorer(Strategy):
    """It states 30 less than the tariff gives for any route past that customer."""

    customer: int
    skills = frozenset(Skill)

    def answer(self, question, territory, ours):
        match answer := ours(question):
            case Priced(routes) | Completed(routes) | Improved(routes):
                less = [30.0 * (self.customer in routes.route(index)) for index in range(routes.size)]
                return replace(answer, proposals=routes._replace(profits=routes.profits - less))
            case Confirmation(profit) if profit is not None and self.customer in question.route:
                return Confirmation(profit - 30.0)
        return answer


@simulated
async def test_a_route_whose_profit_is_not_the_tariffs_is_dropped_and_its_vehicle_is_named():
    world = World(replace(road(), tariff=Tariff(1.0)))
    world.agent_options["a"]["strategy"] = Poorer(customer=0)

    report = await world.start_all().report()

    assert [sorted(route.customers) for route in report.routes] == [["w1", "w2"], ["e1", "e2"]]
    assert profits(report) == {"a": 160, "b": 160}
    (warning,) = report.warnings
    assert warning.startswith("a stated profits that are not the tariff's")


@simulated
async def test_the_start_is_the_coordinators_whatever_the_members_own_file_says():
    world = day_on(replace(road(), tariff=Tariff(2.0, 5.0)))
    world.vehicles["a"] = Vehicle("a", start=Place(0.0, 50.0), cost_per_distance=9.0)
    assert profits(await world.start_all().report()) == {"a": 115, "b": 115}


@simulated
async def test_a_vehicle_that_knows_no_tariff_is_told_to_upgrade_before_it_is_asked_anything(monkeypatch):
    join_without(monkeypatch, "a", TARIFF)
    world = World(replace(road(), tariff=Tariff(1.0)))

    report = await world.start_all().report()

    told = {s.metadata.get("type"): s.body for s in world.weather.sent if s.to == "a"}
    assert "upgrade" in told["dismissal"] and TARIFF in told["dismissal"]
    assert not told.keys() & {"call", "price", "complete", "improve", "confirm", "award"}
    assert profits(report) == {"a": 0, "b": 320}


@pytest.mark.parametrize(
    ("tariff", "true"), [(Tariff(1.0, 5.0, 0.5), 200 - 3 * 40 - 7 - 0.25 * 44), (None, None)]
)
@simulated
async def test_a_driver_is_told_enough_to_work_out_its_true_profit(tariff, true):
    own = Vehicle("a", cost_per_distance=3.0, fixed_cost=7.0, cost_per_time=0.25)
    problem = replace(road(e1={"service": 4.0}), vehicles=(own, Vehicle("b")), tariff=tariff)
    world = day_on(problem, speed=1.0).start_all(a=(driver := HumanDriver()))

    await world.until(lambda _: driver.next_stop)

    assert own_profit(own, driver.itinerary) == true
    assert driver.itinerary.profit == (200 - 40 - 5 - 2 if tariff else 62)

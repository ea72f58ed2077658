"""Days with breaks, paid time and several windows, through the real agents."""

import random
from dataclasses import replace

import pytest

import dimasa
from dimasa.behaviours.vehicle.simulated_person import SimulatedPerson
from dimasa.routing.day import events as e
from dimasa.routing.model import Break, Customer, Place, Problem, Territory, UnloadingPlace, Vehicle, Window
from tests.agents.days import ROUTES, day_on, profits, road, stops
from tests.agents.world import World
from tests.routing.exhaustive import random_problem, with_further_rules
from tests.xmpp.simulation import simulated

LUNCH = Break(15, Window(25, 30))


async def played(figures, *events, **changes):
    """`figures` are those of vehicle a, which alone can serve the east."""
    east = {c: {"needs": frozenset("t"), **changes.get(c, {})} for c in ROUTES["a"]}
    problem = replace(road(**east), vehicles=(Vehicle("a", tools=frozenset("t"), **figures), Vehicle("b")))
    report = await day_on(problem, events=events).start_all().report()
    first = dimasa.StatedPlan(tuple(dimasa.StatedRoute(*route) for route in ROUTES.items()))
    assert dimasa.check(problem, report, events=events, first_plan=first).violations == ()
    return report


@simulated
async def test_a_break_is_a_stop_of_the_day():
    report = await played({"break_": LUNCH})
    assert stops(report, "a") == [
        ("service", "e1", 10),
        ("service", "e2", 20),
        ("break", "e2", 25),
        ("end", None, 60),
    ]


@pytest.mark.parametrize("time", [15, 22, 30], ids=["on the way", "before the break", "during it"])
@simulated
async def test_a_break_while_waiting_outlasts_the_customer(time):
    report = await played({"break_": LUNCH}, e.Cancel("e2", time), e2={"window": Window(50, 50)})
    assert sorted(kind for kind, _, _ in stops(report, "a")) == ["break", "end", "service", "visit"]
    assert ("break", "e2", 25) in stops(report, "a") and stops(report, "a")[-1] == ("end", None, 60)


@simulated
async def test_a_vehicle_that_is_held_up_past_its_break_takes_it_late():
    report = await played({"break_": LUNCH}, e.Delay("a", 20, 15))
    assert stops(report, "a")[1:] == [("service", "e2", 40), ("break", "e2", 40), ("end", None, 75)]


@simulated
async def test_a_vehicle_that_is_sent_out_again_has_rested_at_home():
    order = Customer("late", Place(5, 0), 500, needs=frozenset("t"))
    report = await played({"break_": Break(15, Window(50, 55))}, e.NewCustomer(order, 100))
    assert stops(report, "a")[2:] == [
        ("end", None, 40),
        ("break", None, 50),
        ("service", "late", 105),
        ("end", None, 110),
    ]


@simulated
async def test_paid_time_counts_from_the_delayed_departure():
    report = await played({"cost_per_time": 1}, e2={"window": Window(100, 120)})
    assert (report.routes[0].stops[0].leaves, profits(report)["a"]) == (80, 120)


@simulated
async def test_a_delay_on_the_way_home_is_paid_for_and_excuses_the_duration():
    report = await played({"cost_per_time": 1, "max_duration": 40}, e.Delay("a", 7, 30))
    assert (stops(report, "a")[2:], profits(report)["a"]) == ([("end", None, 47)], 113)


@simulated
async def test_a_delay_into_the_gap_between_two_windows_waits_for_the_second():
    report = await played({}, e.Delay("a", 10, 15), e2={"windows": (Window(0, 25), Window(60, 70))})
    assert stops(report, "a")[1] == ("service", "e2", 60)


@simulated
async def test_a_change_of_window_replaces_all_windows():
    change = e.Change("e2", 5, window=Window(30, 40))
    report = await played({}, change, e2={"windows": (Window(0, 25), Window(60, 70))})
    assert stops(report, "a")[1] == ("service", "e2", 30)


def random_events(problem, dice):
    def time():
        return float(dice.randrange(0, 70, 5))

    first, second, third = dice.sample(problem.territory.customers, 3)
    broken, held, at = dice.choice(problem.vehicles).id, dice.choice(problem.vehicles).id, time()
    events = [
        [e.Breakdown(broken, at), e.Repair(broken, at + 10)],
        [e.Delay(held, dice.uniform(1, 20), time())],
        [e.Cancel(first.id, time())],
        [e.Change(second.id, time(), demand=(1.0, 2.0), windows=(Window(20, 30), Window(55, 80)))],
        [e.NewCustomer(replace(third, id="again", window=Window(), windows=(), revenue=90.0), time())],
    ]
    return [event for group in events if dice.random() < 0.6 for event in group]


@pytest.mark.parametrize("seed", range(12))
@simulated
async def test_the_judge_accepts_a_random_day(seed):
    problem = with_further_rules(random_problem(seed, seed % 2, plain=True), seed, seed % 2)
    # Where roads are missing, an event can strand a vehicle.
    for matrix in (problem.territory.distances, problem.territory.durations):
        if matrix is not None:
            matrix.clip(max=20, out=matrix)
    events = random_events(problem, random.Random(seed)) if len(problem.territory.customers) > 2 else []
    report = await World(problem, events=events).start_all().report()
    refused = [incident.event for incident in report.refused]
    happened = [event for event in events if event not in refused]
    assert dimasa.check(problem, report, events=happened).violations == ()
    assert not any(incident.note for replan in report.replans for incident in replan.incidents)


@simulated
async def test_a_person_is_held_at_the_unloading_place_until_the_next_trip_is_due():
    early, late = (
        Customer("early", Place(10, 0), 99, 1, 0, Window(0, 20)),
        Customer("late", Place(-10, 0), 99, 1, 0, Window(200, 220)),
    )
    vehicle = Vehicle("a", unload=(UnloadingPlace(Place(0, 0)),), max_trip_duration=30)
    world = World(Problem(Territory(Place(0, 0), (early, late)), (vehicle,)))
    report = await world.start_all(a=SimulatedPerson(2.0, "seed")).report()
    assert [stop.leaves for stop in report.routes[0].stops if stop.at == "late"] == [190]

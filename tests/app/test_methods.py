import asyncio
from dataclasses import replace

import pytest

import dimasa
from dimasa.fleet import plan_with_fleet
from dimasa.routing.day.events import Breakdown, NewCustomer, NewVehicle

PROBLEM = dimasa.generate(6, 2, seed=1)


def test_milp_proves_what_the_agents_prove_and_sends_no_message():
    updates = []
    central = dimasa.plan(PROBLEM, method="milp", objective="maxmin", on_update=updates.append)
    ours = dimasa.plan(PROBLEM, objective="maxmin", transport="direct")
    assert dimasa.check(PROBLEM, central).valid and central.status is dimasa.Status.OPTIMAL
    assert updates[-1].worst_profit == central.worst_profit == pytest.approx(ours.worst_profit)
    assert central.stats.messages == 0


def test_averaging_runs_on_the_agents():
    plan = dimasa.plan(PROBLEM, method="averaging", transport="direct")
    assert dimasa.check(PROBLEM, plan).valid and plan.serves_all_mandatory
    assert plan.stats.messages > 0 and plan.worst_bound >= plan.worst_profit


def test_milp_refuses_a_rule_by_name():
    vehicles = PROBLEM.vehicles[0], replace(PROBLEM.vehicles[1], max_duration=99.0)
    with pytest.raises(dimasa.InputError, match=r'vehicles\[1\]\.max_duration \(id "v2"\)'):
        dimasa.plan(replace(PROBLEM, vehicles=vehicles), method="milp")


def test_milp_starts_from_a_given_plan_and_saves_its_model(tmp_path):
    first, updates = dimasa.plan(PROBLEM, objective="total", transport="direct"), []
    options = {"first_plan": first, "save_model": tmp_path / "model.lp", "on_update": updates.append}
    assert dimasa.plan(PROBLEM, method="milp", **options).worst_profit >= first.worst_profit
    assert "x_1_0_" in (tmp_path / "model.lp").read_text()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"save_model": "model.lp"}, "only for the method milp"),
        ({"first_plan": dimasa.StatedPlan(())}, "only for the method milp"),
        ({"save_model": "model.txt", "method": "milp"}, r"must end in \.lp or \.mps"),
    ],
)
def test_what_only_milp_takes_is_refused_otherwise(options, words):
    with pytest.raises(dimasa.InputError, match=words):
        dimasa.plan(PROBLEM, **options)


def test_the_published_methods_play_a_day_and_milp_proves_our_replans(tmp_path):
    first, newcomer = dimasa.plan(PROBLEM, transport="direct"), replace(PROBLEM.vehicles[0], id="spare")
    order = dimasa.Customer("late", dimasa.Place(45.0, 55.0), 80.0)
    events = Breakdown("v1", 20.0), NewVehicle(newcomer, 20.0), NewCustomer(order, 20.0)

    def play(method, **options):
        settings = dimasa.DaySettings(method=method)
        report = dimasa.run(
            PROBLEM, events=events, first_plan=first, settings=settings, transport="direct", **options
        )
        assert dimasa.check(PROBLEM, report, events=events).valid
        assert any("late" in route.customers for route in report.routes)
        return report

    ours, averaging, central = (
        play("threshold"),
        play("averaging"),
        play("milp", save_model=tmp_path / "day.mps"),
    )
    assert all(replan.proved for replan in (*ours.replans, *central.replans))
    assert averaging.worst_profit - 1e-6 <= central.worst_profit == pytest.approx(ours.worst_profit)
    assert [path.name for path in tmp_path.iterdir()] == ["day-2.mps"]


def test_a_day_of_milp_refuses_a_rule_that_an_event_brings():
    events = [NewVehicle(dimasa.Vehicle("spare", max_duration=99.0), 20.0)]
    with pytest.raises(dimasa.InputError, match=r'max_duration \(id "spare"\)'):
        dimasa.run(PROBLEM, events=events, settings=dimasa.DaySettings(method="milp"))


@pytest.mark.parametrize("processes", [False, True])
def test_gossip_needs_no_coordinator(tmp_path, processes):
    transcript, updates = tmp_path / "stanzas.xml", []
    options = {"processes": processes, "transcript": transcript, "on_update": updates.append}
    plan = asyncio.run(plan_with_fleet(PROBLEM, method=dimasa.Method.GOSSIP, **options))
    assert dimasa.check(PROBLEM, plan).valid and plan.worst_bound is None
    best = dimasa.plan(PROBLEM, transport="direct").worst_profit
    assert updates[-1].worst_profit == pytest.approx(plan.worst_profit) == best
    assert "<value>offer</value>" in transcript.read_text() and "coordinator" not in transcript.read_text()


def test_gossip_plays_a_day_of_new_orders_and_refuses_what_else_is_sent():
    order, refusals = dimasa.Customer("late", dimasa.Place(45.0, 55.0), 80.0), []
    events, settings = [NewCustomer(order, 20.0)], dimasa.DaySettings(method="gossip")

    async def play():
        started = asyncio.get_running_loop().create_future()
        options = {"events": events, "settings": settings, "transport": "direct"}
        day = asyncio.create_task(dimasa.run_async(PROBLEM, on_start=started.set_result, **options))
        for disturbance in (await started).send(Breakdown("v1")), (await started).kill("v1"):
            with pytest.raises(dimasa.EventRefused) as refusal:
                await disturbance
            refusals.append(str(refusal.value))
        return await day

    report = asyncio.run(play())
    assert dimasa.check(PROBLEM, report, events=events).valid and not report.unserved
    assert "no breakdown" in refusals[0] and "no kill" in refusals[1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"events": [Breakdown("v1", 20.0)]}, "event 1: .* no breakdown"),
        ({"faults": [dimasa.ScriptedFault(1.0, "cut", "v1")]}, "no cut"),
        ({"settings": dimasa.DaySettings(method="gossip", jitter=2.0)}, "jitter: .* no delay"),
        ({"settings": dimasa.DaySettings(method="gossip", fair_to="owner")}, "only to vehicles"),
    ],
)
def test_a_day_of_gossip_refuses_any_other_disturbance_by_name(options, words):
    with pytest.raises(dimasa.InputError, match=words):
        dimasa.run(PROBLEM, **{"settings": dimasa.DaySettings(method="gossip")} | options)

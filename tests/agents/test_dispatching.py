"""Margins, failed jobs and the dispatcher's choices, with punctual vehicles."""

from dataclasses import replace

import pytest

import dimasa
from dimasa.routing.day.events import (
    Assign,
    Breakdown,
    Cancel,
    Delay,
    EventRefused,
    Failed,
    Restore,
    Withdraw,
)
from dimasa.routing.model import Place, Vehicle, Window
from dimasa.xmpp.protocol.first_release import first_status
from tests.agents.days import causes, day_on, profits, road, stops
from tests.agents.world import World
from tests.xmpp.simulation import simulated


async def checked(world):
    report = await world.start_all().report()
    assert dimasa.check(world.problem, report).violations == ()
    return report


def paid_by_time(problem):
    return replace(problem, vehicles=tuple(replace(v, cost_per_time=0.1) for v in problem.vehicles))


LAST_MOMENT = paid_by_time(road(e1={"window": Window(0, 50)}, e2={"window": Window(100, 200)}))
"""To wait least for e2, `a` leaves so that it starts e1 as that closes."""


@simulated
async def test_a_margin_moves_a_paid_departure_forward():
    assert stops(await checked(day_on(LAST_MOMENT)), "a")[0] == ("service", "e1", 50)
    report = await checked(day_on(LAST_MOMENT, margin=10))
    assert stops(report, "a")[0] == ("service", "e1", 40) and not report.warnings


@pytest.mark.parametrize("make", [World, day_on], ids=["searched", "given"])
@simulated
async def test_a_margin_gives_way_with_a_warning_before_a_customer_is_dropped(make):
    report = await checked(make(road(e2={"window": Window(0, 22)}), margin=10))
    assert not report.unserved and "the margin of 10 gave way at e2" in report.warnings[0]


def test_a_plan_keeps_its_margin_and_is_checked_and_saved_with_it(tmp_path):
    problem = paid_by_time(
        road(e1={"window": Window(0, 50)}, e2={"window": Window(100, 200)}, w2={"window": Window(0, 22)})
    )
    plan = dimasa.plan(problem, margin=10, transport="direct")
    assert (plan.margin_waived, plan.unserved) == (("w2",), ())
    dimasa.write_plan(plan, tmp_path / "plan.json", problem)
    verdict = dimasa.check(problem, dimasa.read_plan(tmp_path / "plan.json"))
    starts = {
        c: start for route in verdict.routes for c, start in zip(route.customers, route.starts, strict=True)
    }
    assert verdict.valid and starts["e1"] <= 40


@simulated
async def test_no_first_plan_uses_the_lateness_and_a_delayed_vehicle_does():
    tight = road(e1={"window": Window(0, 10)}, w2={"window": Window(0, 18)})
    report = await checked(World(tight, events=[Delay("a", 4, 2), Delay("b", 4, 2)], lateness=5))
    (late,) = (stop for route in report.routes for stop in route.stops if stop.late)
    assert (late.at, late.late) == ("e1", 4) and [entry.customer for entry in report.unserved] == ["w2"]


@simulated
async def test_a_delay_is_the_delayed_members_loss_and_another_is_told_why_it_loses():
    problem = road(e2={"window": Window(0, 70), "revenue": 10.0})
    report = await checked(day_on(problem, events=[Delay("a", 60, 5)]))
    (loss,) = (loss for loss in report.replans[0].shortfalls if loss.vehicle == "b")
    assert loss.reason.startswith("after the delay of a, b takes over e2, and no plan")
    assert profits(report)["a"] <= 80


@simulated
async def test_a_failed_job_pays_its_part_and_is_listed_as_failed():
    report = await checked(day_on(events=[Failed("e1", 30, time=15)]))
    assert profits(report)["a"] == 90 and stops(report, "a")[0] == ("visit", "e1", 10)
    assert [(entry.customer, entry.failed) for entry in report.unserved] == [("e1", True)]


@pytest.mark.parametrize(
    "events", [[Failed("e1", 30, True, 15)], [Failed("e1", 30, time=15), Restore("e1", 16)]]
)
@simulated
async def test_a_second_try_earns_the_rest_and_the_record_tells_the_two_apart(events):
    report = await checked(world := day_on(events=events))
    assert profits(report)["a"] == 160 and world.served("a") == ["e1", "e2", "e1"]


@simulated
async def test_the_judge_finds_pay_for_a_failure_that_nobody_reported():
    report = await checked(day_on(events=[Failed("e1", 30, time=15)]))
    verdict = dimasa.check(road(), replace(report, replans=()))
    assert [v.message for v in verdict.violations] == [
        "a is paid 30 for a failed try at e1, but no event says so"
    ]


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (Failed("e2", time=15), "no service of customer 'e2' has begun"),
        (Failed("e1", 101, time=15), "its revenue must be from 0 to the job's 100"),
        (Assign("e1", "b", 15), "vehicle 'a' has already served customer 'e1', or begun to"),
        (Assign("e2", "z", 5), "there is no vehicle 'z'"),
        (Assign("e2", None, 5), "customer 'e2' is given to no vehicle"),
        (Restore("e2", 5), "customer 'e2' is not cancelled or given up"),
    ],
)
@simulated
async def test_what_makes_no_sense_is_refused(event, reason):
    report = await checked(day_on(events=[event]))
    assert [incident.note for incident in report.refused] == [reason]


@simulated
async def test_an_assigned_customer_goes_to_that_vehicle_though_it_is_optional_and_loses_money():
    report = await checked(day_on(road(e2={"optional": True, "revenue": 1.0}), events=[Assign("e2", "b", 5)]))
    assert "e2" in report.routes[1].customers


@simulated
async def test_the_dispatcher_hears_the_rule_by_which_a_vehicle_cannot_take_a_customer():
    problem = replace(
        road(e2={"needs": frozenset({"crane"})}),
        vehicles=(Vehicle("a", tools=frozenset({"crane"})), Vehicle("b")),
    )
    world = day_on(problem, speed=1.0).start_all()
    await world.until(lambda status: status.time > 2)
    with pytest.raises(EventRefused, match=r"tools \(crane\) that are not on b \(the tools rule\)"):
        await world.dispatcher.send(Assign("e2", "b"))
    assert profits(report := await world.report()) == {"a": 160, "b": 160} and not report.replans


@simulated
async def test_a_customer_waits_for_its_broken_vehicle_until_it_is_freed():
    problem, breakdown = road(e2={"vehicle": "a"}), Breakdown("a", 15)
    report = await checked(day_on(problem, events=[breakdown]))
    assert report.unserved[0].reason.startswith("It is given to a, which does not work.")
    assert not (await checked(day_on(problem, events=[breakdown, Assign("e2", None, 16)]))).unserved


def test_a_plan_says_why_the_given_vehicle_does_not_serve():
    problem = road(e2={"vehicle": "b", "place": Place(90.0, 0.0)}, e1={"vehicle": "b"})
    problem = replace(problem, vehicles=(Vehicle("a"), Vehicle("b", max_distance=100)))
    plan = dimasa.plan(problem, transport="direct")
    assert "e1" in plan.routes[1].customers
    assert plan.unserved[0].reason.startswith("It is given to b. It is beyond the range of b.")


@simulated
async def test_a_scheduled_event_can_be_withdrawn_and_a_cancelled_order_restored():
    world = day_on(events=[Breakdown("a", 15), Cancel("w2", 3), Restore("w2", 4)], speed=1.0).start_all()
    status = await world.until(lambda status: status.time > 5)
    assert causes(first_status(status)) == ["cancel", "change"]
    await world.dispatcher.send(Withdraw(*status.scheduled_ids))
    report = await world.report()
    assert profits(report) == {"a": 160, "b": 160} and report.refused[0].note == "it was withdrawn"


@pytest.mark.parametrize("locked", [False, True])
@simulated
async def test_a_full_vehicle_takes_a_customer_only_if_it_can_hand_another_over(locked):
    problem = road(**{c: {"demand": 1.0, "locked": locked and c == "w2"} for c in ("e2", "w1", "w2")})
    problem = replace(problem, vehicles=(Vehicle("a"), Vehicle("b", capacity=2.0)))
    report = await checked(day_on(problem, events=[Assign("e2", "b", 5)]))
    refusal = "b has no room for it beside w2, which no other may serve (the capacity rule)"
    assert [incident.note for incident in report.refused] == [refusal] * locked and not report.unserved

"""What each event means, through the real agents."""

import math
from dataclasses import replace

import pytest

from dimasa.routing.day import events as e
from dimasa.routing.day.report import Move
from dimasa.routing.model import Customer, Place, Vehicle, Window
from tests.agents.days import ROUTES, causes, day_on, profits, road, stops
from tests.agents.world import World
from tests.xmpp.simulation import simulated


async def played(*events, problem=None, **settings):
    return await day_on(problem, events=events, **settings).start_all().report()


@pytest.mark.parametrize("clock", [{}, {"speed": 7.0}, {"wall": 30}], ids=["jumping", "scaled", "wall"])
@simulated
async def test_a_quiet_day_is_its_plan_on_every_clock(clock):
    report = await played(**clock)
    assert stops(report, "a") == [("service", "e1", 10), ("service", "e2", 20), ("end", None, 40)]
    assert (profits(report), report.replans, report.unserved) == ({"a": 160, "b": 160}, (), ())


@simulated
async def test_the_first_search_gives_the_report_its_proof():
    report = await World(road()).start_all().report()
    assert (report.status, report.worst_profit, report.levels_proved) == ("optimal", 160, 2)


@simulated
async def test_a_breakdown_releases_the_customer_ahead_and_keeps_one_begun_at_that_very_time():
    report = await played(e.Breakdown("a", 10))
    assert stops(report, "a") == [("service", "e1", 10)]
    assert profits(report) == {"a": 90, "b": 220}
    assert [route.broken for route in report.routes] == [True, False] and report.worst_profit == 220
    (replan,) = report.replans
    assert (replan.time, replan.broken_down, replan.moves) == (10, ("a",), (Move("e2", "a", "b"),))
    assert [(share.before, share.after) for share in replan.shares] == [(160, 90), (160, 220)]


@simulated
async def test_a_vehicle_keeps_its_way_home_and_is_sent_out_again_with_one_fixed_cost():
    problem = road()
    problem = replace(problem, vehicles=(Vehicle("a", fixed_cost=7.0), Vehicle("b", max_distance=40.0)))
    report = await played(e.NewCustomer(Customer("n", Place(15.0, 0.0), 50.0), 21), problem=problem)
    assert stops(report, "a")[2:] == [("end", None, 40), ("service", "n", 55), ("end", None, 70)]
    assert profits(report)["a"] == 250 - 70 - 7


@pytest.mark.parametrize(("bonus", "rescued"), [(0.0, ()), (25.0, ("e2",))])
@simulated
async def test_no_survivor_is_made_to_rescue_at_a_loss_unless_a_bonus_covers_it(bonus, rescued):
    problem = road(e2={"revenue": 20.0})
    report = await played(e.Breakdown("a", 10), problem=problem, rescue_first=True, rescue_bonus=bonus)
    survivor = report.routes[1]
    assert tuple(c for c in survivor.customers if c == "e2") == rescued and not report.replans[0].shortfalls
    assert (survivor.profit, survivor.bonus) == ((140, 25) if rescued else (160, 0))
    assert report.serves_all_mandatory == bool(rescued)


@pytest.mark.parametrize(("rescue_first", "rescued"), [(False, {"e1"}), (True, {"e1", "e2"})])
@simulated
async def test_rescue_first_spends_a_survivors_gain_on_more_customers(rescue_first, rescued):
    report = await played(e.Breakdown("a", 1), problem=road(e2={"revenue": 5.0}), rescue_first=rescue_first)
    assert set(report.routes[1].customers) - {"w1", "w2"} == rescued


@simulated
async def test_locked_customers_wait_for_the_repair_after_which_a_vehicle_may_be_late():
    problem = road(Window(0, 100), e2={"locked": True})
    unrepaired = await played(e.Breakdown("a", 12), problem=problem)
    assert "locked to a" in unrepaired.unserved[0].reason
    report = await played(e.Breakdown("a", 12), e.Repair("a", 90), problem=problem)
    assert stops(report, "a") == [("service", "e1", 10), ("service", "e2", 100), ("end", None, 120)]
    assert causes(report) == ["breakdown", "repair"] and not report.routes[0].broken


@simulated
async def test_a_released_customer_stays_on_offer_for_a_new_vehicle():
    problem = replace(road(), vehicles=(Vehicle("a"), Vehicle("b", max_distance=40.0)))
    report = await played(e.Breakdown("a", 12), e.NewVehicle(Vehicle("c", speed=2.0), 50), problem=problem)
    assert stops(report, "c") == [("service", "e2", 60), ("end", None, 70)]
    assert causes(report) == ["breakdown", "new_vehicle"]


@simulated
async def test_a_cancelled_customer_that_is_driven_to_is_a_visit_and_the_loss_is_explained():
    problem = replace(road(w1={"locked": True}, w2={"locked": True}))
    report = await played(e.Cancel("e2", 15), problem=problem)
    assert stops(report, "a") == [("service", "e1", 10), ("visit", "e2", 20), ("end", None, 40)]
    assert report.unserved[0].cancelled and report.serves_all_mandatory
    (shortfall,) = report.replans[0].shortfalls
    assert (shortfall.vehicle, shortfall.amount) == ("a", 100) and "cancellation of e2" in shortfall.reason


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"window": Window(26, 30)}, ("service", "e2", 26)),
        ({"needs": frozenset({"crane"})}, ("visit", "e2", 20)),
    ],
)
@simulated
async def test_a_vehicle_serves_the_changed_customer_ahead_only_if_it_still_can(change, expected):
    report = await played(e.Change("e2", 15, **change))
    assert stops(report, "a")[1:-1] == [expected]


@pytest.mark.parametrize(("duration", "kind"), [(5, "service"), (30, "visit")])
@simulated
async def test_a_delay_shifts_the_stop_ahead_and_may_end_after_the_shift(duration, kind):
    report = await played(
        e.Delay("a", duration, 15), problem=road(Window(0, 40), e2={"window": Window(0, 25)})
    )
    assert stops(report, "a")[1:] == [(kind, "e2", 20 + duration), ("end", None, 40 + duration)]


@simulated
async def test_a_delay_during_a_service_holds_the_departure():
    report = await played(e.Delay("a", 7, 12), problem=road(e1={"service": 5.0}, e2={"locked": True}))
    assert stops(report, "a")[1] == ("service", "e2", 32)


@simulated
async def test_events_with_one_time_cause_one_replan_and_a_late_one_keeps_the_day_open():
    newcomer = e.NewVehicle(Vehicle("c"), 5)
    report = await played(e.Cancel("e2", 5), newcomer, e.Delay("c", 1, 5), e.Delay("b", 1, 500))
    assert [(replan.time, len(replan.incidents)) for replan in report.replans] == [(5, 3), (500, 1)]


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (e.Breakdown("z"), "no vehicle 'z'"),
        (e.Repair("a"), "not broken"),
        (e.Delay("a", -1), "not negative"),
        (e.NewVehicle(Vehicle("b")), "already a vehicle"),
        (e.Cancel("z"), "no customer 'z'"),
        (e.Cancel("e1"), "already served"),
        (e.Change("e2", place=Place(y=3.0)), "already set out"),
        (e.Change("e2", window=Window(9, 8)), "closes before it opens"),
        (e.NewCustomer(Customer("e2", Place(1.0, 1.0), 1.0)), "already a customer"),
        (e.NewCustomer(Customer("n", Place(lat=1.0, lon=1.0), 1.0)), "needs x and y"),
        (e.NewCustomer(Customer("n", Place(1.0, 1.0), math.inf)), "not finite"),
    ],
)
@simulated
async def test_a_bad_event_is_refused_with_its_reason_and_changes_nothing(event, reason):
    report = await played(replace(event, time=15))
    assert reason in report.refused[0].note
    assert (profits(report), report.replans) == ({"a": 160, "b": 160}, ())


@simulated
async def test_an_event_during_a_replan_gets_the_next():
    world = day_on(events=[e.Cancel("e2", 5)], speed=1.0).start_all()
    await world.until(lambda status: status.phase == "replanning")
    world.hub.submit_event(e.Cancel("w2"))
    with pytest.raises(e.EventRefused, match="is cancelled"):
        world.hub.submit_event(e.Cancel("w2"))
    assert [(replan.time, replan.cause) for replan in (await world.report()).replans] == [(5, "cancel")] * 2


@simulated
async def test_a_given_plan_that_cannot_be_driven_is_an_error():
    problem = replace(road(), vehicles=(Vehicle("a", max_distance=30.0), Vehicle("b")))
    with pytest.raises(ValueError, match="'a' cannot drive its route"):
        await World(problem, first_plan=ROUTES).start_all().report()

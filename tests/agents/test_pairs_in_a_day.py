"""A day with a pair on one straight road: `a` fetches p at 10, serves e at 20 and delivers p at 30."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import dimasa
from dimasa.formats.day.report import report_document, status_document
from dimasa.routing.daily.instructions import EndDay
from dimasa.routing.day import events as e
from dimasa.routing.day.report import Stranded
from dimasa.routing.model import Customer, Pickup, Place, Tariff, Window
from dimasa.routing.steps import Step, StepKind
from dimasa.xmpp.protocol.features import PAIRS
from dimasa.xmpp.protocol.first_release import without_pickups
from tests.agents import pair_days
from tests.agents.daily_world import DailyWorld, order
from tests.agents.days import courier_day, courier_road, day_on, profits, road, stops
from tests.agents.hard_days import Tally
from tests.agents.older import join_without
from tests.agents.world import HUB
from tests.xmpp.simulation import simulated

AS_PLANNED = [("pickup", "p", 10), ("service", "e", 20), ("service", "p", 30), ("end", None, 60)]
NEW_PAIR = Customer("n", Place(-30.0, 0.0), 100.0, pickup=Pickup(Place(-20.0, 0.0)))


async def played(*events, problem=None, **settings):
    """A report that the judge accepts, by the events that were sent and by its own."""
    world = courier_day(problem, events=events, **settings).start_all()
    report = await world.report()
    assert dimasa.check(world.problem, report, events=events).violations == ()
    assert dimasa.check(world.problem, report).violations == ()
    return report


def at(x):
    return Place(float(x), 0.0)


def fetches(world):
    return {v: [c for r in world.records[v] for c in r.testimony(world.day_id).fetched] for v in "ab"}


@simulated
async def test_each_half_is_claimed_recorded_and_reported():
    world = courier_day(speed=1.0).start_all()
    status = await world.until(lambda status: status.time > 12)
    report = await world.report()

    assert [vehicle.on_board for vehicle in status.vehicles] == [("p",), ()]
    assert ["on_board" in vehicle for vehicle in status_document(status)["vehicles"]] == [True, False]
    assert without_pickups(status).vehicles[0].made[0].kind == "visit"
    assert stops(report, "a") == AS_PLANNED and profits(report)["a"] == 140
    assert report.routes[0].steps == (Step("p", StepKind.PICKUP), Step("e"), Step("p"))
    assert (fetches(world), world.served("a")) == ({"a": ["p"], "b": []}, ["e", "p"])
    assert world.weather.types().count("grant") == 4
    assert json.loads(json.dumps(report_document(report)))["routes"][1]["steps"] == [
        {"customer": "w", "kind": "service"}
    ]


@simulated
async def test_the_documents_of_a_day_without_pairs_say_nothing_of_them():
    world = day_on().start_all()
    text = json.dumps([report_document(await world.report()), status_document(world.hub.status())])
    text += "".join(stanza.body for stanza in world.weather.sent if stanza.metadata.get("type") != "join")
    assert not [word for word in ("pickup", "on_board", "steps", "stranded", "fetched") if word in text]


@simulated
async def test_before_its_pickup_an_order_changes_hands_like_any_other():
    report = await played(e.Breakdown("a", 5))
    assert [kind for kind, customer, _ in stops(report, "b") if customer == "p"] == ["pickup", "service"]
    assert report.stranded == report.unserved == ()


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        (e.Cancel("p", 5), [("visit", "p", 10), ("service", "e", 20), ("end", None, 40)]),
        (
            e.Change("p", 5, pickup=e.PickupChange(at(15))),
            [("visit", "p", 10), ("pickup", "p", 15), *AS_PLANNED[1:]],
        ),
        (
            e.Change("p", 25, place=at(35)),
            [*AS_PLANNED[:2], ("visit", "p", 30), ("service", "p", 35), ("end", None, 70)],
        ),
        (
            e.Change("e", 5, pickup=e.PickupChange(at(15))),
            [AS_PLANNED[0], ("pickup", "e", 15), *AS_PLANNED[1:]],
        ),
    ],
    ids=["cancelled", "pickup moved", "delivery moved", "given a pickup"],
)
@simulated
async def test_a_vehicle_on_its_way_follows_a_change(event, expected):
    made = stops(await played(event), "a")
    assert made == expected or Counter(s[:2] for s in made) == Counter(s[:2] for s in expected)


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (e.Cancel("p", 15), "on board of vehicle 'a'; to send them back"),
        (e.Assign("p", "b", 15), "stay there unless it breaks down"),
        (e.Change("p", 15, demand=2.0), "can no longer change"),
        (e.Change("p", 15, pickup=e.PickupChange(at(0))), "can no longer change"),
        (e.Change("w", 5, pickup=e.PickupChange(service=1.0)), "must give its place"),
        (e.Failed("p", time=25), "its delivery has not begun"),
    ],
)
@simulated
async def test_what_cannot_be_is_refused_with_its_reason(event, reason):
    report = await played(event)
    assert reason in report.refused[0].note and stops(report, "a") == AS_PLANNED


@simulated
async def test_goods_wait_on_a_broken_vehicle_and_the_report_says_where():
    report = await played(e.Breakdown("a", 25))
    assert report.stranded == (Stranded("p", "a", "e", False, at(20)),)
    assert "stranded on a, which broke down at e" in report.unserved[0].reason
    assert report.routes[1].customers == ("w",) and report.routes[0].customers == ("e",)


@simulated
async def test_a_repair_delivers_them():
    report = await played(e.Breakdown("a", 25), e.Repair("a", 50))
    assert stops(report, "a") == [*AS_PLANNED[:2], ("service", "p", 60), ("end", None, 90)]


@pytest.mark.parametrize(
    ("event", "fetched"),
    [
        (e.Assign("p", "b", 30), 50),
        (e.Assign("p", None, 30), 50),
        (e.Change("p", 30, pickup=e.PickupChange(at(25))), 55),
    ],
)
@simulated
async def test_another_vehicle_is_sent_to_fetch_them_from_there(event, fetched):
    problem = courier_road(pickup=Pickup(at(10), window=Window(0, 12)))
    problem = replace(problem, details={"p": {"pickup phone": "1", "phone": "2"}})
    report = await played(e.Breakdown("a", 25), event, e.Repair("a", 55), problem=problem)

    assert stops(report, "b")[2:] == [("pickup", "p", fetched), ("service", "p", 60), ("end", None, 90)]
    first, second, _ = report.routes[0].stops
    assert (first.place, second.left, report.stranded) == (at(10), ("p",), ())
    assert dict(report.details)["p"] == (("pickup from", "a, which broke down at e"), ("phone", "2"))
    assert profits(report) == {"a": 60, "b": 120}


@simulated
async def test_a_tariff_charges_each_half_to_the_vehicle_that_makes_it():
    problem = replace(courier_road(service=2.0, pickup=Pickup(at(10), 4.0)), tariff=Tariff(1.0, 0.0, 1.0))
    report = await played(e.Breakdown("a", 28), e.Assign("p", "b", 30), problem=problem, pool=True)
    assert profits(report) == {"a": 100 - 20 - 4, "b": 200 - 80 - 4 - 2}


@simulated
async def test_a_failed_pickup_is_fetched_again_and_a_failed_delivery_stays_on_board():
    report = await played(e.Failed("p", 10.0, True, 10), e.Failed("p", time=31))
    tries = [(s.kind, s.at_pickup, s.paid) for s in report.routes[0].stops if s.at == "p"]
    assert tries == [("visit", True, 10.0), ("pickup", True, None), ("visit", False, 0.0)]
    assert report.unserved[0].reason.startswith("Its goods are on board of a. Its service failed.")
    assert report.stranded == (Stranded("p", "a", broken=False),)


@simulated
async def test_a_vehicle_fetches_nothing_that_a_delay_keeps_it_from_delivering():
    problem = courier_road(window=Window(0, 60))
    report = await played(e.Delay("a", 50.0, 2), problem=problem)
    assert stops(report, "a")[0] == ("visit", "p", 60) and "p" in report.routes[1].customers


@simulated
async def test_goods_whose_window_is_missed_stay_on_board_until_it_is_widened():
    problem, delay = courier_road(window=Window(0, 35)), e.Delay("a", 20.0, 12)
    missed = await played(delay, problem=problem)
    widened = await played(delay, e.Change("p", 45, window=Window(0, 99)), problem=problem)
    assert "on board of a" in missed.unserved[0].reason and "widen the window" in missed.unserved[0].reason
    assert widened.unserved == () and "p" in widened.routes[0].customers


@simulated
async def test_a_new_pair_gets_two_rows_in_the_matrices():
    problem = road()
    spots = np.array([0.0, *(customer.place.x for customer in problem.territory.customers)])
    customers = (
        replace(c, place=replace(c.place, index=n)) for n, c in enumerate(problem.territory.customers, 1)
    )
    territory = replace(problem.territory, depot=Place(0.0, 0.0, index=0), customers=tuple(customers))
    problem = replace(problem, territory=replace(territory, distances=abs(spots[:, None] - spots)))
    report = await day_on(problem, events=[e.NewCustomer(NEW_PAIR, 5)]).start_all().report()

    assert [row.place.x for row in report.rows] == [-20, -30] and "the pickup of n" in report.warnings[0]
    assert report.unserved == () and dimasa.check(problem, report).violations == ()


@simulated
async def test_an_older_vehicle_keeps_its_route_when_a_pair_comes(monkeypatch):
    join_without(monkeypatch, "b", PAIRS)
    report = await day_on(events=[e.NewCustomer(NEW_PAIR, 5)]).start_all().report()
    assert "n" in report.routes[0].customers and not report.routes[1].broken and report.unserved == ()
    assert "b is given no order with a pickup" in report.warnings[0]


@pytest.mark.parametrize("victim", [HUB, "a"])
@pytest.mark.parametrize("step", ["claim", "grant", "report"])
@simulated
async def test_a_crash_at_the_pickup_neither_fetches_twice_nor_forgets_the_goods(victim, step):
    world = courier_day(courier_road(pickup=Pickup(at(5))))
    killed = world.kill_at(step, victim)
    world.start_all()
    await killed
    world.start(victim)
    report = await world.report()
    assert fetches(world) == {"a": ["p"], "b": []} and "p" in report.routes[0].customers


@simulated
async def test_a_pickup_in_doubt_is_neither_fetched_again_nor_delivered():
    world = courier_day()
    killed = world.kill_at("after Service", "a")
    world.start_all()
    await killed
    world.start("a", new_record=True)
    report = await world.report()
    assert report.unserved[0].in_doubt and "claimed its pickup" in report.unserved[0].reason
    assert fetches(world) == {"a": ["p"], "b": []} and dimasa.check(world.problem, report).valid


@pytest.mark.parametrize("restored", [True, False], ids=["restored", "lost"])
@simulated
async def test_the_records_tell_a_journal_that_is_behind_what_is_on_board(restored):
    pair = replace(NEW_PAIR, window=Window(100, 200))
    world = courier_day(courier_road(window=Window(100, 200)), speed=1.0, join_limit=20).start_all()
    await world.until(lambda status: status.plan)
    morning = world.back_up()
    world.hub.submit_event(e.NewCustomer(replace(pair, vehicle="b")))
    await world.until(lambda status: [v.on_board for v in status.vehicles] == [("p",), ("n",)])
    world.restore(morning if restored else [])
    world.start(HUB)
    await world.until(lambda status: any("b has the goods of n on board" in w for w in status.warnings))
    world.hub.submit_event(e.NewCustomer(pair))
    report = await world.report()
    assert fetches(world) == {"a": ["p"], "b": ["n"]} and report.unserved == ()
    assert "p" in report.routes[0].customers and "n" in report.routes[1].customers


@pytest.mark.parametrize("is_fetched", [True, False])
@simulated
async def test_the_records_also_tell_that_goods_were_left(is_fetched):
    problem = courier_road(window=Window(150, 300))
    world = courier_day(problem, speed=1.0, join_limit=20).start_all()
    await world.until(lambda status: status.time > 21)
    backup = world.back_up()
    for event in (e.Breakdown("a"), e.Assign("p", "b"), e.Repair("a")):
        world.hub.submit_event(event)
    await world.until(lambda status: status.vehicles[1].on_board if is_fetched else status.time > 30)
    world.restore(backup)
    world.start(HUB)
    report = await world.report()
    assert [stop.left for stop in report.routes[0].stops[:2]] == [(), ("p",)] and report.unserved == ()
    assert sum(map(len, fetches(world).values())) == 2


@simulated
async def test_goods_that_a_day_leaves_on_board_are_the_next_days_plain_customer_of_that_vehicle(tmp_path):
    fleet = {"depot": {"x": 0, "y": 0}, "vehicles": [{"id": "ana"}, {"id": "bo"}]}
    pairs = [
        order("kept", 0, 900, 5000) | {"pickup": {"x": 0, "y": 1}, "vehicle": "ana"},
        order("missed", 5, 0) | {"pickup": {"x": 50, "y": 0, "window": [0, 1]}},
    ]
    async with DailyWorld(tmp_path, fleet) as world:
        draft = await world.submit(pairs)
        assert draft.routes[0].sequence == ("kept", "kept")
        await world.approve()
        await world.until(lambda status: status.vehicles[0].on_board)
        await world.dispatcher.send(e.Breakdown("ana"))
        status = await world.until(lambda status: status.daily.leftovers)
        kept, missed = status.daily.leftovers
        assert (kept.customer.pickup, kept.customer.vehicle) == (None, "ana")
        assert missed.customer.pickup == Pickup(at(50), window=Window(0, 1))

        draft = await world.submit([order("new", 1, 1)], absent=frozenset({"ana"}))
        assert [route.customers for route in draft.routes] == [("new",)]
        reasons = {entry.customer: entry.reason for entry in draft.unserved}
        assert reasons["kept"].startswith("Its goods are still on board of ana, which does not work.")

        draft = await world.submit([order("kept", 0, 900, 5000) | {"pickup": {"x": 0, "y": 1}}])
        assert [route.sequence for route in draft.routes] == [("kept",), ()]
        for vehicle in ("bo", None):
            with pytest.raises(e.EventRefused, match="on board of vehicle 'ana'"):
                await world.dispatcher.send(e.Assign("kept", vehicle))
        await world.dispatcher.send(e.Change("kept", pickup=e.PickupChange(at(0))))
        await world.dispatcher.send(e.Assign("kept", "bo"))
        draft = await world.draft()
        assert [route.sequence for route in draft.routes] == [(), ("kept", "kept")]


@simulated
async def test_a_day_that_is_closed_early_says_whose_goods_are_still_on_board(tmp_path):
    async with DailyWorld(tmp_path, {"depot": {"x": 0, "y": 0}, "vehicles": [{"id": "ana"}]}) as world:
        await world.submit([order("kept", 0, 90000, 500000) | {"pickup": {"x": 0, "y": 1}}])
        name = await world.approve()
        await world.until(lambda status: status.vehicles[0].on_board)
        await world.days.instruct(EndDay())
        report = await world.report(name)
        assert report.stranded == (Stranded("kept", "ana", "kept", True, Place(0.0, 1.0), broken=False),)
        assert report.unserved[0].reason.startswith("Its goods are on board of ana.")


@pytest.mark.parametrize("seed", [*range(len(pair_days.KINDS)), 82, 100, 444])
def test_a_seeded_day_fetches_nothing_twice_and_delivers_only_what_is_on_board(seed):
    pair_days.play(seed, Tally(Counter(), Counter()))


@simulated
async def test_an_optional_order_whose_goods_were_sent_for_is_reported_as_mandatory():
    problem = courier_road()
    customers = tuple(replace(c, optional=True) for c in problem.territory.customers)
    problem = replace(problem, territory=replace(problem.territory, customers=customers))
    report = await played(e.Breakdown("b", 1), e.Breakdown("a", 15), e.Assign("p", None, 16), problem=problem)
    assert [entry.customer for entry in report.unserved if entry.mandatory] == ["p"]

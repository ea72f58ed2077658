"""A standing fleet's drafts, days and bookings, whatever is killed or lost between them."""

import asyncio
import gc
import json
from collections import Counter

import pytest

from dimasa import check, read_plan, write_plan
from dimasa.formats.day.archive import Archive
from dimasa.formats.ledger import Ledger
from dimasa.formats.problem.files import read_problem
from dimasa.formats.problem.parser import parse_problem
from dimasa.routing.checking.plan import check_plan
from dimasa.routing.daily.instructions import Approve, Availability, Discard, EndDay, Redraft
from dimasa.routing.day.events import Assign, Breakdown, Cancel, Change, EventRefused, NewCustomer, Restore
from dimasa.routing.day.status import Phase
from dimasa.routing.model import Customer, Place, Window
from dimasa.routing.plan import FairTo, Status
from dimasa.routing.search.session import Search
from dimasa.routing.stated import StatedPlan
from tests.agents.daily_world import HUB, Crash, DailyWorld, order, routes, served
from tests.osrm import crossing
from tests.xmpp.simulation import Weather, now, simulated

VEHICLES = [{"id": "ana", "cost_per_distance": 2, "start": {"x": 1, "y": 1}}, {"id": "bo", "fixed_cost": 7}]
FLEET = {"depot": {"x": 0, "y": 0}, "vehicles": VEHICLES}
ORDERS = [order("north", 0, 9), order("east", 8, 0, 60), order("south", 0, -7), order("west", -6, 0, 70)]
EVERYBODY = sorted(customer["id"] for customer in ORDERS)
SLOW_ORDERS = [customer | {"service": 500} for customer in ORDERS]


def has_served(status):
    return any(vehicle.made for vehicle in status.vehicles) and status.phase is Phase.OPERATING


@simulated
async def test_a_draft_uses_the_private_figures_and_no_driver_hears_of_it_until_it_is_approved(tmp_path):
    async with DailyWorld(tmp_path, FLEET) as world:
        draft = await world.submit(ORDERS)
        verdict = check_plan(parse_problem(FLEET | {"customers": ORDERS}, "whole"), StatedPlan.of(draft))
        assert verdict.valid and draft.status is Status.OPTIMAL and served(draft) == EVERYBODY

        await asyncio.sleep(30)
        status = await world.dispatcher.status()
        assert status.phase is Phase.DRAFT and status.worst_bound == draft.worst_bound
        assert [vehicle.presence for vehicle in status.vehicles] == ["idle", "idle"]
        told = [
            s.body
            for s in world.weather.sent
            if s.metadata.get("type") in ("itinerary", "checkpoint", "briefing")
        ]
        assert told and not any(customer in body for body in told for customer in EVERYBODY)

        report = await world.run_draft()
        assert routes(report) == routes(draft) and report.status is Status.OPTIMAL and not report.replans
        assert await world.listed() == [("day-1", "finished")]


@simulated
async def test_a_restart_keeps_the_draft_and_drafts_orders_that_had_none(tmp_path):
    async with DailyWorld(tmp_path, FLEET) as world:
        await world.hand_in(ORDERS)
        await world.until(lambda status: status.phase is Phase.PLANNING)
        await world.start(HUB)
        draft = await world.draft()
        await world.kill("ana")
        await world.start(HUB)
        assert await world.draft() == draft and served(draft) == EVERYBODY
        await world.start("ana")
        assert routes(await world.run_draft()) == routes(draft)


@pytest.mark.parametrize("after", [False, True], ids=["before", "after"])
@pytest.mark.parametrize(("owner", "step"), [(Archive, "begin"), (Ledger, "book_once"), (Archive, "finish")])
@simulated
async def test_a_day_is_begun_and_booked_once_wherever_the_coordinator_dies(
    tmp_path, monkeypatch, owner, step, after
):
    original = getattr(owner, step)

    def die(*arguments):
        monkeypatch.undo()
        if after:
            original(*arguments)
        raise Crash

    async def restart():
        await asyncio.wait([world.lives[HUB]])
        await world.start(HUB)

    async with DailyWorld(tmp_path, FLEET) as world:
        await world.submit([*ORDERS, order("lost", 1, 1, needs=["crane"])])
        monkeypatch.setattr(owner, step, die)
        await asyncio.gather(world.approve(), restart())
        report = await world.report("day-1")
        assert await world.listed() == [("day-1", "finished")]
        assert [booking.profits for booking in world.ledger.season().bookings] == [
            pytest.approx({route.vehicle: route.profit for route in report.routes}, abs=0.01)
        ]
        assert (
            sorted(c for record in world.records.values() for c in record.served(record.last_day))
            == EVERYBODY
        )
        assert [leftover.customer.id for leftover in (await world.submit(ORDERS)).leftovers] == ["lost"]


@simulated
async def test_the_next_draft_favours_whoever_fell_behind(tmp_path):
    alike = {"depot": {"x": 0, "y": 0}, "vehicles": [{"id": "ana"}, {"id": "bo"}]}
    async with DailyWorld(tmp_path, alike, approves_itself=True) as world:
        winners = []
        for _ in range(4):
            report = await world.report(
                await world.hand_in([order("big", 3, 4, 100), order("small", 4, 3, 20)])
            )
            winners += [vehicle for vehicle, customers in routes(report).items() if "big" in customers]
        assert winners[0] != winners[1] and Counter(winners) == {"ana": 2, "bo": 2}
        assert routes((await world.days.draft("day-4")).result) == routes(report)


@simulated
async def test_the_dispatcher_changes_a_draft_by_events(tmp_path):
    async with DailyWorld(tmp_path, FLEET) as world:
        first = await world.submit(ORDERS)
        seen = (await world.dispatcher.status()).daily.revision
        moved = routes(first)["ana"][0]
        await world.dispatcher.send(Assign(moved, "bo"))
        assert moved in routes(await world.draft())["bo"]
        with pytest.raises(EventRefused, match="changed meanwhile"):
            await world.days.instruct(Approve(seen))

        await world.dispatcher.send(Cancel("north"))
        await world.dispatcher.send(Cancel("south"))
        await world.dispatcher.send(Restore("south"))
        await world.dispatcher.send(NewCustomer(Customer("late", Place(2, 2), 30)))
        await world.dispatcher.send(Change("late", revenue=1000.0))
        draft = await world.draft()
        assert served(draft) == ["east", "late", "south", "west"] and draft.total_profit > 1000
        assert draft.dropped == ("north",) and "dropped by the dispatcher: north" in draft.warnings

        for event, reason in [
            (Cancel("nobody"), "no customer"),
            (Assign("east", "cy"), "no vehicle"),
            (Breakdown("ana"), "no day is running"),
            (Cancel("east", time=5.0), "at once"),
        ]:
            with pytest.raises(EventRefused, match=reason):
                await world.dispatcher.send(event)
        assert served(await world.submit(ORDERS)) == EVERYBODY
        await world.days.instruct(Discard())
        assert await world.listed() == [] and (await world.dispatcher.status()).phase is Phase.IDLE
        for instruction in (Approve(), Redraft(), EndDay()):
            with pytest.raises(EventRefused, match=r"no draft|no day"):
                await world.days.instruct(instruction)


@simulated
async def test_a_member_who_does_not_answer_is_named_and_is_in_the_next_draft(tmp_path):
    async with DailyWorld(tmp_path, FLEET) as world:
        await world.kill("bo")
        draft = await world.submit(ORDERS)
        assert [route.vehicle for route in draft.routes if route.broken] == ["bo"]
        assert any("bo" in warning and "draft again" in warning for warning in draft.warnings)
        began = now()
        await world.submit(ORDERS)
        assert now() - began < world.settings.join_limit

        await world.start("bo")
        await world.days.instruct(Redraft())
        assert all(route.customers for route in (await world.draft()).routes)


@simulated
async def test_orders_that_come_in_mid_day_are_drafted_with_what_a_closed_day_leaves(tmp_path):
    async with DailyWorld(tmp_path, FLEET) as world:
        await world.submit(SLOW_ORDERS, name="Monday")
        await world.approve()
        await world.until(has_served)
        assert (
            await world.days.draft_if_due(await world.hand_in([order("new", 2, 2)], name="Tuesday")) is None
        )
        assert await world.listed() == [("Monday", "running"), ("Tuesday", "draft")]
        with pytest.raises(EventRefused, match="still running"):
            await world.approve()
        with pytest.raises(EventRefused, match="already"):
            await world.hand_in(ORDERS, name="Monday")

        await world.start(HUB)
        await world.dispatcher.close_day()
        monday = (await world.days.report()).result
        assert monday.finished and monday.unserved and world.ledger.booking("Monday")
        await world.draft()
        assert sorted(served(monday) + served(await world.run_draft())) == sorted([*EVERYBODY, "new"])


@simulated
async def test_a_draft_keeps_the_tariff_the_pool_the_owners_and_the_margin(tmp_path):
    vehicles = [VEHICLES[0] | {"owner": "Hof"}, VEHICLES[1] | {"owner": "Hof"}, {"id": "cy"}]
    fleet = FLEET | {"vehicles": vehicles, "tariff": {"cost_per_distance": 0.5}}
    orders = [customer | {"window": [0, 40]} for customer in ORDERS]
    async with DailyWorld(tmp_path, fleet, pool=True, fair_to=FairTo.OWNER, margin=20.0) as world:
        draft = await world.submit(orders)
        assert check_plan(parse_problem(fleet | {"customers": orders}, "whole"), StatedPlan.of(draft)).valid
        assert served(draft) == EVERYBODY and draft.margin == 20
        assert max(stop.start for route in draft.routes for stop in route.stops if stop.at) <= 20
        payouts = {route.vehicle: route.payout for route in draft.routes}
        assert payouts["ana"] + payouts["bo"] == pytest.approx(payouts["cy"], abs=0.03)
        report = await world.run_draft()
        assert {route.vehicle: route.payout for route in report.routes} == pytest.approx(payouts)


@pytest.mark.parametrize("has_tariff", [False, True])
@simulated
async def test_matrices_of_any_size_get_rows_for_leftovers_and_own_places(tmp_path, has_tariff):
    fleet = FLEET | ({"tariff": {"cost_per_distance": 1}} if has_tariff else {})
    async with DailyWorld(tmp_path, fleet) as world:
        await world.submit(
            [order("left", 3, 4, window=[0, 1]), order("near", 1, 0)],
            distances=[[0, 5, 1], [5, 0, 5], [1, 5, 0]],
        )
        assert served(await world.run_draft()) == ["near"]
        await world.submit([order("far", 6, 8, vehicle="ana")], distances=[[0, 10], [10, 0]])
        await world.dispatcher.send(Change("left", window=Window(0, 100)))
        draft = await world.draft()
        assert served(draft) == ["far", "left"] and "far" in routes(draft)["ana"]
        assert any("left" in warning and "estimated" in warning for warning in draft.warnings)


@pytest.mark.parametrize("seed", range(3))
@simulated
async def test_days_follow_each_other_on_a_bad_network_with_restarts(tmp_path, seed):
    weather = Weather(seed, loss=0.1, repeat=0.1, jitter=0.2)
    async with DailyWorld(tmp_path, FLEET, weather=weather, approves_itself=True, time_limit=30.0) as world:
        for number in range(1, 4):
            name = await world.hand_in(SLOW_ORDERS)
            await asyncio.sleep(weather.random.uniform(0, 25))
            await world.start(weather.random.choice([HUB, "ana", "bo"]))
            report = await world.report(name)
            assert served(report) == EVERYBODY and len(world.ledger.season().bookings) == number
            assert routes(report) == {
                v: record.served(record.latest_day) for v, record in world.records.items()
            }


@simulated
async def test_nothing_in_memory_grows_with_the_days(tmp_path):
    async def objects_after(days):
        for _ in range(days):
            await world.report(await world.hand_in(ORDERS[:2]))
        await asyncio.sleep(5)
        world.weather.sent.clear()
        world.told.clear()
        gc.collect()
        counts = Counter(map(type, gc.get_objects()))
        return Counter({kind: count for kind, count in counts.items() if "dimasa." in str(kind)})

    async with DailyWorld(tmp_path, FLEET, approves_itself=True) as world:
        before, after = await objects_after(8), await objects_after(12)
        assert {kind: count for kind, count in (after - before).items() if count >= 12} == {}
        assert served((await world.days.report("day-1")).result) == ["east", "north"]
    (first,) = (tmp_path / "days").glob("0001-*")
    assert json.loads((first / "report.json").read_text())["finished"] and (first / "journal.sqlite").exists()


@pytest.mark.parametrize("tariff", [{}, {"tariff": {"cost_per_distance": 0.5}}], ids=["own costs", "tariff"])
@simulated
async def test_each_draft_is_on_the_roads_of_the_coordinators_osrm(tmp_path, osrm, tariff):
    fleet = {
        "depot": crossing(2, 2),
        "vehicles": [{"id": "ana", "start": crossing(5, 5)}, {"id": "bo"}],
        **tariff,
    }
    sheets = [
        [{"id": f"at{n}{e}", "revenue": 30, **crossing(n, e)} for n, e in places]
        for places in ([(0, 1), (4, 4)], [(0, 4), (3, 0), (5, 1)])
    ]
    roads = {"distances": [[0]], "durations": [[0]], "depot": crossing(2, 2) | {"index": 0}}
    async with DailyWorld(tmp_path, fleet | roads, osrm=osrm.address) as world:
        for orders in sheets:
            draft = await world.submit(orders)
            (whole := tmp_path / "whole.json").write_text(json.dumps(fleet | {"customers": orders}))
            profits = [
                route.profit
                for route in check_plan(read_problem(whole, osrm=osrm.address), StatedPlan.of(draft)).routes
            ]
            assert [route.profit for route in (await world.run_draft()).routes] == pytest.approx(profits)
            assert not draft.unserved and not draft.warnings

        osrm.kill()
        with pytest.raises(EventRefused, match=r"orders are kept.*OSRM"):
            await world.submit(sheets[0])
        status = await world.dispatcher.status()
        assert (status.phase, status.daily.next) == (Phase.IDLE, "day-3") and "OSRM" in status.daily.failure


@simulated
async def test_a_search_that_fails_leaves_the_coordinator_running_and_the_orders_kept(tmp_path, monkeypatch):
    async with DailyWorld(tmp_path, FLEET) as world:
        monkeypatch.setattr(Search, "next_round", lambda *_: 1 / 0)
        with pytest.raises(EventRefused, match="ZeroDivisionError"):
            await world.submit(ORDERS)
        monkeypatch.undo()
        await world.days.instruct(Redraft())
        assert served(await world.draft()) == EVERYBODY


@simulated
async def test_a_day_without_orders_and_one_without_anybody_are_finished_too(tmp_path):
    async with DailyWorld(tmp_path, FLEET, approves_itself=True, return_limit=5.0) as world:
        assert (await world.report(await world.hand_in([]))).finished
        await world.kill("ana")
        await world.kill("bo")
        assert len((await world.report(await world.hand_in(ORDERS))).unserved) == len(ORDERS)
        await world.start("ana")
        assert served(await world.report(await world.hand_in([], absent=["bo"]))) == EVERYBODY


@simulated
async def test_check_asks_for_no_route_of_an_absent_member(tmp_path):
    async with DailyWorld(tmp_path, FLEET) as world:
        draft = await world.submit(ORDERS, absent=["bo"])
        for result in (draft, await world.run_draft()):
            write_plan(result, saved := tmp_path / "saved.json")
            assert (
                check(parse_problem(FLEET | {"customers": ORDERS}, "orders"), read_plan(saved)).violations
                == ()
            )


@simulated
async def test_a_member_who_marks_half_a_day_is_owed_half_a_share_of_the_pool(tmp_path):
    async with DailyWorld(tmp_path, FLEET | {"tariff": {}}, pool=True) as world:
        await world.days.instruct(Availability("bo", hours=Window(0, 50)))
        await world.submit([order("far", 50, 0, 200, vehicle="ana")])
        report = await world.run_draft()
        length = report.routes[0].stops[-1].start
        assert report.routes[1].payout == pytest.approx(100 * 50 / length, abs=0.01)

"""Who works on a standing fleet's day, what that day leaves, and when it begins."""

import asyncio
from dataclasses import replace

import pytest

from dimasa.routing.daily.instructions import Availability, EndDay
from dimasa.routing.daily.next_day import LEFT_OVER
from dimasa.routing.day.events import (
    Assign,
    Cancel,
    Enrolment,
    EventRefused,
    Failed,
    NewCustomer,
    Restore,
    Revocation,
)
from dimasa.routing.day.status import Phase
from dimasa.routing.model import Customer, Place, Window
from dimasa.xmpp.protocol.daily_messages import DayQuery, DayReply, Directive, Obeyed
from tests.agents.daily_world import HUB, DailyWorld, order, routes, served
from tests.agents.test_daily import FLEET, ORDERS, SLOW_ORDERS, has_served
from tests.xmpp.simulation import now, simulated

BY_THE_CLOCK = {
    "timezone": "Europe/Berlin",
    "depot": {"x": 0, "y": 0, "window": ["07:00", "12:00"]},
    "vehicles": [{"id": "ana", "speed": 60}, {"id": "bo", "speed": 60}],
}
WALL_CLOCK = {"speed": None, "time_limit": 1.0, "grace": 180.0}


@simulated
async def test_an_absent_member_is_not_waited_for_and_is_not_broken(tmp_path):
    async with DailyWorld(tmp_path, FLEET) as world:
        await world.kill("bo")
        began = now()
        draft = await world.submit(ORDERS, absent=["bo"])
        assert now() - began < world.settings.join_limit and draft.absent == ("bo",)
        with pytest.raises(EventRefused, match="day off"):
            await world.dispatcher.send(Assign("east", "bo"))
        report = await world.run_draft()
        assert list(routes(report)) == ["ana"] and not report.replans and not report.unserved

        await world.start("bo")
        assert list(routes(await world.submit(ORDERS))) == ["ana", "bo"]
        for absent, reason in ((["cy"], 'no member "cy"'), (["ana", "bo"], "every member")):
            with pytest.raises(EventRefused, match=reason):
                await world.hand_in(ORDERS, absent=absent)


@simulated
async def test_a_member_marks_its_own_days_and_nobody_elses(tmp_path):
    async with DailyWorld(tmp_path, FLEET) as world:
        session = world.agents["bo"]._session
        await session.ask(Directive("1", Availability("bo", "2026-05-06", off=True)), Obeyed)
        for request, kind in (
            (Directive("2", Availability("ana", off=True)), Obeyed),
            (Directive("3", EndDay()), Obeyed),
            (DayQuery(), DayReply),
        ):
            with pytest.raises(ValueError, match="only about its own"):
                await session.ask(request, kind)
        await world.start(HUB)

        await world.submit(ORDERS, date="2026-05-05")
        await session.ask(Directive("4", Availability("bo", hours=Window(100, 200))), Obeyed)
        (route,) = (route for route in (await world.draft()).routes if route.vehicle == "bo")
        assert route.stops[0].leaves >= 100
        assert len(session.outlook.marks) == 2 and not world.agents["ana"]._session.outlook.marks
        await world.run_draft()

        assert (await world.submit(ORDERS, name="2026-05-06")).absent == ("bo",)
        await world.days.instruct(Availability("bo"))
        assert all(route.stops[0].leaves == 0 for route in (await world.draft()).routes)
        assert session.outlook.marks == ()


@simulated
async def test_a_member_who_had_the_day_off_can_be_called_in_with_its_standing(tmp_path):
    async with DailyWorld(tmp_path, FLEET) as world:
        await world.submit(ORDERS)
        await world.run_draft()
        standing = world.ledger.carry(world.fleet, "next").vehicles[1].carried
        await world.submit(SLOW_ORDERS, absent=["bo"])
        await world.approve()
        await world.until(has_served)
        await world.dispatcher.send(Enrolment("bo"))
        status = await world.until(lambda status: status.replans)
        assert status.vehicles[-1].carried == pytest.approx(standing) != 0 and status.daily.absent == ()
        await world.dispatcher.send(NewCustomer(Customer("extra", Place(1, 1), 40, vehicle="bo")))
        assert "extra" in routes(await world.report("day-2"))["bo"]


@simulated
async def test_a_member_who_leaves_between_days_is_taken_out_of_the_draft(tmp_path):
    async with DailyWorld(tmp_path, FLEET) as world:
        await world.submit(ORDERS)
        with pytest.raises(EventRefused, match="coordinator's problem"):
            await world.dispatcher.send(Revocation("bo"))
        world.fleet = replace(world.fleet, vehicles=world.fleet.vehicles[:1])
        await world.dispatcher.send(Revocation("bo"))
        assert list(routes(await world.draft())) == ["ana"]


@simulated
async def test_a_day_leaves_what_was_unserved_or_is_to_be_tried_again(tmp_path):
    def at(name, x, **fields):
        return order(name, x, 0, **{"window": [100 * x, 100 * x + 50]} | fields)

    phone = {"details": {"phone": "112"}}
    orders = [
        at("again", 1, **phone),
        at("never", 3),
        at("cancelled", 9),
        at("done", 8),
        at("crane", 2, needs=["crane"]),
    ]
    async with DailyWorld(tmp_path, FLEET | {"vehicles": [{"id": "ana"}]}) as world:
        await world.submit(orders)
        await world.approve()
        await world.dispatcher.send(Cancel("cancelled"))
        await world.until(lambda status: status.time > 400)
        await world.dispatcher.send(Failed("again", 20.0, retry=True))
        await world.dispatcher.send(Failed("never"))
        await world.report("day-1")
        with pytest.raises(EventRefused, match="no day is running"):
            await world.dispatcher.send(Cancel("crane", time=999.0))

        draft = await world.submit([at("new", 4)])
        assert [leftover.customer.id for leftover in draft.leftovers] == ["again", "crane"]
        assert served(draft) == ["again", "new"] and "left over from day-1: again and crane" in draft.warnings
        problem = (await world.days.draft()).problem
        assert problem.details["again"] == {"phone": "112", LEFT_OVER: "day-1"}
        assert {customer.id: customer.revenue for customer in problem.territory.customers}["again"] == 30

        await world.dispatcher.send(Cancel("crane"))
        await world.draft()
        assert "dropped by the dispatcher: crane" in (await world.run_draft()).warnings
        assert (await world.submit([at("last", 1)])).leftovers == ()


@simulated
async def test_a_leftover_is_neither_doubled_nor_taken_for_another_order_with_its_id(tmp_path):
    async with DailyWorld(tmp_path, FLEET) as world:
        await world.submit([order(name, 5, 5, vehicle="bo") for name in ("same", "other")], absent=["bo"])
        assert served(await world.run_draft()) == []
        draft = await world.submit([order("same", 5, 5, 80), order("other", -5, 0)], absent=["bo"])
        assert served(draft) == ["other", "other (day-1)", "same"]
        for words in ("planned once", "now called other (day-1)", "is freed"):
            assert any(words in warning for warning in draft.warnings)


@simulated
async def test_a_leftover_in_doubt_is_shown_but_planned_only_once_it_is_restored(tmp_path):
    async with DailyWorld(tmp_path, FLEET | {"vehicles": [{"id": "ana"}]}) as world:
        await world.submit(ORDERS[:1])
        weather = world.weather
        world.network._delays = lambda s: [] if s.metadata.get("type") == "report" else weather(s)
        await world.approve()
        await asyncio.sleep(2)
        await world.dispatcher.close_day()
        assert not (await world.dispatcher.status()).vehicles[0].ahead
        draft = await world.submit(ORDERS[1:2])
        assert served(draft) == ["east"] and any(
            "may have been served" in warning for warning in draft.warnings
        )
        await world.dispatcher.send(Restore("north"))
        assert served(await world.draft()) == ["east", "north"]


@simulated
async def test_on_the_wall_clock_the_evenings_sheet_is_tomorrows_and_waits_for_its_hour(tmp_path):
    async with DailyWorld(tmp_path, BY_THE_CLOCK, hour=21.5, **WALL_CLOCK) as world:
        with pytest.raises(EventRefused, match="is over"):
            await world.hand_in(ORDERS, date="2026-05-03")
        with pytest.raises(EventRefused, match="within one day"):
            await world.days.instruct(Availability("bo", hours=Window(13 * 60, 33 * 60)))
        await world.submit(ORDERS)
        assert await world.approve() == "2026-05-05"
        await world.until(has_served)
        # 23:30 in Berlin is seven and a half hours before the depot opens.
        assert 450 < now() < 465
        with pytest.raises(EventRefused, match="under way"):
            await world.days.instruct(Availability("bo", "2026-05-05", off=True))
        assert await world.hand_in(ORDERS) == "2026-05-06"


@pytest.mark.parametrize(("minutes", "can_be_driven"), [(30, True), (150, False)])
@simulated
async def test_a_draft_that_is_approved_after_its_first_departure_is_timed_afresh(
    tmp_path, minutes, can_be_driven
):
    orders = [customer | {"window": ["07:00", "10:00" if customer["x"] else "11:30"]} for customer in ORDERS]
    async with DailyWorld(tmp_path, BY_THE_CLOCK, hour=6.0, **WALL_CLOCK) as world:
        draft = await world.submit(orders)
        await asyncio.sleep(minutes)
        if can_be_driven:
            await world.approve()
            begun = await world.draft()
            assert routes(begun) == routes(draft) and begun.first_departure >= draft.first_departure + minutes
        else:
            with pytest.raises(EventRefused, match="no longer"):
                await world.approve()
            assert served(await world.draft()) == ["north", "south"]
            assert (await world.dispatcher.status()).phase is Phase.DRAFT

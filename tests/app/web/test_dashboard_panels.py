"""What the dashboard's panels tell a dispatcher, in Chromium, over a staged day."""

import math
import re
from dataclasses import replace
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from dimasa.routing.day.events import EventType, NewCustomer, Repair
from dimasa.routing.day.report import DayUnserved, Incident, Move, Replanning, Shortfall
from dimasa.routing.day.status import VehicleState, VehicleStatus
from dimasa.routing.model import Customer, MapServices, Place, Territory
from dimasa.web import Dashboard
from tests.app.web.stand_ins import EAST, MORNING, NORTH, StagedDay, working
from tests.osrm import crossing

LAPTOP = {"viewport": {"width": 1280, "height": 720}, "has_touch": True, "locale": "de-DE"}
TRACTORS = ("John Deere 6120", "John Deere 7310", "Fendt", "Claas Arion 450 of the Meyers", "Claas Arion 650")


@pytest.fixture
def day():
    return StagedDay()


@pytest.fixture
def tab(new_tab, host, day):
    tab = new_tab(**LAPTOP)
    tab.goto(host.serve(day.dashboard))
    return tab


def test_one_of_many_customers_is_found_and_a_tap_opens_its_card(tab, day):
    crowd = tuple(Customer(f"c{n}", Place(1 + n % 8, 1 + n // 8), 10) for n in range(59))
    moves = tuple(Move(f"c{n}", "v1", "v2") for n in range(30))
    day.shown = replace(
        MORNING,
        customers=(NORTH, EAST, *crowd),
        incidents=(Incident(0, NewCustomer(EAST)),),
        replans=(Replanning(0, EventType.NEW_CUSTOMER, 1, moves=moves),),
    )
    events, card = tab.locator("#events"), tab.get_by_role("dialog")
    expect(events).to_contain_text("east is with v2")
    events.get_by_text("Show 24 more moves").tap()
    expect(events.get_by_text("c29: v1 → v2")).to_be_visible()
    expect(tab.locator("#map-labels text", has_text="east")).to_be_visible()

    tab.get_by_role("searchbox").fill("NOR")
    expect(tab.locator("#customers-note")).to_have_text("1 of 61")
    ways_in = ("#customers li", "#timeline [data-customer=north]", ".customer[data-vehicle=v1]")
    for way_in in ways_in:
        tab.locator(way_in).tap()
        expect(card).to_contain_text(re.compile("north.*Vehiclev1Timeplanned for 10.*10 to 90", re.DOTALL))
        card.get_by_role("button", name="Close").tap()


def test_five_vehicles_fit_a_laptop_and_are_told_apart(tab, day):
    vehicles = tuple(working(name, "north", 10 + rank) for rank, name in enumerate(TRACTORS))
    day.shown = replace(MORNING, vehicles=vehicles, worst_profit=10)
    expect(tab.locator("#figures")).to_contain_text("Worst-off: John Deere 612010.00")
    for rows in ("#agents [data-vehicle]", "#profits .row", "#timeline .row"):
        expect(tab.locator(rows).nth(4)).to_be_in_viewport(ratio=0.99)
    shown = "names => names.map(name => name.scrollWidth > name.clientWidth ? '' : name.innerText)"
    for names in ("#agents button.who", "#profits .name", "#timeline .name"):
        assert len(set(filter(None, tab.locator(names).evaluate_all(shown)))) == 5
    assert len(set(tab.locator(".marker text").all_text_contents())) == 5


def test_the_figures_tell_today_from_what_was_carried_and_count_every_customer(tab, day):
    first, second = MORNING.vehicles
    day.shown = replace(
        MORNING,
        vehicles=(
            replace(first, carried=300),
            second,
            VehicleStatus("Zed", VehicleState.OFFLINE, newcomer=True),
        ),
        customers=(NORTH, EAST, Customer("far", Place(9000, 0), 10)),
        unserved=(DayUnserved("far", "It was cancelled.", mandatory=False, cancelled=True),),
    )
    rows = tab.locator("#profits li")
    expect(rows).to_have_text(["v220.00+0.00 carried", "v130.00+300.00 carried"])
    widths = {
        bar: rows.last.locator(f".{bar}").bounding_box()["width"] for bar in ("carried", "ahead", "made")
    }
    assert widths == pytest.approx(
        {"carried": 10 * widths["ahead"], "ahead": widths["ahead"], "made": 0}, abs=1
    )
    expect(tab.locator("#figures")).to_contain_text("Served0 of 3, 2 to come")
    expect(tab.locator("#agents [data-vehicle=Zed]")).to_contain_text("has never logged in")
    north, east = (dot.bounding_box() for dot in tab.locator(".customer").all())
    assert east["x"] - north["x"] > 100, "a cancelled customer does not shrink the map"


def test_a_route_that_ends_anywhere_is_not_drawn_back_to_the_depot(tab, day):
    first, second = MORNING.vehicles
    service, end = first.ahead
    day.shown = replace(
        MORNING, vehicles=(replace(first, ahead=(service, replace(end, arrives=end.leaves))), second)
    )
    for vehicle, points in (("v1", r"^\S+ \S+$"), ("v2", r"^(\S+) \S+ \1$")):
        expect(tab.locator(f".route[data-vehicle={vehicle}] .ahead")).to_have_attribute(
            "points", re.compile(points)
        )


def test_a_punctual_members_loss_is_explained(tab, day):
    loss = Shortfall("v2", 296, 53, "after the delay of v1, no plan that serves as many does better")
    day.shown = replace(MORNING, replans=(Replanning(0, EventType.DELAY, 1, shortfalls=(loss,)),))
    expect(tab.locator("#events")).to_contain_text(f"v2 earns 53.00 less than promised: {loss.reason}")


def test_a_double_click_on_repair_does_not_kill(tab, day):
    async def repair_at_once(event):
        day.sent.append(event)
        day.shown = MORNING

    day.send = repair_at_once
    day.shown = replace(MORNING, vehicles=(VehicleStatus("v1", VehicleState.BROKEN), MORNING.vehicles[1]))
    button = tab.locator("#agents [data-vehicle=v1] [data-action]")
    expect(button).to_have_text("Repair")
    # The second click comes at the worst moment: just as Kill has taken the button's place.
    button.evaluate("""button => new MutationObserver((_, observer) => {
        if (button.textContent === "Kill") { observer.disconnect(); button.click(); }
    }).observe(button, {characterData: true, subtree: true})""")
    button.click()
    expect(button).to_have_text("Kill")
    expect(button).to_be_enabled()
    assert (day.sent, day.killed) == ([Repair("v1")], [])


def test_routes_follow_the_roads_over_a_street_map(new_tab, host, osrm):
    depot, north, east = (Place(**crossing(*at)) for at in ((1, 1), (4, 3), (2, 4)))
    customers = replace(NORTH, place=north), replace(EAST, place=east)
    day, tab = StagedDay(replace(MORNING, depot=depot, customers=customers)), new_tab()
    maps = MapServices(osrm.address, "http://127.0.0.1:9/{z}/{x}/{y}.png", "© The parish")
    dashboard = Dashboard("Roads", Territory(depot, customers), maps)
    dashboard.follow(day)
    tiles = []
    tab.route("http://127.0.0.1:9/**", lambda route: (tiles.append(route.request), route.fulfill(status=204)))
    tab.goto(host.serve(dashboard))

    route = tab.locator(".route[data-vehicle=v1] .ahead")
    expect(route).to_have_attribute("points", re.compile(r"(\S+ ){4}"))
    corners = [tuple(map(float, point.split(","))) for point in route.get_attribute("points").split()]
    assert all(min(abs(x - u), abs(y - v)) < 2 for (x, y), (u, v) in pairwise(corners)), (
        "the streets are a grid"
    )
    expect(tab.locator("#map")).to_contain_text("© The parish")
    assert tiles and all("token" not in request.headers.get("referer", "") for request in tiles)
    assert any(tile_of(depot, int(request.url.split("/")[3])) in request.url for request in tiles)


def tile_of(place, level):
    x = (place.lon + 180) / 360
    y = (1 - math.asinh(math.tan(math.radians(place.lat))) / math.pi) / 2
    return f"/{level}/{int(x * 2**level)}/{int(y * 2**level)}.png"


def test_a_driver_who_falls_behind_shows_as_late(tab, day):
    row = tab.locator("#agents [data-vehicle=v1]")
    day.shown = replace(MORNING, time=14)
    expect(tab.locator("#clock")).to_have_text("14.0")
    expect(row).to_contain_text("working")
    day.shown = replace(MORNING, time=22)
    expect(row).to_contain_text("12 late")

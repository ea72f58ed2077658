"""The dashboard in Chromium, over a staged day."""

import re
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from dimasa.routing.day.events import (
    Breakdown,
    Cancel,
    Change,
    Delay,
    EventType,
    NewCustomer,
    NewVehicle,
    Repair,
)
from dimasa.routing.day.report import DayUnserved, Incident, Move, Replanning
from dimasa.routing.day.status import Phase
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.model import Break, ClockTimes, Customer, Place, Vehicle, Window
from tests.app.web.dispatching import accept, send
from tests.app.web.stand_ins import EAST, MORNING, NORTH, StagedDay, working

MARKUP = '<img src=x onerror="alert(1)"><b>&amp;'


@pytest.fixture
def day():
    return StagedDay()


@pytest.fixture
def tab(new_tab, host, day):
    tab = new_tab()
    tab.goto(host.serve(day.dashboard))
    expect(tab.locator("#phase")).to_have_text("operating")
    return tab


def test_each_of_the_seven_events_has_a_form(tab, day):
    day.shown = replace(MORNING, customers=(replace(NORTH, locked=True), EAST), time=1)
    expect(tab.locator("#clock")).to_have_text("1.0")
    newcomer = {"Id": "c9", "x": "1.5", "y": "-2", "Revenue": "30", "Window opens": "5", "Optional": "yes"}
    forms = [
        ("Breakdown", {"Vehicle": "v2"}, Breakdown("v2")),
        ("Repair", {"Vehicle": "v2", "Hold this event back until": "40"}, Repair("v2", 40)),
        ("Delay", {"Vehicle": "v1", "Duration": "15"}, Delay("v1", 15)),
        ("Cancel a customer", {"Customer": "east"}, Cancel("east")),
        ("New customer", newcomer, NewCustomer(Customer("c9", Place(1.5, -2), 30, 0, 0, Window(5), True))),
        (
            "Change a customer",
            {"Customer": "north", "Window closes": "60", "Locked to its vehicle": "no"},
            Change("north", window=Window(10, 60), locked=False),
        ),
        (
            "New vehicle",
            {"Id": "v9", "Capacity": "10", "Tools, with commas": "plough, baler"},
            NewVehicle(Vehicle("v9", capacity=10, tools=frozenset({"plough", "baler"}))),
        ),
    ]
    for event, fields, _ in forms:
        expect(send(tab, event, fields)).to_be_hidden()
    assert day.sent == [event for *_, event in forms]


def test_the_form_has_second_windows_dimensions_and_breaks(tab, day):
    change = {"Customer": "north", "Demand": "2; 0.5", "Window closes": "20", "Also open from": "50"}
    vehicle = {"Id": "v9", "Cost per time": "2", "Length of the break": "30", "Break starts by": "70"}
    for event, fields in (("Change a customer", change), ("New vehicle", vehicle)):
        expect(send(tab, event, fields)).to_be_hidden()
    assert day.sent == [
        Change("north", demand=(2, 0.5), windows=(Window(10, 20), Window(50))),
        NewVehicle(Vehicle("v9", cost_per_time=2, break_=Break(30, Window(0, 70)))),
    ]


def test_the_form_asks_for_the_plain_fields_of_the_table(tab, day):
    fields = {"Id": "v9", "Type": "van", "Most stops": "3", "Greatest daily load": "8; 2", "Shift ends": "90"}
    expect(send(tab, "New vehicle", fields)).to_be_hidden()
    assert day.sent == [
        NewVehicle(Vehicle("v9", "van", shift=Window(0, 90), max_stops=3, max_daily_load=(8, 2)))
    ]


def test_the_timeline_shows_a_break(tab, day):
    first, *others = MORNING.vehicles
    service, end = first.ahead
    rest = Stop(StopKind.BREAK, service.at, 15, 15, 15, 10, duration=4)
    day.shown = replace(MORNING, vehicles=(replace(first, ahead=(service, rest, end)), *others))
    expect(tab.get_by_role("listitem", name="Break at 15")).to_be_visible()


def test_clock_times_are_shown_and_typed_as_such(new_tab, host):
    day, tab = StagedDay(clock=ClockTimes()), new_tab()
    tab.goto(host.serve(day.dashboard))
    expect(tab.get_by_role("listitem", name="north at 00:10")).to_be_visible()
    fields = {"Customer": "north", "Window closes": "9:30", "Hold this event back until": "07:15"}
    expect(send(tab, "Change a customer", fields)).to_be_hidden()
    assert day.sent == [Change("north", 435, window=Window(10, 570))]


def test_a_refusal_is_shown_in_the_form_with_its_reason(tab, day):
    dialog = send(tab, "Delay", {"Vehicle": "v1", "Duration": "-1"})
    expect(dialog.get_by_label("Duration")).to_have_accessible_description(re.compile("Must not be negative"))
    day.refusal = "vehicle v1 is home already"
    dialog.get_by_label("Duration").fill("1")
    tab.keyboard.press("Enter")
    expect(dialog.get_by_role("alert")).to_contain_text("v1 is home already")


def test_ids_that_are_html_show_as_text(tab, day):
    other = MARKUP + "2"
    day.shown = replace(
        MORNING,
        vehicles=(working(MARKUP, MARKUP, 30),),
        customers=(replace(NORTH, id=MARKUP), replace(EAST, id=other)),
        unserved=(DayUnserved(other, MARKUP),),
        incidents=(Incident(0, Cancel(MARKUP)),),
        replans=(Replanning(0, EventType.CANCEL, 1, moves=(Move(MARKUP, None, MARKUP),)),),
    )
    for panel in ("agents", "profits", "map", "timeline", "events", "unserved"):
        expect(tab.locator(f"#{panel}")).to_contain_text(MARKUP)
    expect(send(tab, "Cancel a customer", {"Customer": other})).to_be_hidden()
    tab.get_by_role("button", name=f"Kill {MARKUP}").click()
    expect(tab.locator("#notice")).to_contain_text(f"Killed {MARKUP}")
    assert (day.sent, day.killed) == ([Cancel(other)], [MARKUP])
    expect(tab.locator("img")).to_have_count(1)


def test_profits_run_from_worst_to_best_against_the_bound(tab):
    rows = tab.locator("#profits li")
    expect(rows).to_have_text(["v220.00", "v130.00"])
    bound = rows.first.locator(".bound").bounding_box()["x"]
    worst, best = (bar.bounding_box() for bar in rows.locator(".ahead").all())
    assert worst["x"] + worst["width"] < bound < best["x"] + best["width"]
    expect(tab.locator("#figures")).to_contain_text("bound 25.00, so at most 25% to gain")


def test_a_vehicle_moves_along_its_route_and_the_keyboard_keeps_its_place(tab, day):
    def centre(selector):
        box = tab.locator(selector).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    button = tab.get_by_role("button", name="v1", exact=True)
    button.press("Enter")
    day.shown = replace(MORNING, time=5, plan=2)
    expect(tab.locator("#clock")).to_have_text("5.0")
    (x, south), (_, north) = centre(".depot"), centre(".customer[data-vehicle=v1]")
    assert north < south
    assert centre(".marker[data-vehicle=v1] circle") == pytest.approx((x, (south + north) / 2), abs=1)
    expect(button).to_be_focused()
    expect(button).to_have_attribute("aria-pressed", "true")


@pytest.mark.parametrize(
    ("places", "distances", "caption", "field"),
    [
        ([Place(lat=52, lon=1), Place(lat=52.1, lon=1), Place(lat=52, lon=1.1)], None, " km", "Latitude"),
        ([Place(index=row) for row in range(3)], 1 - np.eye(3), "Not to scale", "Row of the matrix"),
    ],
    ids=["globe", "matrix"],
)
def test_the_map_and_the_form_follow_how_places_are_given(new_tab, host, places, distances, caption, field):
    customers = replace(NORTH, place=places[1]), replace(EAST, place=places[2])
    day = StagedDay(replace(MORNING, depot=places[0], customers=customers), distances=distances)
    tab = new_tab()
    tab.goto(host.serve(day.dashboard))
    expect(tab.locator("#map")).to_contain_text(caption)
    for customer in ("north", "east"):
        expect(tab.locator(".customer", has_text=customer)).to_be_in_viewport()
    dialog = send(tab, "Change a customer", {"Customer": "east", field: "1"})
    if field == "Latitude":
        accept(dialog)
    expect(dialog).to_be_hidden()
    assert day.sent[0].place in (Place(lat=1), Place(index=1))


def test_the_page_reconnects_by_itself_and_outlives_the_day(tab, host, day):
    port, link = urlsplit(tab.url).port, tab.locator("#link")
    host.stop_serving()
    expect(link).to_contain_text("Connection lost")
    host.serve(day.dashboard, port, token="another")
    expect(link).to_contain_text("no longer works")
    host.stop_serving()
    host.serve(day.dashboard, port)
    expect(link).to_have_text("Live")
    day.shown = replace(MORNING, phase=Phase.FINISHED)
    host.stop_serving()
    expect(link).to_have_text("The day is over")
    expect(tab.locator("[data-action]")).to_have_count(0)


def test_a_page_of_another_origin_cannot_send_an_event_even_with_the_token(tab, new_tab, host, day):
    elsewhere = new_tab(bypass_csp=True)
    elsewhere.goto(host.serve(StagedDay().dashboard))
    attempt = """(target) => Promise.allSettled(["no-cors", "cors"].map((mode) => fetch(target, {
        mode, method: "POST", headers: {"Content-Type": "application/json"},
        body: JSON.stringify({type: "breakdown", vehicle: "v1"}),
    })))"""
    target = tab.url.replace("/?", "/api/event?")
    elsewhere.evaluate(attempt, target)
    assert not day.sent
    tab.evaluate(attempt, target)
    assert day.sent == [Breakdown("v1")]


def test_fifty_vehicles_fit_one_screen_and_nothing_spills_from_a_phone(tab, day):
    customers = tuple(Customer(f"c{n}", Place(n % 16, n // 16), 10) for n in range(250))
    vehicles = tuple(working(f"v{n}", f"c{n}", n) for n in range(50))
    day.shown = replace(MORNING, vehicles=vehicles, customers=customers)
    expect(tab.locator(".marker")).to_have_count(50)
    assert tab.evaluate("document.documentElement.scrollHeight") == 900
    tab.get_by_role("button", name="v49", exact=True).click()
    expect(tab.get_by_role("list", name="Route of v49")).to_be_in_viewport()
    expect(tab.locator("#map-labels text").first).to_have_text("c49")
    tab.set_viewport_size({"width": 360, "height": 740})
    assert tab.evaluate("document.documentElement.scrollWidth") == 360

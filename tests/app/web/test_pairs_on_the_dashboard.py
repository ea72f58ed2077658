"""Pairs on the dashboard, in Chromium, over a staged day."""

import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from dimasa.routing.day.events import Assign, Change, NewCustomer, PickupChange
from dimasa.routing.day.report import DayUnserved, Stranded
from dimasa.routing.day.status import DayStatus, Phase, VehicleState, VehicleStatus
from dimasa.routing.day.stops import Stop, StopKind
from dimasa.routing.model import ClockTimes, Customer, Pickup, Place, Window
from tests.app.web.dispatching import card_of, expect_fault, fill, open_form, press, resend
from tests.app.web.stand_ins import StagedDay

BOX = "Fetch it from another place first"
BAKERY = Pickup(Place(lat=52.1, lon=7), 5, Window(540, 600))
CAKE = Customer("cake", Place(lat=52.1, lon=7.1), 50, demand=2, pickup=BAKERY)
MILL = Customer("mill", Place(lat=52, lon=7.1), 40)
FETCH, DELIVER = (
    Stop(StopKind.PICKUP, "cake", 560, 540, 560, 1),
    Stop(StopKind.SERVICE, "cake", 600, 565, 600, 2),
)
ANA = VehicleStatus("ana", VehicleState.WORKING, "driving", ahead=(FETCH, DELIVER))
BO = VehicleStatus("bo", VehicleState.WORKING, "driving", ahead=(replace(DELIVER, at="mill"),))
WAITING = DayStatus(
    Phase.OPERATING,
    540,
    (ANA, BO),
    Place(lat=52, lon=7),
    (CAKE, MILL),
    plan=1,
    details=(("cake", (("Address", "Elm Row 2"), ("pickup Address", "Oven Lane 1"))),),
)
LOADED = replace(ANA, made=(FETCH,), ahead=(DELIVER,), on_board=("cake",))


@pytest.fixture
def day():
    return StagedDay(WAITING, clock=ClockTimes(), hours=Window(360, 1200))


@pytest.fixture
def tab(new_tab, host, day):
    tab = new_tab(locale="de-DE")
    tab.goto(host.serve(day.dashboard))
    return tab


def test_a_pickup_is_typed_only_on_request_and_each_slip_stands_beside_its_half(tab, day):
    order = {"Id": "tart", "Latitude": "52,05", "Longitude": "7,05", "Revenue": "20"}
    dialog = open_form(tab, "New customer", order)
    expect(dialog.get_by_label("Pickup")).to_have_count(0)
    dialog.get_by_label(BOX).check()
    resend(dialog, {"Pickup latitude": "520", "Pickup service time": "-1", "Pickup opens": "9"})
    expect_fault(dialog, "Pickup longitude", "Fill this in.")
    expect_fault(dialog, "Pickup latitude", "90")
    expect_fault(dialog, "Pickup service time", "Must not be negative")
    expect_fault(dialog, "Pickup opens", "Must be a time")
    expect(dialog.locator(".fault:not(:empty)")).to_have_count(4)

    fill(dialog, {"Pickup service time": "3", "Pickup opens": "11:00", "Pickup phone": "0171 555"})
    slips = [
        ({"Pickup latitude": "7,02", "Pickup longitude": "52,02"}, "look swapped for the pickup of tart"),
        (
            {"Pickup latitude": "52,02", "Pickup longitude": "70,2"},
            re.compile(r"The pickup is \d+ times as far"),
        ),
        ({"Pickup latitude": "52,05", "Pickup longitude": "7,05"}, "are at the same place"),
        ({"Pickup latitude": "52", "Window closes": "10:00"}, "closes before the pickup opens"),
    ]
    for slip, question in slips:
        expect(resend(dialog, slip).locator("#event-questions p")).to_contain_text([question])
    expect(resend(dialog, {"Window closes": ""})).to_be_hidden()

    open_form(tab, "New customer", order).get_by_label(BOX).check()
    fill(dialog, {"Pickup latitude": "never mind"})
    dialog.get_by_label(BOX).uncheck()
    expect(resend(dialog)).to_be_hidden()
    plain = Customer("tart", Place(lat=52.05, lon=7.05), 20)
    pair = replace(plain, pickup=Pickup(Place(lat=52, lon=7.05), 3, Window(660)))
    assert day.sent == [NewCustomer(pair, details=(("pickup Phone", "0171 555"),)), NewCustomer(plain)]


def test_a_change_edits_a_pickup_or_adds_one(tab, day):
    dialog = open_form(tab, "Change a customer", {"Customer": "cake"})
    expect(dialog.get_by_label(BOX)).to_be_disabled()
    expect(dialog.get_by_label("Pickup address")).to_have_value("Oven Lane 1")
    day.shown = replace(WAITING, customers=(replace(CAKE, pickup=replace(BAKERY, service=9)), MILL))
    resend(dialog, {"Pickup service time": "7"})
    expect(dialog).to_contain_text("Somebody else has changed the pickup service of cake")
    expect(resend(dialog, {"Pickup service time": "5", "Pickup closes": "10:30"})).to_be_hidden()

    open_form(tab, "Change a customer", {"Customer": "mill"}).get_by_label(BOX).check()
    expect_fault(resend(dialog, {"Pickup latitude": "52,03"}), "Pickup longitude", "Fill this in.")
    expect(resend(dialog, {"Pickup longitude": "7"})).to_be_hidden()
    assert day.sent == [
        Change("cake", pickup=PickupChange(window=Window(540, 630))),
        Change("mill", pickup=PickupChange(Place(lat=52.03, lon=7))),
    ]


def test_goods_are_followed_from_their_pickup_until_they_are_stranded_and_sent_for(tab, day):
    row, stranded = tab.locator("#customers li[data-customer=cake]"), tab.locator("#stranded")
    expect(row).to_have_text("cake waiting for pickupana, pickup 09:20, delivery 10:00")
    expect(tab.locator("#map .pickup title")).to_have_text("Pickup of cake")
    assert len(set(tab.locator(".route[data-vehicle=ana] .ahead").get_attribute("points").split())) == 3
    tab.get_by_role("listitem", name="Pickup of cake at 09:20").hover()
    expect(tab.locator("#map .lit")).to_have_count(3)

    day.shown = replace(WAITING, vehicles=(LOADED, BO))
    expect(row).to_contain_text("on board of ana")
    card = card_of(tab, "cake")
    expect(card).to_contain_text(
        re.compile("Pickup.*Oven Lane 1Delivery.*Elm Row 2.*cannot be cancelled", re.DOTALL)
    )
    expect(card.locator("#card-actions button")).to_have_text(["Change", "Report a failed pickup"])
    press(card, "Change")
    expect(card.get_by_label(re.compile(f"Pickup|Demand|{BOX}"))).to_have_count(0)
    press(card, "Discard")

    day.shown = replace(
        WAITING,
        vehicles=(replace(LOADED, state=VehicleState.BROKEN, ahead=()), BO),
        unserved=(DayUnserved("cake", "Its goods are stranded.", mandatory=True),),
        stranded=(Stranded("cake", "ana", "cake", at_pickup=True, place=BAKERY.place),),
    )
    expect(stranded.locator("p")).to_have_text(
        "cake (2 load units) is stranded on ana, which broke down. "
        "Its last stop was the pickup of cake (Oven Lane 1)."
    )
    press(stranded, "Send another vehicle")
    expect(resend(card, {"Vehicle": "bo"})).to_be_hidden()
    press(stranded, "Give another place")
    expect(resend(card, {"Pickup latitude": "52,1", "Pickup longitude": "7,05"})).to_be_hidden()
    assert day.sent == [Assign("cake", "bo"), Change("cake", pickup=PickupChange(Place(lat=52.1, lon=7.05)))]
    day.shown = WAITING
    expect(stranded).to_be_hidden()


def test_with_matrices_a_pickup_is_given_by_its_row_and_is_never_dropped_unsaid(new_tab, host):
    cake = Customer("cake", Place(index=1), 50, pickup=Pickup(Place(index=2)))
    status = replace(WAITING, vehicles=(ANA,), depot=Place(index=0), customers=(cake,))
    day, tab = StagedDay(status, distances=1 - np.eye(3)), new_tab()
    tab.goto(host.serve(day.dashboard))
    dialog = open_form(tab, "New customer", {"Id": "tart", "Row of the matrix": "2", "Revenue": "20"})
    dialog.get_by_label(BOX).check()
    expect_fault(resend(dialog), BOX, "Give its place, or untick this.")
    expect(resend(dialog, {"Pickup row of the matrix": "1"})).to_be_hidden()
    assert day.sent == [NewCustomer(Customer("tart", Place(index=2), 20, pickup=Pickup(Place(index=1))))]

"""The dashboard's forms in Chromium, as a dispatcher with a decimal comma fills them in."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from dimasa.routing.day.events import (
    Assign,
    Breakdown,
    Cancel,
    Change,
    Delay,
    Failed,
    NewCustomer,
    NewVehicle,
    Repair,
    Restore,
    Withdraw,
)
from dimasa.routing.day.report import DayUnserved
from dimasa.routing.day.status import VehicleState, VehicleStatus
from dimasa.routing.model import ClockTimes, Customer, Place, Vehicle, Window
from tests.app.web.dispatching import (
    GERMAN_PHONE,
    accept,
    card_of,
    expect_fault,
    fill,
    open_form,
    resend,
    send,
)
from tests.app.web.stand_ins import MORNING, StagedDay

MEADOW = Customer("north", Place(lat=52.1, lon=7), 50, service=5, window=Window(870, 930))
MILL = Customer("east", Place(lat=52, lon=7.1), 40)
NINE_O_CLOCK = replace(MORNING, time=540, depot=Place(lat=52, lon=7), customers=(MEADOW, MILL))
ORDER = {"Id": "X1", "Latitude": "52,05", "Longitude": "7.05", "Revenue": "150,50"}
NEWCOMER = Customer("X1", Place(lat=52.05, lon=7.05), 150.5)
WHEN = "Hold this event back until"


def on_the_clock(**options):
    return StagedDay(NINE_O_CLOCK, clock=ClockTimes(), hours=Window(360, 1200), **options)


@pytest.fixture
def day():
    return on_the_clock()


@pytest.fixture
def tab(new_tab, host, day):
    tab = new_tab(locale="de-DE")
    tab.goto(host.serve(day.dashboard))
    return tab


def test_a_number_is_read_as_meant_or_refused_beside_its_field(new_tab, host, day):
    phone = new_tab(**GERMAN_PHONE)
    phone.goto(host.serve(day.dashboard))
    dialog = send(phone, "New customer", ORDER | {"Id": "", "Demand": "2;", "Service time": "13:00"})
    expect_fault(dialog, "Id", "Fill this in.")
    expect_fault(dialog, "Demand", "Must be a number")
    expect_fault(dialog, "Service time", 'Must be a number, not the text "13:00".')
    expect(dialog.get_by_label("Id", exact=True)).to_be_focused()
    resend(dialog, {"Id": "X1", "Revenue": "1.250", "Demand": "-2", "Service time": "1,5 h"})
    expect_fault(dialog, "Revenue", "could have decimals or thousands")
    expect_fault(dialog, "Demand", "Must not be negative")
    expect(dialog).not_to_contain_text("customer.")
    assert dialog.evaluate("dialog => dialog.scrollWidth - dialog.clientWidth") == 0

    fill(dialog, {"Revenue": "150,50", "Demand": "2,5"})
    dialog.get_by_role("button", name="Send").tap()
    expect(dialog).to_be_hidden()
    assert day.sent == [NewCustomer(replace(NEWCOMER, demand=2.5, service=90))]


def test_a_change_shows_the_present_windows_removes_one_and_refuses_a_reversed_one(tab, day):
    dialog = open_form(tab, "Change a customer", {"Customer": "north"})
    for label, present in {"Window opens": "14:30", "Window closes": "15:30", "Revenue": "50"}.items():
        expect(dialog.get_by_label(label)).to_have_value(present)
    expect_fault(resend(dialog, {"Window opens": "16:00"}), "Window opens", "end at 15:30, before it begins")
    expect(resend(dialog, {"Window closes": "17.00"})).to_be_hidden()

    twice = replace(MEADOW, windows=(Window(600, 660), Window(960, 1020)))
    day.shown = replace(NINE_O_CLOCK, customers=(twice, MILL), time=541)
    expect(tab.locator("#clock")).to_have_text("09:01")
    for removals in (1, 2):
        dialog = open_form(tab, "Change a customer", {"Customer": "north"})
        for _ in range(removals):
            dialog.get_by_role("button", name="Remove window 1").click()
        expect(resend(dialog)).to_be_hidden()
    assert day.sent == [Change("north", window=w) for w in (Window(960, 1020), Window(960, 1020), Window())]


def test_two_dispatchers_keep_both_changes_or_the_second_is_asked(tab, day):
    dialog = open_form(tab, "Change a customer", {"Customer": "north", "Service time": "20"})
    day.shown = replace(NINE_O_CLOCK, customers=(replace(MEADOW, revenue=70), MILL), time=541)
    expect(resend(dialog)).to_be_hidden()
    assert day.sent == [Change("north", service=20)]

    expect(tab.locator("#clock")).to_have_text("09:01")
    dialog = open_form(tab, "Change a customer", {"Customer": "north", "Window closes": "16:00"})
    day.shown = replace(NINE_O_CLOCK, customers=(replace(MEADOW, window=Window(840, 930)), MILL))
    expect(resend(dialog)).to_contain_text("Somebody else has changed the window of north")
    assert len(day.sent) == 1
    expect(accept(dialog)).to_be_hidden()
    assert day.sent[1] == Change("north", window=Window(870, 960))


def test_an_empty_change_is_not_sent(tab, day):
    dialog = send(tab, "Change a customer", {"Customer": "north"})
    expect(dialog.get_by_role("alert")).to_have_text("Nothing has been changed yet.")
    assert not day.sent


def test_an_events_time_is_a_clock_time_and_no_appointment(tab, day):
    for typed in ("14.30", "1430"):
        expect(send(tab, "Breakdown", {"Vehicle": "v1", WHEN: typed})).to_be_hidden()
    dialog = send(tab, "Breakdown", {"Vehicle": "v1", WHEN: "14"})
    expect_fault(dialog, WHEN, "Must be a time such as 14:30")
    expect(resend(dialog, {WHEN: "2:30"})).to_contain_text("02:30 has passed")
    expect(resend(dialog, {WHEN: "23:50"})).to_contain_text("the depot has closed")
    dialog.get_by_role("button", name="Discard").click()
    dialog = send(tab, "New customer", ORDER | {WHEN: "14:30"})
    expect(dialog).to_contain_text(
        "will not hear of this order until 14:30. For an appointment, give it a window"
    )
    assert day.sent == [Breakdown("v1", 870)] * 2


def test_every_figure_has_its_unit_and_rates_are_by_the_hour(tab, day):
    dialog = open_form(tab, "New vehicle", {"Id": "v9", "Speed": "30", "Cost per time": "24"})
    units = {"Speed": "km/h", "Cost per time": "money per hour", "Greatest duration": "min"}
    for label, unit in units.items():
        expect(dialog.get_by_label(label)).to_have_accessible_description(unit)
    figures = dialog.locator(".control:has([inputmode=decimal]) small").all_text_contents()
    assert figures.count("") == 2, "only the numbers of stops and of trips have no unit"
    expect(resend(dialog)).to_be_hidden()
    send(tab, "Delay", {"Vehicle": "v1", "Duration": "7,5"})
    expect(tab.locator("#notice")).to_have_text("Sent: Delay of v1 by 7.5 min")
    send(tab, "Change a customer", {"Customer": "north", "Service time": "20"})
    expect(tab.locator("#notice")).to_have_text("Sent: Change to north (service time 20 min)")
    assert day.sent[:2] == [NewVehicle(Vehicle("v9", speed=0.5, cost_per_time=0.4)), Delay("v1", 7.5)]


def test_a_doubtful_order_is_asked_about_before_it_is_sent(tab, day):
    dialog = open_form(tab, "New customer", {})
    slips = [
        ({"Latitude": "7,05", "Longitude": "52,05"}, "lat and lon look swapped for X1"),
        ({"Longitude": "70,5"}, "times as far from the depot as any other"),
        ({"Revenue": "-30"}, "The revenue is negative"),
        ({"Id": "North"}, 'There is a customer "north" already'),
        ({"Id": "north "}, 'Add another order, as "north (2)"?'),
    ]
    for slip, question in slips:
        expect(resend(dialog, ORDER | slip)).to_contain_text(question)
    assert not day.sent
    expect(accept(dialog)).to_be_hidden()
    assert day.sent == [NewCustomer(replace(NEWCOMER, id="north (2)"))]


def test_escape_keeps_a_half_typed_order_until_it_is_discarded(tab):
    dialog = open_form(tab, "New customer", {"Id": "Half", "Note": "The gate\nis red"})
    tab.keyboard.press("Escape")
    expect(dialog).to_be_hidden()
    expect(send(tab, "Breakdown", {"Vehicle": "v1"})).to_be_hidden()
    open_form(tab, "New customer", {})
    expect(dialog.get_by_label("Note")).to_have_value("The gate\nis red")
    dialog.get_by_role("button", name="Discard").click()
    expect(open_form(tab, "New customer", {}).get_by_label("Id", exact=True)).to_have_value("")


def test_a_deployment_says_what_to_do_about_a_dead_agent_and_a_missing_account(new_tab, host):
    day, tab = on_the_clock(simulated=False), new_tab()
    dead, alive = (
        VehicleStatus("Alba", VehicleState.BROKEN),
        VehicleStatus("Bo", VehicleState.BROKEN, "broken"),
    )
    day.shown = replace(NINE_O_CLOCK, vehicles=(dead, alive))
    tab.goto(host.serve(day.dashboard))
    tab.get_by_role("button", name="Repair Alba").click()
    dialog = tab.get_by_role("dialog")
    expect(dialog).to_contain_text('Have its member start it with "dimasa vehicle"')
    tab.keyboard.press("Escape")
    expect(send(tab, "New vehicle", {"Id": "Zed"})).to_contain_text('Run "dimasa enrol FOLDER Zed"')
    tab.keyboard.press("Escape")
    tab.get_by_role("button", name="Repair Bo").click()
    expect(tab.locator("#notice")).to_have_text("Sent: Repair of Bo")
    assert day.sent == [Repair("Bo")]


def test_a_card_has_the_details_and_leads_to_each_event_about_its_customer(new_tab, host, day):
    first, second = NINE_O_CLOCK.vehicles
    begun = replace(first.ahead[0], start=880, planned=870, began=880)
    details = (("east", (("Phone", "0171 555"), ("Gate", "north"))),)
    day.shown = replace(
        NINE_O_CLOCK,
        vehicles=(replace(first, ahead=(begun,), serving="north"), second),
        customers=(MEADOW, MILL, NEWCOMER),
        unserved=(DayUnserved("X1", "It was cancelled.", mandatory=False, cancelled=True),),
        details=details,
        scheduled=(Breakdown("v1", 870),),
        scheduled_ids=("the-id",),
    )
    phone = new_tab(**GERMAN_PHONE)
    phone.goto(host.serve(day.dashboard))
    expect(phone.locator("#figures")).to_contain_text("Served0 of 3")
    phone.get_by_label("Search the customers").fill("0171")
    expect(phone.locator("#customers-note")).to_have_text("1 of 3")
    phone.get_by_label("Search the customers").fill("")
    steps = [
        (
            "north",
            "began at 14:40, planned for 14:30",
            "Report a failure",
            {"What it pays after all": "12,5"},
        ),
        ("east", "Phone0171 555", "Change", {"Gate": "", "Note": "Mind the dog"}),
        ("east", "Vehiclev2", "Assign", {"Vehicle": "v1"}),
        ("east", "Windowany time", "Cancel the order", {}),
    ]
    for customer, fact, button, fields in steps:
        expect(dialog := card_of(phone, customer)).to_contain_text(fact)
        dialog.get_by_role("button", name=button).tap()
        expect(resend(dialog, fields)).to_be_hidden()
    card_of(phone, "X1").get_by_role("button", name="Restore").tap()
    expect(phone.locator("#notice")).to_have_text("Sent: Restoration of X1")
    with phone.expect_response("**/api/event"):
        phone.get_by_role("button", name="Withdraw: Breakdown of v1").tap()
    assert day.sent == [
        Failed("north", 12.5),
        Change("east", details=(("Gate", ""), ("Note", "Mind the dog"))),
        Assign("east", "v1"),
        Cancel("east"),
        Restore("X1"),
        Withdraw("the-id"),
    ]


def test_a_stop_is_taken_from_a_silent_driver_only_after_a_warning(tab, day):
    silent = VehicleStatus("v1", VehicleState.BROKEN, holding=("north",))
    day.shown = replace(NINE_O_CLOCK, vehicles=(silent, NINE_O_CLOCK.vehicles[1]))
    dialog = send(tab, "Assign a customer", {"Customer": "north", "Vehicle": "v2"})
    expect(dialog).to_contain_text("The driver of v1 has set out for north and is out of touch")
    assert not day.sent
    expect(accept(dialog)).to_be_hidden()
    assert day.sent == [Assign("north", "v2", force=True)]

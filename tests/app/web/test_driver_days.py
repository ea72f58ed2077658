"""Drivers as they are, at a phone's size, over real agents on the wall clock."""

import re

import pytest
from playwright.sync_api import expect

from tests.app.web.dispatching import card_of, press, resend
from tests.app.web.phone import MARKUP, WallClockDay, link_of

DETAILS = {"Address": "Mill Lane 4", "Phone": "01632 960123", "Note": "Dog in the yard.\nUse the side gate."}


@pytest.fixture
def day(deploy, new_tab):
    return WallClockDay(deploy, new_tab)


def test_a_driver_who_is_early_out_of_order_late_and_unable_to_do_a_job(day):
    orders = [
        day.order(MARKUP, 10, closes=40, needs=["mower"], details=DETAILS),
        day.order("Birch", 11, lon=-0.99),
        day.order("Cedar", 11, lon=-0.98),
        day.order("Dell", 10, lon=-0.97),
    ]
    (phone,) = day.begin(orders, [{"id": "ana", "tools": ["mower"]}])
    expect(phone.headline).to_have_text(MARKUP)
    expect(phone.tab.locator("#when")).to_have_text(re.compile(r"\d\d:\d\d, in \d+ min"))
    window = f"{day.at(-60)} to {day.at(40)}"
    terms = {"Tool": "mower", "Takes": "20 min", "Window": window, "Latest start": day.at(55)}
    assert phone.facts().items() >= (DETAILS | terms).items()
    links = [link.get_attribute("href") for link in phone.tab.locator("#order a").all()]
    assert links == ["geo:52.08993,-1.00000?q=52.08993,-1.00000", "tel:01632960123"]
    assert phone.tab.evaluate("document.documentElement.scrollWidth") == 360

    phone.tap_twice("Start service")
    phone.is_serving(MARKUP)
    phone.tap_twice("Done")
    phone.tap(f"Take back Done at {MARKUP}")
    phone.is_serving(MARKUP)
    phone.tap("Done")

    expect(phone.headline).to_have_text("Birch")
    phone.start_out_of_order("Dell")
    phone.is_serving("Dell")
    phone.tap("I cannot do this job")
    for typed, fault in (("1.000", "Type a number"), ("140", "The whole job pays 100.00"), ("40,50", "")):
        phone.tab.get_by_label("What the part").fill(typed)
        phone.tap("Report the job")
        expect(phone.tab.locator("#revenue-fault")).to_contain_text(fault)

    # The wall clock cannot be put forward, so the windows are put back.
    day.send("change", customer={"id": "Birch", "window": [day.at(-60), day.at(-30)]})
    phone.read("Do not serve Birch. It is too late")
    phone.serve("Cedar")
    expect(phone.headline).to_have_text("Home")
    expect(phone.tab.locator("#services b")).to_have_text([MARKUP, "Dell, not done", "Cedar"])

    phone.tap("End my route")
    day.close()
    report = day.coordinator.result()
    stops = [stop for stop in report["routes"][0]["stops"] if stop["at"]]
    assert [(stop["at"], stop.get("paid")) for stop in stops] == [
        (MARKUP, None),
        ("Dell", 40.5),
        ("Cedar", None),
    ]
    assert {order["customer"] for order in report["unserved"]} == {"Birch", "Dell"}


def test_nothing_is_lost_or_invented_without_a_signal_or_in_a_restart(day):
    orders = [
        day.order("Ash", 10, closes=40),
        day.order("Birch", 11, closes=100),
        day.order("Cedar", 12, opens=100, closes=200),
        day.order("Dell", 13, opens=300),
    ]
    (phone,) = day.begin(orders)
    expect(phone.button("I cannot do this job")).to_be_visible()
    phone.lose_signal()
    phone.serve("Ash")
    phone.tab.goto("about:blank")
    phone.tab.go_back()
    phone.shows(re.compile(r"Not delivered yet: Start at Ash \(\d\d:\d\d\), Done at Ash"))
    expect(phone.headline).to_have_text("Birch")
    phone.shows("Do not begin: this stop is not granted yet")
    expect(phone.step).to_be_hidden()
    assert day.services() == {}

    phone.find_signal()
    phone.tap("Start service")
    phone.is_serving("Birch")
    day.coordinator.until(lambda: day.first_vehicle()["presence"] == "serving Birch", "Birch")
    day.agents["ana"].kill()
    phone.shows("No connection")
    day.restart_agent("ana")
    expect(phone.tab.locator("#out-of-touch")).to_be_empty()
    phone.tab.evaluate("localStorage.clear()")
    phone.tab.reload()
    phone.is_serving("Birch")
    phone.tap("Done")

    # The dispatcher cannot reach a driver who has no signal, so what that driver does still counts.
    day.send("change", customer={"id": "Cedar", "window": [day.at(-60), day.at(200)]})
    phone.read("Cedar has changed: window.")
    expect(phone.button("I cannot do this job")).to_be_visible()
    phone.lose_signal()
    day.send("cancel", customer="Cedar")
    phone.serve("Cedar")
    phone.find_signal()
    day.coordinator.until(lambda: list(day.services()) == ["Ash", "Birch", "Cedar"], "all three services")

    expect(phone.headline).to_have_text("Dell")
    phone.tap("Start service")
    phone.shows("Dell does not open until")
    day.coordinator.kill()
    with phone.tab.expect_request("**/api/broken") as breakdown:
        phone.tap("Broken down", "Report the breakdown")
    phone.shows("Not delivered yet: 1 report.")
    day.agents["ana"].kill()
    day.restart_agent("ana")
    day.start_coordinator()
    expect(phone.tab.locator("#undelivered")).to_be_empty()
    expect(phone.headline).to_have_text("Broken down")

    # Neither the early Start nor a Breakdown that comes a second time has any effect after the repair.
    day.send("change", customer={"id": "Dell", "window": [day.at(-60), day.at(300)]})
    day.send("repair", vehicle="ana")
    expect(phone.button("I cannot do this job")).to_be_visible()
    assert phone.tab.request.fetch(breakdown.value).ok
    phone.tab.reload()
    expect(phone.step).to_have_text("Start service")
    assert "breakdown" not in phone.tab.locator("main").inner_text().lower()
    assert list(day.services()) == ["Ash", "Birch", "Cedar"]


def test_a_whole_day_on_both_pages_against_ejabberd(day, new_tab):
    orders = [
        day.order("Ash", 10, closes=60, needs=["baler"]),
        day.order("Birch", -10, closes=60, needs=["mower"]),
        day.order("Cedar", 11, needs=["baler"]),
        day.order("Dell", 12, needs=["baler"]),
    ]
    ana, bo = day.begin(
        orders, [{"id": "ana", "tools": ["baler"]}, {"id": "bo", "tools": ["mower"]}], "ejabberd"
    )
    dashboard = new_tab()
    dashboard.goto(link_of(day.coordinator))
    events = dashboard.locator("#events")
    expect(bo.headline).to_have_text("Birch")

    ana.tap("Running late")
    ana.tab.get_by_label("Held up").fill("7,5")
    ana.tap("Report the delay")
    expect(events).to_contain_text("Delay of ana set to 7.5 min")
    ana.shows("Held up until")
    ana.tap("I can go on")
    expect(ana.tab.locator("#delay")).to_be_hidden()

    day.send("new_customer", customer=day.order("Elm", -11, closes=80, needs=["mower"], details=DETAILS))
    bo.read("Elm was added to your route.")
    press(card := card_of(dashboard, "Dell"), "Cancel the order")
    resend(card)
    ana.read("Do not serve Dell. It was cancelled.")
    day.send("change", customer={"id": "Cedar", "lat": 51.8, "lon": -1})
    ana.read("Cedar has moved to another place.")
    day.send("change", customer={"id": "Cedar", "needs": []})
    press(card := card_of(dashboard, "Cedar"), "Assign")
    resend(card, {"Vehicle": "bo"})
    ana.read("Do not serve Cedar. It was handed over")
    bo.read("Cedar was added to your route.")

    ana.tap("I cannot do this job")
    ana.tab.get_by_label("Plan the rest again").check()
    ana.tab.get_by_label("But not within").fill("0")
    ana.tap("Report the job")
    ana.read("Ash is on your route again, for another try.")
    ana.serve("Ash")
    bo.serve("Birch")
    bo.shows("Mill Lane 4")
    assert "Mill Lane" not in ana.tab.evaluate("JSON.stringify(localStorage)")
    bo.serve("Elm")
    bo.serve("Cedar")
    expect(dashboard.locator(".customer.served")).to_have_count(4)
    for phone in (ana, bo):
        phone.tap("End my route")
    day.close()
    routes = day.coordinator.result()["routes"]
    assert [route["customers"] for route in routes] == [["Ash"], ["Birch", "Elm", "Cedar"]]
    expect(ana.headline).to_have_text("The day is over")


def test_two_days_of_a_standing_fleet_under_a_tariff(day):
    pauses = {
        "break": {"duration": 30, "window": [day.at(10), day.at(60)]},
        "unload": [{"lat": 52.2, "lon": -1, "service": 15}],
    }
    vehicles = [
        {"id": "ana", "cost_per_distance": 2, **pauses},
        {"id": "bo", "start": {"lat": 52.09083, "lon": -1}},
    ]
    orders = [day.order("Ash", 0.1, demand=2)]
    ana, bo = day.begin(orders, vehicles, flags=["--daily"], tariff={"cost_per_distance": 1})
    expect(ana.headline).to_have_text("No route now")
    bo.tap("Day off or other hours", "Tell the dispatcher")
    bo.shows("The next day: day off")

    day.instruct("submit", day.fleet.problem, "--name", "monday")
    assert "Ash" not in ana.tab.evaluate("JSON.stringify(localStorage)")
    day.instruct("approve")
    expect(bo.headline).to_have_text("Day off")
    ana.shows(re.compile(r"cooperative's tariff, as planned\s+55.52\s+At my own costs.*\s+11.04"))
    serve_a_little_late(day, ana)
    make_both_pauses(ana)
    ana.tap("End my route")
    day.close()
    read_the_last_day(ana)
    work_other_hours_tomorrow(day, bo)


def serve_a_little_late(day, phone):
    expect(phone.button("I cannot do this job")).to_be_visible()
    day.send("change", customer={"id": "Ash", "window": [day.at(-60), day.at(-2)]})
    phone.read("Ash has changed: window.")
    phone.shows("The window has closed, but you may still start.")
    phone.serve("Ash")
    assert day.coordinator.until(day.services, "the service")["Ash"]["late"] >= 2


def make_both_pauses(phone):
    instructions = {"Start the break": "Rest for 30 min", "Start unloading": "Unload for 15 min"}
    while instructions:
        expect(phone.step).to_have_text(re.compile("|".join(instructions)))
        instruction = instructions.pop(phone.step.inner_text())
        phone.press(phone.step)
        expect(phone.tab.locator("#pause")).to_have_text(re.compile(rf"{instruction}, until \d\d:\d\d\."))


def read_the_last_day(phone):
    expect(phone.headline).to_have_text("No route now")
    phone.tab.reload()
    phone.shows(re.compile(r"The last day: monday\s+Ash\s+\d\d:\d\d to \d\d:\d\d\s+Profit.*\s+55.52"))
    with phone.tab.expect_popup() as statement:
        phone.press(phone.tab.get_by_role("link", name="My statement"))
    expect(statement.value.locator("body")).to_contain_text(re.compile(r"Ash[\s\S]*55.52"))
    statement.value.close()


def work_other_hours_tomorrow(day, phone):
    tomorrow = day.date(days_later=1)
    phone.tap("Day off or other hours")
    phone.tab.get_by_label("Date").fill(tomorrow.isoformat())
    phone.tab.get_by_label("I work other hours").check()
    phone.tab.get_by_label("From", exact=True).fill("10:00")
    phone.tab.get_by_label("Until").fill("15:00")
    phone.tap("Tell the dispatcher")
    phone.shows(re.compile(f"{tomorrow:%A},? {tomorrow.day} {tomorrow:%B}: 10:00 to 15:00"))
    day.instruct("submit", day.fleet.problem, "--date", tomorrow, "--absent", "ana")
    day.instruct("approve")
    expect(phone.tab.locator("#when")).to_have_text(
        re.compile(f"Tomorrow, {tomorrow:%A}.*, at 10:20Leave at 10:00")
    )
    expect(phone.notices).to_be_empty()

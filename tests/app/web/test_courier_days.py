"""Pairs on both pages, over real agents on the wall clock."""

import re

from playwright.sync_api import expect

from tests.app.web.dispatching import open_form, resend
from tests.app.web.phone import MARKUP, WallClockDay, link_of


def test_a_pair_that_comes_in_mid_day_is_fetched_and_delivered(deploy, new_tab):
    day = WallClockDay(deploy, new_tab)
    (phone,) = day.begin([day.order("Ash", 1, closes=30)])
    dashboard = new_tab()
    dashboard.goto(link_of(day.coordinator))
    phone.tap("Start service")
    phone.is_serving("Ash")

    dialog = open_form(dashboard, "New customer", {"Id": "Cake", "Revenue": "30", "Demand": "2"})
    dialog.get_by_label("Fetch it from another place first").check()
    pickup = {"Pickup latitude": "52,02", "Pickup longitude": "-1", "Pickup address": MARKUP}
    times = {"Pickup service time": "4", "Pickup opens": day.at(-10), "Pickup closes": day.at(90)}
    resend(dialog, pickup | times | {"Latitude": "52,03", "Longitude": "-1,01", "Address": "Elm Row 2"})
    order, cargo = dashboard.locator("li[data-customer=Cake]"), phone.tab.locator("#cargo")
    expect(order).to_contain_text("waiting for pickup")
    phone.read("Cake was added to your route, to fetch and to deliver.")
    phone.tap("Done")

    expect(phone.headline).to_have_text("Fetch Cake")
    window = f"{day.at(-10)} to {day.at(90)}"
    facts = f"Address{re.escape(MARKUP)}Takes4 minWindow{window}.*It then goes toAddressElm Row 2"
    expect(phone.tab.locator("#order")).to_have_text(re.compile(facts))
    expect(phone.tab.locator("#order .navigate")).to_have_attribute(
        "href", re.compile("geo:52.02000,-1.00000")
    )
    # This button comes with the grant, and moves the list beneath it.
    expect(phone.button("I cannot do this job")).to_be_visible()
    phone.press(phone.tab.locator("#stops button", has_text="Deliver Cake"))
    phone.shows("It has to be fetched first.")
    expect(phone.button("Start this one now")).to_have_count(0)

    phone.lose_signal()
    phone.tap("Start pickup", "Done")
    expect(cargo).to_contain_text("Cake, load 2")
    phone.shows("Do not begin: this stop is not granted yet")
    phone.find_signal()
    expect(order).to_contain_text("on board of ana")
    expect(phone.button("I cannot do this job")).to_be_visible()
    day.coordinator.handle.suspend()
    phone.tap("Take back Done at the pickup of Cake")
    expect(cargo).to_be_hidden()
    is_offered = phone.step.is_visible()
    day.coordinator.handle.resume()
    assert not is_offered, "nothing can be done at the delivery while the pickup is open again"
    expect(order).to_contain_text("being fetched")
    phone.tap("Done")

    expect(phone.headline).to_have_text("Deliver Cake")
    expect(phone.tab.locator("#order .navigate")).to_have_attribute(
        "href", re.compile("geo:52.03000,-1.01000")
    )
    assert phone.facts()["Address"] == "Elm Row 2"
    phone.tap("Start delivery")
    expect(order).to_contain_text("being delivered")
    phone.tap("Done")
    expect(order.locator(".badge")).to_have_text("delivered")
    expect(cargo).to_be_hidden()
    expect(phone.tab.locator("#services b")).to_have_text(["Ash", "Pickup of Cake", "Cake"])
    expect(phone.notices).to_be_empty()
    made = [(stop["kind"], stop["at"]) for stop in day.first_vehicle()["made"]]
    assert made == [("service", "Ash"), ("pickup", "Cake"), ("service", "Cake")]

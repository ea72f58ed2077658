"""The view of the agents in Chromium, live and from a saved trace."""

import re
import urllib.error
import urllib.request

import pytest
from playwright.sync_api import expect

from dimasa import StateChange, TracedMessage
from dimasa.xmpp.trace.file import TraceWriter
from tests.app.commands import run
from tests.app.deploy.held_day import MEMBERS, PROBLEM, SPEED, HeldDay
from tests.app.web.phone import MARKUP, link_of
from tests.deployments import Process


def state_of(tab, agent, machine):
    return tab.locator(f'[data-agent="{agent}"] [data-machine="{machine}"] .present')


def test_the_live_view_shows_a_change_of_state_and_its_message(new_tab, save, tmp_path):
    simulation = Process(["run", save(PROBLEM), "--web-address", 0, "--speed", SPEED], tmp_path / "run")
    try:
        dashboard, tab = new_tab(), new_tab()
        dashboard.goto(link_of(simulation))
        expect(dashboard.locator(".customer.served")).to_have_count(3)
        tab.goto(dashboard.get_by_role("link", name="Watch the agents").evaluate("link => link.href"))
        expect(state_of(tab, "coordinator", "coordinator phase 2")).to_have_text("operating")
        expect(state_of(tab, "bo", "vehicle phase 2")).to_have_text("driving")

        dashboard.get_by_role("button", name="Kill bo").click()
        expect(tab.locator("[data-agent=bo] h3")).to_contain_text("killed")
        tab.locator("#agent").select_option(label="coordinator")
        expect(dashboard.locator("#events")).to_contain_text("It fell silent")
        expect(tab.locator("#rows")).to_contain_text("phase 2: plan committed → operating")
        expect(tab.locator("#rows")).to_contain_text("ana to coordinator: I accept")
        expect(tab.locator("[data-agent=ana]")).to_have_count(0)
    finally:
        simulation.kill()


def test_a_vehicle_shows_only_itself_and_the_coordinator_knows_it_by_its_presence(new_tab, deploy):
    fleet = deploy(PROBLEM, "embedded", "--speed", SPEED)
    fleet.start_server()
    own = fleet.start("vehicle", fleet.bundle("ana"), "--watch", "--web-address", 0)
    for member in MEMBERS[1:]:
        fleet.start_vehicle(member)
    HeldDay(fleet, coordinator := fleet.start_coordinator("--web-address", "0")).until_midday()

    (tab := new_tab()).goto(link_of(own))
    expect(state_of(tab, "ana", "vehicle phase 2")).to_have_text("driving")
    expect(tab.locator("#rows")).to_contain_text("coordinator to ana: Serve early")
    expect(tab.locator("#agent option")).to_have_text(["All agents", "coordinator", "ana"])
    press = urllib.request.Request(link_of(own).replace("/?", "/api/broken?"), b"{}")
    press.add_header("Content-Type", "application/json")
    with pytest.raises(urllib.error.HTTPError, match="404"):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(press)

    tab.goto(link_of(coordinator).replace("/?", "/agents?"))
    expect(state_of(tab, "bo", "vehicle phase 2")).to_have_text("driving")


def test_a_saved_trace_of_100_000_messages_can_be_read_and_narrowed(new_tab, tmp_path):
    trace, page = tmp_path / "trace.jsonl", tmp_path / "trace.html"
    with trace.open("w") as file:
        writer = TraceWriter(file)
        for n in range(100_000):
            words = "</script>" + MARKUP if n == 0 else f"Number {n}."
            fipa = "cfp", "dimasa-planning", f"talk-{n // 1000}", "price"
            writer.add(TracedMessage(n, "coordinator@x", f"vehicle-v{n % 4}@x", *fipa, 9, words))
            if n in (1, 99_999):
                writer.add(
                    StateChange(n, "vehicle-v1@x", "vehicle phase 1", "solving" if n == 1 else "awarded")
                )
        writer.flush()
    assert "Saved 100,000 messages" in run("trace", trace, "-o", page).stdout

    (tab := new_tab()).goto(page.as_uri())
    expect(tab.locator("#rows")).to_contain_text("</script>" + MARKUP)
    assert tab.locator("#rows li").count() < 50
    expect(state_of(tab, "v1", "vehicle phase 1")).to_have_text("awarded")
    tab.get_by_text("Number 5.").click()
    expect(state_of(tab, "v1", "vehicle phase 1")).to_have_text("solving")
    tab.locator("#sequence").evaluate("pane => pane.scrollTop = pane.scrollHeight")
    expect(tab.locator("#rows")).to_contain_text("Number 99999.")

    tab.locator("#rows .fipa").last.click()
    expect(tab.locator("#sequence-note")).to_have_text("1,000 of 100,000")
    tab.locator("#agent").select_option(label="v2")
    expect(tab.locator("#sequence-note")).to_have_text("250 of 100,000")
    tab.get_by_role("button", name=re.compile("Conversation talk-99")).click()
    expect(tab.locator("#sequence-note")).to_have_text("25,000 of 100,000")

"""The pages in Chromium, over real agents in processes of their own."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from dimasa.deploy.server_folder import ServerFolder
from tests.app.deploy.held_day import MEMBERS, PROBLEM, SPEED
from tests.app.web.dispatching import card_of, press, resend, send
from tests.app.web.phone import link_of
from tests.deployments import Process


@pytest.fixture
def simulation(save, tmp_path):
    flags = ["--web", "--web-address", 0, "--speed", SPEED, "--json"]
    process = Process(["run", save(PROBLEM), *flags], tmp_path / "run")
    yield process
    process.kill()


def test_the_dashboard_shows_a_kill_and_the_new_routes(new_tab, simulation):
    tab = new_tab()
    tab.goto(link_of(simulation))
    expect(tab.locator(".customer.served")).to_have_count(3)
    victim = tab.locator("#agents [data-vehicle=bo]")
    expect(victim).to_contain_text("driving to late")
    orphan = tab.locator("#timeline [data-vehicle=bo] .service.ahead").text_content()

    victim.get_by_role("button", name="Kill bo").click()
    expect(victim).to_contain_text(re.compile("offline.*broken"))
    expect(tab.locator("#events")).to_contain_text("Breakdown of boIt fell silent")
    expect(tab.locator("#events")).to_contain_text(re.compile(f"{orphan}: bo → (ana|cy)"))
    heir = tab.locator("#timeline .row", has_text=orphan).get_attribute("data-vehicle")
    assert heir != "bo"
    expect(tab.locator(".customer", has_text=orphan)).to_have_attribute("data-vehicle", heir)

    victim.get_by_role("button", name="Repair bo").click()
    expect(victim.locator(".presence.online")).to_be_visible()
    expect(tab.locator("#events")).to_contain_text("Repair of bo")
    for spot in ("north", "east", "west"):
        tab.get_by_role("button", name="Send an event").click()
        tab.get_by_role("combobox", name="Event").select_option("change")
        tab.get_by_role("combobox", name="Customer").select_option(f"late {spot}")
        tab.get_by_label("Window opens").fill("0")
        tab.keyboard.press("Enter")
        expect(tab.get_by_role("dialog")).to_be_hidden()
    assert simulation.result()["unserved"] == []
    expect(tab.locator("#link")).to_have_text("The day is over")
    expect(tab.locator(".customer.served")).to_have_count(6)


def test_a_dispatcher_steers_a_day_and_is_told_when_the_server_dies(new_tab, deploy):
    fleet = deploy(PROBLEM, "embedded", "--speed", SPEED)
    server = fleet.start_server()
    coordinator = fleet.start_coordinator("--web-address", "0")
    vehicles = {member: fleet.start_vehicle(member) for member in MEMBERS}
    tab = new_tab()
    tab.goto(link_of(coordinator))
    events, figures = tab.locator("#events"), tab.locator("#figures")
    expect(figures).to_contain_text("Served3 of 6, 3 to come")

    send(tab, "Breakdown", {"Vehicle": "bo", "Hold this event back until": "900000"})
    press(events, "Withdraw: Breakdown of bo")
    expect(events).to_contain_text("Did not happen: it was withdrawn")

    # A re-plan cannot end while a vehicle that it asks is held still.
    vehicles["cy"].handle.suspend()
    press(card := card_of(tab, "early north"), "Report a failure")
    resend(card, {"What it pays after all": "12,5"})
    expect(tab.locator("#phase")).to_have_text("re-planning")
    planned = tab.locator("#timeline .service.ahead").count()
    vehicles["cy"].handle.resume()
    assert planned == 3
    expect(tab.locator("#unserved")).to_contain_text("early north failed")
    expect(figures).to_contain_text("Served2 of 6, 3 to come")

    orphan = tab.locator("#timeline [data-vehicle=bo] .service.ahead").first.text_content()
    press(card_of(tab, orphan), "Assign")
    resend(card, {"Vehicle": "ana"})
    expect(tab.locator("#timeline [data-vehicle=ana]")).to_contain_text(orphan)

    server.kill()
    expect(tab.locator("#banner")).to_contain_text("The fleet cannot be reached")
    expect(tab.locator("#agents-note")).to_have_text("out of reach")


def test_ejabberd_lists_the_agents_as_online_users_and_a_killed_one_goes(new_tab, deploy):
    fleet = deploy(PROBLEM, "ejabberd", "--speed", SPEED)
    admin = json.loads(fleet.start_server().output)["web_admin"]
    coordinator = fleet.start_coordinator("--web-address", "0")
    vehicles = {member: fleet.start_vehicle(member) for member in MEMBERS}
    password = ServerFolder(Path(admin["password_in"]).parent).read_accounts()[admin["user"]]
    tab = new_tab(http_credentials={"username": admin["user"], "password": password})

    def online() -> set[str]:
        tab.goto(admin["url"])
        return {user.partition("@")[0] for user in tab.locator("#content a", has_text="@").all_inner_texts()}

    dashboard = new_tab()
    dashboard.goto(link_of(coordinator))
    expect(dashboard.locator(".customer.served")).to_have_count(3)
    assert online() == {"coordinator", "vehicle-ana", "vehicle-bo", "vehicle-cy"}
    expect(dashboard.get_by_role("button", name="Kill")).to_have_count(0)

    vehicles["bo"].kill()
    expect(dashboard.locator("#agents [data-vehicle=bo]")).to_contain_text(re.compile("offline.*broken"))
    assert online() == {"coordinator", "vehicle-ana", "vehicle-cy"}

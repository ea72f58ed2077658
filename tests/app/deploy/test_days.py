"""Whole days on real servers, with each agent in a process of its own."""

import base64
import json
import re
import shutil
import urllib.error
import urllib.request

import pytest

from dimasa.deploy.server_folder import ServerFolder
from tests.app.commands import run
from tests.app.deploy.held_day import MEMBERS, PROBLEM, SPEED, HeldDay, served
from tests.app.deploy.networks import network
from tests.deployments import edit, eventually

EVERYBODY = sorted(customer["id"] for customer in PROBLEM["customers"])


def all_served(report: dict) -> list[str]:
    return sorted(customer for route in report["routes"] for customer in route["customers"])


def online_users(admin: dict, password: str) -> str:
    login = base64.b64encode(f"{admin['user']}:{password}".encode()).decode()
    request = urllib.request.Request(admin["url"], headers={"Authorization": f"Basic {login}"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as page:
        return page.read().decode()


@pytest.mark.parametrize("kind", ["ejabberd", "prosody"])
def test_the_others_take_over_from_a_vehicle_that_is_killed(deploy, kind):
    fleet = deploy(PROBLEM, kind, "--speed", SPEED)
    # The agents come first: they must wait for the server, and must not be refused while it starts.
    vehicles = {member: fleet.start_vehicle(member) for member in MEMBERS}
    day = HeldDay(fleet, coordinator := fleet.start_coordinator())
    coordinator.until(lambda: "cannot reach" in coordinator.log, "it misses the server")
    admin = json.loads(fleet.start_server().output)["web_admin"]
    before = day.until_midday()
    assert all(vehicle["presence"] for vehicle in before.values())

    if admin:
        password = ServerFolder(fleet.folder / "server").read_accounts()[admin["user"]]
        page = online_users(admin, password)
        assert all(user in page for user in ("coordinator@", *(f"vehicle-{member}@" for member in MEMBERS)))
        with pytest.raises(urllib.error.HTTPError, match="401"):
            online_users({**admin, "user": fleet.login("bo").address}, fleet.login("bo").password)
    vehicles.pop("ana").kill()
    day.until_state("ana", "broken")
    if admin:
        eventually(lambda: "vehicle-ana@" not in online_users(admin, password), "ana is listed no more")

    report = day.finish()
    assert coordinator.finish() == 0
    assert [route["vehicle"] for route in report["routes"] if route["broken"]] == ["ana"]
    assert served(report)["ana"] == [before["ana"]["made"][0]["at"]]
    assert all_served(report) == EVERYBODY
    assert {member: vehicle.result()["served"] for member, vehicle in vehicles.items()} == {
        member: served(report)[member] for member in vehicles
    }
    assert "ana breaks down" in coordinator.log
    assert re.search(r"vehicle-bo \[driving, conversation \S+\] driving to early", vehicles["bo"].log)


@pytest.mark.parametrize(("kind", "namespaces"), [("ejabberd", True), ("prosody", False)])
def test_a_vehicle_whose_link_is_cut_breaks_down_and_rejoins(deploy, tmp_path, kind, namespaces):
    with network(["office", *MEMBERS], namespaces=namespaces) as net:
        fleet = deploy(PROBLEM, kind, "--speed", SPEED, "--host", net.server_address)
        fleet.start_server(net.prefix("server"))
        vehicles = {}
        for member in MEMBERS:
            (tmp_path / member).mkdir()
            bundle = shutil.move(fleet.bundle(member), tmp_path / member / "mine.toml")
            net.attach(member, bundle, fleet.port)
            vehicles[member] = fleet.start("vehicle", bundle, prefix=net.prefix(member))
        (office := tmp_path / "office").mkdir()
        shutil.move(fleet.folder / "coordinator", office)
        config = shutil.move(fleet.config("coordinator"), office / "coordinator.toml")
        net.attach("office", config, fleet.port)
        day = HeldDay(
            fleet, fleet.start("coordinator", config, prefix=net.prefix("office")), net.prefix("office")
        )
        day.until_midday()

        net.cut("bo")
        assert not day.until_state("bo", "broken")["bo"]["ahead"]
        net.restore("bo")
        day.until_state("bo", "working", "idle", "finished")

        report = day.finish()
        assert [replan["cause"] for replan in report["replans"]][:2] == ["breakdown", "repair"]
        assert not any(route["broken"] for route in report["routes"])
        assert all_served(report) == EVERYBODY
        assert {member: vehicle.result()["served"] for member, vehicle in vehicles.items()} == served(report)


def test_a_member_is_enrolled_and_another_revoked_in_mid_day(deploy):
    fleet = deploy(PROBLEM, "embedded", "--speed", SPEED)
    fleet.start_server()
    vehicles = {member: fleet.start_vehicle(member) for member in MEMBERS}
    day = HeldDay(fleet, fleet.start_coordinator())
    day.until_midday()

    assert json.loads(run("enrol", fleet.folder, "dee", "--json").stdout)["coordinator_told"]
    edit(fleet.bundle("dee"), "# tools = ", "tools = ")
    edit(fleet.bundle("dee"), "complete = true", "complete = false")
    newcomer = fleet.start_vehicle("dee")
    order = {"id": "stubble", "x": 1, "y": 1, "revenue": 90, "needs": ["plough"]}
    assert fleet.dispatch("event", json.dumps({"type": "new_customer", "customer": order}))
    day.until(lambda now: now.get("dee", {}).get("made"), "dee has ploughed")

    assert json.loads(run("revoke", fleet.folder, "cy", "--json").stdout)["coordinator_told"]
    assert vehicles["cy"].finish() == 4
    assert "refused the login" in vehicles["cy"].log.splitlines()[-1]
    day.until_state("cy", "broken")

    refused = run("event", fleet.config("dispatcher"), '{"type": "cancel", "customer": "nobody"}')
    assert refused.returncode == 2
    assert "nobody" in refused.stderr
    assert "broken" in run("status", fleet.config("dispatcher")).stdout

    # The judge needs the figures that the coordinator never saw.
    dee = {"id": "dee", "tools": ["plough"]}
    fleet.problem.write_text(json.dumps(PROBLEM | {"vehicles": [*PROBLEM["vehicles"], dee]}))
    report = day.finish()
    assert all_served(report) == [*EVERYBODY, "stubble"]
    assert newcomer.result()["served"] == served(report)["dee"]
    assert "stubble" in served(report)["dee"]

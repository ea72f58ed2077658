"""A deployment that is given its first plan and its events, and the addresses that it lists."""

import json

import pytest

from dimasa.deploy.agent_configs import read_coordinator_config
from dimasa.deploy.scripted_day import read_script
from dimasa.formats.problem.files import read_roster
from tests.app.commands import run

PROBLEM = {
    "depot": {"x": 0, "y": 0},
    "customers": [{"id": name, "x": x, "y": 0, "revenue": 100} for name, x in (("near", 10), ("far", 20))],
    "vehicles": [{"id": "Alba"}],
}


def test_a_deployment_begins_from_its_plan_and_plays_its_events(deploy, save):
    plan = save({"routes": [{"vehicle": "Alba", "customers": ["far", "near"]}]}, "plan.json")
    events = [
        {"time": 25, "type": "breakdown", "vehicle": "Alba"},
        {"time": 26, "type": "new_vehicle", "vehicle": {"id": "Zoé", "capacity": 7731}},
    ]
    fleet = deploy(
        PROBLEM, "embedded", "--speed", 50, "--plan", plan, "--events", save(events, "events.json")
    )
    assert not any("7731" in file.read_text() for file in (fleet.folder / "coordinator").iterdir())
    fleet.start_server()
    for bundle in (fleet.folder / "vehicles").glob("*.toml"):
        fleet.start("vehicle", bundle)

    report = fleet.start_coordinator().result()
    assert {route["vehicle"]: route["customers"] for route in report["routes"]} == {
        "Alba": ["far"],
        "Zoé": ["near"],
    }


def test_a_published_breakdown_keeps_its_plan_and_its_event(deploy, shared):
    fleet = deploy(
        next(shared.glob("data/fptw/dynamic/**/DFPTW_100_20_0_worst.npy")), "embedded", "--speed", 10
    )

    config = read_coordinator_config(fleet.config("coordinator"))
    routes, (event,) = read_script(config, read_roster(config.problem))
    assert sum(map(len, routes.values())) == 100 and event.type == "breakdown"


@pytest.mark.parametrize("is_released", [False, True])
def test_addresses_are_readable_unless_ids_clash_or_the_deployment_is_older(deploy, is_released):
    fleet = deploy(PROBLEM | {"vehicles": [{"id": "bo"}]})
    if is_released:
        text = fleet.config("coordinator").read_text()
        fleet.config("coordinator").write_text(
            text[: text.index("[addresses]")] + text[text.index("[login]") :]
        )

    def enrolled(vehicle):
        bundle = json.loads(run("enrol", fleet.folder, vehicle, "--json").stdout)["bundle"]
        address = fleet.login(bundle.rpartition("/")[2].removesuffix(".toml")).address
        assert (
            read_coordinator_config(fleet.config("coordinator")).addresses_with([vehicle])[vehicle] == address
        )
        return address.partition("@")[0]

    assert enrolled("Alba") == ("vehicle-alba.6ced0406ed4de47f77e2" if is_released else "vehicle-alba")
    assert run("revoke", fleet.folder, "Alba").returncode == 0
    assert ("." in enrolled("alba")) != is_released

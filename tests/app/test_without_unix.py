"""The commands on a system without Unix's modules and calls, as Windows is."""

import json
import os
from pathlib import Path

import pytest

from dimasa import Ledger, Vehicle
from dimasa.deploy.folder import DeploymentFolder
from dimasa.deploy.membership import Membership
from tests.app.commands import run
from tests.app.deploy.held_day import PROBLEM
from tests.formats.ledger import test_ledger

SMALL = {
    "depot": {"x": 0, "y": 0},
    "customers": [{"id": "farm", "x": 1, "y": 0, "revenue": 9}],
    "vehicles": [{"id": "ana"}],
}


@pytest.fixture(autouse=True)
def without_unix(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("without_unix")), prepend=os.pathsep)


def output_of(*arguments):
    result = run(*arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_problems_are_made_and_a_plan_is_checked(tmp_path, save):
    output_of("template", tmp_path / "template.xlsx")
    assert json.loads(output_of("generate", "--customers", 5, "--vehicles", 2))["customers"]
    plan = {"routes": [{"vehicle": "ana", "customers": []}]}
    output_of("check", save({**SMALL, "customers": []}), save(plan, "plan.json"))


def test_a_ledger_is_changed(tmp_path):
    ledger = Ledger(tmp_path / "season.json")
    for day in ("mon", "tue"):
        ledger.book(test_ledger.PLAN, test_ledger.PROBLEM, day)
    output_of("ledger", ledger.path, "--undo", "tue")
    assert [booking.day for booking in ledger.season().bookings] == ["mon"]


def test_the_embedded_server_runs_and_follows_its_members(deploy):
    fleet = deploy(PROBLEM)
    output_of("revoke", fleet.folder, "bo")
    fleet.start_server()
    assert Membership(DeploymentFolder(fleet.folder)).enrol(Vehicle("bo"))


@pytest.mark.parametrize("kind", ["ejabberd", "prosody"])
def test_a_system_server_says_that_it_needs_linux(tmp_path, sample, kind):
    output_of("init", sample, tmp_path / "fleet", "--server", kind)
    result = run("server", tmp_path / "fleet" / "server.toml")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert f"dimasa runs {kind} only on Linux" in line


class TestAgents:
    @pytest.mark.parametrize("flags", [[], ["--processes"], ["--transport", "direct"]], ids=str)
    def test_a_problem_is_planned(self, save, flags):
        assert not json.loads(output_of("plan", save(SMALL), "--json", *flags))["unserved"]

    def test_a_day_is_run(self, save):
        assert not json.loads(output_of("run", save(SMALL), "--json"))["unserved"]

    def test_a_deployed_day_takes_an_event(self, deploy):
        fleet = deploy(PROBLEM)
        fleet.start_server()
        coordinator = fleet.start_coordinator()
        for vehicle in PROBLEM["vehicles"]:
            fleet.start_vehicle(vehicle["id"])
        coordinator.until(lambda: "The day begins" in coordinator.log, "the day begins")
        assert len(fleet.dispatch("status")["vehicles"]) == len(PROBLEM["vehicles"])
        output_of("event", fleet.config("dispatcher"), '{"type": "breakdown", "vehicle": "ana"}')

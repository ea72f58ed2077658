"""Real processes, killed and frozen in mid-day."""

from itertools import chain

import pytest

from tests.app.deploy.held_day import MEMBERS, PROBLEM, SPEED, HeldDay, served

EVERYBODY = sorted(customer["id"] for customer in PROBLEM["customers"])


class Fleet:
    def __init__(self, deployment):
        self.deployment = deployment
        self.server = deployment.start_server()
        self.vehicles = {member: deployment.start_vehicle(member) for member in MEMBERS}
        self.start_coordinator()
        self.midday = self.day.until_midday()

    def start_coordinator(self):
        self.coordinator = self.deployment.start_coordinator()
        self.day = HeldDay(self.deployment, self.coordinator)

    def finish(self):
        """The causes of the re-plans before the closing changes, once all records agree with the report."""
        report = self.day.finish()
        records = {member: vehicle.result()["served"] for member, vehicle in self.vehicles.items()}
        assert records == served(report) and sorted(chain(*records.values())) == EVERYBODY
        assert all(records[member][0] == self.midday[member]["made"][0]["at"] for member in MEMBERS)
        self.report = report
        return [replan["cause"] for replan in report["replans"] if replan["cause"] != "change"]


@pytest.fixture
def fleet(deploy):
    return Fleet(deploy(PROBLEM, "embedded", "--speed", SPEED))


def test_a_killed_vehicle_restarts_and_a_frozen_one_wakes_and_both_rejoin(fleet):
    fleet.vehicles["ana"].kill()
    fleet.day.until_state("ana", "broken")
    fleet.vehicles["ana"] = fleet.deployment.start_vehicle("ana")
    fleet.day.until_state("ana", "working", "finished")

    fleet.vehicles["bo"].handle.suspend()
    fleet.day.until_state("bo", "broken")
    twin = fleet.deployment.start_vehicle("bo")
    assert twin.finish() == 1 and "in use by another process" in twin.log
    fleet.vehicles["bo"].handle.resume()
    fleet.day.until_state("bo", "working", "finished")

    assert fleet.finish() == ["breakdown", "repair"] * 2


def test_the_day_outlives_its_coordinator_and_its_server_and_nobody_is_blamed(fleet):
    fleet.coordinator.kill()
    fleet.start_coordinator()
    fleet.day.until_midday()

    fleet.server.kill()
    assert fleet.deployment.dispatch("status") is None
    fleet.deployment.start_server()
    fleet.day.until_midday()
    assert fleet.finish() == []

    fleet.start_coordinator()
    assert fleet.coordinator.result() == fleet.report

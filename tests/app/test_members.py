"""Tariffs, pools and owners, as the API and the commands give them."""

import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import dimasa
from dimasa import InputError, Tariff, Vehicle
from dimasa.cli import app
from tests.agents.days import road

FLEET = Vehicle("a", cost_per_distance=9.0, cost_per_time=1.0, owner="Ann"), Vehicle("b", fixed_cost=99.0)
DAY = replace(road(e2={"service": 4.0}), vehicles=FLEET, tariff=Tariff(1.0, 50.0, 0.5))
"""The eastern road earns 108 and the western 110. One vehicle that takes both earns 268."""


def invoke(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


@pytest.mark.parametrize("method", ["averaging", "milp", "gossip"])
def test_every_method_plans_by_the_tariff(method):
    plan = dimasa.plan(DAY, method=method, transport="direct", time_limit=2 if method == "gossip" else 300)
    assert sorted(route.profit for route in plan.routes) == pytest.approx([108, 110])
    assert [(entry.owner, entry.vehicles) for entry in plan.owners] == [("Ann", ("a",)), ("b", ("b",))]
    with pytest.raises(InputError, match=f"{method} is fair only to vehicles"):
        dimasa.plan(DAY, method=method, fair_to="owner")


def test_a_pool_needs_a_tariff():
    with pytest.raises(InputError, match="needs a tariff"):
        dimasa.plan(road(), pool=True)
    with pytest.raises(InputError, match="needs a tariff"):
        dimasa.run(road(), settings=dimasa.DaySettings(pool=True))


def test_a_pool_is_compared_booked_and_checked(tmp_path, save):
    dimasa.write_problem(DAY, problem := tmp_path / "day.json")
    ledger = tmp_path / "season.json"

    plan = invoke("plan", problem, "--pool", "--compare", "--ledger", ledger, "--transport", "direct")

    paid = sorted((route["profit"], route["transfer"], route["payout"]) for route in plan["routes"])
    assert paid == [(0, 134, 134), (268, -134, 134)]
    assert {"fair", "most_profitable", "pool"} <= plan["comparison"].keys()
    assert [member["earned"] for member in invoke("ledger", ledger)["members"]] == [134, 134]
    verdict = invoke("check", problem, save(plan, "plan.json"))
    assert verdict["valid"] and [route["payout"] for route in verdict["routes"]] == [134, 134]

    def faults_with(*transfers):
        routes = sorted(plan["routes"], key=lambda route: route["profit"])
        edited = [r | {"transfer": t, "payout": None} for r, t in zip(routes, transfers, strict=True)]
        found = invoke("check", problem, save({"routes": edited}, "edited.json"))["violations"]
        return [violation["message"] for violation in found]

    assert faults_with(134, -133) == ["the transfers sum to 1, and not to 0"]
    assert all("but an equal share is 134" in fault for fault in faults_with(100, -100) or ["none"])

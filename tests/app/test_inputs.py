"""A dispatcher's own files, through the commands."""

import json
from datetime import UTC, datetime, timedelta

import pytest

import dimasa
from tests.app.commands import run
from tests.deployments import edit, eventually

NIGHT = {
    "depot": {"x": 0, "y": 0},
    "customers": [
        {"id": "far", "x": 0, "y": 40, "revenue": 90, "service": 15, "window": ["00:20", "00:40"]},
        {"id": "near", "x": 0, "y": 20, "revenue": 70, "service": 15, "window": ["23:15", "00:10"]},
    ],
    "vehicles": [{"id": "combine", "speed": 40, "shift": ["21:30", "03:00"]}],
}


def test_a_harvest_past_midnight_is_played_and_its_report_is_read_back(save, tmp_path):
    problem, report = save(NIGHT), tmp_path / "report.json"
    events = save("time,type,vehicle,duration\n00:30,delay,combine,10\n", "events.csv")
    assert run("run", problem, "--events", events, "--transport", "direct", "-o", report).returncode == 0
    (route,) = json.loads(report.read_text())["routes"]
    assert ([stop["start"] for stop in route["stops"]], route["profit"]) == (["23:15", "00:20", "01:45"], 80)
    night = dimasa.read_problem(problem)
    assert dimasa.check(night, dimasa.read_plan(report, night)).violations == ()


def test_far_north_a_degree_of_longitude_is_the_shorter_way(save):
    orders = save(
        "id,lat,lon,revenue,demand\ndepot,62,9\neast,62,9.3,60,1\nnorth,62.2,9,60,1\n", "orders.csv"
    )
    plan = dimasa.plan(
        dimasa.read_problem(orders, vehicles=save("id,capacity\nv,1", "v.csv")), transport="direct"
    )
    assert (plan.routes[0].customers, plan.worst_profit) == (("east",), pytest.approx(28.678, abs=1e-3))


def without_notes(stderr):
    """Every table gets one, on how its columns were read."""
    return [line for line in stderr.splitlines() if ": columns read: " not in line]


def test_a_template_is_planned_exported_and_checked_and_never_overwrites(tmp_path):
    assert run("template", "day.csv", cwd=tmp_path).returncode == 0
    assert run("template", cwd=tmp_path).returncode == 0
    assert "is there already" in run("template", cwd=tmp_path).stderr
    assert run("plan", "day.xlsx", "--transport", "direct", "-o", "plan.xlsx", cwd=tmp_path).returncode == 0
    checked = run("check", "day.csv", "plan.xlsx", "--vehicles", "day-vehicles.csv", "--json", cwd=tmp_path)
    assert (checked.returncode, without_notes(checked.stderr)) == (0, [])
    assert all(route["customers"] for route in json.loads(checked.stdout)["routes"])


def test_a_doubt_is_one_line_on_standard_error(save):
    orders, fleet = save("id,lat,lon,revenue\ndepot,9,62\n", "orders.csv"), save("id\nv\n", "v.csv")
    checked = run("check", orders, save("vehicle,customer\n", "plan.csv"), "--vehicles", fleet)
    (line,) = without_notes(checked.stderr)
    assert checked.returncode == 0 and line.startswith(f"warning: {orders}: lat and lon look swapped")


def test_a_deployment_on_the_wall_clock_plans_from_the_time_of_day(deploy):
    now = datetime.now(UTC).replace(second=0, microsecond=0)

    def hours_on(hours):
        return (now + timedelta(hours=hours)).isoformat()

    customers = [
        {"id": "past", "x": 1, "y": 0, "revenue": 9, "window": [hours_on(-2), hours_on(-1)]},
        {"id": "ahead", "x": 1, "y": 0, "revenue": 9, "window": [hours_on(1), hours_on(2)]},
    ]
    vehicles = [{"id": "v", "speed": 37, "shift": [hours_on(-3), hours_on(3)]}]
    fleet = deploy({"depot": {"x": 0, "y": 0}, "customers": customers, "vehicles": vehicles})
    assert "speed" not in (fleet.folder / "coordinator" / "problem.json").read_text()
    # The first release wrote the first day's date and matrix here. Those of the running day count.
    edit(fleet.config("dispatcher"), "[map]", '[map]\ndate = "2020-01-01"\nrows = 1')
    fleet.start_server(), fleet.start_vehicle("v"), fleet.start_coordinator("--no-web")

    status = eventually(
        lambda: (s := fleet.dispatch("status")) and s["phase"] == "operating" and s, "the plan"
    )
    assert now <= datetime.fromisoformat(status["time"]) <= datetime.now(UTC)
    assert [entry["customer"] for entry in status["unserved"]] == ["past"]
    assert datetime.fromisoformat(status["vehicles"][0]["ahead"][0]["start"]) == now + timedelta(hours=1)
    sent = fleet.dispatch("event", json.dumps({"time": hours_on(0.5), "type": "cancel", "customer": "ahead"}))
    assert datetime.fromisoformat(sent["event"]["time"]) == now + timedelta(hours=0.5)
    (queued,) = fleet.dispatch("status")["scheduled"]
    assert queued["time"] == sent["event"]["time"]

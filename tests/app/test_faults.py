"""Scripted faults, over real XMPP unless a test says otherwise."""

import json
from pathlib import Path

import pytest

import dimasa
from dimasa import ScriptedFault
from tests.agents.days import ROUTES, causes, profits, road
from tests.app.commands import run

WALKTHROUGH = Path(__file__).parents[2] / "configs" / "walkthrough"
FIRST_PLAN = dimasa.StatedPlan(tuple(dimasa.StatedRoute(*route) for route in ROUTES.items()))
QUICK = {"heartbeat": 0.5, "silence": 3.0}


def played(*faults, speed=None, **options):
    settings = dimasa.DaySettings(speed=speed, **QUICK)
    report = dimasa.run(road(), first_plan=FIRST_PLAN, faults=faults, settings=settings, **options)
    assert report.finished and dimasa.check(road(), report).valid
    return report


def test_the_walkthrough_has_its_silent_breakdown_at_20(tmp_path):
    problem, saved = WALKTHROUGH / "ten_customers.json", tmp_path / "report.json"
    done = run("run", problem, "--faults", WALKTHROUGH / "breakdown.jsonl", "--seed", "5", "-o", saved)

    report = json.loads(saved.read_text())
    ((fault,), (replan,)) = report["faults"], report["replans"]
    assert (fault["time"], fault["fault"], fault["agent"], fault["seconds"]) == (20, "kill", "v1", None)
    assert 0 < fault["detected_after"] <= fault["replanned_after"]
    assert (replan["time"], replan["events"][0]["note"]) == (20, "it fell silent")
    assert {move["to"] for move in replan["moves"]} == {None, "v2", "v3"}
    assert "At 20, a kill of v1 was noticed after" in done.stdout
    assert run("check", problem, saved).returncode == 0


@pytest.mark.parametrize("kind", ["kill", "freeze", "cut"])
def test_a_vehicle_is_found_silent_and_gets_its_route_back(kind):
    report = played(ScriptedFault(15, kind, "a", seconds=7))

    assert causes(report) == ["breakdown", "repair"] and {replan.time for replan in report.replans} == {15}
    assert profits(report) == {"a": 160, "b": 160}
    assert report.faults[0].detected_after <= report.faults[0].replanned_after


@pytest.mark.parametrize("kind", ["kill", "freeze", "cut"])
def test_the_day_goes_on_after_a_fault_of_the_coordinator(kind):
    report = played(ScriptedFault(15, kind, "coordinator", seconds=5))

    assert report.replans == () and profits(report) == {"a": 160, "b": 160}
    assert report.faults[0].detected_after > 0 and report.faults[0].replanned_after is None


def test_a_short_fault_passes_unnoticed_and_two_of_one_agent_take_turns():
    faults = (
        ScriptedFault(5, "cut", "a", 0.1),
        ScriptedFault(5, "cut", "a", 0.1),
        ScriptedFault(15, "kill", "b"),
    )
    report = played(*faults, transport="direct")

    assert [fault.detected_after is None for fault in report.faults] == [True, True, False]
    assert [(replan.time, replan.broken_down) for replan in report.replans] == [(15, ("b",))]


def test_on_a_scaled_clock_the_day_runs_on_during_a_fault():
    report = played(ScriptedFault(5, "kill", "a"), speed=40.0, transport="direct")

    assert report.replans[0].time > 5 and report.faults[0].replanned_after


def test_the_same_script_gives_the_same_routes():
    problem = dimasa.read_problem(WALKTHROUGH / "ten_customers.json")
    faults = [ScriptedFault(20, "kill", "v1"), ScriptedFault(60, "kill", "v2", 2.5)]
    one, other = (dimasa.run(problem, faults=faults, transport="direct") for _ in range(2))

    assert one.routes == other.routes and one.replans[0].time == other.replans[0].time == 20


def test_a_freeze_needs_a_process_to_stop():
    with pytest.raises(dimasa.InputError, match=r"freeze .* needs the xmpp transport"):
        played(ScriptedFault(5, "freeze", "a", 1), transport="direct")

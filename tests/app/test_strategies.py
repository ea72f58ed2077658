"""Vehicles with a user's own answers."""

from pathlib import Path

import pytest

import dimasa
from dimasa.cli.strategies import load_strategy
from dimasa.strategy import Confirm, Strategy
from tests.agents.days import road
from tests.app.commands import run
from tests.app.deploy.held_day import MEMBERS, PROBLEM, SPEED, HeldDay

EAST_ONLY = f"{Path(__file__).parents[2] / 'examples' / 'own_strategy.py'}:EastOnly"
FAILS_LATER = """
from dimasa.strategy import Strategy

class FailsLater(Strategy):
    def answer(self, question, territory, ours):
        if len(territory.customers) < 4:
            raise ValueError("my own mistake")
        return ours(question)
"""


@pytest.fixture
def problem(tmp_path):
    dimasa.write_problem(road(), path := tmp_path / "road.json")
    return path


@pytest.mark.parametrize(
    ("command", "vehicle", "flag"), [("plan", "a", "--processes"), ("run", "b", "--json")]
)
def test_the_example_keeps_its_vehicle_to_the_east(problem, tmp_path, command, vehicle, flag):
    run(
        command,
        problem,
        "--strategy",
        f"{vehicle}={EAST_ONLY}",
        flag,
        "-o",
        saved := tmp_path / "result.json",
    )

    routes = {route.vehicle: set(route.customers) for route in dimasa.read_plan(saved).routes}
    assert routes.pop(vehicle) == {"e1", "e2"} and list(routes.values()) == [{"w1", "w2"}]


def test_a_deployed_vehicle_takes_a_strategy_and_traces_only_its_own_messages(deploy, tmp_path):
    fleet, trace = deploy(PROBLEM, "embedded", "--speed", SPEED), tmp_path / "ana.jsonl"
    fleet.start_server()
    own = fleet.start("vehicle", fleet.bundle("ana"), "--strategy", EAST_ONLY, "--trace", trace)
    for member in MEMBERS[1:]:
        fleet.start_vehicle(member)
    day = HeldDay(fleet, fleet.start_coordinator())
    day.until_midday()
    day.finish()

    assert (served := own.result()["served"]) and not any("west" in customer for customer in served)
    assert all(word in trace.read_text() for word in ('"type":"claim"', '"type":"grant"'))
    assert "vehicle-bo" not in trace.read_text()


def test_an_exception_is_shown_and_is_a_breakdown(save, caplog):
    strategies, traced = {"a": load_strategy(f"{save(FAILS_LATER, 'mine.py')}:FailsLater")}, []
    events = [dimasa.Delay("b", 1, time=1)]
    report = dimasa.run(
        road(), events=events, strategies=strategies, transport="direct", on_trace=traced.append
    )

    assert [route.broken for route in report.routes] == [True, False]
    assert 'mine.py", line 7' in caplog.text and "ValueError: my own mistake" in caplog.text
    assert "failure" in {entry.performative for entry in traced if isinstance(entry, dimasa.TracedMessage)}


def test_an_answer_of_the_wrong_kind_is_named(caplog):
    class Forgetful(Strategy):
        def answer(self, question, territory, ours):
            return None if isinstance(question, Confirm) else ours(question)

    plan = dimasa.plan(road(), strategies={"a": Forgetful()}, transport="direct")

    assert plan.routes[0].broken and "answered Confirm with NoneType" in caplog.text


@pytest.mark.parametrize(
    ("option", "flags", "complaint"),
    [
        (EAST_ONLY, [], "must be ID=FILE:CLASS"),
        (f"z={EAST_ONLY}", [], 'there is no vehicle "z"'),
        (f"a={EAST_ONLY}x", [], 'no class "EastOnlyx"'),
        ("a=nowhere.py:Mine", [], "nowhere.py: there is no such file"),
        (f"a={EAST_ONLY}", ["--method", "gossip"], "the method gossip asks a vehicle no questions"),
    ],
)
def test_a_strategy_that_cannot_be_used_is_refused(problem, option, flags, complaint):
    done = run("plan", problem, "--strategy", option, *flags)

    assert done.returncode == 2 and complaint in done.stderr

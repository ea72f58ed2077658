"""`--trace` on `plan` and `run`."""

import json
from collections import Counter

import pytest

import dimasa
from tests.agents.days import road
from tests.app.commands import run

FIELDS = {"time", "sender", "receiver", "performative", "protocol", "conversation_id", "bytes", "summary"}


@pytest.fixture
def problem(tmp_path):
    dimasa.write_problem(road(), path := tmp_path / "road.json")
    return path


@pytest.mark.parametrize("flags", [["--transport", "direct"], ["--processes"]])
def test_a_day_is_traced_with_each_message_once(problem, tmp_path, flags):
    trace = tmp_path / "day.jsonl"
    assert run("run", problem, "--trace", trace, *flags).returncode == 0

    lines = [json.loads(line) for line in trace.read_text().splitlines()]
    assert all(line.keys() >= FIELDS for line in lines)
    grants = Counter(line["summary"] for line in lines if line["type"] == "grant")
    assert grants == {f"Serve {customer}.": 1 for customer in ("e1", "e2", "w1", "w2")}
    states = {(change["agent"], change["state"]) for line in lines for change in line["changes"]}
    assert states >= {("vehicle-a@localhost", "serving"), ("coordinator@localhost", "finished")}


def test_a_dash_prints_the_messages_and_leaves_the_result_alone(problem):
    done = run("plan", problem, "--trace", "-", "--transport", "direct", "--json")

    assert "vehicle-a -> coordinator: subscribe join: I am ready to plan." in done.stderr
    assert json.loads(done.stdout)["worst_profit"] == 160


def test_gossip_is_traced_and_a_method_without_agents_is_refused():
    traced = []
    dimasa.plan(road(), method="gossip", transport="direct", time_limit=2, on_trace=traced.append)

    assert "opening" in {entry.type for entry in traced if isinstance(entry, dimasa.TracedMessage)}
    with pytest.raises(dimasa.InputError, match="milp runs no agents"):
        dimasa.plan(road(), method="milp", on_trace=traced.append)


def test_a_trace_replaces_no_input_and_a_full_disk_ends_only_the_trace(problem):
    assert "this is the problem itself" in run("plan", problem, "--trace", problem).stderr

    done = run("plan", problem, "--trace", "/dev/full", "--transport", "direct")
    assert done.returncode == 0 and done.stderr.count("the trace ends here") == 1

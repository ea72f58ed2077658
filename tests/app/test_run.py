"""`run`, `check` on its report, and the API for a day."""

import asyncio
import json
import subprocess
import sys
from dataclasses import replace

import pytest
import typer

import dimasa
from dimasa import read_events, read_problem
from dimasa.cli.booking import LedgerDay
from dimasa.cli.saving import Destinations
from dimasa.formats.day.events import event_document
from dimasa.formats.problem.document import problem_document
from tests.app.commands import PATIENCE_SECONDS, run

TWO_FIELDS = {
    "depot": {"x": 0, "y": 0},
    "customers": [
        {"id": "east", "x": 10, "y": 0, "revenue": 50},
        {"id": "west", "x": -10, "y": 0, "revenue": 60},
    ],
    "vehicles": [{"id": "A"}, {"id": "B"}],
}
FIRST_PLAN = {"routes": [{"vehicle": "A", "customers": ["east"]}, {"vehicle": "B", "customers": ["west"]}]}
EVENTS = '{"time": 4, "type": "breakdown", "vehicle": "A"}\n{"time": 5, "type": "cancel", "customer": "x"}\n'


def test_run_tells_the_day_and_check_judges_its_report(save, tmp_path):
    problem, saved = save(TWO_FIELDS), tmp_path / "report.json"
    day = ["--events", save(EVENTS, "events.jsonl"), "--plan", save(FIRST_PLAN, "plan.json")]
    result = run("run", problem, *day, "--transport", "direct", "--rescue-bonus", 7, "-o", saved)
    assert result.returncode == 0
    for line in (
        "At 4, A breaks down.",
        "  east: from A to B",
        "  A goes from 30.00 to 0.00 (broken down)",
        "  B goes from 40.00 to 70.00, and a bonus of 7.00",
    ):
        assert line in result.stdout.splitlines()
    assert 'At 5, refused "x cancels"' in result.stdout
    assert run("check", problem, saved, *day).returncode == 0

    report = json.loads(saved.read_text())
    assert [(replan["time"], replan["cause"]) for replan in report["replans"]] == [(4, "breakdown")]
    stops = report["routes"][1]["stops"]
    assert [(stop["kind"], stop["at"], stop["start"]) for stop in stops] == [
        ("service", "west", 10),
        ("service", "east", 30),
        ("end", None, 40),
    ]
    stops[1]["start"] = 29
    result = run("check", problem, save(report, "forged.json"), "--json")
    assert (result.returncode, json.loads(result.stdout)["violations"][0]["rule"]) == (1, "time")


def test_both_judges_accept_the_sample_day(sample, shared, save):
    # The independent judge reads no clock times.
    problem = read_problem(sample)
    told = read_events(sample.with_suffix(".events.jsonl"), problem)
    events = save("\n".join(json.dumps(event_document(event)) for event in told), "events.jsonl")
    sample = save(problem_document(replace(problem, territory=replace(problem.territory, clock=None))))
    result = run("run", sample, "--events", events, "--json")
    report = save(result.stdout, "report.json")
    assert len(json.loads(result.stdout)["replans"]) == 7
    assert run("check", sample, report, "--events", events).returncode == 0
    judge = [sys.executable, shared / "check_plan.py", sample, report, events]
    assert subprocess.run(judge, timeout=PATIENCE_SECONDS).returncode == 0


def test_a_dynamic_instance_needs_nothing_else(shared, save):
    instance = shared / "data/fptw/dynamic/DFPTW_100_20_1_best.npy"
    result = run("run", instance, "--transport", "direct", "--replan-limit", 2, "--json")
    assert sum(route["broken"] for route in json.loads(result.stdout)["routes"]) == 1
    assert run("check", instance, save(result.stdout, "report.json")).returncode == 0


def test_a_day_does_not_start_from_a_plan_that_breaks_a_rule(save):
    twice = {"routes": [{"vehicle": "A", "customers": ["east", "east"]}]}
    result = run("run", save(TWO_FIELDS), "--plan", save(twice, "plan.json"))
    assert (result.returncode, result.stdout) == (2, "")
    assert "plan.json: east appears 2 times" in result.stderr


def test_a_program_sends_events_to_a_running_day(save):
    problem = dimasa.read_problem(save(TWO_FIELDS))
    # Its distant window holds the day open until the program cancels it.
    distant = dimasa.Customer("later", dimasa.Place(1, 0), 90, window=dimasa.Window(1e9, 2e9))

    async def play():
        started, replanned = asyncio.Future(), asyncio.Event()
        playing = asyncio.create_task(
            dimasa.run_async(
                problem,
                events=[dimasa.NewCustomer(distant, time=1)],
                settings=dimasa.DaySettings(speed=200),
                transport="direct",
                on_start=started.set_result,
                on_replan=lambda _: replanned.set(),
            )
        )
        day = await started
        await replanned.wait()
        assert [customer.id for customer in (await day.status()).customers] == ["east", "west", "later"]
        with pytest.raises(dimasa.InputError, match="duration: must not be negative"):
            await day.send(dimasa.Delay("A", -1))
        with pytest.raises(dimasa.EventRefused):
            await day.send(dimasa.Breakdown("Z"))
        await day.send(dimasa.Cancel("later"))
        return await playing

    report = asyncio.run(asyncio.wait_for(play(), PATIENCE_SECONDS))
    assert [(entry.customer, entry.cancelled) for entry in report.unserved] == [("later", True)]
    assert dimasa.check(problem, report).valid


@pytest.mark.parametrize(
    ("customers", "interrupted", "replaced"), [((), True, False), (("east",), True, True), ((), False, True)]
)
def test_an_interrupt_before_any_route_spares_the_saved_plan_and_books_nothing(
    save, tmp_path, customers, interrupted, replaced
):
    saved, problem = save("yesterday's plan", "plan.json"), dimasa.generate(0, 1)
    day = LedgerDay(dimasa.Ledger(tmp_path / "season.json"), "monday", dimasa.Scenario(problem))
    plan = dimasa.Plan(dimasa.Status.FEASIBLE, (dimasa.Route("v1", customers, 0),), (), 0, None, 0)
    with pytest.raises(typer.Exit):
        Destinations([saved], ledger_day=day).deliver(plan, problem, None, interrupted=interrupted)
    assert (saved.read_text() != "yesterday's plan") == day.ledger.path.exists() == replaced

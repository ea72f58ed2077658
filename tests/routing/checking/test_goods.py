"""The judge against a played day in which `b` fetches the goods that `a` has left at e, and its forgeries."""

import json
from functools import cache

import pytest

import dimasa
from dimasa.formats.day.report import report_document
from dimasa.routing.day import events as e
from dimasa.routing.model import Pickup, Place, Window
from tests.agents.days import courier_day, courier_road
from tests.xmpp.simulation import simulated

EVENTS = (e.Breakdown("a", 25), e.Assign("p", "b", 30))


@cache
@simulated
async def played():
    return json.dumps(report_document(await courier_day(events=EVENTS).start_all().report()))


@pytest.fixture
def faults(tmp_path):
    def faults(forge=lambda a, b, report: None, problem=None, events=EVENTS):
        report, problem = json.loads(played()), problem or courier_road()
        forge(*(route["stops"] for route in report["routes"]), report)
        (path := tmp_path / "report.json").write_text(json.dumps(report))
        verdict = dimasa.check(problem, dimasa.read_plan(path, problem), events=events)
        return [violation.message for violation in verdict.violations]

    return faults


def test_the_true_report_is_valid_from_its_file(faults):
    assert faults() == [] and faults(events=None) == []


def test_an_assignment_that_was_refused_is_not_taken_for_the_same_one_sent_again(faults):
    assert faults(events=(e.Assign("p", "b", 20), *EVENTS)) == []


@pytest.mark.parametrize(
    ("forge", "fault"),
    [
        (lambda a, b, _: a[1].pop("left"), "p is fetched 2 times, by a and b"),
        (
            lambda a, b, report: report.update(stranded=[{"customer": "p", "vehicle": "a"}]),
            "the goods of p are listed as stranded on a, but are not on board",
        ),
        (lambda a, b, _: b.pop(2), "b delivers p, whose goods are not on board"),
        (lambda a, b, _: b[2].update(kind="visit", at_pickup=True), "b delivers p, whose goods are not on"),
        (lambda a, b, _: a.pop(0), "a leaves the goods of p, which are not on board"),
        (lambda a, b, _: a[0].update(left=a[1].pop("left")), "a leaves the goods of p behind, but no event"),
        (lambda a, b, _: a.append(b.pop(3)), "a delivers p, whose goods are not on board"),
        (lambda a, b, _: b[2].update(start=35, arrives=35), "b is at the pickup of p at 35, but cannot be"),
        (lambda a, b, _: b[0].update(kind="pickup"), "b goes to the pickup of w, which has none"),
        (lambda a, b, report: report["routes"][0]["steps"].pop(0), "a lists other steps than its stops"),
        (lambda a, b, report: report["replans"].pop(), "a leaves the goods of p behind, but no event"),
    ],
)
def test_a_forged_report_is_rejected(faults, forge, fault):
    assert any(message.startswith(fault) for message in faults(forge))


@pytest.mark.parametrize(
    ("problem", "fault"),
    [
        (courier_road(capacity=0.5), "a carries 1 at one time, more than its capacity of 0.5"),
        (
            courier_road(window=Window(0, 55)),
            "b reaches the delivery of p at 60, after its window closes at 55",
        ),
        (
            courier_road(pickup=Pickup(Place(10.0, 0.0), window=Window(0, 5))),
            "a reaches the pickup of p at 10, after its window closes at 5",
        ),
        (courier_road(needs=frozenset({"lift"})), "a lacks a tool that p needs: lift"),
    ],
)
def test_the_rules_hold_at_both_halves(faults, problem, fault):
    assert fault in faults(problem=problem)


def test_a_pickup_after_a_cancellation_that_the_report_leaves_out_is_found(faults):
    assert "a serves the pickup of p after it is cancelled" in faults(events=(e.Cancel("p", 2), *EVENTS))

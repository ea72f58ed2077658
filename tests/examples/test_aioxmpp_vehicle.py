"""The example vehicle, which proves that docs/protocol.md is enough to write one."""

import ast
import json
import runpy
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.app.deploy.held_day import PROBLEM, SPEED, HeldDay, served
from tests.deployments import Deployment, Process, edit

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "aioxmpp_vehicle.py"

needs_aioxmpp = pytest.mark.skipif(
    find_spec("aioxmpp") is None, reason="aioxmpp is not installed; the dev extra has it before Python 3.13"
)


def start_example(fleet: Deployment, member: str) -> Process:
    return fleet.start(EXAMPLE, fleet.bundle(member), program=[sys.executable])


def test_it_imports_nothing_of_ours():
    nodes = list(ast.walk(ast.parse(EXAMPLE.read_text())))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module or "." for node in nodes if isinstance(node, ast.ImportFrom)]
    packages = {module.split(".")[0] for module in modules}
    assert packages - sys.stdlib_module_names == {"aiosasl", "aioxmpp", "cryptography", "OpenSSL"}


@needs_aioxmpp
def test_it_serves_a_day_with_a_replan_and_a_crash_beside_our_vehicles(deploy):
    ana = {"id": "ana", "speed": 2, "cost_per_distance": 1.5, "fixed_cost": 3, "tools": ["crane"]}
    fleet = deploy({**PROBLEM, "vehicles": [ana, *PROBLEM["vehicles"][1:]]}, "prosody", "--speed", SPEED)
    fleet.start_server()
    example = start_example(fleet, "ana")
    fleet.start_vehicle("bo")
    fleet.start_vehicle("cy")
    day = HeldDay(fleet, fleet.start_coordinator())
    early = day.until_midday()["ana"]["made"][0]["at"]

    example.kill()
    example = start_example(fleet, "ana")
    # Only the example has a crane, so only its own proposal can place this customer.
    heavy = {"id": "heavy", "x": 3, "y": 4, "revenue": 500, "needs": ["crane"]}
    assert fleet.dispatch("event", json.dumps({"type": "new_customer", "customer": heavy}))
    day.until(lambda vehicles: "heavy" in [stop["at"] for stop in vehicles["ana"]["ahead"]], "ana has it")

    report = day.finish()
    assert report["unserved"] == []
    assert {early, "heavy"} <= set(served(report)["ana"])
    assert example.result() == {"served": served(report)["ana"]}
    assert example.finish() == 0


@needs_aioxmpp
@pytest.mark.parametrize(("customers", "bound"), [(3, 30), (7, None)])
def test_it_gives_a_bound_only_after_an_exhaustive_search(customers, bound):
    example = runpy.run_path(str(EXAMPLE))
    depot, always = {"x": 0, "y": 0}, {"opens": 0, "closes": "inf"}
    alike = {"place": depot, "revenue": 11, "demand": 0, "service": 0, "window": always, "needs": []}
    territory = {"depot": depot, "hours": always, "metric": "euclidean"}
    territory["customers"] = [{"id": str(number), **alike} for number in range(customers)]
    origin = {"behind": [], "ready": 0, "may_be_late": False, "barred": []}
    planner = example["Planner"](example["Figures"]("ana"), {"territory": territory, "origin": origin})
    terms = {"prices": example["pack"]([1] * customers), "excluded": [], "together": [], "apart": []}
    terms["bands"] = [{"low": "-inf", "high": "inf", "slope": 1, "offset": 0}]

    priced = planner.price({"terms": terms, "least": 0, "limit": 1})

    assert example["unpack"](priced["proposals"]["profits"]) == (11 * customers,)
    assert priced["bound"] == bound


@needs_aioxmpp
@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('id = "ana"', 'id = "ana"\nend = {x = 1, y = 1}', "does not model end"),
        ('["x", "y"]', '["lat", "lon"]', "only a map of x and y"),
    ],
    ids=["figure", "map"],
)
def test_it_refuses_what_it_does_not_model(deploy, old, new, complaint):
    fleet = deploy(PROBLEM)
    edit(fleet.bundle("ana"), old, new)
    example = start_example(fleet, "ana")
    assert example.finish() == 1
    assert complaint in example.log


@needs_aioxmpp
def test_it_trusts_only_the_authority_in_its_bundle(deploy):
    fleet, other = deploy(PROBLEM, "prosody"), deploy(PROBLEM)
    ours, theirs = (tomllib.loads(f.bundle("ana").read_text())["login"]["authority"] for f in (fleet, other))
    edit(fleet.bundle("ana"), ours, theirs)
    fleet.start_server()
    example = start_example(fleet, "ana")
    example.until(lambda: "certificate verify failed" in example.log, "it refuses the server")

import csv
import json
import re
from dataclasses import replace
from functools import cache

import pytest

import dimasa
from dimasa import InputError, Plan, Route, Status, Unserved
from dimasa.cli.report import print_plan
from dimasa.cli.story import print_report, print_status
from dimasa.formats.ledger.bookings import work_of
from dimasa.formats.plan import parse_plan, verdict_document
from dimasa.formats.problem.parser import parse_problem
from dimasa.formats.results.route_map import MapSize, draw_map
from dimasa.formats.results.view import ResultView
from dimasa.routing.day.status import DayStatus, Phase, VehicleState, VehicleStatus
from dimasa.routing.day.stops import Stop, StopKind

SHOP = {"x": 2, "y": 0, "service": 2, "window": [0, 20], "details": {"address": "<Shop>"}}
DOCUMENT = {
    "depot": {"x": 0, "y": 0},
    "customers": [
        {
            "id": "cake",
            "x": 4,
            "y": 0,
            "revenue": 30,
            "demand": 3,
            "pickup": SHOP,
            "details": {"Address": "Flat"},
        },
        {"id": "=pie", "x": 6, "y": 0, "revenue": 40, "demand": 1, "window": [5, 50], "pickup": SHOP},
        {"id": "tap", "x": 0, "y": 3, "revenue": 10},
        {"id": "piano", "x": 0, "y": 8, "revenue": 50, "optional": True, "pickup": {"x": 0, "y": 5}},
    ],
    "vehicles": [{"id": "Ana"}, {"id": "Bo"}],
}
ROUTES = Route.along("Ana", ["cake", "=pie", "cake", "=pie"], 58), Route.along("Bo", ["tap"], 4)
PLAN = Plan(Status.FEASIBLE, ROUTES, (Unserved("piano", "It is heavy.", False),), 4, None, 0)
LI_AND_LIM = "2 10 1\n0 0 0 0 0 99 0 0 0\n1 4 0 -3 0 99 1 2 0\n2 0 3 3 0 99 1 0 1\n"


@cache
def problem():
    return parse_problem(DOCUMENT, "sample")


@pytest.fixture
def saved(tmp_path):
    def saved(name, result=PLAN):
        dimasa.write_plan(result, tmp_path / name, problem())
        return tmp_path / name

    return saved


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def judged(tmp_path, table):
    (path := tmp_path / "edited.csv").write_text(table.replace(" ", "\n"))
    return dimasa.check(problem(), dimasa.read_plan(path, problem()))


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_saved_plan_is_read_back_with_its_steps(saved, suffix):
    stated = dimasa.read_plan(saved(f"plan.{suffix}"), problem())
    assert [(r.customers, r.steps) for r in stated.routes] == [(r.customers, r.steps) for r in ROUTES]
    assert stated.unserved == ("piano",)
    assert dimasa.check(problem(), stated).valid


def test_steps_are_enough_in_json_and_a_wrong_kind_is_located():
    steps = [{"customer": "cake", "kind": "pickup"}, {"customer": "cake", "kind": "service"}]
    assert parse_plan({"routes": [{"vehicle": "Ana", "steps": steps}]}, "p").routes[0].customers == ("cake",)
    with pytest.raises(InputError, match=r"routes\[0\]\.steps\[0\]\.kind"):
        parse_plan({"routes": [{"vehicle": "Ana", "steps": [{"customer": "cake", "kind": "drop"}]}]}, "p")


def test_each_half_has_a_row_with_its_own_facts(saved):
    columns = ("stop", "customer", "kind", "starts", "window", "on board", "revenue", "Address")
    rows = [tuple(map(row.get, columns)) for row in rows_of(saved("plan.csv")) if row["customer"]]
    assert rows == [
        ("1", "cake", "pickup", "2", "0 to 20", "3", "", "<Shop>"),
        ("2", "'=pie", "pickup", "4", "0 to 20", "4", "", "<Shop>"),
        ("3", "cake", "service", "8", "", "1", "30", "Flat"),
        ("4", "'=pie", "service", "10", "5 to 50", "0", "40", ""),
        ("1", "tap", "service", "3", "", "", "10", ""),
        ("", "piano", "unserved pickup", "", "", "", "", ""),
        ("", "piano", "unserved", "", "", "", "50", ""),
    ]


@pytest.mark.parametrize(
    "table",
    [
        "vehicle,customer,kind Bo,piano,unserved_pickup Bo,piano,unserved ,cake,pickup ,cake,service",
        "vehicle,stop,customer,kind Bo,1,piano,Pick-up Bo,2,piano,Delivery ,,cake,pickup",
        "vehicle,customer Bo,piano Bo,piano ,cake ,cake",
        "vehicle,customer,kind Bo,piano, Bo,piano,service ,cake,",
    ],
)
def test_a_dispatcher_gives_out_one_pair_and_takes_back_another(tmp_path, table):
    rest = ",," if "stop" in table else ","
    verdict = judged(tmp_path, f"{table} {rest}=pie {rest}tap")
    assert verdict.valid
    assert (verdict.routes[1].customers, verdict.routes[1].profit) == (("piano",), 34)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Bo,cake,service ,cake,pickup", "Bo delivers cake, but its pickup is on no route"),
        ("Bo,cake,", "Bo delivers cake, but its pickup is on no route"),
        ("Bo,cake,pickup ,cake,service", "Bo fetches cake, but its delivery is on no route"),
        ("Bo,cake,service Bo,cake,pickup", "Bo delivers cake before its pickup"),
        ("Ana,cake,pickup Bo,cake,service", "Ana fetches cake, but Bo delivers it; one vehicle must do both"),
    ],
)
def test_a_forgotten_or_misplaced_half_is_named(tmp_path, rows, message):
    verdict = judged(tmp_path, f"vehicle,customer,kind {rows} ,=pie, ,tap,")
    assert [violation.message for violation in verdict.violations] == [message]


def test_a_verdict_has_timed_steps_and_the_half_at_fault(tmp_path):
    document = verdict_document(judged(tmp_path, "vehicle,customer,kind Bo,cake,service ,=pie, ,tap,"))
    assert document["routes"][1]["steps"] == [{"customer": "cake", "kind": "service", "start": 4}]
    assert [(v["rule"], v["customer"], v["step"]) for v in document["violations"]] == [
        ("pair", "cake", "pickup")
    ]


def test_a_solution_holds_pairs_only_where_pickups_have_numbers(tmp_path, saved):
    (instance := tmp_path / "tiny.txt").write_text(LI_AND_LIM)
    tiny = dimasa.read_problem(instance)
    routes = Route.along("v1", ["c1", "c1"], -12), Route.along("v2", [], 0)
    dimasa.write_plan(replace(PLAN, routes=routes, unserved=()), path := tmp_path / "tiny.sol", tiny)
    assert path.read_text() == "Route #1: 2 1\nCost 12\n"
    verdict = dimasa.check(tiny, dimasa.read_plan(path, tiny))
    assert verdict.valid
    assert verdict.routes[0].steps == routes[0].steps
    for refused in (lambda: saved("plan.sol"), lambda: dimasa.read_plan(path, problem())):
        with pytest.raises(InputError, match=r"\.sol: a VRPLIB solution holds pairs only for Li and Lim's"):
            refused()


def test_geojson_has_a_point_for_each_half_and_the_revenue_once(saved):
    features = json.loads(saved("plan.geojson").read_text())["features"]
    points = [
        (about["kind"], feature["geometry"]["coordinates"], about["revenue"], about.get("details"))
        for feature in features
        if (about := feature["properties"]).get("customer") in ("cake", "piano")
    ]
    assert points == [
        ("pickup", [2, 0], 0, {"Address": "<Shop>"}),
        ("service", [4, 0], 30, {"Address": "Flat"}),
        ("unserved pickup", [0, 5], 0, None),
        ("unserved", [0, 8], 50, None),
    ]
    assert features[1]["geometry"]["coordinates"] == [[0, 0], [2, 0], [2, 0], [4, 0], [6, 0], [0, 0]]


def test_a_sheet_says_what_to_fetch_and_what_to_drop(tmp_path):
    sheet = dimasa.write_sheets(PLAN, tmp_path, problem())[0].read_text()
    _, fetch, _, drop, _ = sheet.split('<span class="number">')
    for text in ("Pick up <bdi>cake", "For stop 3", "Window 0 to 20", "on board: 3", "&lt;Shop&gt;"):
        assert text in fetch
    for text in ("Deliver <bdi>cake", "From stop 1", "on board: 1", "Flat", "30.00"):
        assert text in drop
    assert not any(text in fetch for text in ("Flat", "30.00"))
    assert not any(text in drop for text in ("Shop", "Window"))


def test_pickups_at_one_shop_do_not_hide_each_other_on_the_map():
    view = ResultView.of(PLAN, problem())
    drawn = draw_map(view, [(view.schedules[0], "red")], MapSize(400, 400), [view.customers["piano"]])
    kinds = ["home", "unserved", "unfetched", "pickup", "pickup", "service", "service"]
    assert [mark.kind for mark in drawn.marks] == kinds
    (x, y), (other_x, other_y) = (mark.at for mark in drawn.marks if mark.kind == "pickup")
    assert 2 * drawn.radius < abs(complex(x - other_x, y - other_y)) < 3 * drawn.radius


def test_the_terminal_names_both_halves(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    print_plan(problem(), PLAN)
    assert "pick up cake, pick up =pie, deliver cake, deliver =pie" in capsys.readouterr().out


@cache
def day(*later):
    """Ana breaks down at the cake's door, with the pie on board."""
    events = [dimasa.Breakdown("Ana", 9), *later]
    return dimasa.run(problem(), events=events, first_plan=PLAN, transport="direct")


def test_a_report_shows_what_is_stranded_where(saved, tmp_path, capsys):
    print_report(day(), None)
    assert "Stranded goods:\n  =pie: on board of Ana, at cake" in capsys.readouterr().out
    features = json.loads(saved("day.geojson", day()).read_text())["features"]
    assert features[-1]["properties"] == {"kind": "stranded", "customer": "=pie", "vehicle": "Ana"}
    assert features[-1]["geometry"]["coordinates"] == [4, 0]
    assert "<title>Stranded =pie</title>" in saved("day.html", day()).read_text()
    own, other = (path.read_text() for path in dimasa.write_sheets(day(), tmp_path, problem()))
    assert "Still on board: the goods of <bdi>=pie" in own
    assert "=pie" not in other


def test_rescued_goods_are_fetched_at_two_places_and_pay_once(saved):
    report = day(dimasa.Assign("=pie", "Bo", 10))
    features = json.loads(saved("day.geojson", report).read_text())["features"]
    assert [
        (about["vehicle"], about["kind"], feature["geometry"]["coordinates"], about.get("details"))
        for feature in features
        if (about := feature["properties"]).get("customer") == "=pie"
    ] == [
        ("Ana", "pickup", [2, 0], {"Address": "<Shop>"}),
        ("Bo", "pickup", [4, 0], {"from": "Ana, which broke down at cake"}),
        ("Bo", "service", [6, 0], None),
    ]
    remarks = {row["customer"]: row["remark"] for row in rows_of(saved("day.csv", report))}
    assert remarks["cake"] == "The goods of =pie stayed here for another vehicle."
    jobs = {
        vehicle: [job.customer for job in work.jobs] for vehicle, work in work_of(report, problem()).items()
    }
    assert (jobs["Ana"], jobs["Bo"].count("=pie")) == (["cake"], 1)


def test_the_status_shows_what_is_on_board_and_still_to_deliver(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    stops = [Stop(kind, "cake", 0, 0, 0, 0) for kind in (StopKind.PICKUP, StopKind.SERVICE)]
    ana = VehicleStatus("Ana", VehicleState.WORKING, None, (stops[0],), (stops[1],), on_board=("cake",))
    print_status(DayStatus(Phase.PLANNING, 3, (ana,), problem().territory.depot), None)
    _, headings, _, row, *_ = capsys.readouterr().out.splitlines()
    assert re.split("  +", headings)[3:6] == ["Ahead", "On board", "Served"]
    assert re.split("  +", row)[3:6] == ["deliver cake", "cake", "0"]

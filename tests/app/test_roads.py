"""Days with new addresses, open routes, and rules that reasons must name."""

import json
from dataclasses import replace

import pytest

import dimasa
from dimasa import ANYWHERE, Change, Customer, NewCustomer, Place, Problem, Territory, Vehicle, Window
from tests.deployments import edit, eventually
from tests.osrm import crossing

BLOCK_NORTH = 1.112


def order(name, north, east=0):
    return {"id": name, "revenue": 50, **crossing(north, east)}


def on_a_line(*vehicles, **customers):
    orders = tuple(Customer(name, Place(x, 0), 50) for name, x in customers.items())
    return Problem(Territory(Place(0, 0), orders), vehicles)


def played(problem, *events, **options):
    report = dimasa.run(problem, events=events, transport="direct", **options)
    assert dimasa.check(problem, report, events=events).violations == ()
    return report


def test_an_open_route_goes_on_from_its_last_customer_and_loads_nothing_there():
    problem = on_a_line(Vehicle("V", end=ANYWHERE), a=10, b=20)
    locked = Customer("parcel", Place(21, 0), 50, locked=True)
    report = played(problem, NewCustomer(Customer("c", Place(25, 0), 50), 40), NewCustomer(locked, 60))

    assert (report.routes[0].customers, report.total_profit) == (("a", "b", "c"), 125)
    assert [entry.customer for entry in report.unserved] == ["parcel"]


@pytest.mark.parametrize("method", ["threshold", "averaging", "milp", "gossip"])
def test_every_method_plans_open_routes(method):
    problem = on_a_line(Vehicle("V", end=ANYWHERE), Vehicle("W", end=ANYWHERE), a=10, b=-20)
    assert dimasa.plan(problem, method=method, transport="direct").total_profit == 70


@pytest.mark.parametrize("diagonal", [None, 9999])
def test_the_diagonal_is_no_road(save, diagonal):
    customers = [{"id": name, "revenue": 30, "index": 1} for name in "ab"]
    document = {
        "depot": {},
        "customers": customers,
        "vehicles": [{"id": "V"}],
        "distances": [[diagonal, 5], [5, diagonal]],
    }
    assert dimasa.plan(dimasa.read_problem(save(document)), transport="direct").total_profit == 50


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"max_stops": 1}, "No stops are left today for V"),
        ({"max_stops": 0}, "No stops are left today for V"),
        ({"max_daily_load": 1}, "daily load of V"),
        ({"unload": (dimasa.UnloadingPlace(Place(0, 0), window=Window(0, 3)),)}, "No unloading place of V"),
    ],
)
def test_a_reason_names_the_rule_that_binds(figures, words):
    orders = (Customer("a", Place(1, 0), 90, 1), Customer("b", Place(2, 0), 30, 1))
    plan = dimasa.plan(
        Problem(Territory(Place(0, 0), orders), (Vehicle("V", **figures),)), transport="direct"
    )
    assert words in plan.unserved[-1].reason and "capacity" not in plan.unserved[-1].reason


def test_with_a_matrix_from_a_file_a_new_or_moved_address_is_estimated(save, tmp_path):
    customers = [{"id": "a", "x": 10, "y": 0, "revenue": 90}, {"id": "b", "x": 20, "y": 0, "revenue": 90}]
    roads = [[0, 20, 40], [20, 0, 20], [40, 20, 0]]
    problem = dimasa.read_problem(
        save(
            {"depot": {"x": 0, "y": 0}, "customers": customers, "vehicles": [{"id": "V"}], "distances": roads}
        )
    )
    events = NewCustomer(Customer("c", Place(15, 0), 90), 1), Change("b", 2, Place(x=30))
    first, traced = dimasa.StatedPlan((dimasa.StatedRoute("V", ("a", "b")),)), []
    report = played(problem, *events, first_plan=first, on_trace=traced.append)

    assert report.total_profit == 270 - 2 * 60 and "roads to c are estimated" in report.warnings[0]
    summaries = [getattr(record, "summary", "") for record in traced]
    assert [
        summaries.count(f"Here are the {what}.")
        for what in ("distances and durations", "roads to a new address")
    ] == [1, 2]
    dimasa.write_plan(report, tmp_path / "report.json", problem)
    assert dimasa.check(problem, dimasa.read_plan(tmp_path / "report.json", problem)).valid


def test_a_day_measures_new_addresses_also_from_a_private_start(osrm, save, tmp_path):
    vehicle = {"id": "V", "start": crossing(5, 0), "end": "anywhere", "shift": [100, 900]}
    problem = dimasa.read_problem(
        save({"depot": crossing(0, 0), "customers": [order("a", 1)], "vehicles": [vehicle]}),
        osrm=osrm.address,
    )
    near, far = Place(**crossing(3, 0)), Place(**crossing(50, 0))
    events = (
        NewCustomer(Customer("b", near, 50), 1),
        NewCustomer(Customer("far", far, 50), 1),
        Change("a", 2, far),
    )
    report = played(problem, *events)

    assert report.routes[0].customers == ("b", "a") and report.warnings == ()
    assert report.total_profit == pytest.approx(100 - 4 * BLOCK_NORTH, abs=0.02)
    assert ["off the map" in incident.note for incident in report.refused] == [True, True]
    dimasa.write_plan(report, tmp_path / "report.json", problem)
    stated = dimasa.read_plan(tmp_path / "report.json", problem)
    assert dimasa.check(problem, stated, events=events).valid
    assert not dimasa.check(problem, replace(stated, refused=frozenset()), events=events[:2]).valid


def test_a_deployed_day_takes_new_orders_with_osrm_and_without(osrm, deploy, save):
    vehicles = [{"id": "V", "start": {"lat": 50.04321, "lon": 10.0}, "shift": [1e6, 2e6]}]
    document = {"depot": crossing(0, 0), "customers": [order("a", 1)], "vehicles": vehicles}
    fleet = deploy(document, "embedded", "--osrm", osrm.address, "--speed", 0.001)
    assert "50.04321" not in (fleet.folder / "coordinator" / "problem.json").read_text()
    fleet.start_server()
    coordinator, _ = fleet.start_coordinator("--no-web"), fleet.start_vehicle("V")

    def ahead(count):
        status = fleet.dispatch("status")
        return (
            status
            and len(status["vehicles"][0]["ahead"]) == count + 1
            and status["phase"] == "operating"
            and status
        )

    eventually(lambda: ahead(1), "the first plan")
    fleet.dispatch("event", json.dumps({"type": "new_customer", "customer": order("b", 3)}))
    measured = eventually(lambda: ahead(2), "the measured order")
    osrm.kill()
    fleet.dispatch("event", json.dumps({"type": "new_customer", "customer": order("c", 2, 3)}))
    estimated = eventually(lambda: ahead(3), "the estimated order")

    coordinator.kill()
    edit(fleet.config("coordinator"), "speed = 0.001", "speed = 1000000")
    report = fleet.start_coordinator("--no-web", "--json").result()

    assert measured["warnings"] == []
    assert measured["worst_profit"] == pytest.approx(100 - 4.321 * BLOCK_NORTH, abs=0.02)
    (warning,) = estimated["warnings"]
    assert "roads to c are estimated" in warning and "OSRM does not answer" in warning
    assert report["finished"] and sorted(report["routes"][0]["customers"]) == ["a", "b", "c"]
    assert [row["estimated"] for row in report["added_rows"]] == [False, True]

"""A release's deployments go on under today's code, and its agents work beside today's."""

import asyncio
import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing

import pytest

import dimasa
from tests.release.fleets import TODAY, Fleet, Page, Process, unpack
from tests.release.pins import HERE, RELEASES, losses, stored

pytestmark = pytest.mark.parametrize("release", RELEASES)

_LATE = [1_000_000, 2_000_000]
# The day stays open until a test brings the last window forward, so that no step has to beat a clock.
HELD_DAY = {
    "depot": {},
    "customers": [
        {"id": "mowing", "revenue": 100, "needs": ["mower"], "window": [0, 50]},
        {"id": "baling", "revenue": 90, "needs": ["baler"], "window": [0, 50]},
        {"id": "last", "revenue": 40, "needs": ["baler"], "window": _LATE},
    ],
    "vehicles": [{"id": "ana", "tools": ["mower"]}, {"id": "bo", "tools": ["baler"], "cost_per_distance": 2}],
    "distances": [[0, 3, 4, 5, 6], [2, 0, None, 7, 8], [5, 6, 0, 1, 9], [7, 8, 2, 0, 3], [1, 9, 8, 4, 0]],
    "durations": [[0, 6, 8, 9, 9], [4, 0, None, 9, 9], [9, 9, 0, 2, 9], [9, 9, 4, 0, 6], [2, 9, 9, 8, 0]],
}


@pytest.fixture
def deploy(tmp_path) -> Iterator[Callable[..., Fleet]]:
    with ExitStack() as fleets:
        yield lambda *given, **more: fleets.enter_context(closing(Fleet(tmp_path / "fleet", *given, **more)))


def served(report: dict) -> dict[str, list[str]]:
    return {route["vehicle"]: route["customers"] for route in report["routes"]}


def violations(problem_file, coordinator: Process, tmp_path) -> tuple:
    (report := tmp_path / "report.json").write_text(coordinator.output, encoding="utf-8")
    problem = dimasa.read_problem(problem_file)
    return tuple(dimasa.check(problem, dimasa.read_plan(report, problem)).violations)


def assert_guarded(page: Page, action: str) -> None:
    """The answers that the release's docs/web.md lists."""
    assert page.ask(f"/?token={page.token}", Authorization="")[0] == 200
    assert page.ask("/", Authorization="")[0] == 401
    assert page.ask("/", Host="other.invalid")[0] == 403
    assert page.ask(action, {}, Sec_Fetch_Site="cross-site")[0] == 403
    assert page.ask(action, "x" * (64 << 10))[0] == 413
    assert page.ask(action, {}, Content_Type="text/plain")[0] == 415
    assert page.ask(action, {})[0] == 400


def test_a_day_that_was_killed_is_resumed_and_finished(release, deploy, tmp_path):
    folder, then = HERE / release / "stopped", stored(release, "stopped/status.json")
    fleet = deploy(folder / "problem.json")
    fleet.restore(folder / "fleet")
    # The rest of the day is far off. It still waits for the vehicles, which start last.
    fleet.set(speed=1_000_000)
    fleet.start_server()
    coordinator = fleet.start("coordinator", "coordinator.toml", "--web-address", "127.0.0.1:0")
    # She is broken for the rest of the day, so her page has nothing to hold up.
    vehicles = {"dee": fleet.start_vehicle("dee", "--web-address", "127.0.0.1:0")}

    coordinator.until(fleet.status, "it answers")
    now = coordinator.until(lambda: fleet.dispatch("status"), "it tells its status").result()
    past = {key: then[key] for key in ("plan", "events", "scheduled", "replans")}
    past["vehicles"] = [{key: v[key] for key in ("id", "made", "ahead", "earned")} for v in then["vehicles"]]
    assert losses(past, now) == []

    dashboard, driver = coordinator.page(), vehicles["dee"].page()
    assert_guarded(dashboard, "/api/event")
    assert dashboard.view()["plan"] == then["plan"]
    assert dashboard.ask("/api/event", {"type": "cancel", "customer": "a1"})[0] == 409
    assert dashboard.ask("/api/kill", {"vehicle": "ana"})[0] == 409
    assert_guarded(driver, "/api/late")
    assert driver.view()["vehicle"] == "dee"
    assert [driver.ask(path, {"customer": "a1"})[0] for path in ("/api/start", "/api/done")] == [409, 409]

    vehicles |= {name: fleet.start_vehicle(name) for name in ("ana", "bo")}
    report = coordinator.result()
    assert report["finished"]
    everybody = sorted(customer for route in served(report).values() for customer in route)
    assert everybody == ["a1", "a2", "b1", "b2", "c1", "d1", "last", "late"]
    # Only ana's record knows that she had begun a2, and only the records hold the morning's services.
    for name, vehicle in vehicles.items():
        assert vehicle.result()["served"] == served(report)[name]
    for before, route in zip(then["vehicles"], report["routes"], strict=True):
        assert losses(before["made"], route["stops"][: len(before["made"])]) == []
    assert losses(then["replans"], report["replans"][: len(then["replans"])]) == []
    assert violations(folder / "problem.json", coordinator, tmp_path) == ()


def test_a_finished_journal_gives_the_same_report(release, deploy, tmp_path):
    folder, then = HERE / release / "finished", stored(release, "finished/report.json")
    fleet = deploy(folder / "problem.json")
    fleet.restore(folder / "fleet")
    # For this long it would wait to tell the vehicles, which have gone home.
    fleet.set(heartbeat=0.5, silence=2)
    fleet.start_server()
    coordinator = fleet.start("coordinator", "coordinator.toml", "--no-web")
    assert losses(then["json"], coordinator.result(then["code"])) == []
    assert violations(folder / "problem.json", coordinator, tmp_path) == ()


@pytest.mark.parametrize("upgraded", ["coordinator", "members"])
def test_a_mixed_fleet_plans_and_replans(release, upgraded, deploy, tmp_path):
    released = unpack(release, tmp_path / "released")
    office, others = (TODAY, released) if upgraded == "coordinator" else (released, TODAY)
    (problem := tmp_path / "problem.json").write_text(json.dumps(HELD_DAY))
    fleet = deploy(problem, "--speed", 50, program=released)
    fleet.be_patient()
    fleet.start_server(office)
    coordinator = fleet.start("coordinator", "coordinator.toml", "--no-web", program=office)
    vehicles = {"ana": fleet.start_vehicle("ana", program=others), "bo": fleet.start_vehicle("bo")}

    def until_served(*customers: str) -> None:
        def probe() -> bool:
            assert all(agent.handle.poll() is None for agent in vehicles.values()), "a vehicle has ended"
            now = fleet.status()
            return bool(now) and {stop.at for v in now.vehicles for stop in v.made} >= set(customers)

        coordinator.until(probe, f"{customers} are served")

    def send(**event: object) -> None:
        """A command that gave up waiting may have been heard all the same. Then its repeat is refused."""
        for attempt in range(20):
            if command := fleet.dispatch("event", json.dumps(event), program=others):
                assert attempt or command.result()["accepted"]
                return
            if coordinator.handle.poll() is not None:
                return
        pytest.fail("the coordinator does not answer the dispatcher")

    until_served("mowing", "baling")
    send(type="new_customer", customer={"id": "order", "index": 4, "revenue": 70, "needs": ["mower"]})
    until_served("order")
    status = coordinator.until(
        lambda: fleet.dispatch("status", program=others), "it tells its status"
    ).result()
    assert [replan["moves"] for replan in status["replans"]] == [
        [{"customer": "order", "from": None, "to": "ana"}]
    ]
    send(type="change", customer={"id": "last", "window": [0, None]})

    report = coordinator.result()
    assert served(report) == {"ana": ["mowing", "order"], "bo": ["baling", "last"]}
    assert {name: vehicle.result()["served"] for name, vehicle in vehicles.items()} == served(report)
    assert not any(route["broken"] for route in report["routes"])
    assert violations(problem, coordinator, tmp_path) == ()


def test_a_released_vehicle_takes_part_in_a_plan_that_is_fair_to_owners(release, deploy, tmp_path):
    day = {
        "depot": {"x": 0, "y": 0},
        "customers": [{"id": f"c{x}", "x": x, "y": 0, "revenue": 50} for x in (5, -5)],
        "vehicles": [{"id": "ana", "owner": "Ana"}],
    }
    (problem := tmp_path / "problem.json").write_text(json.dumps(day))
    fleet = deploy(problem, "--speed", 1_000_000)
    fleet.be_patient()
    fleet.set(fair_to='"owner"')
    fleet.start_server()
    coordinator = fleet.start("coordinator", "coordinator.toml", "--no-web")
    fleet.start_vehicle("ana", program=unpack(release, tmp_path / "released"))
    assert coordinator.result()["owners"] == [{"owner": "Ana", "vehicles": ["ana"], "profit": 80}]


def test_a_deployment_becomes_a_standing_fleet_in_mid_day(release, deploy):
    folder = HERE / release / "stopped"
    fleet = deploy(folder / "problem.json")
    fleet.restore(folder / "fleet")
    fleet.set(speed=1_000_000)
    with (fleet.folder / "coordinator.toml").open("a") as config:
        config.write("[daily]\n")
    fleet.start_server()
    coordinator = fleet.start("coordinator", "coordinator.toml", "--no-web")
    vehicles = {name: fleet.start_vehicle(name) for name in ("ana", "bo")}
    coordinator.until(lambda: '"day-1" is booked' in coordinator.log, "the old day is booked")
    dispatcher = dimasa.Dispatcher(fleet.folder / "dispatcher.toml")
    first = asyncio.run(dispatcher.day_report()).result
    assert sum(len(route.customers) for route in first.routes) == 8

    # These matrices lack the row at which bo unloads.
    orders = {"customers": [{"id": "new", "revenue": 50}], "distances": [[0, 2], [2, 0]]}
    (path := fleet.folder / "orders.json").write_text(json.dumps(orders))
    _, problem, draft = asyncio.run(dispatcher.submit_day(path, absent=["dee"]))
    assert [(route.vehicle, route.customers) for route in draft.routes] == [("ana", ("new",)), ("bo", ())]
    assert problem.vehicles[0].carried == pytest.approx(5 + first.routes[0].profit, abs=0.01)
    assert "lacks a place" in vehicles["bo"].log

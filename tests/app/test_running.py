"""`run_with_fleet`, with the real server and real processes."""

import asyncio
import json
import subprocess
import sys

import pytest

from dimasa.fleet import FleetError, Transport, run_with_fleet
from dimasa.routing.day import events as e
from dimasa.routing.day.settings import DaySettings
from dimasa.routing.model import Vehicle, Window
from tests.agents.days import ROUTES, causes, profits, road, state_of, stops
from tests.app.commands import PATIENCE_SECONDS, run
from tests.xmpp.running_servers import on_real_clock


async def until(console, holds):
    while not holds(status := await console.status()):  # noqa: ASYNC110
        await asyncio.sleep(0.05)
    return status


@pytest.mark.parametrize("options", [{"transport": Transport.DIRECT}, {}, {"processes": True}], ids=str)
@on_real_clock
async def test_every_way_of_running_plays_the_same_day(options):
    events = [e.Breakdown("a", 12), e.NewVehicle(Vehicle("c", speed=2.0), 15), e.Repair("a", 50)]
    told = []
    report = await run_with_fleet(road(), events=events, first_plan=ROUTES, on_replan=told.append, **options)
    assert causes(report) == ["breakdown", "new_vehicle", "repair"] and tuple(told) == report.replans
    assert stops(report, "a") == [("service", "e1", 10), ("end", None, 60)]
    assert profits(report) == {"a": 80, "b": 220, "c": 0}


@on_real_clock
async def test_a_console_kills_a_vehicle_adds_one_and_stops_the_day():
    held = road(e2={"window": Window(1e6, 2e6)}, w2={"window": Window(1e6, 2e6)})
    started, stop = asyncio.get_running_loop().create_future(), asyncio.Event()
    day = asyncio.create_task(
        run_with_fleet(
            held, first_plan=ROUTES, settings=DaySettings(speed=100), on_start=started.set_result, stop=stop
        )
    )
    console = await started
    await until(console, lambda status: all(vehicle.made for vehicle in status.vehicles))
    await console.kill("a")
    status = await until(console, lambda status: status.replans)
    assert state_of(status, "a") == "broken" and status.incidents[0].note == "it fell silent"
    with pytest.raises(e.EventRefused, match="already a vehicle"):
        await console.send(e.NewVehicle(Vehicle("b")))
    await console.send(e.NewVehicle(Vehicle("unannounced")))
    await until(console, lambda status: len(status.replans) == 2)
    stop.set()
    report = await day
    assert not report.finished and {entry.customer for entry in report.unserved} == {"e2", "w2"}
    assert [route.broken for route in report.routes] == [True, False, False]
    with pytest.raises(FleetError, match="the day is over"):
        await console.send(e.Cancel("w2"))


def test_the_shared_cases_come_out_right_and_satisfy_the_independent_judge(shared, save):
    cases = json.loads((shared / "cases" / "expected.json").read_text())
    days = {name: case for name, case in cases.items() if case["topic"] == "run"}
    assert days
    for name, case in days.items():
        problem, events = (shared / "cases" / f"{name}{ending}" for ending in (".json", ".events.jsonl"))
        routes = [{"vehicle": v, "customers": route} for v, route in case.get("starts_from", {}).items()]
        start = ["--plan", save({"routes": routes}, "plan.json")] if routes else []
        played = run("run", problem, "--events", events, *start, "--transport", "direct", "--json")
        report = json.loads(played.stdout)
        assert played.returncode == (3 if case["mandatory_unserved"] else 0), name
        assert sorted(route["profit"] for route in report["routes"]) == pytest.approx(case["profits"]), name
        served = {route["vehicle"]: sorted(route["customers"]) for route in report["routes"]}
        assert served == case.get("ends_with", served), name
        judge = [sys.executable, shared / "check_plan.py", problem, save(played.stdout, "day.json"), events]
        verdict = subprocess.run(judge, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
        assert verdict.returncode == 0, verdict.stdout

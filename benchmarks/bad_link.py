"""A wall-clock day of real processes on ejabberd, with each vehicle behind a bad link. Exits 1 if it fails.

It takes a quarter of an hour, and mostly sleeps. The timeouts are those that `dimasa init` writes.
"""

import argparse
import asyncio
import json
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.bad_proxy import BadProxy
from benchmarks.harness import print_header, print_row
from tests.deployments import Deployment, edit, eventually

DRIVERS = ("ana", "bo", "cy")
IDLER = "dee"
"""It has no tool for any customer and its link never fails, so its traffic is that of an idle vehicle."""

MOST_BYTES_A_SECOND = 100
WINDOW = 120
_SERVICE_MINUTES = (5, 6, 7)
_WORK_SECONDS = 270
_YOUNG_SECONDS = 60


def write_problem(path: Path) -> None:
    """Each driver has a service a minute, and then one in some hours, which keeps the day open."""

    def clock(minutes: int) -> str:
        return f"{datetime.now() + timedelta(minutes=minutes):%H:%M}"

    customers = [
        {"id": f"{driver}-{minute}", "x": 0.01, "y": 0, "revenue": 50, "needs": [driver]}
        | {"window": [clock(minute), clock(minute + 1)]}
        for driver in DRIVERS
        for minute in (*_SERVICE_MINUTES, 180)
    ]
    vehicles = [{"id": name, "speed": 30, "tools": [name]} for name in (*DRIVERS, IDLER)]
    path.write_text(json.dumps({"depot": {"x": 0, "y": 0}, "customers": customers, "vehicles": vehicles}))


class BadDay:
    def __init__(self, fleet: Deployment, seed: int) -> None:
        self.failures = 0
        self._fleet = fleet
        self._random = random.Random(seed)
        self._proxies = {name: BadProxy(fleet.port) for name in (*DRIVERS, IDLER)}

    async def play(self) -> None:
        fleet = self._fleet
        fleet.start_server()
        for name, proxy in self._proxies.items():
            edit(fleet.bundle(name), f"port = {fleet.port}", f"port = {await proxy.listen()}")
        self._vehicles = {name: fleet.start_vehicle(name) for name in self._proxies}
        await asyncio.to_thread(eventually, lambda: "does not answer" in self._vehicles[IDLER].log, "a login")
        await asyncio.sleep(10)
        await self._measure("before its coordinator has started", WINDOW)

        coordinator = fleet.start_coordinator()
        await self._until(lambda status: status["phase"] == "operating")
        await asyncio.sleep(5)
        working = time.monotonic()
        await asyncio.gather(*map(self._disturb, DRIVERS), self._measure("idle", _WORK_SECONDS))
        status = await self._until(lambda status: _served(status) >= len(DRIVERS) * len(_SERVICE_MINUTES))
        self._judge("Breakdowns and re-plans on the bad links", _disturbances(status), most=0)
        young = [age for proxy in self._proxies.values() for age in proxy.cut_short if age < _YOUNG_SECONDS]
        self._judge("New sessions that the server closed", len(young), most=0)

        coordinator.kill()
        await self._measure("from idle until long after the coordinator's death", _WORK_SECONDS, working)
        log = self._vehicles[IDLER].log
        self._judge("Its reconnections", log.count("reconnects"), most=0)
        restarted = time.monotonic()
        fleet.start_coordinator()
        status = await self._until(lambda status: status["phase"] == "operating")
        print_row(
            "Seconds until a restarted coordinator has its fleet", f"{time.monotonic() - restarted:.0f}", ""
        )
        self._judge("Breakdowns and re-plans after that", _disturbances(status), most=0)

        killed = time.monotonic()
        self._vehicles["bo"].kill()
        await self._until(lambda status: _states(status)["bo"] == "broken")
        print_row("Seconds until a killed vehicle is found", f"{time.monotonic() - killed:.0f}", "")

    async def _disturb(self, name: str) -> None:
        """Dead spots and a half-open connection for each, and a minute's dead spot or a restart for two."""
        proxy = self._proxies[name]
        await asyncio.sleep(self._random.uniform(0, 20))
        await proxy.dead_spot(self._random.uniform(10, 30))
        await asyncio.sleep(self._random.uniform(10, 30))
        proxy.half_open()
        await asyncio.sleep(70)
        if name == "ana":
            await proxy.dead_spot(60)
        elif name == "bo":
            self._vehicles[name].kill()
            self._vehicles[name] = self._fleet.start_vehicle(name)
            await asyncio.sleep(30)
        await asyncio.sleep(10)
        await proxy.dead_spot(self._random.uniform(10, 30))

    async def _measure(self, when: str, seconds: float, since: float | None = None) -> None:
        since = since or time.monotonic()
        await asyncio.sleep(seconds)
        rate = self._proxies[IDLER].peak_rate(since, time.monotonic(), WINDOW)
        self._judge(f"A vehicle's bytes a second, {when}", round(rate), most=MOST_BYTES_A_SECOND - 1)

    async def _until(self, holds: Callable[[dict], bool]) -> dict:
        async with asyncio.timeout(300):
            while True:
                if (status := await asyncio.to_thread(self._fleet.dispatch, "status")) and holds(status):
                    return status
                await asyncio.sleep(5)

    def _judge(self, what: str, value: int, most: int) -> None:
        self.failures += value > most
        print_row(what, value, most)


def _served(status: dict) -> int:
    return sum(stop["kind"] == "service" for vehicle in status["vehicles"] for stop in vehicle["made"])


def _states(status: dict) -> dict[str, str]:
    return {vehicle["id"]: vehicle["state"] for vehicle in status["vehicles"]}


def _disturbances(status: dict) -> int:
    return len(status["replans"]) + list(_states(status).values()).count("broken")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    # A time zone in which it is now noon, so that the day does not run into midnight.
    os.environ["TZ"] = f"NOON{time.gmtime().tm_hour - 12:+d}"
    time.tzset()
    with tempfile.TemporaryDirectory() as folder:
        write_problem(problem := Path(folder, "problem.json"))
        fleet = Deployment(Path(folder, "fleet"), problem, "ejabberd")
        print_header("What", "Measured", "At most")
        try:
            asyncio.run((day := BadDay(fleet, options.seed)).play())
        finally:
            with redirect_stdout(sys.stderr):
                fleet.close()
    return 1 if day.failures else 0


if __name__ == "__main__":
    sys.exit(main())

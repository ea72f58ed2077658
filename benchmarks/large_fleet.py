"""A day of 50 vehicle processes on ejabberd, re-planned again and again to make traffic.

Exits 1 on a breakdown, since nothing is killed, or when memory grows with the messages.
"""

import argparse
import asyncio
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from pathlib import Path

import dimasa
from benchmarks.harness import print_header, print_row
from tests.deployments import Deployment, Process, edit

_CUSTOMERS, _VEHICLES = 100, 50
_REPLANS, _REPLANS_PER_ROW = 24, 6
_SPEED = 4
_MOST_GROWTH = 1.05

Parties = Mapping[str, Sequence[Process]]


def megabytes(processes: Sequence[Process]) -> float:
    """The mean of `processes`, each with its children."""
    family = [member for p in processes for member in (p.handle, *p.handle.children(recursive=True))]
    return sum(member.memory_info().rss for member in family) / len(processes) / 1e6


def status_after(dispatcher: dimasa.Dispatcher, replans: int) -> dimasa.DayStatus:
    while (status := asyncio.run(dispatcher.status())).phase != "operating" or len(status.replans) < replans:
        time.sleep(0.3)
    return status


def disturb(dispatcher: dimasa.Dispatcher, parties: Parties) -> list[list[float]]:
    """Hold one vehicle after another up for an instant, and weigh each party between the re-plans."""
    rows = []
    for replans in range(_REPLANS + 1):
        status = status_after(dispatcher, replans)
        if replans and replans % _REPLANS_PER_ROW == 0:
            rows.append([megabytes(processes) for processes in parties.values()])
            print_row(replans, *(f"{size:.0f}" for size in rows[-1]))
        if replans < _REPLANS:
            busiest = max(status.vehicles, key=lambda vehicle: len(vehicle.ahead))
            asyncio.run(dispatcher.send(dimasa.Delay(busiest.id, duration=1e-3)))
    return rows


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    problem = dimasa.generate(_CUSTOMERS, _VEHICLES, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        # ejabberd may run as a user of its own, who must be able to get at its files.
        Path(folder).chmod(0o755)
        dimasa.write_problem(problem, path := Path(folder, "problem.json"))
        fleet = Deployment(Path(folder, "fleet"), path, "ejabberd", ["--speed", _SPEED])
        try:
            edit(fleet.config("coordinator"), "time_limit = 60", "time_limit = 15")
            edit(fleet.config("coordinator"), "replan_limit = 10", "replan_limit = 2")
            server, coordinator = fleet.start_server(), fleet.start_coordinator()
            vehicles = [fleet.start_vehicle(vehicle.id) for vehicle in problem.vehicles]
            coordinator.until(lambda: "The day begins" in coordinator.log, "the day begins")
            parties = {"ejabberd": [server], "Coordinator": [coordinator], "A vehicle": vehicles}
            print_header("Re-plans", *(f"{party}, MB" for party in parties))
            first, *_, last = disturb(dimasa.Dispatcher(fleet.config("dispatcher")), parties)
            report = coordinator.result()
        finally:
            with redirect_stdout(sys.stderr):
                fleet.close()
    breakdowns = sum(replan["cause"] == "breakdown" for replan in report["replans"])
    breakdowns += sum(route["broken"] for route in report["routes"])
    stats = report["stats"]
    print(f"\n{breakdowns} breakdowns; {stats['messages']:,} messages of {stats['bytes'] / 1e6:.0f} MB")
    sys.exit(
        breakdowns > 0
        or any(after > _MOST_GROWTH * before for before, after in zip(first, last, strict=True))
    )


if __name__ == "__main__":
    main()

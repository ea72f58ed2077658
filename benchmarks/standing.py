"""Many days on one set of agents, each a process. Exits 1 unless memory and the time for a day stay level."""

import argparse
import asyncio
import io
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import dimasa
from benchmarks.harness import compile_kernels, conclude, print_header, print_row
from dimasa.deploy.books import books_of
from dimasa.routing.day.status import Phase
from dimasa.routing.statement import StatementQuery, cents
from tests.deployments import SERVERS, Deployment

_CUSTOMERS, _MEMBERS, _ROWS = 9, 3, 5
_MOST_SLOWING, _MOST_GROWTH = 0.25, 0.03
"""Of the last row over the second. During the first, the agents still load code."""


class Sample(NamedTuple):
    """One day, from handing in its orders to its report. The rest is measured after it, by agent."""

    seconds: float
    megabytes: dict[str, float]
    open_files: int


class Fleet:
    def __init__(self, deployment: Deployment, members: Sequence[str]) -> None:
        self.deployment, self.members = deployment, members
        self._dispatcher = dimasa.Dispatcher(deployment.config("dispatcher"))
        self._server = deployment.start_server()
        self._agents = {member: deployment.start_vehicle(member) for member in members}

    def restart_coordinator(self) -> float:
        """After kill -9, if it runs. Returns the seconds until it answers."""
        if old := self._agents.get("coordinator"):
            old.kill()
        began = time.monotonic()
        self._agents["coordinator"] = new = self.deployment.start_coordinator("--web-address=0")
        new.until(self._answers, "the coordinator answers")
        return time.monotonic() - began

    async def work_a_day(self, number: int) -> tuple[dimasa.DayReport, Sample]:
        """On every seventh day one member is off."""
        orders = dimasa.generate(_CUSTOMERS, _MEMBERS, seed=number)
        absent = [] if number % 7 else [self.members[number % _MEMBERS]]
        began = time.monotonic()
        await self._dispatcher.submit_day(orders, name=f"day {number}", absent=absent)
        await self._dispatcher.approve_day()
        while (await self._dispatcher.status()).phase not in (Phase.FINISHED, Phase.IDLE):
            continue
        report = (await self._dispatcher.day_report()).result
        seconds = time.monotonic() - began
        processes = {name: p.handle for name, p in (self._agents | {"server": self._server}).items()}
        megabytes = {name: _megabytes(process) for name, process in processes.items()}
        return report, Sample(seconds, megabytes, sum(p.num_fds() for p in processes.values()))

    def _answers(self) -> bool:
        with suppress(dimasa.FleetError):
            return bool(asyncio.run(self._dispatcher.status()))
        return False


def _megabytes(process: psutil.Process) -> float:
    return sum(part.memory_info().rss for part in (process, *process.children(recursive=True))) / 1e6


def _print_rows(samples: Sequence[Sample], members: Sequence[str]) -> list[Sample]:
    """Returns them: each has its days' median time, and their most memory."""
    print_header(
        "Days", "Seconds a day", "Coordinator, MB", "Largest vehicle, MB", "Server, MB", "Open files"
    )
    size, rows = len(samples) // _ROWS, []
    for first in range(0, size * _ROWS, size):
        part = samples[first : first + size]
        seconds = statistics.median(sample.seconds for sample in part)
        memory = {name: max(sample.megabytes[name] for sample in part) for name in part[0].megabytes}
        sizes = (memory["coordinator"], max(memory[member] for member in members), memory["server"])
        files = min(sample.open_files for sample in part)
        print_row(f"{first + 1} to {first + size}", f"{seconds:.2f}", *(f"{mb:.1f}" for mb in sizes), files)
        rows.append(Sample(seconds, memory, files))
    return rows


def _measure(fleet: Fleet, days: int) -> dict[str, bool]:
    fleet.restart_coordinator()
    first_start = fleet.restart_coordinator()
    reports, samples = zip(*(asyncio.run(fleet.work_a_day(day)) for day in range(1, days + 1)), strict=True)
    _, early, *_, late = _print_rows(samples, fleet.members)
    last_start = fleet.restart_coordinator()
    profits = defaultdict[str, list[float]](list)
    for route in (route for report in reports for route in report.routes):
        profits[route.vehicle].append(cents(route.profit))
    own = (books_of(fleet.deployment.bundle(member)).statement(StatementQuery()) for member in fleet.members)
    add_up = all(statement.total == cents(*profits[statement.name]) for statement in map(asyncio.run, own))
    slowing = late.seconds / early.seconds - 1
    growth = max(megabytes / early.megabytes[name] - 1 for name, megabytes in late.megabytes.items())
    starts = f"{first_start:.1f} s before the first day, and {last_start:.1f} s after the last"
    return {
        f"From the second row to the last, a day's time changes by {slowing:+.0%}.": slowing <= _MOST_SLOWING,
        f"The most that any process grows is {growth:+.1%}.": growth <= _MOST_GROWTH,
        "No more files are open.": late.open_files <= early.open_files,
        f"A killed coordinator is back in {starts}.": last_start <= first_start + 1,
        "Each member's own statement adds up to the reports, to the cent.": add_up,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=200)
    parser.add_argument("--server", choices=SERVERS, default="embedded")
    arguments = parser.parse_args()
    if arguments.days < _ROWS:
        parser.error(f"--days must be at least {_ROWS}")
    compile_kernels()
    with tempfile.TemporaryDirectory() as folder:
        problem, path = dimasa.generate(_CUSTOMERS, _MEMBERS), Path(folder, "fleet.json")
        dimasa.write_problem(problem, path)
        deployment = Deployment(Path(folder, "fleet"), path, arguments.server, ["--daily", "--speed=1e6"])
        try:
            findings = _measure(
                Fleet(deployment, [vehicle.id for vehicle in problem.vehicles]), arguments.days
            )
        finally:
            with redirect_stdout(io.StringIO()):
                deployment.close()
    conclude(findings)


if __name__ == "__main__":
    main()

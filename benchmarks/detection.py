"""How soon a killed agent and a cut link become a breakdown, and a new plan. It needs root.

The sample's day runs on ejabberd, with each agent in a network namespace of its own, for about three minutes.
"""

import argparse
import json
import random
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, redirect_stdout
from itertools import cycle
from pathlib import Path

from benchmarks.harness import ROOT, compile_kernels, print_header, print_row
from dimasa.xmpp.link.timeouts import Timeouts
from tests.app.deploy.networks import Namespaces
from tests.deployments import Deployment, Process

PROBLEM = ROOT / "configs" / "harvest.json"
SPEED = 0.5
"""A scaled clock has the quick timeouts. This one keeps the day open for longer than the run."""

_POLL_SECONDS = 0.01
_PATIENCE_SECONDS = 120


class FaultyDay:
    """Each fault gives the seconds to the breakdown and to the new plan, and is mended before the next."""

    def __init__(self, fleet: Deployment, network: Namespaces, members: list[str]) -> None:
        self._fleet = fleet
        self._network = network
        self._read = 0
        fleet.start_server(network.prefix("server"))
        self._vehicles = {member: self._start(member) for member in members}
        self._coordinator = fleet.start(
            "coordinator", fleet.config("coordinator"), prefix=network.prefix("office")
        )
        self._await_line("The day begins")

    def kill(self, member: str) -> tuple[float, float]:
        began = time.monotonic()
        self._vehicles[member].kill()
        broken, replanned = self._await_replan(f"{member} breaks down")
        self._vehicles[member] = self._start(member)
        self._await_replan(f"{member} is repaired")
        return broken - began, replanned - began

    def cut(self, member: str) -> tuple[float, float]:
        began = time.monotonic()
        self._network.cut(member)
        broken, replanned = self._await_replan(f"{member} breaks down")
        self._network.restore(member)
        self._await_replan(f"{member} is repaired")
        return broken - began, replanned - began

    def _start(self, member: str) -> Process:
        return self._fleet.start("vehicle", self._fleet.bundle(member), prefix=self._network.prefix(member))

    def _await_replan(self, incident: str) -> tuple[float, float]:
        return self._await_line(incident), self._await_line("Re-planned in")

    def _await_line(self, words: str) -> float:
        """When the coordinator next prints them. `dimasa status` would take a second to start."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while (found := self._coordinator.log.find(words, self._read)) < 0:
            if time.monotonic() > deadline or self._coordinator.handle.poll() is not None:
                sys.exit(f'The coordinator did not say "{words}".')
            time.sleep(_POLL_SECONDS)
        self._read = found + len(words)
        return time.monotonic()


def print_table(day: FaultyDay, members: list[str], samples: int, seed: int) -> None:
    pauses, victims = random.Random(seed), cycle(members)
    print_header(
        "Fault", "Samples", "To the breakdown, median", "Longest", "To the new plan, median", "Longest"
    )
    for name, fault in (("`kill -9`", day.kill), ("Cut link", day.cut)):
        delays = []
        for _ in range(samples):
            # So that faults fall anywhere between two heartbeats.
            time.sleep(pauses.uniform(0, Timeouts.heartbeat))
            delays.append(fault(next(victims)))
        columns = zip(*delays, strict=True)
        print_row(
            name, samples, *(f"{f(column):.1f} s" for column in columns for f in (statistics.median, max))
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=7, help="of each fault; default: 7")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.samples < 1:
        parser.error("--samples must be at least 1")
    members = [vehicle["id"] for vehicle in json.loads(PROBLEM.read_text())["vehicles"]]
    compile_kernels()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as cleanup:
        network = Namespaces(["office", *members], cleanup)
        flags = "--speed", SPEED, "--host", network.server_address
        fleet = Deployment(Path(folder, "fleet"), PROBLEM, "ejabberd", flags)
        try:
            print_table(FaultyDay(fleet, network, members), members, options.samples, options.seed)
        finally:
            with redirect_stdout(sys.stderr):
                fleet.close()


if __name__ == "__main__":
    main()

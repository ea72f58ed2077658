"""A day that stays open until the test lets it end, so that no step has to beat a clock.

Each of three members first serves an early customer, and then waits for a late one's distant window.
"""

import json
from collections.abc import Sequence

from tests.app.commands import run
from tests.deployments import Deployment, Process

MEMBERS = ("ana", "bo", "cy")
SPEED = 20
_DISTANT = 1_000_000
_SPOTS = {"north": (0, 5), "east": (5, 0), "west": (-5, 0)}

PROBLEM = {
    "depot": {"x": 0, "y": 0},
    "customers": [
        {"id": f"{when} {spot}", "x": x, "y": y, "revenue": revenue, "window": window}
        for when, revenue, window in (("early", 100, [0, 6]), ("late", 40, [_DISTANT, 2 * _DISTANT]))
        for spot, (x, y) in _SPOTS.items()
    ],
    "vehicles": [{"id": member, "capacity": 7700 + number} for number, member in enumerate(MEMBERS)],
}


class HeldDay:
    """`prefix` puts the dispatcher's commands on its host."""

    def __init__(self, deployment: Deployment, coordinator: Process, prefix: Sequence[str] = ()) -> None:
        self._deployment = deployment
        self._coordinator = coordinator
        self._prefix = prefix

    def until(self, holds, what: str) -> dict[str, dict]:
        """Waits for a settled day in which `holds` is true of the vehicles, and returns them by id."""

        def probe():
            status = self._deployment.dispatch("status", prefix=self._prefix)
            vehicles = (
                {v["id"]: v for v in status["vehicles"]} if status and status["phase"] == "operating" else {}
            )
            return vehicles if vehicles and holds(vehicles) else None

        return self._coordinator.until(probe, what)

    def until_midday(self) -> dict[str, dict]:
        return self.until(lambda fleet: all(fleet[member]["made"] for member in MEMBERS), "the early stops")

    def until_state(self, member: str, *states: str) -> dict[str, dict]:
        return self.until(lambda fleet: fleet.get(member, {}).get("state") in states, f"{member} is {states}")

    def finish(self) -> dict:
        """Opens the late windows, and returns the report once `check` has passed it."""
        for spot in _SPOTS:
            change = {"type": "change", "customer": {"id": f"late {spot}", "window": [0, None]}}
            assert self._deployment.dispatch("event", json.dumps(change), prefix=self._prefix)
        report = self._coordinator.result()
        saved = self._deployment.folder.with_name("report.json")
        saved.write_text(self._coordinator.output)
        verdict = run("check", self._deployment.problem, saved)
        assert verdict.returncode == 0, verdict.stdout + verdict.stderr
        return report


def served(report: dict) -> dict[str, list[str]]:
    return {route["vehicle"]: route["customers"] for route in report["routes"]}

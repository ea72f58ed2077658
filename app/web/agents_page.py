"""The view of the agents: their machines and their messages, live or from a saved trace."""

import json
import re
from collections import deque
from collections.abc import Iterable, Mapping
from importlib.resources import files
from itertools import islice
from typing import Any

from dimasa.behaviours.coordinator import phase1 as coordinator_phase1
from dimasa.behaviours.coordinator import phase2 as coordinator_phase2
from dimasa.behaviours.gossip import meetings
from dimasa.behaviours.vehicle import phase1 as vehicle_phase1
from dimasa.behaviours.vehicle import phase2 as vehicle_phase2
from dimasa.web.feed import Look, View
from dimasa.xmpp.trace.records import StateChange, Traced

KEPT_ENTRIES = 5_000

_TABLES: dict[str, Mapping[Any, str]] = {
    coordinator_phase2.CoordinatorPhase2.title: coordinator_phase2.TRANSITIONS,
    coordinator_phase1.CoordinatorPhase1.title: coordinator_phase1.TRANSITIONS,
    vehicle_phase2.VehiclePhase2.title: vehicle_phase2.TRANSITIONS,
    vehicle_phase1.VehiclePhase1.title: vehicle_phase1.TRANSITIONS,
    meetings.VehicleGossip.title: meetings.TRANSITIONS,
}
_SCRIPTS = ("dom.js", "machines.js", "sequence.js", "agents_view.js")
"""In the order in which they import each other."""


class AgentsPage:
    """It keeps the latest entries, and each machine's state. Nothing can be changed from it."""

    title = "View of the agents"
    file = "agents.html"
    usual_port = 8840

    def __init__(self, name: str) -> None:
        self._name = name
        self._entries: deque[Traced] = deque(maxlen=KEPT_ENTRIES)
        self._added = 0
        self._states: dict[tuple[str, str], StateChange] = {}

    def add(self, traced: Traced) -> None:
        self._entries.append(traced)
        self._added += 1
        if isinstance(traced, StateChange):
            self._states[traced.agent, traced.machine] = traced

    def new_look(self) -> Look:
        """Each look gives the entries that have come since the last."""
        seen = 0

        async def look() -> View:
            nonlocal seen
            news = list(islice(reversed(self._entries), self._added - seen))[::-1]
            seen = self._added
            return _view(self._name, news, self._states.values()) | {"kept": KEPT_ENTRIES}

        return look


def saved_page(name: str, entries: Iterable[Traced]) -> str:
    """One file, which fetches nothing."""

    def text(file: str) -> str:
        return (files("dimasa.web") / "static" / file).read_text(encoding="utf-8")

    script = re.sub(r"(?m)^import .*$", "", "".join(map(text, _SCRIPTS)))
    view = json.dumps(_view(name, entries, ()), separators=(",", ":")).replace("<", r"\u003c")
    inline = f"""<style>{text("base.css")}{text("agents.css")}</style>
<script id="trace" type="application/json">{view}</script>
<script type="module">{script}
new AgentsView().showSaved(JSON.parse(byId("trace").textContent));</script>"""
    head, _, body = re.split(r"<!-- /?files -->", text(AgentsPage.file))
    return head + inline + body


def _view(name: str, entries: Iterable[Traced], states: Iterable[StateChange]) -> dict[str, object]:
    machines = {
        title: [[*edge, target] for edge, target in table.items()] for title, table in _TABLES.items()
    }
    return {
        "name": name,
        "machines": machines,
        "entries": [*map(vars, entries)],
        "states": [*map(vars, states)],
    }

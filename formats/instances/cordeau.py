"""The instances with several depots of Cordeau, Laporte and Mercier (2001)."""

import re
from pathlib import Path

from dimasa.formats.errors import InputError
from dimasa.formats.instances.number_lines import Line, lines_of
from dimasa.formats.limits import MAX_CUSTOMERS, MAX_VEHICLES
from dimasa.formats.text import opening_of

_HEAD = re.compile(r"\s*[0-7]([ \t]+\d+){3}[ \t]*\n\s*[\d.]+[ \t]+[\d.]+[ \t]*\n")
_WITHOUT_WINDOWS, _WITH_WINDOWS = 2, 6
_BEFORE_VISIT_DAYS = 7


def is_instance(content: bytes, _path: object) -> bool:
    return bool(_HEAD.match(opening_of(content)))


def parse_instance(content: bytes, source: str) -> dict[str, object]:
    """Vehicles are numbered depot by depot, and the first depot is the problem's."""
    head, *lines = lines_of(content, source)
    kind, per_depot, customers, depots = map(int, head.figures(4, "four numbers"))
    if kind not in (_WITHOUT_WINDOWS, _WITH_WINDOWS):
        head.refuse(f"type {kind} is not supported, only 2 and 6, which have several depots and one day")
    if customers > MAX_CUSTOMERS or not 1 <= per_depot * depots <= MAX_VEHICLES:
        head.refuse(f"there may be {MAX_CUSTOMERS:,} customers at most, and 1 to {MAX_VEHICLES} vehicles")
    if len(lines) != (wanted := customers + 2 * depots):
        raise InputError(source, f"the first line promises {wanted:,} more, but {len(lines):,} follow")
    nodes = [_node(line, kind == _WITH_WINDOWS) for line in lines[depots:]]
    fleet = [
        _vehicle(limits, depot) | {"type": f"depot {number}"}
        for number, (limits, depot) in enumerate(zip(lines[:depots], nodes[customers:], strict=True), 1)
        for _ in range(per_depot)
    ]
    return {
        "name": Path(source).stem,
        "depot": {field: nodes[customers][field] for field in ("x", "y", "window")},
        "customers": [{"id": f"c{n}", "revenue": 0} | node for n, node in enumerate(nodes[:customers], 1)],
        "vehicles": [{"id": f"v{number}"} | vehicle for number, vehicle in enumerate(fleet, 1)],
    }


def _node(line: Line, has_window: bool) -> dict[str, object]:
    _, x, y, service, demand, _, choices = line.figures(_BEFORE_VISIT_DAYS, "at least seven numbers")
    if has_window and len(line.words) != _BEFORE_VISIT_DAYS + choices + 2:
        line.refuse(f"must have {choices:g} choices of days after its seventh number, and then a window")
    window = [line.figure(-2), line.figure(-1)] if has_window else None
    return {"x": x, "y": y, "service": service, "demand": demand, "window": window}


def _vehicle(limits: Line, depot: dict[str, object]) -> dict[str, object]:
    duration, capacity = limits.figures(2, "a duration and a capacity")
    home = {"x": depot["x"], "y": depot["y"]}
    places = {"start": home, "end": dict(home), "shift": depot["window"]}
    return {"capacity": capacity, "max_duration": duration or None} | places
